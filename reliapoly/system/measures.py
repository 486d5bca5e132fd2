"""The methods of ``System`` for signatures, importance and distributions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from reliapoly.model.description import Description
from reliapoly.runtime.job import Job, Options
from reliapoly.runtime.unused import EXACT_RESULT, warn_unused

if TYPE_CHECKING:
    from reliapoly.measures.distributions.result import Distribution
    from reliapoly.measures.importance_array import Importance
    from reliapoly.measures.signatures import Signature
    from reliapoly.measures.survival_signature import SurvivalSignature

_SMALLER = "try a narrower lattice"


class MeasureMethods(Description):
    """Signatures, importance and distributions. Their modules load on first use."""

    def signature(self, kind: str = "samaniego", **options: Unpack[Options]) -> Signature:
        """The system's signature: N exact numbers that fix its reliability for equal components.

        Parameters
        ----------
        kind
            What entry i is, for i from 1 to N. ``"samaniego"``: the chance that the i-th failure
            stops the system, if every order of failures is as likely. ``"minimal"``: the
            coefficient of p^i in the reliability. ``"maximal"``: that of q^i in the unreliability.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Signature
            A tuple of SymPy numbers. Python counts from 0, so entry i is at the index i - 1.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-4:F").signature()
        (0, 1/2, 1/2, 0)
        >>> system("consecutive-2-out-of-4:F").signature("minimal")
        (0, 3, -2, 0)
        """
        from reliapoly.measures.signatures import signature

        return signature(self, kind, Job.of(f"the signature of {self}", _SMALLER, options))

    def survival_signature(
        self, types: object = None, **options: Unpack[Options]
    ) -> SurvivalSignature:
        """The exact chance that the system works, by how many components of each type do.

        Parameters
        ----------
        types
            Labels for the components, which are whole numbers or words: an array shaped like the
            lattice, a function of the 1-based coordinates, or a formula. By default there is one
            type.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        SurvivalSignature
            A mapping from the numbers of working components of each type to that chance.

        Examples
        --------
        >>> from reliapoly import system
        >>> chessboard = system("(2,2)/(2,3)").survival_signature("(i+j) % 2")
        >>> chessboard[1, 0], chessboard[1, 1]
        (1/3, 7/9)
        >>> system("consecutive-2-out-of-3:F").survival_signature([1, 2, 1]).reliability()
        p_1**2*p_2 + p_1**2*q_2 + 2*p_1*p_2*q_1 + p_2*q_1**2
        """
        from reliapoly.measures.survival_signature import survival_signature

        job = Job.of(f"the survival signature of {self}", "try fewer types", options)
        return survival_signature(self, types, job)

    def importance(
        self,
        p: object = None,
        q: object = None,
        *,
        kind: str = "birnbaum",
        digits: int = 12,
        exact: bool = False,
        basis: str = "pq",
        lifetimes: object = None,
        **options: Unpack[Options],
    ) -> Importance:
        """The importance of every component, as an array shaped like the lattice.

        Let F be the unreliability, F0 its value given that the component has failed, F1 its value
        given that it works, and q the component's own chance of failure.

        ===================  =====================================================================
        ``birnbaum``         B = F0 - F1, the chance that the component is critical
        ``criticality``      q·B / F, the chance that it is failed and critical, given failure
        ``improvement``      F - F1 = q·B, the reliability gained by making it perfect
        ``raw``              F0 / F, the risk achievement worth
        ``rrw``              F / F1, the risk reduction worth; infinite where F1 is 0
        ``fussell-vesely``   the chance that a minimal cut set with this component has failed,
                             given that the system has
        ``structural``       B when every p is 1/2: the share of the others' states that make it
                             critical
        ``barlow-proschan``  ∫ B dp from 0 to 1: the chance that its failure stops the system, when
                             all components have the same continuous lifetime distribution. For
                             unequal ones, give ``lifetimes`` as ``lifetime`` takes them
        ===================  =====================================================================

        ``p``, ``q``, ``digits`` and ``exact`` are as in ``evaluate``. The last two kinds need no
        probability. With none, the others are exact polynomials in ``basis``, or ratios of two.

        Parameters
        ----------
        p, q, digits, exact
            As in ``evaluate``.
        kind
            One of the measures in the table above.
        basis
            The basis of the polynomials, as in ``reliability``, when no probability is given.
        lifetimes
            For ``"barlow-proschan"``, the components' survival functions, as in ``lifetime``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Importance
            A read-only NumPy array, whose ``status`` says how its entries are known.

        References
        ----------
        R. E. Barlow and F. Proschan (1981). Statistical Theory of Reliability and Life Testing.

        Examples
        --------
        >>> from reliapoly import system
        >>> line = system("consecutive-2-out-of-3:F")
        >>> line.importance(p=0.9, digits=4)
        birnbaum importance, certified to 4 digits:
        [0.09000, 0.1900, 0.09000]
        >>> line.importance().tolist()
        [p*q, 2*p*q + q**2, p*q]
        >>> line.importance(kind="barlow-proschan", exact=True).tolist()
        [1/6, 2/3, 1/6]
        >>> line.importance(kind="barlow-proschan", lifetimes="exp(-i*t)", exact=True).tolist()
        [1/12, 2/3, 1/4]
        """
        from reliapoly.measures.importance import NO_POLYNOMIAL, WITHOUT_CHANCES, importance

        job = Job.of(f"the importance of the components of {self}", _SMALLER, options)
        if kind == "fussell-vesely":
            # The size of its diagrams is not forecast, so a hopeless job would run for an hour.
            job = job.by_default_within(60)
        found = importance(self, p, q, kind, digits, exact, basis, job, lifetimes)
        if kind in WITHOUT_CHANCES:
            reason = f"the {kind} importance does not depend on it"
            warn_unused(reason, p=p is not None, q=q is not None)
        if kind in WITHOUT_CHANCES or p is not None or q is not None:
            warn_unused(NO_POLYNOMIAL, basis=basis != "pq")
        warn_unused(EXACT_RESULT, digits=found.digits is None and digits != 12)
        return found

    def joint_importance(
        self,
        p: object = None,
        q: object = None,
        *,
        digits: int = 12,
        exact: bool = False,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> Importance:
        """The joint importance ∂²R/∂p_a∂p_b of every pair of components.

        It is positive if each of the two matters more when the other works, as in series, and
        negative if each matters more when the other has failed, as in parallel.

        Parameters
        ----------
        p, q, digits, exact
            As in ``evaluate``.
        basis
            With no probability, the entries are exact polynomials in this basis.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Importance
            A symmetric N x N array with 0 on its diagonal. The components are in row-major order.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-3:F").joint_importance(basis="p").tolist()
        [[0, -p, 1 - p], [-p, 0, -p], [1 - p, -p, 0]]
        """
        from reliapoly.measures.importance import NO_POLYNOMIAL
        from reliapoly.measures.joint_importance import joint_importance

        job = Job.of(f"the joint importance of the components of {self}", _SMALLER, options)
        found = joint_importance(self, p, q, digits, exact, basis, job)
        warn_unused(NO_POLYNOMIAL, basis=basis != "pq" and (p is not None or q is not None))
        warn_unused(EXACT_RESULT, digits=found.digits is None and digits != 12)
        return found

    def distribution(
        self,
        of: str,
        p: object = None,
        q: object = None,
        *,
        components: object = None,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> Distribution:
        """The exact distribution of the number of occurrences, the longest run or the waiting time.

        Parameters
        ----------
        of
            ``"occurrences"``: the placements at which the rule is met, or the runs as a ``Runs``
            rule counts them; in a ``:G`` system, among the working components.
            ``"longest-run"``: the most failed components in a row, on a line or ring of either
            kind. ``"longest-working-run"``: the most working ones.
            ``"waiting-time"``: the first length at which an open strip has failed, or for a ``:G``
            system the first at which it works.
        p, q, components
            As in ``evaluate``. With none of them, the results are in p and q, where p + q = 1.
        axis
            For the waiting time, the axis that grows if no side is a letter. It counts from 1, and
            is by default the longest.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Distribution
            With ``pmf``, ``mean`` and ``variance``. With a free length, or for the waiting time,
            ``generating_function`` stands in for ``pmf``. Unless ``max_seconds`` allows more, a
            part that would take over a minute is refused.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-3:F").distribution("occurrences").pmf
        {0: p**3 + 3*p**2*q + p*q**2, 1: 2*p*q**2, 2: q**3}
        >>> system("consecutive-2-out-of-10:F").distribution("longest-run", p=0.5).mean
        1433/512
        >>> system("consecutive-3-out-of-n:F").distribution("waiting-time", p=0.5)
        Distribution(of='waiting-time', mean=14, variance=142)
        """
        from reliapoly.system.distributions import distribution

        return distribution(self, of, p, q, components, axis, options)
