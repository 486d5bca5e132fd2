"""The tables of an HTML page. No script is run, and nothing that the page links to is fetched."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from reliapoly.errors import InputError
from reliapoly.reading.captions import split_label
from reliapoly.reading.flow import Block, Picture, assemble, paragraph
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, tidy, tidy_typed
from reliapoly.reading.libraries import library, reporting_damage
from reliapoly.reading.limits import (
    MAX_ELEMENTS,
    MAX_HTML_NESTING,
    MAX_NESTING,
    CellBudget,
    require_at_most,
)
from reliapoly.reading.markup import plain_text
from reliapoly.reading.mathml import formula_text, local_name
from reliapoly.reading.notations import joined_scripts, raised
from reliapoly.reading.printed import is_number
from reliapoly.reading.spans import count_in, with_covered_places
from reliapoly.reading.stray_numbers import holds_result, stray_rows

_UNPRINTED = {"head", "script", "style", "template", "del", "s", "strike", "select", "title", ""}
_PICTURES = {"img", "svg", "object", "embed", "canvas", "iframe"}
_BLOCKS = {"p", "div", "li", "br", "figure", "figcaption", "section", "article", "pre", "center"}
_BLOCKS |= {"h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "dd", "dt", "header", "tr", "caption"}
_HIDDEN = re.compile(
    r"display:none|visibility:(?:hidden|collapse)|mso-hide:all|(?:font-size|opacity):0(?![.\d])"
    r"|text-decoration(?:-line)?:[^;]{0,40}line-through"
)
_HIDDEN_CLASSES = {"sr-only", "visually-hidden", "katex-html", "ltx_phantom", "MathJax_Preview"}
_SCRIPT = re.compile(r"vertical-align:(super|sub)")
_BORDER = re.compile(r"border-(top|bottom):(?!none|0(?![.\d]))|ltx_border_(t|b)")
_TEX = re.compile(r"\\\((.{1,500}?)\\\)|\$(?!\$)([^$]{1,500})\$")
_TEX_DISPLAY = re.compile(
    r"\\\[(.{1,2000}?)\\\]|\$\$(.{1,2000}?)\$\$|(\\begin\{(?:equation|align))"
)
_EQUATION_CLASSES = re.compile(r"ltx_eq(?:uation|n_table)|disp-formula")


def read_web_page(text: str, budget: CellBudget) -> DocumentDraft:
    """Every table of the page, and its displayed formulas."""
    etree = library("lxml.etree", "HTML")
    require_at_most(text.count("<"), MAX_ELEMENTS, "HTML tags")
    if "<!ENTITY" in text:
        raise InputError("the file defines XML entities, which can unpack without bound")
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True)
    with reporting_damage("HTML page"):
        root = etree.fromstring(text.encode(), parser)
    if root is None:
        raise InputError("there is no table in this HTML page")
    depth = tables = 0
    for event, element in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        tables += (1 if event == "start" else -1) * (element.tag == "table")
        require_at_most(tables, MAX_NESTING, "levels of nested tables")
        require_at_most(depth, MAX_HTML_NESTING, "levels of nested HTML")
    # The parser gives what it has read so far when it reaches a limit of its own.
    for error in parser.error_log.filter_from_fatals():
        raise InputError(f"the HTML cannot be read past line {error.line}; save its tables as CSV")
    page = _Page(root, budget)
    # Browsers also show what follows the closing tag of the page.
    for element in root, *root.itersiblings():
        page.read(element)
    page.end_paragraph()
    document = assemble(page.blocks, page.formulas)
    document.unread += page.hidden
    if not (document.tables or document.unread or document.formulas):
        raise InputError("there is no table in this HTML or XML; copy it out, or save it as CSV")
    return document


def _holds_table_of_results(element: Any) -> bool:
    rows = [
        Cell(" ".join("".join(cell.itertext())[:100] for cell in row.iter("td", "th")), "")
        for row in element.iter("tr")
    ]
    return any(holds_result(row.text) for row in rows) or bool(stray_rows(rows))


def _without_tex(text: str) -> str:
    """Pages that use MathJax hold their formulas as LaTeX."""
    return _TEX.sub(lambda formula: plain_text(formula[1] or formula[2]), text)


class _Page:
    def __init__(self, root: Any, budget: CellBudget) -> None:
        self.budget = budget
        self.blocks: list[Block] = []
        self.formulas: list[Passage] = []
        self.hidden: list[Passage] = []
        self.words: list[str] = []
        self.line = 1
        self.classes: dict[str, str] = {}
        for sheet in root.iter("style"):
            # Rules for printing or for narrow screens do not hold in general.
            rules = re.sub(r"@media[^{@]*+\{(?:[^{}]*+\{[^{}]*+\})*+\s*+\}", "", sheet.text or "")
            for piece in rules.split("}"):
                selectors, _, style = piece.rpartition("{")
                for selector in selectors.split(","):
                    if simple := re.fullmatch(r"\w*+(\.[-\w]++|#[-\w]++)", selector.strip()):
                        self.classes[simple[1]] = (self.classes.get(simple[1], "") + style)[-2000:]

    def style(self, element: Any) -> str:
        """An element's own style, and what simple rules give to its classes."""
        if not element.attrib:
            return ""
        names = [f".{name}" for name in element.get("class", "").split()[:20]]
        styles = [self.classes.get(name, "") for name in [*names, f"#{element.get('id')}"]]
        return "".join(";".join([*styles, element.get("style", ""), *names]).split()).lower()

    def is_hidden(self, element: Any) -> bool:
        return (
            local_name(element) in _UNPRINTED
            or "hidden" in element.attrib
            or not _HIDDEN_CLASSES.isdisjoint(element.get("class", "").split())
            or bool(_HIDDEN.search(self.style(element)))
        )

    def end_paragraph(self) -> None:
        text, where, self.words = " ".join("".join(self.words).split()), f"line {self.line}", []
        for display in _TEX_DISPLAY.finditer(text[:20_000]):
            self.formulas.append(Passage(where, display[display.lastindex or 0].strip()))
        if text:
            self.budget.spend()
            self.blocks += paragraph(_without_tex(text[:20_000]), where)

    def read(self, element: Any) -> None:
        """Add an element outside the tables to the run of paragraphs."""
        name, where = local_name(element), f"line {element.sourceline}"
        if self.is_hidden(element):
            if name not in _UNPRINTED and _holds_table_of_results(element):
                # Publishers fold tables away until a reader asks for them.
                why = "a hidden table was not read; unfold it and save the page again"
                self.hidden.append(Passage(where, why))
            return
        if name == "math" and element.get("display") == "block":
            self.formulas.append(Passage(where, element.get("alttext") or formula_text(element)))
        elif _EQUATION_CLASSES.search(element.get("class", "")):
            self.formulas.append(Passage(where, " ".join(self.text(element).split())))
        elif name == "table" and not self.is_frame(element):
            self.end_paragraph()
            self.table(element)
        elif name == "figcaption" and self.has_one_table(element.getparent()):
            return
        elif name in _PICTURES:
            if not "".join(self.words[-3:]).strip() or split_label("".join(self.words[:9]))[0]:
                self.end_paragraph()
                self.blocks.append(Picture(where))
        elif name in ("sup", "sub", "math") or _SCRIPT.search(self.style(element)):
            self.words.append(self.text(element))
        else:
            if name in _BLOCKS:
                self.end_paragraph()
                self.line = element.sourceline
            lines = (element.text or "").split("\n") if name == "pre" else [element.text or ""]
            for line in lines[:-1]:
                self.words.append(line)
                self.end_paragraph()
            self.words.append(lines[-1])
            for child in element:
                self.read(child)
                self.words.append(child.tail or "")
            if name in _BLOCKS:
                self.end_paragraph()
            self.words.append(" " * (name == "td"))

    def has_one_table(self, figure: Any) -> bool:
        """Whether a figure's caption is that of the only table in it."""
        tables = list(islice(figure.iter("table"), 2))
        return (
            len(tables) == 1
            and next(tables[0].iterancestors("figure"), None) is figure
            and tables[0].find("caption") is None
            and not self.is_frame(tables[0])
        )

    def is_frame(self, table: Any) -> bool:
        """Whether a table only lays out a picture, or other tables with no numbers of its own."""
        if table.find(".//table") is not None:
            cells = [cell for row in self.rows(table) for cell in row.iterchildren("td")]
            own = (cell for cell in cells if cell.find(".//table") is None)
            return not any(is_number(self.text(cell).strip()[:200]) for cell in own)
        return table.find(".//img") is not None and len(table.findall(".//td")) <= 2

    def rows(self, element: Any) -> Iterator[Any]:
        for child in element:
            if local_name(child) == "tr" and not self.is_hidden(child):
                yield child
            elif local_name(child) not in ("caption", "table") and not self.is_hidden(child):
                yield from self.rows(child)

    def table(self, table: Any) -> None:
        rows = sorted(self.rows(table), key=lambda row: row.getparent().tag == "tfoot")
        # A span ends with its group of rows, and a span of 0 rows reaches that end.
        left = [1] * len(rows)
        for i in reversed(range(len(rows) - 1)):
            left[i] += left[i + 1] * (rows[i].getparent() is rows[i + 1].getparent())
        cells, ruled = [], False
        for i, row in enumerate(rows):
            own = [cell for cell in row.iter("td", "th") if next(cell.iterancestors("tr")) is row]
            own = [
                cell
                for cell in own
                if "display:none" not in self.style(cell) and "hidden" not in cell.attrib
            ]
            sides = [self.borders(row) | self.borders(cell) for cell in own]
            ruled = ruled or (i > 0 and left[i - 1] == 1)
            cells.append(
                [
                    replace(self.cell(cell, left[i]), rule_above=ruled or "t" in side)
                    for cell, side in zip(own, sides, strict=True)
                ]
            )
            ruled = bool(sides) and all("b" in side for side in sides)
        placed = with_covered_places(cells, lambda i, j: f"row {i}, column {j}", self.budget)
        caption = table.find("caption")
        figure = next(table.iterancestors("figure"), None)
        if figure is not None and self.has_one_table(figure):
            caption = figure.find("figcaption")
        text = "" if caption is None else " ".join(_without_tex(self.text(caption)).split())
        label, text = split_label(joined_scripts(text))
        self.blocks.append(Draft(placed, label=label, caption=text))

    def borders(self, element: Any) -> set[str]:
        return {(side or short)[0] for side, short in _BORDER.findall(self.style(element))}

    def cell(self, element: Any, rows_left: int) -> Cell:
        text = tidy_typed(joined_scripts(_without_tex(tidy(self.text(element)))))
        picture = any(not self.is_hidden(each) for each in element.iter(*_PICTURES))
        return Cell(
            text or "(picture)" * picture,
            "",
            problem="the cell holds a picture, which cannot be read" * picture,
            columns=max(1, count_in(element.get("colspan"))),
            rows=min(count_in(element.get("rowspan")) or rows_left, rows_left),
        )

    def text(self, element: Any) -> str:
        """What an element shows, with a line end where it breaks the line."""
        name = local_name(element)
        if name == "script" and element.get("type", "").startswith("math/tex"):
            return plain_text(element.text or "")
        if self.is_hidden(element) or name in _PICTURES:
            return ""
        if name == "math":
            return formula_text(element)
        pieces = [(element.text or "").replace("\n", " ")]
        for child in element:
            pieces += [self.text(child), (child.tail or "").replace("\n", " ")]
        text = "".join(pieces)
        script = match[1][:3] if (match := _SCRIPT.search(self.style(element))) else name
        if script in ("sup", "sub"):
            return (
                text if text[:2] in ("^(", "_(") else raised(text, "^" if script == "sup" else "_")
            )
        return f"\n{text}\n" if name in _BLOCKS or name == "td" else text
