"""The generating function of a family."""

from __future__ import annotations

import sympy

from reliapoly.model import letters
from reliapoly.symbolic.families.algebra import factored, x, y
from reliapoly.symbolic.families.clusters import cluster_function
from reliapoly.symbolic.families.recognition import SPAN, Family
from reliapoly.symbolic.families.runs import tails
from reliapoly.symbolic.families.weights import cell_weights

ALL_WORDS = 1 / (1 - x - y)


def unmet_function(family: Family) -> sympy.Expr:
    """The sum of x^(unmarked cells)·y^(marked cells) over the words that do not meet the rule."""
    if family.times != 1:
        return _complement(met_function(family))
    runs = family.runs_with(family.working_span)
    return (runs.ring() if family.ring else runs.line()).xreplace({SPAN: family.span})


def met_function(family: Family) -> sympy.Expr:
    """The same sum over the words that meet the rule."""
    if family.times == 1:
        met = ALL_WORDS - unmet_function(family)
        if family.ring or family.working_span is SPAN:
            return met
        return factored(met)
    pairs = tails(family.runs_with(family.working_span), family.ring)
    met = sympy.Add(*(a * _power(ratio, family.times) for a, ratio in pairs))
    return met.xreplace({SPAN: family.span})


def _power(product: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    base, inner = product.as_base_exp()
    return base ** (inner * exponent)


def _complement(function: sympy.Expr) -> sympy.Expr:
    if ALL_WORDS in sympy.Mul.make_args(function):
        return (1 - function / ALL_WORDS) * ALL_WORDS
    return ALL_WORDS - function


def working_function(family: Family) -> sympy.Expr:
    """The same sum over the words with which the system works."""
    return unmet_function(family) if family.system.kind == "F" else met_function(family)


def family_generating_function(
    family: Family, p: object = letters.p, q: object = letters.q, basis: str = "pq"
) -> sympy.Expr:
    """Σ R(n) z^n over n ≥ 0, right for all values of the rule's letters."""
    function = cluster_function if family.pattern == "clusters" else working_function
    return cell_weights(family, p, q, basis).in_z(function(family))
