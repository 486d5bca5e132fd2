"""The waiting time T: the first length at which a growing strip meets its rule."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError
from reliapoly.measures.distributions.powers import simplified
from reliapoly.measures.distributions.result import MeanAndVariance
from reliapoly.model.board import Board
from reliapoly.model.description import Description
from reliapoly.model.families import Runs
from reliapoly.model.letters import Size, z
from reliapoly.model.logic import Rule
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.specification import MET, Machine, MachineState, Positional
from reliapoly.numerics.integers import LARGEST
from reliapoly.symbolic.strip import strip_of


@dataclass(frozen=True)
class _OnceMet(Rule):
    """Met if another rule is met at this length of a strip, or was at a shorter one."""

    name: str
    structure: MachineStructure = field(repr=False)
    rank = 0

    @property
    def _has_stencils(self) -> bool:
        return False

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        """The other rule has accepted the strip."""

    def _machine(self, board: Board) -> Machine:
        successors, met = self.structure.successors, self.structure.met

        def step(state: MachineState, position: int, marked: bool) -> MachineState:
            assert isinstance(state, int)
            after = successors[state][marked]
            return MET if position == board.width - 1 and met[after] else after

        return Positional(MET if met[1] else 1, step, period=board.width)

    def __str__(self) -> str:
        return self.name


def lasting_rule(family: Description) -> Rule:
    """A rule that is first met at the same length as a family's own, and then stays met."""
    if all(
        part._has_stencils or (isinstance(part, Runs) and part.counting != "exactly")
        for part in family.rule._parts()
    ):
        return family.rule
    structure = structure_of(family.subs({strip_of(family).letter: LARGEST}))
    assert isinstance(structure, MachineStructure)
    return _OnceMet(str(family.rule), structure)


def waiting_time(unmet: sympy.Expr) -> tuple[sympy.Expr, MeanAndVariance]:
    """E[z^T] and the moments of T, from Σ P(T > n) z^n."""
    function = simplified(1 - (1 - z) * unmet)
    ends = simplified(function.xreplace({z: sympy.S.One}))
    # Powers with letters may hide that the sum is 1, so they never count as an endless wait.
    if ends.has(sympy.nan, sympy.zoo) or any(x.exp.free_symbols for x in ends.atoms(sympy.Pow)):
        raise InputError(
            "with letters in the rule, the wait could not be shown to end, as at chances of 0 or "
            "1; put numbers in the rule"
        )
    if ends != 1 and not ends.equals(1):
        return function, MeanAndVariance(sympy.oo, None)
    return function, MeanAndVariance(*map(simplified, _cumulants(function)))


def _cumulants(function: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The first two derivatives of log f(e^s) at s = 0. They add over the factors of f."""
    if not function.has(z):
        return sympy.S.Zero, sympy.S.Zero
    if function.is_Mul:
        means, variances = zip(*map(_cumulants, function.args), strict=True)
        return sympy.Add(*means), sympy.Add(*variances)
    if function.is_Pow:
        mean, variance = _cumulants(function.base)
        return function.exp * mean, function.exp * variance
    if function == z:
        return sympy.S.One, sympy.S.Zero
    terms = [(term.xreplace({z: sympy.S.One}), *_cumulants(term)) for term in function.args]
    total = sympy.Add(*(weight for weight, _, _ in terms))
    mean = sympy.Add(*(weight * a for weight, a, _ in terms)) / total
    return mean, sympy.Add(*(weight * (b + a * a) for weight, a, b in terms)) / total - mean**2
