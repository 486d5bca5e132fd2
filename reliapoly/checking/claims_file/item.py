"""One ``[[claim]]`` of a file, with all that judging it takes."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field

from reliapoly.checking.claims_file.cases import Cases
from reliapoly.checking.claims_file.document import TomlTable
from reliapoly.checking.claims_file.notation import Notation
from reliapoly.checking.formulas import Expression
from reliapoly.reading.grid import located
from reliapoly.runtime.job import Job, Options

NEEDS_RANGE = "give it a range in over"


@dataclass
class ClaimItem:
    """``system`` is the claim's own or the file's. ``notes`` go to the foot of the report."""

    where: str
    keys: TomlTable
    system: str | None
    notation: Notation
    options: Options
    notes: list[str] = field(default_factory=list)

    @functools.cached_property
    def cases(self) -> Cases:
        """The cases of ``over``; without it, one case with no letters."""
        return Cases(self.keys.mapping("over"), self.notation, Job.of(self.where, "", self.options))

    @property
    def max_seconds(self) -> float:
        """The time that the claim may take."""
        return Job.of(self.where, "", self.options).max_seconds

    def expression(self, key: str) -> Expression:
        """The formula under a key, in the letters of ``over``."""
        text, letters = self.keys.text(key), self.cases.letters
        with located(key):
            return self.notation.expression(text, letters, NEEDS_RANGE)
