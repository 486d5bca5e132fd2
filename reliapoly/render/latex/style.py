"""The options of LaTeX output, checked."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from reliapoly.errors import InputError, quoted
from reliapoly.model.greek import GREEK
from reliapoly.numerics.integers import whole

# In points of a 10-point font. One column fits the article class at 10, 11 and 12 points.
_ONE_COLUMN, _TWO_COLUMNS = 328, 226
_NARROWEST, _WIDEST = 200, 2000
_SYMBOL = re.compile(r"\\?([A-Za-z]+)(?:_([A-Za-z0-9]{1,4})|_\{([A-Za-z0-9]{1,4})\})?")


@dataclass(frozen=True)
class Style:
    """How a page is set. ``rp.latex`` describes the fields."""

    standalone: bool = False
    two_columns: bool = False
    width: int | None = None
    terms: int | None = None
    label: str | None = None
    caption: str | None = None
    symbols: Mapping[object, object] = field(default_factory=dict)
    most_digits: int | None = None
    """Longer numbers lose their middle, as a notebook needs."""
    latex_caption: str | None = None
    bare: bool = False
    for_mathjax: bool = False
    """Whether only the commands that a notebook knows may be used."""

    def __post_init__(self) -> None:
        if self.terms is not None:
            whole(self.terms, "terms", 1)
        if self.width is not None:
            check_width(whole(self.width, "width", _NARROWEST))
        for caption in (self.caption, self.latex_caption):
            if not isinstance(caption, str | None):
                raise InputError(f"a caption is text, not {type(caption).__name__}")
        if self.caption is not None and self.latex_caption is not None:
            raise InputError("give the caption once: as text, or as LaTeX")
        check_closed(self.latex_caption or "", "the caption")
        if self.label is not None and not re.fullmatch(r"[\w:./+-]+", str(self.label), re.ASCII):
            raise InputError(
                f"a label may hold letters, digits and :._/+- only, not {quoted(self.label)}"
            )
        if not isinstance(self.symbols, Mapping):
            raise InputError('symbols maps old names to new ones, as in {"q": "theta"}')
        if len(set(self.renamed.values())) < len(self.symbols):
            raise InputError("two symbols cannot have the same name")

    @property
    def line(self) -> int:
        """The width of a line."""
        return self.width or (_TWO_COLUMNS if self.two_columns else _ONE_COLUMN)

    @property
    def renamed(self) -> dict[str, str]:
        """``symbols``, with both sides in LaTeX."""
        return {symbol_latex(old): symbol_latex(new) for old, new in self.symbols.items()}


def check_width(width: object) -> None:
    """Refuse a width in which next to nothing would fit, or that no page has."""
    if not isinstance(width, int | float) or not _NARROWEST <= width <= _WIDEST:
        raise InputError(
            f"width must be at least {_NARROWEST} and at most {_WIDEST} points, not {quoted(width)}"
        )


def check_closed(latex: str, what: str) -> None:
    """Refuse LaTeX that would swallow or end the command around it."""
    signs = re.sub(r"(?s)\\.", "", latex.strip())
    depths = [0, *itertools.accumulate((x == "{") - (x == "}") for x in signs)]
    faults = {
        "braces that do not match": min(depths) < 0 or depths[-1],
        "a $ that is not closed": signs.count("$") % 2,
        r"a %, which would hide the rest of it; write \%": "%" in signs,
        "a backslash at its end": signs.endswith("\\"),
    }
    for fault in filter(faults.get, faults):
        raise InputError(f"the LaTeX of {what} has {fault}")


def symbol_latex(name: object) -> str:
    """A symbol that a user names. No other command gets through."""
    match = _SYMBOL.fullmatch("".join(GREEK.get(c, c) for c in str(name).strip()))
    if not match or (len(match[1]) > 1 and match[1] not in GREEK.values()):
        raise InputError(
            "a symbol is a Latin or Greek letter, perhaps with an index, such as r, theta or R_s; "
            f"not {quoted(name)}"
        )
    index = match[2] or match[3]
    return "\\" * (len(match[1]) > 1) + match[1] + (f"_{{{index}}}" if index else "")
