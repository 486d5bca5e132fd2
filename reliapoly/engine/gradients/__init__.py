"""Sweep an automaton both ways, for the derivative by each cell's probability."""
