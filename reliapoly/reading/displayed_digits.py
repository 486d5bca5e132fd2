"""The digits that a spreadsheet displays for a stored number."""

import math
import re
from dataclasses import replace
from fractions import Fraction

from reliapoly.reading.printed import Printed, read_number
from reliapoly.reading.scales import speaks_of_scale

_KEPT_DIGITS = 15
_ROUNDED = f"a spreadsheet keeps only {_KEPT_DIGITS} digits; store longer numbers as text"

_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[[^\]<>=]*\]|[ $€£()]')
_DIGITS = re.compile(
    r"[-+]?(?P<before>(?:[#0?,]*[#0?])?)(?:\.(?P<shown>0{0,30})(?P<optional>[#?]{0,30}))?"
    r"(?P<exponent>[eE][-+][#0]+)?(?P<percent>%?)"
)
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|.)')
_FRACTION = re.compile(r"[#0?]+/(\?{1,6})")


def displayed(number: int | float, number_format: str) -> Printed:
    """The number as its format displays it, or else at its shortest.

    Examples
    --------
    >>> displayed(0.97071, "0.0%").text, displayed(0.97071, "General").text
    ('97.1%', '0.97071')
    """
    stored = Fraction(repr(number))
    sections = _DECORATION.sub("", number_format[:255]).split(";")
    section = sections[1] if stored < 0 and len(sections) > 1 else sections[0]
    sign = "-" if stored < 0 else ""
    printed = _read(sign + (_formatted(abs(stored), section) or _shortest(abs(number))))
    if _shows_too_much(printed):
        text = sign + _significant(abs(stored))
        printed = replace(_read(text), note=_ROUNDED)
    return printed if printed.value == stored else replace(printed, stored=stored)


def affixes(number_format: str) -> tuple[str, str]:
    """The text that a format puts before and after the digits, if it changes what they say.

    Examples
    --------
    >>> affixes('0.0"%"'), affixes('"<"0.00'), affixes('0 "states"')
    (('', '%'), ('<', ''), ('', ''))
    """
    sides, side = ["", ""], 0
    for quotation, escaped, other in _FORMAT_PART.findall(number_format[:255]):
        if other == ";":
            break
        side = side or int(other in ("0", "#", "?", "General"))
        sides[side] += quotation + escaped + other * (other in ("<", ">", "‰"))
    text = "".join(sides).strip()
    matters = speaks_of_scale(text) or re.search(r"[<>≤≥\d]", text)
    return (sides[0], sides[1]) if matters else ("", "")


def _read(text: str) -> Printed:
    printed = read_number(text, ".")
    assert printed is not None
    return printed


def _shows_too_much(printed: Printed) -> bool:
    """Whether some digits are only the zeros or the binary noise that follow the kept ones."""
    if printed.unit is None or abs(printed.value) < printed.unit * 10**_KEPT_DIGITS:
        return False
    # A float holds such an integer exactly, and rounding would have left a zero at its end.
    return not (printed.whole and abs(printed.value) < 2**53 and printed.value % 10)


def _shortest(number: int | float) -> str:
    return str(int(number)) if number == int(number) else repr(number)


def _formatted(value: Fraction, section: str) -> str | None:
    if match := _FRACTION.fullmatch(section):
        near = value.limit_denominator(10 ** len(match[1]) - 1)
        return str(near) if abs(near - value) <= value / 10**_KEPT_DIGITS else None
    match = _DIGITS.fullmatch(section)
    if match is None or not (match["before"] or match["shown"] or match["optional"]):
        return None
    shown, optional = len(match["shown"] or ""), len(match["optional"] or "")
    if match["percent"]:
        value *= 100
    if match["exponent"]:
        text = _scientific(value, shown + optional, step=max(1, len(match["before"])))
    else:
        text = _fixed(value, shown + optional)
        text = text[: len(text) - optional] + text[len(text) - optional :].rstrip("0")
    return text.removesuffix(".") + match["percent"]


def _fixed(value: Fraction, places: int) -> str:
    """Round half up, as spreadsheets do."""
    digits = str(math.floor(value * 10**places + Fraction(1, 2))).zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits


def _scientific(value: Fraction, places: int, step: int = 1) -> str:
    exponent = _magnitude(value) // step * step
    if Fraction(_fixed(value / Fraction(10) ** exponent, places)) >= 10**step:
        exponent += step
    return f"{_fixed(value / Fraction(10) ** exponent, places)}E{exponent:+03}"


def _significant(value: Fraction) -> str:
    magnitude = _magnitude(value)
    if -5 < magnitude < _KEPT_DIGITS - 1:
        return _fixed(value, _KEPT_DIGITS - 1 - magnitude)
    return _scientific(value, _KEPT_DIGITS - 1)


def _magnitude(value: Fraction) -> int:
    """The exponent of the leading digit."""
    if not value:
        return 0
    magnitude = len(str(value.numerator)) - len(str(value.denominator))
    return magnitude - (value < Fraction(10) ** magnitude)
