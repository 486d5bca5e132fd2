"""Polynomials, values and closed forms, built on the engine."""
