"""Design questions: how good the components must be, how long a strip may be, which system wins."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy
from flint import arb, fmpq, fmpz_poly

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import can_be_undone, monotone_structure
from reliapoly.errors import InputError, TooLargeError
from reliapoly.exact.polynomials import coefficients_in
from reliapoly.exact.values import certified_pair, exact_pair, rational, typical_cost
from reliapoly.measures.roots import exact_root, roots_inside
from reliapoly.measures.signatures import every_working_count
from reliapoly.model import letters
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.description import Description, numeric_shape, order_by_kind, require_numbers
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.probabilities import ComponentProbabilities, require_p_or_q
from reliapoly.model.structure import Structure
from reliapoly.numerics.balls import Ball, at_rising_precision, ball, bits_for, precision
from reliapoly.numerics.integers import LARGEST
from reliapoly.numerics.numbers import Exact, centre_of, number_text
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job

_MOST_STEPS = 400


@dataclass(frozen=True)
class Threshold(Displayed):
    """The least reliability of equal components at which a system reaches a target.

    Attributes
    ----------
    p, q
        That reliability, and 1 minus it.
    status
        ``"exact"``, or ``"certified"``: each number has a proved relative error under
        ``10**-digits``.
    digits
        The number of certified significant digits, or None for an exact result.
    """

    p: Real | sympy.Expr
    q: Real | sympy.Expr
    status: str
    digits: int | None = None


@dataclass(frozen=True)
class Crossing:
    """A point where two systems are equally reliable.

    Attributes
    ----------
    p, q
        The point and 1 minus it, certified.
    lower, upper
        Exact ends, between which it is the only root of the irreducible ``polynomial``.
    multiplicity
        Its multiplicity as a root of the difference. If that is even, the curves only touch.
    coefficients
        Those of ``polynomial``, from the constant term up.
    """

    p: Real | sympy.Expr
    q: Real | sympy.Expr
    lower: sympy.Rational
    upper: sympy.Rational
    multiplicity: int
    coefficients: tuple[int, ...]

    def __repr__(self) -> str:
        return f"Crossing(p={self.p}, multiplicity={self.multiplicity})"

    @property
    def polynomial(self) -> sympy.Expr:
        """The minimal polynomial of the point."""
        return sympy.Poly(self.coefficients[::-1], letters.p)

    @property
    def exact(self) -> sympy.Expr:
        """The point as a SymPy number."""
        return exact_root(list(self.coefficients), fmpq(self.lower.p, self.lower.q))


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """How a system stands to another for equal components, proved for all p between 0 and 1.

    Attributes
    ----------
    system, other
        The two systems. Each verdict is about the first.
    verdict
        ``"better"`` or ``"worse"`` if it is so at every p but where the curves touch, ``"equal"``,
        or ``"crossing"``.
    crossings
        The points at which the two are equally reliable, in the order of p.
    stretches
        One of the first three verdicts for each stretch of p before, between and after them.
    digits
        The number of significant digits to which the crossings are certified.
    """

    system: Description
    other: Description
    verdict: str
    crossings: tuple[Crossing, ...]
    stretches: tuple[str, ...]
    digits: int

    def __repr__(self) -> str:
        names = ("verdict", "crossings", "stretches")
        fields = (f"{name}={getattr(self, name)!r}" for name in names)
        return f"Comparison({', '.join(fields)})"


def _read_probability(given: object, name: str) -> Exact:
    """One number between 0 and 1."""
    return read_scalar(given, f"{name} must be one number between 0 and 1", lambda x: 0 <= x <= 1)


def _reliability_in_p(system: Description, job: Job) -> fmpz_poly:
    """The reliability as a FLINT polynomial in p."""
    return fmpz_poly(coefficients_in(every_working_count(system, job), "p"))


def least_p(system: Description, target: object, digits: int, exact: bool, job: Job) -> Threshold:
    """See ``System.least_p``."""
    bits, goal = bits_for(checked_digits(digits)), _read_probability(target, "the target")
    structure = monotone_structure(system, "a least p for a target")
    if goal and not structure.can_be_met and system.kind == "G":
        raise InputError(f"{system} never works, so no p reaches {number_text(goal)}")
    if goal in (0, 1) or not structure.can_be_met:
        p = sympy.Integer(goal == 1 and structure.can_be_met)
        return Threshold(p, 1 - p, "exact")
    if exact:
        if not isinstance(goal, Fraction):
            raise InputError(f"an exact p needs a target that is a fraction, not {goal}")
        gap = _reliability_in_p(system, job) * goal.denominator - goal.numerator
        (root,) = roots_inside(gap, 1, job)
        p = exact_root([int(c) for c in root.factor.coeffs()], root.lower)
        return Threshold(p, 1 - p, "exact")

    working = bits + structure.size.bit_length() + 64
    once = typical_cost(structure, bits + 8, job)
    job.begin(replace(once, seconds=12 * once.seconds))

    def chances(odds: Ball) -> tuple[Ball, Ball]:
        return 1 / (1 + (-odds).exp()), 1 / (1 + odds.exp())

    def excess(odds: Ball) -> Ball:
        """The log-odds of R less those of the target, at the p with these log-odds."""
        unmarked, marked = order_by_kind(system, chances(odds))
        near = centre_of(marked) if marked < unmarked else 1 - centre_of(unmarked)
        split = certified_pair(structure, ComponentProbabilities((near,)), bits + 8, job)
        reliability, unreliability = order_by_kind(system, split)
        return (arb(reliability * ball(1 - goal) / (unreliability * ball(goal)))).log()

    with precision(working):
        p, q = chances(_find_zero(excess, arb(2) ** -(bits + 1)))
    return Threshold(Real.of(p, digits), Real.of(q, digits), "certified", digits)


def _find_zero(function: Callable[[Ball], Ball], tolerance: Ball) -> Ball:
    """A point within the tolerance of the zero of a function whose slope is at least 1.

    The log-odds of R are such a function of those of p, since p·q·R' ≥ R·(1 - R) for a monotone
    system (Moore and Shannon). So a small value proves that the zero is near.
    """
    x, value = arb(0), function(arb(0))
    other = other_value = None
    stride = arb(1)
    for _ in range(_MOST_STEPS):
        if abs(value) < tolerance:
            return x
        if other is None or other_value is None:
            stride *= 2
            step = value if abs(value) < stride else stride if value > 0 else -stride
        else:
            step = value * (x - other) / (value - other_value)
        new = (x - step).mid()
        new_value = function(new)
        if (new_value > 0) != (value > 0):
            other, other_value = x, value
        elif other_value is not None:
            # Anderson and Björck's weight: plain regula falsi would never move the other end.
            weight = (1 - new_value / value).mid()
            other_value *= weight if weight > 0.001 else 0.5
        x, value = new, new_value
    raise TooLargeError("the search for p does not settle; ask for fewer digits")


def longest_strip(
    system: Description, target: object, p: object, q: object, job: Job
) -> int | sympy.Expr:
    """See ``System.longest_strip``."""
    goal = _read_probability(target, "the target")
    require_p_or_q(p, q)
    failing = _read_probability(q, "q") if p is None else 1 - _read_probability(p, "p")
    require_numbers(system, system.rule._sizes())
    if len(system.letters) != 1:
        raise InputError(
            f"a strip has one letter for its length, as in (2,2)/(n,4), but {system} has "
            f"{len(system.letters) or 'none'}"
        )
    if system.kind == "G":
        raise InputError(f"{system} gains by growing, so it has no longest strip; see its dual")
    (letter,) = system.letters
    opened = [w and side != letter for side, w in zip(system.shape, system.wrap, strict=True)]
    line = Description(system.shape, system.rule, opened)

    def at(family: Description, length: int) -> Structure:
        return structure_of(family.subs({letter: length})).fitted()

    endless = monotone_structure(system.subs({letter: LARGEST}), "a longest strip")
    if isinstance(endless, MachineStructure) and can_be_undone(endless):
        raise InputError(
            f"{system} can work again when it grows, so it has no longest strip that can be "
            "proved; a table gives its reliability for each length"
        )
    if goal == 0 or failing == 0 or not endless.can_be_met:
        return sympy.oo

    def meets(length: int, family: Description = line) -> bool:
        part = replace(job, subject=f"the value of {family.subs({letter: length})}")
        return _reaches_target(at(family, length), failing, goal, part)

    # An open strip holds every shorter one, so its reliability only falls.
    low, stride = 0, 1
    while True:
        high = min(low + stride, LARGEST)
        try:
            if not meets(high):
                break
        except TooLargeError:
            # The answer may lie before the lattices grow too large.
            if (stride := stride // 2) <= low // 64:
                raise
            continue
        if high == LARGEST:
            raise TooLargeError(f"the longest strip of {system} is past the limit of 10^18")
        low, stride = high, 2 * stride if system.shape.count(letter) == 1 else 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    # A ring is no better than the open strip, but it may be better than a shorter ring.
    while low and line.wrap != system.wrap and not meets(low, system):
        low -= 1
    return low


def _reaches_target(structure: Structure, failing: Exact, goal: Exact, job: Job) -> bool:
    """Whether the chance that a rule is not met is at least the goal. A tie is settled exactly."""
    if goal == 1:
        return not structure.can_be_met
    chances = ComponentProbabilities((failing,))

    def attempt(working: int) -> bool | None:
        unmet, met = certified_pair(structure, chances, working - 64, job)
        gap = unmet * ball(1 - goal) - met * ball(goal)
        return bool(gap > 0) if gap != 0 else None

    if (reaches := at_rising_precision(attempt, 88, 300)) is not None:
        return reaches
    gap = sympy.expand(exact_pair(structure, chances, job)[0] - goal)
    if not gap.is_Rational:
        raise InputError(f"cannot tell {job.subject} from the target; give both as fractions")
    return bool(gap >= 0)


def compare(system: Description, other: Description, digits: int, job: Job) -> Comparison:
    """See ``System.compare``."""
    bits = bits_for(checked_digits(digits))
    size = min(max(math.prod(numeric_shape(each)) for each in (system, other)), 10**100)
    job.admit(Cost(3 * WORD * size**2.3, 2.0 * size**2))
    gap = _reliability_in_p(system, job) - _reliability_in_p(other, job)
    if gap.is_zero():
        return Comparison(system, other, "equal", (), ("equal",), digits)
    roots = roots_inside(gap, bits, job)
    # Near 0 the lowest power decides, and each root of odd multiplicity turns the sign.
    first = next(c for c in gap.coeffs() if c) > 0
    turns = itertools.accumulate((root.multiplicity for root in roots), initial=int(first))
    stretches = tuple("better" if count % 2 else "worse" for count in turns)
    with precision(bits + 64):
        crossings = tuple(
            Crossing(
                Real.of(arb((root.lower + root.upper) / 2), digits),
                Real.of(arb(1 - (root.lower + root.upper) / 2), digits),
                rational(root.lower),
                rational(root.upper),
                root.multiplicity,
                tuple(map(int, root.factor.coeffs())),
            )
            for root in roots
        )
    verdict = stretches[0] if len(set(stretches)) == 1 else "crossing"
    return Comparison(system, other, verdict, crossings, stretches, digits)
