"""Whether a printed value equals the true one under p + q = 1, and where it first goes wrong."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from reliapoly.checking.claims import joined
from reliapoly.checking.slips import digit_slip
from reliapoly.checking.verdicts import compared, value_text
from reliapoly.model.notes import Remark, remark
from reliapoly.reading import read_number
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import IrrationalError, UndefinedError
from reliapoly.reading.formulas.value import Powers, Value, monomial_text, terms_text

MOST_SERIES_TERMS = 1000
_LONGEST = 160
"""A longer polynomial is shown by its first wrong term alone."""


class Difference(NamedTuple):
    """What is printed, what is right, and a remark, all as text."""

    printed: str
    computed: str
    remark: str = ""
    slip: str = ""
    """A likely cause among the digits."""
    harmless: bool = False
    """Whether it is a matter of convention, which deserves only the remark."""

    def note(self, cause: str = "") -> str:
        """The remark, with the likely cause: the one given, or else a slip in the digits."""
        return joined(self.remark, (cause or self.slip) and f"likely cause: {cause or self.slip}")


def shortened(text: str) -> str:
    """A formula or a polynomial, cut to a length that suits a report."""
    return text if len(text) <= 2 * _LONGEST else f"{text[: 2 * _LONGEST]} …"


def brief(value: Value) -> str:
    """A value, cut likewise without writing out all of a long one."""
    if value.is_polynomial:
        return shortened(terms_text(itertools.islice(value.terms().items(), _LONGEST)))
    return shortened(str(value))


def difference(text: str, printed: Callable[[], Value], right: Value) -> Difference | None:
    """How the value of a printed text differs from the right one; None if it does not."""
    try:
        value = printed()
        if value.agrees(right):
            return None
    except IrrationalError as error:
        return Difference(shortened(error.value), brief(right))
    except UndefinedError as error:
        return Difference("undefined", brief(right), str(error))
    if value.is_constant and right.is_constant:
        return _of_numbers(text, value, right)
    shown, computed = brief(value), brief(right)
    if not (value.is_polynomial and right.is_polynomial):
        return Difference(shown, computed)
    given, true = _in_one_basis(value, right)
    found = of_terms(given, true, list((given - true).terms()))
    if given == value:
        computed = brief(true)
    else:
        found = found._replace(remark=remark("with {}, {}", "p = 1 - q", found.remark))
    if max(len(shown), len(computed)) > _LONGEST:
        return found
    return found._replace(printed=shown, computed=computed)


def is_decimal(text: str) -> bool:
    """Whether a side is one decimal number, which need be right only to its printed digits."""
    return bool(re.fullmatch(r"\d*\.\d+", text))


def _of_numbers(text: str, value: Value, right: Value) -> Difference | None:
    if is_decimal(text) and (decimal := read_number(text, ".")):
        if compared(decimal, lambda digits: right.fraction or Fraction(0)).agrees:
            return None
        return Difference(text, value_text(right.fraction or Fraction(0), len(text) + 2))
    slip = digit_slip(text, str(right)) if text.isdigit() and str(right).isdigit() else ""
    return Difference(str(value), str(right), slip=slip)


def of_terms(value: Value, right: Value, wrong: list[Powers]) -> Difference:
    """The first of the terms in which two polynomials differ."""
    powers = wrong[0]
    terms = [x.terms().get(powers, Fraction(0)) for x in (value, right)]
    given, true = (str(Value.of(x)) for x in terms)
    what = remark("the coefficient of {}", monomial_text(powers))
    what = what if any(powers) else Remark("the constant term")
    more = f", the first of {len(wrong)} that differ" * (len(wrong) > 1)
    slip = digit_slip(given, true) if all(x and x.denominator == 1 for x in terms) else ""
    return Difference(
        terms_text([(powers, terms[0])]),
        terms_text([(powers, terms[1])]),
        remark("{} is {}, and should be {}" + more, what, shortened(given), shortened(true)),
        "the sign is wrong" if terms[0] == -terms[1] else slip,
    )


def in_letter(value: Value, name: str) -> Value:
    """The same function in p alone, or in q alone."""
    return value.on_simplex() if name == "q" else value.exchanged().on_simplex().exchanged()


def is_of_degree(value: Value, degree: int) -> bool:
    """Whether it is meant to be homogeneous in p and q: a few exponents may have slipped."""
    degrees = [a + b for a, b, _ in value.terms()]
    if all(each == degree for each in degrees):
        return True
    mixed = {"p", "q"} <= value.variables and 0 not in degrees
    return mixed and 2 * degrees.count(degree) > len(degrees)


def _in_one_basis(value: Value, right: Value) -> tuple[Value, Value]:
    """Both polynomials in the basis in which the first is printed."""
    degrees = {a + b for a, b, _ in right.terms()}
    if len(degrees) == 1 and is_of_degree(value, degrees.pop()):
        return value, right
    name = "p" if value.variables - {"z"} == {"p"} else "q"
    return in_letter(value, name), in_letter(right, name)


def series_difference(
    printed: Callable[[], Value], right: Value, coefficient: Callable[[int], Value]
) -> Difference | None:
    """The first wrong coefficient of a generating function."""
    try:
        excess = printed().on_simplex() - right.on_simplex()
    except (IrrationalError, UndefinedError):
        return difference("", printed, right)
    found = None
    while excess and (found is None or found.harmless):
        power, first = _lowest(excess)
        if power > MOST_SERIES_TERMS:
            return Difference(
                f"c + ({brief(first)})",
                "c",
                remark("{} is the coefficient of {}", "c", f"z^{power}"),
            )
        true = coefficient(power).on_simplex()
        found, excess = of_coefficients(power, true + first, true), excess - first
    return found


def of_coefficients(power: int, value: Value, true: Value) -> Difference:
    """Two unequal coefficients of a series. That of z^0 may be 0 or 1, as an author likes."""
    shown, computed = brief(value), brief(true)
    if power == 0 and value in (0, 1):
        note = f"its constant term is {shown}, where our convention has {computed}"
        return Difference(shown, computed, note, harmless=True)
    return Difference(
        shown, computed, remark("the first wrong coefficient is that of {}", f"z^{power}")
    )


def coefficients_of(series: Value) -> Callable[[int], Value]:
    """The function that gives each coefficient of a rational function's series in z."""
    rest, found = series.on_simplex(), dict[int, Value]()

    def coefficient(power: int) -> Value:
        nonlocal rest
        while rest and (lowest := _lowest(rest))[0] <= power:
            check_time()
            found[lowest[0]] = lowest[1]
            rest -= lowest[1] * Value.variable("z") ** lowest[0]
        return found.get(power, Value.of(0))

    return coefficient


def _lowest(value: Value) -> tuple[int, Value]:
    """The first term of a series in z: its power and its coefficient."""
    (a, top), (b, bottom) = (next(iter(by_z(Value(x)).items())) for x in (value.top, value.bottom))
    return a - b, top / bottom


def by_z(polynomial: Value) -> dict[int, Value]:
    """The coefficients of the powers of z, from the lowest on."""
    rows: dict[int, dict[Powers, Fraction]] = {}
    for (a, b, c), x in polynomial.terms().items():
        rows.setdefault(c, {})[a, b, 0] = x
    return {c: Value.from_terms(row) for c, row in rows.items()}
