"""The tables and displayed formulas of a LaTeX manuscript or fragment."""

import re
from dataclasses import dataclass, field

from reliapoly.errors import InputError
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, located, tidy
from reliapoly.reading.latex_cells import (
    Preamble,
    covered_places,
    read_cell,
    read_preamble,
    with_rules,
)
from reliapoly.reading.latex_floats import Caption, Float
from reliapoly.reading.latex_macros import Cursor, key_values
from reliapoly.reading.latex_prose import (
    displayed_formulas,
    is_table_of_results,
    operations,
    paragraphs,
    rows_outside_tables,
)
from reliapoly.reading.latex_source import Manuscript, Origin, expand
from reliapoly.reading.limits import MAX_NESTING, CellBudget, require_at_most
from reliapoly.reading.markup import plain_text
from reliapoly.reading.printed import is_number
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.spans import settle_spans

# How many arguments in braces each environment takes before its first cell.
_ENVIRONMENTS = {
    **dict.fromkeys(["matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix"], 0),
    **dict.fromkeys(["vmatrix", "Vmatrix"], 0),
    **dict.fromkeys(["tabular", "longtable", "longtable*", "array", "supertabular", "xtabular"], 1),
    **dict.fromkeys(["tblr", "longtblr", "talltblr", "booktabs", "NiceTabular", "tabu"], 1),
    **dict.fromkeys(["tabular*", "tabularx", "tabulary", "xltabular", "NiceTabular*"], 2),
}
_BEGIN = re.compile(rf"\\begin *\{{(?:{'|'.join(map(re.escape, _ENVIRONMENTS))})\}}")
_MANUSCRIPT = re.compile(r"\\(?:documentclass\b|begin *\{(?:document|table\*?)\}|input *\{)")
_BARE_ROW = re.compile(r"^[^&\n]*+&.*\\\\", re.MULTILINE)
_TOKEN = re.compile(
    r"""\\(?P<edge>begin|end)[ ]*\{(?P<environment>[a-zA-Z]+\*?)\}
      | \\(?P<part>endfirsthead|endhead|endfoot|endlastfoot)\b
      | (?P<row>(?:\\\\\*?|\\tabularnewline\b|\\cr\b)
                (?P<gap>\s*+\[[ ]?(?:[-+.\d ]{1,20}[a-z]{2}|[-.\d]{0,20}\\[a-zA-Z]+)[ ]?\])?)
      | \\(?P<caption>(?:table|top|bottom)?caption\b\*?|captionof[ ]*\{table\}|tbl\b|TBL\b)
      | \\(?P<subcaption>subcaption(?:box)?\b|subfloat\b|subtable\b)
      | \\(?P<counter>setcounter|addtocounter)\{table\}\{(?P<count>-?\d{1,6})\}
      | \\(?P<renumber>chapter\b|appendix\b|(?:number|counter)within\{table\}|ContinuedFloat\b)
      | \\(?P<generated>csvauto\w+|csvreader|pgfplotstabletypeset|DTLdisplay\w+|halign|ctable)\b
      | \\. | [{}&]""",
    re.VERBOSE,
)
_NOTE = re.compile(r"\\(?:table)?footnote(?:text)?\b")
_FLOAT = re.compile(r"(?:sideways|wrap|sub|SC|margin)?table\*?")
_UNKNOWN_TABLE = re.compile(r"deluxetable\*?|longtabu|spreadtab")
_CAPTION_LENGTH = 2000


def is_latex(text: str) -> bool:
    """Whether the text is a manuscript, or has a table environment or rows copied out of one."""
    return bool(_BEGIN.search(text) or _BARE_ROW.search(text) or _MANUSCRIPT.search(text))


def read_latex(text: str, budget: CellBudget, origin: Origin) -> DocumentDraft:
    """Every table of the document, in the order in which they end, and its displayed formulas."""
    return _Scanner(expand(text, origin), budget, origin.matrices).scan()


