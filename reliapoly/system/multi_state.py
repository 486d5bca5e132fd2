"""Systems that have several levels of their own, and the chance of each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.exact.laws import rounded_pair
from reliapoly.exact.multi_state import multi_state_outcomes
from reliapoly.model.description import numeric_shape
from reliapoly.model.letters import Size
from reliapoly.model.level_rules import Below, LevelRule
from reliapoly.model.logic import Rule, all_of, any_of
from reliapoly.model.multi_state import MultiState
from reliapoly.numerics.integers import whole
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, Options
from reliapoly.runtime.unused import EXACT_RESULT, warn_unused
from reliapoly.system import System

_MOST_EXACT = 200


class StateDistribution(Displayed, dict[int, Real | sympy.Expr]):
    """A dict from each level of a system, from 0 upwards, to its chance.

    Attributes
    ----------
    system
        The system that the result belongs to.
    components
        The ``MultiState`` law of the components.
    status
        ``"exact"``, or ``"certified"``: each number has a proved relative error under
        ``10**-digits``.
    digits
        The number of certified significant digits, or None for an exact result.
    """

    def __init__(
        self,
        chances: Iterable[Real | sympy.Expr],
        system: MultiStateSystem,
        components: MultiState,
        digits: int | None,
    ) -> None:
        super().__init__(enumerate(chances))
        self.system, self.components, self.digits = system, components, digits
        self.status = "exact" if digits is None else "certified"

    @property
    def pmf(self) -> dict[int, Real | sympy.Expr]:
        """The chances as a plain dict."""
        return dict(self)

    def __repr__(self) -> str:
        return repr(self.pmf)


@dataclass(frozen=True)
class MultiStateSystem(Displayed):
    """A system with the levels 0 to M. See ``multi_state``.

    Attributes
    ----------
    systems
        For each level from 1, the ``:F`` system whose rule is that level's own.
    """

    systems: tuple[System, ...]

    def subs(self, values: Mapping[Any, Size] | None = None, /, **named: Size) -> MultiStateSystem:
        """The multi-state system in which some letters have given values.

        Parameters
        ----------
        values, **named
            The letters' values, as a mapping or as keywords.

        Returns
        -------
        MultiStateSystem
            A new system, with those letters fixed at every level.

        Examples
        --------
        >>> import reliapoly as rp
        >>> rp.multi_state("n", [rp.Block(2), rp.Block(3)]).subs(n=6).at_least(2).size
        6
        """
        self.at_least(1).subs(values, **named)  # This refuses a letter that no level has.
        given = {str(key): value for key, value in {**(values or {}), **named}.items()}
        return MultiStateSystem(
            tuple(
                own.subs({x: given[x.name] for x in own.letters if x.name in given})
                for own in self.systems
            )
        )

    def at_least(self, level: int) -> System:
        """The ``:F`` system that works when this one is at a level, from 1 to M, or above it.

        Parameters
        ----------
        level
            The least level that counts as working.

        Returns
        -------
        System
            It gives tables, generating functions and all else that takes ``components=``.

        Examples
        --------
        >>> import reliapoly as rp
        >>> print(rp.multi_state(6, [rp.Block(2), rp.Block(3)]).at_least(1))
        [consecutive-2]-below-level-1-and-[consecutive-3]-below-level-2-out-of-6:F
        """
        if whole(level, "the level", 1) > len(self.systems):
            raise InputError(f"the system has the levels 0 to {len(self.systems)}, and not {level}")
        rule = all_of(own.rule for own in self.systems[int(level) - 1 :])
        return System(self.systems[0].shape, rule, self.systems[0].wrap)

    def state_distribution(
        self,
        components: MultiState,
        *,
        digits: int | None = None,
        exact: bool | None = None,
        **options: Unpack[Options],
    ) -> StateDistribution:
        """The chance of each level, from 0 to M.

        Parameters
        ----------
        components
            The chances of the components' states, as a ``MultiState``.
        digits
            Certify each chance to this many digits, however small it is.
        exact
            Whether the chances are SymPy values. If neither this nor ``digits`` is given, they are
            exact for up to 200 components or with symbols, and else certified to 12 digits.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        StateDistribution
            A dict from level to chance, with a ``status``.

        Examples
        --------
        >>> import reliapoly as rp
        >>> law = rp.MultiState({0: 0.1, 1: 0.2, 2: 0.7})
        >>> rp.multi_state(2, [rp.Block(1), rp.Block(1)]).state_distribution(components=law)
        {0: 19/100, 1: 8/25, 2: 49/100}
        """
        if not isinstance(components, MultiState):
            raise InputError(
                "the levels of a system need components with several states, such as "
                f"MultiState({{0: 0.1, 1: 0.2, 2: 0.7}}), not {quoted(components)}"
            )
        size, top = math.prod(numeric_shape(self.at_least(1))), len(self.systems)
        warn_unused(EXACT_RESULT, digits=bool(exact) and digits is not None)
        if exact is None:
            exact = digits is None and (size <= _MOST_EXACT or bool(components._symbols()))
        digits = None if exact else checked_digits(12 if digits is None else digits)
        job = Job.of(f"the levels of {self.at_least(1)}", "try a smaller system", options)

        def chance(level: int) -> Real | sympy.Expr:
            # Each level has its own machine: a difference of two tails could lose all its digits.
            unless = self.systems[level - 1].rule if 0 < level < top else None
            system = self.at_least(min(level + 1, top))
            outcomes = multi_state_outcomes(system, components, unless)
            if digits is None:
                return outcomes.exact_pair(job)[level < top]
            return rounded_pair(outcomes, digits, job)[level < top]

        return StateDistribution(map(chance, range(top + 1)), self, components, digits)

    def __repr__(self) -> str:
        rules = ", ".join(repr(own.rule) for own in self.systems)
        wrap = f", wrap={self.systems[0].wrap}" * any(self.systems[0].wrap)
        return f"multi_state({self.systems[0].shape}, [{rules}]{wrap})"


def multi_state(
    shape: object, rules: Iterable[Rule], wrap: bool | Iterable[bool] = False
) -> MultiStateSystem:
    """The system with the levels 0 to M that has one rule for each level from 1.

    It is below level j when ``Below(l, rule_l)`` is met for every l ≥ j. With the rules
    ``Block(k_1)``, …, ``Block(k_M)`` it is the multi-state consecutive-k-out-of-n:F system.

    Parameters
    ----------
    shape, wrap
        The lattice, as for ``System``.
    rules
        The rules of the levels 1 to M, in this order. A part that reads the states itself, such as
        a ``WindowSum``, is taken as it is.

    Returns
    -------
    MultiStateSystem
        It has ``state_distribution``, ``at_least`` and ``subs``.

    Examples
    --------
    >>> import reliapoly as rp
    >>> law = rp.MultiState({0: 0.1, 1: 0.2, 2: 0.7})
    >>> system = rp.multi_state(6, [rp.Block(2), rp.Block(3)])
    >>> system.state_distribution(components=law, digits=5)[0]
    0.017564
    """
    is_list = isinstance(rules, Iterable) and not isinstance(rules, str | Mapping | set | frozenset)
    listed = list(rules) if is_list else []
    if not listed or not all(isinstance(rule, Rule) for rule in listed):
        raise InputError(
            "multi_state takes a list with one rule for each level from 1, such as "
            f"[Block(2), Block(3)], not {quoted(listed or rules)}"
        )
    first = System(shape, _at_level(1, listed[0]), wrap)
    return MultiStateSystem(
        tuple(
            System(first.shape, _at_level(level, rule), first.wrap)
            for level, rule in enumerate(listed, 1)
        )
    )


def _at_level(level: int, rule: Rule) -> Rule:
    if not any(isinstance(part, LevelRule) for part in rule._parts()):
        return Below(level, rule)
    return any_of(
        all_of(x if isinstance(x, LevelRule) else Below(level, x) for x in each._demands())
        for each in rule._alternatives()
    )
