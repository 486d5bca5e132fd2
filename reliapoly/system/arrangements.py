"""The method of ``System`` that puts given components in their best places."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from reliapoly.model.description import Description
from reliapoly.runtime.job import Job, Options, positive

if TYPE_CHECKING:
    from reliapoly.measures.arrangements.result import Arrangement


class ArrangementMethods(Description):
    """The component assignment problem. Its modules load on first use."""

    def best_arrangement(
        self,
        p: object = None,
        q: object = None,
        *,
        worst: bool = False,
        seconds: float = 60,
        **options: Unpack[Options],
    ) -> Arrangement:
        """The assignment of given components to places that makes a monotone system most reliable.

        Parameters
        ----------
        p, q
            One of them: each component's chance to work, or to have failed, as fractions or
            decimals in any order. Give a flat list, or any form that ``evaluate`` takes.
        worst
            Seek the least reliable arrangement.
        seconds
            About how long the search may take. It ends sooner if it has a proof.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Arrangement
            Its ``arrangement`` holds the given values, shaped like the lattice, and ``reliability``
            is exact. If ``proved`` is false, it is only the best that was found, and the optimum
            lies between ``reliability`` and ``bound``. Otherwise these two are equal.

        Examples
        --------
        >>> from reliapoly import system
        >>> line = system("consecutive-2-out-of-6:F")
        >>> best = line.best_arrangement(p=[0.5, 0.6, 0.7, 0.8, 0.9, 0.95])
        >>> best.arrangement.tolist(), best.reliability, best.proved
        ([1/2, 19/20, 7/10, 4/5, 9/10, 3/5], 86589/100000, True)
        """
        from reliapoly.measures.arrangements.search import best_arrangement

        job = Job.of(f"arranging the components of {self}", "try a smaller lattice", options)
        seconds = positive(seconds, "seconds")
        if options.get("max_seconds") is not None:
            seconds = min(seconds, job.max_seconds)
        return best_arrangement(self, p, q, worst, seconds, job)
