"""An estimate's error is honest, it lies in the enclosure, and it prints no unsupported digit."""

import functools
import json
import time
from decimal import Decimal

import numpy as np
import pytest
from flint import arb

import reliapoly as rp
from reliapoly.bounds import estimate, refining, sampling, strip_ratios
from reliapoly.bounds.enclosure import LogInterval, log_unmet
from reliapoly.bounds.placements import Placements
from reliapoly.bounds.sublattices import sublattices
from reliapoly.engine.build.generic import structure_of
from reliapoly.exact.values import certified_pair, marking_probabilities
from reliapoly.numerics.balls import precision
from reliapoly.runtime.job import Job

GAPS = "{(0,0),(0,4),(1,0),(1,4)}-out-of-(40,40):F"


def parts_of(name, q):
    system = rp.system(name)
    return structure_of(system).fitted(), marking_probabilities(system, None, q)


def exact_log(structure, chances):
    return log_unmet(certified_pair(structure, chances, 70, Job()))


def strips_up_to(widest, structure, chances, monkeypatch):
    def limited(box, *others):
        if box.size // max(box.shape) > widest:
            raise rp.TooLargeError
        return certified_pair(box, *others)

    monkeypatch.setattr(strip_ratios, "certified_pair", limited)
    return strip_ratios.by_strips(structure, chances, time.process_time() + 60, Job())


def test_a_pattern_with_gaps_is_four_copies_of_a_block():
    truth = rp.system("(2,2)/(40,10)").evaluate(p=0.7, digits=20).reliability ** 4
    guess = rp.system(GAPS).estimate(p=0.7, seconds=3)
    assert abs(guess.reliability - truth) <= 3 * guess.error + 1e-19 < 1e-13
    assert str(guess.reliability).startswith("6.17603823")


def test_a_plateau_of_the_strips_is_not_convergence(monkeypatch):
    with precision(200):
        truth = 4 * exact_log(*parts_of("(2,2)/(40,10)", 0.3))
        assert strips_up_to(8, *parts_of(GAPS, 0.3), monkeypatch) is None
        value, error, _ = strips_up_to(10, *parts_of(GAPS, 0.3), monkeypatch)
        assert 1e-3 < abs(value - truth) < error < 1


@pytest.mark.parametrize(
    ("name", "q"), [("circular consecutive-50-out-of-1000:F", 0.9), ("{0,7,8}-out-of-400:F", 0.2)]
)
def test_strips_see_past_a_long_rule(name, q, monkeypatch):
    structure, chances = parts_of(name, q)
    with precision(200):
        value, error, _ = strips_up_to(1, structure, chances, monkeypatch)
        assert abs(value - exact_log(structure, chances)) < 3 * error < 1e-8


@pytest.mark.parametrize("name", ["circular connected 2/(32,9)", "connected 2/(30,10)"])
def test_strips_do_not_trust_a_bias_that_repeats(name, monkeypatch):
    structure, chances = parts_of(name, 0.97)
    with precision(200):
        truth = exact_log(structure, chances)
        for widest in (5, 6):
            found = strips_up_to(widest, structure, chances, monkeypatch)
            assert found is None or abs(found[0] - truth) < 2 * found[1]


def test_strips_allow_for_the_seam_of_an_odd_ring(monkeypatch):
    structure, chances = parts_of("circular connected 2/(14,11)", "0.999999")
    with precision(200):
        value, error, _ = strips_up_to(8, structure, chances, monkeypatch)
        assert 1 < abs(value - exact_log(structure, chances)) < error


@pytest.mark.slow
def test_a_long_run_on_a_ring():
    """On a ring R = Σ λ^n - q^n, over the roots other than q of λ = 1 - p·(q/λ)^k."""
    guess = rp.system("circular consecutive-500-out-of-10000:F").estimate(p=0.01)
    with precision(200):
        root = arb(1)
        for _ in range(200):
            root = 1 - arb("0.01") * (arb("0.99") / root.mid()) ** 500
        # The other roots are under 0.991 in size, and add less than 1e-30.
        assert abs(arb(guess.reliability) - root**10000) < 3 * arb(guess.error) < 1e-6


def test_a_sample_whose_draws_all_agree_has_an_error():
    structure, chances = parts_of("(2,2)/(30,8)", "1e-4")
    value, error, _ = sampling.by_clumps(Placements(structure, chances, Job()), 0, 0.05, Job())
    assert value == pytest.approx(-29 * 7 * 1e-16, rel=1e-12, abs=0)
    with precision(200):
        assert 1e-9 * -value < abs(value - exact_log(structure, chances)) < error < 1e-3 * -value


