"""A look through the archive of an xlsx, ods or docx file, before any library reads it."""

import io
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from reliapoly.errors import InputError
from reliapoly.reading.libraries import reporting_damage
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
    merged: dict[str, list[str]] = field(default_factory=dict)
    """For each part, its ranges of merged cells."""
    part: str = ""
    depth: int = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.elements += 1
        tag = tag.rpartition(":")[2]
        if tag == "c" and self.depth == 4:
            self.cells += 1
            require_at_most(self.cells, MAX_CELLS, "cells, empty ones included")
        elif tag == "mergeCell":
            self.merged.setdefault(self.part, []).append(attributes.get("ref", ""))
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


def archive_format(data: bytes) -> str:
    """Which of ``xlsx``, ``docx`` and ``ods`` an archive is, by the names of its parts."""
    with reporting_damage("file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name.endswith(".xml")]
    for start, kind in ("xl/", "xlsx"), ("word/", "docx"), ("content.xml", "ods"):
        if any(name.startswith(start) for name in names):
            return kind
    raise InputError("the file is an archive but no .xlsx, .ods or .docx file; unpack it first")


def survey(data: bytes) -> Survey:
    """Check an archive against the limits, and note what reading it will need."""
    found = Survey()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        require_at_most(len(parts), MAX_PARTS, "parts")
        # The zipfile module stops each part at its declared size, so these cannot understate.
        require_at_most(sum(part.file_size for part in parts), MAX_UNPACKED_BYTES, "bytes unpacked")
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the file is packed in a way that office programs do not use")
            _scan(archive, part, found)
    return found


def _scan(archive: zipfile.ZipFile, part: zipfile.ZipInfo, found: Survey) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = found.enter
    parser.EndElementHandler = found.leave
    parser.StartDoctypeDeclHandler = _refuse_doctype
    found.part, found.depth = part.filename, 0
    with archive.open(part) as stream:
        try:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk)
        except expat.ExpatError:
            # A picture, say. XML that expat cannot follow must not reach a library unchecked.
            if part.file_size and part.filename.endswith((".xml", ".rels")):
                raise
            return


def _refuse_doctype(name: str, system: str | None, public: str | None, internal: int) -> None:
    if internal:
        raise InputError("the file defines XML entities, which can unpack without bound")
