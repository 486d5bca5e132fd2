"""Independent components that each take one of several states."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.board import Board
from reliapoly.model.cells import Index
from reliapoly.model.description import Description
from reliapoly.model.laws import DrawnLaw
from reliapoly.model.letters import shape_text
from reliapoly.model.level_rules import Below, LevelRule, WindowSum, amount, level_machine
from reliapoly.model.probabilities import ComponentProbabilities, read_probability
from reliapoly.model.specification import Machine
from reliapoly.model.state_chances import (
    SMALLEST_FLOAT,
    FloatDraw,
    FloatRows,
    draw_chances,
    draws_of_rows,
)
from reliapoly.model.window_sums import Amount
from reliapoly.numerics.numbers import Exact, exact_number, number_text, to_sympy

__all__ = ["Below", "MultiState", "WindowSum"]

MOST_STATES = 256
_SLACK = Fraction(1, 10**12)
"""How far from 1 the chances of a component may sum, as those of rounded floats do."""
_MANY = 200
_FORM = "a dict of each state's chance, such as {0: 0.1, 1: 0.2, 2: 0.7}"


class MultiState(DrawnLaw):
    """Independent components, each of which is in one of several states. Higher ones are better.

    Parameters
    ----------
    chances
        A dict from each state, which is a number, to its chance, which may hold symbols. Or a list
        of such dicts, one for each component: row by row, or nested like the lattice. A state
        that a dict leaves out has the chance 0. Numbers must sum to 1 within 1e-12, and are then
        divided by their sum. With symbols, results hold wherever the chances sum to 1.

    Returns
    -------
    MultiState
        A law for ``components=``, for systems whose rules are ``Below`` and ``WindowSum``.

    Examples
    --------
    >>> import reliapoly as rp
    >>> law = rp.MultiState([{0: 0.5, 3: 0.5}, {0: 0.1, 1: 0.2, 2: 0.7}])
    >>> law.states
    (0, 1, 2, 3)
    >>> rp.System(2, rp.WindowSum(2, 4)).evaluate(components=law, exact=True).reliability
    9/20
    """

    states: tuple[Amount, ...]
    """The states that occur in the dicts, in rising order."""

    def __init__(self, chances: object) -> None:
        self._shape, dicts = _listed(chances)
        self._floats: FloatRows | None = None
        if len(dicts) >= _MANY and (found := _float_rows(dicts)):
            if (found[1].floats != found[1].floats[0]).any():
                self.states, self._floats = found
                return
            dicts = dicts[:1]
        numbers: dict[tuple[tuple[Amount, Exact], ...], int] = {}
        seen: dict[int, int] = {}
        for place, given in enumerate(dicts, 1):
            if id(given) not in seen:
                read = _read(given, f" of component {place}" if self._shape else "")
                seen[id(given)] = numbers.setdefault(read, len(numbers))
        self.states = tuple(sorted({state for read in numbers for state, _ in read}))
        if len(self.states) > MOST_STATES:
            raise TooLargeError(
                f"the components have {len(self.states):,} different states, and the limit is "
                f"{MOST_STATES}; round the states to fewer values"
            )
        # One state is listed twice, since every component takes at least one draw.
        padding = (Fraction(0),) * (len(self.states) == 1)
        rows = [
            (*(own.get(state, Fraction(0)) for state in self.states), *padding)
            for own in map(dict, numbers)
        ]
        index = np.array([seen[id(given)] for given in dicts], np.int32)
        self._exact = rows, index if len(rows) > 1 else None

    def _rows(self) -> tuple[Sequence[Sequence[Exact]], Index]:
        """The distinct rows of the states' chances, and which one each component has."""
        return self._floats.exact if self._floats else self._exact

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MultiState):
            return NotImplemented
        return (self._shape, self.states) == (other._shape, other.states) and all(
            mine == theirs for mine, theirs in zip(self._each(), other._each(), strict=True)
        )

    def __hash__(self) -> int:
        return hash((self._shape, self.states))

    def _each(self) -> Iterator[Sequence[Exact]]:
        """The row of each component that was listed."""
        rows, index = self._rows()
        which = [0] * math.prod(self._shape) if index is None else index.tolist()
        return (rows[number] for number in which)

    def __str__(self) -> str:
        states = ", ".join(map(number_text, self.states))
        if self._shape:
            return f"components in the states {states}, each with its own chances"
        chances = ", ".join(map(number_text, self._exact[0][0][: len(self.states)]))
        return f"components in the states {states} with the chances {chances}"

    def __repr__(self) -> str:
        if self._shape:
            return f"<MultiState: {math.prod(self._shape):,} {self}>"
        pairs = zip(self.states, self._exact[0][0], strict=False)
        return f"MultiState({{{', '.join(f'{state}: {chance}' for state, chance in pairs)}}})"

    def _symbols(self) -> set[sympy.Symbol]:
        rows = () if self._floats else self._exact[0]
        return {x for row in rows for chance in row for x in getattr(chance, "free_symbols", ())}

    def _subs(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> MultiState:
        rows, index = self._rows()
        dicts = [
            {
                state: to_sympy(chance).subs(values)
                for state, chance in zip(self.states, row, strict=False)
            }
            for row in rows
        ]
        which = np.zeros(self._shape, np.int32) if index is None else index.reshape(self._shape)
        return MultiState(np.array(dicts, object)[which.reshape(-1)].reshape(self._shape).tolist())

    def _check(self, system: Description) -> None:
        for part in system.rule._parts():
            if not isinstance(part, LevelRule):
                raise InputError(
                    f"the rule {part} is about failed components, and with several states nothing "
                    "says which have failed; name the level, as in Below(1, rule) or "
                    f"[{part}]-below-level-1"
                )
        if system.kind == "G":
            raise InputError(
                f"{system} has no meaning: a rule about states says when a system fails, so "
                "write :F; the docs show how to state a multi-state :G system that way"
            )
        if self._shape:
            self._check_shape(system.shape)

    def _check_shape(self, shape: tuple[Any, ...]) -> None:
        if self._shape not in (shape, (math.prod(shape),)):
            given = self._shape[0] if len(self._shape) == 1 else shape_text(self._shape)
            sides = shape[0] if len(shape) == 1 else shape_text(shape)
            raise InputError(
                f"MultiState lists the chances of {given} components, but the system has {sides}; "
                "give one dict for each component, or one for all"
            )

    @property
    def _draws(self) -> int:
        return max(1, len(self.states) - 1)

    def _draw(self, memory: Hashable, place: int, bit: bool) -> tuple[Hashable, Amount | None]:
        # The memory says whether an earlier draw has settled the component.
        is_last = place + 2 >= len(self.states)
        if memory:
            return None if is_last else True, None
        if bit:
            return None if is_last else True, self.states[place]
        return None, self.states[-1] if is_last else None

    def _repeating_chances(self) -> tuple[Sequence[Exact], Sequence[Exact]] | None:
        if self._floats or self._exact[1] is not None:
            return None
        chances = tuple(draw_chances(self._exact[0][0]))
        return chances, chances

    def _chances(self, shape: tuple[int, ...]) -> Sequence[ComponentProbabilities]:
        if self._shape:
            self._check_shape(shape)
        if self._floats:
            return [FloatDraw(self._floats, draw, shape) for draw in range(self._draws)]
        rows, index = self._exact
        return draws_of_rows(rows, None if index is None else index.reshape(shape))

    def _rule_machine(self, system: Description, board: Board) -> Machine:
        self._check(system)
        return level_machine(system.rule, board, self.states)

    def _identity(self, shape: tuple[int, ...]) -> list[object]:
        rows, index = self._rows()
        chances = ComponentProbabilities(tuple(itertools.chain(*rows)), index).identity()
        return [type(self).__name__, list(map(str, self.states)), chances]


def _listed(given: Any) -> tuple[tuple[int, ...], list[Any]]:
    """The shape of a nested list and its entries, row by row. One dict has no axes."""
    shape: list[int] = []
    entries = [given]
    while not isinstance(entries[0], Mapping):
        for entry in entries:
            if not isinstance(entry, Iterable) or isinstance(entry, str | bytes | Mapping | set):
                raise InputError(
                    f"MultiState takes {_FORM}, or a list with one for each component, "
                    f"not {quoted(entry)}"
                )
        rows = list(map(list, entries))
        if len(set(map(len, rows))) > 1 or not rows[0] or len(shape) > 32:
            raise InputError("the lists in MultiState must be equally long, and not empty")
        shape.append(len(rows[0]))
        entries = rows[0] if len(rows) == 1 else list(itertools.chain(*rows))
    return tuple(shape), entries


def _read(given: object, whose: str) -> tuple[tuple[Amount, Exact], ...]:
    """One component's states in rising order, each with its chance."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"the chances{whose} must be {_FORM}, not {quoted(given)}")
    read: dict[Amount, Exact] = {}
    for key, chance in given.items():
        state = amount(key, f"a state{whose}")
        if state in read:
            raise InputError(f"the state {number_text(state)}{whose} is given twice")
        read[state] = read_probability(
            f"the chance of state {number_text(state)}{whose}", chance, None
        )
    total = sum(read.values())
    if not isinstance(total, Fraction):
        total = exact_number(sympy.expand(total))
    if getattr(total, "free_symbols", None):
        total = sum(c for c in read.values() if not getattr(c, "free_symbols", None))
        if total >= 1:
            raise InputError(
                f"the chances{whose} must sum to 1, but those without symbols already sum to "
                f"{number_text(total)}"
            )
    elif total != 1:
        if abs(total - 1) > _SLACK:
            raise InputError(f"the chances{whose} must sum to 1, but sum to {number_text(total)}")
        read = {state: chance / total for state, chance in read.items()}
    return tuple(sorted(read.items()))


def _float_rows(dicts: list[Any]) -> tuple[tuple[Amount, ...], FloatRows] | None:
    """Many dicts of floats as an array, if there is nothing to complain of."""
    if set(map(type, dicts)) != {dict}:
        return None
    keys = list(dicts[0])
    try:
        if set(map(len, dicts)) != {len(keys)}:
            raise KeyError
        columns = [list(map(operator.itemgetter(key), dicts)) for key in keys]
    except KeyError:
        keys = list(set().union(*dicts))
        columns = [[own.get(key, 0.0) for own in dicts] for key in keys[: MOST_STATES + 1]]
    kinds = set().union(*(map(type, column) for column in columns))
    if not 2 <= len(keys) <= MOST_STATES or not kinds <= {float, np.float64, int}:
        return None
    states = [amount(key, "a state") for key in keys]
    order = sorted(range(len(keys)), key=states.__getitem__)
    try:
        floats = np.array([np.fromiter(columns[place], np.float64, len(dicts)) for place in order])
    except OverflowError:
        return None
    is_sound = (
        len(set(states)) == len(states)
        and 0 <= floats.min() <= floats.max() <= 1
        and floats.min(where=floats > 0, initial=1) >= SMALLEST_FLOAT
        and np.abs(floats.sum(axis=0) - 1).max() < 0.9 * _SLACK
    )
    return (tuple(sorted(states)), FloatRows(floats.T)) if is_sound else None
