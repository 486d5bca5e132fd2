"""Python, R and MATLAB, which compute with numbers.

A recurrence remembers its values in ``known``, and is first called for each smaller length, so
that no language's limit on the depth of calls is met.
"""

from __future__ import annotations

import keyword
import math
import re
from collections.abc import Sequence
from typing import ClassVar

import sympy
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.octave import octave_code
from sympy.printing.rcode import rcode

from reliapoly.render.code import helpers as sources
from reliapoly.render.code.definitions import Definition
from reliapoly.render.code.printer import CodePrinter

_HUGE = 10**250
"""Past this a coefficient may overflow a float, or the powers that it multiplies may underflow."""
_LONG_SUM = 100
"""Python and R nest a sum as deeply as it is long, so a longer one is written as a list."""
_OWN_NAMES = "known key value shorter"


def _values(d: Definition) -> sympy.Tuple:
    return sympy.Tuple(*(value for each in (d, *d.reached()) for _, value in each.cases))


def _may_be_complex(d: Definition) -> bool:
    whole = _values(d)
    radical = any(x.exp.is_Rational and x.exp.q == 2 for x in whole.atoms(sympy.Pow))
    return radical or bool(whole.has(sympy.I, sympy.RootSum))


def _is_huge(number: sympy.Rational) -> bool:
    return bool(max(abs(number.p), number.q) > _HUGE)


class _Numeric(CodePrinter):
    def call(self, target: Definition, arguments: Sequence[sympy.Expr | str]) -> str:
        text = super().call(target, arguments)
        is_shared = target.is_recursive and self.current in target.reached()
        return f"{text[:-1]}, known)" if is_shared else text

    def value(self, expression: sympy.Expr) -> str:
        """A value of the current function, without an imaginary part that is only rounding.

        That is so for a system's formulas and for sequences in n. A root alone may be complex.
        """
        d = self.current
        is_sequence = any(x.name == "n" for x in d.parameters)
        is_real = (self.is_of_system or is_sequence) and not d.is_part and _may_be_complex(d)
        return self.spelt("real", self.code(expression)) if is_real else self.code(expression)

    def enclosed(self, text: str) -> str:
        """A formula in a form that may be broken over lines."""
        return text

    def _print_Add(self, total: sympy.Expr, order: object = None) -> str:
        if len(total.args) > _LONG_SUM and "terms" in self.spelling:
            return self.spelt("terms", self.listed(self._as_ordered_terms(total)))
        return str(super()._print_Add(total))

    def function(self, d: Definition) -> list[str]:
        name, letters = self.names[d], list(map(self.symbol, d.parameters))
        cases = [
            (c is not sympy.true and self.enclosed(self.code(c)), self.enclosed(self.value(x)))
            for c, x in d.cases
        ]
        whole = next((k for k, (condition, _) in enumerate(cases) if not condition), len(cases))
        otherwise = cases[whole][1] if whole < len(cases) else self.spelt("undefined")
        lines = []
        for k, (condition, value) in enumerate(cases[:whole]):
            lines += [self.spelt("elif" if k else "first if", condition)]
            lines += ["    " + self.spelt("assign", value)]
        last = self.spelt("assign", otherwise)
        lines += [self.spelt("else"), f"    {last}", self.spelt("end")] if lines else [last]
        fields = {"name": name, "letters": ", ".join(letters), "value": otherwise}
        template = "function" if whole else "short function"
        if d.is_recursive:
            indices = letters[: len(d.indices)]
            length = "n" if "n" in indices else indices[0]
            shorter = ", ".join("shorter" if x == length else x for x in letters)
            fields |= {"indices": ", ".join(indices), "length": length, "shorter": shorter}
            template = "recurrence"
        written = []
        for line in self.spelling[template].strip("\n").splitlines():
            indent, is_cases, _ = line.partition("{cases}")
            written += [indent + x for x in lines if x] if is_cases else [line.format(**fields)]
        return written


