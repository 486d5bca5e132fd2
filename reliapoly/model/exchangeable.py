"""Components whose joint law does not change when they are permuted."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq, fmpq_poly

from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.cells import takes
from reliapoly.model.laws import Law
from reliapoly.model.probabilities import ComponentProbabilities, read_probability
from reliapoly.numerics.balls import ball, precision, widened
from reliapoly.numerics.numbers import Exact, exact_number, number_text, to_sympy

_TYPED_DIGITS = 13
"""A float with more significant digits is taken to come from rounded arithmetic."""


@dataclass(frozen=True)
class JointChances:
    """For i from 0 to N, the chance that i given components all work."""

    values: tuple[Exact, ...]
    rounded: frozenset[int] = frozenset()
    """The values that came as rounded floats, and so are known only to double precision."""

    @property
    def are_numbers(self) -> bool:
        """Whether no value has a symbol."""
        return all(to_sympy(value).is_number for value in self.values)

    @property
    def are_fractions(self) -> bool:
        """Whether every value is known to be a fraction."""
        return not self.rounded and all(isinstance(value, Fraction) for value in self.values)

    def balls(self) -> list[arb]:
        """The values at the current precision."""
        return [
            widened(ball(value), arb(2) ** -52) if i in self.rounded else ball(value)
            for i, value in enumerate(self.values)
        ]

    def fractions(self) -> list[fmpq]:
        """The values, if they ``are_fractions``."""
        return [fmpq(*value.as_integer_ratio()) for value in self.values]

    def require_law(self) -> None:
        """Refuse numbers that would give some state a negative chance."""
        size = len(self.values) - 1
        with precision(3 * size + 128):
            for j, chance in enumerate(_numeric_differences(self)):
                if chance < 0:
                    raise InputError(
                        f"no {size} exchangeable components have these values of all_work: a "
                        f"state with {j} failed would have the chance {arb(chance).str(3, False)}"
                    )

    def require_exact(self) -> None:
        """Refuse if a value is rounded."""
        if self.rounded:
            i = min(self.rounded)
            raise InputError(
                f"all_work({i}) is the rounded float {number_text(self.values[i])}, so there is no "
                "exact result; let it give a Fraction or a SymPy value, as sympy.exp does"
            )


@dataclass(frozen=True, eq=False)
class Exchangeable(Law):
    """Components of which any i work together with the same chance, whichever they are.

    A shared environment makes components so: if each works with a common random chance P, then
    ``all_work(i)`` is the mean of P^i. Values that no joint law has are refused.

    Parameters
    ----------
    all_work
        The chance that i given components all work, for i from 1 on: a function of i, a SymPy
        expression or a formula in ``i``, or a list. The values may hold symbols. For a lifetime
        they hold ``t``, and are the chance that i given components all survive to that time.

    Returns
    -------
    Exchangeable
        A law for ``components=``, on any lattice.

    References
    ----------
    S. G. Papastavridis (1989). Lifetime distribution of circular consecutive-k-out-of-n:F systems
    with exchangeable lifetimes. IEEE Transactions on Reliability 38, 460-461.

    Examples
    --------
    >>> import reliapoly as rp
    >>> shared = rp.Exchangeable(lambda i: 9 / (9 + i))
    >>> rp.system("consecutive-3-out-of-8:F").evaluate(components=shared, exact=True).reliability
    333537/340340
    """

    all_work: Any

    def __post_init__(self) -> None:
        given = self.all_work
        if getattr(given, "ndim", None) == 0:
            given = given.item()
        if isinstance(given, str):
            try:
                CellFormula(given, ["i"])
            except InputError as error:
                way_out = "for t or another letter, give a function of i or a SymPy expression"
                raise InputError(f"{error}\nas text, all_work holds only i; {way_out}") from None
        elif isinstance(given, Iterable) and not isinstance(given, Mapping | set | sympy.Basic):
            object.__setattr__(self, "all_work", tuple(given))
        elif isinstance(given, sympy.IndexedBase):
            object.__setattr__(self, "all_work", given[sympy.Symbol("i")])
        elif not _depends_on_i(given):
            raise InputError(
                "all_work must be a function of i, an expression in i or a list, as in "
                f"Exchangeable(lambda i: 9 / (9 + i)), not {quoted(given)}"
            )

    def __str__(self) -> str:
        shown = self.all_work if isinstance(self.all_work, str) else self._formula
        return "exchangeable components" + f", any i of which work with {shown}" * bool(shown)

    def _identity(self, shape: tuple[int, ...]) -> list[object]:
        values = self.joint_chances(math.prod(shape)).values
        return ["Exchangeable", ComponentProbabilities(values).identity()]

    def _symbols(self) -> set[sympy.Symbol]:
        listed = len(self.all_work) - 1 if isinstance(self.all_work, tuple) else 2
        values = (to_sympy(self._value(i)[0]) for i in range(1, max(1, listed) + 1))
        return {symbol for value in values for symbol in value.free_symbols}

    def _subs(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Exchangeable:
        def all_work(i: int) -> object:
            value, is_rounded = self._value(i)
            return float(value) if is_rounded else to_sympy(value).subs(values)

        return Exchangeable(all_work)

    def joint_chances(self, size: int) -> JointChances:
        """``all_work(i)`` for i from 0 to ``size``, which are checked to belong to a joint law."""
        read = [(Fraction(1), False), *map(self._value, range(1, size + 1))]
        rounded = frozenset(i for i, (_, is_rounded) in enumerate(read) if is_rounded)
        joint = JointChances(tuple(value for value, _ in read), rounded)
        if joint.are_numbers:
            joint.require_law()
        return joint

    def state_chances(self, size: int) -> list[Exact]:
        """For j from 0 to ``size``, the exact chance of one given state with j failures."""
        joint = self.joint_chances(size)
        joint.require_exact()
        if joint.are_fractions:
            return [Fraction(int(x.p), int(x.q)) for x in _numeric_differences(joint)]
        values = list(map(to_sympy, joint.values))
        terms = (
            ((-1) ** k * math.comb(j, k) * values[size - j + k] for k in range(j + 1))
            for j in range(size + 1)
        )
        return [exact_number(sympy.Add(*each)) for each in terms]

    @functools.cached_property
    def _function(self) -> Callable[[Any], Any]:
        given = self.all_work
        if isinstance(given, str):
            return CellFormula(given, ["i"])
        if isinstance(given, sympy.Expr) and not isinstance(given, sympy.Lambda):
            exact = to_sympy(exact_number(given))
            return lambda i: exact.subs({x: i for x in exact.free_symbols if str(x) == "i"})
        if isinstance(given, tuple):
            # A list may begin with the 1 for no components. If all_work(1) is 1, so is the rest.
            has_extra_one = given[:1] == (1,) and any(value != 1 for value in given)
            return functools.partial(_listed, given[1:] if has_extra_one else given)
        return given  # type: ignore[no-any-return]

    @functools.cached_property
    def _formula(self) -> sympy.Expr | None:
        """What the function makes of the symbol i, if it takes one and agrees at i = 1, 2."""
        # The function is the user's, and may fail on a symbol in any way.
        with contextlib.suppress(Exception):
            formula = to_sympy(exact_number(self._function(sympy.Symbol("i"))))
            if all(_agree(formula.subs("i", i), self._function(i)) for i in (1, 2)):
                return formula
        return None

    def _value(self, i: int) -> tuple[Exact, bool]:
        """``all_work(i)``, and whether it is rounded.

        The result has terms of both signs, in which the rounding of 9 / (9 + i) would grow. So a
        function that gives floats is tried on exact arguments too.
        """
        value, is_rounded = self._function(i), False
        if _has_float(value):
            exact = [] if self._formula is None else [self._formula.subs("i", i)]
            with contextlib.suppress(Exception):
                exact = exact or [self._function(sympy.Integer(i))]
            if exact and not _has_float(exact[0]) and _agree(exact[0], value):
                value = exact[0]
            elif not isinstance(value, sympy.Expr) or value.is_Float:
                is_rounded = float(f"{float(value):.{_TYPED_DIGITS}g}") != float(value)
        if isinstance(value, sympy.Expr) and not value.is_number:
            return exact_number(value), False
        return read_probability(f"all_work({i})", value, None), is_rounded


def _depends_on_i(given: object) -> bool:
    if isinstance(given, sympy.Expr) and not isinstance(given, sympy.Lambda):
        return "i" in map(str, given.free_symbols)
    return callable(given) and takes(given, 1)


def _listed(values: Sequence[object], i: int) -> object:
    if i > len(values):
        raise InputError(f"all_work is listed up to i = {len(values)}, but i = {i} is needed")
    return values[i - 1]


def _has_float(value: object) -> bool:
    if isinstance(value, sympy.Expr):
        return bool(value.has(sympy.Float))
    return isinstance(value, float) or getattr(getattr(value, "dtype", None), "kind", "") == "f"


def _agree(exact: object, rounded: object) -> bool:
    """Whether two values are the same but for rounding, with any symbols set to 3/7."""
    try:
        a, b = (to_sympy(exact_number(x)) for x in (exact, rounded))
        point = dict.fromkeys(a.free_symbols | b.free_symbols, sympy.Rational(3, 7))
        return a == b or math.isclose(a.subs(point), b.subs(point), rel_tol=1e-11, abs_tol=1e-300)
    except (ValueError, TypeError):
        return False


def _numeric_differences(joint: JointChances) -> list[Any]:
    """The chance of a state with j failures, for each j, as fractions or else as balls.

    It is the j-th difference Σ (-1)^(j-m) C(j, m) all_work(N - m), and all of these come from one
    product of exponential generating functions.
    """
    polynomial, number = (fmpq_poly, fmpq) if joint.are_fractions else (arb_poly, arb)
    values: list[Any] = joint.fractions() if joint.are_fractions else joint.balls()
    factorials: list[Any] = [number(1)]
    for m in range(1, len(values)):
        factorials.append(factorials[-1] * m)
    product = polynomial([x / f for x, f in zip(values[::-1], factorials, strict=True)])
    product *= polynomial([(-1) ** m / f for m, f in enumerate(factorials)])
    return [product[j] * f for j, f in enumerate(factorials)]
