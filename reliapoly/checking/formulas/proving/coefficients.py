"""Which coefficients of a rational function's series in z are 0, for all parameters."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence

from reliapoly.checking.formulas.proving.field import (
    ONE,
    PARAMETERS,
    POWERS,
    VARIABLES,
    ZERO,
    Field,
    NoProofError,
    Polynomial,
    Ratio,
    T,
    Z,
    is_nonnegative,
    places,
    substituted,
)

_MOST_MULTIPLES = 4
"""A range of lengths may end at up to so many times a letter of the rule."""


def _powers_of_z(field: Field) -> dict[int, Polynomial]:
    """The variables that are powers of z, with their exponents."""
    return {Z: ONE} | {x: e for x, (base, e) in field.powers.items() if base == VARIABLES[Z]}


def _degrees(field: Field, polynomial: Polynomial) -> list[Polynomial]:
    """The exponent of z that stands in each term."""
    powers = _powers_of_z(field)
    rows = {tuple(degrees[x] for x in powers) for degrees in polynomial.monoms()}
    return [sum((e * d for e, d in zip(powers.values(), row, strict=True)), ZERO) for row in rows]


def _is_unit(field: Field, polynomial: Polynomial) -> bool:
    """Whether a polynomial that is never the function 0 is not 0 at z = 0 either."""
    if not field.depends(polynomial, Z):
        return True
    start = substituted(polynomial, Z, ZERO)
    bases = (field.powers[x][0] for x in places(start) & field.powers.keys())
    if not field.depends(start, Z):
        return field.is_nonzero(start)
    return len(start) == 1 and field.is_nonzero(start) and all(_is_unit(field, x) for x in bases)


def _split(field: Field, polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The exponent of the power of z that is a factor of a polynomial, and the other factor."""
    powers, least = _powers_of_z(field), polynomial.term_content().degrees()
    rest = polynomial / math.prod((VARIABLES[x] ** least[x] for x in powers), start=ONE)
    return sum((exponent * least[x] for x, exponent in powers.items()), ZERO), rest


def starts_after(series: Ratio, last: Polynomial) -> bool:
    """Whether all coefficients up to that of z^last are shown to be 0."""
    field = series.field
    shift, rest = _split(field, series.bottom)
    if not _is_unit(field, rest):
        return False
    if all(is_nonnegative(x - shift - last - 1) for x in _degrees(field, series.top)):
        return True
    # The terms of the least degree may cancel, as in 1 - (1 - z)^k.
    least, top = _split(field, series.top)
    with contextlib.suppress(NoProofError):
        return is_nonnegative(least - shift - last) and not _at_zero(field, top)
    return False


def ends_before(series: Ratio, firsts: Sequence[Polynomial]) -> bool:
    """Whether all coefficients are shown to be 0 from the greatest of ``firsts`` on."""
    field, top = series.field, series.top
    shift, rest = _split(field, series.bottom)
    others = (places(top) | places(rest)) - _powers_of_z(field).keys()
    if any(field.depends(VARIABLES[x], Z) for x in others):
        return False
    if places(rest) & _powers_of_z(field).keys() - {Z}:
        return False
    shift += rest.degrees()[Z]
    for degree in _degrees(field, top):
        if not any(is_nonnegative(first - 1 - degree + shift) for first in firsts):
            return False
    if Z not in places(rest):
        return True
    # A pole may cancel although the fraction is in lowest terms, as in (1 - z^k)/(1 - z).
    if places(top).isdisjoint(POWERS):
        return False
    poles = [(factor, times) for factor, times in rest.factor()[1] if Z in places(factor)]
    if len(poles) > 1 and any(places(f) & {*PARAMETERS, *POWERS} for f, _ in poles):
        return False
    return all(_has_root(field, top, factor, times) for factor, times in poles)


def _has_root(field: Field, polynomial: Polynomial, linear: Polynomial, times: int) -> bool:
    constant = substituted(linear, Z, ZERO)
    if linear.degrees()[Z] > 1 or not field.is_nonzero(constant):
        return False
    root, powers = field.of(-constant) / field.of(linear.derivative(Z)), _powers_of_z(field)
    for _ in range(times):
        value = field.of(polynomial)
        for place, exponent in powers.items():
            value = _with_value(value, place, field.power(root, exponent))
        if value:
            return False
        polynomial = _times_exponent(field, polynomial, Z)
    return True


def _by_power(polynomial: Polynomial, place: int) -> Iterator[Polynomial]:
    while polynomial:
        polynomial, part = divmod(polynomial, VARIABLES[place])
        yield part


