"""What each argument of a quantity stands for, as in ``L_2(n+1, j)`` or ``R(2k; p)``."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TypeAlias

from reliapoly.checking.formulas.ranges import rule_letters
from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.expression import Expression
from reliapoly.reading.formulas.tree import Node
from reliapoly.symbolic.strip import family_of
from reliapoly.system import System

Column: TypeAlias = Sequence[Node]
"""One argument of a name, in each of the name's calls."""
_MOST_ARGUMENTS = 12


def columns_of(sides: Sequence[Expression], name: str) -> list[Column]:
    """The arguments of a name, subscripts first."""
    nodes = (node for side in sides for node in side.tree.walk())
    calls = [node.children for node in nodes if node.kind == "call" and node.data == name]
    if len({len(call) for call in calls}) > 1:
        raise InputError(f"{quoted(name)} must have the same number of arguments each time")
    if calls and len(calls[0]) > _MOST_ARGUMENTS:
        raise InputError(f"{quoted(name)} has over {_MOST_ARGUMENTS} arguments, the limit")
    return list(zip(*calls, strict=True))


def labels_of(sides: Sequence[Expression], columns: Sequence[Column]) -> set[str]:
    """The letters that occur only as an argument that never changes, as t does in R(t)."""
    every = Counter(x.data for side in sides for x in side.tree.walk() if x.kind == "letter")
    plain = Counter(x.data for c in columns if is_constant(c) for x in c if x.kind == "letter")
    indices = {x.data[1] for side in sides for x in side.tree.walk() if x.kind == "big"}
    return {name for name, count in plain.items() if every[name] == count} - indices


def is_constant(column: Column) -> bool:
    """Whether an argument is written alike in every call."""
    return len({tuple((x.kind, str(x.data)) for x in node.walk()) for node in column}) == 1


def furthest_back(columns: Sequence[Column], letters: Collection[str]) -> int:
    """The largest number that an argument takes from one of the letters, as the 2 in R(n-2)."""
    shifts = [
        Expression(node, "").value(dict.fromkeys(node.letters, 0)).fraction or 0
        for node in itertools.chain(*columns)
        if node.kind == "add" and node.size <= 3
        if len(node.letters) == 1 and node.letters <= {*letters}
    ]
    return -int(min([0, *shifts]))


def system_meant(kind: str, system: System) -> System:
    """A recurrence or a generating function for one lattice is about those of every length."""
    if kind in ("generating-function", "recurrence") and not system.letters:
        return System(family_of(system, None).shape, system.rule, system.wrap, system.kind)
    return system


def system_numbers(system: System) -> tuple[list[int], list[int]]:
    """The sides that are numbers, and the numbers in the rule."""
    sides, rule = system.shape, system.rule._sizes()
    return [x for x in sides if isinstance(x, int)], [x for x in rule if isinstance(x, int)]


