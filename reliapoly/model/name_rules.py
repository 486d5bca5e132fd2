"""Build a system from the parse tree of its name."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Any

from reliapoly.errors import InputError, quoted
from reliapoly.model import families, letters, logic, rules
from reliapoly.model.description import MOST_AXES, Description
from reliapoly.model.letters import Size
from reliapoly.model.logic import Rule
from reliapoly.numerics.numbers import read_decimal

FIRST_LITERAL = 0xE000
"""A regular expression or a list of weights reaches the parser as one character, from this on."""
CLASSES = {"Regex": "regex", "Below": "level_rules", "WindowSum": "level_rules"}
"""The modules of the rules that are loaded only when a name asks for them."""
_DEEPEST = 8
_WEIGHTED = ("weighted", "turned_weighted")

Node = Any
"""A tree or a token of Lark."""


class KindMissing(InputError):
    """The name says neither ``:F`` nor ``:G``. ``system`` is its reading as ``:F``."""

    system: Description


class WeightsMissing(InputError):
    """A weighted rule has no weights. ``board`` is some system on the lattice of the name."""

    board: Description


def described(tree: Node, literals: Sequence[object] = ()) -> Description:
    """The system of a tree. ``literals`` are the name's regular expressions and weights."""
    prefixes, alternatives, lattice, kind, endings = tree.children
    dimensions = [prefix for prefix in prefixes.children if prefix.data == "dimensional"]
    wraps = [prefix for prefix in prefixes.children if prefix.data != "dimensional"]
    if len(dimensions) > 1 or len(wraps) > 1:
        raise InputError(
            "a name has at most one of 'circular', 'toroidal' and 'wrapped(…)', "
            "and at most one '…-dimensional'"
        )
    axes = _dimension(dimensions[0].children[0]) if dimensions else 1
    shape = _shape(lattice, axes)
    if dimensions and len(shape) != axes:
        raise InputError(
            f"the name says {axes}-dimensional, but the lattice is {letters.shape_text(shape)}"
        )
    first = alternatives.children[0].children[0].children[0]
    if axes > 1 and lattice.data != "shape" and first.data in ("total", "weighted"):
        raise InputError(f"write the lattice in full, as {letters.shape_text(shape)}")
    for ending in endings.children:
        _attach(ending, alternatives)
    try:
        rule = _Rules(axes, literals).joined(alternatives)
    except WeightsMissing as missing:
        missing.board = Description(shape, rules.Total(1))
        raise
    wrap = _wrap(wraps[0], len(shape)) if wraps else False
    system = Description(shape, rule, wrap, kind[-1] if kind else "F")
    if not kind and tree.data == "named":
        error = KindMissing("the name needs :F or :G")
        error.system = system
        raise error
    return system


def _attach(ending: Node, alternatives: Node) -> None:
    """Give an ending such as 'with sparse 1', which follows the name, to the rule that takes it."""
    takers = _WEIGHTED if ending.data == "weights" else ("runs", "block")
    parts = [part for part in alternatives.find_data("part") if part.children[0].data in takers]
    if not parts:
        raise InputError(_ONLY_FOR[ending.data])
    if len(parts) > 1 and ending.data != "weights":
        raise InputError(
            f"the name has {len(parts)} rules about runs, and its ending could belong to any of "
            "them; put it straight after its rule, before '-or-', '-and-' or '-out-of-'"
        )
    for part in parts:
        part.children.append(ending)


_ONLY_FOR = {
    "weights": "weights are for 'weighted k-out-of-n' and 'weighted k-within-m-out-of-n' only",
    "sparse": "'with sparse d' is for consecutive-k and m-consecutive-k on a line or ring only",
    "overlap": "overlapping runs are for m-consecutive-k on a line or ring only",
}


def _dimension(token: str) -> int:
    count = token.removesuffix("dimensional").strip()
    axes = {"one": 1, "two": 2, "three": 3, "four": 4}.get(count) or _number(count)
    if not 1 <= axes <= MOST_AXES:
        raise InputError(f"a lattice has from 1 to {MOST_AXES} axes, not {axes}")
    return axes


def _wrap(prefix: Node, axes: int) -> list[bool]:
    every = range(1, axes + 1)
    listed = {"circular": [axes], "toroidal": every}.get(prefix.data) or [
        _number(token) for token in prefix.children
    ]
    for axis in listed:
        if axis not in every:
            raise InputError(f"axis {axis} cannot be wrapped: the axes are numbered 1 to {axes}")
    return [axis in listed for axis in every]


def _number(digits: str) -> int:
    if len(digits) > 19:
        raise InputError(f"the number {quoted(digits, 20)} is past the limit of 10^18")
    return int(digits)


def _size(node: Node) -> Size:
    token = str(node.children[0])
    if node.data == "letter":
        return letters.letter(token)
    return -_number(token) if node.data == "negative" else _number(token)


def _shape(node: Node, axes: int) -> list[Size]:
    """A shape. A lone size is a cube with as many axes as '…-dimensional' gave."""
    if node.data == "shape":
        return [_size(child) for child in node.children]
    return [_size(node)] * axes


