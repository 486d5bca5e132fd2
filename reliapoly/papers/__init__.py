"""The papers' own methods, each in its own notation and for any size."""

from reliapoly.papers import gharib, koutras, sayed, yuge
from reliapoly.papers import pages as _pages  # noqa: F401

__all__ = ["gharib", "koutras", "sayed", "yuge"]
