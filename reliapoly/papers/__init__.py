"""The papers' own methods, each in its own notation and for any size."""
