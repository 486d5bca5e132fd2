"""Machines on rings and grids, and machines that depend on the position, against enumeration."""

import itertools
import math
import pickle
from dataclasses import dataclass
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import strategies
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import is_monotone
from reliapoly.exact.values import evaluate
from reliapoly.model.logic import Rule
from reliapoly.model.specification import Positional
from reliapoly.runtime.job import Job


class OnAnyBoard(Rule):
    rank, _has_stencils = 6, False

    def _check_board(self, shape, wrap):
        pass

    def __str__(self):
        return type(self).__name__


@dataclass(frozen=True)
class AsMachine(OnAnyBoard):
    """A rule of stencils, forced through its state machine."""

    rule: Rule

    def _machine(self, board):
        return self.rule._machine(board)


@dataclass(frozen=True)
class TruthTable(OnAnyBoard):
    """Met for the listed markings, which are numbers with a bit for each cell."""

    met: frozenset
    order: tuple
    _reads_any_order = True

    def _order(self, shape, wrap):
        return self.order

    def _machine(self, board):
        numbers = board.numbers().tolist()
        return Positional(0, lambda x, i, marked: x | marked << numbers[i], self.met.__contains__)


def as_machine(system):
    return rp.System(system.shape, AsMachine(system.rule), system.wrap, system.kind)


def chances(shape):
    size = math.prod(shape)
    return np.array([Fraction(i + 1, size + 2) for i in range(size)]).reshape(shape)


def assert_agrees(system, failed, works):
    size, p = failed.shape[1], chances(system.shape)
    assert system.working_counts() == np.bincount(failed[works].sum(1), None, size + 1).tolist()
    weights = np.where(failed, size + 1 - np.arange(size), 1 + np.arange(size)).astype(object)
    expected = sympy.Rational(sum(weights[works].prod(axis=1)), (size + 2) ** size)
    assert system.evaluate(p=p, exact=True).reliability == expected
    marks = (failed ^ (system.kind == "G")).T.reshape(*system.shape, -1)
    assert (structure_of(system).is_met(marks) == works ^ (system.kind == "F")).all()


@settings(max_examples=25)
@given(strategies.systems(10) | strategies.family_systems(10))
def test_every_rule_has_a_machine_on_every_board(system):
    assert_agrees(as_machine(system), *enumeration.states(system))


@pytest.mark.slow
@settings(max_examples=500)
@given(strategies.systems(12) | strategies.family_systems(12))
def test_many_more_rules_have_their_machines(system):
    assert_agrees(as_machine(system), *enumeration.states(system))


@settings(max_examples=12)
@given(st.data())
def test_any_structure_function_in_any_order_joins_any_rule(data):
    other = data.draw(strategies.systems(8))
    size = math.prod(other.shape)
    met = data.draw(st.frozensets(st.integers(0, 2**size - 1)))
    table = TruthTable(met, tuple(data.draw(st.permutations(range(size)))))
    failed, works = enumeration.states(rp.System(other.shape, other.rule, other.wrap))
    listed = np.isin(np.arange(2**size), list(met))
    for rule, fails in [
        (table, listed),
        (table | other.rule, listed | ~works),
        (table & other.rule, listed & ~works),
    ]:
        system = rp.System(other.shape, rule, other.wrap)
        assert_agrees(system, failed, ~fails)
        rises = all((fails <= fails[np.arange(2**size) | 1 << i]).all() for i in range(size))
        assert is_monotone(structure_of(system)) == rises


@pytest.mark.parametrize(
    ("shape", "rule", "wrap"),
    [
        ("n", rp.Runs(2, 2), True),
        ("n", rp.Within(2, 3) & rp.Total(3), True),
        ("n", rp.Pattern([0, 1, 4]) | rp.Block(3), True),
        ((2, "n"), rp.Block((2, 2)), False),
        (("n", 2), rp.Pattern([(0, 1), (2, 0)]), True),
    ],
)
def test_a_machine_on_a_ring_or_strip_has_a_transfer_matrix(shape, rule, wrap):
    family = rp.System(shape, AsMachine(rule), wrap)
    found = family.transfer_matrix()
    at = {x: sympy.Rational(1 + (x.name == "p"), 3) for x in found.matrix.free_symbols}
    matrix, vector = found.matrix.subs(at), found.end.subs(at)
    for n in range(1, 7):
        vector = matrix * vector
        member = rp.System(shape, rule, wrap).subs(n=n)
        assert (found.start * vector)[0] == enumeration.reliability(member, Fraction(2, 3))


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("compiled", [False, True])
def test_the_rows_of_a_long_strip_share_their_tables(wrap, compiled):
    system = rp.System((3, 500), rp.Within(3, (2, 2)), wrap)
    p = np.random.default_rng(0).uniform(0.9, 1, system.shape)
    value = evaluate(as_machine(system), p, None, 12, False, Job(compiled=compiled))
    assert str(value.reliability) == str(system.evaluate(p=p).reliability)
    long = rp.System((3, 10**9), system.rule, wrap)
    assert str(as_machine(long).evaluate(q=1e-4).reliability) == str(
        long.evaluate(q=1e-4).reliability
    )


def test_the_identity_of_levels_follows_the_structure_function_and_the_order():
    def identity(met, order):
        structure = structure_of(rp.System(3, TruthTable(frozenset(met), order)))
        return pickle.loads(pickle.dumps(structure)).identity()

    cases = list(itertools.product([[3, 7], [6, 7], [7]], [(0, 1, 2), (2, 1, 0)]))
    assert len({str(identity(*case)) for case in cases}) == len(cases)


def test_what_levels_cannot_give_is_refused():
    rule = TruthTable(frozenset([1]), None)
    with pytest.raises(rp.InputError, match="not a monotone system"):
        rp.System(3, rule).signature()
    with pytest.raises(rp.TooLargeError, match="has no transfer matrix"):
        rp.System("n", rule).transfer_matrix()