def _times_exponent(field: Field, polynomial: Polynomial, place: int) -> Polynomial:
    result = VARIABLES[place] * polynomial.derivative(place)
    for power in places(polynomial) & field.powers.keys():
        base, exponent = field.powers[power]
        if base == VARIABLES[place]:
            result += exponent * VARIABLES[power] * polynomial.derivative(power)
        elif field.depends(base, place):
            raise NoProofError
    return result


def times_exponent(series: Ratio, place: int) -> Ratio:
    """z·d/dz of a series, or the same in t."""
    field, top, bottom = series.field, series.top, series.bottom
    above, below = (field.of(_times_exponent(field, part, place)) for part in (top, bottom))
    return (above - series * below) / field.of(bottom)


def first_term(series: Ratio, place: int) -> tuple[int, Ratio]:
    """The lowest power of a variable in a series that is not 0, and its coefficient."""
    parts = []
    for part in (series.top, series.bottom):
        degree = int(part.term_content().degrees()[place])
        lowest = substituted(part / VARIABLES[place] ** degree, place, ZERO)
        if series.field.depends(lowest, place):
            raise NoProofError
        parts.append((degree, series.field.of(lowest)))
    return parts[0][0] - parts[1][0], parts[0][1] / parts[1][1]


def from_power(series: Ratio, place: int, first: int) -> Ratio:
    """A series without its terms below a power of a variable."""
    while series and (term := first_term(series, place))[0] < first:
        series -= term[1] * series.field.of(VARIABLES[place]) ** term[0]
    return series


def coefficient(series: Ratio, place: int, power: int) -> Ratio:
    """The coefficient of a power of z or t."""
    rest = from_power(series, place, power)
    if rest and (term := first_term(rest, place))[0] == power:
        return term[1]
    return series.field.of(0)


def vanishes(series: Ratio, firsts: Sequence[Polynomial], lasts: Sequence[Polynomial]) -> bool:
    """Whether the coefficients are 0 from the greatest of ``firsts`` to the least of ``lasts``.

    For a range with an end, the series is split into a part that ends before the range and one
    that starts after it. Its first terms as a series in z^k are tried as the first part.
    """
    if not series or ends_before(series, firsts):
        return True
    if not lasts:
        return False
    field = series.field
    for place in _powers_of_z(field):
        if place != Z and place not in places(series.top * series.bottom):
            continue
        stops = (int(x(*[0] * len(VARIABLES)).floor()) for x in firsts)
        for stop in [0, *stops] if place == Z else range(1, _MOST_MULTIPLES + 1):
            try:
                late = from_power(series, place, stop) if stop else series
            except NoProofError:
                continue
            for part in _with_and_without_start(late):
                is_late = not part or any(starts_after(part, last) for last in lasts)
                if is_late and (not (early := series - part) or ends_before(early, firsts)):
                    return True
    return False


def _with_and_without_start(series: Ratio) -> Iterator[Ratio]:
    """A series, and the same less the geometric series that has its first term."""
    yield series
    field = series.field
    with contextlib.suppress(NoProofError):
        if series:
            (high, top), (low, bottom) = (_split(field, x) for x in (series.top, series.bottom))
            z = field.of(VARIABLES[Z])
            start = field.power(z, high - low) * _at_zero(field, top) / _at_zero(field, bottom)
            yield series - start / (field.of(1) - z)


def _at_zero(field: Field, polynomial: Polynomial) -> Ratio:
    value = field.of(substituted(polynomial, Z, ZERO))
    for place in places(value.top) & field.powers.keys():
        base, exponent = field.powers[place]
        if field.depends(base, Z):
            value = _with_value(value, place, field.power(_at_zero(field, base), exponent))
    return value


def _with_value(ratio: Ratio, place: int, given: Ratio) -> Ratio:
    """A ratio with a value for a variable that is not in its denominator."""
    field, parts = ratio.field, enumerate(_by_power(ratio.top, place))
    return sum((field.reduced(x, ratio.bottom) * given**d for d, x in parts), field.of(0))


def nonzero_places(series: Ratio, first: int) -> Iterator[tuple[int, int]]:
    """The powers of z and t at which a series without parameters is not 0, from z^first on."""
    z, t = (series.field.of(VARIABLES[x]) for x in (Z, T))
    series = from_power(series, Z, first)
    while series:
        length, row = first_term(series, Z)
        series -= row * z**length
        while row:
            failures, value = first_term(row, T)
            row -= value * t**failures
            yield length, failures
