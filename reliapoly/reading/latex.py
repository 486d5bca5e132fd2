"""The tables of a LaTeX document or fragment."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field

from reliapoly.errors import InputError, quoted
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, located, place, tidy
from reliapoly.reading.limits import MAX_MARKUP, MAX_NESTING, CellBudget, require_at_most
from reliapoly.reading.markup import first_argument, plain_text
from reliapoly.reading.printed import is_number
from reliapoly.reading.scales import speaks_of_scale

# How many arguments in braces each environment takes before its first cell.
_ENVIRONMENTS = {
    **dict.fromkeys(["matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix"], 0),
    **dict.fromkeys(["tabular", "longtable", "array", "supertabular", "xtabular"], 1),
    **dict.fromkeys(["tblr", "longtblr", "NiceTabular"], 1),
    **dict.fromkeys(["tabular*", "tabularx", "tabulary", "xltabular"], 2),
}
_BEGIN = re.compile(rf"\\begin *\{{(?:{'|'.join(map(re.escape, _ENVIRONMENTS))})\}}")
_BARE_ROW = re.compile(r"^[^&\n]*+&.*\\\\", re.MULTILINE)
_COMMENT = re.compile(r"\\.|(%.*)")
_TOKEN = re.compile(
    r"""\\(?P<edge>begin|end)[ ]*\{(?P<environment>[a-zA-Z]+\*?)\}
      | \\(?P<part>endfirsthead|endhead|endfoot|endlastfoot)\b
      | (?P<row>(?:\\\\\*?|\\tabularnewline\b|\\cr\b)
                (?:\s*+\[[ ]?(?:[-+.\d ]{1,20}[a-z]{2}|[-.\d]{0,20}\\[a-zA-Z]+)[ ]?\])?)
      | (?P<caption>\\caption\b\*?)
      | \\. | [{}&]""",
    re.VERBOSE,
)
_OPENING = re.compile(r"\s*+(?:\[[^\]]{0,500}\]\s*+)?\{")
_BRACE = re.compile(r"\\.|[{}]")
_SPAN = re.compile(r"\\multicolumn\s*+\{?\s*+(\d{1,9})")
_SPLIT_DECIMALS = re.compile(r"@\{\$?[.,]\$?\}")
_INSERTED = re.compile(r"[@!<>]\{((?:[^{}]|\{[^{}]*\})*)\}")
_NOTE = re.compile(r"\\(?:table)?footnote(?:text)?\b")
_CAPTION_LENGTH = 2000
_CONDITION = re.compile(r"\\(if(?!f\b|thenelse)[a-zA-Z]*|else|fi)(?![a-zA-Z])|\\.")
_INPUT = re.compile(r"\\(?:input|include|subfile|(?:sub)?import|csvauto\w+|csvreader)\b")
_ROUNDING = re.compile(r"round-mode *= *(?:places|figures|uncertainty)")
_PARAGRAPH = re.compile(r"(?:[^\n]|\n(?![ \t]*\n|[ \t]*\\caption))+")
_LAYOUT = re.compile(
    r"\\(?:begin|end) *\{\w+\*?\}(?:\[[!a-zA-Z]*\])?|\\[][]"
    r"|\\(?:(?:sub)*section|paragraph|title|maketitle|noindent)\b\*?"
)
_CAPTION = re.compile(r"\\caption(?:of *\{\w+\})?(?![a-z])\*?")
_MATHS_EDGE = re.compile(r"\$|\\[][()]|\\(?:begin|end) *\{\w+\*?\}|\n\s*\n")


@dataclass(frozen=True)
class Origin:
    """Where a text comes from."""

    path: object = None
    encoding: str | None = None
    matrices: bool = False


def is_latex(text: str) -> bool:
    """Whether the text has a table environment, or rows copied out of one."""
    return bool(_BEGIN.search(text) or _BARE_ROW.search(text))


def read_latex(text: str, budget: CellBudget, origin: Origin) -> DocumentDraft:
    """Every table of the document, in the order in which they end."""
    require_at_most(sum(map(text.count, "\\{}&%")), MAX_MARKUP, "signs of LaTeX markup")
    typeset = _without_false_branches(_without_comments(text))
    if found := _INPUT.search(typeset):
        line = typeset.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{found[0]} on line {line} brings in another file, which is not read; "
            "put that file's text in its place, or remove the command and give that file by itself"
        )
    if found := _ROUNDING.search(_COMMENT.sub("", text)):
        raise InputError(f"{found[0]} changes the printed digits; write the numbers as printed")
    return DocumentDraft(_Scanner(typeset, budget).scan())


def _without_false_branches(text: str) -> str:
    r"""Keep only the branch that ``\iftrue`` or ``\iffalse`` takes, and the line numbers."""
    pieces, start, hiding = [], 0, 0
    # For each open condition, whether its present branch is taken, or None if that is not known.
    taken: list[bool | None] = []
    for token in _CONDITION.finditer(text):
        name, was_hidden = token[1] or "", hiding > 0
        if name.startswith("if"):
            taken.append(known := {"iftrue": True, "iffalse": False}.get(name))
            hiding += known is False
        elif name and taken:
            hiding -= (known := taken.pop()) is False
            if name == "else":
                taken.append(None if known is None else not known)
                hiding += known is True
        else:
            continue
        if known is not None:
            passed = text[start : token.start()]
            pieces.append("\n" * passed.count("\n") if was_hidden else passed)
            start = token.end()
    if hiding:
        line = text.count("\n", 0, start) + 1
        raise InputError(f"the \\iffalse or \\else on line {line} has no \\fi")
    return "".join(pieces) + text[start:]


def _without_comments(text: str) -> str:
    """Blank out what LaTeX does not typeset, keeping the line numbers."""

    def blank(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        if text[match.start() - 1 : match.start()].isdigit() and re.search(r"&|\\\\", match[1]):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"the % on line {line} hides the rest of its row; write \\% for it")
        return ""

    preamble, begin, body = _COMMENT.sub(blank, text).partition(r"\begin{document}")
    first, *rest = ("\n" * preamble.count("\n") + body if begin else preamble).split(
        r"\begin{comment}"
    )
    for piece in rest:
        hidden, end, shown = piece.partition(r"\end{comment}")
        first += "\n" * hidden.count("\n") + shown if end else piece
    return first


@dataclass
class _Table:
    """An environment that is still open."""

    environment: str
    begin: int
    start: int
    """Where the unread text of the current cell starts."""
    depth: int = 0
    has_columns: bool = False
    pending: str = ""
    """The text of the current cell before a table nested in it."""
    row: list[Cell] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    parts: dict[str, list[list[Cell]]] = field(default_factory=dict)
    notes: list[Cell] = field(default_factory=list)


class _Scanner:
    def __init__(self, text: str, budget: CellBudget) -> None:
        self.text = text
        self.budget = budget
        self.line_ends = [match.start() for match in re.finditer("\n", text)]
        self.open: list[_Table] = []
        self.drafts: list[Draft] = []
        self.caption = ""
        self.first_in_float: int | None = None
        self.last_end = 0
        self.prose_start = 0
        self.between: list[Cell] = []

    def line(self, position: int) -> int:
        return bisect_left(self.line_ends, position) + 1

    def scan(self) -> list[Draft]:
        bare = not _BEGIN.search(self.text) and bool(_BARE_ROW.search(self.text))
        if bare:
            self.open.append(_Table("", 0, 0))
        at = 0
        while token := _TOKEN.search(self.text, at):
            at = token.end()
            if token["edge"] == "begin" and token["environment"] in _ENVIRONMENTS:
                at = self.begin(token)
            elif token["edge"] and token["environment"] in _ENVIRONMENTS:
                self.end(token)
            elif token["edge"] and token["environment"].rstrip("*").endswith("table"):
                self.float_edge(token["edge"], token.start())
            elif token["caption"]:
                at = self.take_caption(token)
            elif self.open:
                self.inside(self.open[-1], token)
        if bare and self.open:
            self.close(len(self.text), len(self.text))
        if self.open:
            table = self.open[-1]
            raise InputError(
                f"the {table.environment} that begins on line {self.line(table.begin)} never ends"
            )
        self.take_prose(len(self.text))
        return self.drafts

    def take_prose(self, end: int) -> None:
        """The text since the last table or caption may speak of the table on either side."""
        for paragraph in _PARAGRAPH.finditer(self.text, self.prose_start, end):
            source = _CAPTION.sub("Table: ", _LAYOUT.sub(" ", paragraph[0]))
            if (text := " ".join(plain_text(source).split())).strip("()[]|.,;"):
                self.between.append(Cell(text, f"the text up to line {self.line(paragraph.end())}"))
                for draft in self.drafts[-1:]:
                    draft.context.append(self.between[-1])

    def operations(self, table: _Table, after: int) -> list[Cell]:
        """What a formula does to a matrix, other than giving it a name and brackets."""
        left = _MATHS_EDGE.split(self.text[max(0, table.begin - 200) : table.begin])[-1]
        right = _MATHS_EDGE.split(self.text[after : after + 200])[0]
        texts = (plain_text(x).strip("()[]{}|.,;& \n") for x in (left.rpartition("=")[2], right))
        problem = "stands beside the matrix and is not applied; work it into the entries"
        where = f"line {self.line(table.begin)}"
        return [Cell(text, where, problem=f"{quoted(text)} {problem}") for text in texts if text]

    def begin(self, token: re.Match[str]) -> int:
        require_at_most(len(self.open) + 1, MAX_NESTING, "levels of nested tables")
        at = token.end()
        for _ in range(_ENVIRONMENTS[token["environment"]]):
            at = self.after_argument(at)
        if _SPLIT_DECIMALS.search(self.text, token.end(), at):
            raise InputError(
                f"the table on line {self.line(token.start())} splits its numbers into two columns "
                "at the decimal mark; write each number in one cell"
            )
        for inserted in _INSERTED.findall(self.text[token.end() : at][:_CAPTION_LENGTH]):
            if speaks_of_scale(text := plain_text(inserted)) or _is_figure(text):
                raise InputError(
                    f"the table on line {self.line(token.start())} adds {quoted(text)} to each "
                    "cell of a column; write it in the cells or in the heading"
                )
        if not self.open:
            self.take_prose(token.start())
        self.open.append(_Table(token["environment"], token.start(), at))
        return at

    def end(self, token: re.Match[str]) -> None:
        # Bare rows are often copied together with the line that ends their table.
        if not self.open or self.open[-1].environment not in ("", token["environment"]):
            raise InputError(f"{token[0]} on line {self.line(token.start())} has no beginning")
        self.close(token.start(), token.end())

    def close(self, position: int, after: int) -> None:
        table = self.open.pop()
        if table.depth:
            raise InputError(f"a brace in the table on line {self.line(table.begin)} never closes")
        # One column inside a cell is the usual way to break that cell's line.
        if self.open and not table.has_columns:
            return
        self.end_row(table, position, after)
        self.drafts.append(_assemble(table, self.caption))
        self.last_end = self.prose_start = after
        self.drafts[-1].context, self.between = self.between[::-1], []
        if table.environment.endswith(("matrix", "array")):
            self.drafts[-1].context += self.operations(table, after)
        if self.first_in_float is None:
            self.caption = ""
        if self.open:
            outer = self.open[-1]
            outer.pending += self.text[outer.start : table.begin]
            outer.start = after

    def float_edge(self, edge: str, position: int) -> None:
        if edge == "end" and self.first_in_float is not None:
            for draft in self.drafts[self.first_in_float :]:
                draft.caption = draft.caption or self.caption
                draft.comments += self.note_on_scale(self.last_end, position)
        self.first_in_float = len(self.drafts) if edge == "begin" else None
        self.caption = ""

    def note_on_scale(self, start: int, end: int) -> list[Cell]:
        """The text between two positions, if it may give a scale to the entries."""
        text = tidy(plain_text(self.text[start : min(end, start + _CAPTION_LENGTH)]))
        return [Cell(text, f"the note from line {self.line(start)}")] * speaks_of_scale(text)

    def take_caption(self, token: re.Match[str]) -> int:
        after = self.after_argument(token.end())
        if not self.caption and (self.open or self.first_in_float is not None):
            self.caption = tidy(first_argument(self.text[token.end() : after][:_CAPTION_LENGTH]))
            if not self.open:
                self.take_prose(token.start())
                self.prose_start = after
        if self.open:
            table = self.open[-1]
            table.pending += self.text[table.start : token.start()]
            table.start = after
        return after

    def after_argument(self, at: int) -> int:
        opening = _OPENING.match(self.text, at)
        if opening is None:
            return at
        depth = 1
        for brace in _BRACE.finditer(self.text, opening.end()):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                return brace.end()
        raise InputError(f"a brace on line {self.line(opening.end() - 1)} never closes")

    def inside(self, table: _Table, token: re.Match[str]) -> None:
        if token[0] in ("{", "}"):
            table.depth += 1 if token[0] == "{" else -1
            if table.depth < 0:
                raise InputError(f"a brace on line {self.line(token.start())} closes nothing")
            require_at_most(table.depth, MAX_NESTING, "levels of nested braces")
        elif table.depth:
            return
        elif token[0] == "&":
            table.has_columns = True
            self.end_cell(table, token.start(), token.end())
        elif token["row"] or token["part"]:
            self.end_row(table, token.start(), token.end())
            if token["part"]:
                table.parts.setdefault(token["part"], []).extend(table.rows)
                table.rows = []

    def end_cell(self, table: _Table, position: int, after: int) -> None:
        source = self.text[table.start : position]
        for note in _NOTE.finditer(self.text, table.start, position):
            table.notes += self.note_on_scale(note.end(), self.after_argument(note.end()))
        last = table.start + len(source.rstrip()) - 1
        source, table.pending, table.start = table.pending + source, "", after
        span = max(1, int(match[1])) if (match := _SPAN.search(source)) else 1
        self.budget.spend(span)
        column = len(table.row) + 1
        with located(place(self.line(position), column)):
            text = tidy(plain_text(tidy(source)))
        line = self.line(last if text else position)
        table.row += [Cell("" if j else text, place(line, column + j)) for j in range(span)]

    def end_row(self, table: _Table, position: int, after: int) -> None:
        self.end_cell(table, position, after)
        table.rows.append(table.row)
        table.row = []


def _is_figure(text: str) -> bool:
    """Whether a text would be part of a number beside it, as in ``>{0.}``."""
    return re.fullmatch(r"[-−<>≤≥]|[\d.,]*\d[.,]?|[eE][-+]?\d+", text) is not None


def _assemble(table: _Table, caption: str) -> Draft:
    """Put the parts of a long table in the order in which one page would print them."""
    parts = dict(table.parts)
    head = parts.pop("endfirsthead" if "endfirsthead" in parts else "endhead", [])
    foot = parts.pop("endlastfoot", [])
    if any(is_number(cell.text) for row in parts.get("endfoot", []) for cell in row):
        foot = foot or parts.pop("endfoot")
    repeated = [cell for rows in parts.values() for row in rows for cell in row if cell.text]
    return Draft(head + table.rows + foot, caption=caption, comments=repeated + table.notes)
