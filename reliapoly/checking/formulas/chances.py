"""A value of p at which a formula is compared, from an option or from the formula's own text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import read_scalar
from reliapoly.reading.formulas.expression import read_formula


def fixed_chance(fixed: Mapping[str, object]) -> Fraction | None:
    """The p that the entries ``p`` and ``q`` give, if there are any."""
    values = []
    for name in sorted(fixed.keys() & {"p", "q"}):
        requirement = f"for a formula, {name} must be one fraction or decimal between 0 and 1"
        given = read_scalar(fixed[name], requirement, _is_chance)
        assert isinstance(given, Fraction)
        values.append(given if name == "p" else 1 - given)
    return only_chance(values)


def stated_chances(equation: str) -> list[Fraction]:
    """The values of p that an equation in p and q gives; none if p + q = 1 implies it.

    Examples
    --------
    >>> stated_chances("q = 1 - p"), stated_chances("q = 0.1")
    ([], [Fraction(9, 10)])
    """
    first, *others = (side.value() for side in read_formula(equation).sides)
    values = []
    for excess in filter(None, ((first - other).on_simplex() for other in others)):
        terms = excess.terms()
        constant, slope = terms.pop((0, 0, 0), Fraction(0)), terms.pop((0, 1, 0), None)
        if terms or not slope or not excess.is_polynomial or not _is_chance(-constant / slope):
            raise InputError(f"{quoted(equation)} gives no chances between 0 and 1 with p + q = 1")
        values.append(1 + constant / slope)
    return values


def only_chance(values: Iterable[Fraction | None]) -> Fraction | None:
    """The one value that all statements about p give."""
    given = sorted({x for x in values if x is not None})
    if given[1:]:
        raise InputError(f"with p + q = 1, p is given both as {given[0]} and as {given[1]}")
    return given[0] if given else None


def _is_chance(value: object) -> bool:
    return isinstance(value, Fraction) and 0 <= value <= 1
