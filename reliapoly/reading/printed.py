"""Numbers as papers and spreadsheets print them."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.numerics.integers import read_integer
from reliapoly.reading.limits import MAX_CELL_LENGTH, MAX_EXPONENT, require_at_most
from reliapoly.reading.markup import plain_text


@dataclass(frozen=True, slots=True)
class Printed:
    """A number with the precision to which it was printed."""

    text: str
    value: Fraction
    unit: Fraction | None
    """The place value of the last printed digit, or None for an exact fraction."""
    whole: bool
    """Whether it is written as a plain integer."""
    stored: Fraction | None = None
    """What a workbook holds, where that is not what it displays."""
    note: str = ""
    """Why the digits are not those that the user sees, in a workbook or in a float."""


class _Spelling(NamedTuple):
    """The parts of a number, before any arithmetic."""

    negative: bool
    digits: dict[str, tuple[str, str | None]]
    """For each decimal mark that makes sense of the text, the digits before and after it."""
    exponent: str = ""
    percent: str = ""
    denominator: str = ""


_MARK_NAMES = {".": "point", ",": "comma"}
_PERCENT_PLACES = {"": 0, "%": 2, "‰": 3}

# Unicode's own compatibility mapping would turn 10⁵ into 105 and 1½ into 11/2.
_LOOKALIKES = str.maketrans(
    "−–‐‑‒﹣－＋’ʼ⁄∕／⋅∙✕⨯∗％（）．，０１２３４５６７８９",
    "-------+''///··××*%().,0123456789",
)
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_RAISED = re.compile("([⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+)(?=([0-9])?)")
_SUBSCRIPT_COUNT = re.compile("(?<=[09)])([₁-₉][₀-₉]?)(?=[0-9])")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
# Tables of high reliabilities write 0.999982 as 0.9⁴82, and 0.00012 as 0.0₃12.
_REPEATED = re.compile(
    r"(0?[.,])(?:([09])|\(([09])\))[_^](?:\(([1-9]\d?)\) ?|([1-9]\d?) )(\d+)", re.ASCII
)
# Without a sign, the 3 of 2.80(3) may be the uncertainty of the last digit.
_BRACKETED_EXPONENT = re.compile(
    r"([-+]?\d?[.,]\d+) ?(?:\(([-+] ?\d+|00?)\)|\[([-+] ?\d+|00?)\])", re.ASCII
)

_POWER = r"(?:\^|\*\*) ?(?:(?P<raised>[-+]? ?\d+)|\((?P<bracketed>[-+]? ?\d+)\))"
_BARE_POWER = re.compile(rf"(?P<sign>[-+]?) ?10 ?{_POWER}", re.ASCII)
_NUMBER = re.compile(
    rf"""(?P<sign>[-+]?)[ ]?
    (?P<mantissa>[.,]?\d[\d.,' ]*+(?:·(?!10[ ]?[-+^*\d])\d++)?)
    (?: (?:[eED]|\*\^)[ ]?(?P<exponent>[-+]?[ ]?\d+)
      | [×xX*·][ ]?10(?: [ ]?{_POWER.replace(" ", "[ ]")}
                       | [ ]?(?P<lowered>[-+][ ]?\d+)
                       | (?P<fused>[1-9]\d*) )
    )?
    [ ]?(?P<percent>[%‰]?)""",
    re.ASCII | re.VERBOSE,
)
_FRACTION = re.compile(r"([-+]?) ?(\d+) ?/ ?(0*[1-9]\d*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}", re.ASCII)
_DECIMALS = re.compile(r"\d*|(?:\d{3} )+\d{1,4}|(?:\d{5} )+\d{1,5}", re.ASCII)


def read_number(text: str, decimal: str | None = None, integer: bool = False) -> Printed | None:
    """Read one printed number, or give None if the text is not one.

    ``decimal`` is the decimal mark, ``"."`` or ``","``. Without it, ``1,234`` is refused as
    ambiguous and ``1.234`` has a decimal point, unless ``integer`` says that the quantity is whole:
    then both are 1234.

    Examples
    --------
    >>> printed = read_number("2,50 × 10⁻⁷")
    >>> printed.value, printed.unit
    (Fraction(1, 4000000), Fraction(1, 1000000000))
    >>> read_number("1,234", integer=True).value
    Fraction(1234, 1)
    """
    return read_with_doubt(text, decimal_option(decimal), integer, doubt_point=False)


def read_with_doubt(
    text: str, decimal: str | None, integer: bool, doubt_point: bool
) -> Printed | None:
    """As ``read_number``; with ``doubt_point``, ``1.234`` is as ambiguous as ``1,234``."""
    spelling = _spell(text)
    if spelling is None:
        return None
    text = text.strip()
    before, after = _choose(text, spelling, decimal, integer, doubt_point)
    digits = read_integer(before + (after or "")) * (-1 if spelling.negative else 1)
    if spelling.denominator:
        return Printed(text, Fraction(digits, read_integer(spelling.denominator)), None, False)
    exponent = read_integer(spelling.exponent.lstrip("+-") or "0")
    if exponent > MAX_EXPONENT:
        raise TooLargeError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT:,}")
    if spelling.exponent.startswith("-"):
        exponent = -exponent
    unit = Fraction(10) ** (exponent - len(after or "") - _PERCENT_PLACES[spelling.percent])
    whole = after is None and not spelling.exponent and not spelling.percent
    return Printed(text, digits * unit, unit, whole)


def is_number(text: str) -> bool:
    """Whether the text spells a number, even one whose value is ambiguous."""
    return _spell(text) is not None


def decimal_evidence(text: str) -> str | None:
    """The decimal mark that this text proves, if it is a number under that mark only."""
    spelling = _spell(text) if "." in text or "," in text else None
    return next(iter(spelling.digits)) if spelling and len(spelling.digits) == 1 else None


def decimal_option(decimal: str | None) -> str | None:
    """The mark that the ``decimal`` option stands for."""
    if decimal is None or decimal in (".", ","):
        return decimal
    if mark := {"point": ".", "dot": ".", "comma": ","}.get(str(decimal).lower()):
        return mark
    raise InputError(f"--decimal must be '.' or ',', not {quoted(decimal)}")


def _choose(
    text: str, spelling: _Spelling, decimal: str | None, integer: bool, doubt_point: bool
) -> tuple[str, str | None]:
    readings = spelling.digits
    if decimal is not None:
        if decimal not in readings:
            raise InputError(
                f"{quoted(text)} is not a number with a decimal {_MARK_NAMES[decimal]}; "
                "correct it, or change --decimal"
            )
        return readings[decimal]
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    grouped, fractional = sorted(readings.values(), key=lambda digits: digits[1] is not None)
    if integer:
        return grouped
    if fractional == readings["."] and not doubt_point:
        return fractional
    raise InputError(
        f"{quoted(text)} is ambiguous: it may be {grouped[0]} or {fractional[0]}.{fractional[1]}; "
        "name the decimal mark with --decimal . or --decimal ,"
    )


def _spell(text: str) -> _Spelling | None:
    require_at_most(len(text), MAX_CELL_LENGTH, "characters", "a cell")
    if text.isascii() and text.isdigit():
        return _Spelling(False, dict.fromkeys(".,", (text, None)))
    text = normalised(text)
    if match := _REPEATED.fullmatch(text):
        text = match[1] + (match[2] or match[3]) * int(match[4] or match[5]) + match[6]
    elif match := _BRACKETED_EXPONENT.fullmatch(text):
        text = f"{match[1]}e{match[2] or match[3]}"
    if match := _FRACTION.fullmatch(text):
        digits = dict.fromkeys(".,", (match[2], None))
        return _Spelling(match[1] == "-", dict(digits), denominator=match[3])
    if match := _BARE_POWER.fullmatch(text):
        exponent = (match["raised"] or match["bracketed"]).replace(" ", "")
        return _Spelling(match["sign"] == "-", dict.fromkeys(".,", ("1", None)), exponent)
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    exponents = match.group("exponent", "raised", "bracketed", "lowered", "fused")
    exponent = next(filter(None, exponents), "").replace(" ", "")
    readings = _readings(match["mantissa"].rstrip().replace("·", "."))
    fractional = {mark: digits for mark, digits in readings.items() if digits[1] is not None}
    # A PDF gives 1.2 × 105 for a fifth power, but 3 × 105 may well be the shape of a lattice.
    if match["fused"] or (fractional and exponent):
        readings = fractional
    if not readings:
        return None
    return _Spelling(match["sign"] == "-", readings, exponent, match["percent"])


def normalised(text: str) -> str:
    """A text without markup, with plain signs for their lookalikes and ^ before raised digits."""
    # A lone dollar sign is money, not mathematics.
    if any(special in text for special in "\\{$") and text.count("$") % 2 == 0:
        text = plain_text(text).replace("\n", ";")
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
        text = _RAISED.sub(_exponent, text)
        text = _SUBSCRIPT_COUNT.sub(lambda run: f"_({run[1].translate(_SUBSCRIPTS)})", text)
    return " ".join(text.split())


def _exponent(run: re.Match[str]) -> str:
    """Raised digits after a ^, in brackets if ordinary digits follow them."""
    digits = run[1].translate(_LOWERED)
    return f"^({digits})" if run[2] else f"^{digits}"


def _readings(mantissa: str) -> dict[str, tuple[str, str | None]]:
    readings: dict[str, tuple[str, str | None]] = {}
    for mark in ".,":
        before, found, after = mantissa.partition(mark)
        if before and not before.isdigit() and not _GROUPED.fullmatch(before):
            continue
        # "12." is a number, but "12," is one followed by punctuation.
        if not _DECIMALS.fullmatch(after) or (found == "," and not after):
            continue
        readings[mark] = re.sub(r"\D", "", before), after.replace(" ", "") if found else None
    return readings
