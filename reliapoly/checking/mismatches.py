"""Find the reading that fits a column in which every entry differs."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from reliapoly.bounds import published
from reliapoly.checking.entries import Variant
from reliapoly.checking.generic_bounds import named_bound, with_article
from reliapoly.checking.inequalities import as_bound
from reliapoly.checking.questions import Answer
from reliapoly.checking.slips import transposed
from reliapoly.checking.true_values import Question, TrueValues
from reliapoly.errors import ReliapolyError
from reliapoly.reading.scales import Scale
from reliapoly.system import System
from reliapoly.system.quantities import QUANTITIES, Quantity

Change = Callable[[Answer], Answer]
"""Gives an entry under another reading."""


def mismatch_of(
    answers: Sequence[Answer], slips: bool, true_values: TrueValues
) -> tuple[str, bool]:
    """What to say of entries that all differ, and whether another reading fits each of them.

    ``slips`` says that each could be a slip in its digits.
    """
    meaning = answers[0].meaning
    text = f"it does not look like {with_article(meaning) if answers[0].side else meaning}"
    if not all(isinstance(x.question, Question) and not x.relation for x in answers):
        return text, False
    # The other reading may have its own slips.
    allowed = len(answers) // 3
    for reading, change in _readings(answers[0]):
        misfits = (x for x in answers if not _fits(x, change, true_values))
        count = len(list(itertools.islice(misfits, allowed + 1)))
        if count <= allowed:
            share = f"{len(answers) - count} of its {len(answers)} entries fit" if count else ""
            return f"{text}, but {share or 'it fits'} {reading}", not count
    if slips and len(answers) <= 3:
        return f"{text}, unless each of these few entries has a slip in its digits", False
    if len(answers) > 2 or answers[0].side:
        for side, word in (("lower", "below"), ("upper", "above")):
            if all(_fits(x, partial(replace, side=side), true_values) for x in answers):
                return f"{text}; every entry lies {word} the true value, as {side} bounds do", False
    return f"{text}, and no other reading was found to fit; check the system and the heading", False


def _fits(answer: Answer, change: Change, true_values: TrueValues) -> bool:
    try:
        other = change(answer)
    except ReliapolyError:
        return False
    if other.printed is None:
        return False
    if other.side:
        return true_values.satisfies(as_bound(other.printed, other.side), other.about())
    return true_values.fits(other.printed, other.about())


def _readings(first: Answer) -> Iterator[tuple[str, Change]]:
    """The readings to try: each of the likely changes, and then each with R for F or F for R."""
    own = first.about().quantity
    if own.kind == "bound" or first.side or own.name.startswith("1 - "):
        others = [QUANTITIES["R"], QUANTITIES["F"]] if own.parameters == ("p", "q") else []
    else:
        others = [x for x in QUANTITIES.values() if x.family == own.family and x is not own]
        others = others if own.family else []
    for other in others:
        yield other.name, partial(_as_quantity, other)
    if {x.family for x in others} == {"value"}:
        for on, name in itertools.product("RF", published.NAMES):
            reading = f"the bound {name}" + " on F" * (on == "F")
            yield reading, partial(_as_quantity, named_bound(name, on))
    if first.side:
        return
    for quantity in (own, *others[: own.name in ("R", "F", "working", "failed")]):
        for words, change in _changes(first):
            yield f"{quantity.name} {words}", partial(_as_quantity, quantity, change=change)


def _as_quantity(quantity: Quantity, answer: Answer, change: Change | None = None) -> Answer:
    answer = change(answer) if change else answer
    return replace(answer, question=answer.about(quantity=quantity), side="")


def _changes(first: Answer) -> Iterator[tuple[str, Change]]:
    question = first.about()
    if question.chance and question.chance[0] in ("p", "q"):
        yield "with p and q exchanged", _with_chances_exchanged
    forms = ("linear", "circular", "toroidal")[: 2 + (len(question.system.shape) > 1)]
    for variant in (*map(Variant, forms), Variant(kind="F"), Variant(kind="G")):
        words = f"of the {variant.form or ':' + variant.kind} system"
        yield words, partial(_with_system, variant.of)
    yield "with the axes exchanged", partial(_with_system, lambda x: transposed(x) or x)
    if first.member:
        letters = list(first.member[1])
        for name, step in itertools.product(letters, (1, -1)):
            words = f"with {name} {'+' if step > 0 else '-'} 1 in place of {name}"
            yield words, partial(_with_letter_moved, name, step)
        for one, other in itertools.combinations(letters, 2):
            yield f"with {one} and {other} exchanged", partial(_with_letters_exchanged, one, other)
    scale = first.entry.column.scale
    for exponent in (0, *range(-1, -13, -1), *range(1, 7)):
        if shift := exponent - (scale.exponent if scale else 0):
            words = str(Scale(exponent)) if exponent else "without its scale"
            yield words, partial(_with_factor, Fraction(10) ** shift)


def _with_chances_exchanged(answer: Answer) -> Answer:
    name, value = answer.about().chance or ("", 0)
    return replace(answer, question=answer.about(chance=("q" if name == "p" else "p", value)))


def _with_system(change: Callable[[System], System], answer: Answer) -> Answer:
    return replace(answer, question=answer.about(system=change(answer.about().system)))


def _with_sizes(answer: Answer, change: Callable[[dict[str, int]], dict[str, int]]) -> Answer:
    if not answer.member:
        return answer
    family, sizes = answer.member
    return replace(answer, question=answer.about(system=family.subs(sizes | change(sizes))))


def _with_letter_moved(name: str, step: int, answer: Answer) -> Answer:
    return _with_sizes(answer, lambda sizes: {name: sizes[name] + step} if name in sizes else {})


def _with_letters_exchanged(one: str, other: str, answer: Answer) -> Answer:
    def exchanged(sizes: dict[str, int]) -> dict[str, int]:
        return {one: sizes[other], other: sizes[one]} if {one, other} <= sizes.keys() else {}

    return _with_sizes(answer, exchanged)


def _with_factor(factor: Fraction, answer: Answer) -> Answer:
    printed = answer.printed
    if printed is None or printed.unit is None:
        return answer
    value, unit = printed.value * factor, printed.unit * factor
    return replace(answer, printed=replace(printed, value=value, unit=unit, whole=False))
