"""The formulas that a report quotes, rebuilt from a short list of harmless signs.

Nothing is copied through: what this small grammar does not know stays text.
"""

from __future__ import annotations

import re
from collections import deque

from reliapoly.model.greek import GREEK
from reliapoly.model.notes import Math
from reliapoly.render.latex.pieces import flat, number
from reliapoly.render.latex.widths import math_width

_COMMANDS = ["sum", "prod", "times", "cdot", "le", "leq", "ge", "geq", "lfloor", "rfloor", "{", "}"]
_SIGNS = {
    **{sign: sign for sign in "+-=<>()[]/|,"},
    **{f"\\{name}": f"\\{name} " for name in (*_COMMANDS, *GREEK.values())},
    **{letter: f"\\{name} " for letter, name in GREEK.items()},
    "×": r"\times ",
    "·": r"\cdot ",
    "≤": r"\le ",
    "≥": r"\ge ",
    "∈": r"\in ",
    "−": "-",
    "…": r"\dots ",
    "..": r",\dots,",
    r"\dots": r"\dots ",
    r"\cdots": r"\dots ",
    r"\ldots": r"\dots ",
    r"\in": r"\in ",
    r"\&": r"\&",
    r"\left": "",
    r"\right": "",
}
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]{1,9})?"
_FUNCTION = r"[a-z]{3,12}(?=\()|[A-Z][a-zA-Z](?=\()|[A-Z]{2}(?=_)"
_TOKEN = re.compile(rf"\\[a-zA-Z]+|\\.|{_FUNCTION}|{_NUMBER}|\.\.|\S")
_WORD = re.compile(rf"(?<![\\a-zA-Z])(?![pqnkjmz]{{2}}\b|{_FUNCTION})[a-zA-Z]{{2}}")
_WIDEST_PART, _DEEPEST, _LONGEST = 66, 4, 1000
_OPERATORS = ("+", "-", "=", r"\times ", r"\cdot ")


class _NoFormula(Exception):
    pass


def _sequence(tokens: deque[str], depth: int) -> list[str]:
    """Atoms with their indices and exponents, up to a closing brace."""
    atoms: list[str] = []
    scripts = ""
    while tokens and tokens[0] != "}":
        if tokens[0] in ("^", "_"):
            sign = tokens.popleft()
            if not atoms or sign in scripts:
                raise _NoFormula
            atoms[-1] += f"{sign}{{{_argument(tokens, depth)}}}"
            scripts += sign
        elif atom := _atom(tokens, depth):
            # Two numbers in a row must not read as one.
            apart = bool(atoms) and atoms[-1][-1].isdigit() and atom[0].isdigit()
            atoms.append(r"\," * apart + atom)
            # A number such as 2e-5 is set with an exponent, and TeX allows no second one.
            scripts = "^" if re.search(r"10\^\{-?[0-9]+\}$", atom) else ""
    return atoms


def _breakable(atoms: list[str]) -> str:
    """Braces keep a short bracket on one line, and no longer stretch is without a break."""
    grouped: list[str] = []
    opened: list[int] = []
    for atom in atoms:
        grouped.append(atom)
        if atom == "(":
            opened.append(len(grouped) - 1)
        elif atom[0] == ")" and opened:
            start = opened.pop()
            inside = "".join(grouped[start:])
            if math_width(inside) <= _WIDEST_PART:
                grouped[start:] = [f"{{{inside}}}" if re.search("[-+]", inside) else inside]
    latex, used = "", 0.0
    for atom in grouped:
        width = math_width(atom)
        if width > _WIDEST_PART + 4:
            raise _NoFormula
        if used + width > _WIDEST_PART + 12:
            latex, used = latex + r"\allowbreak ", 0
        latex += r",\ \allowbreak " if atom == "," else atom
        used = 0 if atom in (*_OPERATORS, ",") else used + width
    return latex


def _argument(tokens: deque[str], depth: int) -> str:
    if not tokens or depth > _DEEPEST or tokens[0] in ("(", "-"):
        raise _NoFormula
    if tokens[0] == "{":
        tokens.popleft()
        latex = "".join(_sequence(tokens, depth + 1))
        if not tokens:
            raise _NoFormula
        tokens.popleft()
    else:
        latex = _atom(tokens, depth + 1)
    return latex


def _atom(tokens: deque[str], depth: int) -> str:
    token = tokens.popleft()
    if token in (r"\binom", r"\frac"):
        if not tokens or tokens[0] != "{":
            raise _NoFormula
        return f"{token}{{{_argument(tokens, depth)}}}{{{_argument(tokens, depth)}}}"
    if re.fullmatch(_NUMBER, token) and len(token) < 20:
        return flat(number(token, 1e9))
    if token.isascii() and token.isalpha():
        return token if len(token) == 1 else rf"\mathrm{{{token}}}"
    if token not in _SIGNS:
        raise _NoFormula
    return _SIGNS[token]


def quoted_formula(text: str) -> Math | str:
    r"""A formula for print; or the same text, if it holds words or unknown signs.

    >>> quoted_formula("18 p^12 q").latex, quoted_formula(r"\input{x}")
    ('18p^{12}q', '\\input{x}')
    """
    tokens = deque(_TOKEN.findall(text))
    is_plain = not re.search(r"[^\W\d_]|\^", text)
    if is_plain or len(text) > _LONGEST or _WORD.search(text):
        return str(text)
    try:
        latex = _breakable(_sequence(tokens, 0))
    except _NoFormula:
        return text
    return text if tokens or not latex.strip() else Math(text, latex)
