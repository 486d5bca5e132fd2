"""The letters in which a formula is written: p and q apart, or tied by p + q = 1."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from reliapoly.errors import InputError, quoted
from reliapoly.exact.polynomials import expression
from reliapoly.model import letters
from reliapoly.symbolic.short_polynomials import in_q, shortest

BASES = ("pq", "p", "q", "short")
_RING = fmpq_mpoly_ctx.get(("v", 2), "lex")


def refuse_letters(subject: str, values: Iterable[object], taken: Iterable[object]) -> None:
    """Refuse values that hold a letter to which the result gives a meaning of its own.

    Names are compared, since two symbols of one name cannot be told apart in print.
    """
    names = {symbol.name for value in values for symbol in getattr(value, "free_symbols", ())}
    if clashes := sorted(names & set(map(str, taken))):
        raise InputError(
            f"{subject} cannot contain {clashes[0]}, which the result uses for itself; choose "
            "another letter"
        )


@dataclass(frozen=True)
class Basis:
    """One of ``BASES``, with the two symbols that stand for p and q."""

    name: str = "pq"
    p: sympy.Symbol = letters.p
    q: sympy.Symbol = letters.q

    def __post_init__(self) -> None:
        if self.name not in BASES:
            raise InputError(f"basis must be 'pq', 'p', 'q' or 'short', not {quoted(self.name)}")

    def write(
        self, terms: Iterable[tuple[Sequence[int], fmpq | int]], *times: sympy.Expr
    ) -> sympy.Expr:
        """A polynomial, given as the powers of p and q with their coefficients, times factors."""
        if self.name == "short":
            return sympy.Mul(*shortest(terms).factors((self.p, self.q)), *times)
        if self.name == "pq":
            return sympy.Mul(expression(terms, (self.p, self.q)), *times)
        powers = (((k,), c) for k, c in enumerate(self.in_one_letter(terms).coeffs()))
        return sympy.Mul(expression(powers, [self.letter]), *times)

    @property
    def letter(self) -> sympy.Symbol:
        """The only letter of the basis ``"p"`` or ``"q"``."""
        return self.p if self.name == "p" else self.q

    def in_one_letter(self, terms: Iterable[tuple[Sequence[int], fmpq | int]]) -> fmpq_poly:
        """A polynomial in p and q as one in ``letter``."""
        return in_q((powers[:: -1 if self.name == "p" else 1], c) for powers, c in terms)

    def rewrite(self, formula: sympy.Expr) -> sympy.Expr:
        """Any expression or matrix, with each polynomial in p and q inside it in this basis.

        >>> from reliapoly import n, p, q
        >>> Basis("short").rewrite((p**2 + 2 * p * q) ** n / (p + q))
        (1 - q**2)**n
        """
        return formula if self.name == "pq" else _Rewriter(self).rewrite(formula)


class _Rewriter:
    """Walks an expression, and remembers the parts that it has seen."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._letters = dict(zip((basis.p, basis.q), _RING.gens(), strict=True))
        self.rewrite = functools.cache(self._rewritten)
        self._polynomial = functools.cache(self._as_polynomial)

    def _as_polynomial(self, part: sympy.Expr) -> fmpq_mpoly | None:
        if part.is_Rational:
            return _RING.constant(fmpq(int(part.p), int(part.q)))
        if part.is_Pow and part.exp.is_Integer and part.exp.p > 0:
            base = self._polynomial(part.base)
            return None if base is None else base**part.exp.p
        if not (part.is_Add or part.is_Mul):
            return self._letters.get(part)
        total = _RING.constant(int(part.is_Mul))
        for argument in part.args:
            if (value := self._polynomial(argument)) is None:
                return None
            total = total * value if part.is_Mul else total + value
        return total

    def _split(self, term: sympy.Expr) -> tuple[fmpq_mpoly, fmpq_mpoly, tuple[sympy.Expr, ...]]:
        """A product's polynomial factors above the line, those below it, and the others."""
        top, bottom, others = _RING.constant(1), _RING.constant(1), []
        for factor in sympy.Mul.make_args(term):
            is_below = factor.is_Pow and factor.exp.is_Integer and factor.exp.p < 0
            value = self._polynomial(1 / factor if is_below else factor)
            if value is None:
                others.append(factor)
            elif is_below:
                bottom *= value
            else:
                top *= value
        return top, bottom, tuple(others)

    def _rewritten(self, part: sympy.Expr) -> sympy.Expr:
        if isinstance(part, sympy.MatrixBase):
            return part.applyfunc(self.rewrite)
        write = self._basis.write
        if (whole := self._polynomial(part)) is not None:
            return write(whole.terms())
        if part.is_Add or part.is_Mul:
            # Terms that differ only in a polynomial factor are gathered.
            gathered: dict[tuple[sympy.Expr, tuple[sympy.Expr, ...]], fmpq_mpoly] = {}
            for top, bottom, others in map(self._split, sympy.Add.make_args(part)):
                key = write(bottom.terms()), others
                gathered[key] = gathered.get(key, 0) + top
            return sympy.Add(
                *(
                    write(top.terms(), 1 / below, *map(self.rewrite, others))
                    for (below, others), top in gathered.items()
                )
            )
        if not part.has(*self._letters):
            return part
        return part.func(*map(self.rewrite, part.args))
