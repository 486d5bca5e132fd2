"""Settle what a column headed LB, U or the like claims: a published bound, or an inequality."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from reliapoly.bounds import published
from reliapoly.checking.inequalities import Inequality, as_bound
from reliapoly.checking.questions import Answer
from reliapoly.checking.side_columns import BOUNDS, BoundHeading, side_of
from reliapoly.checking.true_values import Question, TrueValues
from reliapoly.errors import UndecidedError
from reliapoly.system.quantities import QUANTITIES, Quantity


def named_bound(name: str, target: str) -> Quantity:
    """A published bound on R, or the bound on F that follows from it."""
    on_r = QUANTITIES[name]
    return on_r if target == "R" else replace(on_r, name=f"1 - {name}", kind="probability")


def settled_bounds(
    answers: Sequence[Answer], subject: str, true_values: TrueValues
) -> tuple[list[Answer], str]:
    """The entries of a column of bounds with their questions, and how the column is judged.

    ``subject`` is what the table's bounds are on, or nothing if that may be R or F.
    """
    heading = BOUNDS[answers[0].meaning]
    numbers = [x for x in answers if x.printed and not x.relation and _is_about_system(x)]
    target = heading.target or subject
    if not target:
        fitting = sum(_looks_like_bound_on_f(x, heading.side, true_values) for x in numbers)
        target = "F" if 2 * fitting > len(numbers) else "R"
    targets = [target] if target in ("R", "F") else []
    # An F beside the column, or in the caption, may leave a published bound the one on R.
    if target == "F" and (heading.name or not heading.target):
        targets.append("R")
    candidates = [
        (name, on)
        for on in targets
        for name in ([heading.name] if heading.name else published.NAMES)
        if numbers and heading.side in ("", side_of(name, numbers[0].about().system.kind, on))
    ]
    best, most = None, len(numbers) // 2
    for name, on in candidates:
        matches = _matches(numbers, named_bound(name, on), most + 1, true_values)
        if len(matches) > most and _tell_it_from_exact(matches, len(numbers), on, true_values):
            best, most = (name, on), len(matches)
    if heading.name or best:
        name, on = best or (heading.name, target)
        meaning = name if on == "R" else str(BoundHeading("", on, name))
        share = "" if most == len(numbers) else f" in {most} of {len(numbers)} entries"
        why = "" if heading.name else f", which it equals{share}"
        asked = [_asked(x, named_bound(name, on), meaning, "") for x in answers]
        return asked, f"is judged as the bound {meaning}{why}"
    meaning = str(BoundHeading(heading.side, target))
    how = f"is checked only as an inequality: each entry must be {with_article(meaning)}"
    if len(_matches(numbers, QUANTITIES[target], most + 1, true_values)) > most:
        how += f"; most of them equal {target}, and if they should, say so with --heading"
    return [_asked(x, QUANTITIES[target], meaning, heading.side) for x in answers], how


def _looks_like_bound_on_f(answer: Answer, side: str, true_values: TrueValues) -> bool:
    """Whether an entry bounds F, and is nearer to F than to R."""
    if answer.printed is None:
        return False
    half = Fraction(1, 2)
    same_half = Inequality(half, answer.printed.value > half, True, answer.printed)
    question = answer.about(quantity=QUANTITIES["F"])
    claimed = same_half, as_bound(answer.printed, side)
    return all(true_values.satisfies(x, question) for x in claimed)


def with_article(meaning: str) -> str:
    """The meaning of a column of bounds, as in "an upper bound on R"."""
    return ("an " if meaning.startswith("upper") else "a ") + meaning


def _is_about_system(answer: Answer) -> bool:
    return isinstance(answer.question, Question)


def _asked(answer: Answer, quantity: Quantity, meaning: str, side: str) -> Answer:
    if not _is_about_system(answer):
        return replace(answer, question=_no_bound)
    return replace(answer, question=answer.about(quantity=quantity), meaning=meaning, side=side)


def _no_bound(digits: int | None) -> Fraction:
    raise UndecidedError("a lattice without components has no bounds")


def _matches(
    answers: Sequence[Answer], quantity: Quantity, needed: int, true_values: TrueValues
) -> list[Answer]:
    """The entries that equal a quantity. The search ends once they cannot be as many as needed."""
    found: list[Answer] = []
    for i, answer in enumerate(answers):
        if len(found) + len(answers) - i < needed:
            break
        if answer.printed and true_values.fits(answer.printed, answer.about(quantity=quantity)):
            found.append(answer)
    return found


def _tell_it_from_exact(
    matches: Sequence[Answer], total: int, target: str, true_values: TrueValues
) -> bool:
    """Whether the matches outweigh the other entries, without those that are the exact value too.

    Every good bound prints as 0.9999 where R does, so such entries do not show which one it is.
    Nor do 0 and 1, to which every poor bound comes.
    """
    needed = total - len(matches) + 1
    for answer in matches:
        printed, exact = answer.printed, answer.about(quantity=QUANTITIES[target])
        if printed and 0 < printed.value < 1 and not true_values.fits(printed, exact):
            needed -= 1
        if not needed:
            return True
    return False
