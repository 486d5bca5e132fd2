"""How large a lattice must be before a test on it can show that a formula is wrong."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import IrrationalError
from reliapoly.reading.formulas.expression import Expression
from reliapoly.reading.formulas.tree import Node

_HUGE = 1e18
_LARGEST_ROOT = 1000
"""A factor n - c is taken for a threshold up to this c, and beyond it for a mere coefficient."""
_SMALL_INDEX = 6
"""Every range reaches an index of this size, so it needs no threshold of its own."""
_ROUNDINGS = ("floor", "ceiling", "round", "round_even", "truncate")
_SLOWEST_GROWTH = 1.3
"""The least factor by which a number of states is taken to grow with each unit of length."""


def length_to_meet(structure: Structure, axis: int) -> int:
    """A length along an axis that has room for any one part of the rule, but for its totals."""
    if not isinstance(structure, StencilStructure):
        return structure.extent(axis)
    conjunctions = (
        sum(c.times * max(s.extent[axis] for s in c.stencils) for c in conjunction.conditions)
        for conjunction in structure.conjunctions
    )
    return max([structure.extent(axis), *conjunctions])


def stencils_of(structure: Structure) -> tuple[Stencil, ...]:
    """All stencils of a rule. A state machine has none."""
    return structure.all_stencils if isinstance(structure, StencilStructure) else ()


def cells_to_hold(structure: Structure, marks: float) -> float:
    """About how many components hold so many failures without meeting a window or a pattern."""
    spacings = (s.size / (s.k - 1) for s in stencils_of(structure) if 1 < s.k <= s.size)
    return marks * max([1, *spacings])


def _of_decimals(node: Node) -> float:
    """Where a rounding stops hiding the error of a long decimal, as in round(1.171·1.618^n)."""
    if node.kind != "built_in" or node.data not in _ROUNDINGS:
        return 0
    bottom = max((int(x.data.q) for x in node.walk() if x.kind == "number"), default=1)
    return math.log(100 * bottom, _SLOWEST_GROWTH) if bottom > 100 else 0


class Thresholds:
    """The values that letters must reach for every part of a formula to come into play.

    C(n, 40) is 0 below n = 40, and so are ⌊n/40⌋ and a sum from 40 to n.

    Examples
    --------
    >>> from reliapoly.checking.formulas import read_formula
    >>> Thresholds(read_formula("C(floor(n/10), 8)").sides, {"n": 0}).of(["n"])
    100
    """

    def __init__(self, sides: Iterable[Expression], sizes: Mapping[str, int]) -> None:
        """``sizes`` has the largest value of each letter, and 0 for those that grow."""
        self._sizes, self._sides = dict(sizes), list(sides)
        # A sum that is cut short goes wrong where its first omitted term comes into play.
        for node in (x for side in self._sides for x in side.tree.walk() if x.kind == "big"):
            first, last, _, *conditions = node.children
            bounds = [first, last, *(x for each in conditions for x in each.children)]
            index = node.data[1]
            past = 1 + max(self._size(x) for x in bounds if x in (first, last) or index != x.data)
            if not conditions and self._is_unbounded(last):
                past = 1 + self._size(first)
            if sizes.get(index) != 0:
                self._sizes[index] = max(math.ceil(past), self._sizes.get(index, 2))

    def _is_unbounded(self, limit: Node) -> bool:
        """Whether an upper limit grows with the lattice or the failures, as ⌊(n - k)/2⌋ does."""
        if limit.kind == "letter":
            return not self._sizes.get(limit.data)
        if limit.kind in ("add", "multiply"):
            parts = zip(limit.data, limit.children, strict=True)
            return any(sign > 0 and self._is_unbounded(part) for sign, part in parts)
        return limit.data in ("floor", "ceiling") and self._is_unbounded(limit.children[0])

    def of(self, letters: Collection[str], alone: bool = False) -> int:
        """The threshold of these letters; if ``alone``, in the parts that hold no others."""
        found = 0.0
        for side in self._sides:
            for node in side.tree.walk():
                check_time()
                if node.letters.isdisjoint(letters) or (alone and node.letters - {*letters}):
                    continue
                if node.kind in ("built_in", "big", "relation", "call"):
                    found = max(found, self._needed(node, 2, letters), _of_decimals(node))
                    found = found if alone else max(found, self._of_index(node, letters))
                elif node.kind == "add" and node.size <= 5 and -1 in node.data:
                    root = self._needed(node, 2, letters)
                    found = max(found, root * (root <= _LARGEST_ROOT))
        return math.ceil(found)

    def _of_index(self, node: Node, letters: Collection[str]) -> float:
        """Where the index of a sum or product passes its own constants, as in C(i, 40)."""
        if node.kind != "big":
            return 0
        index, (_, last, body, *_) = node.data[1], node.children
        reached = Thresholds([Expression(body, "")], {index: 0}).of([index], alone=True)
        return self._needed(last, reached, letters) if reached > _SMALL_INDEX else 0

    def of_calls(self, names: Collection[str], letter: str, target: int) -> int:
        """The value of a letter at which each argument that holds it has reached ``target``."""
        calls = (x for side in self._sides for x in side.tree.walk() if x.kind == "call")
        arguments = (child for x in calls if x.data in names for child in x.children)
        return math.ceil(max([target, *(self._needed(x, target, [letter]) for x in arguments)]))

    def printed_degree(self) -> int:
        """The highest numbered power beside an ellipsis, which a smaller system does not have."""
        nodes = (x for side in self._sides if side.has_ellipsis for x in side.tree.walk())
        powers = (x.children for x in nodes if x.kind == "power")
        degrees = (self._size(b) for a, b in powers if a.letters & {"p", "q"} and not b.letters)
        return math.ceil(max(degrees, default=0))

    def _needed(self, node: Node, target: float, letters: Collection[str]) -> float:
        """How large the letters must be for a node to pass ``target``."""
        if node.letters.isdisjoint(letters):
            return 0
        if node.kind == "letter":
            return min(target, _HUGE)
        parts = node.children
        sizes = [self._size(part) for part in parts]
        if node.kind == "multiply":
            target *= math.prod(max(1, x) for x, e in zip(sizes, node.data, strict=True) if e < 0)
            # A factor such as 0.01 divides too.
            target *= math.prod(1 / x for x in sizes if 0 < x < 1)
            sizes = [0] * len(parts)
        elif node.kind == "big":
            if parts[0].letters.isdisjoint(letters) and parts[1].letters.isdisjoint(letters):
                return min(sizes[1] + target, _LARGEST_ROOT)
            parts, sizes = parts[:2], sizes[:2]
        elif node.kind in ("power", "call"):
            sizes = [0] * len(parts)
        elif node.data == "sqrt":
            target = min(target, _HUGE) ** 2
        whole = sum(sizes)
        targets: dict[Node, float] = defaultdict(float)
        for part, size in zip(parts, sizes, strict=True):
            targets[part] = target + whole - size
        return max(self._needed(part, x, letters) for part, x in targets.items())

    def _size(self, node: Node) -> float:
        """The constant part of a node. One such as 5! or C(k, 3) is computed."""
        if not node.children or not all(map(self._sizes.get, node.letters)):
            return self._rough_size(node)
        try:
            value = Expression(node, "").value(self._sizes).fraction or 0
        except IrrationalError:
            return self._rough_size(node)
        except (InputError, TooLargeError):
            return self._rough_size(node) if node.letters else _HUGE
        size = float(min(max(value, -value), int(_HUGE)))
        return max(size, self._rough_size(node)) if node.letters else size

    def _rough_size(self, node: Node) -> float:
        if node.kind == "number":
            return float(min(abs(node.data), int(_HUGE)))
        if node.kind == "letter":
            return self._sizes.get(node.data, 2)
        sizes = [self._size(child) for child in node.children]
        if node.kind == "multiply":
            pairs = zip(sizes, node.data, strict=True)
            return min(math.prod(x if e > 0 else 1 / (x or 1) for x, e in pairs), _HUGE)
        if node.kind == "power":
            return min(float(sizes[0] ** min(sizes[1], 15)), _HUGE)
        return min(sum(sizes), _HUGE)
