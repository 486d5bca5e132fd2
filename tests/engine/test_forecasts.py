"""Forecasts of the number of states, and refusals that do not wait for the work."""

import math
from dataclasses import replace

import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.engine.build import plan
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.growth import extended_in_width
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order, forget
from reliapoly.engine.counts.powers import counts_by_powers
from reliapoly.runtime.job import Job


def structure(name):
    return structure_of(rp.system(name)).fitted()


def test_a_large_block_is_refused_before_it_is_built():
    system = rp.system("(20,20)/(30,30)")
    found = rp.forecast(system.evaluate, p=0.9, max_memory="12GB")
    assert not found.within_limits
    assert found.states > 1e7
    stages = []
    with pytest.raises(rp.TooLargeError, match="needs about"):
        system.evaluate(0.9, max_memory="12GB", progress=lambda stage, _: stages.append(stage))
    assert not stages


@pytest.mark.parametrize("name", ["(8,8)/(40,12)", "(6,9)/(11,14)", "3-within-(5,5)/(30,9)"])
def test_the_states_of_large_windows_are_forecast_within_a_factor_of_two(name):
    forget()
    order = best_sweep_order(structure(name))
    automaton = order.automaton(Job())
    assert 0.5 < order.work / automaton.work < 2


@pytest.mark.parametrize("name", ["(3,2,1)/(14,6,4)", "(1,2,2)/(3,30,7)", "(1,12)/(200,150)"])
def test_the_states_of_a_flat_window_in_a_cuboid_grow_with_one_side_alone(name):
    forget()
    order = best_sweep_order(structure(name))
    assert 0.5 < order.work / order.automaton(Job()).work < 2


def test_growth_that_is_linear_in_the_width_is_extended_exactly():
    logs = [1 + 0.2 * places for places in (3, 4, 5)]
    assert extended_in_width(structure("(2,2)/(50,21)"), (3, 4, 5), logs) == pytest.approx(5)


@pytest.mark.parametrize("limit", [{"max_memory": 3e8}, {"max_seconds": 0.3}])
def test_a_wrong_forecast_is_found_out_long_before_the_limit_is_reached(limit):
    expanded = []
    job = Job(progress=lambda _, share: expanded.append(share), **limit)
    wrong = SweepOrder(structure("(2,2)/(60,60)"), (0, 1), log_states=2)
    with pytest.raises(rp.TooLargeError, match="needs more than"):
        wrong.automaton(replace(job, compiled=True))
    assert len(expanded) < 60


def test_a_run_with_too_many_clauses_is_refused():
    order = best_sweep_order(structure("consecutive-5000-out-of-1000000:F"))
    with pytest.raises(rp.TooLargeError, match="partly met"):
        order.automaton(Job())


@settings(max_examples=40)
@given(strategies.systems(cells=40))
def test_the_bits_of_placements_are_their_cells(system):
    fitted = structure_of(system).fitted()
    listed = [(k, sum(2**cell for cell in cells)) for k, cells in fitted.placements()]
    found = list(plan._placements(fitted))
    assert [(k, bits << first) for k, first, bits in found] == listed
    assert all(bits & 1 for _, _, bits in found)


@settings(max_examples=30)
@given(strategies.machines(), st.integers(1, 8), st.integers(0, 8), st.integers(0, 1))
def test_powers_count_as_enumeration_does(rule, length, top, mark):
    counts = [0] * 9
    for number in range(2**length):
        state, cells = rule.start, [number >> i & 1 for i in range(length)]
        for cell in cells:
            state = state if state is rule.MET else rule.step(state, cell)
        counts[cells.count(mark)] += state is not rule.MET and not rule.is_met(state)
    machine = structure_of(rp.System(length, rule))
    assert counts_by_powers(machine, top, mark, Job()) == counts[: top + 1]


def test_few_counts_of_a_state_rule_on_a_very_long_line():
    two_in_a_row = strategies.TableRule([(0, 1), (0, -1)], [False, False])
    length = 10**12
    counts = rp.System(length, two_in_a_row).working_counts(upto=4)
    assert list(counts) == [math.comb(length - j + 1, j) for j in range(5)]