class Parameters:
    """Matches arguments with the letters of a system, the count of failures, p, q and z.

    Papers order them as they like, so an argument stands for the letter that it holds. Only the
    sides of the lattice, and p and q, go by their order.
    """

    def __init__(
        self, system: System, last: str, length: str, labels: Collection[str], used: Collection[str]
    ) -> None:
        """``last`` is the letter of a count or of a series, and ``length`` what a series sums."""
        self._system, self._last, self._labels, self._used = system, last, labels, used
        self._is_series = bool(length)
        lettered = dict.fromkeys(str(x) for x in system.shape if not isinstance(x, int))
        self._sides = [x for x in lettered if x != length]
        self._rule = [x for x in rule_letters(system) if x not in lettered]

    def of(self, name: str, columns: Sequence[Column]) -> list[str | None]:
        """The letter that each argument gives, or None if it only repeats what the system is."""
        found: list[str | None] = [None] * len(columns)
        rest = [i for i, column in enumerate(columns) if not self._is_label(column)]
        for i in rest:
            found[i] = self._continuous(name, i, columns[i])
        slots = [*self._sides, *self._rule, *filter(None, [self._last])]
        if len(self._sides) == 1 and self._sides[0] not in self._used:
            # Nothing else speaks of the side, so R(2k) is the reliability at the length 2k.
            of_rule = [i for i in rest if _letters(columns[i]) & {*self._rule} and not found[i]]
            if len(of_rule) == 1 and _letters(columns[of_rule[0]]) <= {*self._rule}:
                found[of_rule[0]] = self._sides[0]
        for i, slot in itertools.product(rest, slots):
            if not found[i] and slot not in found and _is_letter(columns[i][0], slot):
                found[i] = slot
        for i in rest:
            order = slots[::-1] if i == rest[-1] and self._sides[:1] in ([], found[:1]) else slots
            held = (x for x in order if x not in found and x in _letters(columns[i]))
            found[i] = found[i] or next(held, None)
        self._fill(name, columns, found, [i for i in rest if not found[i]], rest[-1:])
        for group in (self._sides, ["p", "q"]):
            places = [i for i, x in enumerate(found) if x in group]
            if len(places) == len({found[i] for i in places}) == len(group):
                for i, slot in zip(places, group, strict=True):
                    found[i] = slot
        chances = [columns[i] for i, x in enumerate(found) if x in ("p", "q")]
        if len(chances) > 1 and sorted(str(c[0].data) for c in chances) != ["p", "q"]:
            raise InputError(f"{quoted(name)} takes one chance, or both p and q as they are")
        return found

    def _is_label(self, column: Column) -> bool:
        return column[0].kind == "letter" and column[0].data in self._labels

    def _continuous(self, name: str, place: int, column: Column) -> str | None:
        letters = _letters(column) & {"p", "q", *[self._last] * self._is_series}
        if not letters:
            return None
        if len(letters) > 1 and self._last in letters and self._is_series:
            letters = {self._last}
        if len(letters) > 1 or any(x.kind == "add" and len(x.children) > 1 for x in column):
            raise InputError(
                f"argument {place + 1} of {quoted(name)} is unclear: put * before a factor, "
                "and write an argument as a product in p alone, in q alone or in z"
            )
        return letters.pop()

    def _fill(
        self,
        name: str,
        columns: Sequence[Column],
        found: list[str | None],
        left: list[int],
        final: list[int],
    ) -> None:
        """Give the letters that no argument holds to the arguments that hold no letter."""
        numbers = {i: _number(columns[i]) for i in left}
        for i in left:
            if name == "R" and not self._last and 0 < (numbers[i] or 0) < 1:
                found[i] = "p"
        left = [i for i in left if not found[i]]
        sides, rule = ([x for x in part if x not in found] for part in (self._sides, self._rule))
        lasts = [self._last] if self._last and self._last not in found else []
        if self._is_series and final and numbers.get(final[0]) is None:
            lasts = []
        endings = [lasts, []] if lasts and final and final[0] in left else [[]]
        for ending, slots in itertools.product(endings, ([*rule, *sides], sides, rule, [])):
            if sides and slots in (rule, []) and len(left) > len(ending):
                continue
            free = left[:-1] if ending else left
            for chosen in reversed(list(itertools.combinations(free, len(slots)))):
                if self._describe_system([numbers[i] for i in free if i not in chosen]):
                    for i, slot in zip([*chosen, *final], [*slots, *ending], strict=False):
                        found[i] = slot
                    return
        for i in left:
            if not is_constant(columns[i]):
                raise InputError(
                    f"argument {i + 1} of {quoted(name)} changes, but holds no letter of the system"
                )
        raise InputError(
            f"the arguments of {quoted(name)} do not match {self._system}; "
            "name the system of which the formula speaks"
        )

    def _describe_system(self, numbers: Sequence[float | None]) -> bool:
        """Whether these numbers are the system's own. They must give a fixed lattice's size."""
        sides, rule = system_numbers(self._system)
        if len(sides) < len(self._system.shape) or not numbers:
            return Counter(numbers) <= Counter([*sides, *rule])
        for size in (sides, [math.prod(sides)]):
            remaining = iter(numbers)
            if all(x in remaining for x in size) and Counter(numbers) <= Counter([*size, *rule]):
                return True
        return False


def _letters(column: Column) -> set[str]:
    return {name for node in column for name in node.letters}


def _is_letter(node: Node, name: str) -> bool:
    return node.kind == "letter" and node.data == name


def _number(column: Column) -> float | None:
    if not is_constant(column) or column[0].letters:
        return None
    value = Expression(column[0], "").value().fraction
    return float(value) if value is not None and abs(value) < 2**53 else None
