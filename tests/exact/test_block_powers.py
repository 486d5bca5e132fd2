"""Powers by blocks against repeated products, and levels on long rings."""

import random
from fractions import Fraction

import pytest
from flint import arb

import reliapoly as rp
from reliapoly.exact.block_powers import BlockPowers
from reliapoly.exact.draws import Drawn
from reliapoly.runtime.job import Job

LAW = rp.MultiState({0: 0.1, 1: 0.2, 2: 0.7})


@pytest.mark.parametrize("seed", range(40))
def test_a_power_is_a_repeated_product(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 14)
    rows = [
        {chance.randint(max(0, i - seed % 3), min(size - 1, i + 3)): w for w in (1, 2)}
        for i in range(size)
    ]
    balls = [{target: arb(w) for target, w in row.items()} for row in rows]
    vector, job = {0: 1}, Job.of("a power", "", {})
    for power in range(20):
        for plan in BlockPowers.by_classes(rows), BlockPowers.dense(size):
            found = plan.applied({0: arb(1)}, balls, power, job)
            assert {s: int(x.unique_fmpz()) for s, x in found.items() if x != 0} == vector
        after = {}
        for state, value in vector.items():
            for target, weight in rows[state].items():
                after[target] = after.get(target, 0) + value * weight
        vector = after


def test_the_levels_of_a_ring_too_long_to_sweep():
    """The top level is a binary system, which has methods of its own."""
    size, tiny = 10**9, Fraction(1, 1000)
    law = rp.MultiState({0: tiny, 1: tiny, 2: 1 - 2 * tiny})
    found = rp.multi_state(size, [rp.Block(3), rp.Block(4)], True).state_distribution(law)
    binary = rp.System(size, rp.Block(4), True).evaluate(q=2 * tiny)
    assert float(found[0]) + float(found[1]) == pytest.approx(binary.unreliability, rel=1e-11)
    # Both runs occur, so by inclusion and exclusion the lowest level follows from "either".
    either = rp.System(size, rp.Below(1, rp.Block(3)) | rp.Below(2, rp.Block(4)), True)
    first = rp.System(size, rp.Block(3), True).evaluate(q=tiny).unreliability
    both = first + binary.unreliability - either.evaluate(components=law).unreliability
    assert float(found[0]) == pytest.approx(float(both), rel=1e-9)


def test_powers_agree_with_a_sweep_on_a_ring(monkeypatch):
    ring = rp.multi_state(3000, [rp.Block(3), rp.Block(5)], True)
    with monkeypatch.context() as patch:
        patch.setattr(Drawn, "_methods_by_powers", lambda *_: [])
        by_sweep = ring.state_distribution(LAW)
    monkeypatch.setattr(Drawn, "_methods_by_sweeps", lambda *_: [])
    assert repr(ring.state_distribution(LAW)) == repr(by_sweep)
