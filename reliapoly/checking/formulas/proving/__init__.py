"""Proofs that a formula holds for all values of its letters. See docs/proving-formulas.md."""
