"""The distributions of the number of occurrences, the longest run and the waiting time."""
