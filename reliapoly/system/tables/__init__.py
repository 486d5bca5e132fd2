"""Tables of quantities over ranges of parameters."""
