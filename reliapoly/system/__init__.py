"""``System``: the front through which users reach everything else."""

from __future__ import annotations

from collections.abc import Iterable

from reliapoly.errors import ReliapolyError
from reliapoly.model.listed_sets import CutSets, GraphPaths, SetRule
from reliapoly.model.names import as_description, read_name
from reliapoly.runtime.display import Displayed
from reliapoly.system.arrangements import ArrangementMethods
from reliapoly.system.bounds import BoundMethods
from reliapoly.system.closed_forms import ClosedFormMethods
from reliapoly.system.design import DesignMethods
from reliapoly.system.explicit import ExplicitMethods
from reliapoly.system.lifetime_methods import LifetimeMethods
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
    LifetimeMethods,
    DesignMethods,
    ArrangementMethods,
    Displayed,
):
    """A lattice of components, and the rule by which it fails.

    The methods that may take long share these keywords, written ``**options``. ``max_seconds`` and
    ``max_memory`` set the limits past which a job is refused with ``TooLargeError``. ``threads`` is
    the most threads to use, and ``progress`` is a function that is called with the name of a stage
    and the fraction done. Work that can be split into tasks runs on a given ``executor``, and is
    saved at the path ``checkpoint``, from which it can resume.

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

    References
    ----------
    M. T. Chao, J. C. Fu and M. V. Koutras (1995). Survey of the reliability studies of
    consecutive-k-out-of-n:F and related systems. IEEE Transactions on Reliability 44, 120-127.

    Examples
    --------
    >>> from reliapoly import Within
    >>> System((7, 2), Within(2, (2, 2)))
    system('2-within-(2,2)-out-of-(7,2):F')
    """

    @staticmethod
    def from_cut_sets(sets: Iterable[Iterable[int]], *, n: int | None = None) -> System:
        """The coherent system that fails when all components of one of these sets have failed.

        Parameters
        ----------
        sets
            Sets of components, which are numbered from 1. They need not be minimal.
        n
            The number of components. By default it is the largest number in the sets.

        Returns
        -------
        System
            Its probabilities and results follow the given numbers, whatever order it is swept in.

        References
        ----------
        R. E. Barlow and F. Proschan (1981). Statistical Theory of Reliability and Life Testing.

        Examples
        --------
        >>> bridge = System.from_cut_sets([{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}])
        >>> bridge.evaluate(p=0.9, exact=True).reliability
        12231/12500
        """
        rule = CutSets.of(sets, n)
        return System(rule.size, rule)

    @staticmethod
    def from_graph(graph: object, k: int, *, kind: str = "F") -> System:
        """The system that fails when all vertices of some simple path of ``k`` vertices have.

        Parameters
        ----------
        graph
            A NetworkX graph, or a list of edges, in which ``(v,)`` is a vertex with no edge. In a
            directed NetworkX graph, paths follow the arrows.
        k
            The number of vertices in a path.
        kind
            With ``"G"``, the system works when the vertices of some such path all work.

        Returns
        -------
        System
            Its components are the vertices in sorted order, or in the order in which they first
            appear if they cannot be sorted. ``rule.vertices`` lists them. So the vertices 1 to n
            keep their numbers, and among the vertices 0 to n - 1, vertex v is component v + 1.

        Examples
        --------
        >>> star = System.from_graph([("hub", "a"), ("hub", "b"), ("hub", "c")], 2)
        >>> star.rule.vertices, star.working_counts()
        (('a', 'b', 'c', 'hub'), [1, 4, 3, 1, 0])
        """
        rule = GraphPaths.of(graph, k)
        return System(rule.size, rule, kind=kind)

    def __repr__(self) -> str:
        if self.rule._has_stencils or self._reads_back():
            return f"system({str(self)!r})"
        if isinstance(self.rule, SetRule):
            return f"<System {self}>"
        wrap = f", wrap={self.wrap}" * any(self.wrap)
        return f"System({self.shape}, {self.rule!r}{wrap}, kind={self.kind!r})"

    def _reads_back(self) -> bool:
        try:
            return read_name(str(self)).rule == self.rule
        except ReliapolyError:
            return False


def system(name: str) -> System:
    """The system that a paper's name for it describes.

    Parameters
    ----------
    name
        A name as the literature writes it, such as ``"consecutive-3-out-of-10:F"``, or a short form
        such as ``"(2,2)/(10,10)"``. Sizes may be letters.

    Returns
    -------
    System
        It prints as the standard spelling of the name, which shows how the name was read.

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
