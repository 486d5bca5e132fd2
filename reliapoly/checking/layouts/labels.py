"""What a label says: a text over a column, beside a row, or across a panel."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from reliapoly.checking.entries import Arrangement, Variant
from reliapoly.checking.headings import SKIP, Column, Vocabulary
from reliapoly.checking.surrounding_text import (
    members,
    sizes_in_name,
    take_name,
    take_settings,
    take_variants,
)
from reliapoly.errors import InputError, quoted
from reliapoly.reading import Cell, Grid, is_number
from reliapoly.reading.scales import Scale, split_scale

Value = tuple[Cell, Scale | None]

NUMBERING = r"\(?\b(?-i:[a-h]|[A-E]|[ivx]{1,4}|[IVX]{1,4})\)"
"""The letter of a panel. So (a) is not the a(n) of a sequence."""
_FILLER = re.compile(
    rf"(?:{NUMBERING}|\W|\b(?:and|for|with|when|at|the|case|systems?|panel)\b|\b[A-D][:.])*+", re.I
)
_NEUTRAL = re.compile(r"(?:(?:exact|true|values?|results?)\W*)+", re.IGNORECASE)
_SPECIFIC = re.compile(r"(?<![A-Za-z&])[RF](?![A-Za-z&])|(?i:reliab|failure|survival)")
_DESCRIBED_LETTER = re.compile(
    r"(?i:(?:values?|of|number|components?|system|size|run|length|reliability)[ ,]+)+\(?([a-z])\)?"
)
_FORM_SUBSCRIPT = re.compile(r"^([RF])[_^]\(?([LlCc]|lin|circ)\b\)?")
_FORMS = {"l": "linear", "c": "circular"}
_LENGTH = re.compile(r"(?:system )?(?:size|length)|(?:number|no\.) of components", re.IGNORECASE)
_SIZE = re.compile(r"(?:(?:system|lattice|grid) )?(?:size|dimensions?)|lattice|grid", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    """The parts of one label, or of several that apply together."""

    settings: tuple[tuple[str, Value], ...] = ()
    variant: Variant = field(default_factory=Variant)
    words: tuple[Cell, ...] = ()
    """What is left to name a quantity, a parameter or a scale."""

    def __bool__(self) -> bool:
        return bool(self.settings or self.words or self.variant != Variant())

    def plus(self, other: Label, where: str) -> Label:
        """Both labels. Values of one parameter are compared later, as numbers."""
        variant = self.variant.plus(other.variant, where)
        return Label(self.settings + other.settings, variant, self.words + other.words)


def is_neutral(text: str) -> bool:
    """Whether a heading such as "Exact value" leaves it to other text to name the quantity."""
    return _NEUTRAL.fullmatch(split_scale(text)[0]) is not None


def is_specific(text: str) -> bool:
    """Whether a heading says by itself if it is about reliability or about failure."""
    return _SPECIFIC.search(text) is not None


def is_scale(text: str) -> bool:
    """Whether a text is nothing but a scale, such as (%)."""
    rest, scale = split_scale(text)
    return scale is not None and not rest


class Names:
    """Reads labels with the letters of one system."""

    def __init__(self, vocabulary: Vocabulary, given: Arrangement, grid: Grid) -> None:
        self.given = given
        self.stub_count = len((given.rows or "").split(","))
        """How many columns --rows names, or 1 without that option."""
        # R_L is a line beside R_C, and a lower bound beside R_U.
        texts = (cell.text for row in grid.rows for cell in row if cell.text[:1] in ("R", "F"))
        marks = {x[2][0].lower() for x in map(_FORM_SUBSCRIPT.match, texts) if x}
        self._has_form_subscripts = marks == {"l", "c"} and "bound" not in grid.caption.lower()
        self.fixed: dict[str, object] = {**sizes_in_name(str(given.system or "")), **given.fix}
        """The values that the options give, also through the system's name."""
        letters = [*vocabulary.letters, *(x for x in self.fixed if x not in ("p", "q", "j"))]
        self.vocabulary = replace(vocabulary, letters=list(dict.fromkeys(letters)))
        self.letters = {*letters, "p", "q", "j"}
        by_text = {key: x for key, x in vocabulary.renamed.items() if not key.isdigit()}
        self.by_number = len(by_text) < len(vocabulary.renamed)
        self._by_text = replace(self.vocabulary, renamed=by_text)
        self._meanings: dict[str, Column | None] = {}

    def meaning(self, text: str) -> Column | None:
        """What a text names when it stands alone."""
        if text not in self._meanings:
            self._meanings[text] = None
            if text and not is_number(text) and self._by_text.knows(text):
                try:
                    self._meanings[text] = self._by_text.columns([Cell(text, "")])[0]
                except InputError:
                    # R beside a letter r is the quantity. Its column is looked at again as a whole.
                    self._meanings[text] = Column(text) if text in ("R", "F") else None
        return self._meanings[text]

    def is_parameter(self, column: Column) -> bool:
        """Whether a column gives a parameter."""
        return column.meaning in self.letters or column.meaning == "system"

    def is_claim(self, column: Column | None) -> bool:
        """Whether a column holds entries."""
        return column is not None and column.meaning != SKIP and not self.is_parameter(column)

    def parameters(self, text: str) -> tuple[Column, ...]:
        """The parameters that a text names: one, as n, or several, as (n, k) and m × n."""
        if column := self.meaning(text):
            return (column,) if self.is_parameter(column) else ()
        if len(text) > 60:
            return ()
        if (bare := text.rstrip(" =:→↓|")) != text:
            return self.parameters(bare)
        if (described := _DESCRIBED_LETTER.fullmatch(text)) and described[1] in self.letters:
            return (Column(described[1]),)
        parts = members(re.sub(r"^(?i:size|lattice|grid) (?=\(?\w ?[×x,])", "", text))
        if _SIZE.fullmatch(text) and self.given.system and len(self.given.system.shape) > 1:
            parts = list(map(str, self.given.system.shape))
        if _LENGTH.fullmatch(text) and self.given.system and len(self.given.system.shape) == 1:
            side = str(self.given.system.shape[0])
            return (Column(side),) * (side in self.letters)
        if len(parts) > 1 and all(part in self.letters for part in parts):
            return tuple(map(Column, parts))
        return ()

    def corner(self, text: str) -> tuple[str, str] | None:
        r"""The names of the rows and of the columns in a corner such as ``n \ p``."""
        sides = re.split(r" ?[\\/╲] ?", text.rstrip("|"), maxsplit=1)
        if len(sides) == 2 and self.parameters(sides[1]) and not self.meaning(text):
            return sides[0], sides[1]
        return None

    def has_parameter(self, text: str) -> bool:
        """Whether a text names parameters, by itself or as a corner."""
        return bool(self.parameters(text) or self.corner(text))

    def label(self, cell: Cell) -> Label:
        """Take a label apart."""
        text = cell.text
        if not text:
            return Label()
        renamed = text in self.vocabulary.renamed
        name, equals, value = map(str.strip, text.partition("="))
        if equals and (named := self.parameters(name)):
            values = self.values(replace(cell, text=value), named)
            if values and all(is_number(x.text) for _, (x, _) in values):
                return Label(values, words=(cell,) * renamed)
        found, rest = take_settings(cell, self.letters)
        sizes, rest = take_name(Cell(rest, cell.where), str(self.given.system or ""))
        found += sizes
        if self._has_form_subscripts:
            rest = _FORM_SUBSCRIPT.sub(lambda x: f"{_FORMS[x[2][0].lower()]} {x[1]}", rest)
        variants, rest = take_variants(rest)
        if len(variants) > 1 or not (found or variants):
            return Label(words=(cell,))
        rest = re.sub(r"[(\[][\s,;]*[)\]]", "", rest)
        rest = re.sub(r"(?:[\s,;]|\b(?:for|at|with|and)\b)+(?=\)|$)", "", rest).strip(" ,;:_")
        words = () if _FILLER.fullmatch(rest) and not is_scale(rest) else (Cell(rest, cell.where),)
        settings = tuple((name, (x, None)) for name, x in found)
        return Label(
            settings, variants[0] if variants else Variant(), (cell,) if renamed else words
        )

    def values(self, cell: Cell, named: Sequence[Column]) -> tuple[tuple[str, Value], ...]:
        """The values in a cell under the names of some parameters; none if they do not fit."""
        name, equals, rest = map(str.strip, cell.text.partition("="))
        if equals and [x.meaning for x in self.parameters(name)] == [x.meaning for x in named]:
            cell = replace(cell, text=rest)
        if len(named) == 1:
            return ((named[0].meaning, (cell, named[0].scale)),)
        parts = members(cell.text)
        if len(parts) != len(named):
            return ()
        pairs = zip(named, parts, strict=True)
        return tuple((x.meaning, (Cell(part, cell.where), None)) for x, part in pairs)

    def required_values(self, cell: Cell, named: Sequence[Column]) -> tuple[tuple[str, Value], ...]:
        """As ``values``, but a cell that does not fit is refused."""
        if values := self.values(cell, named):
            return values
        raise InputError(
            f"{cell.where}: {quoted(cell.text)} is not one value for each of "
            + ", ".join(x.meaning for x in named)
        )

    def understands(self, cell: Cell) -> bool:
        """Whether every part of a label has a meaning."""
        return bool(cell.text) and all(
            self.meaning(x.text)
            or self.vocabulary.knows(x.text)
            or self.has_parameter(x.text)
            or is_scale(x.text)
            or is_neutral(x.text)
            for x in self.label(cell).words
        )

    def phrase(self, words: Sequence[Cell]) -> tuple[str, list[Cell]]:
        """One heading out of its levels, and the levels whose scale is still to be applied."""
        for word in reversed(words):
            if word.text in self.vocabulary.renamed:
                return word.text, [x for x in words if x is not word]
        if len(words) == 1 and not is_scale(words[0].text):
            return words[0].text, []
        texts = list(dict.fromkeys(filter(None, (split_scale(x.text)[0] for x in words))))
        texts = [x for x in texts if not is_neutral(x)] or ["Exact"] * bool(texts)
        meanings = set(map(self.meaning, texts))
        if len(meanings) == 1 and None not in meanings:
            return texts[-1], list(words)
        orders = [" ".join(texts), " ".join(reversed(texts))]
        return next(filter(self.meaning, orders), orders[0]), list(words)
