"""Good arrangements without a proof: placing by Birnbaum importance, then exchanging components."""

from __future__ import annotations

import numpy as np

from reliapoly.engine.kernels import arrangements as kernels
from reliapoly.engine.sweep import Doubles
from reliapoly.measures.arrangements.diagram import Diagram, Integers
from reliapoly.measures.arrangements.dominance import Budget

_FRUITLESS_SHAKES = 200


class LocalSearch:
    """Lowers the chance of a diagram's event, in doubles. Lower kinds make it less likely."""

    def __init__(self, diagram: Diagram, chances: Doubles, kinds: Integers) -> None:
        self.diagram, self.chances, self.kinds = diagram, chances, np.sort(kinds)
        self.ends = np.array([0.0, 1.0])
        if self._swept(chances, self.kinds)[0] > 0.5:
            # Doubles tell small chances apart, so the opposite event is made more likely instead.
            self.ends -= 1

    def _swept(self, chances: Doubles, order: Integers) -> Doubles:
        table, starts = self.diagram.flat
        values = np.zeros(starts[-1])
        values[-2:] = self.ends
        kernels.backward(table, starts, chances, order, 0, len(order), values)
        return values

    def by_importance(self) -> Integers:
        """The lowest kinds in the places that matter most if all components are the mean one."""
        table, starts = self.diagram.flat
        mean, equal = self.chances[self.kinds].mean(axis=0, keepdims=True), 0 * self.kinds
        after, before = self._swept(mean, equal), np.ones(starts[-1])
        kernels.forward(table, starts, mean, equal, 0, len(equal), before)
        ends = after[table + np.repeat(starts[1:-1], np.diff(starts[:-1]))[:, None]]
        importance = np.add.reduceat(before[:-2] * abs(ends[:, 1] - ends[:, 0]), starts[:-2])
        order = np.empty_like(self.kinds)
        order[np.argsort(-importance, kind="stable")] = self.kinds
        return order

    def descended(self, start: Integers, budget: Budget) -> Integers:
        """Exchange two components, or reverse a stretch of them, for as long as that helps."""
        order, cursor = start.copy(), np.array([0, 1, 0])
        table, starts = self.diagram.flat
        steps = max(1e7, 4.0 * len(table))
        while cursor[2] < len(order) * (len(order) - 1) // 2 and budget.left > 0:
            kernels.descend(table, starts, self.chances, order, self.ends, cursor, steps)
        return order

    def shaken(self, order: Integers, budget: Budget) -> Integers:
        """Shuffle a few components and descend again, until that has long been in vain."""
        random, fruitless = np.random.default_rng(0), 0
        least = self._swept(self.chances, order)[0]
        while fruitless < _FRUITLESS_SHAKES and budget.left > 0:
            trial, fruitless = order.copy(), fruitless + 1
            cells = random.permutation(len(order))[: random.integers(3, 4 + len(order) // 3)]
            trial[cells] = trial[np.roll(cells, 1)]
            trial = self.descended(trial, budget)
            if (chance := self._swept(self.chances, trial)[0]) < least - abs(least) * 1e-14:
                order, least, fruitless = trial, chance, 0
        return order
