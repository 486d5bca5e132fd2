"""What a caption, a title or the line over a panel says about all the entries under it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from reliapoly.checking.entries import Variant
from reliapoly.checking.layouts.asides import doubtful_clause, without_asides
from reliapoly.checking.layouts.labels import NUMBERING, Names, is_neutral
from reliapoly.checking.side_columns import BOUNDS, NOT_JUDGED
from reliapoly.checking.surrounding_text import take_name, take_settings, take_variants
from reliapoly.reading import Cell, Grid
from reliapoly.reading.scales import Scale, speaks_of_scale, split_scale

# Any p that ends a caption of reliapoly's own; otherwise only a formula in the coordinates.
_FORMULA = re.compile(
    r"(?<![\w=+*/^-])([pq])(?:_[(]?[ijl, ]+[)]?)? ?= ?"
    r"(?:((?:[^;]|;(?! [a-z])){1,2000}?)(?=; certified|\. The entries are certified)"
    r"|([-+*/^()\d. ]{0,200}+[ijl][-+*/^()\d. ijl]{0,200}?)(?=;|,|\.?$|\. [A-Z]| and ))"
)
# With one of these, a caption may be about something that is only derived from the quantity.
_QUALIFIER = re.compile(
    r"\b(?:bound|approxim|asympto|estimat|simulat|error|differen|ratio|deviation|derivative|times?\b"
    r"|seconds|cost|optim|minim|maxim|smallest|largest|least|required|condition|gain|increase"
    r"|probabilit|availab|mean\b|variance|expected|distribution|hazard|lifetime|sensitiv)",
    re.IGNORECASE,
)
_RESPELT = {
    "–|--": "-",
    "ilities\\b": "ility",
    "reliability importance": "importance",
    "probability (?:that (?:the|a) system fails|of (?:a |the )?system failure)": "unreliability",
    "probability that (?:the|a) system (?:works|functions|operates|survives)": "reliability",
    "component (?:failure|success|survival|working) probability": "",
    # This says how accurate the entries are, and not that they are errors.
    "(?:relative|absolute) error (?:under|below|less than|(?:of )?at most)": "",
}
_ALL_ENTRIES = re.compile(
    r"(?:^|(?<=[.;(]))\W*(?:all |the )*(?:entries|values|results|figures)(?: are)?"
    r"(?: given| shown| expressed)? (in [^.;()]{1,30})",
    re.IGNORECASE,
)
_SCALE_AFTER_QUANTITY = re.compile(
    r"(?:(?<=ility)|(?<=ilities)|(?<=\b[RF])) ?([×x] ?10\^(?:-?\d+|\(-?\d+\)))(?=[ ,])"
)
_BOUND = re.compile(r"\b(?:(?:lower|upper) )?bounds?\b", re.IGNORECASE)
_LAW = re.compile(
    r"components in (?:a Markov chain|the states)|Markov[- ]dependent"
    r"|(?<![\w-])(?:dependent|exchangeable|multi-?state) (?:components|trials)",
    re.IGNORECASE,
)
_ORDINARY_WORDS = {"working", "failed", "states", "raw", "improvement", "structural"}


@dataclass(frozen=True)
class Statement:
    """The parts of a text that bear on the entries."""

    cell: Cell
    settings: dict[str, Cell] = field(default_factory=dict)
    variants: tuple[Variant, ...] = ()
    quantities: tuple[str, ...] = ()
    """The phrases that name a quantity, one for each meaning."""
    qualified: bool = False
    """Whether further words, such as "error of", may change what those phrases mean."""
    scale: Scale | None = None
    """The scale of its only quantity."""
    unit: Scale | None = None
    """The scale that it gives to all entries, as in "All values are in percent"."""
    asides: tuple[str, ...] = ()
    """The parts that are about something else. They are not in ``cell``."""
    doubt: str = ""
    """A clause that may be about something else. It is not in ``cell`` either."""
    is_title: bool = False
    """Whether it stands above the headings."""

    @property
    def law(self) -> str:
        """The words which say that the components are dependent or have several states."""
        match = _LAW.search(self.cell.text)
        return match[0] if match else ""

    @property
    def variant(self) -> Variant:
        """The form and the kind, as far as it names just one."""
        forms, kinds = {x.form for x in self.variants}, {x.kind for x in self.variants}
        return Variant(*(x.pop() if len(x) == 1 else "" for x in (forms, kinds)))


def captions_of(grid: Grid, names: Names) -> list[Cell]:
    """A table's caption, and the lines near it or the name of a sheet that serve as one."""
    first, last = _line(grid.rows[0][0]), _line(grid.rows[-1][0])
    found = [Cell(grid.caption, "the caption")] * bool(grid.caption)
    for cell in grid.context:
        is_above = 0 < _line(cell) < first and re.fullmatch(r"With [pq] = [^:]*:", cell.text)
        is_below = 0 < last < _line(cell) <= last + 2 and cell.text.startswith("Table:")
        if is_above or is_below or (cell.where == "its name" and not names.label(cell).words):
            found.append(cell)
    return found


