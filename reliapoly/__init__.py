"""Exact reliability of consecutive-type systems."""
