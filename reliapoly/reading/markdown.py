"""Markdown's pipe tables, and the tables that terminals draw in the same way."""

import html
import re
from itertools import groupby

from reliapoly.reading.captions import split_label
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, place, tidy, tidy_typed
from reliapoly.reading.limits import CellBudget
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.stray_numbers import stray_rows

_BARS = str.maketrans("│┃║", "|||")
_PIPE = re.compile(r"(?<!\\)\|")
_RULE = re.compile(r"[\s|:+=\-\u2500-\u257f]+")
_STROKE = re.compile(r"[-=─━═]")
_NEW_BLOCK = re.compile(r"#|```|~~~|:|Table\b|<")
_SUPERSCRIPT = re.compile(r"<sup>([^<]{0,100})</sup>", re.IGNORECASE)
_SUBSCRIPT = re.compile(r"<sub>([^<]{0,100})</sub>", re.IGNORECASE)
_GREATER = re.compile(r">=? ?\.?\d")
_BREAK = re.compile(r"<br ?/?>", re.IGNORECASE)
_TAG = re.compile(r"</?(?:b|i|u|em|strong|code|span|mark)\b[^<>]{0,200}>|\[\^\w{1,20}\]")
_ENTITY = re.compile(r"&#?\w{1,10};")
_EMPHASIS = re.compile(r"(?<![\w*])(\*{1,3}|_{1,3}|`)(?=\S)([^*`]{1,200}?)(?<=\S)\1(?![\w*])")
_ESCAPE = re.compile(r"\\([][|*_#\\.+-])")


def has_markdown_rule(text: str) -> bool:
    """Whether some line is the rule under the headings of a Markdown table."""
    return "|" in text and any("|" in line and _is_rule(line) for line in _lines(text))


def has_boxed_rows(text: str) -> bool:
    """Whether some line begins and ends with a bar."""
    return any(line.count("|") > 1 and line[0] == line[-1] == "|" for line in _lines(text))


def read_markdown(text: str, budget: CellBudget) -> DocumentDraft:
    """Every table of a document, with the line of prose above it as its caption."""
    drafts: list[Draft] = []
    unread: list[Passage] = []
    prose = ""
    between: list[Cell] = []
    for filled, paragraph in groupby(enumerate(_lines(text), 1), key=lambda item: bool(item[1])):
        if not filled:
            continue
        for barred, group in groupby(paragraph, key=lambda item: _is_barred(item[1])):
            lines = list(group)
            ruled = any(_is_rule(line) for _, line in lines)
            follows_table = bool(drafts) and not prose
            if barred and (ruled or all(line.startswith("|") for _, line in lines)):
                rows = [_row(n, line, budget) for n, line in lines if not _is_rule(line)]
                # Rows with no heading of their own carry on after an empty line.
                if follows_table and not ruled:
                    drafts[-1].rows += rows
                elif rows:
                    caption = between.pop().text if prose and between else ""
                    if drafts:
                        drafts[-1].context += between
                    drafts.append(Draft(rows, caption=caption, context=between[::-1]))
                    between = []
                prose = ""
                continue
            outside = []
            for number, line in lines:
                if follows_table and not prose and _is_stray_row(line, barred):
                    drafts[-1].rows.append(_row(number, line, budget))
                    continue
                is_note = line.startswith("[^") or not (prose or _NEW_BLOCK.match(line))
                if drafts and is_note and speaks_of_scale(note := _cell_text(line[:1000])):
                    drafts[-1].comments.append(Cell(note, f"line {number}"))
                if line.startswith("![") and any(map(_is_caption, (prose, line[2:]))):
                    why = "a table is a picture; give it as text"
                    unread.append(Passage(f"line {number}", why))
                prose = line
                outside.append(Cell(line, f"line {number}"))
                between.append(Cell(_cell_text(line.lstrip("#")[:10_000]), f"line {number}"))
            unread += stray_rows(outside)
    if drafts:
        drafts[-1].context += between
    return DocumentDraft(drafts, unread=unread)


def _is_caption(line: str) -> bool:
    return bool(split_label(line.lstrip("#*_ ").replace("*", "").replace("]", ":"))[0])


def _lines(text: str) -> list[str]:
    """The lines without the > of a quotation. Before a number in a plain table, it is a sign."""
    lines = [line.strip() for line in text.translate(_BARS).split("\n")]
    all_quoted = all(line.startswith(">") for line in lines if "|" in line)
    return [x if _GREATER.match(x) and not all_quoted else x.lstrip("> \t") for x in lines]


def _is_rule(line: str) -> bool:
    return _RULE.fullmatch(line) is not None and _STROKE.search(line) is not None


def _is_barred(line: str) -> bool:
    return "|" in line or (_is_rule(line) and line.strip("-= ") != "")


def _is_stray_row(line: str, barred: bool) -> bool:
    """Whether a line after a table is figures and not prose, and so must not be lost."""
    digits, letters = sum(map(str.isdigit, line)), sum(map(str.isalpha, line))
    return not _NEW_BLOCK.match(line) and (digits > letters or (barred and digits > 0))


def _row(number: int, line: str, budget: CellBudget) -> list[Cell]:
    budget.spend(line.count("|") + 1 - line.startswith("|") - line.endswith("|"))
    cells = _PIPE.split(line.removeprefix("|"))
    if not cells[-1]:
        cells.pop()
    return [Cell(_cell_text(cell), place(number, j)) for j, cell in enumerate(cells, 1)]


def _cell_text(text: str) -> str:
    text = _SUBSCRIPT.sub(r"_\1", tidy(text))
    text = _TAG.sub("", _BREAK.sub("\n", _SUPERSCRIPT.sub(r"^\1", text)))
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    for mark in "**", "`":
        if text.startswith(mark) and text.endswith(mark) and text.count(mark) == 2:
            text = text[len(mark) : -len(mark)]
    text = _EMPHASIS.sub(r"\2", _EMPHASIS.sub(r"\2", text))
    return tidy_typed(text if "$" in text else _ESCAPE.sub(r"\1", text))
