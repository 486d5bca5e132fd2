"""Judge what is printed as an inequality: a cell such as >0.999, or a bound with no formula."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim
from reliapoly.checking.verdicts import (
    DOUBLE_TOLERANCE,
    Source,
    is_full_double,
    refined,
    significant_digits,
    value_text,
)
from reliapoly.errors import TooLargeError
from reliapoly.numerics.balls import Ball, ball, bits_for, precision
from reliapoly.reading import Printed


@dataclass(frozen=True)
class Inequality:
    """The claim that the true value lies above, or below, a limit."""

    limit: Fraction
    above: bool
    strict: bool
    printed: Printed

    def holds_for(self, value: Ball | Fraction, digits: int) -> bool | None:
        """Whether it is true of a value; None if a ball does not decide it."""
        margin: Ball | Fraction
        if isinstance(value, Fraction):
            margin = value - self.limit
        else:
            with precision(max(bits_for(digits), value.bits()) + 64):
                margin = value - ball(self.limit)
        if margin == 0:
            return not self.strict
        return self.above if margin > 0 else not self.above if margin < 0 else None


def stated(sign: str, printed: Printed) -> Inequality:
    """What a cell with one of < > ≤ ≥ says. Its number is taken as exact."""
    return Inequality(printed.value, sign in "≥>", sign in "<>", printed)


def as_bound(printed: Printed, side: str) -> Inequality:
    """That some number which rounds or cuts to the printed one is a lower, or an upper, bound."""
    unit = Fraction(0) if printed.whole else printed.unit or Fraction(0)
    if is_full_double(printed):
        unit = max(unit, 2 * abs(printed.value) * DOUBLE_TOLERANCE)
    if side == "lower":
        return Inequality(printed.value - unit / 2, True, False, printed)
    return Inequality(printed.value + unit, False, bool(unit), printed)


def judge_inequality(
    where: str, inequality: Inequality, source: Source, if_true: str, if_false: str
) -> Claim:
    """The verdict on an inequality, with one note or the other. Precision rises as needed."""
    text, shown = inequality.printed.text, max(6, significant_digits(inequality.printed) + 2)
    try:
        value, digits = refined(
            source,
            max(12, shown + 2),
            lambda value, digits: inequality.holds_for(value, digits) is not None,
        )
    except TooLargeError as error:
        return Claim(where, text, "", UNCHECKED, str(error))
    holds, computed = inequality.holds_for(value, digits), value_text(value, shown)
    if holds is None:
        reason = "what can be computed within the limits does not decide the inequality"
        return Claim(where, text, computed, UNCHECKED, reason)
    return Claim(where, text, computed, *((CONFIRMED, if_true) if holds else (DIFFERS, if_false)))
