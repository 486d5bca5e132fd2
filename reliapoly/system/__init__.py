"""``System``: the front through which users reach everything else."""

from __future__ import annotations

from reliapoly.model.names import as_description, read_name
from reliapoly.runtime.display import Displayed
from reliapoly.system.bounds import BoundMethods
from reliapoly.system.closed_forms import ClosedFormMethods
from reliapoly.system.design import DesignMethods
from reliapoly.system.explicit import ExplicitMethods
from reliapoly.system.measures import MeasureMethods
from reliapoly.system.proofs import ProofMethods
from reliapoly.system.values import ValueMethods

__all__ = ["System", "as_system", "system"]


class System(
    ValueMethods,
    ClosedFormMethods,
    ExplicitMethods,
    ProofMethods,
    BoundMethods,
    MeasureMethods,
    DesignMethods,
    Displayed,
):
    """A lattice of components, and the rule by which it fails.

    Parameters
    ----------
    shape
        The sides of the lattice. Any of them may be a letter.
    rule
        A rule such as ``Block``, ``Within`` or a ``StateRule``, or several joined by ``|``, ``&``.
    wrap
        Whether the axes close into rings: one flag for all, or one for each.
    kind
        ``"F"``: the system fails when the rule is met among the failed components.
        ``"G"``: it works when the rule is met among the working ones.

    Examples
    --------
    >>> from reliapoly import Within
    >>> System((7, 2), Within(2, (2, 2)))
    system('2-within-(2,2)-out-of-(7,2):F')
    """

    def __repr__(self) -> str:
        if all(part._has_stencils for part in self.rule._parts()):
            return f"system({str(self)!r})"
        return f"System({self.shape}, {self.rule!r}, kind={self.kind!r})"


def system(name: str) -> System:
    """The system that a paper's name for it describes.

    Examples
    --------
    >>> system("2-within-consecutive-(2, 2)-out-of-(n, 4): F")
    system('2-within-(2,2)-out-of-(n,4):F')
    """
    return as_system(read_name(name))


def as_system(given: object) -> System:
    """A system, from itself, its description or its name."""
    if isinstance(given, System):
        return given
    read = as_description(given)
    return System(read.shape, read.rule, read.wrap, read.kind)
