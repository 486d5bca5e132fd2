"""The lifetime of a system, from those of its components."""
