"""``System``: the front through which users reach everything else."""

from __future__ import annotations

import math
from typing import Any, Unpack

from reliapoly.bounds import enclosure, published
from reliapoly.bounds import estimate as estimates
from reliapoly.engine.job import Job, Options
from reliapoly.model import letters
from reliapoly.model.description import Description, require_numbers
from reliapoly.model.names import read_name
from reliapoly.symbolic import closed_form as forms
from reliapoly.symbolic import count_formula as formulas
from reliapoly.symbolic import counts, generating, polynomials, transfer, values
from reliapoly.symbolic.strip import strip_of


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
        job = Job.of(
            f"the exact value of {self}", "try `reliapoly bounds` (enclose in Python)", options
        )
        return values.evaluate(self, p, q, digits, exact, job)

    def transfer_matrix(
        self, *, axis: int | None = None, **options: Unpack[Options]
    ) -> transfer.TransferMatrix:
        """The lumped transfer matrix of a strip: R(n) = start · matrix^n · end.

        One side must be a letter. If none is, this and the other closed forms are for the family
        along ``axis``, counted from 1, or along the longest axis.

        Examples
        --------
        >>> gharib = system("connected 2-out-of-(n,2,2):F").transfer_matrix()
        >>> gharib.states
        (00/00, 10/00, 10/01)
        >>> gharib.matrix
        Matrix([
        [p**4, 4*p**3*q, 2*p**2*q**2],
        [p**4, 3*p**3*q,   p**2*q**2],
        [p**4, 2*p**3*q,   p**2*q**2]])
        """
        strip, job = strip_of(self, axis), self._strip_job("transfer matrix", options)
        return transfer.transfer_matrix(strip, transfer.strip_chain(strip, job), job)

    def generating_function(
        self,
        p: Any = letters.p,
        q: Any = letters.q,
        *,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> Any:
        """Σ R(n) z^n over n ≥ 0, in lowest terms, with the denominator's constant term 1.

        ``p`` and ``q`` are independent weights: symbols or exact numbers. With both 1, the
        function counts the working states.

        Examples
        --------
        >>> system("2-within-(2,2)-out-of-(n,2):F").generating_function()
        (2*p*q*z + 1)/(-2*p**3*q*z**2 - p**2*z + 1)
        """
        job = self._strip_job("generating function", options)
        return generating.series_of(strip_of(self, axis), p, q, job).function()

    def recurrence(
        self,
        p: Any = letters.p,
        q: Any = letters.q,
        *,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> generating.Recurrence:
        """The proved recurrence of least order, R(n) = c1·R(n-1) + c2·R(n-2) + ….

        Examples
        --------
        >>> system("consecutive-2-out-of-n:F").recurrence()
        Recurrence(coefficients=(p, p*q), initial=(1, p + q), valid_from=2)
        """
        job = self._strip_job("recurrence", options)
        return generating.series_of(strip_of(self, axis), p, q, job).recurrence(job)

    def closed_form(
        self,
        p: Any = letters.p,
        q: Any = letters.q,
        *,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> Any:
        """R(n) as an expression in the strip's letter, with radicals or sums over roots.

        With symbols it holds for generic p and q. Where roots collide, give the numbers here.

        Examples
        --------
        >>> system("2-within-(2,2)-out-of-(n,2):F").closed_form(p=1, q=1)
        -(-1)**n/3 + 4*2**n/3
        """
        job = self._strip_job("closed form", options)
        return forms.closed_form(generating.series_of(strip_of(self, axis), p, q, job), job)

    def asymptotics(
        self,
        p: Any = None,
        q: Any = None,
        *,
        digits: int = 12,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> forms.Asymptotics:
        """R(n) ~ constant · n^degree · rate^n, certified, with the rate's minimal polynomial.

        Give a fraction for ``p`` or for ``q``, or weights for both: ``p=1, q=1`` counts states.

        Examples
        --------
        >>> leading = system("consecutive-2-out-of-n:F").asymptotics(p=1, q=1)
        >>> leading.rate, leading.minimal_polynomial
        (1.61803398875, Poly(x**2 - x - 1, x, domain='ZZ'))
        """
        job = self._strip_job("asymptotic form", options)
        return forms.asymptotics(strip_of(self, axis), p, q, digits, job)

    def count_formula(
        self, j: int, of: str = "working", *, axis: int | None = None, **options: Unpack[Options]
    ) -> formulas.CountFormula:
        """The number of working or failed states with ``j`` failures, as a polynomial in the sides.

        It is proved where every letter is at least ``valid_from``.

        Examples
        --------
        >>> system("2-within-(2,2)-out-of-(n,n):F").count_formula(2).expr
        (n - 2)*(n - 1)*(n**2 + 3*n - 2)/2
        """
        job = Job.of(f"this count of {self}", "try a smaller j", options)
        return formulas.count_formula(self, j, of, axis, job)

    def bounds(
        self, p: Any = None, q: Any = None, *, digits: int = 12, **options: Unpack[Options]
    ) -> published.Bounds:
        """The published bounds on the reliability that apply to this system, by name.

        With numbers, each value is certified to ``digits`` digits. With symbols it is an
        expression, and with no ``p`` or ``q`` at all a closed form in both.

        Examples
        --------
        >>> system("(2,2)/(10,10)").bounds(p=0.9, digits=6)["koutras"].value
        0.992571
        >>> system("(2,2)/(10,10)").bounds()["esary-proschan"].value
        (1 - q**4)**81
        """
        return published.bounds(self, p, q, digits, Job.of(f"the bounds of {self}", "", options))

    def enclose(
        self,
        p: Any = None,
        q: Any = None,
        *,
        tolerance: float = 1e-6,
        seconds: float = 60,
        **options: Unpack[Options],
    ) -> enclosure.Enclosure:
        """Certified ends for the reliability and the unreliability, at any size.

        Where the exact sweep fits in ``seconds``, they are its value with its rounding error.
        Elsewhere proved methods narrow them until their relative width is under ``tolerance``, or
        the time is up; ``reached`` tells which.

        Examples
        --------
        >>> system("(2,2)/(1000,1000)").enclose(q=0.01, tolerance=1e-3).unreliability
        [0.00992..., 0.00992...]
        """
        job = Job.of(f"an enclosure of {self}", "", options)
        return enclosure.enclose(self, p, q, tolerance, seconds, job)

    def estimate(
        self,
        p: Any = None,
        q: Any = None,
        *,
        seconds: float = 30,
        seed: int = 0,
        **options: Unpack[Options],
    ) -> estimates.Estimate:
        """The best value that is not certified, with its likely error and its method.

        Examples
        --------
        >>> guess = system("(2,2)/(1000,1000)").estimate(q=0.01)
        >>> guess.unreliability, guess.method
        (0.00992838207..., 'ratios of strips of width ...')
        """
        job = Job.of(f"an estimate of {self}", "", options)
        return estimates.estimate(self, p, q, seconds, seed, job)

    def infinite_limit(
        self,
        p: Any = None,
        q: Any = None,
        *,
        seconds: float = 30,
        seed: int = 0,
        **options: Unpack[Options],
    ) -> estimates.Estimate:
        """An estimate of the limit of R^(1/N) as every side grows, for equal components.

        Examples
        --------
        >>> system("connected 2-out-of-(n,n):F").infinite_limit(p=0.5).reliability
        0.75152404123...
        """
        job = Job.of(f"the limit for {self}", "", options)
        return estimates.infinite_limit(self, p, q, seconds, seed, job)

    def _strip_job(self, result: str, options: Options) -> Job:
        return Job.of(f"the {result} of {self}", "try a narrower strip", options)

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
