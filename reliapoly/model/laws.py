"""Joint laws of the components, which ``components=`` takes in place of ``p=`` or ``q=``."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, cast

import numpy as np
import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.board import Board
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.description import Description
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.specification import MET, Machine, MachineState, Positional, positional
from reliapoly.numerics.numbers import Exact, to_sympy


class Law(ABC):
    """The joint distribution of the components' states."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self) or not is_dataclass(self):
            return other is self
        return _are_equal(_fields(self), _fields(other))

    def __hash__(self) -> int:
        return hash(type(self))

    def _check(self, system: Description) -> None:
        """Refuse a system that the law does not suit. It may have letters."""
        return

    def _symbols(self) -> set[sympy.Symbol]:
        """The symbols in the fields of the law, which is a dataclass."""
        found: set[sympy.Symbol] = set()
        for given in _fields(self).values():
            _mapped(given, lambda expression: found.update(expression.free_symbols))
        return found

    def _subs(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Law:
        """The law with numbers for some symbols."""
        given = _fields(self).values()
        return type(self)(*(_mapped(x, lambda expression: expression.subs(values)) for x in given))

    def _at(self, values: Mapping[str, object]) -> Law:
        """The law with numbers for all its symbols, which are looked up by their names."""
        numbers = {}
        for symbol in self._symbols():
            if str(symbol) not in values:
                raise InputError(f"the law's letter {symbol} needs a value, as in {symbol}=0.5")
            numbers[symbol] = to_sympy(read_scalar(values[str(symbol)], f"{symbol} is a number"))
        return self._subs(numbers) if numbers else self

    @abstractmethod
    def _identity(self, shape: tuple[int, ...]) -> list[object]:
        """The law on one lattice as plain data, by which checkpoints are keyed."""

    @abstractmethod
    def __str__(self) -> str:
        """The law in words that can follow "with", as in "with exchangeable components"."""


def _fields(law: Any) -> dict[str, object]:
    return {field.name: getattr(law, field.name) for field in fields(law) if field.init}


def _are_equal(first: object, second: object) -> bool:
    """Equality of nested lists and dicts that may hold NumPy arrays."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(_are_equal(first[k], second[k]) for k in first)
    first, second = (x.tolist() if isinstance(x, np.ndarray) else x for x in (first, second))
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_are_equal, first, second))
    return bool(first == second)


def _mapped(given: object, change: Callable[[sympy.Expr], object]) -> object:
    """Apply a function to each SymPy expression in nested lists and dicts."""
    if isinstance(given, sympy.Expr):
        return change(given)
    if isinstance(given, Mapping):
        return {key: _mapped(entry, change) for key, entry in given.items()}
    if isinstance(given, list | tuple) or getattr(given, "dtype", None) == "O":
        return [_mapped(entry, change) for entry in cast(Sequence[object], given)]
    return given


class DrawnLaw(Law):
    """A law under which each component is settled by a few independent binary *draws*.

    A machine that reads components then becomes one that reads draws, and every method for
    independent binary components applies to that.
    """

    @property
    @abstractmethod
    def _draws(self) -> int:
        """The number of draws for each component."""

    @abstractmethod
    def _draw(self, memory: Hashable, place: int, bit: bool) -> tuple[Hashable, Any]:
        """Take a component's draw number ``place``, counted from 0. The first memory is None.

        Gives the new memory, and the component's state if this draw settles it, or else None.
        Exactly one of a component's draws settles it. A binary component's state is whether it
        has failed.
        """

    @abstractmethod
    def _chances(self, shape: tuple[int, ...]) -> Sequence[ComponentProbabilities]:
        """For each place, the chance at each component that the draw is True."""

    @abstractmethod
    def _repeating_chances(self) -> tuple[Sequence[Exact], Sequence[Exact]] | None:
        """The chances of the first component's draws and of every later one's, if those agree."""

    def _rule_machine(self, system: Description, board: Board) -> Machine:
        """The system's rule as a machine whose step takes the states that ``_draw`` gives."""
        machine = positional(system.rule._machine(board))
        if system.kind == "F":
            return machine
        return replace(machine, step=lambda x, at, failed: machine.step(x, at, not failed))

    def _identity(self, shape: tuple[int, ...]) -> list[object]:
        if repeating := self._repeating_chances():
            parts = [ComponentProbabilities(tuple(each)) for each in repeating]
        else:
            parts = list(self._chances(shape))
        return [type(self).__name__, *(part.identity() for part in parts)]


def over_draws(law: DrawnLaw, machine: Machine, board: Board) -> tuple[Positional, Board]:
    """A machine that reads components, as one that reads their draws along a further axis."""
    reader, draws = positional(machine), law._draws

    def step(state: MachineState, position: int, bit: bool) -> MachineState:
        own, memory = cast(tuple[MachineState, Hashable], state)
        memory, settled = law._draw(memory, position % draws, bit)
        if settled is not None and own is not MET:
            own = reader.step(own, position // draws, settled)
        return MET if own is MET else (own, memory)

    def is_met(state: MachineState) -> bool:
        own = cast(tuple[MachineState, Hashable], state)[0]
        return own is MET or reader.is_met(own)

    period = reader.period and reader.period * draws
    longer = Board((*board.shape, draws), (*board.wrap, False), (*board.axes, len(board.shape)))
    return Positional((reader.start, None), step, is_met, period), longer


def checked_law(
    system: Description | None, components: object, p: object = None, q: object = None
) -> Law:
    """The ``components=`` of a call, which must come without ``p`` and ``q``."""
    if not isinstance(components, Law):
        raise InputError(
            "components must be a law such as Markov(0.1, 0.1, 0.5), Exchangeable(…) or "
            f"MultiState(…), not {quoted(components)}; give independent components with p or q"
        )
    if not (p is None or p is letters.p) or not (q is None or q is letters.q):
        raise InputError("give either components, or p or q, and not both")
    if system is not None:
        components._check(system)
    return components
