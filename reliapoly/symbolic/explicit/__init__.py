"""Reliabilities and counts as finite sums of binomial coefficients."""
