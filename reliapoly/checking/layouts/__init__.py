"""From a grid of cells to its entries, each with all that the table says about it.

``rows`` tells headings from data and panels. ``levels`` and ``columns`` read the headings,
``stubs`` and ``blocks`` the cells at the left, and ``captions`` the text around them.
``meanings`` adds it all up.
"""

from reliapoly.checking.entries import Arrangement, TableReading
from reliapoly.checking.headings import Vocabulary
from reliapoly.checking.layouts.labels import Names
from reliapoly.checking.layouts.reader import TableReader
from reliapoly.reading import Grid
from reliapoly.reading.grid import located


def find_entries(grid: Grid, vocabulary: Vocabulary, given: Arrangement) -> TableReading:
    """The entries of a table. A layout with two readings is refused, or a note names the one."""
    with located(grid.name):
        return TableReader(grid, Names(vocabulary, given, grid)).read()
