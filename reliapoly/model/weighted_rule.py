"""What a total and a window share: they count failures, or add up their weights."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from fractions import Fraction

from reliapoly.model import letters
from reliapoly.model.board import Board
from reliapoly.model.letters import Size, substituted
from reliapoly.model.logic import Rule, Values
from reliapoly.model.specification import Machine
from reliapoly.model.weighted_sums import weighted_machine
from reliapoly.model.weights import (
    Weights,
    check_lattice,
    read_threshold,
    read_weights,
    weights_text,
)


class WeightedRule(Rule):
    """A rule that counts failed components, or adds up their weights if it has any."""

    k: Size
    weights: Weights | None = None

    def _set_threshold(self, k: object, weights: object) -> None:
        if weights is None:
            vars(self).update(k=letters.size(k, "k"))
        else:
            vars(self).update(k=read_threshold(k), weights=read_weights(weights))

    @property
    def _has_stencils(self) -> bool:
        return self.weights is None

    @property
    def _is_monotone(self) -> bool:
        return True

    @property
    def _reads_any_order(self) -> bool:
        return True

    @property
    def _postscript(self) -> str:
        return f" with weights {weights_text(self.weights)}" if self.weights else ""

    def _named(self, window: str = "") -> str:
        k = f"weighted {weights_text(self.k)}" if self.weights else self.k
        return f"{k}{window}{self._postscript}"

    def _sizes(self) -> Iterable[Size]:
        return () if isinstance(self.k, Fraction) else (self.k,)

    def _threshold(self, values: Values) -> Size:
        return self.k if isinstance(self.k, Fraction) else substituted(self.k, values)

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        if self.weights:
            check_lattice(self.weights, shape)

    @abstractmethod
    def _groups(
        self, shape: tuple[int, ...], wrap: tuple[bool, ...], turned: bool = False
    ) -> Iterable[Iterable[int]]:
        """The sets of cells whose weights are added up, numbered row by row from 0."""

    def _machine(self, board: Board, turned: bool = False) -> Machine:
        if self.weights is None:
            return super()._machine(board)
        groups = self._groups(board.shape, board.wrap, turned)
        return weighted_machine(board, self.k, self.weights, groups)
