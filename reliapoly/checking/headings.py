"""What the headings of a table mean."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from reliapoly.checking.side_columns import BOUNDS, NOT_JUDGED, phrase_meaning
from reliapoly.errors import InputError, quoted
from reliapoly.reading import Cell, is_number
from reliapoly.reading.grid import located
from reliapoly.reading.scales import Scale, speaks_of_scale, split_scale
from reliapoly.system.quantities import QUANTITIES, Quantity

SKIP = "skip"
_MOST_LISTED = 50
_SPELLINGS = {
    "p": "p componentreliability",
    "q": "q componentunreliability",
    "j": "j failures failedcomponents numberoffailures",
    "system": "system",
    SKIP: "remark remarks note notes comment comments source reference",
} | {
    name: f"{name.replace('-', '').lower()} {quantity.spellings}"
    for name, quantity in QUANTITIES.items()
}
_MEANINGS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
# Koutras et al. head their bound UB, but so does everyone else.
_MEANINGS["ub"] = "upper bound"
OPPOSITES = {"R": "F", "F": "R", "p": "q", "q": "p"}
_CHANCES = {"p", "q", *(x.name for x in QUANTITIES.values() if x.kind in ("probability", "bound"))}
_CHANCES |= BOUNDS.keys()
_NUMBERS = {"rate", "mu", *(x.name for x in QUANTITIES.values() if x.kind == "number")}
_ONE_MINUS = re.compile(r"1 ?- ?(.+)|\(1 ?- ?(.+)\)")
# Only parameters are passed over: R_L(p) is a bound, R_c a circle, and R(approx) is not R.
_ARGUMENTS = re.compile(
    r"^([RrFfLlAaΑα]|\\?alpha)(?:_[({]?(?:sys|[nkmjs](?:, ?[nkmjs])*)[)}]?)?"
    r"(?: ?\( ?[a-zNKMPQJ](?: ?[,;] ?[a-zNKMPQJ])* ?\))?$"
)
# Any other sign stays, so that -R, 1/R, R' and R with a bar are not taken for R.
_PUNCTUATION = re.compile(r"(?<=[^\W\d])-+ ?(?=[^\W\d])|(?<=\w\w)\^|^\\|[\s_&.,:#$(){}\[\]]")


@dataclass(frozen=True)
class Column:
    """A column's meaning: a parameter, a quantity, or ``SKIP``; and its scale, if it states one."""

    meaning: str
    scale: Scale | None = None
    remarks: bool = False
    """Whether it is skipped for its heading, and not by the user, so that its text still counts."""

    def __str__(self) -> str:
        return (
            f"{self.meaning} {self.scale}" if self.scale and self.scale.exponent else self.meaning
        )

    def scaled(self, scale: Scale | None, text: str) -> Column:
        """The column with the scale that a text states."""
        if scale is None or self.meaning in (SKIP, *NOT_JUDGED):
            return self
        if scale.either_way and scale.exponent and self.meaning in _NUMBERS:
            if self.scale:
                return self
            size = f"10^{scale.exponent}"
            raise InputError(
                f"{quoted(text)} could be multiplied or divided by {size}; settle it with "
                f'--heading or --quantity, as "{size} {self.meaning}" or '
                f'"{self.meaning} in units of {size}"'
            )
        scale = scale.towards(-1 if self.meaning in _CHANCES else 1)
        if self.scale not in (None, scale):
            raise InputError(f"{quoted(text)} is {scale}, but it is also said to be {self.scale}")
        return Column(self.meaning, scale)


def _normalised(text: str) -> str:
    """A heading without its scale, case and punctuation, and the arguments of R(n) or L(n, j)."""
    text = unicodedata.normalize("NFKC", split_scale(text)[0])
    return _PUNCTUATION.sub("", _ARGUMENTS.sub(r"\1", text).lower())


def _spelt(text: str) -> str:
    return _MEANINGS.get(_normalised(text), "")


def quantities_among(texts: Iterable[str]) -> list[Quantity]:
    """The quantities that some texts name."""
    meanings = {_spelt(x) for x in set(texts) if not is_number(x)}
    return [quantity for name, quantity in QUANTITIES.items() if name in meanings]


def _with_scale_of(heading: str, column: Column, number: int) -> Column:
    """A heading keeps its scale when an option gives it another name."""
    rest, scale = split_scale(heading)
    is_read = column.meaning not in (SKIP, *NOT_JUDGED)
    if is_read and column.scale is None and speaks_of_scale(rest):
        raise InputError(
            f"the scale of {quoted(heading)} is not understood; if it is a power of ten, state it "
            f'as in --heading "{number}={column.meaning} %" or "{number}={column.meaning} x 1"'
        )
    return column.scaled(scale, heading)


