"""The scale that a heading gives to the numbers under it: percent, ppm, a power of ten."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from reliapoly.errors import InputError, quoted
from reliapoly.reading.limits import MAX_EXPONENT
from reliapoly.reading.printed import Printed, normalised

COMMON_FACTOR = re.compile(r"1(?:\.0+)?e([-+]\d{1,3}) *\*")
"""The line that MATLAB prints above an array of small or large numbers."""
_UNITS = {
    r"%|per ?cent(?:ages?)?|pct|prozent": -2,
    r"‰|per ?mill?e?|promille|per thousand": -3,
    r"‱": -4,
    r"ppm|(?:parts )?per million": -6,
    r"ppb|(?:parts )?per billion": -9,
    r"thousands": 3,
    r"millions": 6,
}
_UNIT = rf"(?:[%‰‱]|(?<![a-z])(?:{'|'.join(_UNITS)})(?![a-z]))"
_EXPONENT = r"[-+]? ?\d{1,6}"
_POWER = (
    rf"(?:10 ?(?:\^|\*\*) ?(?:{_EXPONENT}|\({_EXPONENT}\))|10 ?- ?\d{{1,2}}"
    rf"|1(?:\.0+)?e{_EXPONENT}|0\.0{{0,20}}1|1(?:,000){{1,6}}|10{{0,20}})(?![\d.,]?\d)"
)
_TIMES = r"(?:[×*·]|(?<![a-z]{2})x)"
_IN = r"(?<![a-z])in (?:units of )?"
# In each form, the heading says that the entries are counted in a unit, that they are the quantity
# multiplied by a number, or it is written in a way that authors use for both.
_FORMS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in [
        ("unit", rf"[(\[] ?(?:in |units?: ?)?({_UNIT}) ?[)\]]"),
        ("unit", rf"[(\[] ?(?:{_IN}|units?: ?|units of )({_POWER}) ?[)\]]"),
        ("either", rf"[(\[] ?{_TIMES} ?({_POWER}) ?[)\]]"),
        ("either", rf"[(\[] ?(?!10? ?[)\]])({_POWER}) ?[)\]]"),
        ("unit", rf"{_IN}({_UNIT})"),
        ("unit", rf"(?<![a-z])in units of ({_POWER})"),
        ("unit", rf"(?:[_/,] ?|(?<![\d ]) ?)({_UNIT})$"),
        ("unit", rf"(?:(?<!\d)/ ?|{_IN}(?!10? ?$))({_POWER})$"),
        ("unit", r"^([%‰])(?! )"),
        ("either", rf"(?<![\d ]) ?{_TIMES} ?({_POWER})$"),
        # "1 F" is more likely 1 - F that has lost its sign.
        ("multiple", rf"^(?!1 ?[^\W\de])({_POWER}) ?(?:{_TIMES} ?)?(?=[^\W\d]|\()"),
    ]
]
_SIGNS_OF_SCALE = re.compile(
    rf"""(?<!\d)(?<!\d\ )(?:{_UNIT.replace(" ", "[ ]")})
    | (?<!\d)(?<!\d\ ){_TIMES}\ ?(?:10|1e|1\.0+e|0\.0*1)
    | (?<![=<>≤≥×x*·\d.])(?<![=<>≤≥×x*·]\ )(?<!under\ )(?<!below\ )(?<!than\ )(?<!within\ )
      (?:10\ ?(?:\^|\*\*)|1(?:\.0+)?e[-+]?\d)
    | (?<![a-z])(?: (?:log|ln|lg)(?:\ ?[\d(_]|\ ?[rfpq](?![a-z])|[ -]scale|\ of\b|\ ?\)
                                  |[ -](?:un)?reli|[ -]prob|[ -]fail)
                  | logarithm | logit | (?:multiplied|divided|scaled)\ by | units\ of
                  | scale\ factor | (?:re)?scaled | multiplier | divisor | basis\ points
                  | (?<!large.)(?<!small.)(?:scale|scaling|factor|units?)(?:\ of|\ is)?[\ :=]+[\d.]
                  | (?<![\dk]\ )out\ of\ (?:10[0,]|a\ |one\ ) | per\ (?:a\ |one\ )?hundred
                  | (?:times|per)\ 10 | (?:hundred|thousand|million)ths )""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class Scale:
    """A printed number stands for itself times ``10**exponent``."""

    exponent: int
    either_way: bool = False
    """Whether the sign of the exponent is open: both F (× 10^3) and F (× 10^-3) are printed over
    thousandths."""

    def towards(self, sign: int) -> "Scale":
        """Settle an open sign. Chances are scaled because they are small, and counts as large."""
        return Scale(sign * abs(self.exponent)) if self.either_way else self

    def applied(self, printed: Printed) -> Printed:
        """The number that is meant. A percent sign in the cell only repeats the heading's."""
        if own := {"%": -2, "‰": -3}.get(normalised(printed.text)[-1:]):
            if self.exponent not in (0, own):
                raise InputError(f"{quoted(printed.text)} has a unit other than its heading's")
            return printed
        if not self.exponent:
            return printed
        factor = Fraction(10) ** self.exponent
        return replace(
            printed,
            value=printed.value * factor,
            unit=printed.unit and printed.unit * factor,
            whole=False,
            stored=printed.stored and printed.stored * factor,
        )

    def __str__(self) -> str:
        return "in percent" if self.exponent == -2 else f"in units of 10^{self.exponent}"


def split_scale(heading: str) -> tuple[str, Scale | None]:
    """A heading without its scale, and that scale if it states one.

    Examples
    --------
    >>> [(rest, str(scale)) for rest, scale in map(split_scale, ["F (ppm)", "100 R"])]
    [('F', 'in units of 10^-6'), ('R', 'in percent')]
    """
    text = normalised(heading)
    for kind, form in _FORMS if len(text) < 2000 else ():
        if (match := form.search(text)) and abs(exponent := _exponent(match[1])) <= MAX_EXPONENT:
            rest = f"{text[: match.start()]} {text[match.end() :]}".strip(" ,")
            return rest, Scale(-exponent if kind == "multiple" else exponent, kind == "either")
    return text, None


def speaks_of_scale(text: str) -> bool:
    """Whether a text may say that numbers are scaled or transformed. "p = 90%" does not."""
    # A percent sign also opens a comment in LaTeX and MATLAB.
    text = re.sub(r"^%+ ?(?=\S+ \S)", "", normalised(text))
    return _SIGNS_OF_SCALE.search(text) is not None


def _exponent(text: str) -> int:
    for unit, exponent in _UNITS.items():
        if re.fullmatch(unit, text, re.IGNORECASE):
            return exponent
    text = re.sub(r"[ (),]", "", text.lower())
    if power := re.fullmatch(r"(?:10\^|10\*\*|10(?=-)|1(?:\.0+)?e)(.+)", text):
        return int(power[1])
    return 2 - len(text) if "." in text else len(text) - 1
