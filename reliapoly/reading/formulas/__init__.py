"""Read a printed formula into a tree, and evaluate it in exact arithmetic."""
