"""The order and the grouping in which an author writes terms and factors."""

from __future__ import annotations

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.letters import p, q, z
from reliapoly.render.expressions import ordered_terms

Term = tuple[sympy.Expr, list[sympy.Expr]]
"""A number, and the factors that it multiplies."""


def term_of(expression: sympy.Expr) -> Term:
    """A product as its number and its other factors."""
    number, rest = expression.as_coeff_Mul()
    return number, [] if rest == 1 else list(sympy.Mul.make_args(rest))


def by_power(expression: sympy.Expr, variable: sympy.Expr) -> dict[int, list[sympy.Expr]] | None:
    """The terms that multiply each power of a variable, if the sum is a polynomial in it."""
    groups: dict[int, list[sympy.Expr]] = {}
    for term in sympy.Add.make_args(expression):
        power, rest = 0, []
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if base == variable and exponent.is_Integer:
                power += int(exponent)
            elif factor.has(variable):
                return None
            else:
                rest.append(factor)
        groups.setdefault(power, []).extend(sympy.Add.make_args(sympy.Mul(*rest)))
    return groups


def is_derivative(candidate: sympy.Expr, polynomial: sympy.Expr, variable: sympy.Expr) -> bool:
    """Whether one polynomial is, term by term, the derivative of another."""
    found, terms = by_power(candidate, variable), by_power(polynomial, variable)
    if not found or not terms:
        return False
    wanted = {k - 1: {k * term for term in group} for k, group in terms.items() if k}
    return wanted == {k: set(group) for k, group in found.items()}


def terms_of(total: sympy.Expr, variable: sympy.Expr) -> list[Term]:
    """The terms of a sum, collected in rising powers of z or in falling powers of a root."""
    groups = by_power(total, variable) if total.has(variable) else None
    if not groups:
        # What follows a sum over roots could be taken for a part of it.
        ordered = sorted(ordered_terms(total), key=_is_root_sum)
        if len(ordered) == 2 and _is_difference(*ordered):
            ordered.reverse()
        return [_signed(*term_of(term)) for term in ordered]
    terms: list[Term] = []
    for power in sorted(groups, reverse=variable != z):
        coefficient = sympy.Add(*groups[power])
        if power == 0:
            terms += map(term_of, ordered_terms(coefficient))
        else:
            number, factors = _signed(*term_of(coefficient))
            terms.append((number, [*factors, variable**power]))
    return terms


def _is_difference(first: sympy.Expr, second: sympy.Expr) -> bool:
    """Whether a sum is such as -a + 1, which an author writes as 1 - a."""
    return bool(second.is_Number and second.is_positive and first.as_coeff_Mul()[0].is_negative)


def is_polynomial(value: sympy.Expr, letters: set[sympy.Expr]) -> bool:
    """Whether something is a polynomial in these letters, with numbers as its coefficients."""
    if not all(atom.is_Number or atom in letters for atom in value.atoms()):
        return False
    return bool(value.is_polynomial(*letters))


def multiplied_out(product: sympy.Expr) -> sympy.Expr | None:
    """A monomial times one polynomial, as a polynomial. Any other product gives None."""
    factors = sympy.Mul.make_args(product)
    sums = [factor for factor in factors if factor.as_base_exp()[0].is_Add]
    if len(sums) != 1 or not sums[0].is_Add or not is_polynomial(product, product.free_symbols):
        return None
    others = [factor for factor in factors if factor is not sums[0]]
    return sympy.Add(*(sympy.Mul(*others, term) for term in sums[0].args))


def _is_root_sum(term: sympy.Expr) -> bool:
    return any(isinstance(f, sympy.RootSum | sympy.Sum) for f in sympy.Mul.make_args(term))


def _signed(number: sympy.Expr, factors: list[sympy.Expr]) -> Term:
    """Take a leading minus out of a bracket: -(a + b) z, not +(-a - b) z."""
    for i, factor in enumerate(factors):
        if factor.is_Add and ordered_terms(factor)[0].as_coeff_Mul()[0].is_negative:
            number, factors[i] = -number, -factor
    return number, factors


def ordered_factors(factors: list[sympy.Expr], variable: sympy.Expr) -> list[sympy.Expr]:
    """Counts first, then p before q, then brackets in them, and last the variable or R(n - 1)."""
    is_in_brackets = any(factor.is_Add and factor.has(variable) for factor in factors)

    def rank(factor: sympy.Expr) -> int:
        base, exponent = factor.as_base_exp()
        if isinstance(base, AppliedUndef | sympy.KroneckerDelta | sympy.RootSum | sympy.Sum):
            return 9
        if base in (p, q, variable):
            return 4 if base == p else 5 if base == q or is_in_brackets else 8
        if base.is_Symbol:
            return 0
        if base.has(p, q, variable):
            return 6 if exponent.is_Integer else 7
        if isinstance(base, sympy.binomial):
            return 2
        return 1 if exponent.is_Number or base == sympy.E else 3

    def within_rank(factor: sympy.Expr) -> tuple[int | str | sympy.Expr, ...]:
        base = factor.as_base_exp()[0]
        if base.is_Add:
            return len(base.args), abs(base.as_coeff_Add()[0]), ""
        return 0, 0, base.name if base.is_Symbol else ""

    return sorted(factors, key=lambda factor: (rank(factor), within_rank(factor)))


def is_below(factor: sympy.Expr) -> bool:
    """Whether a factor belongs in a denominator."""
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp.is_negative)


def common_denominator(total: sympy.Expr) -> int:
    """The d of a sum such as (a + √b)/d, which is best written as one fraction; otherwise 1."""
    terms = [term_of(term) for term in total.args]
    factors = [factor for _, factors in terms for factor in factors]
    has_root = any(f.is_Pow and f.exp == sympy.S.Half for f in factors)
    if not has_root or any(is_below(f) or not f.as_base_exp()[1].is_Rational for f in factors):
        return 1
    denominators = {number.q if number.is_Rational else 1 for number, _ in terms}
    return int(denominators.pop()) if len(denominators) == 1 else 1
