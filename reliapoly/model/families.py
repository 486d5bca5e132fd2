"""Rules of the neighbouring families: several runs, and shapes that may lie any way round."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.board import Board
from reliapoly.model.clusters import RunCounter
from reliapoly.model.letters import Size, substituted
from reliapoly.model.logic import LocalRule, Rule, Values
from reliapoly.model.patterns import turns_of
from reliapoly.model.rules import Block, Pattern, Within
from reliapoly.model.specification import Machine
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, Conjunction


@dataclass(frozen=True, repr=False)
class Runs(Rule):
    """Met when a line or ring holds at least ``m`` runs of ``k`` failed components.

    The failures are split into clusters at each gap of more than ``sparse`` working components.
    With l for ``overlap``, a cluster of r ≥ k failures counts ⌊(r - l)/(k - l)⌋ runs, or
    ⌊r/(k - l)⌋ if it closes a ring, which then has no such gap. So by default runs do not overlap,
    but may touch: ``m * k`` failures in a row are enough.

    Parameters
    ----------
    m, k
        The number of runs and their length. These and the next two may be letters.
    overlap
        The components that a run may share with the one before it, from 0 to k - 1.
    sparse
        The most working components that may lie between two successive failures of a run.
    counting
        With ``"at-least"`` or ``"exactly"``, a cluster counts once if it has at least, or exactly,
        k failures. Such a rule takes no ``overlap``, and need not be monotone.

    Examples
    --------
    >>> print(Runs(2, 3))
    2-consecutive-3
    >>> print(Runs(2, 3, overlap=1, sparse=2))
    2-consecutive-3,1 with sparse 2
    >>> print(Runs(2, 3, counting="exactly"))
    2-consecutive-exactly-3
    """

    m: Size
    k: Size
    overlap: Size = 0
    sparse: Size = 0
    counting: str | None = None
    rank = 5

    def __init__(
        self, m: Size, k: Size, overlap: Size = 0, sparse: Size = 0, counting: str | None = None
    ) -> None:
        m, k = letters.size(m, "m"), letters.size(k, "k")
        overlap, sparse = letters.size(overlap, "overlap", 0), letters.size(sparse, "sparse", 0)
        if not isinstance(counting, str | None) or counting not in (None, "at-least", "exactly"):
            raise InputError(
                f"counting must be 'at-least' or 'exactly', not {quoted(counting)}; leave it out "
                "to count runs of k, which share as many components as overlap allows"
            )
        if counting and overlap != 0:
            raise InputError(
                f"with counting={counting!r} each cluster counts once, so runs cannot overlap; "
                "give either counting or overlap"
            )
        if overlap == k or (isinstance(overlap, int) and isinstance(k, int) and overlap > k):
            raise InputError(
                f"runs of {k} components cannot overlap in {overlap}; the overlap must be less "
                "than the length of a run"
            )
        vars(self).update(m=m, k=k, overlap=overlap, sparse=sparse, counting=counting)

    @property
    def _has_stencils(self) -> bool:
        # The first run of a cluster is the same however the later ones are counted.
        is_first_only = self.m == 1 and self.counting != "exactly"
        return self.sparse == 0 and (is_first_only or (self.overlap == 0 and not self.counting))

    @property
    def _is_monotone(self) -> bool:
        # A further failure enlarges a cluster or joins two. With ⌊(r - l)/(k - l)⌋ runs to a
        # cluster that loses none, but two clusters that count once each become one.
        return self.counting is None or (self.counting == "at-least" and self.m == 1)

    @property
    def _postscript(self) -> str:
        return f" with sparse {self.sparse}" if self.sparse != 0 else ""

    def _sizes(self) -> Iterable[Size]:
        return (self.m, self.k, *(size for size in (self.overlap, self.sparse) if size != 0))

    def _subs(self, values: Values) -> Rule:
        sizes = (self.m, self.k, self.overlap, self.sparse)
        m, k, overlap, sparse = (substituted(size, values) for size in sizes)
        return Runs(m, k, overlap, sparse, self.counting)

    def _axes(self) -> int:
        return 1

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        """Every line and every ring will do."""

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        assert self._has_stencils
        return [Conjunction((Condition((Stencil(self.k, (self.k,)),), self.m),))]

    def _counter(self, ring: bool) -> RunCounter:
        """The machine that counts the runs of this rule, which has no letters but perhaps m."""
        return RunCounter(self.k, self.overlap, self.sparse, self.counting, ring)

    def _machine(self, board: Board) -> Machine:
        return self._counter(board.is_closed).at_least(self.m)

    def __str__(self) -> str:
        counting = f"{self.counting}-" if self.counting else ""
        overlap = f",{self.overlap}" if self.overlap != 0 else ""
        return f"{self.m}-consecutive-{counting}{self.k}{overlap}{self._postscript}"

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value)
        return f"Runs({', '.join(given)})"


def letters_from_zero(rule: Rule) -> set[str]:
    """The letters that stand only for an overlap or a gap, and so may be 0."""
    uses = Counter(map(str, rule._sizes()))
    for part in (part for each in rule._alternatives() for part in each._demands()):
        if isinstance(part, Runs):
            uses.subtract(str(x) for x in (part.overlap, part.sparse) if x != 0)
    return {name for name, count in uses.items() if not count and not name.isdigit()}


def overlaps(rule: Rule) -> list[tuple[Size, Size]]:
    """The pairs (l, k) with a letter, for which the rule is defined only if l < k."""
    pairs = [(part.overlap, part.k) for part in rule._parts() if isinstance(part, Runs)]
    return [pair for pair in pairs if pair[0] != 0 and letters.letters_in(pair)]


def nearest_defined(rule: Rule, values: Mapping[Size, int]) -> dict[Size, int]:
    """Values for all letters of a rule, moved so that every overlap is less than its run."""
    moved = dict(values)
    for overlap, k in overlaps(rule):
        if isinstance(overlap, int):
            moved[k] = max(moved[k], overlap + 1)
    for overlap, k in overlaps(rule):
        if not isinstance(overlap, int):
            moved[overlap] = min(moved[overlap], moved.get(k, k) - 1)
    return moved


@dataclass(frozen=True)
class Turned(LocalRule):
    """Met when a pattern, block or window is, in any of its turns and mirror images.

    Parameters
    ----------
    rule
        A ``Pattern``, ``Block`` or ``Within``.

    Examples
    --------
    >>> print(Turned(Pattern([(0, 0), (0, 1), (1, 0)])))
    turned {(0,0),(0,1),(1,0)}
    """

    rule: Pattern | Block | Within
    rank = 4

    def __post_init__(self) -> None:
        if not isinstance(self.rule, Pattern | Block | Within):
            raise InputError(
                f"only a Pattern, Block or Within can be turned, not {quoted(self.rule)}"
            )

    def _sizes(self) -> Iterable[Size]:
        return self.rule._sizes()

    def _subs(self, values: Values) -> Rule:
        return Turned(self.rule._subs(values))

    def _axes(self) -> int:
        return self.rule._axes()

    @property
    def _has_stencils(self) -> bool:
        return self.rule._has_stencils

    @property
    def _is_monotone(self) -> bool:
        return self.rule._is_monotone

    @property
    def _reads_any_order(self) -> bool:
        return True

    @property
    def _postscript(self) -> str:
        return self.rule._postscript

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        self.rule._check_board(shape, wrap)

    def _machine(self, board: Board) -> Machine:
        if isinstance(self.rule, Block) or self._has_stencils:
            return super()._machine(board)
        return self.rule._machine(board, turned=True)

    def _stencils(self, axes: int) -> list[Stencil]:
        return [turn for stencil in self.rule._stencils(axes) for turn in turns_of(stencil)]

    def __str__(self) -> str:
        return f"turned {self.rule}"
