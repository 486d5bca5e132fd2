"""Build the automaton of a weighted total a whole level at a time."""

from __future__ import annotations

import itertools

import numpy as np

from reliapoly.engine.build.levels import merged_levels
from reliapoly.model.board import Board
from reliapoly.model.machine_structures import LevelledStructure
from reliapoly.model.weighted_sums import rounded_needs, whole_weights
from reliapoly.model.weights import Weight, Weights


def threshold_structure(k: Weight, weights: Weights, board: Board) -> LevelledStructure:
    """The structure that is met when the marked cells weigh k or more.

    In each level, state 0 is met, the needs follow in ascending order, and the last is never met.
    """
    k, by_number = whole_weights(k, weights)
    in_order = [by_number[number] for number in board.numbers().tolist()]
    kind = np.int64 if sum(in_order) < 2**62 else object
    levels = (np.array(needs, kind) for needs in rounded_needs(k, in_order))
    tables = []
    for weight, (needs, later) in zip(in_order, itertools.pairwise(levels), strict=True):
        after = np.column_stack([needs, needs - weight])
        rows = np.where(after > 0, later.searchsorted(after) + 1, 0)
        tables.append(np.vstack([[0, 0], rows, [len(later) + 1] * 2], dtype=np.int32))
    if len(tables[0]) > 2:
        # The first level holds only the start, which is state 1.
        tables[0] = tables[0][:2]
    return merged_levels(tables, np.array([True, False]), board, is_monotone=True)
