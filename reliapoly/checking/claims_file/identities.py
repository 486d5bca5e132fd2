"""Verdicts on formulas: values, identities, recurrences and inequalities."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim, joined
from reliapoly.checking.claims_file.cases import Cases
from reliapoly.checking.claims_file.item import NEEDS_RANGE, ClaimItem
from reliapoly.checking.claims_file.notation import named_system, require_known
from reliapoly.checking.formulas import Expression, Formula, Value
from reliapoly.checking.formulas.differences import difference, is_decimal, shortened
from reliapoly.checking.formulas.exact import at
from reliapoly.checking.formulas.ranges import Case
from reliapoly.checking.formulas.repairing import judge_and_repair
from reliapoly.checking.repairs import MOST_SECONDS, arbitrary_value, smallest_repair, with_repair
from reliapoly.checking.verdicts import value_text
from reliapoly.errors import InputError, ReliapolyError, TooLargeError, quoted
from reliapoly.model.notes import FormulaText, Remark, remark
from reliapoly.reading.formulas.clock import OutOfTimeError, time_limit
from reliapoly.reading.formulas.errors import UntestableError
from reliapoly.reading.grid import located

_FIRST_AT = "first at {} (range: {})"
_QUANTITIES = {"R": "reliability", "F": "unreliability"} | {
    name: name for name in ("working", "failed", "states", "generating-function", "recurrence")
}
_CHANCES = [Fraction(step, 20) for step in range(1, 20)]


class Side(NamedTuple):
    """Something printed, and its value in each case."""

    text: str
    value: Callable[[Case], Value]


def side_of(expression: Expression, item: ClaimItem) -> Side:
    """An expression in the file's notation."""
    return Side(expression.text, lambda case: item.notation.value(expression, case))


def formula_claims(item: ClaimItem) -> Iterable[Claim]:
    """A claim for each formula under the key ``formula``."""
    texts = item.keys.texts("formula")
    if "quantity" in item.keys and "at_most" in item.keys:
        raise InputError("a formula takes quantity or at_most, but not both")
    if "system" in item.keys and "quantity" not in item.keys:
        raise InputError("a formula with a system needs a quantity too")
    judge = _quantity if "quantity" in item.keys else _bound if "at_most" in item.keys else _chain
    for number, text in enumerate(texts, 1):
        where = item.where
        try:
            with time_limit(item.max_seconds):
                if len(texts) == 1:
                    claim = judge(where, text, item)
                else:
                    with located(f"formula {number}"):
                        where = Remark(
                            where, ": ", FormulaText(item.notation.read(text).sides[0].text)
                        )
                        claim = judge(where, text, item)
        except OutOfTimeError as error:
            claim = Claim(where, shortened(text), "", UNCHECKED, str(error))
        bound = f" ≤ {item.keys.text('at_most')}" if "at_most" in item.keys else ""
        yield replace(claim, quoted=" ".join(f"{text}{bound}".split()))


def _quantity(where: str, text: str, item: ClaimItem) -> Claim:
    quantity = item.keys.text("quantity")
    if quantity not in _QUANTITIES:
        raise InputError(f"a formula's quantity is one of {', '.join(_QUANTITIES)}")
    try:
        return judge_and_repair(
            text,
            _QUANTITIES[quantity],
            named_system(item.system),
            where=where,
            over=item.cases.independent(),
            functions=item.notation.functions,
            options=item.options,
        )
    except TooLargeError as error:
        return Claim(where, shortened(text), "", UNCHECKED, str(error))


def _chain(where: str, text: str, item: ClaimItem) -> Claim:
    formula = item.notation.read(text)
    if len(formula.sides) < 2:
        raise InputError("the formula needs an equals sign, or the key quantity or at_most")
    for side in formula.sides:
        require_known(side, item.cases.letters, NEEDS_RANGE)
        if side.has_ellipsis:
            raise InputError("a formula with an ellipsis needs a system and a quantity")
    _require_ranges(formula, item.cases)
    first, *others = (side_of(side, item) for side in formula.sides)
    claim = identity(where, first, others, item.cases, formula.notes)
    # A wrong number needs no repair: the true one is given.
    if claim.verdict == DIFFERS and not any(side.text == claim.printed for side in others):
        with contextlib.suppress(ReliapolyError), time_limit(MOST_SECONDS):
            return _repaired(claim, text, first, item)
    return claim


