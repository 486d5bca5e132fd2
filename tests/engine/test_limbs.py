"""Counts that fill several machine words, and the limits at which words would overflow."""

import functools
import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from flint import fmpz_poly

import reliapoly as rp
from reliapoly.engine.automaton import Automaton
from reliapoly.engine.counts import additions, limbs, meet_in_middle
from reliapoly.exact.counts import state_counts
from reliapoly.runtime.job import Job

FULL = 2**48 - 1


@functools.cache
def by_rows(length, wrapped):
    """Markings of length × 3 with no marked 2 × 2 block, by their marks, from whole rows."""
    total = fmpz_poly()
    for first in range(8) if wrapped else [0]:
        ending = {first: fmpz_poly([1])}
        for _ in range(length):
            before, ending = ending, defaultdict(fmpz_poly)
            for (a, ways), b in itertools.product(before.items(), range(8)):
                if not a & b & (a & b) >> 1:
                    ending[b] += ways.left_shift(b.bit_count())
        total += ending[first] if wrapped else sum(ending.values())
    return [int(total[j]) for j in range(3 * length + 1)]


@pytest.mark.parametrize("upto", [None, 130])
@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize("wrapped", [False, True])
def test_halves_of_three_and_more_limbs_equal_a_count_by_rows(wrapped, kind, upto):
    system = rp.System((120, 3), rp.Block((2, 2)), (wrapped, False), kind)
    unmet = by_rows(120, wrapped)[:: 1 if kind == "F" else -1][: upto and upto + 1]
    assert max(unmet) > 2 ** (5 * 48)
    found = state_counts(system, "working" if kind == "F" else "failed", upto, Job(compiled=True))
    assert found == unmet


def limbs_of(numbers, count):
    """Constant polynomials, one for each state but state 0."""
    parts = []
    for place in range(count):
        words = np.zeros((len(numbers) + 1, 4), np.uint64)
        words[1:, 0] = [number >> 48 * place & FULL for number in numbers]
        parts.append(limbs.Limb(0, 1, words))
    return parts


def gathering(*groups):
    """A step in which state i + 1 adds up the states of group i."""
    starts = np.cumsum([0, 0, *map(len, groups)], dtype=np.uint32)
    return starts, 2 * np.concatenate(groups).astype(np.uint32)


def value_after(steps, numbers, count):
    steps = additions.programs_of(steps, len(numbers) + 1)
    parts = limbs.advance_limbs(limbs_of(numbers, count), steps, 0, lambda done: None)
    words = [int(part.words[1, 0]) for part in parts]
    assert max(words) <= FULL
    return sum(word << 48 * place for place, word in enumerate(words))


def test_full_limbs_are_carried_before_they_overflow():
    full, doubling = 2**144 - 1, gathering([1, 2], [1, 2])
    assert value_after([doubling] * 60, [full, full], 3) == full << 60


def test_a_carry_runs_through_all_limbs():
    assert value_after([gathering([1, 2])], [2**192 - 1, 1], 4) == 2**192


def test_the_join_of_many_full_limbs_is_exact():
    numbers = [FULL - 2 * i for i in range(20_001)]
    halves = limbs_of(numbers, 1), limbs_of(numbers, 1)
    counts = meet_in_middle._by_matrices(*halves, np.arange(len(numbers) + 1), Job())
    assert counts == [sum(number**2 for number in numbers)]


def joined(first, second):
    rows = meet_in_middle._merged(first, second, 5)
    return meet_in_middle._by_matrices(first, second, rows, Job())


def test_more_equal_halves_than_a_word_can_add_up():
    states = 2**16 + 9
    assert joined(limbs_of([FULL] * states, 1), limbs_of([1] * states, 1)) == [FULL * states]


def test_halves_with_the_same_hash_are_not_taken_for_equal():
    words = np.array([[0, 0, 0, 0], [3, 0, 0, 0], [0, 1, 0, 0]], np.uint64)
    hashes = np.zeros(3, np.uint64)
    meet_in_middle.kernels.mix_rows(words, hashes)
    assert hashes[1] == hashes[2]
    assert joined(limbs_of([5, 7], 1), [limbs.Limb(0, 2, words)]) == [15, 7]


def test_more_paths_into_one_state_than_a_word_can_add_up():
    """A rule that is never met, on an automaton that remembers 17 cells and then forgets them."""
    free, kept = 60, 17
    layers = [np.ones((1, 2))] * free
    layers += [np.arange(2 << i).reshape(-1, 2) + 1 for i in range(kept)]
    layers += [np.ones((1 << kept, 2)), *[np.ones((1, 2))] * 110]
    tables = [np.vstack([[0, 0], layer]).astype(np.int32) for layer in layers]
    offsets, cells = np.cumsum([0, *map(len, tables)]), len(tables)
    automaton = Automaton(np.vstack(tables), offsets, ((0, cells, 1),), np.array([0, 2**63 - 1]))
    counts = meet_in_middle.counts_by_limbs(automaton, 30, 1, Job(threads=1))
    assert counts == [math.comb(cells, j) for j in range(31)]
