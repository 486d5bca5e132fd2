"""Rules that users write as state machines."""

import itertools
import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
import strategies
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.engine.build.generic import minimise, structure_of
from reliapoly.exact.counts import state_counts
from reliapoly.exact.values import evaluate
from reliapoly.measures.importance import importance
from reliapoly.runtime.job import Job


class ThreeAlike(rp.StateRule):
    start = (None, 0)

    def step(self, state, failed):
        length = state[1] + 1 if failed == state[0] else 1
        return self.MET if length == 3 else (failed, length)


class Run(rp.StateRule):
    start = 0

    def __init__(self, k):
        self.k = k

    def step(self, state, failed):
        return self.MET if failed and state + 1 == self.k else (state + 1) * failed


class OddFailures(rp.StateRule):
    start = False

    def step(self, state, failed):
        return state != failed

    def is_met(self, state):
        return state


def test_three_alike_leaves_twice_a_fibonacci_number():
    assert sum(rp.System(10, ThreeAlike()).working_counts()) == 178
    line, z = rp.System(rp.n, ThreeAlike()), rp.z
    assert sympy.cancel(line.generating_function(1, 1) - (1 + z + z**2) / (1 - z - z**2)) == 0
    value = line.subs(n=10**6).evaluate(0.5, digits=20)
    assert value.status == "certified"
    with mpmath.workdps(40):
        exact = mpmath.ldexp(2 * mpmath.fibonacci(10**6 + 1), -(10**6))
        assert abs(value.reliability / exact - 1) < 1e-20


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.minimal_cut_sets(),
        lambda s: s.minimal_path_sets(),
        lambda s: s.bounds(0.9),
        lambda s: s.signature(),
        lambda s: s.survival_signature(),
        lambda s: s.importance(0.9, kind="criticality"),
        lambda s: s.lifetime("exp(-t)"),
        lambda s: s.mttf(),
        lambda s: s.least_p(0.5),
        lambda s: rp.System(rp.n, s.rule).longest_strip(0.5, 0.9),
    ],
)
def test_what_rests_on_monotonicity_is_refused(call):
    with pytest.raises(rp.InputError, match="not a monotone system: in some state, repairing"):
        call(rp.System(10, ThreeAlike()))


@pytest.mark.parametrize("compiled", [False, True])
@settings(max_examples=120)
@given(strategies.with_chances(strategies.machine_systems()))
def test_random_machines_agree_with_enumeration(compiled, case):
    (system, p), job = case, Job(compiled=compiled)
    assert state_counts(system, "working", None, job) == enumeration.working_counts(system)
    truth = enumeration.reliability(system, p)
    assert evaluate(system, p, None, 12, True, job).reliability == truth
    value = evaluate(system, p, None, 12, False, job)
    assert enumeration.is_close(value.reliability, truth, 12)
    assert enumeration.is_close(value.unreliability, 1 - truth, 12)
    slopes = importance(system, p, None, "birnbaum", 12, False, "pq", job)
    for cell, slope in enumerate(slopes):
        here = np.arange(len(p)) == cell
        sound, failed = (enumeration.reliability(system, np.where(here, x, p)) for x in (1, 0))
        assert enumeration.is_close(slope, sound - failed, 12)


@settings(max_examples=25)
@given(strategies.machine_systems())
def test_counts_by_tasks_agree_with_enumeration(tmp_path_factory, system):
    counts = system.working_counts(checkpoint=tmp_path_factory.mktemp("tasks"))
    assert counts == enumeration.working_counts(system)


@settings(max_examples=40)
@given(strategies.machine_systems(cells=8))
def test_closed_forms_of_random_machines(system):
    line, p, n = rp.System(rp.n, system.rule, kind=system.kind), Fraction(2, 7), system.size
    truth, chances = enumeration.reliability(system, p), {rp.p: p, rp.q: 1 - p}
    transfer = line.transfer_matrix()
    matrix = transfer.matrix.subs(chances)
    assert (transfer.start * matrix**n * transfer.end)[0] == truth
    top, bottom = (
        sympy.Poly(part, rp.z) for part in sympy.fraction(line.generating_function(p, 1 - p))
    )
    series = top * bottom.invert(sympy.Poly(rp.z ** (n + 1), rp.z))
    assert series.coeff_monomial(rp.z**n) == truth
    assert abs(sympy.N(line.closed_form(p, 1 - p).subs(rp.n, n).doit() - truth, chop=True)) < 1e-12
    long = line.subs(n=300)
    swept = evaluate(long, p, None, 12, True, Job(compiled=False)).reliability
    assert enumeration.is_close(long.evaluate(p).reliability, enumeration.fraction(swept), 12)


