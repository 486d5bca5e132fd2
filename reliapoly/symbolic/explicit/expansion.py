"""The coefficients of a product of powers of polynomials, by the binomial theorem.

A polynomial is split in two, A + B, and its power becomes a sum over one new index:

    (A + B)^e = Σ C(e, i) A^(e-i) B^i,      (A + B)^(-r) = Σ C(r+i-1, i) (-B)^i A^(-r-i).

This is repeated until only powers of the variables are left. Equal bases are joined on the way, so
the choice of the first split decides how many indices are needed, and several are tried.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from reliapoly.symbolic.explicit.inequalities import Form, Forms
from reliapoly.symbolic.explicit.results import NoExplicitFormula
from reliapoly.symbolic.explicit.terms import Term, tidied


class Cyclic(sympy.Function):  # type: ignore[misc]
    """For a polynomial D, the series -log D with each term multiplied by its length.

    If 1/D lists the sequences of some blocks, this lists the rings of those blocks.
    """


def _total_degree(monomial: sympy.Expr) -> sympy.Expr:
    """A key that is least for the 1 of 1 - q^m. A letter in an exponent counts as 3."""
    powers = monomial.as_coeff_Mul()[1].as_powers_dict()
    degree = sympy.Add(*(exponent for base, exponent in powers.items() if base != 1))
    return degree.xreplace(dict.fromkeys(degree.free_symbols, sympy.S(3)))


@dataclass(frozen=True)
class Extraction:
    """Which coefficient is wanted: the exponent of each variable, on a system of ``length``."""

    forms: Forms
    exponents: Mapping[sympy.Symbol, Form]
    length: sympy.Symbol
    most_sums: int

    def terms(self, series: sympy.Expr) -> Iterator[list[Term]]:
        """The coefficient as a list of terms, once for each way to split the denominators."""
        for variable in [*self.exponents][:2]:
            found = (
                tidied(term, self.forms)
                for part in sympy.Add.make_args(series)
                for term in self._of_part(part, Term(sympy.S.One), variable)
            )
            yield [term for term in found if term]

    def _varies(self, value: sympy.Expr) -> bool:
        return not value.free_symbols.isdisjoint(self.exponents)

    def _new_index(self, term: Term) -> tuple[Term, Form]:
        # Each equation for an exponent will remove one index.
        if len(term.indices) == self.most_sums + len(self.exponents):
            raise NoExplicitFormula(f"the formula would need over {self.most_sums} nested sums")
        index = self.forms.indices[len(term.indices)]
        return replace(term, indices=(*term.indices, index)), index

    def _of_part(self, part: sympy.Expr, term: Term, first: sympy.Symbol) -> Iterator[Term]:
        for factor in sympy.Mul.make_args(part):
            if isinstance(factor, Cyclic):
                term = replace(term, scale=term.scale * self.length)
                term = self._cyclic(factor.args[0], term, first)
            elif factor.free_symbols <= {*self.forms.ring.symbols}:
                term = replace(term, scale=term.scale * factor)
            else:
                term = term.times(self._powers(factor, self.forms.one))
        yield from self._expanded(term, first)

    def _powers(self, product: sympy.Expr, exponent: Form) -> Iterator[tuple[sympy.Expr, Form]]:
        """A power of a product, as powers of bases that have no common factor."""
        for factor in sympy.Mul.make_args(product):
            base, power = (factor, 1) if factor.is_Rational else factor.as_base_exp()
            raised = self.forms(power) * exponent
            if base.is_Rational and base < 0:
                yield from ((sympy.S.NegativeOne, raised), (-base, raised))
            elif base.is_Mul:
                yield from self._powers(base, raised)
            elif base.is_Add and self._varies(base):
                yield from self._without_common_factor(base, raised)
            elif base.is_Add and min(base.args, key=_total_degree).could_extract_minus_sign():
                yield from ((sympy.S.NegativeOne, raised), (-base, raised))
            else:
                yield base, raised

    def _without_common_factor(
        self, total: sympy.Expr, exponent: Form
    ) -> Iterator[tuple[sympy.Expr, Form]]:
        parts = [part.as_coeff_Mul()[1].as_powers_dict() for part in total.args]
        common = sympy.S.One
        for base in parts[0]:
            powers = [part.get(base, sympy.S.Zero) for part in parts]
            for least in powers:
                if all(self.forms.is_plainly_natural(self.forms(x - least)) for x in powers):
                    common *= base**least
                    break
        if common != 1:
            total = sympy.Add(*(sympy.powsimp(x / common, combine="exp") for x in total.args))
        constant = sympy.Add(*(x for x in total.args if not self._varies(x)))
        if (constant or total).could_extract_minus_sign():
            total, common = -total, -common
        yield total, exponent
        yield from self._powers(common, exponent)

    def _degree(self, monomial: sympy.Expr) -> tuple[object, ...]:
        """A key that puts higher powers last, as they stand for large letters."""
        powers = monomial.as_powers_dict()
        large = dict.fromkeys(self.forms.ring.symbols, 100)
        degrees = [int(sympy.S(powers.get(x, 0)).xreplace(large)) for x in self.exponents]
        return self._varies(monomial), *degrees, sympy.default_sort_key(monomial)

    def _split(self, total: sympy.Expr, first: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        """The terms with one variable, if some other term varies too; or else the highest term."""
        parts: Sequence[sympy.Expr] = sorted(total.args, key=self._degree)
        taken = [part for part in parts if part.has(first)]
        if not 0 < len(taken) < len(parts) - 1:
            taken = [parts[-1]]
        return sympy.Add(*(x for x in parts if x not in taken)), sympy.Add(*taken)

    def _cyclic(self, total: sympy.Expr, term: Term, first: sympy.Symbol) -> Term:
        """The terms of -log D are those of 1/D, each divided by its number of blocks."""
        blocks = self.forms.zero
        while total != 1:
            total, taken = self._split(total, first)
            term, index = self._new_index(term)
            term = replace(term, binomials=(*term.binomials, (blocks + index, index)))
            term = term.times(self._powers(-taken, index))
            blocks += index
        term = replace(term, divisor=blocks)
        # With a single kind of block, its power is expanded further, and must not be 0.
        return term.given(blocks - 1) if len(term.indices) == 1 else term

    def _expanded(self, term: Term, first: sympy.Symbol) -> Iterator[Term]:
        pending = [(b, e) for b, e in term.powers if b.is_Add and self._varies(b)]
        if not pending:
            found = dict(term.powers)
            zeros = tuple(found.pop(x, self.forms.zero) - e for x, e in self.exponents.items())
            yield replace(term, powers=tuple(found.items()), zeros=zeros)
            return

        def urgency(power: tuple[sympy.Expr, Form]) -> tuple[object, ...]:
            # A base waits for those that could still add to its exponent.
            base, exponent = power
            is_below = self.forms.is_plainly_natural(-exponent - 1)
            return (
                is_below and len(base.args) > 2,
                sympy.count_ops(base),
                sympy.default_sort_key(base),
            )

        base, exponent = max(pending, key=urgency)
        term = term.times([(base, -exponent)])
        if exponent == 1:
            for part in base.args:
                number, rest = part.as_coeff_Mul()
                scaled = replace(term, scale=term.scale * number)
                yield from self._of_part(rest, scaled, first)
            return
        for part in self._power_sums(term, base, exponent, first):
            yield from self._expanded(part, first)

    def _power_sums(
        self, term: Term, base: sympy.Expr, exponent: Form, first: sympy.Symbol
    ) -> Iterator[Term]:
        """The binomial theorem. An exponent that may have either sign makes two cases."""
        kept, taken = self._split(base, first)
        is_above = self.forms.proves(exponent, term.support())
        is_below = self.forms.proves(-exponent - 1, term.support())
        term, index = self._new_index(term)
        term = term.times(self._powers(kept, exponent - index))
        if not is_below:
            above = replace(term, binomials=(*term.binomials, (exponent, index)))
            yield above.times(self._powers(taken, index))
        if is_below or not is_above:
            below = replace(term, binomials=(*term.binomials, (index - exponent - 1, index)))
            yield below.times(self._powers(-taken, index))
