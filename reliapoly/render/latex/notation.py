"""The symbols of one page: those that the user renames, and those that name long parts."""

from __future__ import annotations

import functools
import itertools
import re
from typing import NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter

from reliapoly.errors import InputError
from reliapoly.model.greek import GREEK
from reliapoly.numerics.integers import integer_text
from reliapoly.render.latex.escaping import escaped

_PLAIN_NAME = re.compile(r"[A-Za-z]+[0-9]*((_[A-Za-z0-9]+)*|_\{[A-Za-z0-9, ]+\})")
# SymPy reads some names, such as beth or xfrak, as commands that need other packages.
_BASIC_COMMANDS = {
    *GREEK.values(),
    *("Upsilon", "varpi", "varrho", "varsigma", "vartheta", "aleph", "ell", "hbar", "wp"),
    *("acute", "bar", "breve", "check", "ddot", "dot", "grave", "hat", "tilde", "vec"),
    *("left", "right", "langle", "rangle", "mathcal", "mathrm"),
}
_LETTER = re.compile(
    r"\\(?:text|textbf|texttt|mathrm|mathsf|operatorname|begin|end)\{[^{}]*\}"
    r"|(?P<letter>\\[a-zA-Z]+|[a-zA-Z])(?P<index>_\{\w+\})?|\\."
)


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Rational(self, value: sympy.Expr) -> str:
        top = integer_text(value.p)
        return top if value.q == 1 else rf"\frac{{{top}}}{{{integer_text(value.q)}}}"

    def _print_Symbol(self, value: sympy.Expr, style: str = "plain") -> str:
        return symbol(value.name)


def sympy_latex(value: sympy.Expr) -> str:
    """SymPy's own way, for objects that no result holds."""
    return str(_Printer().doprint(value))


@functools.lru_cache(256)
def symbol(name: str) -> str:
    """A SymPy symbol by its name. An odd name is text."""
    spelt = "".join(GREEK.get(c, c) for c in name)
    if spelt.startswith("\\") and re.split(r"[_^\d]", spelt[1:])[0] in GREEK.values():
        spelt = spelt[1:]
    if _PLAIN_NAME.fullmatch(spelt):
        latex = str(sympy.latex(sympy.Symbol(spelt)))
        # After a prime and an index, TeX takes no exponent.
        if "'_" not in latex and _BASIC_COMMANDS.issuperset(re.findall(r"\\([a-zA-Z]+)", latex)):
            return latex
    return rf"\text{{{escaped(name)}}}"


class Definition(NamedTuple):
    """``name = value``, to be written after the formula that uses the name."""

    name: str
    value: sympy.Expr
    variable: sympy.Expr
    """The letter in which the value is collected."""


class Notation:
    """Hands out names that clash with nothing. ``pending`` are those not yet defined."""

    def __init__(self, renamed: dict[str, str]) -> None:
        self.pending: list[Definition] = []
        self._renamed = renamed
        self._taken = {*renamed.values()}
        self._names: dict[sympy.Expr, str] = {}

    def reserve(self, latex: str) -> None:
        """Keep the letters of some notation from becoming names."""
        self._taken.update(match[0] for match in _LETTER.finditer(latex))

    def spelt(self, latex: str) -> str:
        """Notation with the user's symbols in it."""

        def replace(match: re.Match[str]) -> str:
            letter, index = match["letter"], match["index"] or ""
            if match[0] in self._renamed:
                letter, index = match[0], ""
            if letter not in self._renamed:
                if match[0] in self._renamed.values():
                    raise InputError(f"the symbol {match[0]} is in use here; choose another name")
                return match[0]
            new = self._renamed[letter]
            before, after = latex[: match.start()][-1:], latex[match.end() :][:1]
            loose = before in ("^", "_") or before.isalpha() or after.isalpha()
            clash = "_" in new and (index or after == "_")
            return (f"{{{new}}}" if len(new) > 1 and (loose or clash) else new) + index

        return _LETTER.sub(replace, latex) if self._renamed else latex

    def name(self, value: sympy.Expr, letter: str, variable: sympy.Expr, argument: str = "") -> str:
        """The name of a value: the letter, with an index if it is taken or ends in ``_``."""
        if value not in self._names:
            indexed = (f"{letter.rstrip('_')}_{{{i}}}" for i in itertools.count(1))
            names = indexed if letter.endswith("_") else itertools.chain([letter], indexed)
            name = next(x for x in names if x not in self._taken)
            self._taken.add(name)
            self._names[value] = name + argument
            self.pending.append(Definition(name + argument, value, variable))
        return self._names[value]