@settings(max_examples=200)
@given(strategies.machine_systems(cells=7))
def test_the_guard_admits_exactly_the_monotone_systems(system):
    failed, works = enumeration.states(system)
    flips = [(s, s | 1 << cell) for s in range(len(works)) for cell in range(system.size)]
    unmarked_is_met = not works[0] if system.kind == "F" else works[-1]
    if unmarked_is_met or any(works[worse] > works[better] for better, worse in flips):
        with pytest.raises(rp.InputError, match="not a monotone system"):
            system.minimal_cut_sets()
        return
    reducible = {worse for better, worse in flips if worse != better and not works[better]}
    cuts = {
        tuple((int(cell) + 1,) for cell in np.flatnonzero(failed[s]))
        for s in range(len(works))
        if not works[s] and s not in reducible
    }
    assert set(system.minimal_cut_sets()) == cuts


@given(strategies.family_rules(1), st.integers(1, 12))
def test_the_generic_builder_agrees_with_the_packed_one(rule, n):
    never = strategies.TableRule([(0, 0)], [False])
    assert rp.System(n, rule | never).working_counts() == rp.System(n, rule).working_counts()


@given(strategies.machines())
def test_minimising_leaves_one_state_for_each_future(rule):
    structure = structure_of(rp.System(1, rule))
    assert minimise(structure.successors, structure.met) == (structure.successors, structure.met)

    def future(state):
        words = (w for n in range(7) for w in itertools.product((0, 1), repeat=n))
        ends = (
            list(itertools.accumulate(w, lambda s, x: structure.successors[s][x], initial=state))
            for w in words
        )
        return tuple(structure.met[path[-1]] for path in ends)

    futures = list(map(future, range(len(structure.met))))
    # The start keeps its own number even where the rule is met from the first.
    assert len(set(futures)) == len(futures) - (futures[0] == futures[1])


@pytest.mark.parametrize("kind", "FG")
def test_a_monotone_machine_has_all_measures(kind):
    machine, block = (rp.System(7, rule, kind=kind) for rule in (Run(3), rp.Block(3)))
    for call in (
        lambda s: s.signature(),
        lambda s: dict(s.survival_signature("i % 2")),
        lambda s: (s.mttf(), s.mttf(rate="i")),
        lambda s: str(s.lifetime("exp(-i*t)").at(1).density),
        lambda s: str(s.least_p(0.9).p),
        lambda s: sorted(s.minimal_path_sets()),
        lambda s: str(s.bounds(0.9)["esary-proschan"].value),
        lambda s: str(s.importance(0.9, kind="rrw")),
        lambda s: s.count_formula(2).expr,
        lambda s: str(s.asymptotics(0.9).rate),
        lambda s: s.works(failed=[2, 3, 4]),
        lambda s: float(s.enclose(0.9).reliability.lower),
    ):
        assert call(machine) == call(block)
    assert machine.compare(block).verdict == "equal"


def test_longest_strip_needs_a_failure_that_lasts():
    class EndsFailed(rp.StateRule):
        start = False

        def step(self, state, failed):
            return failed

        def is_met(self, state):
            return state

    lines = (rp.System(rp.n, rule) for rule in (Run(2), rp.Block(2)))
    assert len({line.longest_strip(0.5, 0.9) for line in lines}) == 1
    with pytest.raises(rp.InputError, match="can work again"):
        rp.System(rp.n, EndsFailed()).longest_strip(0.5, 0.9)


def test_slopes_that_cancel_exactly_are_zero():
    # The slope of a component is the product of p - q over the others.
    p = [Fraction(1, 2), Fraction(1, 3), Fraction(1, 5)]
    slopes = rp.System(3, OddFailures()).importance(p)
    assert [str(x) for x in slopes] == ["0.200000000000", "0", "0"]


def test_an_oscillating_reliability_has_no_leading_term():
    even_length = strategies.TableRule([(1, 1), (0, 0)], [False, True])
    with pytest.raises(rp.InputError, match="no single leading term"):
        rp.System(rp.n, even_length).asymptotics(0.9)
    with pytest.raises(rp.InputError, match="need not be polynomials"):
        rp.System(rp.n, even_length).count_formula(1)


@pytest.mark.parametrize(
    "step", [lambda s, x: s + 1, lambda s, x: (s, x), lambda s, x: 2 * s * s + 3]
)
def test_states_that_never_end_are_refused(step, monkeypatch):
    monkeypatch.setattr("reliapoly.engine.build.generic._MOST_SECONDS", 0.3)
    endless = type("Endless", (rp.StateRule,), {"start": 0, "step": staticmethod(step)})
    with pytest.raises(rp.TooLargeError, match="states of the rule Endless do not end"):
        rp.System(10, endless()).working_counts()


