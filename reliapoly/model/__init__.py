"""Lattices, rules, names and probabilities: plain immutable data."""
