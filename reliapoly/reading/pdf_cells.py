"""From the lines of a table in a PDF to its rows, columns and cells."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from reliapoly.errors import quoted
from reliapoly.reading.grid import Cell, tidy
from reliapoly.reading.limits import CellBudget, require_at_most
from reliapoly.reading.pdf_lines import Flow, Line, is_numeric
from reliapoly.reading.pdf_pages import Box
from reliapoly.reading.pdf_phrases import Phrase, spelled
from reliapoly.reading.printed import is_number

MAX_COLUMNS = 200
_SIGNS = "*∗†‡§¶⋆"
_MARK = re.compile(rf"\(?(?:[a-z](?:,[a-z])*|[{_SIGNS}]+)\)?")
_Span = tuple[int, int]
"""The first and the last column of a cell."""


@dataclass(slots=True)
class Row:
    """A line of a table, with what parts it from the row above."""

    line: Line
    page: int
    rules: list[Box]
    after_gap: bool = False
    bars: list[float] = field(default_factory=list)
    """Where vertical rules cross it."""

    def moved(self, shift: float) -> "Row":
        phrases = [
            replace(p, left=p.left + shift, right=p.right + shift) for p in self.line.phrases
        ]
        rules = [r._replace(left=r.left + shift, right=r.right + shift) for r in self.rules]
        bars = [bar + shift for bar in self.bars]
        return replace(self, line=replace(self.line, phrases=phrases), rules=rules, bars=bars)


@dataclass(slots=True)
class Column:
    left: float
    right: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


def rows_of(flow: Flow, lines: list[Line]) -> list[Row]:
    """The rows of a table. A label that stands between two baselines joins a row beside it."""
    most = max(len(line.phrases) for line in lines)
    full = [line for line in lines if 2 * len(line.phrases) > most]
    steps = sorted(b.y - a.y for a, b in pairwise(full) if b.y - a.y > 0.9 * a.size)
    pitch = steps[len(steps) // 3] if steps else 1.2 * lines[0].size
    lines = list(lines)
    for i in range(len(lines) - 1, -1, -1):
        line = lines[i]
        for j in i + 1, i - 1:
            other = lines[j] if 0 <= j < len(lines) else None
            if other and abs(other.y - line.y) < 0.8 * pitch and _fits_into(line, other, flow):
                phrases = sorted(other.phrases + line.phrases, key=lambda phrase: phrase.left)
                lines[j] = replace(other, phrases=phrases)
                del lines[i]
                break
    rows = [Row(lines[0], flow.page, flow.rules.between(lines[0].y - 1.5 * pitch, lines[0].y))]
    for above, line in pairwise(lines):
        rules = flow.rules.between(above.y, line.y - 0.5 * line.size)
        rows.append(Row(line, flow.page, rules, line.y - above.y > pitch + 0.19 * line.size))
    left, right = min(line.left for line in lines), max(line.right for line in lines)
    for row in rows:
        row.bars = flow.rules.crossing(left, right, row.line.y - 0.3 * row.line.size)
    return rows


def _fits_into(line: Line, other: Line, flow: Flow) -> bool:
    if (line.numbers and len(line.phrases) > len(other.phrases)) or _overlap(line, other):
        return False
    rules = flow.rules.between(*sorted((line.y, other.y)))
    return not any(rule.left < line.phrases[0].middle < rule.right for rule in rules)


def _overlap(line: Line, other: Line) -> bool:
    phrases = sorted(line.phrases + other.phrases, key=lambda phrase: phrase.left)
    return any(a.right > b.left for a, b in pairwise(phrases))


def _first_of_body(rows: list[Row]) -> int:
    most = max(row.line.numbers for row in rows)
    return next(i for i, row in enumerate(rows) if row.line.numbers >= 0.6 * most)


def _under(phrase: Phrase, columns: list[Column]) -> list[int]:
    return [j for j, c in enumerate(columns) if c.left < phrase.right and phrase.left < c.right]


def columns_of(rows: list[Row]) -> list[Column]:
    """The columns of a table: those of its fullest rows, and then any that other rows add."""
    first = _first_of_body(rows)
    body = [row.line for row in rows[first:] if row.line.is_data]
    body = body or [row.line for row in rows if len(row.line.phrases) > 1] or [rows[0].line]
    columns: list[Column] = []
    for line in sorted(body, key=lambda line: (-line.numbers, -len(line.phrases))):
        for phrase in line.phrases:
            under = _under(phrase, columns)
            if not under:
                columns.append(Column(phrase.left, phrase.right))
                require_at_most(len(columns), MAX_COLUMNS, "columns", "a table of the PDF")
            elif len(under) == 1:
                column = columns[under[0]]
                column.left = min(column.left, phrase.left)
                column.right = max(column.right, phrase.right)
    columns.sort(key=lambda column: column.left)
    # A column may be empty, or hold only labels that stand on lines of their own.
    for row in rows[:first]:
        if len(row.line.phrases) > len(columns) and not row.line.is_prose:
            free = [p for p in row.line.phrases if not _under(p, columns)]
            if len(row.line.phrases) - len(free) >= len(columns):
                columns += [Column(phrase.left, phrase.right) for phrase in free]
                columns.sort(key=lambda column: column.left)
    return columns


def cells_of(rows: list[Row], notes: list[str], budget: CellBudget) -> list[list[Cell]]:
    """The cells of a table, with a place for every column in every row."""
    columns, first = columns_of(rows), _first_of_body(rows)
    budget.spend(len(rows) * len(columns))
    # A column is as wide as its heading, which matters for what is centred over several.
    widths = [replace(column) for column in columns]
    for row in rows:
        for phrase in row.line.phrases if len(row.line.phrases) > 1 else ():
            if len(under := _under(phrase, columns)) == 1:
                width = widths[under[0]]
                if phrase.left <= width.left + 0.1 and phrase.right >= width.right - 0.1:
                    width.left, width.right = phrase.left, phrase.right
    marked = {match[0] for note in notes if (match := re.match(rf"[{_SIGNS}]+|\w", note))}
    table, number = [], 0
    for i, row in enumerate(rows):
        number = number + 1 if i and rows[i - 1].page == row.page else 1
        spans = _spans(row.line, columns)
        is_heading = i < first or not row.line.is_data
        if is_heading and i + 1 < len(rows) and (i < first or len(spans) > 1):
            boxed = _between_bars(row, rows[first], columns)
            spans = boxed or _widened(row.line, spans, widths, rows[i + 1])
        cells = [
            Cell(
                "",
                f"page {row.page}, row {number}, column {j + 1}",
                rule_above=row.after_gap or any(r.left < c.middle < r.right for r in row.rules),
            )
            for j, c in enumerate(columns)
        ]
        groups: list[tuple[int, int, list[Phrase]]] = []
        for phrase, (start, last) in zip(row.line.phrases, spans, strict=True):
            if groups and start <= groups[-1][1]:
                groups[-1] = groups[-1][0], max(last, groups[-1][1]), [*groups[-1][2], phrase]
            else:
                groups.append((start, last, [phrase]))
        for start, last, phrases in groups:
            cells[start] = _filled(cells[start], phrases, last - start + 1, marked)
        table.append(cells)
    return table


def _spans(line: Line, columns: list[Column]) -> list[_Span]:
    """The columns that each phrase stands over, or else the nearest."""
    unders = [_under(phrase, columns) for phrase in line.phrases]
    if len(unders) == len(columns) and all(j in u or not u for j, u in enumerate(unders)):
        return [(j, j) for j in range(len(columns))]
    spans: list[_Span] = []
    for phrase, under in zip(line.phrases, unders, strict=True):
        nearest = min(range(len(columns)), key=lambda j: abs(columns[j].middle - phrase.middle))
        start, last = (under[0], under[-1]) if under else (nearest, nearest)
        # A footnote mark may reach into the next column.
        if spans and spans[-1][0] < start == spans[-1][1]:
            spans[-1] = spans[-1][0], start - 1
        spans.append((start, last))
    return spans


def _between_bars(row: Row, body: Row, columns: list[Column]) -> list[_Span]:
    """The columns of each heading if vertical rules part all cells, and otherwise nothing."""
    if not all(any(a.middle < x < b.middle for x in body.bars) for a, b in pairwise(columns)):
        return []
    spans = []
    for phrase in row.line.phrases:
        left = max((bar for bar in row.bars if bar < phrase.middle), default=columns[0].left)
        right = min((bar for bar in row.bars if bar > phrase.middle), default=columns[-1].right)
        inside = [j for j, column in enumerate(columns) if left < column.middle < right]
        is_centred = abs((left + right) / 2 - phrase.middle) < phrase.size
        if not inside or not (is_centred or phrase.left - left < phrase.size):
            return []
        spans.append((inside[0], inside[-1]))
    return spans if len(set(spans)) == len(spans) else []


def _widened(line: Line, spans: list[_Span], columns: list[Column], below: Row) -> list[_Span]:
    """Widen headings to the rule under each, or to the columns over which each is centred."""
    spans, fixed = list(spans), set()

    def is_free(i: int, start: int, last: int) -> bool:
        after = spans[i - 1][1] if i else -1
        return after < start and last < (spans[i + 1][0] if i + 1 < len(spans) else len(columns))

    def is_centred(i: int, start: int, last: int) -> bool:
        middle = (columns[start].left + columns[last].right) / 2
        return abs(middle - line.phrases[i].middle) < 0.3 * line.size

    for i, phrase in enumerate(line.phrases):
        for rule in below.rules:
            ruled = [j for j, c in enumerate(columns) if rule.left < c.middle < rule.right]
            is_own = rule.left < phrase.middle < rule.right and 0 < len(ruled) < len(columns)
            if is_own and is_free(i, ruled[0], ruled[-1]):
                spans[i] = ruled[0], ruled[-1]
                fixed.add(i)
    sure = {}
    for i, phrase in enumerate(line.phrases):
        start, last = spans[i]
        if i in fixed:
            continue
        near = [(start, last), (start - 1, last), (start, last + 1), (start - 1, last + 1)]
        near += [(start - a, last + b) for a in range(4) for b in range(4)]
        found = next((s for s in near if is_free(i, *s) and is_centred(i, *s)), None)
        if found is None or (found != spans[i] and phrase.left - columns[start].left == 0):
            continue
        # A word over the middle one of three columns may as well head that column alone.
        lower = [p for p in below.line.phrases if start in _under(p, columns)]
        has_value = "=" in phrase.text or (is_numeric(phrase) and not below.line.is_data)
        if found[0] < found[1] or (has_value and lower and len(spans) < len(columns) / 2):
            sure[i] = spans[i] = found
    while sure:
        for i, (start, last) in list(sure.items()):
            if is_free(i, start - 1, last + 1) and is_centred(i, start - 1, last + 1):
                sure[i] = spans[i] = start - 1, last + 1
            else:
                del sure[i]
    return spans


def _filled(cell: Cell, phrases: list[Phrase], columns: int, marked: set[str]) -> Cell:
    texts, marks = zip(*(_without_marks(phrase, marked) for phrase in phrases), strict=True)
    text = tidy(plain_fractions("\n".join(texts)))
    problem = ""
    if "\ufffd" in text and is_numeric(phrases[0]):
        problem = f"the PDF does not say what one of the characters of {quoted(text)} is"
    elif len(phrases) > 1 and all(map(is_number, texts)):
        problem = f"the numbers {quoted(text)} could not be told apart into columns"
    return replace(cell, text=text, columns=columns, marks="".join(marks), problem=problem)


def plain_fractions(text: str) -> str:
    """A text with its stacked fractions in ordinary brackets, which one alone does not need."""
    return re.sub(r"^([-−]?)⟮([^⟮⟯]*)⟯$", r"\1\2", text).replace("⟮", "(").replace("⟯", ")")


def _without_marks(phrase: Phrase, marked: set[str]) -> tuple[str, str]:
    """A phrase's text and its footnote marks. ``marked`` are those that begin footnotes."""
    level, last = phrase.parts[-1]
    if level != "^":
        bare = phrase.text.rstrip(_SIGNS)
        is_marked = bare[-1:].isdigit() and is_numeric(phrase)
        return (bare, phrase.text[len(bare) :]) if is_marked else (phrase.text, "")
    base, last = spelled(phrase.parts[:-1]), last.replace("∗", "*")
    if power := re.fullmatch(rf"([-−+]?\d+),?([a-z]|[{_SIGNS}]+)", last):
        if re.search(r"[×·x] ?10$", base):
            return f"{base}^{power[1]}", power[2]
        return phrase.text, ""
    is_mark: object  # Only its truth counts.
    is_word = re.search(r"[^\W\d_]{3}$", base)
    if re.fullmatch(r"\d\)?", last):
        # 2^5 is a power, and 0.9^5 may stand for five nines.
        is_mark = is_word or re.fullmatch(r"\d*[.,](?!9+$)\d{2,}", base)
    elif is_numeric(replace(phrase, text=base)):
        # 2^n is a power.
        is_mark = _MARK.fullmatch(last) and (
            not base.isdigit() or last[0] in marked or last[0] not in "ijkmnrs"
        )
    else:
        is_mark = _MARK.fullmatch(last) and (is_word or last in marked or last[0] in "†‡§¶")
    return (base, last.strip("()")) if is_mark else (phrase.text, "")
