"""The repair of a wrong formula for a quantity of a system."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

from reliapoly.checking.claims import CONFIRMED, DIFFERS, Claim
from reliapoly.checking.formulas.exact import Quantities
from reliapoly.checking.formulas.judging import judge_formula
from reliapoly.checking.formulas.ranges import Case
from reliapoly.checking.formulas.results import result_in
from reliapoly.checking.formulas.statement import Statement
from reliapoly.checking.repairs import MOST_SECONDS, arbitrary_value, smallest_repair, with_repair
from reliapoly.errors import ReliapolyError
from reliapoly.reading.formulas.clock import time_limit
from reliapoly.reading.formulas.errors import UntestableError
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System

_LEFT_SIDE = re.compile(r"[\s$]*\\?\w+(?:_\{[^{}]*\})?(?:\([^()]*\)|\[[^][]*\])?\s*[&:]?=")
_MOST_ROUNDS = 100


def judge_and_repair(
    text: str,
    quantity: str,
    system: System,
    *,
    where: str,
    over: Mapping[str, range],
    functions: Mapping[str, Callable[..., object]] | None = None,
    options: Options,
    p: Fraction | None = None,
) -> Claim:
    """As ``judge_formula``, with the formula quoted, and with a repair if it differs.

    An edited formula must hold at the counterexample, and then be confirmed as any other would.

    Examples
    --------
    >>> from reliapoly import system
    >>> line = system("consecutive-2-out-of-3:F")
    >>> wrong = "1 - 2q^2 - q^3"
    >>> judge_and_repair(wrong, "reliability", line, where="(1)", over={}, options={}).repair
    'the term -q^3 should be +q^3'
    """
    verdicts: dict[str, Claim] = {}
    known, arbitrary = Quantities(options), _Arbitrary(options)

    def judged(text: str) -> Claim:
        verdicts[text] = judge_formula(
            text,
            quantity,
            system,
            where=where,
            over=over,
            functions=functions,
            options=options,
            p=p,
        )
        return verdicts[text]

    def statements(text: str) -> list[Statement]:
        result = result_in(text, quantity, system)
        setting = result.setting.under(None, p)
        return [
            Statement(x.text, quantity, result.system, over, functions or {}, setting)
            for x in result.equations
        ]

    claim = judged(text)
    claim = replace(claim, quoted=" ".join(text.split()))
    if claim.verdict != DIFFERS:
        return claim
    seconds = min(MOST_SECONDS, Job.of(where, "", options).max_seconds)
    with contextlib.suppress(ReliapolyError), time_limit(seconds):
        printed = statements(text)
        for index, statement in enumerate(printed):
            cases, fault = _cases_up_to_a_fault(statement, known)
            if not fault:
                continue

            def holds(edited: str, index: int = index, cases: list[Case] = cases) -> bool:
                new = statements(edited)
                return (
                    list(map(_subject, new)) == list(map(_subject, printed))
                    and all(_passes(new[index], case, known) for case in reversed(cases))
                    and not (new[index].recurs and _passes(new[index], cases[-1], arbitrary))
                    and judged(edited).verdict == CONFIRMED
                )

            letters = {x for side in statement.sides for x in side.letters} - {*statement.names}
            letters |= {*statement.ranges.letters, *("pq" if letters & {*"pq"} else "")}
            start = left.end() if (left := _LEFT_SIDE.match(text)) else 0
            numbers = re.findall(r"^\d+", claim.computed) + re.findall(r"be (\d+)", claim.note)
            if found := smallest_repair(text, holds, letters, start, numbers):
                return with_repair(claim, found, verdicts[found.text])
            break
    return claim


def _subject(statement: Statement) -> object:
    """What a formula is about. A repair must not change it."""
    return statement.subject, statement.recurs, {*statement.ranges.letters}


class _Arbitrary(Quantities):
    """Values that obey no recurrence."""

    def value(self, name: str, family: System, given: Mapping[str, int]) -> int:
        return arbitrary_value(name, sorted(given.items()))


def _passes(statement: Statement, case: Case, known: Quantities) -> bool:
    found = statement.test(statement.subject, case, known)
    return not found or found.harmless


def _cases_up_to_a_fault(statement: Statement, known: Quantities) -> tuple[list[Case], bool]:
    """The first cases that can be tested, and whether the last of them fails."""
    cases = []
    for case in itertools.chain.from_iterable(
        itertools.islice(statement.ranges.rounds(), _MOST_ROUNDS)
    ):
        with contextlib.suppress(UntestableError):
            passes = _passes(statement, case, known)
            cases.append(case)
            if not passes:
                return cases, True
    return cases, False
