"""The tables of a Word document (.docx), as it prints with all tracked changes accepted."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from reliapoly.reading.archive import survey
from reliapoly.reading.captions import split_label
from reliapoly.reading.flow import Block, Picture, assemble, paragraph
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, tidy_typed
from reliapoly.reading.libraries import library, reporting_damage
from reliapoly.reading.limits import MAX_NESTING, CellBudget
from reliapoly.reading.mathml import formula_text, local_name
from reliapoly.reading.notations import joined_scripts, raised
from reliapoly.reading.printed import is_number
from reliapoly.reading.spans import Spans, count_in, settle_spans

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_UNPRINTED = {"del", "moveFrom", "Fallback", "instrText", "delText", "pPr", "rPr", "sdtPr", "tcPr"}
_PICTURES = {"drawing", "pict", "object"}
_CHARACTERS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# The font Symbol has signs of its own in the places of these characters.
_SYMBOLS = {0x2D: "−", 0xB4: "×", 0xA3: "≤", 0xB3: "≥", 0xB1: "±", 0xD7: "·", 0xBB: "≈", 0x2A: "*"}
_SYMBOLS |= {ord(sign): sign for sign in "0123456789.,%()+<=> "}


def read_word(data: bytes, budget: CellBudget) -> DocumentDraft:
    """Every table of the document's body and text boxes, and its displayed formulas."""
    docx = library("docx", "a Word document")
    with reporting_damage("Word document"):
        survey(data)
        document = docx.Document(io.BytesIO(data))
        body = _Body(document, docx.oxml.parse_xml, budget)
        body.read(document.element.body)
    assembled = assemble(body.blocks, body.formulas)
    assembled.unread += body.unread
    return assembled


def _setting(element: Any, path: str) -> str | None:
    """The value of a property such as ``tcPr/gridSpan``; empty if it has none, None if absent."""
    found = element.find("/".join(_W + step for step in path.split("/")))
    return None if found is None else str(found.get(_W + "val", ""))


def _children(element: Any, *names: str) -> Iterator[Any]:
    """The children with these names, also inside content controls and tracked insertions."""
    for child in element:
        if (name := local_name(child)) in names:
            yield child
        elif name not in _UNPRINTED:
            yield from _children(child, *names)


