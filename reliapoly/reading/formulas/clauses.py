"""A formula that comes with initial values, definitions or a value of p, parted into equations."""

from __future__ import annotations

import re
from typing import NamedTuple

from reliapoly.reading.formulas.brackets import outside_brackets, partners, split_outside
from reliapoly.reading.formulas.branches import branches_of
from reliapoly.reading.formulas.preprocessing import without_layout

_CALL = re.compile(
    r"""[\s&]*+(?P<name>\\?[A-Za-z]{1,10}|[Α-ω])
    (?:_(?:(?P<index>[0-9]{1,9}|[A-Za-z])|\{(?P<indices>[^{}=]{1,60})\}))?
    \s?(?:\((?P<round>[^()=]{1,60})\)|\[(?P<square>[^\[\]=]{1,60})\])?[\s&]*+(?::=|==?|\Z)""",
    re.VERBOSE,
)
_WORDS = r"(?:(?:with|where|and|for|at|given|if|when|the|initial|values?|conditions?):?\s++)"
_SEPARATOR = rf"(?:[,;\n]|\.(?=\s)|\\\\|&&|\s(?={_WORDS}))(?:[\s,;&]|\\\\)*+{_WORDS}*+"
_SUM_OF_CHANCES = re.compile(r"\s*+(?:p\s*+\+\s*+q|q\s*+\+\s*+p|1\s*+-\s*+[pq])\s*+=")
_SOLVER = re.compile(r"\s*+(?:RSolve(?:Value)?|RecurrenceTable|rsolve)(?=[(\[]\s*+\{)")
_UNKNOWN = re.compile(r"(?:\s*+,\s*+(?:[A-Za-z](?:[(\[][a-z][)\]])?|\{[a-z](?:,\s*+\d+){1,2}\}))*+")
_LEADING = re.compile(r"(?:\A|[;.\n])\s*+(?:and\s++)?(?:[Ff]or|If)\s++([^;\n]{1,100})\Z")
_EQUALS = r"(?<![<>!~:=])(?::=|==?)"


class Call(NamedTuple):
    """The left side of an equation that is one name, with its arguments; and the rest."""

    name: str
    arguments: list[str]
    rest: str


def call_in(equation: str, start: int = 0) -> Call | None:
    """The name with which an equation begins, if nothing else stands before its equals sign.

    Examples
    --------
    >>> call_in("L_2[n + 1, j] == 1")
    Call(name='L', arguments=['2', 'n + 1', 'j'], rest=' 1')
    """
    if not (found := _CALL.match(equation, start)):
        return None
    lists = filter(None, found.group("index", "indices", "round", "square"))
    arguments = [x.strip() for each in lists for x in each.split(",")]
    return Call(found["name"], arguments, equation[found.end() :])


def clauses_of(text: str) -> list[str]:
    """The equations in a text, each with its conditions. A piecewise one gives one for each case.

    Examples
    --------
    >>> clauses_of("a(0) = a(1) = 1; for n > 1, a(n) = a(n-1) + a(n-2).")
    ['a(0) = 1', 'a(1) = 1', 'a(n) = a(n-1) + a(n-2), n > 1']
    """
    text = re.sub(r"\\q?quad(?![a-z])", lambda found: "\n".ljust(len(found[0])), text)
    text = _unwrapped(re.sub(r"\\(?:begin|end)\{[a-z]*cases\}", _braces, without_layout(text)))
    pieces, start = [], 0
    for found in outside_brackets(_SEPARATOR, text):
        if not _begins_equation(found):
            continue
        before = text[start : found.start()].rstrip(" \t\n&")
        if before and before[-1] not in "+-*/^_=":
            pieces.append(before)
            start = found.end()
    clauses, condition = [], ""
    for number, piece in enumerate([*pieces, text[start:]]):
        leading = _LEADING.search(piece, max(0, len(piece) - 200)) if pieces[number:] else None
        if own := _trimmed(piece[: leading.start()] if leading else piece):
            clauses += [f"{x.strip()}{condition}" for y in _unchained(own) for x in branches_of(y)]
            condition = ""
        condition += f", {leading[1]}" if leading else ""
    return clauses


def _trimmed(piece: str) -> str:
    piece = piece.rstrip().removesuffix("\\\\").rstrip(" \t\r\n,;")
    return piece if piece.endswith(("..", ". .")) else piece.removesuffix(".")


def _braces(found: re.Match[str]) -> str:
    return (r"\cases{" if "begin" in found[0] else "}").ljust(len(found[0]))


def _begins_equation(separator: re.Match[str]) -> bool:
    """A plain letter, as in ``, n = 3``, begins a condition unless it is given a formula."""
    window = separator.string[separator.end() : separator.end() + 400]
    if _SUM_OF_CHANCES.match(window):
        return True
    call = call_in(window)
    if call is None or not call.rest.strip() or call.name in ("mod", "Mod"):
        return False
    if call.arguments or call.name in ("p", "q") or not re.fullmatch("[a-zN]", call.name):
        return True
    return bool(re.match(r"[^,;\n]*?(?:(?<!\\[lg]e)[pqz]|√)", call.rest))


def _unwrapped(text: str) -> str:
    """The equations that a solver is given, or that stand in a list."""
    bare = text.strip().rstrip(";")
    solver = _SOLVER.match(bare)
    start = bare.find("{")
    if start < 0 or (start and not solver) or (end := partners(bare).get(start)) is None:
        return text
    rest = bare[end + 1 :]
    is_whole = _UNKNOWN.fullmatch(rest[:-1]) and rest[-1:] in (")", "]") if solver else not rest
    return bare[start + 1 : end] if is_whole and "=" in bare[start:end] else text


def _unchained(equation: str) -> list[str]:
    """R(0) = R(1) = 1 as two equations."""
    parts = split_outside(_EQUALS, equation[:300])
    calls = [call_in(part) for part in parts[:-1]]
    names = {call.name if call and call.arguments else None for call in calls}
    if len(calls) < 2 or len(names) > 1 or None in names or len(equation) > 300:
        return [equation]
    is_general = any(call and "n" in "".join(call.arguments) for call in calls)
    return [equation] if is_general else [f"{x.strip()} ={parts[-1]}" for x in parts[:-1]]
