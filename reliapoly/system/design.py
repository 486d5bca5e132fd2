"""The methods of ``System`` for its structure, and for questions of design."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Self, Unpack

import sympy

from reliapoly.errors import InputError
from reliapoly.model.description import Description
from reliapoly.model.names import as_description
from reliapoly.model.stencil import Cell
from reliapoly.runtime.job import Job, Options

if TYPE_CHECKING:
    from reliapoly.measures.design import Comparison, Threshold

_SMALLER = "try a narrower lattice"


class DesignMethods(Description):
    """Cut sets, path sets, states, and questions of design. Their modules load on first use."""

    def minimal_cut_sets(self, **options: Unpack[Options]) -> Iterator[tuple[Cell, ...]]:
        """Each set of components whose failure stops the system, while that of no subset does.

        Parameters
        ----------
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        iterator of tuple
            The minimal cut sets, found one at a time. Each is a sorted tuple of 1-based
            coordinates.

        References
        ----------
        R. E. Barlow and F. Proschan (1981). Statistical Theory of Reliability and Life Testing.

        Examples
        --------
        >>> from reliapoly import system
        >>> list(system("(1,2)-out-of-(1,3):F").minimal_cut_sets())
        [((1, 1), (1, 2)), ((1, 2), (1, 3))]
        """
        from reliapoly.measures.minimal_sets import minimal_sets

        return minimal_sets(
            self, "cut", Job.of(f"listing the cut sets of {self}", _SMALLER, options)
        )

    def minimal_path_sets(self, **options: Unpack[Options]) -> Iterator[tuple[Cell, ...]]:
        """Each set of components that keeps the system working, while no subset does.

        Parameters
        ----------
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        iterator of tuple
            The minimal path sets, found one at a time. Each is a sorted tuple of 1-based
            coordinates.

        References
        ----------
        R. E. Barlow and F. Proschan (1981). Statistical Theory of Reliability and Life Testing.

        Examples
        --------
        >>> from reliapoly import system
        >>> sorted(system("consecutive-2-out-of-3:F").minimal_path_sets())
        [((1,), (3,)), ((2,),)]
        """
        from reliapoly.measures.minimal_sets import minimal_sets

        job = Job.of(f"listing the path sets of {self}", _SMALLER, options)
        return minimal_sets(self, "path", job)

    def dual(self) -> Self:
        """The system whose path sets are this one's cut sets: its R at p is this one's F at q.

        Returns
        -------
        System
            The same lattice and rule, with ``:F`` and ``:G`` exchanged.

        References
        ----------
        R. E. Barlow and F. Proschan (1981). Statistical Theory of Reliability and Life Testing.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-n:F").dual()
        system('consecutive-2-out-of-n:G')
        """
        from reliapoly.model.level_rules import LevelRule

        if any(isinstance(part, LevelRule) for part in self.rule._parts()):
            raise InputError(
                f"a dual exchanges working and failed components, but those of {self} have "
                "several states; docs/multi-state.md shows how to state a multi-state :G system"
            )
        return type(self)(self.shape, self.rule, self.wrap, "G" if self.kind == "F" else "F")

    def works(self, state: object = None, *, failed: object = None, working: object = None) -> bool:
        """Whether the system works in a state.

        This is the system's structure function. Give the state in one of three ways.

        Parameters
        ----------
        state
            An array shaped like the lattice, with 1 for a component that works and 0 for one that
            has failed.
        failed, working
            The 1-based coordinates of all components that have failed, or of all that work.

        Returns
        -------
        bool
            True if the system works.

        Examples
        --------
        >>> from reliapoly import system
        >>> line = system("consecutive-2-out-of-4:F")
        >>> line.works([0, 1, 0, 1]), line.works(failed=[2, 3])
        (True, False)
        """
        from reliapoly.measures.minimal_sets import works

        return works(self, state, failed, working)

    def least_p(
        self, target: object, *, digits: int = 12, exact: bool = False, **options: Unpack[Options]
    ) -> Threshold:
        """The least p, the same for all components, at which the reliability reaches a target.

        Parameters
        ----------
        target
            The reliability to reach.
        digits
            The number of significant digits that are certified.
        exact
            Whether to give exact SymPy numbers instead.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Threshold
            With ``p`` and ``q`` = 1 - p. Unless exact, each has a relative error under 10^-digits.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("(2,2)/(10,10)").least_p(0.999, digits=6).p
        0.940620
        >>> system("2-out-of-2:F").least_p(0.5, exact=True).p
        1 - sqrt(2)/2
        """
        from reliapoly.measures.design import least_p

        job = Job.of(f"the least p for {self}", _SMALLER, options)
        return least_p(self, target, digits, exact, job)

    def longest_strip(
        self, target: object, p: object = None, q: object = None, **options: Unpack[Options]
    ) -> int | sympy.Expr:
        """The greatest value of the one free letter at which the reliability reaches a target.

        Parameters
        ----------
        target
            The reliability to reach.
        p, q
            One of them: the chance, the same for all, that a component works or has failed.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        int or sympy.Expr
            The greatest length, which is proved: 0 if no length will do, and ``oo`` if all will.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("(2,2)/(n,4)").longest_strip(0.99, p=0.9)
        35
        """
        from reliapoly.measures.design import longest_strip

        job = Job.of(f"the longest strip of {self}", _SMALLER, options)
        return longest_strip(self, target, p, q, job)

    def compare(
        self, other: Description | str, *, digits: int = 12, **options: Unpack[Options]
    ) -> Comparison:
        """Whether this system is more reliable than another at every p, and where they cross.

        Parameters
        ----------
        other
            A system or its name. All components of both systems work with the same chance p.
        digits
            The number of significant digits to which the crossings are certified.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Comparison
            With the proved ``verdict``, the ``crossings``, and the ``stretches`` of p between them.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-4:F").compare("2-out-of-4:F").verdict
        'better'
        >>> both = system("2-out-of-3:F").compare("1-out-of-1:F")
        >>> both.stretches, both.crossings[0].exact
        (('worse', 'better'), 1/2)
        """
        from reliapoly.measures.design import compare

        other = as_description(other)
        job = Job.of(f"comparing {self} with {other}", _SMALLER, options)
        return compare(self, other, digits, job)