class _Body:
    def __init__(self, document: Any, parse: Any, budget: CellBudget) -> None:
        self.budget = budget
        self.blocks: list[Block] = []
        self.formulas: list[Passage] = []
        self.unread: list[Passage] = []
        self.paragraphs = 0
        self.styles = {style.get(_W + "styleId"): style for style in document.styles.element}
        self.footnotes: dict[str, Any] = {}
        for link in document.part.rels.values():
            if link.reltype.endswith("/footnotes") and not link.is_external:
                self.footnotes = {
                    note.get(_W + "id"): note for note in parse(link.target_part.blob)
                }

    def read(self, container: Any) -> None:
        for block in _children(container, "p", "tbl", "altChunk"):
            if local_name(block) == "tbl":
                self.table(block)
            elif local_name(block) == "p":
                self.paragraph(block)
            else:
                why = "a file embedded here was not read; open the document in Word and save it"
                self.unread.append(Passage(f"paragraph {self.paragraphs + 1}", why))

    def paragraph(self, element: Any) -> None:
        self.paragraphs += 1
        self.budget.spend()
        where, text = f"paragraph {self.paragraphs}", self.text(element)
        formulas = list(_children(element, "oMath"))
        pictures = list(_children(element, *_PICTURES))
        programs = [
            each.get("ProgID", "") for picture in pictures for each in picture.iter("{*}OLEObject")
        ]
        words = "".join(self.text(run) for run in element.iterfind(_W + "r")) if formulas else text
        alone = not words.strip("()0123456789.,; \n")
        if formulas and (alone or element.find("{*}oMathPara") is not None):
            self.formulas += [Passage(where, joined_scripts(formula_text(f))) for f in formulas]
            text = words
        elif alone and any(program.startswith("Equation") for program in programs):
            self.formulas.append(Passage(where, "an embedded equation"))
            return
        if any(program.startswith("Excel") for program in programs):
            why = "an embedded spreadsheet was not read; give it as a file of its own"
            self.unread.append(Passage(where, why))
        self.blocks += paragraph(text, where)
        for picture in pictures:
            boxes = list(_children(picture, "txbxContent"))
            for box in boxes:
                self.read(box)
            if not boxes and (alone or split_label(text.strip())[0]):
                self.blocks.append(Picture(where))

    def table(self, table: Any) -> None:
        rows = [row for row in _children(table, "tr") if _setting(row, "trPr/del") is None]
        cells = [
            [cell for cell in _children(row, "tc") if _setting(cell, "tcPr/cellDel") is None]
            for row in rows
        ]
        every = [cell for row in cells for cell in row]
        # Authors also use tables to lay out other tables, a picture, or a formula and its number.
        has_picture = len(every) <= 2 and any(
            any(True for _ in _children(cell, *_PICTURES)) for cell in every
        )
        is_formula = len(rows) == 1 and any(True for _ in _children(table, "oMath", "object"))
        if has_picture or is_formula or self.is_frame(every):
            for cell in every:
                self.read(cell)
            return
        draft = Draft()
        spans: Spans = {}
        tops: dict[int, int] = {}
        underlined: set[int] = set()
        for i, (row, own) in enumerate(zip(rows, cells, strict=True), 1):
            self.budget.spend(skipped := count_in(_setting(row, "trPr/gridBefore"), 0))
            line = [Cell("", f"row {i}, column {j + 1}") for j in range(skipped)]
            above, underlined = underlined, set()
            for element in own:
                j, width = len(line) + 1, max(1, count_in(_setting(element, "tcPr/gridSpan")))
                self.budget.spend(width)
                cell = self.cell(element, f"row {i}, column {j}", draft)
                ruled = j in above or _has_border(element, "top")
                underlined.update(range(j, j + width * _has_border(element, "bottom")))
                if _setting(element, "tcPr/vMerge") in ("", "continue") and j in tops:
                    # Word does not show what a merged cell holds below its first row.
                    spans[tops[j], j] = i - tops[j] + 1, width
                    cell = Cell("", cell.where)
                else:
                    tops[j], cell = i, replace(cell, columns=width, rule_above=ruled)
                line += [cell, *(Cell("", f"row {i}, column {j + k}") for k in range(1, width))]
            draft.rows.append(line)
        settle_spans(draft.rows, spans, self.budget)
        self.blocks.append(draft)

    def is_frame(self, cells: list[Any]) -> bool:
        """Whether a table holds other tables, and no numbers of its own."""
        own = [cell for cell in cells if cell.find(_W + "tbl") is None]
        return len(own) < len(cells) and not any(is_number(self.text(c).strip()) for c in own)

    def cell(self, element: Any, where: str, draft: Draft) -> Cell:
        text = tidy_typed(joined_scripts("\n".join(map(self.text, _children(element, "p")))))
        marks = ""
        for reference in _children(element, "footnoteReference"):
            marks += (number := reference.get(_W + "id", ""))
            if (note := self.footnotes.pop(number, None)) is not None:
                words = " ".join(" ".join(map(self.text, _children(note, "p"))).split())
                draft.comments.append(Cell(joined_scripts(words), f"the footnote to {where}"))
        if any(True for _ in _children(element, *_PICTURES)):
            problem = "the cell holds a picture or an embedded equation, which cannot be read"
            return Cell(text or "(picture)", where, problem=problem)
        return Cell(text, where, marks=marks)

    def text(self, element: Any, style: str | None = None) -> str:
        """What a paragraph or a part of one prints. ``style`` is that of the paragraph."""
        name = local_name(element)
        if name in _UNPRINTED or name in _PICTURES:
            return ""
        if name == "oMath":
            return formula_text(element)
        if name == "t":
            return str(element.text or "")
        if name == "sym":
            code = int(element.get(_W + "char", "0"), 16) & 0xFF
            return _SYMBOLS.get(code, "�") if element.get(_W + "font") == "Symbol" else "�"
        style = _setting(element, "pPr/pStyle") if name == "p" else style
        text = _CHARACTERS.get(name) or "".join(self.text(child, style) for child in element)
        return self.formatted(element, text, style) if name == "r" and text else text

    def formatted(self, run: Any, text: str, paragraph_style: str | None) -> str:
        """A run's text: nothing if it is hidden or struck out, and marked if it is raised."""
        holders = [run]
        for name in _setting(run, "rPr/rStyle"), paragraph_style:
            while name and name in self.styles and len(holders) < MAX_NESTING:
                holders.append(self.styles[name])
                name = _setting(holders[-1], "basedOn")
        settings: dict[str, str] = {}
        for holder in reversed(holders):
            for each in holder.iterfind(f"{_W}rPr/*"):
                settings[local_name(each)] = each.get(_W + "val", "")
        if any(
            settings.get(key, "0") not in ("0", "false", "off")
            for key in ("vanish", "strike", "dstrike")
        ):
            return ""
        # The position is in half points. Two points are too few to pass for a superscript.
        position = settings.get("position", "0")
        shifted = count_in(position.lstrip("-"), 0) > 4
        if settings.get("vertAlign") == "superscript" or (shifted and position[0] != "-"):
            return raised(text)
        return raised(text, "_") if settings.get("vertAlign") == "subscript" or shifted else text


def _has_border(cell: Any, side: str) -> bool:
    return _setting(cell, f"tcPr/tcBorders/{side}") not in (None, "nil", "none")
