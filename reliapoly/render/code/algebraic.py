"""Mathematica and Maple, which keep letters and exact numbers."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import ClassVar

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.maple import maple_code
from sympy.printing.mathematica import mathematica_code

from reliapoly.render.code.definitions import Definition
from reliapoly.render.code.printer import CodePrinter

_MAPLE_WORDS = (
    "D I O Pi Psi Chi Beta Zeta GAMMA gamma add mul sum max min and or not by do od fi if in to "
    "end for from mod proc then use"
)


class Mathematica(CodePrinter):
    title = "Mathematica"
    comment = "(* {} *)"
    reserved = frozenset([*"CDEIKNO", "Pi", "Re", "Im", "Sum", "Max", "Min", "Log", "Exp", "Tr"])
    spelling: ClassVar = {
        "call": "{0}[{1}]",
        "argument": "{0}",
        "bracket": "({0})",
        "i": "I",
        "undefined": "Indeterminate",
        "sqrt": "Sqrt[{0}]",
        "floor": "Floor[{0}]",
        "ceiling": "Ceiling[{0}]",
        "Max": "Max[{0}, {1}]",
        "Min": "Min[{0}, {1}]",
        "And": "{0} && {1}",
        "Or": "({0} || {1})",
        "if": "If[{0}, {1}, {2}]",
        "binomial": "Binomial[{0}, {1}]",
        "choices": "If[{0} < 0, 0, Binomial[{0}, {1}]]",
        "KroneckerDelta": "KroneckerDelta[{0}, {1}]",
        "Sum": "Sum[{0}, {{{1}, {2}, {3}}}]",
        "Product": "Product[{0}, {{{1}, {2}, {3}}}]",
        "RootSum": "RootSum[Function[{1}, {2}], Function[{1}, {0}]]",
        "root": "Root[Function[{0}, {1}], {2}]",
        "entry": "Indexed[{0}, {{{1}}}]",
        "row": "{{{0}}}",
        "matrix": "{{{0}}}",
        "power_trace": "Tr[MatrixPower[{0}, {1}]]",
        # MatrixPower refuses the power 0 of a singular matrix.
        "first_entry": "If[{1} === 0, {2}, MatrixPower[{0}, {1}] . {2}][[1, 1]]",
    }

    def joined(self, words: Sequence[str]) -> str:
        # An underscore would begin a pattern.
        rest = (
            f"x{w}" if w.isdigit() and v[-1].isdigit() else w for v, w in itertools.pairwise(words)
        )
        return words[0] + "".join(word[0].upper() + word[1:] for word in rest)

    def sympy_code(self, expression: sympy.Expr) -> str:
        return str(mathematica_code(expression))

    def _print_Float(self, number: sympy.Float) -> str:
        mantissa, _, exponent = str(super()._print_Float(number)).partition("e")
        return f"({mantissa}*10**({int(exponent)}))" if exponent else mantissa

    def _print_Pow(self, power: sympy.Expr, rational: bool = False) -> str:
        text = super()._print_Pow(power)
        if power.exp.is_number or not any(x.has(sympy.Sum) for _, x in self.current.cases):
            return text
        # Mathematica leaves 0^0 undefined, which the first or last term of a sum may hold.
        return self.spelt("if", f"({self._print(power.exp)}) === 0", "1", text)

    def function(self, d: Definition) -> list[str]:
        name, letters = self.names[d], list(map(self.symbol, d.parameters))
        whole = len(d.indices) * d.is_recursive
        patterns = [x + ("_Integer" if k < whole else "_") for k, x in enumerate(letters)]
        (condition, value), *others = d.cases
        if others or condition is not sympy.true:
            pairs = [f"{self.test(c)}, {self.code(x)}" for c, x in d.cases]
            body = ",\n".join(["Which[\n" + pairs[0], *pairs[1:], "True, Indeterminate]"])
        else:
            body = self.code(value)
        if d.is_recursive:
            remembered = f"{name}[{', '.join(letters)}]"
            body = f"{remembered} = Block[{{$RecursionLimit = Infinity}}, Expand[{body}]]"
        return [f"Clear[{name}];", f"{name}[{', '.join(patterns)}] := {body};"]

    def test(self, condition: sympy.Expr) -> str:
        return "True" if condition is sympy.true else self.code(condition)


class Maple(CodePrinter):
    title = "Maple"
    reserved = frozenset(_MAPLE_WORDS.split())
    spelling: ClassVar = {
        "call": "{0}({1})",
        "argument": "{0}",
        "bracket": "({0})",
        "i": "I",
        "undefined": "undefined",
        "==": "=",
        "!=": "<>",
        "sqrt": "sqrt({0})",
        "floor": "floor({0})",
        "ceiling": "ceil({0})",
        "Max": "max({0}, {1})",
        "Min": "min({0}, {1})",
        "And": "{0} and {1}",
        "Or": "({0} or {1})",
        "if": "`if`({0}, {1}, {2})",
        "binomial": "binomial({0}, {1})",
        "choices": "piecewise({0} < 0, 0, binomial({0}, {1}))",
        "KroneckerDelta": "piecewise({0} = {1}, 1, 0)",
        "Sum": "add({0}, {1} = {2} .. {3})",
        "Product": "mul({0}, {1} = {2} .. {3})",
        "RootSum": "sum({0}, {1} = RootOf({2}, {1}))",
        "root": "RootOf({1}, {0}, {3})",
        "entry": "{0}[{1}]",
        "row": "[{0}]",
        "matrix": "Matrix([{0}])",
        "power_trace": "LinearAlgebra:-Trace(LinearAlgebra:-MatrixPower({0}, {1}))",
        "first_entry": "(LinearAlgebra:-MatrixPower({0}, {1}) . {2})[1, 1]",
    }

    def sympy_code(self, expression: sympy.Expr) -> str:
        return str(maple_code(expression))

    def function(self, d: Definition) -> list[str]:
        whole = sympy.Tuple(*(value for _, value in d.cases))
        bound = {x for s in whole.atoms(sympy.Sum, sympy.Product) for x in s.variables}
        bound |= {x for s in whole.atoms(sympy.RootSum) for x in s.fun.variables}
        lines = [f"{self.names[d]} := proc({', '.join(map(self.symbol, d.parameters))})"]
        if local := sorted(map(self.symbol, bound - {*d.parameters})):
            lines.append(f"    local {', '.join(local)};")
        lines += ["    option remember;"] * d.is_recursive
        for condition, value in d.cases:
            text = f"expand({self.code(value)})" if value.has(AppliedUndef) else self.code(value)
            if condition is sympy.true:
                return [*lines, f"    {text}", "end proc:"]
            lines.append(f"    if {self.code(condition)} then return {text} end if;")
        return [*lines, "    undefined", "end proc:"]