@dataclass(frozen=True)
class Vocabulary:
    """The names that headings can have."""

    letters: Collection[str]
    """The parameters other than p, q and j that are still open."""
    renamed: Mapping[str, str]
    """The user's meanings for headings, or for columns by their number."""
    extra: Collection[str] = ()
    """Further quantities."""
    has_failures: bool = True
    """Whether the table may give j. If it does not, L is a lower bound and no count."""

    def is_result(self, meaning: str) -> bool:
        """Whether a column of this meaning holds entries, and not their parameters."""
        return any(meaning in names for names in (QUANTITIES, BOUNDS, NOT_JUDGED, self.extra))

    def column(self, name: str, option: str) -> Column:
        """What an option calls a parameter or a quantity, with its scale."""
        if name in (*self.letters, SKIP) or self.is_result(name):
            return Column(name)
        rest, scale = split_scale(name)
        found = [rest] if rest in (*self.letters, *QUANTITIES) else self._meanings(name)
        if not found:
            raise InputError(f"{option} cannot be {quoted(name)}; {self.choices()}")
        return Column(found[0]).scaled(scale, name)

    def choices(self) -> str:
        """The names, for a message."""
        return "the names are " + ", ".join(
            [*self.letters, "p", "q", "j", *QUANTITIES, *self.extra, "LB", "UB", *NOT_JUDGED]
        )

    def _meanings(self, text: str, strictly: bool = False) -> list[str]:
        rest = split_scale(text)[0]
        if speaks_of_scale(rest):
            return []
        if complement := _ONE_MINUS.fullmatch(rest):
            inner = complement[1] or complement[2]
            if inner in self.letters or split_scale(inner)[1]:
                return []
            opposite = OPPOSITES.get(_MEANINGS.get(_normalised(inner), ""))
            return [opposite] if opposite else []
        key = _normalised(text)
        own = [name for name in (*self.letters, *self.extra) if _normalised(name) == key]
        if key == "l" and not self.has_failures:
            return [*own, "lower bound"]
        if key in _MEANINGS:
            return [*own, _MEANINGS[key]]
        return own or list(filter(None, [phrase_meaning(rest, _spelt, strictly)]))

    def _from_option(self, text: str, number: int | None) -> Column | None:
        exact = self.renamed.get(text) or self.renamed.get(str(number))
        # A lone letter is matched with its case, since that may be all that tells r from R.
        key = _normalised(text)
        alike = (m for h, m in self.renamed.items() if len(key) > 1 and _normalised(h) == key)
        name = exact or next(alike, None)
        return None if name is None else self.column(name, "--heading")

    def described(self, text: str, column: Column) -> Column | None:
        """A column that an option names, with the scale in its heading; None for another text."""
        if column.meaning not in self._meanings(text):
            return None
        return column.scaled(split_scale(text)[1], text)

    def knows(self, text: str, strictly: bool = False) -> bool:
        """Whether a heading has a meaning; with ``strictly``, also that it cannot be two."""
        return bool(text and (self._from_option(text, None) or self._meanings(text, strictly)))

    def columns(self, cells: Sequence[Cell]) -> list[Column | None]:
        """The meaning of each heading; None under an empty one."""
        texts = [cell.text for cell in cells]
        self._require_known(cells)
        columns: list[Column | None] = []
        for number, cell in enumerate(cells, 1):
            column = self._from_option(cell.text, number)
            if column is None and cell.text:
                meaning = self._only_meaning(cell, number, texts)
                column = Column(meaning, remarks=meaning == SKIP)
            with located(cell.where):
                columns.append(column and _with_scale_of(cell.text, column, number))
        return columns

    def _require_known(self, cells: Sequence[Cell]) -> None:
        """Refuse all the unknown headings in one message."""
        unknown = {
            number: cell
            for number, cell in enumerate(cells, 1)
            if cell.text and not (self._from_option(cell.text, number) or self._meanings(cell.text))
        }
        if not unknown:
            return
        number, first = next(iter(unknown.items()))
        letter, equals, _ = map(str.strip, first.text.partition("="))
        if equals and letter.isalpha() and self.knows(letter):
            raise InputError(
                f"{first.where}: the heading {quoted(first.text)} is that of a cross table; "
                f"describe it with --rows, --columns {letter[:20]} and --quantity"
            )
        problem = f"the heading {quoted(first.text)} is not known; say what it means"
        if len(unknown) > 1:
            listed = [f"{quoted(cell.text)} (column {i})" for i, cell in unknown.items()]
            more = f" and {len(listed) - _MOST_LISTED} more" * (len(listed) > _MOST_LISTED)
            problem = (
                f"the headings {', '.join(listed[:_MOST_LISTED])}{more} are not known; "
                "say what each means, as"
            )
        raise InputError(
            f"{first.where}: {problem} with --heading {number}=NAME, or leave it out with "
            f"--heading {number}=skip; the column of a method or of another paper may be R, F, LB, "
            f"UB or approximation, as in --heading {shlex.quote(first.text[:60] + '=R')}; "
            + self.choices()
        )

    def _only_meaning(self, cell: Cell, number: int, texts: list[str]) -> str:
        readings = list(dict.fromkeys(self._meanings(cell.text)))
        if len(readings) == 1:
            return readings[0]
        letter, quantity = readings
        others = [text for i, text in enumerate(texts, 1) if i != number]
        given = (self._from_option(text, i) for i, text in enumerate(texts, 1))
        elsewhere = any(column and column.meaning == letter for column in given)
        bare = split_scale(cell.text)[0]
        if bare == letter and letter not in others and not elsewhere:
            return letter
        if bare != letter and (letter in others or elsewhere or "(" in cell.text):
            return quantity
        raise InputError(
            f"{cell.where}: the heading {quoted(cell.text)} could be the letter {letter} or the "
            f"quantity {quantity}; settle it with --heading {number}={letter} or "
            f"--heading {number}={quantity}"
        )
