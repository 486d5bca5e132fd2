"""What users give for the components is read whole, or refused with its cause."""

import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import reliapoly as rp
from reliapoly.model import weighted_sums

LINE = rp.system("consecutive-2-out-of-4:F")


@pytest.mark.parametrize("size", [4, 2000])
def test_the_hidden_values_of_a_masked_array_are_not_used(size):
    system, chances = rp.System(size, rp.Block(2)), np.linspace(0.1, 0.9, size)
    masked = np.ma.masked_less(chances, 0.2)
    for call in (
        lambda: system.evaluate(p=masked),
        lambda: rp.Markov(0.1, masked, 0.5),
        lambda: rp.Total(1, weights=masked),
    ):
        with pytest.raises(rp.InputError, match="masked entries"):
            call()


def test_an_array_in_which_nothing_is_masked_is_read():
    chances = [0.5, 0.6, 0.7, 0.8]
    assert LINE.evaluate(p=np.ma.array(chances), exact=True) == LINE.evaluate(p=chances, exact=True)


def test_a_law_refuses_what_cannot_be_asked_for_one_number():
    with pytest.raises(rp.InputError, match="after_working must take one number"):
        rp.Markov(0.1, lambda i, j: 0.1, 0.5)
    for all_work in (lambda: 1, np.array(0.5)):
        with pytest.raises(rp.InputError, match="must be a function of i"):
            rp.Exchangeable(all_work)


def test_exchangeable_components_may_be_listed_as_perfect():
    assert LINE.evaluate(components=rp.Exchangeable([1, 1, 1, 1]), exact=True).reliability == 1


@pytest.mark.parametrize("copies", [1, 300])
def test_laws_with_the_same_states_and_chances_are_equal(copies):
    def law(chance, top=1):
        return rp.MultiState([{0: 0.5, top: 0.5}] * copies + [{top: 1 - chance, 0: chance}])

    assert (
        len({law(0.25), law(0.25), law(Fraction(1, 4)), pickle.loads(pickle.dumps(law(0.25)))}) == 1
    )
    assert law(0.25) not in (law(0.75), law(0.5), law(0.25, 2), rp.MultiState({0: 0.5, 1: 0.5}))


def test_a_residual_life_on_a_tie_keeps_its_status():
    life = rp.System(1, rp.Block(1)).lifetime(sympy.exp(-4 * sympy.Symbol("t") / 5))
    residual = life.mean_residual_life(1, digits=2)
    assert (str(residual), residual.status) == ("1.3", "certified")


@pytest.mark.parametrize("seed", range(20))
def test_the_early_count_of_states_is_a_lower_bound(seed, monkeypatch):
    monkeypatch.setattr(weighted_sums, "_VARIED", 4)
    coin = random.Random(seed)
    weights = [coin.randrange(10 ** coin.choice([1, 3])) for _ in range(12)]
    k = coin.randint(1, sum(weights))
    before, after = (
        [sum(itertools.compress(half, marks)) for marks in itertools.product((0, 1), repeat=6)]
        for half in (weights[:6], weights[6:])
    )
    futures = {tuple(a + b >= k for b in after) for a in before}
    open_futures = [future for future in futures if any(future) and not all(future)]
    assert weighted_sums.fewest_states(k, weights) <= len(open_futures)


def test_weights_with_too_many_sums_are_refused_before_they_are_searched(monkeypatch):
    limits = {"_VARIED": 10, "_SEARCHED_BEFORE_SAMPLING": 10, "_WIDEST_SEARCHED": 200}
    for name, limit in limits.items():
        monkeypatch.setattr(weighted_sums, name, limit)
    counted, count = [], weighted_sums.fewest_states
    monkeypatch.setattr(
        weighted_sums, "fewest_states", lambda *given: counted.append(count(*given)) or counted[-1]
    )
    weights = np.random.default_rng(0).random(100) / 7
    with pytest.raises(rp.TooLargeError, match="too many different sums"):
        rp.System(100, rp.Total(3, weights=weights)).evaluate(p=0.5)
    assert counted[0] > 200


def test_fussell_vesely_on_a_wide_lattice_is_refused_by_its_forecast():
    stages = set()
    with pytest.raises(rp.TooLargeError, match="needs about"):
        rp.system("(2,2)/(15,15):G").importance(
            p=0.5, kind="fussell-vesely", progress=lambda stage, share: stages.add(stage)
        )
    assert "joining cut sets" not in stages
