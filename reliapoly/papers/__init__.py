"""The papers' own methods, each in its own notation and for any size."""

from reliapoly.papers import gharib, koutras, sayed, yuge

__all__ = ["gharib", "koutras", "sayed", "yuge"]
