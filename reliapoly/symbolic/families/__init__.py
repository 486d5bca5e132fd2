"""Results for whole families of systems, with letters in the rule, by an algebra of runs."""