class Python(_Numeric):
    title = "Python"
    reserved = frozenset(
        [*keyword.kwlist, *f"{_OWN_NAMES} math numpy Fraction sum range max min int".split()]
    )
    operators: ClassVar = {}
    helpers = sources.PYTHON
    spelling: ClassVar = {
        "call": "{0}({1})",
        "argument": "numpy.asarray({0}, float)",
        "bracket": "numpy.asarray({0}, float)",
        "i": "1j",
        "undefined": "math.nan",
        "real": "real_part({0})",
        "sqrt": "square_root({0})",
        "floor": "math.floor({0})",
        "ceiling": "math.ceil({0})",
        "Max": "max({0}, {1})",
        "Min": "min({0}, {1})",
        "And": "{0} and {1}",
        "Or": "({0} or {1})",
        "if": "({1} if {0} else {2})",
        "binomial": "binomial({0}, {1})",
        "choices": "choices({0}, {1})",
        "KroneckerDelta": "(1*({0} == {1}))",
        "terms": "sum([{0}])",
        "Sum": "sum({0} for {1} in range({2}, {3} + 1))",
        "Product": "math.prod({0} for {1} in range({2}, {3} + 1))",
        "RootSum": "root_sum([{3}], lambda {1}: {0})",
        "entry": "entry({0}, {1})",
        "row": "[{0}]",
        "matrix": "numpy.array([{0}], object)",
        "power_trace": "numpy.linalg.matrix_power({0}, {1}).trace()",
        "first_entry": "(numpy.linalg.matrix_power({0}, {1}) @ {2})[0, 0]",
        "first if": "if {0}:",
        "elif": "elif {0}:",
        "else": "else:",
        "end": "",
        "assign": "value = {0}",
        "short function": "def {name}({letters}):\n    return {value}",
        "function": "def {name}({letters}):\n    {cases}\n    return value",
        "recurrence": sources.PYTHON_RECURRENCE,
    }
    _is_exact = True

    def sympy_code(self, expression: sympy.Expr) -> str:
        return str(NumPyPrinter({"strict": True}).doprint(expression))

    def enclosed(self, text: str) -> str:
        return f"({text})" if len(text) > 70 else text

    def function(self, d: Definition) -> list[str]:
        values = _values(d)
        self._is_exact = not (_may_be_complex(d) or values.has(sympy.exp, sympy.log, sympy.Float))
        first, *rest = super().function(d)
        if self._is_exact and any(map(_is_huge, values.atoms(sympy.Rational))):
            lists = {entry.base.label for entry in values.atoms(sympy.Indexed)}
            chances = [self.symbol(x) for x in d.letters if x.name in ("p", "q") and x not in lists]
            # Python refuses to multiply a float by an integer that no float can hold.
            rest[:0] = [f"    {x} = Fraction({x})" for x in chances]
        return [first, *rest]

    def _print_Integer(self, number: sympy.Integer) -> str:
        # Python reads no decimal integer of more than 4,300 digits.
        return hex(number.p) if number.p.bit_length() > 14_000 else str(number.p)

    def _print_Rational(self, number: sympy.Rational) -> str:
        top, bottom = (self._print_Integer(sympy.Integer(x)) for x in (abs(number.p), number.q))
        text = f"Fraction({top}, {bottom})" if self._is_exact else f"({top}/{bottom})"
        return ("-" if number.p < 0 else "") + (top if number.q == 1 else text)

    def _print_Mul(self, product: sympy.Expr) -> str:
        number, rest = product.as_coeff_Mul()
        if number.is_Rational and number.q > 1 and (self._is_exact or _is_huge(number)):
            return f"{self._print(number)}*{self.parenthesize(rest, 50, strict=True)}"
        text = str(super()._print_Mul(product))
        below = [x.base for x in product.args if x.is_Pow and x.exp.could_extract_minus_sign()]
        if self._is_exact and any(not {s.name for s in x.free_symbols} & {*"pqzt"} for x in below):
            # A quotient of integers would be a float.
            return re.sub("^-?", r"\g<0>Fraction(1)*", text, count=1)
        return text

    def document(self, heading: list[str], body: list[str], name: str) -> list[str]:
        body = [*self.helper_lines(body), *body]
        text = "\n".join(line for line in body if not line.startswith("#"))
        imports = {
            "math.": "import math",
            "Fraction(": "from fractions import Fraction",
            "numpy.": "import numpy",
        }
        used = [line for mark, line in imports.items() if mark in text]
        return [*heading, *[""] * bool(used), *used, *body]


class _Floats(_Numeric):
    """A language whose numbers are all floats."""

    def _print_Rational(self, number: sympy.Rational) -> str:
        if not _is_huge(number):
            return str(super()._print_Rational(number))
        return str(number.evalf(17))

    _print_Integer = _print_Rational

    def _print_Mul(self, product: sympy.Expr) -> str:
        number, rest = product.as_coeff_Mul()
        if not (number.is_Rational and _is_huge(number)):
            return str(super()._print_Mul(product))
        logarithms, others = [repr(math.log(abs(number.p)) - math.log(number.q))], []
        for factor in sympy.Mul.make_args(rest):
            base, power = factor.as_base_exp()
            if base.is_Symbol and base.name in ("p", "q") and power.is_Integer and power > 0:
                logarithms.append(f"{power}*log({self._print(base)})")
            else:
                others.append(f"({self._print(factor)})")
        return ("-" if number.p < 0 else "") + "*".join([f"exp({' + '.join(logarithms)})", *others])


