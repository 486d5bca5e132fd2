"""Sweep an automaton for the probability that its rule is met."""