def _line(cell: Cell) -> int:
    number = re.match(r"line (\d+)", cell.where)
    return int(number[1]) if number else 0


def statement(cell: Cell, names: Names) -> Statement:
    """Read a caption, a title or the line over a panel."""
    text, asides = without_asides(cell.text)
    system = names.given.system
    doubt = doubtful_clause(text, lambda x: system is None or x.of(system) is not system)
    cell = replace(cell, text=text.replace(doubt, ""))
    found, rest = take_settings(cell, names.letters)
    found += take_name(cell, str(names.given.system or ""))[0]
    if formula := _FORMULA.search(rest):
        found.append((formula[1], Cell((formula[2] or formula[3]).strip(), cell.where)))
        rest = rest.replace(formula[0], "")
    # A letter with two values, as in "k = 2 (left) and k = 3 (right)", is not set.
    settings = {
        name: value
        for name, value in found
        if all(value.text == x.text for other, x in found if other == name)
    }
    variants, rest = take_variants(_SCALE_AFTER_QUANTITY.sub(r" (\1)", rest))
    unscaled, scale = split_scale(rest.rstrip(". "))
    if not speaks_of_scale(rest) or speaks_of_scale(unscaled) or _scales_a_parameter(rest):
        unscaled, scale = rest, None
    quantities, unused = _quantities(unscaled, names)
    if _BOUND.search(unused) and (bound := _one_bound(quantities, unused, names)):
        quantities, unused = (bound,), _BOUND.sub("", unused)
    qualified = _QUALIFIER.search(unused) is not None
    if len(quantities) != 1 or qualified:
        scale = None
    general = _ALL_ENTRIES.search(rest)
    is_all = general and not speaks_of_scale(rest.replace(general[0], ""))
    left, unit = split_scale(general[1]) if general and is_all else ("", None)
    unit = None if left else unit
    return Statement(
        cell, settings, tuple(variants), quantities, qualified, scale, unit, tuple(asides), doubt
    )


def _one_bound(quantities: tuple[str, ...], unused: str, names: Names) -> str:
    """The phrase for the bound that a text speaks of, if it speaks of one alone."""
    if re.search(r"(?i)\b(?:and|with|versus|vs|exact)\b[^;]* bound|bounds? (?:and|with)\b", unused):
        return ""
    phrase = " ".join([*quantities, *(match[0] for match in _BOUND.finditer(unused))])
    return phrase if names.meaning(phrase) else ""


def _scales_a_parameter(text: str) -> bool:
    return re.search(r"\b[pq]\b|(?i:component (?:un)?reliab)", text) is not None


def _quantities(text: str, names: Names) -> tuple[tuple[str, ...], str]:
    """The longest runs of words that name quantities, and the words that are left."""
    text = text[:2000]
    for pattern, spelling in _RESPELT.items():
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
    words = re.findall(r"(?:[^\s(]|\([^()]{0,40}\))+|\S+", text)
    words = [word.strip(",;:") for word in words]
    words = [word for word in words if not re.fullmatch(NUMBERING, word.rstrip("."))]
    found: dict[object, str] = {}
    unused, at = [], 0
    while at < len(words):
        for size in range(min(7, len(words) - at), 0, -1):
            phrase = " ".join(words[at : at + size]).rstrip(".")
            is_known = ". " not in phrase and names.vocabulary.knows(phrase, strictly=True)
            column = names.meaning(phrase) if is_known else None
            is_side = column is not None and column.meaning in (*BOUNDS, *NOT_JUDGED)
            if column and not is_side and not is_neutral(phrase):
                is_word = len(phrase) > 1 and phrase.lower() not in _ORDINARY_WORDS
                if names.is_claim(column) and (is_word or phrase in ("R", "F")):
                    found.setdefault(replace(column, scale=None), phrase)
                break
        else:
            unused.append(words[at])
        at += size
    return tuple(found.values()), " ".join(unused)
