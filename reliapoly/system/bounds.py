"""The methods of ``System`` for lattices that are too large to solve."""

from __future__ import annotations

from typing import Unpack

from reliapoly.bounds import enclosure, published
from reliapoly.bounds import estimate as estimates
from reliapoly.model.description import Description
from reliapoly.runtime.job import Job, Options


class BoundMethods(Description):
    """Bounds, enclosures and estimates."""

    def bounds(
        self, p: object = None, q: object = None, *, digits: int = 12, **options: Unpack[Options]
    ) -> published.Bounds:
        """The published bounds on the reliability that apply to this system, by name.

        With numbers, each value is certified to ``digits`` digits. With symbols it is an
        expression, and with no ``p`` or ``q`` at all a closed form in both.

        Parameters
        ----------
        p, q
            The chance that a component works, or that it has failed, as in ``evaluate``.
        digits
            The number of significant digits that are certified.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Bounds
            A dict from each bound's name to its ``side``, ``value`` and ``unreliability``.

        References
        ----------
        M. V. Koutras, G. K. Papadopoulos and S. G. Papastavridis. A reliability bound for
        2-dimensional consecutive k-out-of-n:F systems.

        J. C. Fu and M. V. Koutras (1995). Reliability bounds for coherent structures with
        independent components. Statist. & Prob. Letters 22, 137-148.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("(2,2)/(10,10)").bounds(p=0.9, digits=6)["koutras"].value
        0.992571
        >>> system("(2,2)/(10,10)").bounds()["esary-proschan"].value
        (1 - q**4)**81
        """
        return published.bounds(self, p, q, digits, Job.of(f"the bounds of {self}", "", options))

    def enclose(
        self,
        p: object = None,
        q: object = None,
        *,
        tolerance: float = 1e-6,
        seconds: float = 60,
        **options: Unpack[Options],
    ) -> enclosure.Enclosure:
        """Certified ends for the reliability and the unreliability, at any size.

        Where the exact sweep fits in ``seconds``, they are its value with its rounding error.
        Elsewhere proved methods narrow them until their relative width is under ``tolerance``, or
        the time is up; ``reached`` tells which.

        Parameters
        ----------
        p, q
            The chance that a component works, or that it has failed, as in ``evaluate``.
        tolerance
            The relative width at which the intervals are narrow enough.
        seconds
            The time to spend on narrowing them.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Enclosure
            Its ``reliability`` and ``unreliability`` each have a proved ``lower`` and ``upper``
            end.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("(2,2)/(1000,1000)").enclose(q=0.01, tolerance=1e-3).unreliability
        [0.00992..., 0.00992...]
        """
        job = Job.of(f"an enclosure of {self}", "", options)
        return enclosure.enclose(self, p, q, tolerance, seconds, job)

    def estimate(
        self,
        p: object = None,
        q: object = None,
        *,
        seconds: float = 30,
        seed: int = 0,
        **options: Unpack[Options],
    ) -> estimates.Estimate:
        """The best value that is not certified, with its likely error and its method.

        It lies inside a certified enclosure, and prints as far as the first digit of its error.

        Parameters
        ----------
        p, q
            The chance that a component works, or that it has failed, as in ``evaluate``.
        seconds
            The time to spend on the estimate.
        seed
            The seed of the random numbers, for the methods that sample.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Estimate
            With ``reliability``, ``unreliability``, ``method``, and an ``error`` that is not
            proved.

        Examples
        --------
        >>> from reliapoly import system
        >>> guess = system("(2,2)/(1000,1000)").estimate(q=0.01)
        >>> guess.unreliability, guess.method
        (0.00992838207..., 'ratios of strips of width ...')
        """
        job = Job.of(f"an estimate of {self}", "", options)
        return estimates.estimate(self, p, q, seconds, seed, job)

    def infinite_limit(
        self,
        p: object = None,
        q: object = None,
        *,
        seconds: float = 30,
        seed: int = 0,
        **options: Unpack[Options],
    ) -> estimates.Estimate:
        """An estimate of the limit of R^(1/N) as every side grows, for equal components.

        A side that the system fixes grows too, and the result's ``note`` then says so.

        Parameters
        ----------
        p, q
            One of them: the chance that a component works, or that it has failed.
        seconds, seed
            As for ``estimate``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Estimate
            Its ``reliability`` is the limit of R^(1/N), where N is the number of components, and
            its ``unreliability`` is 1 minus that. Neither is certified.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("connected 2-out-of-(n,n):F").infinite_limit(p=0.5).reliability
        0.75152404123...
        """
        job = Job.of(f"the limit for {self}", "", options)
        return estimates.infinite_limit(self, p, q, seconds, seed, job)
