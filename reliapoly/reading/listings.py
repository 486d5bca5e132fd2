"""Arrays in brackets, as Mathematica, NumPy, Python, MATLAB and R write them."""

import re
from typing import TypeAlias

from reliapoly.errors import InputError
from reliapoly.reading.grid import Cell, Draft, place, tidy
from reliapoly.reading.limits import MAX_NESTING, CellBudget, require_at_most
from reliapoly.reading.printed import is_number

_Nested: TypeAlias = "Cell | list[_Nested]"
_LISTING = re.compile(
    r"""\s*+ (?: Out\[\d+\](?://\w+)?[=:] | (?P<name>[A-Za-z_][\w.]{0,40})[ ]*+(?:<-|:?=) )? \s*+
    (?: (?:np\.|numpy\.)?(?:array|[mM]atrix)\( (?P<called>\[.*\])
        (?:,\s*+(?:dtype=\w+|shape=\([\d, ]+\)))*+ \)
      | c (?P<vector>\([^()]*\))
      | (?P<bare>\[.*\]|\{.*\}) ) [;\s]*+""",
    re.VERBOSE | re.DOTALL,
)
_TOKEN = re.compile(
    r"""(?P<gap>\.\.\.|…|<<\ ?\d+\ ?>>|«\d+»|⋯) | "(?P<double>[^"\n]*)" | '(?P<single>[^'\n]*)'
    | (?:np|numpy)\.(?:float|int)\d+\((?P<scalar>[^()]*)\)
    | [][{}();,\n] | (?:\\\n\ *|[^][{}();,\s"'])++ | \S""",
    re.VERBOSE,
)
_NO_VALUE = {"nan", "NaN", "NA", "Null", "None"}


def read_listing(text: str, budget: CellBudget) -> Draft | None:
    """The array that a text spells in brackets, or None if the text is anything else.

    Examples
    --------
    >>> draft = read_listing("Out[3]= {{2, 0.9`15.}, {3, 1.5*^-7}}", CellBudget())
    >>> [[cell.text for cell in row] for row in draft.rows]
    [['2', '0.9'], ['3', '1.5e-7']]
    """
    match = _LISTING.fullmatch(text)
    if match is None:
        return None
    group = next(name for name in ("called", "vector", "bare") if match[name])
    array = _parsed(text, *match.span(group), budget)
    if array is None:
        return None
    nesting, level = [], [array]
    while all(isinstance(item, list) for items in level for item in items):
        nesting.append(len(level[0]))
        if not level[0] or any(len(items) != nesting[-1] for items in level):
            return None
        level = [item for items in level for item in items if isinstance(item, list)]
    rows = [[item for item in items if isinstance(item, Cell)] for items in level]
    if list(map(len, rows)) != list(map(len, level)):
        return None
    name = [Cell(match["name"], "line 1")] if match["name"] not in (None, "ans") else []
    return Draft(rows, nesting=(*nesting, len(rows[0])), comments=name)


def _parsed(text: str, start: int, stop: int, budget: CellBudget) -> list[_Nested] | None:
    """The nested lists between two places. In MATLAB's brackets, ``;`` or a new line ends a row."""
    body = text[start:stop]
    is_flat = body[0] == "[" and "[" not in body[1:]
    # NumPy wraps a long vector, and indents what follows by the width of its bracket.
    is_wrapped = text[start - 1 : start] == "(" or not text[:start].strip() or ",\n" in body
    row_ends = (";" if is_wrapped else ";\n") if is_flat else ""
    line = text.count("\n", 0, start) + 1
    outer: list[_Nested] = []
    stack, rows, column, is_parted = [outer], [], 0, True
    for token in _TOKEN.finditer(body):
        word = token[0]
        if token["gap"]:
            raise InputError(
                f"line {line}: {word} stands for entries that the program left out; "
                "print the whole array, or save it as CSV"
            )
        if word in row_ends:
            rows.append(stack[-1][:])
            stack[-1].clear()
        elif word in "[{(":
            require_at_most(len(stack), MAX_NESTING, "levels of nesting")
            budget.spend()
            inner: list[_Nested] = []
            stack[-1].append(inner)
            stack.append(inner)
        elif word in "]})":
            if len(stack) == 1:
                return None
            stack.pop()
        elif word not in ",\n":
            budget.spend()
            quoted = token["double"] or token["single"]
            entry = quoted or _plain_number(token["scalar"] or word)
            # Between braces, a space multiplies.
            if not (quoted or is_number(entry) or entry in _NO_VALUE or entry.isidentifier()) or (
                body[0] == "{" and not is_parted
            ):
                return None
            column += 1
            stack[-1].append(Cell(tidy(entry), place(line, column)))
        is_parted = word in "[{(," or (is_parted and word == "\n")
        line, column = line + word.count("\n"), 0 if word == "\n" else column
    if len(stack) > 1 or len(outer) != 1 or not isinstance(outer[0], list):
        return None
    if rows:
        kept: list[_Nested] = [row for row in (*rows, outer[0]) if row]
        return kept
    return outer[0]


def _plain_number(word: str) -> str:
    """A number without Mathematica's marks of precision, and with e for its ``*^``."""
    word = re.sub(r"`{1,2}[\d.]*", "", re.sub(r"\\\n *", "", word)).replace("*^", "e")
    return re.sub(r"^(\d+)L$", r"\1", word)
