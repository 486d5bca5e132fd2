"""A rule that the user writes as a state machine."""

from __future__ import annotations

import contextlib
import functools
import inspect
from abc import abstractmethod
from typing import Any

from reliapoly.errors import InputError, quoted
from reliapoly.model import specification
from reliapoly.model.logic import Rule
from reliapoly.model.specification import MachineState, Specification


class StateRule(Rule):
    """A rule for an open line, written as a machine that reads the components in order.

    A subclass sets ``start``, and defines ``step`` and perhaps ``is_met``. States are any hashable
    values, and only finitely many may be reachable. The rule need not be monotone, and it joins
    other rules by ``|`` and ``&``. In a ``:G`` system it is applied to the working components,
    so ``failed`` is then true for one that works.

    Examples
    --------
    >>> from reliapoly import System
    >>> class ThreeAlike(StateRule):
    ...     start = (None, 0)
    ...
    ...     def step(self, state, failed):
    ...         length = state[1] + 1 if failed == state[0] else 1
    ...         return self.MET if length == 3 else (failed, length)
    >>> sum(System(10, ThreeAlike()).working_counts())
    178
    """

    start: MachineState
    """The state before the first component."""
    MET = specification.MET
    """What ``step`` returns once the rule is met, whatever follows."""
    rank = 7
    _has_stencils = False

    def __init_subclass__(cls) -> None:
        # A dataclass, or a class with its own __eq__, would otherwise lose the hash.
        cls.__hash__ = cls.__dict__.get("__hash__") or StateRule.__hash__  # type: ignore[method-assign]

    @abstractmethod
    def step(self, state: Any, failed: bool) -> MachineState:
        """The state after one more component, or ``self.MET``.

        Parameters
        ----------
        state
            The state after the components before this one. For the first it is ``start``.
        failed
            Whether this component has failed, or in a ``:G`` system whether it works.

        Returns
        -------
        hashable
            The next state, or ``self.MET`` if the rule is now met whatever follows.

        Examples
        --------
        >>> class TwoInARow(StateRule):
        ...     start = False
        ...
        ...     def step(self, state, failed):
        ...         return self.MET if state and failed else failed
        >>> TwoInARow().step(True, True) is StateRule.MET
        True
        """

    def is_met(self, state: object) -> bool:
        """Whether the rule is met if the line ends in this state. By default it is not.

        Parameters
        ----------
        state
            The state after the last component.

        Returns
        -------
        bool
            True if the rule is met, although no step has returned ``self.MET``.

        Examples
        --------
        >>> from reliapoly import System
        >>> class OddFailures(StateRule):
        ...     start = 0
        ...
        ...     def step(self, state, failed):
        ...         return (state + failed) % 2
        ...
        ...     def is_met(self, state):
        ...         return state == 1
        >>> System(3, OddFailures()).working_counts()
        [1, 0, 3, 0]
        """
        return False

    def _specification(self) -> Specification:
        def guarded(method: str, *arguments: MachineState) -> MachineState:
            try:
                result: MachineState = getattr(self, method)(*arguments)
                hash(result)
            except Exception as error:
                hint = "; does some branch of step return nothing?" * (
                    arguments[0] is None and self.start is not None
                )
                raise InputError(
                    f"{self}.{method} fails on the state {quoted(arguments[0])}: "
                    f"{type(error).__name__}: {error}{hint}"
                ) from error
            return result

        try:
            hash(self.start)
        except (AttributeError, TypeError):
            raise InputError(f"{self} needs a hashable value as its attribute start") from None
        if inspect.ismethod(self.start) and not inspect.signature(self.start).parameters:
            raise InputError(f"the start of {self} is a method; make it a value, as in start = 0")
        return Specification(
            self.start,
            functools.partial(guarded, "step"),
            lambda state: bool(guarded("is_met", state)),
        )

    def __eq__(self, other: object) -> bool:
        with contextlib.suppress(ValueError):  # Arrays among the attributes have no truth value.
            return type(other) is type(self) and self.__getstate__() == other.__getstate__()
        return self is other

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        settings = (f"{name}={x!r}" for name, x in vars(self).items() if name[0] != "_")
        return f"{type(self).__name__}({', '.join(settings)})"

    def __str__(self) -> str:
        name = repr(self).removesuffix("()")
        return name if len(name) <= 40 and " at 0x" not in name else type(self).__name__