def _repaired(claim: Claim, text: str, true: Side, item: ClaimItem) -> Claim:
    """The claim with the smallest change to its later sides that makes it hold in every case."""
    cases, verdicts = list(item.cases), dict[str, Claim]()
    arbitrary = {x: functools.partial(arbitrary_value, x) for x in item.notation.functions}

    def holds(edited: str) -> bool:
        formula = item.notation.read(edited)
        sides = [side_of(side, item) for side in formula.sides[1:]]
        for i, case in enumerate(cases):
            if not all(side.value(case).agrees(true.value(case)) for side in sides):
                # The case that refutes one edit is likely to refute the next.
                cases.insert(0, cases.pop(i))
                return False
        values = [side.value(cases[0], arbitrary) for side in formula.sides]
        if formula.sides[0].functions and all(x.agrees(values[0]) for x in values):
            return False
        _require_ranges(formula, item.cases)
        verdicts[edited] = identity(claim.where, true, sides, item.cases)
        return verdicts[edited].verdict == CONFIRMED

    sides = item.notation.read(text).sides
    letters = {*item.cases.varying, *(x for side in sides for x in side.letters)}
    start = re.search(r"\s*".join(map(re.escape, true.text.split())) + r"[\s&:]*=", text)
    numbers = re.findall(r"^\d+", claim.computed)
    found = start and smallest_repair(text, holds, letters, start.end(), numbers)
    return with_repair(claim, found, verdicts[found.text]) if found else claim


def _require_ranges(formula: Formula, cases: Cases) -> None:
    """Refuse cases of ``over`` that a formula's own condition, such as (4 ≤ m ≤ 7), excludes."""
    tied = (name for relation in formula.relations for name in relation.letters)
    for name in sorted({*formula.ranges, *tied} - {*cases.letters}):
        raise InputError(f"the letter {quoted(name)} of the condition has no value; {NEEDS_RANGE}")
    for name, (low, high) in formula.ranges.items():
        for x in (case[name] for case in cases):
            if (low is not None and x < low) or (high is not None and x > high):
                raise InputError(f"over has {name} = {x}, which the formula's condition excludes")
    for relation in formula.relations:
        for case in cases:
            if not relation.holds(case):
                raise InputError(f"over has {cases.shown(case)}, which {relation} excludes")


def identity(
    where: str,
    true: Side,
    printed: Sequence[Side],
    cases: Cases | None = None,
    notes: Iterable[str] = (),
) -> Claim:
    """The verdict on printed sides that should each equal the true one, under p + q = 1."""
    text = " = ".join(side.text for side in printed)
    ranged = cases if cases and cases.varying else None
    try:
        for case in cases or [{}]:
            right = true.value(case)
            for side in printed:
                if wrong := difference(side.text, functools.partial(side.value, case), right):
                    shown, computed = wrong.printed, wrong.computed
                    same = shown.replace(" ", "") == side.text.replace(" ", "")
                    origin = "" if same else remark("it comes from {}", shortened(side.text))
                    place = remark(_FIRST_AT, ranged.shown(case), ranged) if ranged else ""
                    note = joined(place, wrong.note(), origin, *notes)
                    return Claim(where, shown, computed, DIFFERS, note)
    except (TooLargeError, UntestableError) as error:
        return Claim(where, text, "", UNCHECKED, str(error))
    if ranged:
        return Claim(
            where, text, true.text, CONFIRMED, joined(remark("tested for {}", ranged), *notes)
        )
    # With no letter to vary, an exact comparison is a proof, but only at the letters' one value.
    is_exact = not any(is_decimal(side.text) for side in printed)
    grounds = "proved for {}" if is_exact else "tested for {}"
    place = remark(grounds, cases) if cases and cases.letters else ""
    return Claim(where, text, str(right), CONFIRMED, joined(place, *notes), proved=is_exact)


def _bound(where: str, text: str, item: ClaimItem) -> Claim:
    lower = item.notation.expression(text, item.cases.letters, NEEDS_RANGE)
    upper = item.expression("at_most")
    printed, tested = f"{lower.text} ≤ {upper.text}", str(item.cases)
    try:
        for case in item.cases:
            sides = [item.notation.value(side, case) for side in (lower, upper)]
            varies = any(side.variables for side in sides)
            if varies:
                tested = ", ".join(filter(None, [str(item.cases), "p = 0.05, 0.1, …, 0.95"]))
            for p in _CHANCES if varies else _CHANCES[:1]:
                small, large = (_number(at(side, "p", p)) for side in sides)
                if small > large:
                    parts = [item.cases.shown(case), f"p = {float(p)}" * varies]
                    place = ", ".join(filter(None, parts))
                    values = f"{value_text(small, 12)} > {value_text(large, 12)}"
                    note = remark(_FIRST_AT, place, tested) if place else ""
                    return Claim(where, printed, values, DIFFERS, note)
    except TooLargeError as error:
        return Claim(where, printed, "", UNCHECKED, str(error))
    return Claim(where, printed, printed, CONFIRMED, tested and remark("tested for {}", tested))


def _number(value: Value) -> Fraction:
    if (number := value.fraction) is None:
        raise InputError(f"an inequality cannot depend on z, as {quoted(value)} does")
    return number
