"""What the headings of a table mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from reliapoly.bounds import published
from reliapoly.checking.measures import IMPORTANCES, MEASURES
from reliapoly.checking.reading import Cell
from reliapoly.model.errors import InputError, quoted

SKIP = "skip"
_SPELLINGS = {
    "R": "r reliability systemreliability rel rsys rs exact exactr exactreliability",
    "F": "f unreliability systemunreliability failureprobability probabilityoffailure 1r pf fsys",
    "working": "working workingstates workingcounts workingcount l",
    "failed": "failed failedstates failedcounts failedcount α alpha",
    "states": "states numberofstates statecount a",
    "p": "p componentreliability",
    "q": "q componentunreliability",
    "j": "j failures failedcomponents numberoffailures",
    "system": "system",
    SKIP: "remark remarks note notes comment comments source reference",
    "esary-proschan": "ep lbep",
    "koutras": "ub",
    "fu-koutras": "fk ubfk",
    "chen-stein": "cs ubcs",
    "compound-poisson": "cp ucp ubcp",
    "signature": "si systemsignature",
    "birnbaum": "importance birnbaumimportance ib",
    "mttf": "meanlife meanlifetime meantimetofailure",
}
QUANTITIES = ("R", "F", "working", "failed", "states", *published.NAMES, *MEASURES)
_MEANINGS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_MEANINGS |= {name.replace("-", ""): name for name in (*published.NAMES, *MEASURES)}
_MEANINGS |= {name.replace("-", "") + "importance": name for name in IMPORTANCES}


@dataclass(frozen=True)
class Column:
    """A column's meaning: a parameter, a quantity, or ``SKIP``; and whether it is in percent."""

    meaning: str
    percent: bool = False


def _key(text: str) -> str:
    """A heading without its case, its spaces and signs, and the arguments of R(n) or L(n, j)."""
    text = unicodedata.normalize("NFKC", text).strip()
    text = re.sub(r"^([RrFfLlAaΑα]|\\?alpha)(_\S*)? ?\([a-zA-Z,; ]*\)", r"\1", text)
    return re.sub(r"[\W_]", "", text.lower())


def measures_among(texts: Iterable[str]) -> set[str]:
    """The measures that some texts name."""
    return {_MEANINGS.get(_key(x), "") for x in set(texts) if x[:1].isalpha()} & {*MEASURES}


@dataclass(frozen=True)
class Vocabulary:
    """The names that headings can have."""

    letters: Collection[str]
    """The parameters other than p, q and j that are still open."""
    renamed: Mapping[str, str]
    """The user's meanings for headings, or for columns by their number."""
    extra: Collection[str] = ()
    """Further quantities."""

    def meaning(self, name: str, option: str) -> str:
        """What an option calls a parameter or a quantity."""
        if name in (*self.letters, *self.extra, *QUANTITIES, SKIP):
            return name
        if not (found := self._readings(name)):
            raise InputError(f"{option} cannot be {quoted(name)}; {self.choices()}")
        return found[0]

    def choices(self) -> str:
        """The names, for a message."""
        return "the names are " + ", ".join(
            [*self.letters, "p", "q", "j", *QUANTITIES, *self.extra]
        )

    def _readings(self, text: str) -> list[str]:
        key = _key(text)
        own = [name for name in (*self.letters, *self.extra) if _key(name) == key]
        return own + ([_MEANINGS[key]] if key in _MEANINGS else [])

    def _given(self, text: str, number: int | None) -> str | None:
        exact = self.renamed.get(text) or self.renamed.get(str(number))
        # A lone letter is matched with its case, since that may be all that tells r from R.
        alike = (m for h, m in self.renamed.items() if len(_key(h)) > 1 and _key(h) == _key(text))
        name = exact or next(alike, None)
        return None if name is None else self.meaning(name, "--heading")

    def knows(self, text: str) -> bool:
        """Whether a heading has a meaning."""
        return bool(text and (self._given(text, None) or self._readings(text)))

    def columns(self, cells: Sequence[Cell]) -> list[Column | None]:
        """The meaning of each heading; None under an empty one."""
        texts = [cell.text for cell in cells]
        columns: list[Column | None] = []
        for number, cell in enumerate(cells, 1):
            meaning = self._given(cell.text, number)
            if meaning is None and cell.text:
                meaning = self._settled(cell, number, texts)
            columns.append(Column(meaning, "%" in cell.text) if meaning else None)
        return columns

    def _settled(self, cell: Cell, number: int, texts: list[str]) -> str:
        readings = list(dict.fromkeys(self._readings(cell.text)))
        letter, equals, _ = map(str.strip, cell.text.partition("="))
        if not readings and equals and self.knows(letter):
            raise InputError(
                f"{cell.where}: the heading {quoted(cell.text)} is that of a cross table; describe "
                f"it with --rows, --columns {letter[:20]} and --quantity"
            )
        if not readings:
            raise InputError(
                f"{cell.where}: the heading {quoted(cell.text)} is not known; say what it means "
                f"with --heading {number}=NAME, or leave it out with --heading {number}=skip; "
                + self.choices()
            )
        if len(readings) == 1:
            return readings[0]
        letter, quantity = readings
        others = [text for i, text in enumerate(texts, 1) if i != number]
        elsewhere = any(self._given(text, i) == letter for i, text in enumerate(texts, 1))
        if cell.text == letter and letter not in others and not elsewhere:
            return letter
        if cell.text != letter and (letter in others or elsewhere or "(" in cell.text):
            return quantity
        raise InputError(
            f"{cell.where}: the heading {quoted(cell.text)} could be the letter {letter} or the "
            f"quantity {quantity}; settle it with --heading {number}={letter} or "
            f"--heading {number}={quantity}"
        )
