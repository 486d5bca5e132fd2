"""A printed item with its verdict, and the report on a whole source."""

from __future__ import annotations

from dataclasses import dataclass, field

from reliapoly.model.description import Description
from reliapoly.model.notes import Remark, pieces_of
from reliapoly.runtime.display import Displayed

CONFIRMED, DIFFERS, UNCHECKED = "confirmed", "differs", "unchecked"


@dataclass(frozen=True)
class Claim:
    """One printed item. Every field but ``proved`` is text.

    Attributes
    ----------
    where
        Its place in the source.
    printed, computed
        What the source gives, and what was computed for it.
    verdict
        ``"confirmed"``, ``"differs"`` or ``"unchecked"``.
    note
        A remark on the verdict. For an unchecked claim it is the reason.
    proved
        Whether a confirmed formula holds for all values of its letters by proof, and not only in
        the cases that were tried.
    quoted
        The paper's own text, where ``printed`` is not all of it: for a wrong formula, ``printed``
        is its value at the counterexample.
    repair
        The smallest change that was found to make a wrong formula true.
    follows
        The ``where`` of the slip of which this one is a consequence.
    """

    where: str
    printed: str
    computed: str
    verdict: str
    note: str = ""
    proved: bool = False
    quoted: str = field(default="", compare=False)
    repair: str = field(default="", compare=False)
    follows: str = field(default="", compare=False)


@dataclass(frozen=True)
class Omission:
    """A part of a source that was not judged: a table or a row with the reason, or a formula.

    Attributes
    ----------
    where
        Its place in the source.
    text
        The reason, or the formula.
    """

    where: str
    text: str


@dataclass(frozen=True)
class Mismatch:
    """A column whose every entry differs from the computed value.

    Attributes
    ----------
    text
        A sentence that says so, and names the reading that fits if there is one.
    claims
        The positions of its entries among the claims of the report.
    explained
        Whether another reading fits every entry, so that they need not be listed one by one.
    """

    text: str
    claims: tuple[int, ...]
    explained: bool


@dataclass(frozen=True)
class Report(Displayed):
    """The verdicts on the claims of a paper, a manuscript or a table.

    Attributes
    ----------
    source
        The name of what was checked.
    claims
        Each printed item, with its verdict.
    notes
        What was not read as a claim, and other caveats.
    passed_over
        The tables and rows that may hold results but were not judged.
    displayed_formulas
        The formulas of a manuscript, which are not judged either.
    mismatches
        The columns that do not look like the quantity in their heading.
    title
        What the report is on, if that is not just its ``source``.
    subjects
        The system, after the name of its paper if the report is on several.
    """

    source: str
    claims: tuple[Claim, ...]
    notes: tuple[str, ...] = ()
    passed_over: tuple[Omission, ...] = ()
    displayed_formulas: tuple[Omission, ...] = ()
    mismatches: tuple[Mismatch, ...] = ()
    title: str = ""
    subjects: tuple[tuple[str, Description], ...] = field(default=(), compare=False)
    _systems: tuple[Description, ...] = field(default=(), repr=False, compare=False)
    """The systems that a claims file names."""

    @property
    def exit_status(self) -> int:
        """1 if a claim differs; else 3 if one is unchecked or results were passed over; else 0."""
        totals = self.totals
        return 1 if totals[DIFFERS] else 3 if totals[UNCHECKED] or self.passed_over else 0

    @property
    def totals(self) -> dict[str, int]:
        """The number of claims with each verdict."""
        verdicts = [claim.verdict for claim in self.claims]
        return {verdict: verdicts.count(verdict) for verdict in (CONFIRMED, DIFFERS, UNCHECKED)}

    def __repr__(self) -> str:
        totals = ", ".join(f"{count} {verdict}" for verdict, count in self.totals.items())
        return f"<report on {self.source}: {totals}>"


def joined(*notes: str) -> str:
    """Several remarks as one note."""
    return Remark(*[piece for note in notes if note for piece in ("; ", note)][1:])


def parts_of(note: str) -> list[str]:
    """The remarks that were joined into a note."""
    parts: list[list[str]] = [[]]
    for piece in pieces_of(note):
        if piece == "; ":
            parts.append([])
        else:
            parts[-1].append(piece)
    return [Remark(*pieces) for pieces in parts if any(pieces)]
