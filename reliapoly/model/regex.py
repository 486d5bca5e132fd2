"""A rule given as a regular expression, and the state machine that looks for a match."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias, cast

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.board import Board
from reliapoly.model.letters import Size
from reliapoly.model.logic import Rule
from reliapoly.model.regex_syntax import Choice, Series, Tree, leaves, parse
from reliapoly.model.specification import MET, Machine, MachineState, Specification

_MATCHED = 1
"""A set of nodes is an integer with a bit for each. This is node 0, where a match is complete."""
_MOST_WORK, _MOST_ON_A_RING = 3_000_000, 750_000
"""A step takes longer on a ring, whose states are far larger."""
_Groups: TypeAlias = frozenset[tuple[int, int]]


@dataclass(frozen=True)
class Regex(Rule):
    """Met when the line, as a word of 0 and 1, holds a match of a regular expression.

    1 is a failed component, and in a ``:G`` system a working one. On a ring a match may start
    anywhere, and uses no component twice. The rule need not be monotone.

    Parameters
    ----------
    expression
        It is made of ``0``, ``1``, ``.`` or ``[01]`` for either, groups ``( )``, ``|``, and the
        repeats ``*``, ``+``, ``?``, ``{2}``, ``{2,5}`` and ``{2,}``. On a line, ``^`` and ``$``
        stand for its ends. With its repeats written out, it may have 2,000 symbols.

    Examples
    --------
    >>> from reliapoly import System
    >>> System(5, Regex("1{3}|0{3}")).working_counts()
    [0, 1, 7, 7, 1, 0]
    """

    expression: str
    rank = 7

    def __post_init__(self) -> None:
        if not isinstance(self.expression, str):
            raise InputError(
                f"a regular expression is a text such as '1{{3}}|0{{3}}', "
                f"not {quoted(self.expression)}"
            )
        parse(self.expression)

    @property
    def _has_stencils(self) -> bool:
        return False

    def _axes(self) -> int:
        return 1

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        if any(wrap) and {"^", "$"} & set(leaves(parse(self.expression))):
            raise InputError(f"a ring has no ends, so the rule {self} cannot use ^ or $ on it")

    def _machine(self, board: Board) -> Machine:
        matcher = _Matcher(self.expression, _MOST_ON_A_RING if board.is_closed else _MOST_WORK)
        return _on_ring(matcher) if board.is_closed else _on_line(matcher)

    def __str__(self) -> str:
        return f"regex '{self.expression}'"


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        yield (lowest := nodes & -nodes).bit_length() - 1
        nodes ^= lowest


class _Matcher:
    """The nondeterministic automaton of an expression, with a node for each leaf written out."""

    def __init__(self, expression: str, most_work: int) -> None:
        self._expression, self._work, self._most_work = expression, 0, most_work
        self._leaves, self._following = [""], [0]
        self.entry = self._add(parse(expression), _MATCHED)
        self.nodes = range(1, len(self._leaves))
        self._reading = {
            sign: sum(1 << node for node in self.nodes if sign in self._leaves[node])
            for sign in "01^$"
        }
        self._after_word = functools.cache(self._after)

    def _add(self, tree: Tree, following: int) -> int:
        """Add the nodes of a tree that leads on to ``following``, and give those it starts at."""
        if isinstance(tree, str):
            self._leaves.append(tree)
            self._following.append(following)
            return 1 << len(self._leaves) - 1
        if isinstance(tree, Series):
            for part in reversed(tree.parts):
                following = self._add(part, following)
            return following
        if isinstance(tree, Choice):
            return functools.reduce(int.__or__, (self._add(x, following) for x in tree.parts))
        entry, copies = following, tree.least
        if tree.most is None:
            # Whatever leaves the last copy may enter it again. A spare node stands for that entry
            # until it is known.
            spare, first = self._add("", 0), len(self._leaves)
            entry = self._add(tree.part, following | spare) & ~spare
            for node in range(first, len(self._leaves)):
                if self._following[node] & spare:
                    self._following[node] ^= spare
                    self._following[node] |= entry
            entry, copies = (entry, copies - 1) if copies else (entry | following, 0)
        else:
            for _ in range(tree.most - tree.least):
                entry = self._add(tree.part, entry) | following
        for _ in range(copies):
            entry = self._add(tree.part, entry)
        return entry

    def _after(self, nodes: int, shift: int) -> int:
        found = 0
        for node in _members(nodes):
            found |= self._following[node + shift]
            self._work += 1
        return found

    def after(self, nodes: int, sign: str) -> int:
        """Where those of the nodes lead that read a sign. They are looked up 32 at a time."""
        nodes, found = nodes & self._reading[sign], 0
        self._work += 1
        while nodes:
            shift = (nodes.bit_length() - 1) // 32 * 32
            found |= self._after_word(nodes >> shift, shift)
            nodes &= (1 << shift) - 1
            self._work += 1
        if self._work > self._most_work:
            raise TooLargeError(
                f"the automaton of the regular expression {quoted(self._expression)} takes more "
                f"than {self._most_work:,} steps to build, which is the limit; try smaller counts"
            )
        return found

    def past_anchors(self, nodes: int, anchors: str) -> int:
        """The nodes, with all that they reach at a place where these anchors hold."""
        new = nodes
        while new:
            new = functools.reduce(int.__or__, (self.after(new, x) for x in anchors)) & ~nodes
            nodes |= new
        return nodes


def _on_line(matcher: _Matcher) -> Specification:
    """A state is the nodes that the matches under way have reached, or None at the start."""
    first = matcher.past_anchors(matcher.entry, "^")

    @functools.cache
    def step(state: MachineState, marked: bool) -> MachineState:
        before = first if state is None else cast(int, state)
        nodes = matcher.after(before, "01"[marked]) | matcher.entry
        return MET if (before | nodes) & _MATCHED else nodes

    @functools.cache
    def is_met(state: MachineState) -> bool:
        nodes, anchors = (first, "^$") if state is None else (cast(int, state), "$")
        return bool(matcher.past_anchors(nodes, anchors) & _MATCHED)

    return Specification(None, step, is_met)


def _on_ring(matcher: _Matcher) -> Specification:
    """Look also for a match that passes from the last cell to the first at some node, its seam.

    Each seam is followed from the first cell until its match is complete. From there on the start
    of that match is looked for, which must reach the seam at the last cell. A state holds the
    nodes of the matches without a seam, and the pairs (nodes, seams) of either stage.
    """

    def grouped(pairs: Iterable[tuple[int, int]]) -> _Groups:
        seams_at = defaultdict[int, int](int)
        for nodes, seams in pairs:
            seams_at[nodes] |= seams
        return frozenset(pair for pair in seams_at.items() if pair[0])

    @functools.cache
    def step(state: MachineState, marked: bool) -> MachineState:
        plain, ends, starts = cast(tuple[int, _Groups, _Groups], state)
        sign, entry = "01"[marked], matcher.entry
        if (plain := matcher.after(plain, sign) | entry) & _MATCHED:
            return MET
        moved = [(matcher.after(nodes, sign), seams) for nodes, seams in ends]
        begun = [(matcher.after(nodes, sign) | entry, seams) for nodes, seams in starts]
        begun += [(entry, seams) for nodes, seams in moved if nodes & _MATCHED]
        return plain, grouped(pair for pair in moved if not pair[0] & _MATCHED), grouped(begun)

    def is_met(state: MachineState) -> bool:
        starts = cast(tuple[int, _Groups, _Groups], state)[2]
        return any(nodes & seams for nodes, seams in starts)

    seams = frozenset((1 << node, 1 << node) for node in matcher.nodes)
    return Specification((matcher.entry, seams, frozenset()), step, is_met)