def _cells(node: Node) -> list[list[Size]]:
    return [[_size(x) for x in cell.children] for cell in node.children if cell.data == "offset"]


def _loaded(name: str) -> Any:
    return getattr(importlib.import_module(f"reliapoly.model.{CLASSES[name]}"), name)


class _Rules:
    """The rules of one name."""

    def __init__(self, axes: int, literals: Sequence[object], depth: int = 0) -> None:
        self._axes, self._literals, self._depth = axes, literals, depth
        if depth > _DEEPEST:
            raise InputError(f"a name has at most {_DEEPEST} square brackets within each other")

    def joined(self, alternatives: Node) -> Rule:
        return logic.any_of(
            logic.all_of(self._part(*part.children) for part in demands.children)
            for demands in alternatives.children
        )

    def _literal(self, token: str) -> Any:
        return self._literals[ord(token) - FIRST_LITERAL]

    def _part(self, node: Node, *endings: Node) -> Rule:
        given = {str(ending.data): ending.children[-1] for ending in endings}
        if len(given) < len(endings):
            raise InputError("a rule is given its weights, its overlap or 'with sparse' twice")
        is_run = node.data == "runs" or (
            node.data == "block" and len(_shape(node.children[0], self._axes)) == 1
        )
        for name in given:
            if not (node.data in _WEIGHTED if name == "weights" else is_run):
                raise InputError(_ONLY_FOR[name])
        if node.data in _WEIGHTED:
            return self._weighted(node, given.get("weights"))
        if node.data == "runs":
            return self._runs(node, given)
        if given:
            k = _shape(node.children[0], 1)[0]
            return self._runs_of(1, k, {}, given)
        rule: Rule = self._rule(node)
        return rule

    def _runs(self, node: Node, given: dict[str, Node]) -> Rule:
        m, *rest = node.children
        counting = rest.pop(0) if isinstance(rest[0], str) else None
        k, overlap = rest if len(rest) == 2 else (rest[0], None)
        options: dict[str, Any] = {}
        if counting is not None:
            options["counting"] = "exactly" if counting == "exactly" else "at-least"
        if overlap is not None:
            if "overlap" in given:
                raise InputError("the name gives the overlap of its runs twice")
            digits = overlap.children[0]
            if len(digits) > 1 and digits[0] == "0":
                raise InputError(
                    f"write {k.children[0]},{digits} without a comma if it is one number; "
                    "k,l means runs of k that may overlap by l"
                )
            options["overlap"] = _size(overlap)
        return self._runs_of(_size(m), _size(k), options, given)

    def _runs_of(self, m: Size, k: Size, options: dict[str, Any], given: dict[str, Node]) -> Rule:
        if "sparse" in given:
            options["sparse"] = _size(given["sparse"])
        if "overlap" in given:
            if given["overlap"] is None and not isinstance(k, int):
                raise InputError(
                    f"overlapping runs share l = {k} - 1 components, and a name cannot hold that "
                    f"difference; write {m}-consecutive-{k},l, or put in a number for {k}"
                )
            options["overlap"] = k - 1 if given["overlap"] is None else _size(given["overlap"])
        return families.Runs(m, k, **options)

    def _weighted(self, node: Node, weights: Node) -> Rule:
        if weights is None:
            raise WeightsMissing(
                "a weighted system needs its weights: add --weights 1,2,3 to the command, "
                "or end the name in 'with weights [1,2,3]'"
            )
        demand, window = node.children
        options = {"weights": self._literal(weights)}
        k = self._amount(demand)
        if window is None:
            return rules.Total(k, **options)
        within = rules.Within(k, _shape(window, self._axes), **options)
        return within if node.data == "weighted" else families.Turned(within)

    def _amount(self, node: Node) -> Any:
        if isinstance(node, str):
            return self._literal(node)
        # An amount is no count of components, so its rule decides how large it may be.
        digits = str(node.children[0])
        return read_decimal(digits) if node.data != "negative" and digits[19:] else _size(node)

    def _rule(self, node: Node) -> Any:
        first, last = node.children[0], node.children[-1]
        match node.data:
            case "block":
                return rules.Block(_shape(first, self._axes))
            case "conditional":
                return rules.conditional(_shape(first.children[0], self._axes))
            case "within":
                return rules.Within(_size(first), _shape(last, self._axes))
            case "pattern":
                working = {"working": _cells(last)} if last.data == "working" else {}
                return rules.Pattern(_cells(node), **working)
            case "turned":
                return families.Turned(self._rule(first))
            case "connected":
                return rules.Connected(_size(first))
            case "regex":
                return _loaded("Regex")(self._literal(first))
            case "below":
                inner = _Rules(self._axes, self._literals, self._depth + 1).joined(first)
                return _loaded("Below")(self._amount(last), inner)
            case "window_sum":
                return _loaded("WindowSum")(_shape(last, self._axes), self._amount(first))
            case _:
                return rules.Total(_size(first))
