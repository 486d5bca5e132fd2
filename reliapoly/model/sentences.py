"""A system's definition in plain words.

Each class of rule registers its own clause with ``clause``. A rule that has none is named instead.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from fractions import Fraction

from reliapoly.model.description import Description
from reliapoly.model.families import Runs, Turned
from reliapoly.model.letters import Size, shape_text
from reliapoly.model.logic import AllOf, AnyOf, Rule
from reliapoly.model.notes import Content, Math, Note, Verbatim
from reliapoly.model.regex import Regex
from reliapoly.model.rules import Block, Conditional, Connected, Pattern, Total, Within
from reliapoly.model.weights import Weights, flattened

_MOST_LISTED = 16


def rule_sentence(system: Description) -> Note:
    """The sentence that says when an ``:F`` system fails, or when a ``:G`` system works.

    Examples
    --------
    >>> from reliapoly import system
    >>> print(rule_sentence(system("consecutive-k-out-of-n:F")))
    The system fails if and only if it contains k consecutive failed components.
    """
    verb, marked = ("fails", "failed") if system.kind == "F" else ("works", "working")
    return Note(f"The system {verb} if and only if ", clause(system.rule, marked), ".")


def lattice_sentence(system: Description) -> Note:
    """The sentence that says how the components are arranged."""
    if len(system.shape) == 1:
        board = "on a ring" if system.wrap[0] else "in a line"
        return Note("The system has ", _counted(system.shape[0], "component"), f" {board}.")
    wrapped = [str(axis) for axis, flag in enumerate(system.wrap, 1) if flag]
    closing = Note()
    if len(wrapped) == 1:
        closing = Note(f", whose axis {wrapped[0]} closes into a ring")
    elif wrapped:
        closing = Note(", whose axes ", listed(wrapped), " close into rings")
    return Note("The system is a lattice of size ", box(system.shape), closing, ".")


def listed(items: Iterable[Content], word: str = "and") -> Note:
    """Items as a sentence lists them: a, b and c."""
    *first, last = items
    pieces = [piece for item in first for piece in (item, ", ")]
    return Note(*pieces[:-1], f" {word} " if first else None, last)


def _counted(number: Size, noun: str) -> Note:
    return Note(number, f" {noun}{'s' * (number != 1)}")


def box(sides: Iterable[Size]) -> Note:
    """The sides of a box, with a multiplication sign between them."""
    return Note(*[piece for side in sides for piece in (Math(" x ", r"\times"), side)][1:])


@functools.singledispatch
def clause(rule: Rule, marked: str) -> Note:
    """The clause that says when a rule is met. ``marked`` is "failed" or "working"."""
    return Note(f"its {marked} components meet the rule ", Verbatim(rule))


@clause.register
def _block(rule: Block, marked: str) -> Note:
    if len(rule.shape) > 1:
        return Note("it contains a block of ", box(rule.shape), f" {marked} components")
    if rule.shape == (1,):
        return Note(f"it contains a {marked} component")
    return Note("it contains ", rule.shape[0], f" consecutive {marked} components")


@clause.register
def _within(rule: Within, marked: str) -> Note:
    window = Note(box(rule.window), " consecutive" * (len(rule.window) == 1), " components")
    if rule.weights:
        return Note("in some window of ", window, ", ", _weighing(rule.k, rule.weights, marked))
    failures = _counted(rule.k, f"{marked} component")
    return Note("some window of ", window, " contains at least ", failures)


@clause.register
def _pattern(rule: Pattern, marked: str) -> Note:
    other = "working" if marked == "failed" else "failed"
    both = (rule.cells, marked), (rule.working, other)
    first, *second = (_at_offsets(cells, word) for cells, word in both if cells)
    rest = Note(", with ", *second, " from the same place") if second else None
    return Note("it contains ", first, " from some place", rest)


def _at_offsets(cells: tuple[tuple[Size, ...], ...], word: str) -> Note:
    what = f"{word} components at the offsets" if cells[1:] else f"a {word} component at the offset"
    return Note(what, " ", listed(Math(shape_text(cell)) for cell in cells))


@clause.register
def _connected(rule: Connected, marked: str) -> Note:
    failures = _counted(rule.k, f"{marked} component")
    return Note("it contains a set of ", failures, ", connected through neighbours along the axes")


@clause.register
def _total(rule: Total, marked: str) -> Note:
    return _weighing(rule.k, rule.weights, marked) if rule.weights else _in_all(rule.k, marked)


def _weighing(k: Size | Fraction, weights: Weights, marked: str) -> Note:
    each = flattened(weights)
    order = "row by row" if isinstance(weights[0], tuple) else "in order"
    if len(each) <= _MOST_LISTED:
        which = Note(f"the weights are, {order}, ", listed(each))
    else:
        which = Note(f"the {len(each):,} weights range from ", min(each), " to ", max(each))
    return Note(f"the weights of the {marked} components sum to at least ", k, " (", which, ")")


def _in_all(k: Size, marked: str) -> Note:
    return Note("it contains at least ", _counted(k, f"{marked} component"), " in all")


@clause.register
def _conditional(rule: Conditional, marked: str) -> Note:
    return Note(
        clause(rule.block, marked), ", or ", _in_all(2 * math.prod(rule.block.shape), marked)
    )


@clause.register
def _runs(rule: Runs, marked: str) -> Note:
    if rule.m == 1 and rule._has_stencils:
        return clause(Block(rule.k), marked)
    other = "working" if marked == "failed" else "failed"
    kind = "maximal " if rule.counting else "non-overlapping " * (rule.overlap == 0 and rule.m != 1)
    length = {None: "", "at-least": "at least ", "exactly": "exactly "}[rule.counting]
    cells = _counted(rule.k, "consecutive " * (rule.sparse == 0) + f"{marked} component")
    provisos = []
    if rule.overlap != 0 and rule.m != 1:
        shared = _counted(rule.overlap, f"{marked} component")
        provisos.append(Note("a run may share up to ", shared, " with the one before it"))
    if rule.sparse != 0:
        gap = _counted(rule.sparse, f"{other} component")
        provisos.append(Note("a run may have gaps of up to ", gap))
    ending = Note(" (", listed(provisos), ")") if provisos else None
    return Note("it contains ", _counted(rule.m, f"{kind}run"), f" of {length}", cells, ending)


@clause.register
def _regex(rule: Regex, marked: str) -> Note:
    return Note(
        f"its word of 0 and 1, in which 1 is a {marked} component, contains a match of ",
        Verbatim(rule.expression),
    )


@clause.register
def _turned(rule: Turned, marked: str) -> Note:
    return Note(clause(rule.rule, marked), " (the shape may be turned or mirrored)")


@clause.register
def _all_of(rule: AllOf, marked: str) -> Note:
    return listed(clause(part, marked) for part in rule.rules)


@clause.register
def _any_of(rule: AnyOf, marked: str) -> Note:
    word = "; or " if any(isinstance(part, AllOf) for part in rule.rules) else ", or "
    return Note(*[piece for part in rule.rules for piece in (word, clause(part, marked))][1:])
