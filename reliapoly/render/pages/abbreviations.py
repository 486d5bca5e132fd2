"""Names for the radicals and coefficients that a formula holds more than once."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

import sympy

from reliapoly.render.blocks import Equation
from reliapoly.render.expressions import Abbreviation
from reliapoly.symbolic.short_series import size_of

# A name such as a_1 is no shorter than 1 + 3q.
_LEAST_SIZE = 4


def abbreviated(
    formula: sympy.Expr, letter: str, variables: Iterable[sympy.Symbol]
) -> tuple[sympy.Expr, list[Equation]]:
    """An expression or matrix with its repeated parts named, and the definitions of the names.

    Radicals are called r, and sums ``letter``. A part with one of the ``variables``, or with the
    variable of a sum over roots, is no coefficient and gets no name.
    """
    entries = list(formula) if isinstance(formula, sympy.MatrixBase) else [formula]
    bound = {*variables, *(x for f in formula.atoms(sympy.Lambda) for x in f.variables)}
    taken = {symbol.name for symbol in formula.free_symbols | bound}
    parts = [part for entry in entries for part in _coefficients(entry, bound)]
    counts = Counter(sympy.sqrt(part.base) if _is_radical(part) else part for part in parts)
    repeated = [part for part, count in counts.items() if count > 1]
    radicals = [part for part in repeated if _is_radical(part)]
    sums = [part for part in repeated if part.is_Add and size_of(part) >= _LEAST_SIZE]
    names = {**_names(radicals, "r", taken), **_names(sums, letter, taken)}
    powers = {
        part: names[sympy.sqrt(part.base)] ** part.exp.p
        for part in parts
        if _is_radical(part) and sympy.sqrt(part.base) in names
    }
    definitions = [Equation(name, part) for part, name in names.items()]
    return formula.xreplace(names | powers), definitions


def _is_radical(part: sympy.Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and part.exp.q == 2)


def _coefficients(part: sympy.Expr, bound: set[sympy.Symbol]) -> Iterator[sympy.Expr]:
    """Each occurrence of a radical, and of a polynomial that is free of the bound letters."""
    is_polynomial = part.is_Add and part.is_polynomial() and not part.free_symbols & bound
    if _is_radical(part) or (is_polynomial and not any(map(_is_radical, part.atoms(sympy.Pow)))):
        yield part
    else:
        for argument in part.args:
            yield from _coefficients(argument, bound)


def _names(parts: list[sympy.Expr], letter: str, taken: set[str]) -> dict[sympy.Expr, sympy.Symbol]:
    indexed = (f"{letter}_{i}" for i in itertools.count(1))
    names = itertools.chain([letter] * (len(parts) == 1), indexed)
    free = (Abbreviation(name) for name in names if name not in taken)
    return dict(zip(parts, free, strict=False))
