"""A look through a workbook's archive, so that nothing huge reaches the workbook library."""

import io
import zipfile
from dataclasses import dataclass
from xml.parsers import expat

from reliapoly.errors import InputError
from reliapoly.reading.limits import (
    MAX_CELLS,
    MAX_ELEMENTS,
    MAX_NESTING,
    MAX_PARTS,
    MAX_UNPACKED_BYTES,
    require_at_most,
)

_CHUNK = 1 << 20


@dataclass
class Survey:
    """What the archive holds."""

    sheets: int = 0
    cells: int = 0
    elements: int = 0
    formulas: bool = False
    uncalculated: bool = False
    """Whether the writer asked for the formulas to be calculated on opening."""
    depth: int = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.elements += 1
        tag = tag.rpartition(":")[2]
        if tag == "c" and self.depth == 4:
            self.cells += 1
            require_at_most(self.cells, MAX_CELLS, "cells, empty ones included")
        elif tag == "f":
            self.formulas = True
        elif tag == "sheet" and self.depth == 3 and "sheetId" in attributes:
            self.sheets += 1
            require_at_most(self.sheets, MAX_PARTS, "sheets")
        elif tag == "calcPr":
            self.uncalculated = attributes.get("fullCalcOnLoad") in ("1", "true")
        if self.depth > MAX_NESTING or self.elements > MAX_ELEMENTS:
            require_at_most(self.depth, MAX_NESTING, "levels of nested XML")
            require_at_most(self.elements, MAX_ELEMENTS, "XML elements")

    def leave(self, tag: str) -> None:
        self.depth -= 1


def survey(data: bytes) -> Survey:
    """Check an archive against the limits, and note what reading it will need."""
    found = Survey()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        require_at_most(len(parts), MAX_PARTS, "parts")
        # The zipfile module stops each part at its declared size, so these cannot understate.
        require_at_most(sum(part.file_size for part in parts), MAX_UNPACKED_BYTES, "bytes unpacked")
        if not any(name.startswith("xl/") and name.endswith(".xml") for name in archive.namelist()):
            raise InputError(
                "the file is an archive but no .xlsx workbook; save it as .xlsx or CSV"
            )
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is packed in a way that spreadsheets do not use")
            _scan(archive, part, found)
    return found


def _scan(archive: zipfile.ZipFile, part: zipfile.ZipInfo, found: Survey) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = found.enter
    parser.EndElementHandler = found.leave
    parser.StartDoctypeDeclHandler = _refuse_doctype
    found.depth = 0
    with archive.open(part) as stream:
        try:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk)
        except expat.ExpatError:
            # A picture, say. If the part is one that matters, the library reports it.
            return


def _refuse_doctype(name: str, system: str | None, public: str | None, internal: int) -> None:
    if internal:
        raise InputError("the workbook defines XML entities, which can unpack without bound")
