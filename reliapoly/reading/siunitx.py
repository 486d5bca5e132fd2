r"""The digits that siunitx prints for ``\num{...}`` and in ``S`` columns."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from reliapoly.errors import InputError, quoted
from reliapoly.reading.latex_macros import Cursor, key_values

_COMMAND = re.compile(r"\\(?:num|tablenum|SI|qty)(?![a-zA-Z])")
_NUMBER = r"([-+]?(?:\d{1,200}(?:[.,]\d{0,200})?|[.,]\d{1,200}))(?: ?[eEdD]([-+]?\d{1,4}))?"
_ARGUMENT = re.compile(rf"\s*([<>]?)\s*{_NUMBER}\s*", re.ASCII)
# In an S column, a number outside braces is siunitx's to format.
_IN_COLUMN = re.compile(rf"\\(?:[a-zA-Z]+|.)|[{{}}$\[\]()]|{_NUMBER}", re.ASCII)
_NOT_FOLLOWED = ("drop-exponent", "omit-exponent", "round-minimum", "evaluate-expression")
_ROUNDING = {"up": "ROUND_UP", "down": "ROUND_DOWN"}


def as_printed(source: str, settings: dict[str, str], column: dict[str, str] | None) -> str:
    r"""A cell's source with each number of siunitx as it is printed.

    ``column`` holds the options of the cell's column, if that is an ``S`` column.

    Examples
    --------
    >>> as_printed(r"\num[round-precision=3]{0.91974}", {"round-mode": "places"}, None)
    '\\num{0.920}'
    """
    if column is not None:
        source = _column_number(source, settings | column)
    pieces, cursor = [], Cursor(source)
    while command := _COMMAND.search(source, cursor.at):
        pieces.append(source[cursor.at : command.end()])
        cursor.at = command.end()
        options = settings | key_values(cursor.optional() or "")
        argument = cursor.argument()
        if number := _ARGUMENT.fullmatch(argument):
            argument = number[1] + _formatted(number[2], number[3], options)
        elif _mode(options):
            raise InputError(f"it is not known how siunitx rounds {quoted(argument)}")
        pieces.append(f"{{{argument}}}")
    return "".join(pieces) + source[cursor.at :]


def _column_number(source: str, options: dict[str, str]) -> str:
    depth = 0
    for token in _IN_COLUMN.finditer(source):
        depth += (token[0] in "{[(") - (token[0] in "}])")
        if token[0] == "$":
            break
        if token[1] and not depth:
            printed = _formatted(token[1], token[2], options)
            return source[: token.start()] + printed + source[token.end() :]
    return source


def _is_on(options: dict[str, str], key: str) -> bool:
    return options.get(key, "false") not in ("false", "0")


def _mode(options: dict[str, str]) -> str:
    mode = options.get("round-mode", "")
    return "" if mode in ("none", "off", "uncertainty") else mode


def _formatted(mantissa: str, exponent: str | None, options: dict[str, str]) -> str:
    mantissa = mantissa.replace(",", ".")
    mode, precision = _mode(options), options.get("round-precision", "2")
    if _is_on(options, "table-auto-round"):
        places = re.search(r"\d\.(\d+)", options.get("table-format", "2.2"))
        mode, precision = "places", places[1] if places else "0"
    style = options.get("exponent-mode") or options.get("scientific-notation", "input")
    for key in _NOT_FOLLOWED:
        if _is_on(options, key):
            raise InputError(f"{key} changes the printed digits; write the number as printed")
    # The two versions of siunitx differ on padding whole numbers, whose value stays the same.
    if not mode or (mode == "places" and mantissa.isdigit() and not exponent and style == "input"):
        return mantissa + (f"e{exponent}" if exponent else "")
    known_style = style in ("input", "false", "scientific", "true", "", "engineering", "fixed")
    if (
        mode not in ("places", "figures")
        or not re.fullmatch(r"\d\d?", precision)
        or not known_style
    ):
        raise InputError("these options of siunitx are not known; write the number as printed")
    direction = _ROUNDING.get(options.get("round-direction", ""))
    nearest = "ROUND_HALF_EVEN" if options.get("round-half") == "even" else "ROUND_HALF_UP"
    context = Context(30_000, direction or nearest, MIN_EMIN, MAX_EMAX)
    value, power = Decimal(mantissa), int(exponent or 0)
    shift = _printed_power(value, power, style, options) - power
    value, power = value.scaleb(-shift, context), power + shift
    last = -int(precision) if mode == "places" else value.adjusted() + 1 - int(precision)
    if options.get("round-pad") == "false":
        last = max(last, int(value.as_tuple().exponent))
    rounded = value.quantize(Decimal((0, (1,), last)), context=context)
    if mode == "figures" and rounded.adjusted() > value.adjusted():
        last += 1
        rounded = rounded.quantize(Decimal((0, (1,), last)), context=context)
    if mantissa.isdigit() and rounded == value and not power:
        return mantissa
    if last > 0:
        # The zeros of 12000, rounded from 12345, are no digits of the number.
        power += rounded.adjusted()
        rounded = rounded.scaleb(-rounded.adjusted(), context)
    return f"{rounded:f}" + (f"e{power}" if power else "")


def _printed_power(value: Decimal, power: int, style: str, options: dict[str, str]) -> int:
    if style in ("input", "false") or not value:
        return power
    if style == "fixed":
        fixed = options.get("fixed-exponent", "0")
        return int(fixed) if re.fullmatch(r"[-+]?[0-9]{1,3}", fixed) else 0
    leading = value.adjusted() + power
    return leading // 3 * 3 if style == "engineering" else leading
