"""Build the automaton of a structure."""
