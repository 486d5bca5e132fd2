"""Judge a printed number at its printed digits."""

from __future__ import annotations

import contextlib
import math
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim, joined
from reliapoly.checking.slips import digit_slip
from reliapoly.errors import ReliapolyError, TooLargeError
from reliapoly.numerics.balls import Ball, ball, bits_for, precision
from reliapoly.numerics.integers import fraction_text, integer_text
from reliapoly.numerics.real import Real
from reliapoly.reading import Printed

Source = Callable[[int | None], Ball | Fraction]
"""Gives the true number: a ball good to some digits, or for None a fraction. It may give a fraction
at any time, and raises ``TooLargeError`` if it cannot do what is asked."""

_ROUNDED, _CUT, _WRONG, _UNDECIDED = "rounded", "cut", "wrong", "open"
_DOUBLE = "double"
_DOUBLE_NOTE = "a double printed in full, and right within a relative 1e-14"
DOUBLE_TOLERANCE = Fraction(1, 10**14)


@dataclass(frozen=True)
class Judgement:
    """How a printed number stands to the true one, which is a ball or a fraction."""

    relation: str
    value: Ball | Fraction

    @property
    def agrees(self) -> bool:
        return self.relation in (_ROUNDED, _CUT, _DOUBLE)


def significant_digits(printed: Printed) -> int:
    """How many digits were printed, from the first that is not 0."""
    if printed.unit is None:
        return 12
    return len(integer_text(math.ceil(abs(printed.value) / printed.unit)))


def is_full_double(printed: Printed) -> bool:
    """Whether a number has 15 digits or more, and they are those of a double."""
    if printed.whole or printed.unit is None or significant_digits(printed) < 15:
        return False
    # A scale or a percent sign may have been put on the double afterwards, or before.
    own = re.match(r"[-+]?\d*\.\d+(?:[eE][-+]?\d{1,3})?", printed.text)
    factor = abs(Fraction(own[0]) / printed.value) if own and len(own[0]) < 800 else 1
    readings = [(printed.value * x, printed.unit * x) for x in (1, factor)]
    return any(
        sys.float_info.min < abs(value) < sys.float_info.max
        and 2 * abs(Fraction(float(value)) - value) <= unit
        for value, unit in readings
    )


def _offset(printed: Printed, value: Ball | Fraction, digits: int) -> Ball | fmpq:
    """How far the true value lies above the printed one, in units of the last digit."""
    sign = -1 if printed.value < 0 else 1
    unit = (printed.unit or Fraction(1)) * sign
    if isinstance(value, Fraction):
        offset = (value - printed.value) / unit
        return fmpq(offset.numerator, offset.denominator)
    with precision(max(bits_for(digits), value.bits()) + 64):
        return (value - ball(printed.value)) / ball(unit)


def _relation(printed: Printed, value: Ball | Fraction, digits: int) -> str:
    offset, half = _offset(printed, value, digits), fmpq(1, 2)
    if printed.unit is None or printed.whole:
        return _ROUNDED if offset == 0 else _WRONG if offset < 0 or offset > 0 else _UNDECIDED
    # A spreadsheet may have rounded digits that the program before it had already rounded.
    if (-1 < offset < 1) if printed.note else (-half <= offset <= half):
        return _ROUNDED
    if half < offset < 1:
        return _CUT
    return _WRONG if offset < -half or offset >= 1 else _UNDECIDED


def refined(
    source: Source, digits: int, decides: Callable[[Ball | Fraction, int], bool]
) -> tuple[Ball | Fraction, int]:
    """Ask for more digits, and for the exact value, until the matter is decided or too costly."""
    value = source(digits)
    for more in (2 * digits, None, 10 * digits + 500):
        if decides(value, digits):
            break
        with contextlib.suppress(TooLargeError):
            value, digits = source(more), more or digits
    return value, digits


def compared(printed: Printed, source: Source) -> Judgement:
    """How a printed number stands to the true one."""
    value, digits = refined(
        source,
        max(12, significant_digits(printed) + 4),
        lambda value, digits: _relation(printed, value, digits) != _UNDECIDED,
    )
    relation = _relation(printed, value, digits)
    if relation == _UNDECIDED and printed.unit is not None and not printed.whole:
        # Whether it was rounded or cut cannot be told, but it is one of the two.
        offset = _offset(printed, value, digits)
        # A value with no exact form is taken for a tie if it agrees with it this far.
        is_tie = -fmpq(1, 10**400) < offset + fmpq(1, 2) < fmpq(1, 10**400)
        inside = is_tie or fmpq(-1, 2) <= offset < 1
        relation = _ROUNDED if inside else _UNDECIDED
    if relation == _WRONG and printed.unit is not None and is_full_double(printed):
        slack = abs(printed.value) * DOUBLE_TOLERANCE / printed.unit
        offset, limit = _offset(printed, value, digits), fmpq(slack.numerator, slack.denominator)
        is_far = offset < -limit or offset > limit
        relation = _DOUBLE if -limit <= offset <= limit else _WRONG if is_far else _UNDECIDED
    return Judgement(relation, value)


