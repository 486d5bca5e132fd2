"""The key ``over``: the whole numbers at which a claim is tested."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from fractions import Fraction

from reliapoly.checking.claims_file.notation import Notation, spelled
from reliapoly.checking.formulas import Expression
from reliapoly.checking.formulas.ranges import MAX_CASES, Case
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.numerics.integers import LARGEST
from reliapoly.reading.grid import located
from reliapoly.runtime.job import Job
from reliapoly.runtime.resources import time_text

MAX_LETTERS = 20


class Cases:
    """Nested ranges, the first outermost. A range's ends may use the letters before it."""

    def __init__(self, over: Mapping[str, str], notation: Notation, job: Job) -> None:
        self._notation, self._job = notation, job
        self._ends: dict[str, list[Expression]] = {}
        if len(over) > MAX_LETTERS:
            raise InputError(f"over has at most {MAX_LETTERS} letters")
        for key, text in over.items():
            with located(f"over, {quoted(key)}"):
                ends = text.split("..")
                if spelled(key) in ("p", "q", "z", *self._ends):
                    raise InputError("this letter cannot be given a range here")
                if len(ends) > 2 or "..." in text or not all(map(str.strip, ends)):
                    raise InputError(f"{quoted(text)} is no range; write 1..6, or 0..2n")
                advice = "a range may use only the letters before it"
                read = [notation.expression(end, self._ends, advice) for end in ends]
                self._ends[spelled(key)] = read

    @property
    def letters(self) -> list[str]:
        """All of the letters, in order."""
        return list(self._ends)

    @property
    def varying(self) -> list[str]:
        """The letters that have a range, and not just one value."""
        return [name for name, ends in self._ends.items() if len(ends) == 2]

    def __str__(self) -> str:
        spans = ("..".join(end.text for end in ends) for ends in self._ends.values())
        return ", ".join(f"{name} = {span}" for name, span in zip(self._ends, spans, strict=True))

    def shown(self, case: Case) -> str:
        """A case as a reader would name it."""
        return ", ".join(f"{name} = {case[name]}" for name in self.varying)

    def span(self, name: str, case: Case) -> range:
        """The range of a letter, given the letters before it."""
        ends: list[Fraction] = []
        for end in self._ends[name]:
            number = self._notation.value(end, case).fraction
            if number is None or abs(number) > LARGEST:
                raise InputError(f"over, {name}: {quoted(end.text)} must be a number up to 10^18")
            ends.append(number)
        return range(math.ceil(ends[0]), math.floor(ends[-1]) + 1)

    def independent(self) -> dict[str, range]:
        """The ranges, where none may depend on another."""
        for name, ends in self._ends.items():
            if any(end.letters for end in ends):
                raise InputError(f"over, {name}: this claim needs ranges with numbers as ends")
        return {name: self.span(name, {}) for name in self._ends}

    def __iter__(self) -> Iterator[Case]:
        cases: list[Case] = [{}]
        for name in self._ends:
            outer, cases = cases, []
            for case in outer:
                span = self.span(name, case)
                if len(cases) + len(span) > MAX_CASES:
                    raise TooLargeError(f"over has more than {MAX_CASES:,} cases, the limit")
                cases += ({**case, name: x} for x in span)
        if not cases:
            raise InputError(f"there is no case in the range {self}")
        deadline = time.monotonic() + self._job.max_seconds
        for done, case in enumerate(cases):
            if time.monotonic() > deadline:
                limit = time_text(self._job.max_seconds)
                raise TooLargeError(f"the range takes over {limit}; raise --max-seconds")
            self._job.tick("checking", done / len(cases))
            yield case