@dataclass
class _Table:
    """An environment that is still open."""

    environment: str
    begin: int
    start: int
    """Where the unread text of the current cell starts."""
    preamble: Preamble = field(default_factory=Preamble)
    settings: dict[str, str] = field(default_factory=dict)
    caption: Caption | None = None
    depth: int = 0
    has_columns: bool = False
    pending: str = ""
    """The text of the current cell before a table nested in it."""
    row_start: str = ""
    """The source of the row's first cell, which holds the rules above the row."""
    row: list[Cell] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    parts: dict[str, list[list[Cell]]] = field(default_factory=dict)
    notes: list[Cell] = field(default_factory=list)


class _Scanner:
    def __init__(self, manuscript: Manuscript, budget: CellBudget, matrices: bool) -> None:
        self.manuscript, self.text, self.line = manuscript, manuscript.text, manuscript.line
        self.budget, self.matrices = budget, matrices
        self.open: list[_Table] = []
        self.floats: list[Float] = []
        self.drafts: list[Draft] = []
        self.formulas_as_tables: list[tuple[int, Draft]] = []
        self.extents: list[tuple[int, int]] = []
        self.unread = list(manuscript.unread)
        self.number = self.last_end = self.prose_start = 0
        self.next_caption: Caption | None = None
        self.between: list[Cell] = []

    def scan(self) -> DocumentDraft:
        bare = not (self.manuscript.complete or _BEGIN.search(self.text))
        if bare := bare and bool(_BARE_ROW.search(self.text)):
            self.open.append(_Table("", 0, 0, settings=self.manuscript.siunitx(len(self.text))))
        cursor = Cursor(self.text)
        while token := _TOKEN.search(self.text, cursor.at):
            cursor.at = token.end()
            self.step(token, cursor)
        if bare and self.open:
            self.close(len(self.text), len(self.text))
        if self.open:
            table = self.open[-1]
            raise InputError(
                f"the {table.environment} that begins on {self.line(table.begin)} never ends"
            )
        while self.floats:
            self.end_float(len(self.text))
        self.take_prose(len(self.text))
        # A fragment that holds nothing but matrices was given for their sake.
        alone = len(self.formulas_as_tables) == len(self.drafts) and not self.manuscript.complete
        dropped = [] if alone or self.matrices else self.formulas_as_tables
        gone = {id(draft) for _, draft in dropped}
        kept = [i for i, draft in enumerate(self.drafts) if id(draft) not in gone]
        extents, matrices = [self.extents[i] for i in kept], [at for at, _ in dropped]
        formulas = displayed_formulas(self.manuscript, extents, matrices)
        return DocumentDraft([self.drafts[i] for i in kept], formulas, self.unread)

    def step(self, token: re.Match[str], cursor: Cursor) -> None:
        environment, begins = token["environment"] or "", token["edge"] == "begin"
        if environment in _ENVIRONMENTS:
            self.begin(token, cursor) if begins else self.end(token)
        elif _FLOAT.fullmatch(environment) and not self.open:
            if begins:
                require_at_most(len(self.floats), MAX_NESTING, "levels of nested tables")
                self.floats.append(Float(token.start(), len(self.drafts)))
            elif self.floats:
                self.end_float(token.start())
        elif token["caption"] or token["subcaption"]:
            with located(self.line(token.start())):
                self.take_caption(token, cursor)
        elif token["counter"]:
            self.number = int(token["count"]) + self.number * (token["counter"] == "addtocounter")
        elif token["renumber"]:
            self.manuscript.renumbered = True
        elif token["generated"] or (begins and _UNKNOWN_TABLE.fullmatch(environment)):
            why = f"a table made by {token[0]} is not read; give it as a tabular or as CSV"
            self.unread.append(Passage(self.line(token.start()), why))
        elif self.open:
            self.inside(self.open[-1], token)

    def take_prose(self, end: int) -> None:
        """The text since the last table or caption may speak of the table on either side."""
        prose = paragraphs(self.manuscript, self.prose_start, end)
        self.unread += rows_outside_tables(self.manuscript, self.prose_start, end)
        self.prose_start = max(self.prose_start, end)
        self.between += prose
        for draft in self.drafts[-1:]:
            draft.context += prose

    def begin(self, token: re.Match[str], cursor: Cursor) -> None:
        require_at_most(len(self.open) + 1, MAX_NESTING, "levels of nested tables")
        table = _Table(token["environment"], token.start(), token.end())
        try:
            columns, options = "", dict[str, str]()
            for _ in range(_ENVIRONMENTS[table.environment]):
                options |= key_values(cursor.optional() or "")
                columns = cursor.group()
            table.preamble = read_preamble(columns, self.manuscript.column_types, self.budget)
        except InputError as error:
            raise InputError(f"the table on {self.line(token.start())}: {error}") from None
        if "caption" in options:
            table.caption = self.caption(options["caption"], numbered=True)
        notes = (text for key, text in options.items() if key.startswith(("note", "remark")))
        table.notes += [Cell(_printed(text), self.line(token.start())) for text in notes]
        if not self.open:
            self.take_prose(token.start())
        table.start, table.settings = cursor.at, self.manuscript.siunitx(token.start())
        self.open.append(table)

    def end(self, token: re.Match[str]) -> None:
        # Bare rows are often copied together with the line that ends their table.
        if not self.open or self.open[-1].environment not in ("", token["environment"]):
            raise InputError(f"{token[0]} on {self.line(token.start())} has no beginning")
        self.close(token.start(), token.end())

    def close(self, position: int, after: int) -> None:
        table = self.open.pop()
        if table.depth:
            raise InputError(f"a brace in the table on {self.line(table.begin)} never closes")
        # One column inside a cell is the usual way to break that cell's line.
        if self.open and not table.has_columns:
            return
        self.end_row(table, position, after)
        settle_spans(table.rows, table.preamble.spans, self.budget)
        draft = _assemble(table)
        draft.gaps = [x for at, x in self.manuscript.missing_files if table.begin < at < after]
        if caption := table.caption or self.next_caption:
            draft.caption, draft.label, self.next_caption = caption.text, caption.label, None
        self.drafts.append(draft)
        self.extents.append((table.begin, after))
        self.last_end = self.prose_start = after
        draft.context, self.between = self.between[::-1], []
        if table.environment.endswith(("matrix", "array")):
            draft.context += operations(self.manuscript, table.begin, after)
            if not self.floats and not is_table_of_results(table.environment, draft):
                self.formulas_as_tables.append((table.begin, draft))
        if self.open:
            outer = self.open[-1]
            outer.pending += self.text[outer.start : table.begin]
            outer.start = after

    def end_float(self, position: int) -> None:
        ended = self.floats.pop()
        ended.hand_out_captions(self.drafts)
        self.next_caption = None
        start = max(self.last_end, ended.begin)
        after = _printed(self.text[start : min(position, start + _CAPTION_LENGTH)])
        for draft in self.drafts[ended.first :] if speaks_of_scale(after) else ():
            draft.comments.append(Cell(after, f"the note from {self.line(start)}"))
        picture = self.text.find("\\includegraphics", ended.begin, position) >= 0
        served = len(self.drafts) - ended.first
        if not served or (picture and served < len(ended.captions)):
            name = next((each.label for each in ended.captions if not served), "") or "a table"
            why = "is a picture; give it as text" if picture else "holds no tabular that was read"
            self.unread.append(Passage(self.line(ended.begin), f"{name} {why}"))

    def caption(self, source: str, numbered: bool) -> Caption:
        self.number += numbered
        label = f"Table {self.number}" * (numbered and not self.manuscript.renumbered)
        return Caption(_printed(source), label, len(self.drafts))

    def take_caption(self, token: re.Match[str], cursor: Cursor) -> None:
        command, short = token["caption"] or token["subcaption"], cursor.optional()
        source = (short or "") if command in ("subfloat", "subtable") else cursor.group()
        before_table = command in ("tablecaption", "topcaption", "bottomcaption")
        if self.open:
            table = self.open[-1]
            # The later pages of a long table repeat its caption.
            table.caption = table.caption or self.caption(source, not command.endswith("*"))
            table.pending += self.text[table.start : token.start()]
            table.start = cursor.at
        elif self.floats or before_table:
            self.take_prose(token.start())
            self.prose_start = cursor.at
            inner = bool(token["subcaption"]) or len(self.floats) > 1
            caption = self.caption(source, numbered=not inner and not command.endswith("*"))
            if before_table or (token["subcaption"] and len(self.floats) == 1):
                below = (
                    command == "subcaption" and not self.text[self.last_end : token.start()].strip()
                )
                if below and self.drafts:
                    self.drafts[-1].caption = caption.text
                else:
                    self.next_caption = caption
            elif command.endswith("*") and self.floats[-1].captions:
                self.between.append(Cell(caption.text, self.line(token.start())))
                for draft in self.drafts[self.floats[-1].first :][-1:]:
                    draft.comments.append(self.between.pop())
            else:
                self.floats[-1].captions.append(caption)
        elif command.startswith("captionof"):
            caption = self.caption(source, numbered=True)
            gap = self.text[self.last_end : min(token.start(), self.last_end + 200)]
            if self.drafts and not self.drafts[-1].caption and not plain_text(gap):
                self.drafts[-1].caption, self.drafts[-1].label = caption.text, caption.label
            else:
                self.next_caption = caption
            self.take_prose(token.start())
            self.prose_start = cursor.at

    def inside(self, table: _Table, token: re.Match[str]) -> None:
        if token[0] in ("{", "}"):
            table.depth += 1 if token[0] == "{" else -1
            if table.depth < 0:
                raise InputError(f"a brace on {self.line(token.start())} closes nothing")
            require_at_most(table.depth, MAX_NESTING, "levels of nested braces")
        elif table.depth:
            return
        elif token[0] == "&":
            table.has_columns = True
            self.end_cell(table, token.start(), token.end())
        elif token["row"] or token["part"]:
            self.end_row(table, token.start(), token.end())
            if token["gap"] and "-" not in token["gap"]:
                table.preamble.ruled.add(len(table.rows) + 1)
            if token["part"]:
                table.parts.setdefault(token["part"], []).extend(table.rows)
                table.rows = []

    def end_cell(self, table: _Table, position: int, after: int) -> None:
        source = self.text[table.start : position]
        last = table.start + len(source.rstrip()) - 1
        source, table.pending, table.start = table.pending + source, "", after
        column, columns = len(table.row) + 1, table.preamble.columns
        line = self.line(last if source.strip() else position)
        where = f"{line}, column {column}"
        with located(where):
            options = columns[column - 1] if column <= len(columns) else None
            cell = read_cell(source, where, table.settings, options)
            for note in list(_NOTE.finditer(source))[:20]:
                (cursor := Cursor(source, note.end())).optional()
                table.notes.append(Cell(_printed(cursor.group()), f"the note from {line}"))
        self.budget.spend(cell.columns)
        if span := covered_places(source):
            table.preamble.spans[len(table.rows) + 1, column] = span
        if not table.row:
            table.row_start = source
        table.row += [
            cell,
            *(Cell("", f"{line}, column {column + j}") for j in range(1, cell.columns)),
        ]

    def end_row(self, table: _Table, position: int, after: int) -> None:
        self.end_cell(table, position, after)
        ruled = len(table.rows) + 1 in table.preamble.ruled
        table.rows.append(with_rules(table.row, table.row_start, ruled))
        table.row = []


def _printed(source: str) -> str:
    return tidy(plain_text(source[:_CAPTION_LENGTH]))


def _assemble(table: _Table) -> Draft:
    """Put the parts of a long table in the order in which one page would print them."""
    parts = dict(table.parts)
    head = parts.pop("endfirsthead" if "endfirsthead" in parts else "endhead", [])
    foot = parts.pop("endlastfoot", [])
    if any(is_number(cell.text) for row in parts.get("endfoot", []) for cell in row):
        foot = foot or parts.pop("endfoot")
    repeated = [cell for rows in parts.values() for row in rows for cell in row if cell.text]
    headings = {cell.text for row in head for cell in row}
    repeated = [cell for cell in repeated if cell.text not in headings]
    return Draft(head + table.rows + foot, comments=repeated + table.notes)
