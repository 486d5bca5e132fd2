"""The recurrence of a family, the length from which it holds, and the values before that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import sympy

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.display import Displayed
from reliapoly.symbolic.families.algebra import (
    by_length,
    factored,
    factors_of,
    fraction,
    length_of,
    t,
    x,
    y,
)
from reliapoly.symbolic.families.clusters import Clusters, cluster_function
from reliapoly.symbolic.families.coefficients import (
    Case,
    Coefficient,
    degree,
    eventual_coefficient,
    first_coefficients,
)
from reliapoly.symbolic.families.generating import working_function
from reliapoly.symbolic.families.recognition import SPAN, Family, unused_letter
from reliapoly.symbolic.families.runs import tails
from reliapoly.symbolic.families.weights import CellWeights, cell_weights

R = sympy.Function("R")
MOST_RUNS_IN_ONE_INDEX = 6
"""For m runs, a recurrence in n alone has m(m + 3)/2 terms. Past this m, a second index is used."""


@dataclass(frozen=True)
class FamilyRecurrence(Displayed):
    """A recurrence that is proved for all values of the letters in a rule.

    Attributes
    ----------
    equation
        A ``sympy.Eq`` for R(n), or for R(n, m), where m is the number of runs or of components
        that the rule asks for.
    valid_from
        The least length from which on the equation holds, in the rule's letters. It is a
        ``Piecewise`` if some small values of a letter allow an earlier start.
    initial
        The values before that. Each has a ``value`` for the lengths from ``first`` to ``last``.
    boundary
        With two indices, the equation for R(n, 0).
    second_index
        With two indices, the value of the second at which R is this system's reliability.
    system
        The system that the result belongs to.

    Examples
    --------
    >>> from reliapoly import system
    >>> de_moivre = system("consecutive-k-out-of-n:F").recurrence(basis="short")
    >>> de_moivre.equation, de_moivre.valid_from
    (Eq(R(n), -p*q**k*R(-k + n - 1) + R(n - 1)), k + 1)
    """

    equation: sympy.Eq
    valid_from: sympy.Expr
    initial: tuple[Case, ...]
    system: Description = field(repr=False)
    boundary: sympy.Eq | None = None
    second_index: sympy.Expr | None = None
    _improper_weights: tuple[Exact, Exact] | None = field(default=None, repr=False, compare=False)
    """p and q, if they are numbers but not the chances of a component."""


def _terms(
    polynomial: sympy.Expr, weights: CellWeights, earlier: Callable[[sympy.Expr], sympy.Expr]
) -> sympy.Expr:
    """Multiplying a generating function by a word of some length steps that far back."""
    return sympy.Add(*(weights.times(c, earlier(lag)) for lag, c in by_length(polynomial).items()))


def _special_spans(polynomial: sympy.Expr, span: sympy.Expr) -> set[int]:
    """The spans at which another term catches up with the leading one, or that one vanishes."""
    parts, top = by_length(polynomial), degree(polynomial)
    special: set[int] = set()
    for gap in (top - length for length in parts):
        if slope := gap.coeff(span):
            special.update(range(1, -gap.xreplace({span: 0}) // slope + 1))
    for factor in factors_of(parts[top]):
        if factor.free_symbols == {span}:
            special.update(int(r) for r in sympy.Poly(factor).ground_roots() if r.is_Integer)
    return {value for value in special if value > 0}


def _least_length(
    kernel: sympy.Expr, remainder: sympy.Expr, span: sympy.Expr, delay: sympy.Expr = sympy.S.Zero
) -> tuple[sympy.Expr, dict[int, sympy.Expr]]:
    """From where a recurrence holds: in general, and for each span that is an exception.

    ``remainder`` is the kernel times the generating function, less a factor of length ``delay``.
    Its coefficients follow their eventual formula exactly from its degree plus one. And no term
    of the recurrence may reach back before length 0.
    """
    top, bottom = fraction(remainder)

    def start(values: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        order, above = degree(kernel).xreplace(values), top.xreplace(values)
        if above == 0:
            return order
        settled = degree(above) - degree(bottom.xreplace(values)) + 1
        if degree(x**order + y**settled) != settled:
            return order
        return sympy.expand(settled + delay.xreplace(values))

    general = start({})
    if not span.is_Symbol or top == 0:
        return general, {}
    # The order is one more length that the degree may meet.
    order_term = x ** (degree(kernel) + degree(bottom) - 1)
    special = _special_spans(top, span) | _special_spans(top + sympy.Dummy() * order_term, span)
    starts = {value: start({span: sympy.Integer(value)}) for value in sorted(special)}
    return general, {v: s for v, s in starts.items() if s != general.xreplace({span: v})}


def _piecewise(
    general: sympy.Expr, exceptions: dict[int, sympy.Expr], span: sympy.Expr
) -> sympy.Expr:
    branches = ((start, sympy.Eq(span, value)) for value, start in exceptions.items())
    return sympy.Piecewise(*branches, (general, True))


def _in_weights(value: sympy.Expr, weights: CellWeights) -> sympy.Expr:
    terms = [value] if value == x + y else sympy.Add.make_args(value)
    return sympy.Add(*map(weights.of_words, terms))


def _before_the_rule_is_met(family: Family) -> list[Case]:
    """The shortest word that meets a rule of runs is marked throughout."""
    shortest = sympy.Mul(family.span, family.times)
    every = (x + y) ** family.letter
    early, first = (every, every - y**shortest) if family.system.kind == "F" else (0, y**shortest)
    return [
        Case(sympy.S.Zero, shortest - 1, sympy.S(early)),
        Case(shortest, shortest, first.xreplace({family.letter: shortest})),
    ]


def _in_one_index(family: Family, weights: CellWeights) -> FamilyRecurrence:
    n, span = family.letter, sympy.S(family.span)
    kernel = fraction(family.runs.denominator.xreplace({t: 0}) ** family.times)[0]
    function = working_function(family)
    remainder = factored(kernel * function)
    right = _terms(1 - kernel, weights, lambda lag: R(n - lag))
    right += _in_weights(eventual_coefficient(remainder, n), weights)
    end, exceptions = _least_length(kernel, remainder, span)
    if family.times == 1:
        cases = first_coefficients(function, n, end)
        start = cases[0].first if cases else end
        if start != 0:
            cases.insert(0, Case(sympy.S.Zero, start - 1, sympy.S.Zero))
        if 0 in (weights.unmarked, weights.marked) and cases[0].value.has(n):
            # A term such as n·p^(n-1) is 0 at n = 0, but has no value there once p is 0.
            empty = Case(sympy.S.Zero, sympy.S.Zero, factored(cases[0].value.xreplace({n: 0})))
            cases[:1] = empty, replace(cases[0], first=sympy.S.One)
    else:
        cases = _before_the_rule_is_met(family)
    initial = [replace(case, value=_in_weights(case.value, weights)) for case in cases]
    if family.times != 1:
        value = Coefficient(weights.in_z(function), n)
        initial.append(Case(cases[-1].last + 1, end - 1, value))
    return FamilyRecurrence(
        sympy.Eq(R(n), right, evaluate=False),
        _piecewise(end, exceptions, span),
        tuple(initial),
        family.system,
    )


def _in_two_indices(family: Family, weights: CellWeights) -> FamilyRecurrence:
    """With the denominator B - t·C, the function B·G(m) - C·G(m - 1) is a polynomial."""
    n, span, times = family.letter, sympy.S(family.span), sympy.S(family.times)
    m = times if times.is_Symbol and times != span else unused_letter(family.system, "mr")
    runs = family.runs
    plain = runs.denominator.xreplace({t: 0})
    marked = -runs.denominator.coeff(t)
    right = _terms(1 - plain, weights, lambda lag: R(n - lag, m))
    right += _terms(marked, weights, lambda lag: R(n - lag, m - 1))
    # Of the words that meet the rule, those with the ratio C/B leave nothing. What stays comes
    # from the rings without a separator, and one more run multiplies it by the ratio.
    left_over = [(factored(a * (plain * r - marked)), r) for a, r in tails(runs, family.ring)]
    remainder, ratio = next(((a, r) for a, r in left_over if a != 0), (sympy.S.Zero, y))
    delay = (m - 1) * length_of(ratio)
    end, exceptions = _least_length(runs.denominator, remainder, span, delay)
    initial = [
        replace(case, value=_in_weights(case.value, weights))
        for case in _before_the_rule_is_met(replace(family, times=m))
    ]
    sign = -1 if family.system.kind == "F" else 1
    for case in first_coefficients(remainder, n, sympy.expand(end - delay)):
        first, last = sympy.expand(case.first + delay), sympy.expand(case.last + delay)
        value = factors_of(sign * case.value)
        shifted = [f.xreplace({n: n - delay}) for f in (*value, y**delay)]
        initial.append(Case(first, last, right + weights.of_words(*shifted)))
    no_runs = sympy.S.Zero if family.system.kind == "F" else weights.of_words((x + y) ** n)
    return FamilyRecurrence(
        sympy.Eq(R(n, m), right, evaluate=False),
        _piecewise(end, exceptions, span),
        tuple(initial),
        family.system,
        sympy.Eq(R(n, 0), no_runs, evaluate=False),
        times,
    )


def _of_clusters(family: Family, weights: CellWeights) -> FamilyRecurrence:
    """With the ratio N/D of ``Clusters``, D·G(m) - N·G(m - 1) is a polynomial of lower degree."""
    n, times, clusters = family.letter, sympy.S(family.times), Clusters.of(family)
    is_single = times == 1 and family.system.kind == "F"
    is_own = times.is_Symbol and [*family.system.rule._sizes()].count(times) == 1
    m = times if is_single or is_own else unused_letter(family.system, "mr")
    below, above, order = clusters.recurrence_polynomials(family)
    second = () if is_single else (m,)
    right = _terms(1 - below, weights, lambda lag: R(n - lag, *second))
    shortest, word = clusters.shortest(m)
    every = weights.of_words((x + y) ** n)
    no_runs = sympy.S.Zero if family.system.kind == "F" else every
    initial = [Case(sympy.S.Zero, shortest - 1, every - no_runs)]
    if clusters.d == 0 and clusters.counting != "exactly":
        first = (x + y) ** shortest - word if family.system.kind == "F" else word
        initial.append(Case(shortest, shortest, _in_weights(first, weights)))
    else:
        function = weights.in_z(cluster_function(replace(family, times=m)))
        initial.append(Case(shortest, order - 1, Coefficient(function, n)))
    if is_single:
        equation = sympy.Eq(R(n), right, evaluate=False)
        return FamilyRecurrence(equation, order, tuple(initial), family.system)
    right += _terms(above, weights, lambda lag: R(n - lag, m - 1))
    equation = sympy.Eq(R(n, m), right, evaluate=False)
    boundary = sympy.Eq(R(n, 0), no_runs, evaluate=False)
    return FamilyRecurrence(equation, order, tuple(initial), family.system, boundary, times)


def family_recurrence(
    family: Family, p: object = letters.p, q: object = letters.q, basis: str = "pq"
) -> FamilyRecurrence:
    """The recurrence in the length; or in the number of runs too, where that is not fixed."""
    weights = cell_weights(family, p, q, basis)
    if family.pattern == "clusters":
        return _of_clusters(family, weights)
    in_one = isinstance(family.times, int) and family.times <= MOST_RUNS_IN_ONE_INDEX
    derive = _in_one_index if in_one else _in_two_indices
    if family.working_span is not SPAN:
        return derive(family, weights)
    found = derive(replace(family, span=SPAN), weights)
    span = {SPAN: sympy.Integer(family.span)}
    cases = (Case(*(part.xreplace(span) for part in vars(c).values())) for c in found.initial)
    return replace(
        found,
        equation=sympy.Eq(found.equation.lhs, found.equation.rhs.xreplace(span), evaluate=False),
        valid_from=found.valid_from.xreplace(span),
        initial=tuple(cases),
    )
