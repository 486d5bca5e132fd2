"""A system as its name describes it: lattice, rule and kind, perhaps with letters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.letters import Size, shape_text
from reliapoly.model.logic import Rule
from reliapoly.numerics.integers import LARGEST

MOST_AXES = 32
Item = TypeVar("Item")


@dataclass(frozen=True)
class Description:
    """The data of a system, checked when it is made."""

    shape: tuple[Size, ...]
    rule: Rule
    wrap: tuple[bool, ...]
    kind: str

    def __init__(
        self, shape: object, rule: Rule, wrap: bool | Iterable[bool] = False, kind: str = "F"
    ) -> None:
        sides = letters.sizes(shape, "the lattice")
        if len(sides) > MOST_AXES:
            raise InputError(f"a lattice has at most {MOST_AXES} axes, not {len(sides)}")
        if not isinstance(rule, Rule):
            raise InputError(f"the rule must be one such as Block or Within, not {quoted(rule)}")
        for part in rule._parts():
            if part._axes() not in (None, len(sides)):
                raise InputError(
                    f"the rule {part} has {_axes(part._axes())}, "
                    f"but the lattice {shape_text(sides)} has {_axes(len(sides))}"
                )
        flags = tuple(wrap) if isinstance(wrap, Iterable) else (wrap,) * len(sides)
        if len(flags) != len(sides) or not all(isinstance(f, bool | np.bool_) for f in flags):
            raise InputError(
                f"wrap must be True, False, or one of them for each of the {_axes(len(sides))}"
            )
        for part in rule._parts():
            part._check_board(sides, tuple(map(bool, flags)))
        if kind not in ("F", "G", "f", "g"):
            raise InputError(f"kind must be 'F' or 'G', not {quoted(kind)}")
        letters.refuse_coordinates(letters.letters_in([*sides, *rule._sizes()]), len(sides))
        object.__setattr__(self, "shape", sides)
        object.__setattr__(self, "rule", rule)
        object.__setattr__(self, "wrap", tuple(map(bool, flags)))
        object.__setattr__(self, "kind", kind.upper())

    @property
    def letters(self) -> tuple[sympy.Symbol, ...]:
        """The letters that are still free, in alphabetical order."""
        return tuple(sorted(letters.letters_in([*self.shape, *self.rule._sizes()]), key=str))

    def subs(self, values: Mapping[Any, Size] | None = None, /, **named: Size) -> Self:
        """The member of a family of systems in which some letters have given values.

        Parameters
        ----------
        values
            A mapping from letters, as symbols or as text, to their values.
        **named
            The same as keywords, as in ``subs(n=7)``.

        Returns
        -------
        System
            A new system. Unlike SymPy's ``subs``, this refuses a letter that the system does not
            have.

        Examples
        --------
        >>> from reliapoly import system
        >>> print(system("(k,k)-out-of-(n,n):F").subs(k=2, n=7))
        (2,2)-out-of-(7,7):F
        """
        if not isinstance(values, Mapping | None):
            raise InputError("subs takes keywords, as in subs(n=7), or a mapping")
        free = {symbol.name: symbol for symbol in self.letters}
        fixed = {}
        for key, value in {**(values or {}), **named}.items():
            if str(key) not in free:
                has = f"its letters are {', '.join(free)}" if free else "it has none"
                raise InputError(f"{self} has no letter {quoted(key)}; {has}")
            fixed[free[str(key)]] = letters.size(value, str(key), -LARGEST)
        shape = [letters.substituted(side, fixed) for side in self.shape]
        return type(self)(shape, self.rule._subs(fixed), self.wrap, self.kind)

    def __str__(self) -> str:
        lattice = str(self.shape[0]) if len(self.shape) == 1 else shape_text(self.shape)
        ending = self.rule._postscript
        rule = str(self.rule).removesuffix(ending)
        return f"{self._wrap_words()}{rule}-out-of-{lattice}:{self.kind}{ending}"

    def _wrap_words(self) -> str:
        wrapped = [axis for axis, flag in enumerate(self.wrap, 1) if flag]
        if not wrapped:
            return ""
        if wrapped == [len(self.wrap)]:
            return "circular "
        return "toroidal " if all(self.wrap) else f"wrapped{shape_text(wrapped)} "


def _axes(count: int | None) -> str:
    return "1 axis" if count == 1 else f"{count} axes"


def require_numbers(system: Description, sizes: Iterable[Size]) -> None:
    """Refuse, naming the letters, unless all of these sizes are numbers."""
    free = sorted(map(str, letters.letters_in(sizes)))
    if free:
        example = ", ".join(f"{name}=…" for name in free)
        subject = f"letter {free[0]} is" if len(free) == 1 else f"letters {', '.join(free)} are"
        raise InputError(
            f"the {subject} still free in {system}, and a number is needed here; "
            f"put one in the name, or use subs({example})"
        )


def numeric_shape(system: Description) -> tuple[int, ...]:
    """The sides of a system that has no letters left."""
    require_numbers(system, [*system.shape, *system.rule._sizes()])
    return system.shape


def order_by_kind(system: Description, pair: tuple[Item, Item]) -> tuple[Item, Item]:
    """Swap a pair for a ``:G`` system, whose marked cells are the working components.

    It turns (unmet, met) into (works, fails), and (p, q) into (unmarked, marked), and back.
    """
    return pair if system.kind == "F" else (pair[1], pair[0])
