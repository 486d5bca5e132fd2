"""How much the reader takes. Every limit is far above any printed table."""

from reliapoly.errors import TooLargeError

MAX_BYTES = 16_000_000
MAX_LINES = 1_048_576  # The height of a worksheet.
MAX_CELLS = 500_000
MAX_CELL_LENGTH = 100_000
MAX_EXPONENT = 10_000
MAX_NESTING = 50
MAX_MARKUP = 1_000_000
MAX_UNPACKED_BYTES = 64_000_000
MAX_EXPANSIONS = 200_000
MAX_HTML_NESTING = 200  # Publishers' pages nest deeply, and unclosed tags add to that.
MAX_PARTS = 1_000
MAX_ELEMENTS = 2_000_000


def require_at_most(count: int, limit: int, what: str, subject: str = "the file") -> None:
    """Refuse a count past its limit."""
    if count > limit:
        raise TooLargeError(f"{subject} has more than {limit:,} {what}, which is the limit")


class CellBudget:
    """A running count of the cells of one file, so that reading stops as soon as it is too many."""

    def __init__(self) -> None:
        self.spent = 0

    def spend(self, cells: int = 1) -> None:
        self.spent += cells
        require_at_most(self.spent, MAX_CELLS, "cells, empty ones included")
