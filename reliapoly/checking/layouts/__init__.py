"""From a grid of cells to its entries, each with all that the table says about it."""

from reliapoly.checking.entries import Arrangement, EntryFinder, TableReading
from reliapoly.checking.headings import Vocabulary
from reliapoly.checking.surrounding_text import require_agreement, require_no_scale
from reliapoly.reading import Grid
from reliapoly.reading.grid import located


def find_entries(grid: Grid, vocabulary: Vocabulary, given: Arrangement) -> TableReading:
    """The entries of a table."""
    finder = EntryFinder(grid, vocabulary)
    with located(grid.name):
        found = finder.under_headings()
        if given.rows and given.quantity:
            stubs = [vocabulary.column(name.strip(), "--rows") for name in given.rows.split(",")]
            quantity = vocabulary.column(given.quantity, "--quantity")
            found = finder.listed(stubs, quantity)
            if given.columns:
                across = vocabulary.column(given.columns, "--columns")
                found = finder.crossed(stubs, across, quantity)
        entries = list(found)
        require_agreement(finder.other_text, given.fix)
        if not all(e.column.scale or e.cell.text.endswith(("%", "‰")) for e in entries):
            require_no_scale(finder.other_text)
    return TableReading(entries, list(dict.fromkeys(finder.notes)), [])
