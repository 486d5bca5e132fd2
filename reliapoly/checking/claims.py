"""A printed item with its verdict, and the report on a whole source."""

from __future__ import annotations

from dataclasses import dataclass

from reliapoly.model.notes import Remark
from reliapoly.runtime.display import Displayed

CONFIRMED, DIFFERS, UNCHECKED = "confirmed", "differs", "unchecked"


@dataclass(frozen=True)
class Claim:
    """One printed item. Every field is text.

    ``verdict`` is ``"confirmed"``, ``"differs"``, or ``"unchecked"`` with the reason in ``note``.
    """

    where: str
    printed: str
    computed: str
    verdict: str
    note: str = ""


@dataclass(frozen=True)
class Report(Displayed):
    """The verdicts on a source. ``notes`` say what was not read as a claim, and other caveats."""

    source: str
    claims: tuple[Claim, ...]
    notes: tuple[str, ...] = ()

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
