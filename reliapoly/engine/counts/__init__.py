"""Sweep an automaton for the numbers of states, by their number of marked cells."""
