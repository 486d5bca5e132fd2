"""The combinations of parameters over which a table runs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.ranges import MOST_VALUES, listed
from reliapoly.numerics.integers import whole
from reliapoly.numerics.numbers import number_text, read_decimal
from reliapoly.system import System

Row: TypeAlias = dict[str, Any]
"""Parameters and entries by name: whole numbers, probabilities and results."""


def points_of(
    family: System, ranges: Mapping[str, Any], where: str | None, of_law: Collection[str] = ()
) -> tuple[list[Row], list[str]]:
    """Every combination of the parameters, and the names of those that are formulas.

    ``of_law`` names the letters of the components' law, which need not be whole numbers.
    """
    lists: dict[str, list[Any]] = {}
    formulas = {}
    for name, values in ranges.items():
        if isinstance(values, str) and name not in "pq" and any(c.isalpha() for c in values):
            formulas[name] = CellFormula(values, list(lists))
        else:
            items = listed(values) if isinstance(values, str) else values
            items = itertools.islice(
                items if isinstance(items, Iterable) else [items], MOST_VALUES + 1
            )
            lists[name] = [_parameter(name, item, of_law) for item in items]
    used = {*map(str, family.letters), *of_law, "p", "q", "j"}.union(
        *(f.used for f in formulas.values())
    )
    for name in ranges.keys() - used:
        raise InputError(f"{family} has no letter {quoted(name)}")
    for name in {*map(str, family.letters), *of_law} - ranges.keys():
        raise InputError(f"the letter {name} needs its values, as in --over {name}=1..6")
    if math.prod(map(len, lists.values())) > MOST_VALUES:
        raise TooLargeError(f"the table has more than {MOST_VALUES:,} rows, which is the limit")
    condition = where and CellFormula(where, [*lists, *formulas])
    points = []
    for values in itertools.product(*lists.values()):
        point = dict(zip(lists, values, strict=True))
        point |= {
            name: _parameter(name, formula(*values), of_law) for name, formula in formulas.items()
        }
        if not condition or condition(*point.values()):
            points.append(point)
    if not points:
        raise InputError("the table has no rows")
    return points, list(formulas)


def limit_counts(family: System, points: list[Row], quantities: list[str]) -> None:
    """Refuse a table that has too many rows once each point has one for every j."""
    rows = 0
    for point in points:
        sides: list[Any] = [point.get(str(side), side) for side in family.shape]
        size = math.prod(max(0, side) for side in sides)
        if size and family.kind == "F" and quantities == ["working"]:
            member = family.subs({letter: point[str(letter)] for letter in family.letters})
            size = min(size, structure_of(member).most_unmet + 1)
        if (rows := rows + size + 1) > MOST_VALUES:
            raise TooLargeError(
                f"the table could have more than {MOST_VALUES:,} rows, which is the limit; "
                "give j a range, or try smaller sizes"
            )


def _parameter(name: str, item: Any, of_law: Collection[str]) -> Any:
    if isinstance(item, str | float):
        number = read_decimal(str(item))
        item = CellFormula(str(item), ())() if number is None else number
    if name in ("p", "q", *of_law):
        return item
    if isinstance(item, Fraction):
        item = item.numerator if item.denominator == 1 else number_text(item)
    return whole(item, name, 0 if name == "j" else -1)
