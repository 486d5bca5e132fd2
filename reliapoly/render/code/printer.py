"""What the languages share: names, and formulas with their terms in the order that papers use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

import sympy
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.precedence import PRECEDENCE

from reliapoly.errors import InputError
from reliapoly.numerics.printing import Printer
from reliapoly.render.code.definitions import Definition
from reliapoly.render.code.notation import TRACE, WALK
from reliapoly.render.expressions import ordered_terms

_KNOWN = (
    sympy.Number, sympy.NumberSymbol, sympy.Symbol, sympy.Indexed, sympy.Add, sympy.Mul, sympy.Pow,
    sympy.Function, sympy.Max, sympy.Min, sympy.And, sympy.Or, sympy.Rel, sympy.Sum, sympy.Product,
    sympy.RootSum, sympy.CRootOf, sympy.MatrixBase,
)  # fmt: skip


class CodePrinter(Printer):
    """Writes the functions of one page. A language fills in the tables, and ``function``."""

    printmethod = "_code_of_reliapoly"
    title: ClassVar[str]
    comment: ClassVar[str] = "# {}"
    continuation: ClassVar[str] = ""
    reserved: ClassVar[frozenset[str]]
    spelling: ClassVar[dict[str, str]]
    """A template for each construct, whose parts are numbered."""
    helpers: ClassVar[dict[str, str]] = {}
    """The source of the functions that templates call, by name."""
    operators: ClassVar[dict[str, str]] = {"**": "^"}

    def __init__(self, definitions: Sequence[Definition], is_of_system: bool) -> None:
        super().__init__()
        # On the page of a system C(a, b) counts choices, so unlike SymPy's it is 0 for a < 0.
        self._binomial = "choices" if is_of_system else "binomial"
        self.is_of_system = is_of_system
        self.current = definitions[0]
        self._symbols: dict[sympy.Symbol, str] = {}
        self._taken = {*self.reserved, *self.helpers}
        for symbol in dict.fromkeys(x for d in definitions for x in d.parameters):
            self.symbol(symbol)
        self.names = {d: self._fresh(d.words) for d in definitions}

    def joined(self, words: Sequence[str]) -> str:
        """One name from its words."""
        return "_".join(words)

    def _fresh(self, words: Sequence[str]) -> str:
        words = words if words and words[0][0].isalpha() else ["x", *words]
        name, number = self.joined(words), 0
        while name in self._taken:
            number += 1
            name = self.joined([*words, str(number)])
        self._taken.add(name)
        return name

    def symbol(self, symbol: sympy.Symbol) -> str:
        """The name of a letter, changed where the language has a use for it."""
        key = symbol if symbol.is_Dummy else symbol.name
        if key not in self._symbols:
            self._symbols[key] = self._fresh(re.findall("[A-Za-z0-9]+", symbol.name))
        return self._symbols[key]

    def function(self, d: Definition) -> list[str]:
        """The lines that define a function."""
        raise NotImplementedError

    def document(self, heading: list[str], body: list[str], name: str) -> list[str]:
        """The whole file, with the helpers that it calls."""
        return [*heading, *self.helper_lines(body), *body]

    def helper_lines(self, body: list[str]) -> list[str]:
        text = "\n".join(x for x in body if not x.startswith(self.comment[0]))
        used = [source for name, source in self.helpers.items() if f"{name}(" in text]
        return [line for source in used for line in ("", *source.strip("\n").splitlines())]

    def sympy_code(self, expression: sympy.Expr) -> str:
        """SymPy's own code for a special function or a constant."""
        raise NotImplementedError

    def code(self, expression: sympy.Expr) -> str:
        """A formula of the current function."""
        text = str(self._print(expression))
        return re.sub(r"\*\*|[*/]", lambda sign: self.operators.get(sign[0], sign[0]), text)

    def spelt(self, construct: str, *parts: sympy.Expr) -> str:
        return self.spelling[construct].format(*(self._print(part) for part in parts))

    def listed(self, parts: Sequence[sympy.Expr]) -> str:
        return ", ".join(self._print(part) for part in parts)

    def call(self, target: Definition, arguments: Sequence[sympy.Expr | str]) -> str:
        """A call of one of the page's functions."""
        every = self.listed([*arguments, *map(self.symbol, target.letters)])
        return self.spelt("call", self.names[target], every)

    def _other(self, expression: sympy.Expr) -> str:
        if isinstance(expression, str):
            return expression
        raise InputError(f"{type(expression).__name__} cannot be written in {self.title}")

    def _print(self, expression: sympy.Expr, **options: object) -> str:
        # SymPy's printer would write anything else in its own notation, which would not run.
        is_known = isinstance(expression, _KNOWN) or expression is sympy.I
        return str(super()._print(expression, **options)) if is_known else self._other(expression)

    def _print_ComplexRootOf(self, root: sympy.Expr) -> str:
        rounded = root.evalf(17)
        if not root.is_real or "root" not in self.spelling:
            return f"({self._print(rounded)})"
        x = sympy.Symbol("x")
        return self.spelt("root", x, root.poly.as_expr(x), str(root.index + 1), rounded)

    def _as_ordered_terms(self, expression: sympy.Expr, order: object = None) -> list[sympy.Expr]:
        return ordered_terms(expression)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        target = self.current.calls.get(symbol.name)
        return self.call(target, ()) if target and not target.indices else self.symbol(symbol)

    _print_Dummy = _print_Symbol

    def _print_Function(self, applied: sympy.Expr) -> str:
        name = applied.func.__name__
        if applied.func in (TRACE, WALK) or (
            name in self.spelling and name not in self.current.calls
        ):
            return self.spelt(name, *applied.args)
        if name in self.current.calls:
            return self.call(self.current.calls[name], applied.args)
        places = [sympy.Symbol(f"ARGUMENT{k}") for k in range(len(applied.args))]
        try:
            template = self.sympy_code(applied.func(*places) if places else applied)
        except (PrintMethodNotImplementedError, TypeError):
            raise InputError(f"{name} cannot be written in {self.title}") from None
        template = template.replace(".*", "*").replace("./", "/").replace(".^", "**")
        alone = template.count("(") + template.count("[") == 1 and " " not in template
        parts = [self.spelt("argument" if alone else "bracket", x) for x in applied.args]
        return re.sub(r"ARGUMENT(\d+)", lambda place: parts[int(place[1])], template)

    _print_Exp1 = _print_Pi = _print_EulerGamma = _print_Catalan = _print_Function
    _print_Infinity = _print_NegativeInfinity = _print_NaN = _print_Heaviside = _print_Function
    _print_GoldenRatio = _print_TribonacciConstant = _print_Function

    def _print_binomial(self, binomial: sympy.Expr) -> str:
        return self.spelt(self._binomial, *binomial.args)

    def _print_ImaginaryUnit(self, unit: sympy.Expr) -> str:
        return self.spelt("i")

    def _print_Pow(self, power: sympy.Expr, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent.q == 2:
            root = self.spelt("sqrt", base)
            return root if exponent.p == 1 else f"{root}**({exponent.p})"
        parts = (self.parenthesize(x, PRECEDENCE["Pow"], strict=False) for x in power.args)
        return "**".join(parts)

    def _nested(self, construct: str, parts: Sequence[sympy.Expr]) -> str:
        first, *rest = parts
        return (
            self.spelt(construct, first, self._nested(construct, rest))
            if rest
            else self.listed(parts)
        )

    def _print_LatticeOp(self, operation: sympy.Expr) -> str:
        return self._nested(type(operation).__name__, operation.args)

    _print_And = _print_Or = _print_Max = _print_Min = _print_LatticeOp

    def _print_Relational(self, relation: sympy.Expr) -> str:
        sign = self.spelling.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Piecewise(self, choice: sympy.Expr) -> str:
        text = self.spelt("undefined")
        for value, condition in reversed(choice.args):
            is_last = condition is sympy.true
            text = self._print(value) if is_last else self.spelt("if", condition, value, text)
        return f"({text})"

    def _print_Sum(self, total: sympy.Expr, construct: str = "Sum") -> str:
        text = self._print(total.function)
        for limits in total.limits:
            text = self.spelt(construct, text, *limits)
        return str(text)

    def _print_Product(self, product: sympy.Expr) -> str:
        return self._print_Sum(product, "Product")

    def _print_RootSum(self, total: sympy.Expr) -> str:
        (x,) = total.fun.variables
        polynomial = total.poly.as_expr(x) if type(total) is sympy.RootSum else total.expr
        by_power = sympy.collect(polynomial, x, evaluate=False)
        if any(c.has(x) for c in by_power.values()):
            by_power = sympy.collect(sympy.expand(polynomial), x, evaluate=False)
        degree = max(sympy.degree(power, x) for power in by_power)
        falling = self.listed([by_power.get(x**k, sympy.S.Zero) for k in range(degree, -1, -1)])
        return self.spelt("RootSum", total.fun.expr, x, polynomial, falling)

    def _print_Indexed(self, entry: sympy.Expr) -> str:
        return self.spelt("entry", entry.base.label, self.listed(entry.indices))

    def _print_MatrixBase(self, matrix: sympy.MatrixBase) -> str:
        rows = [self.spelt("row", self.listed(row)) for row in matrix.tolist()]
        return self.spelt("matrix", self.spelling.get("rows", ",\n").join(rows))
