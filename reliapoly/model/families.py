"""Rules of the neighbouring families: several runs, and shapes that may lie any way round."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model import letters
from reliapoly.model.letters import Size, substituted
from reliapoly.model.logic import LocalRule, Rule, Values
from reliapoly.model.rules import MOST_SHAPES, Block, Pattern, Within
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, Conjunction


@dataclass(frozen=True)
class Runs(Rule):
    """Met when a line or ring holds ``m`` runs of ``k`` failed components that do not overlap.

    Runs may touch: ``m * k`` failures in a row are enough.

    Examples
    --------
    >>> print(Runs(2, 3))
    2-consecutive-3
    """

    m: Size
    k: Size
    rank = 5

    def __init__(self, m: Size, k: Size) -> None:
        object.__setattr__(self, "m", letters.size(m, "m"))
        object.__setattr__(self, "k", letters.size(k, "k"))

    def _sizes(self) -> Iterable[Size]:
        return (self.m, self.k)

    def _subs(self, values: Values) -> Rule:
        return Runs(substituted(self.m, values), substituted(self.k, values))

    def _axes(self) -> int:
        return 1

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        return [Conjunction((Condition((Stencil(self.k, (self.k,)),), self.m),))]

    def __str__(self) -> str:
        return f"{self.m}-consecutive-{self.k}"


@dataclass(frozen=True)
class Turned(LocalRule):
    """Met when a pattern, block or window is, in any of its turns and mirror images.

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

    def _stencils(self, axes: int) -> list[Stencil]:
        shapes = new = set(self.rule._stencils(axes))
        while new := {image for shape in new for image in _images(shape)} - shapes:
            shapes = shapes | new
            if len(shapes) > MOST_SHAPES:
                raise TooLargeError(f"{self} takes more than {MOST_SHAPES} shapes, the limit")
        return sorted(shapes)

    def __str__(self) -> str:
        return f"turned {self.rule}"


def _images(stencil: Stencil) -> Iterator[Stencil]:
    """One mirror image, and the exchanges of the first axis: repeated, they give all the rest."""
    if stencil.pattern:
        yield Stencil.of_cells([(-first, *rest) for first, *rest in stencil.pattern])
    for axis in range(1, len(stencil.extent)):
        order = list(range(len(stencil.extent)))
        order[0], order[axis] = axis, 0
        yield stencil.transposed(order)
