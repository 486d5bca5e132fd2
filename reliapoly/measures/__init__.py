"""What reliability engineers ask of a system besides its reliability."""
