"""SymPy expressions as pieces that each fit a line. What cannot break is given a name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.letters import p, q, z
from reliapoly.numerics.integers import integer_text
from reliapoly.render.expressions import condition_of, is_summand, summand_rank
from reliapoly.render.latex import terms
from reliapoly.render.latex.notation import Notation, symbol, sympy_latex
from reliapoly.render.latex.pieces import (
    INDENT,
    Piece,
    Pieces,
    between,
    bracketed,
    flat,
    kept_whole,
    listed,
    number,
)
from reliapoly.render.latex.style import Style
from reliapoly.render.latex.widths import math_width

_FUNCTIONS = {sympy.exp: r"\exp", sympy.log: r"\ln", sympy.Min: r"\min", sympy.Max: r"\max"}
_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_SIGN, _BRACKETS, _SMALL_FACTORS, _LEAST_ROOM = 13, 16, 45, 70
_INDEX_ROOM, _UNLIMITED = 150, 1e9


@dataclass(frozen=True)
class Setter:
    """Sets expressions in a given room, with sums collected in ``variable``."""

    style: Style
    notation: Notation
    room: float
    variable: sympy.Expr = z
    inline: bool = False
    """Whether a fraction of numbers takes a slash."""
    roots_of: sympy.Expr = None
    """The polynomial whose roots the variable runs over."""
    in_summand: bool = False
    """Whether an index is bound here, which a name for a part would hide."""
    indices: tuple[sympy.Expr, ...] = ()
    """Those of the sum signs before it, which a name takes as its arguments."""

    def __call__(self, value: sympy.Expr) -> Pieces:
        if value.is_Add:
            return self._sum(value)
        if value.is_Mul or value.is_Rational or terms.is_below(value):
            if self._would_break(value) and (expanded := terms.multiplied_out(value)) is not None:
                return self._sum(expanded)
            coefficient, factors = terms.term_of(value)
            sign = "-" * bool(coefficient.is_negative)
            inner = self._narrower(_SIGN) if sign else self
            return between(sign, inner._term(abs(coefficient), factors))
        if value.is_Float:
            return self._number(str(value))
        if value.is_Pow:
            return self._power(*value.args)
        return kept_whole(self._special(value), self.room)

    def _narrower(self, by: float) -> Setter:
        return replace(self, room=max(_LEAST_ROOM, self.room - by))

    def _number(self, text: str) -> Pieces:
        return number(text, self.room, self.style.most_digits)

    def _bracketed(self, value: sympy.Expr) -> Pieces:
        inner = self._narrower(_BRACKETS)
        pieces = kept_whole(inner(value), inner.room)
        # A line should not end in "(1".
        return bracketed(kept_whole(pieces[:2], inner.room / 2) + pieces[2:])

    def on_trial(self) -> Setter:
        """The same on one endless line, to measure a formula. It gives out no name."""
        return replace(self, room=_UNLIMITED, notation=Notation(self.style.renamed))

    def _width(self, value: sympy.Expr) -> float:
        return math_width(flat(self.on_trial()(value)))

    def _would_break(self, value: sympy.Expr) -> bool:
        """Whether a product has a bracket that is longer than a line, and could do without."""
        if self.inline or self.in_summand or self.room > _UNLIMITED / 2:
            return False
        sums = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(value))
        return any(x.is_Add and self._width(x) > self.room - _BRACKETS for x in sums)

    def _name(self, value: sympy.Expr, letter: str) -> str:
        used = ", ".join(flat(self(x)) for x in (*self.indices, self.variable) if value.has(x))
        return self.notation.name(value, letter, self.variable, used and f"({used})")

    def _bracket_name(self, value: sympy.Expr) -> str:
        """A coefficient in p and q is called c. Any other sum must not look like a constant."""
        return self._name(value, "c_" if terms.is_polynomial(value, {p, q}) else "B_")

    def _unbroken(self, value: sympy.Expr, letter: str, room: float) -> str:
        """A value on one line, or else its name."""
        if self._width(value) > room:
            return self._name(value, letter)
        return flat(replace(self, room=_UNLIMITED)(value))

    def _shortened(self, items: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """As many items as are asked for, with None in place of the ellipsis."""
        most = self.style.terms
        if not most or len(items) <= most:
            return list(items)
        return [*items[: max(1, most - 1)], None, *list(items[-1:]) * (most > 1)]

    def _sum(self, total: sympy.Expr) -> Pieces:
        if (common := terms.common_denominator(total)) > 1:
            return self._fraction(total * common, sympy.Integer(common))
        inner = self._narrower(_SIGN)
        pieces: Pieces = []
        is_broken = False
        for part in self._shortened(terms.terms_of(total, self.variable)):
            if part is None:
                pieces.append(Piece(r"+ \cdots"))
                continue
            coefficient, factors = part
            signs = ("+ ", "- ") if pieces else ("", "-")
            body = inner._with_named_coefficient(abs(coefficient), factors)
            body = body or inner._term(abs(coefficient), factors, in_sum=True)
            first, *rest = between(signs[bool(coefficient.is_negative)], body)
            # A term that needs several lines has them to itself.
            pieces.append(Piece(first.latex, "fresh" if pieces and (rest or is_broken) else ""))
            pieces += [
                x if x.joint in ("product", "digits") else Piece(x.latex, "term") for x in rest
            ]
            is_broken = bool(rest)
        return pieces

    def _with_named_coefficient(
        self, number: sympy.Expr, factors: list[sympy.Expr]
    ) -> Pieces | None:
        """A term such as (…) R(n - 1) or (…) z^2, with a name for the bracket that would break."""
        last = [
            f for f in factors if isinstance(f, AppliedUndef) or f.as_base_exp()[0] == self.variable
        ]
        rest = [f for f in factors if f not in last]
        if len(last) != 1 or not any(f.as_base_exp()[0].is_Add for f in rest):
            return None
        value = sympy.Mul(number, *rest)
        if not terms.is_polynomial(value, {p, q}):
            return None
        if self.room > _UNLIMITED / 2 or self._width(_product(number, factors)) <= self.room:
            return None
        name = self.notation.name(sympy.expand(value), "c_", self.variable)
        return self._times([[Piece(name)], self(last[0])])

    def _term(
        self, coefficient: sympy.Expr, factors: list[sympy.Expr], in_sum: bool = False
    ) -> Pieces:
        """A product with a number that is not negative."""
        below = [1 / factor for factor in factors if terms.is_below(factor)]
        if factors and is_summand(_product(coefficient, factors)) and _has_index(factors):
            return self._summand(coefficient, factors)
        is_ratio = coefficient.is_Rational and coefficient.q > 1
        if below:
            above = [factor for factor in factors if not terms.is_below(factor)]
            # A power such as x^n, or R(n - 1), stands beside the fraction.
            beside = [f for f in above if not f.as_base_exp()[1].is_Number or f.has(AppliedUndef)]
            top, bottom = coefficient.as_numer_denom()
            fraction = self._narrower(_SMALL_FACTORS * bool(beside))._fraction(
                _product(top, [f for f in above if f not in beside]), _product(bottom, below)
            )
            return self._times(
                [between("", fraction, r"\," * bool(beside)), *self._factors(beside)[0]]
            )
        if is_ratio and factors and not in_sum and not self.inline:
            top = _product(sympy.Integer(coefficient.p), factors)
            if not top.has(sympy.RootSum, sympy.Piecewise) and self._width(top) < self.room - 3:
                return self._fraction(top, sympy.Integer(coefficient.q))
        rest, spare = self._factors(factors)
        if coefficient == 1 and factors:
            return self._times(rest)
        inner = self._narrower(spare + _BRACKETS * is_ratio)
        first = inner._ratio(coefficient) if coefficient.is_Rational else inner(coefficient)
        if is_ratio and factors and not first[0].latex.startswith(r"\frac"):
            first = bracketed(first)
        return self._times([first, *rest])

    def _summand(self, coefficient: sympy.Expr, factors: list[sympy.Expr]) -> Pieces:
        """Binomial coefficients and powers side by side, after a fraction such as n/(n - j)."""
        below = [1 / factor for factor in factors if terms.is_below(factor)]
        above = sorted((f for f in factors if not terms.is_below(f)), key=summand_rank)
        top, bottom = coefficient.as_numer_denom()
        if not below and bottom == 1:
            return self._times([self._operand(f) for f in [top, *above] if f != 1])
        before, small, after = (
            [f for f in above if low <= summand_rank(f)[0] < high]
            for low, high in ((0, 3), (3, 4), (4, 10))
        )
        fraction = self._fraction(_product(top, small), _product(bottom, below))
        return self._times([*map(self._operand, before), fraction, *map(self._operand, after)])

    def _summation(self, total: sympy.Expr) -> Pieces:
        """Sum signs, the outermost first. A line may break after each."""
        limit = replace(self, inline=True, room=_UNLIMITED)
        heads = [
            rf"\sum_{{{index} = {low}}}^{{{high}}}"
            for index, low, high in ((flat(limit(x)) for x in row) for row in total.limits[::-1])
        ]
        heads = [re.sub(r"\\[bB]igg?[lr]", "", head) for head in heads]
        inner = self._narrower(_SIGN * (not self.in_summand))
        inner = replace(inner, in_summand=True, indices=(*self.indices, *total.variables[::-1]))
        first, *rest = inner._operand(total.function)
        tied = f"{heads[-1]} {first.latex}"
        last = [tied] if math_width(tied) <= self.room else [heads[-1], first.latex]
        return [*(Piece(latex) for latex in [*heads[:-1], *last]), *rest]

    def _ratio(self, value: sympy.Expr) -> Pieces:
        top = self._number(integer_text(value.p))
        if value.q == 1:
            return top
        bottom = self._narrower(_BRACKETS)._number(integer_text(value.q))
        if len(top) == len(bottom) == 1 and not self.inline:
            return [Piece(rf"\frac{{{flat(top)}}}{{{flat(bottom)}}}")]
        if len(top) == len(bottom) == 1 and math_width(flat(top + bottom)) + 5 <= self.room:
            return [Piece(f"{flat(top)}/{flat(bottom)}")]
        return top + between("/", bottom)

    def _factors(self, factors: list[sympy.Expr]) -> tuple[list[Pieces], float]:
        """Each factor, and the width of the small ones, for which the others leave room."""
        small = {
            f: self(f)
            for f in factors
            if f.as_base_exp()[0].is_Symbol or isinstance(f, AppliedUndef)
        }
        spare = min(self.room / 3, sum(math_width(flat(pieces)) for pieces in small.values()))
        inner = self._narrower(spare)
        ordered = terms.ordered_factors(factors, self.variable)
        return [small.get(f) or self._factor(f, inner) for f in ordered], spare

    def _factor(self, value: sympy.Expr, narrower: Setter) -> Pieces:
        """A bracket takes a line of its own before it breaks, and a name if that is too short."""
        if not value.is_Add:
            return narrower(value)
        if self._would_break(value):
            return [Piece(self._bracket_name(value))]
        return (narrower if self.inline else self)._operand(value)

    def _times(self, factors: list[Pieces]) -> Pieces:
        """Factors side by side. A line breaks between them only where it must."""
        pieces = list(factors[0])
        for first, *rest in factors[1:]:
            needs_dot = first.latex[:1].isdigit() and not pieces[-1].latex.startswith(r"\binom")
            latex = r"\cdot " * needs_dot + first.latex
            tied = f"{pieces[-1].latex} {latex}"
            if math_width(tied) + INDENT * (pieces[-1].joint == "product") <= self.room:
                pieces[-1] = Piece(tied, pieces[-1].joint)
            else:
                pieces.append(Piece(latex, "product"))
            pieces += rest
        return pieces

    def _fraction(self, top: sympy.Expr, bottom: sympy.Expr) -> Pieces:
        room = self.room - 3
        if self.roots_of is not None and terms.is_derivative(bottom, self.roots_of, self.variable):
            letter, bracket, argument = self._name(self.roots_of, r"\chi").partition("(")
            above, below = self._unbroken(top, "A", room), f"{letter}'{bracket}{argument}"
            return [Piece(rf"\frac{{{above}}}{{{below}}}")]
        letters = "ND" if self.variable == z else "AB"
        widths = [self._width(top), self._width(bottom)]
        # If one of them needs a name, so does the other, unless it is very short.
        limit = room if max(widths) <= room else _SMALL_FACTORS
        above, below = (
            self._name(part, letter) if width > limit else self._unbroken(part, letter, room)
            for part, letter, width in zip((top, bottom), letters, widths, strict=True)
        )
        return [Piece(rf"\frac{{{above}}}{{{below}}}")]

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Pieces:
        if exponent == sympy.S.Half:
            room = self.room / 2 if base.is_Number else 40
            return [Piece(r"\sqrt{" + self._unbroken(base, r"\Delta", room) + "}")]
        if exponent.is_Integer and abs(exponent.p) < 10**20:
            raised = f"^{{{exponent.p}}}"
        else:
            raised = f"^{{{replace(self, inline=True)._unbroken(exponent, 'E', self.room / 2)}}}"
        if self._narrower(math_width(raised))._would_break(base):
            return [Piece(self._bracket_name(base) + raised)]
        if base.is_Symbol or (base.is_Integer and base.is_positive):
            return between("", self._narrower(math_width(raised))(base), raised)
        return between("", self._narrower(math_width(raised))._bracketed(base), raised)

    def _special(self, value: sympy.Expr) -> Pieces:
        if value.is_Symbol:
            latex = self.notation.spelt(symbol(value.name))
            return [Piece(f"{{{latex}}}" if "^" in latex else latex)]
        inner = self._narrower(_SMALL_FACTORS)
        if isinstance(value, sympy.RootSum):
            root = value.fun.variables[0]
            polynomial = value.poly.as_expr(root) if type(value) is sympy.RootSum else value.expr
            inner = replace(inner, variable=root, roots_of=polynomial, in_summand=True)
            head = r"\sum_{" + inner._name(polynomial, r"\chi") + " = 0} "
            inner, summand = inner._narrower(_BRACKETS), value.fun.expr
            is_negative = summand.as_coeff_Mul()[0].is_negative
            return between(head, (inner._bracketed if is_negative else inner._operand)(summand))
        if isinstance(value, sympy.Sum):
            return self._summation(value)
        if isinstance(value, sympy.exp):
            raised = replace(self, inline=True)
            if raised._width(value.exp) <= _LEAST_ROOM - _BRACKETS:
                return [Piece(rf"\mathrm{{e}}^{{{flat(raised(value.exp))}}}")]
        if isinstance(value, sympy.floor):
            top, bottom = value.args[0].as_numer_denom()
            quotient = inner(top)
            if bottom != 1:
                below = inner(bottom) if bottom.is_Atom else inner._bracketed(bottom)
                quotient = inner._operand(top) + between("/", below)
            quotient = kept_whole(quotient, inner.room)
            return bracketed(quotient, (r"\lfloor ", r" \rfloor"))
        if isinstance(value, sympy.binomial):
            # A name would hide that an argument depends on the indices of the sums around it.
            room = max(self.room - _BRACKETS, _INDEX_ROOM * (len(value.free_symbols) > 3))
            top, bottom = (self._unbroken(x, "A", room) for x in value.args)
            return [Piece(rf"\binom{{{top}}}{{{bottom}}}")]
        if isinstance(value, sympy.KroneckerDelta):
            indices = (flat(self(x)) for x in sorted(value.args, key=lambda x: bool(x.is_Number)))
            return [Piece(rf"\delta_{{{','.join(indices)}}}")]
        if (condition := condition_of(value)) is not None:
            return between("[", inner(condition), "]")
        if isinstance(value, sympy.Piecewise):
            return [Piece(self._name(value, "C"))]
        if isinstance(value, sympy.core.relational.Relational):
            sign = _RELATIONS[value.rel_op]
            return self(value.lhs) + between(f"{sign} ", self._narrower(_SIGN)(value.rhs))
        if isinstance(value, sympy.And):
            return listed([inner(x) for x in value.args], r" \text{ and }")
        if isinstance(value, sympy.Tuple | sympy.FiniteSet):
            items = [
                [Piece(r"\ldots")] if x is None else kept_whole(inner(x), inner.room)
                for x in self._shortened(value.args)
            ]
            signs = ("(", ")") if isinstance(value, sympy.Tuple) else (r"\{", r"\}")
            return bracketed(kept_whole(listed(items), inner.room), signs)
        if isinstance(value, AppliedUndef) or value.func in _FUNCTIONS:
            head = _FUNCTIONS.get(value.func) or flat(self(sympy.Symbol(value.name)))
            arguments = listed([inner(x) for x in value.args])
            return between(head, bracketed(kept_whole(arguments, inner.room)))
        return [Piece(self.notation.spelt(sympy_latex(value)))]

    def _operand(self, value: sympy.Expr) -> Pieces:
        if value.is_Add and self.indices and replace(self, in_summand=False)._would_break(value):
            return [Piece(self._name(value, "B_"))]
        return self._bracketed(value) if value.is_Add else self(value)


def _has_index(factors: list[sympy.Expr]) -> bool:
    """Whether a product holds a condition, or a binomial coefficient with a letter below."""
    lower = (b.args[1] for factor in factors for b in factor.atoms(sympy.binomial))
    return any(x.free_symbols for x in lower) or any(f.is_Piecewise for f in factors)


def _product(coefficient: sympy.Expr, factors: list[sympy.Expr]) -> sympy.Expr:
    """A product whose number is not multiplied into a bracket."""
    return sympy.Mul(*[coefficient] * (coefficient != 1), *factors, evaluate=False)
