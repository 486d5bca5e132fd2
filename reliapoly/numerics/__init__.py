"""Exact numbers, certified balls, primes and the packing of polynomials into integers."""