def test_rare_failures_of_a_cuboid(monkeypatch):
    # No strips and just one refinement, so that the speed of the machine has no say.
    monkeypatch.setattr(estimate, "by_strips", lambda *arguments: None)
    first = functools.partial(refining.refinements, deadline=time.process_time() + 600)
    monkeypatch.setattr(
        refining, "refinements", lambda places, _, job: [next(first(places, job=job))]
    )
    cuboid = rp.system("(3,3,3)/(100,100,100)")
    guess = cuboid.estimate(q=0.2, seconds=2)
    # The first two terms of inclusion and exclusion: single blocks, and pairs that share a face.
    truth = 98**3 * 0.2**27 - 3 * 97 * 98**2 * 0.2**36
    assert guess.unreliability < 1.2632453e-13
    assert abs(guess.unreliability - truth) < 3 * guess.error + 1e-22 < 1e-16


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("side", [7, 8, 9, 10])
@pytest.mark.parametrize("equal", [False, True])
def test_sublattices_multiply_to_the_whole(wrap, side, equal):
    rule = rp.Pattern([(0, 0), (1, 2)]) | rp.Pattern([(0, 0), (0, 4), (1, 0)]) | rp.Block((3, 1))
    system = rp.System((3, side), rule, (False, wrap))
    q = 0.3 if equal else np.random.default_rng(side).integers(1, 8, (3, side)) / 16
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, None, q)
    parts = sublattices(structure, chances)
    # On a ring the offsets can be turned so that they have no common step.
    assert parts or (wrap and side == 7)
    with precision(200):
        total = sum(copies * exact_log(part, its) for part, its, copies in parts)
        assert not parts or abs(total - exact_log(structure, chances)) < 1e-15


@pytest.mark.parametrize(
    ("guess", "is_final", "expected"),
    [
        ((-3, 0.25), True, (-3, 0.25)),
        ((-1.875, 0.25), True, (-2.25, 0.25)),
        ((-1.875, 0.25), False, (-2, 0.25)),
        ((-1, 0.25), True, (-3, 1)),
        ((-2.5, 4), True, (-3, 1)),
    ],
)
def test_a_guess_is_moved_into_the_enclosure_or_refuted(guess, is_final, expected):
    proved = LogInterval(arb(-4), arb(-2), "a proof")
    value, error, _ = estimate._best_within([(*map(arb, guess), "a guess")], proved, is_final)
    assert (float(value), float(error)) == expected


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize("value", [-1e-30, -0.01, -3.0, -500.0])
@pytest.mark.parametrize("share", [1e-9, 0.00099, 0.004, 0.5])
def test_the_last_digit_is_no_finer_than_the_first_of_the_error(kind, value, share):
    system = rp.system(f"(2,2)-out-of-(50,50):{kind}")
    with precision(500):
        found = estimate._as_estimate(system, (arb(value), arb(-value * share), "a guess"), False)
    error = Decimal(str(found.error))
    for number in (found.reliability, found.unreliability):
        shown = Decimal(str(number)).as_tuple()
        if shown.exponent < error.adjusted():
            assert len(shown.digits) == 1
            assert "no digit" in found.note
        else:
            assert shown.exponent <= error.adjusted() + 1 or len(shown.digits) == 12


def test_the_command_prints_supported_digits_inside_its_enclosure(run):
    command = "bounds", "5-within-(5,5)/(60,60)", "--q", "0.02", "--seconds", "0.6", "--format"
    data = json.loads(run(*command, "json")[1], parse_float=str)
    error = Decimal(data["estimate"]["error"])
    for name in ("reliability", "unreliability"):
        value, ends = Decimal(data["estimate"][name]), data["enclosure"][name]
        assert Decimal(ends["lower"]) <= value <= Decimal(ends["upper"])
        assert value.as_tuple().exponent == error.adjusted()


def test_the_limit_says_which_fixed_sides_it_lets_grow(run):
    assert rp.system("(2,2)/(n,n)").infinite_limit(p=0.99, seconds=1).note == ""
    strip = rp.system("(2,2)/(4,n)").infinite_limit(p=0.99, seconds=1)
    assert "even a fixed one: 4 on axis 1." in str(strip)
    command = "bounds", "(2,2)/(4,5)", "--p", "0.99", "--infinite-limit", "--seconds", "1"
    words = "4 on axis 1, 5 on axis 2"
    assert words in json.loads(run(*command, "--format", "json")[1])["infinite_limit"]["note"]
    for form in ("text", "csv", "latex"):
        assert words in " ".join(run(*command, "--format", form)[1].split())
