"""The one reader of table files: CSV, TSV, xlsx, Markdown, LaTeX, JSON and pasted text."""

from reliapoly.reading.array import read_array
from reliapoly.reading.grid import Cell, Grid
from reliapoly.reading.printed import Printed, is_number, read_number
from reliapoly.reading.tables import read_tables, table_from_object, tables_from_text

__all__ = [
    "Cell",
    "Grid",
    "Printed",
    "is_number",
    "read_array",
    "read_number",
    "read_tables",
    "table_from_object",
    "tables_from_text",
]