class R(_Floats):
    title = "R"
    reserved = frozenset(
        f"{_OWN_NAMES} c if in for else next break while repeat function NA NaN Inf NULL TRUE "
        "FALSE Re pi exp log sqrt sum list choose diag".split()
    )
    helpers = sources.R
    spelling: ClassVar = {
        "call": "{0}({1})",
        "argument": "{0}",
        "bracket": "({0})",
        "i": "1i",
        "undefined": "NaN",
        "real": "Re({0})",
        "sqrt": "sqrt({0} + 0i)",
        "floor": "floor({0})",
        "ceiling": "ceiling({0})",
        "Max": "pmax({0}, {1})",
        "Min": "pmin({0}, {1})",
        "And": "{0} & {1}",
        "Or": "({0} | {1})",
        "if": "(if ({0}) {1} else {2})",
        "binomial": "choose({0}, {1})",
        "choices": "choices({0}, {1})",
        "KroneckerDelta": "({0} == {1})",
        "terms": "Reduce(`+`, list({0}))",
        "Sum": "over_range(`+`, 0, {2}, {3}, function({1}) {0})",
        "Product": "over_range(`*`, 1, {2}, {3}, function({1}) {0})",
        "RootSum": "root_sum(list({3}), function({1}) {0})",
        "entry": "entry({0}, {1})",
        "row": "list({0})",
        "matrix": "from_rows({0})",
        "power_trace": "sum(diag(matrix_power({0}, {1})))",
        "first_entry": "(matrix_power({0}, {1}) %*% {2})[1, 1]",
        "first if": "if ({0}) {{",
        "elif": "}} else if ({0}) {{",
        "else": "}} else {{",
        "end": "}}",
        "assign": "value <- {0}",
        "short function": "{name} <- function({letters}) {{\n    {value}\n}}",
        "function": "{name} <- function({letters}) {{\n    {cases}\n    value\n}}",
        "recurrence": sources.R_RECURRENCE,
    }

    def sympy_code(self, expression: sympy.Expr) -> str:
        return str(rcode(expression, strict=True))


class Matlab(_Floats):
    title = "MATLAB"
    comment = "% {}"
    continuation = " ..."
    reserved = frozenset(
        f"{_OWN_NAMES} formulas if end for case else while function return switch try pi exp log "
        "sqrt real trace max min floor ceil NaN Inf".split()
    )
    operators: ClassVar = {"**": ".^", "*": ".*", "/": "./"}
    helpers = sources.MATLAB
    spelling: ClassVar = {
        "call": "{0}({1})",
        "argument": "{0}",
        "bracket": "({0})",
        "i": "1i",
        "undefined": "NaN",
        "!=": "~=",
        "real": "real({0})",
        "sqrt": "sqrt({0})",
        "floor": "floor({0})",
        "ceiling": "ceil({0})",
        "Max": "max({0}, {1})",
        "Min": "min({0}, {1})",
        "And": "{0} & {1}",
        "Or": "({0} | {1})",
        "if": "either({0}, @() {1}, @() {2})",
        "binomial": "binomial({0}, {1})",
        "choices": "choices({0}, {1})",
        "KroneckerDelta": "({0} == {1})",
        "Sum": "over_range(@plus, 0, {2}, {3}, @({1}) {0})",
        "Product": "over_range(@times, 1, {2}, {3}, @({1}) {0})",
        "RootSum": "root_sum({{{3}}}, @({1}) {0})",
        "entry": "{0}({1})",
        "row": "{{{0}}}",
        "matrix": "from_rows({0})",
        "power_trace": "trace(mpower({0}, {1}))",
        "first_entry": "first_entry(mtimes(mpower({0}, {1}), {2}))",
        "first if": "if holds({0})",
        "elif": "elseif holds({0})",
        "else": "else",
        "end": "end",
        "assign": "value = {0};",
        "short function": "function value = {name}({letters})\n    {cases}\nend",
        "function": "function value = {name}({letters})\n    {cases}\nend",
        "recurrence": sources.MATLAB_RECURRENCE,
    }

    def sympy_code(self, expression: sympy.Expr) -> str:
        return str(octave_code(expression, strict=True))

    def listed(self, parts: Sequence[sympy.Expr]) -> str:
        # Between braces, a space may end an entry unless brackets enclose it.
        texts = [str(self._print(part)) for part in parts]
        return ", ".join(f"({text})" if " " in text and len(texts) > 1 else text for text in texts)

    def document(self, heading: list[str], body: list[str], name: str) -> list[str]:
        is_free = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) and name not in self._taken
        name = name if is_free else "formulas"
        first = next(iter(self.names.values()))
        return [
            f"function value = {name}()",
            *heading,
            f"% Save this as {name}.m. After f = {name}(), its functions are f.{first} and so on.",
            *(f"    value.{x} = @{x};" for x in self.names.values()),
            "end",
            *body,
            *self.helper_lines(body),
        ]