def test_faults_in_a_rule_are_named():
    for members, cause in [
        ({"start": 0, "step": lambda self, s, x: 1 / s}, r"step fails on the state '0'.*ZeroDiv"),
        ({"start": 0, "step": lambda self, s, x: [s]}, "unhashable"),
        ({"step": lambda self, s, x: 0}, "attribute start"),
    ]:
        with pytest.raises(rp.InputError, match=cause):
            rp.System(3, type("Faulty", (rp.StateRule,), members)()).working_counts()
    with pytest.raises(rp.InputError, match="cannot act on a ring"):
        rp.System(5, ThreeAlike() | rp.Block(2), wrap=True)
    with pytest.raises(rp.InputError, match=r"cannot act on the lattice \(3,3\)"):
        rp.System((3, 3), ThreeAlike())


def test_a_changed_attribute_changes_the_result():
    line = rp.System(6, rule := Run(2))
    assert sum(line.working_counts()) == 21
    rule.k = 3
    assert sum(line.working_counts()) == 44
    assert sum(rp.System(6, Run(3) | Run(2)).working_counts()) == 21


def test_checkpoints_are_keyed_by_the_automaton(tmp_path):
    class Hidden(Run):
        def __repr__(self):
            return "Hidden()"

    for folder, call in {
        "counts": lambda k, **x: rp.System(9, Hidden(k)).working_counts(**x),
        "table": lambda k, **x: rp.table(rp.System(rp.n, Hidden(k)), {"n": "8..9"}, **x).rows,
    }.items():
        assert call(2, checkpoint=tmp_path / folder) == call(2, checkpoint=tmp_path / folder)
        with pytest.raises(rp.InputError, match="another job"):
            call(3, checkpoint=tmp_path / folder)


@pytest.mark.slow
def test_workers_need_no_copy_of_the_class():
    local = type("Local", (ThreeAlike,), {})
    with ProcessPoolExecutor(1) as pool:
        assert sum(rp.System(10, local()).working_counts(executor=pool)) == 178


def test_tables_checks_and_latex():
    line = rp.System(rp.n, ThreeAlike())
    assert rp.table(line, {"n": "0..4"}, "states").rows == ((0, 1), (1, 2), (2, 4), (3, 6), (4, 10))
    report = rp.check("n states\n10 178\n11 289", system=line)
    assert [claim.verdict for claim in report.claims] == ["confirmed", "differs"]
    parity = rp.System(rp.n, OddFailures())
    assert rp.check(system=parity, reliability="(1 + (p-q)^n)/2").totals["confirmed"] == 1
    assert rp.check(system=rp.System(rp.n, Run(40)), reliability="1").totals["confirmed"] == 0
    assert "ThreeAlike" in rp.latex(line.transfer_matrix())
    assert repr(line) == "System((n,), ThreeAlike(), kind='F')"
    assert pickle.loads(pickle.dumps(line)) == line
    assert math.isfinite(rp.forecast(line.subs(n=10**9).evaluate, 0.9).seconds)


def test_a_rule_that_remembers_outside_its_states_is_refused():
    class CountsInItself(rp.StateRule):
        start = run = 0

        def step(self, state, failed):
            self.run = self.run + 1 if failed else 0
            return self.MET if self.run == 3 else state

    class Tally:
        failures = 0

    class ChangesItsState(rp.StateRule):
        def __init__(self):
            self.start = Tally()

        def step(self, state, failed):
            state.failures += failed
            return state

        def is_met(self, state):
            return state.failures >= 5

    for rule in (CountsInItself(), ChangesItsState(), CountsInItself() | rp.Total(4)):
        with pytest.raises(rp.InputError, match="different answers for the same components"):
            rp.System(6, rule).working_counts()


def test_a_rule_may_keep_a_record_that_changes_no_answer():
    class Recorded(ThreeAlike):
        calls = 0

        def step(self, state, failed):
            self.calls += 1
            return super().step(state, failed)

    assert sum(rp.System(10, Recorded()).working_counts()) == 178


def test_slips_in_writing_a_rule_are_named():
    for members, cause in [
        ({"start": lambda self: 0, "step": lambda self, s, x: x and s == 0}, "is a method"),
        ({"start": 0, "step": lambda self, s, x: min(s + 1, 2) if x else None}, "return nothing"),
    ]:
        with pytest.raises(rp.InputError, match=cause):
            rp.System(3, type("Faulty", (rp.StateRule,), members)()).working_counts()