def value_text(value: Ball | Fraction, digits: int) -> str:
    """A true value for a report: a whole number in full, any other to some digits."""
    if isinstance(value, Fraction):
        if value.denominator == 1:
            return fraction_text(value)
        with precision(bits_for(digits) + 64):
            value = ball(value)
    elif value.rel_accuracy_bits() < bits_for(digits):
        with precision(bits_for(digits) + 64):
            ends = (Real.of(end, digits + 2) for end in (value.lower(), value.upper()))
            return "between {} and {}".format(*ends)
    return str(Real.of(value, digits))


def _digit_cause(printed: Printed, value: Ball | Fraction) -> str:
    if printed.unit is None:
        return ""
    digits = significant_digits(printed)
    with precision(bits_for(digits) + 64):
        units = (ball(value) if isinstance(value, Fraction) else value) / ball(printed.unit)
        right = (
            (units + 0.5).floor().unique_fmpz() if abs(units) < arb(10) ** (digits + 9) else None
        )
        if right is None or (printed.whole and not isinstance(value, Fraction)):
            return ""
        shown = int(printed.value / printed.unit)
        for shift in range(-6, 7):
            if shift and digits > 2 and abs(units * arb(10) ** shift - shown) <= 0.5:
                return f"it is off by a factor of 10^{abs(shift)}"
    if not printed.whole and abs(shown - int(right)) == 1:
        return "the last digit is off by one"
    return digit_slip(integer_text(shown), integer_text(int(right)))


def _other_cause(printed: Printed, alternatives: Iterable[tuple[str, Source]]) -> str:
    for cause, source in alternatives if significant_digits(printed) > 1 else ():
        try:
            if compared(printed, source).agrees:
                return cause
        except ReliapolyError:
            continue
    return ""


def judge_number(
    where: str,
    printed: Printed,
    source: Source,
    alternatives: Iterable[tuple[str, Source]] = (),
    remark: Callable[[], str] = str,
) -> Claim:
    """The verdict on a number. Where it differs, the first alternative that it equals is named as
    the likely cause, and ``remark`` adds to the note."""
    try:
        judgement = compared(printed, source)
    except TooLargeError as error:
        return Claim(where, printed.text, "", UNCHECKED, str(error))
    value = judgement.value
    if printed.unit is None and isinstance(value, Fraction):
        computed = fraction_text(value)
    else:
        computed = value_text(value, max(6, significant_digits(printed)))
    if judgement.relation == _UNDECIDED:
        reason = "what can be computed within the limits does not decide its digits"
        return Claim(where, printed.text, computed, UNCHECKED, reason)
    if judgement.agrees:
        reasons = {_CUT: "cut, not rounded", _DOUBLE: _DOUBLE_NOTE}
        note = reasons.get(judgement.relation, printed.note)
        if judgement.relation == _CUT and is_full_double(printed):
            note = _DOUBLE_NOTE
        return Claim(where, printed.text, computed, CONFIRMED, note)
    cause = _other_cause(printed, alternatives) or _digit_cause(printed, value)
    exactly = printed.whole and not (isinstance(value, Fraction) and value.denominator == 1)
    if exactly and printed.value:
        computed = value_text(value, max(12, significant_digits(printed)))
    notes = [
        remark(),
        cause and f"likely cause: {cause}",
        exactly * "a whole number claims to be exact (a spreadsheet may have dropped its zeros)",
    ]
    return Claim(where, printed.text, computed, DIFFERS, joined(*notes))


def lies_beyond(printed: Printed, value: Ball | Fraction, above: bool) -> bool:
    """Whether every number that rounds or cuts to the printed one lies above, or below, a value."""
    offset = _offset(printed, value, significant_digits(printed) + 12)
    if printed.unit is None:
        return bool(offset < 0 if above else offset > 0)
    return bool(offset < fmpq(-1, 2) if above else offset >= 1)
