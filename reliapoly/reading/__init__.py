"""The one reader of tables, from spreadsheets, manuscripts, web pages, PDFs and plain text."""

from reliapoly.reading.array import read_array
from reliapoly.reading.grid import Cell, Document, Grid
from reliapoly.reading.printed import Printed, is_number, read_number
from reliapoly.reading.tables import (
    document_from_text,
    read_document,
    read_tables,
    table_from_object,
    tables_from_text,
)

__all__ = [
    "Cell",
    "Document",
    "Grid",
    "Printed",
    "document_from_text",
    "is_number",
    "read_array",
    "read_document",
    "read_number",
    "read_tables",
    "table_from_object",
    "tables_from_text",
]
