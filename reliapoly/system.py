"""``System``: the front through which users reach everything else."""

from __future__ import annotations

import math
from typing import Any, Unpack

from reliapoly.engine.job import Job, Options
from reliapoly.model.description import Description, require_numbers
from reliapoly.model.names import read_name
from reliapoly.symbolic import counts, polynomials, values


class System(Description):
    """A lattice of components, and the rule by which it fails.

    Parameters
    ----------
    shape
        The sides of the lattice. Any of them may be a letter.
    rule
        A ``Block``, ``Within``, ``Pattern`` or ``Total``, or several joined by ``|``.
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
        return f"system({str(self)!r})"

    @property
    def size(self) -> int:
        """N, the number of components."""
        require_numbers(self, self.shape)
        return int(math.prod(self.shape))

    def working_counts(self, upto: int | None = None, **options: Unpack[Options]) -> list[int]:
        """Count the working states by their number of failed components, from 0 to N or ``upto``.

        Entry ``j`` is the coefficient of ``p**(N - j) * q**j`` in the reliability.

        Examples
        --------
        >>> system("2-within-(2,2)-out-of-(4,3):F").working_counts(upto=4)
        [1, 12, 37, 34, 9]
        """
        return counts.state_counts(self, "working", upto, self._polynomial_job(options))

    def failed_counts(self, upto: int | None = None, **options: Unpack[Options]) -> list[int]:
        """Count the failed states by their number of failed components, from 0 to N or ``upto``.

        Examples
        --------
        >>> system("conditional (2,2)/(10,10)").failed_counts(upto=7)
        [0, 0, 0, 0, 81, 7776, 369216, 11559616]
        """
        return counts.state_counts(self, "failed", upto, self._polynomial_job(options))

    def reliability(
        self, basis: str = "pq", upto: int | None = None, **options: Unpack[Options]
    ) -> Any:
        """The chance that the system works, as a polynomial for equal components.

        ``basis`` is ``"pq"`` for Σ L(j) p^(N-j) q^j, or ``"p"`` or ``"q"`` for powers of that
        letter alone. With ``upto``, only the states with at most that many failures count, so the
        result is right up to terms of order q^(upto+1); the basis ``"q"`` leaves those terms out.

        Examples
        --------
        >>> line = system("consecutive-2-out-of-3:F")
        >>> line.reliability()
        p**3 + 3*p**2*q + p*q**2
        >>> line.reliability("q")
        q**3 - 2*q**2 + 1
        """
        polynomials.check_basis(basis)
        return polynomials.polynomial(self.working_counts(upto, **options), self.size, basis)

    def unreliability(
        self, basis: str = "pq", upto: int | None = None, **options: Unpack[Options]
    ) -> Any:
        """The chance that the system has failed. The arguments are those of ``reliability``.

        Examples
        --------
        >>> system("consecutive-2-out-of-3:F").unreliability()
        2*p*q**2 + q**3
        """
        polynomials.check_basis(basis)
        return polynomials.polynomial(self.failed_counts(upto, **options), self.size, basis)

    def evaluate(
        self,
        p: Any = None,
        q: Any = None,
        *,
        digits: int = 12,
        exact: bool = False,
        **options: Unpack[Options],
    ) -> values.Value:
        """The reliability and the unreliability, each with a relative error under 10^-digits.

        Give ``p`` or ``q``: a number, text, an array shaped like the lattice, a function of the
        1-based coordinates, or a formula in ``i``, ``j`` and ``l``. With ``exact`` the results are
        SymPy values, and the probabilities may hold symbols.

        Examples
        --------
        >>> grid = system("(2,2)/(5,5)")
        >>> grid.evaluate(q=1e-9).unreliability
        1.60000000000e-35
        >>> grid.evaluate(p="0.7 if (i+j) % 2 else 0.75", digits=6).reliability
        0.922477
        >>> system("2-out-of-3:F").evaluate(p=0.9, exact=True).reliability
        243/250
        """
        job = Job.of(f"the exact value of {self}", "try a narrower lattice", options)
        return values.evaluate(self, p, q, digits, exact, job)

    def _polynomial_job(self, options: Options) -> Job:
        return Job.of(f"the polynomial of {self}", "try its first terms with --upto", options)


def system(name: str) -> System:
    """The system that a paper's name for it describes.

    Examples
    --------
    >>> system("2-within-consecutive-(2, 2)-out-of-(n, 4): F")
    system('2-within-(2,2)-out-of-(n,4):F')
    """
    read = read_name(name)
    return System(read.shape, read.rule, read.wrap, read.kind)
