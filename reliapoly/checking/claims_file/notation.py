"""A paper's notation: the functions that a claims file defines, and its formulas may call."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from reliapoly.checking.claims_file.document import TomlTable, toml_table
from reliapoly.checking.claims_file.spellings import Spellings
from reliapoly.checking.formulas import Expression, Formula, Value, read_formula
from reliapoly.checking.formulas.exact import Quantities
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.reading.formulas.preprocessing import EQUATION_NUMBER
from reliapoly.reading.formulas.vocabulary import GREEK_LETTERS, SIGNS
from reliapoly.reading.grid import located
from reliapoly.runtime.job import Options
from reliapoly.system import System, system

Method = Callable[..., Any]
"""A function of whole numbers that gives a number, or a polynomial in p and q."""
Call = tuple[str, tuple[Any, ...]]

MAX_VALUES = 200_000
MAX_RECURSION = 10_000
_NESTED = 8
"""How many definitions are evaluated inside each other, on Python's own stack."""
_KEYS = {"quantity": ("system",), "formula": (), "method": ()}
_HEAD = re.compile(r"\s*(\\?[A-Za-z]{1,40}|\w)\s*\(([^()]*)\)\s*")


def spelled(name: str) -> str:
    r"""A name as formulas know it, to which ``α``, ``\alpha`` and ``alpha`` are the same."""
    name = name.strip().removeprefix("\\")
    return GREEK_LETTERS.get(name, name)


def named_system(name: str | None) -> System:
    """The system of a claim or of a definition."""
    if name is None:
        raise InputError("the key system is missing, both here and at the top of the file")
    return system(name)


def require_known(expression: Expression, letters: Collection[str], advice: str) -> None:
    """Refuse a formula with a letter that has no value."""
    if unknown := sorted(expression.letters - {*letters, "p", "q", "z"}):
        raise InputError(f"the letter {quoted(unknown[0])} has no value; {advice}")


@dataclass(frozen=True)
class _Definition:
    parameters: tuple[str, ...]
    initial: Mapping[tuple[int, ...], Value]
    compute: Callable[[dict[str, Any]], Any]


class _TooDeepError(Exception):
    """Unwinds the stack, so that a call deep in a recursion can be made first."""


class Notation:
    """Reads and evaluates formulas with the file's functions. Each value is computed once."""

    def __init__(self, top: TomlTable, methods: Mapping[str, Method], options: Options) -> None:
        self._methods, self._quantities = methods, Quantities(options)
        self._definitions: dict[str, _Definition] = {}
        self._values: dict[Call, Value] = {}
        self._waiting: dict[Call, None] = {}
        self._nested: list[Call] = []
        self.functions: dict[str, Method] = {}
        self.spellings = Spellings()
        given = toml_table(top.data.get("define", {}), "define").data
        heads = {head: _head(head) for head in given}
        for name, _ in heads.values():
            if name in self.functions:
                raise InputError(f"{name} is defined twice; give one of them another name")
            self.functions[name] = functools.partial(self._call, name)
        for head, (name, parameters) in heads.items():
            with located(f"the definition of {quoted(head)}"):
                body = toml_table(given[head], "it")
                compute = self._recipe(body, parameters, top)
                initial = _initial(body, len(parameters))
                self._definitions[name] = _Definition(parameters, initial, compute)
                if "shown" in body:
                    self.spellings.add(name, parameters, body.text("shown"))

    def read(self, text: str) -> Formula:
        """A formula, all of whose functions are defined."""
        formula = read_formula(text, self.functions)
        for side in formula.sides:
            for name in sorted(side.functions - self.functions.keys()):
                raise InputError(f"the function {quoted(name)} is not under [define]")
        return formula

    def expression(self, text: str, letters: Collection[str], advice: str) -> Expression:
        """A formula with no equals sign, in these letters."""
        expression = _only_side(self.read(text))
        require_known(expression, letters, advice)
        return expression

    def value(self, expression: Expression, letters: Mapping[str, int]) -> Value:
        """The exact value of an expression."""
        return expression.value(letters, self.functions)

    def _recipe(
        self, body: TomlTable, parameters: tuple[str, ...], top: TomlTable
    ) -> Callable[[dict[str, Any]], Any]:
        body.allow((*_KEYS, "system", "initial", "shown"), "a definition")
        kind = body.one_of(_KEYS, "a definition")
        body.allow((kind, *_KEYS[kind], "initial", "shown"), f"a definition by a {kind}")
        text = body.text(kind)
        if kind == "formula":
            expression = self.expression(text, parameters, "make it a parameter")
            return functools.partial(self.value, expression)
        if kind == "quantity":
            name = body.optional("system") or top.optional("system")
            return self._quantities.function(text, named_system(name), parameters)
        if text not in self._methods:
            raise InputError(f"there is no method {quoted(text)}; see {', '.join(self._methods)}")
        method = self._methods[text]
        try:
            inspect.signature(method).bind(*parameters)
        except TypeError:
            raise InputError(f"the method's parameters are {inspect.signature(method)}") from None
        return lambda given: method(*(_whole(x, name) for name, x in given.items()))

    def _call(self, name: str, *arguments: Any) -> Value:
        call, parameters = (name, arguments), self._definitions[name].parameters
        if len(arguments) != len(parameters):
            raise InputError(
                f"{name}({', '.join(parameters)}) is given {len(arguments)} arguments, "
                "subscripts included"
            )
        if call in self._values:
            return self._values[call]
        if call in self._nested or call in self._waiting:
            raise InputError(f"{_shown(call)} is defined by itself")
        if len(self._nested) >= _NESTED:
            raise _TooDeepError(call)
        return self._computed(call) if self._nested else self._outermost(call)

    def _outermost(self, call: Call) -> Value:
        self._waiting[call] = None
        try:
            while self._waiting:
                if len(self._waiting) * _NESTED > MAX_RECURSION:
                    raise TooLargeError(
                        f"{_shown(call)} recurs over {MAX_RECURSION:,} deep, the limit; "
                        "its definition may lack initial values"
                    )
                try:
                    self._computed(next(reversed(self._waiting)))
                    self._waiting.popitem()
                except _TooDeepError as deeper:
                    self._waiting[deeper.args[0]] = None
        except RecursionError:
            raise TooLargeError(f"the formulas of {_shown(call)} are nested too deeply") from None
        finally:
            self._waiting.clear()
        return self._values[call]

    def _computed(self, call: Call) -> Value:
        if len(self._values) >= MAX_VALUES:
            self._values.clear()
            raise TooLargeError(f"the definitions need over {MAX_VALUES:,} values, the limit")
        definition, arguments = self._definitions[call[0]], call[1]
        self._nested.append(call)
        try:
            value = definition.initial.get(arguments)
            if value is None:
                given = dict(zip(definition.parameters, arguments, strict=True))
                value = Value.of(definition.compute(given))
        finally:
            self._nested.pop()
        self._values[call] = value
        return value


def _only_side(formula: Formula) -> Expression:
    text = quoted(formula.text)
    if len(formula.sides) > 1 or formula.ranges or formula.relations:
        raise InputError(f"{text} must be one expression, with no = and no condition")
    if any(note.endswith(EQUATION_NUMBER) for note in formula.notes):
        raise InputError(f"{text} ends in what may be an equation's number; put * before a factor")
    return formula.sides[0]


def _head(text: str) -> tuple[str, tuple[str, ...]]:
    found = _HEAD.fullmatch(text)
    name = spelled(found[1]) if found else ""
    parameters = tuple(map(spelled, found[2].split(","))) if found else ()
    if not all(x.isascii() and x.isidentifier() for x in (name, *parameters)):
        hint = "" if text.isascii() else "; if its letters look garbled, save the file in UTF-8"
        raise InputError(
            f'define has {quoted(text)}, where a name such as "L(n, j)" is needed{hint}'
        )
    if name in SIGNS or name in ("p", "q", "z"):
        raise InputError(f"{name} has a meaning of its own in formulas, and cannot be defined")
    if len(set(parameters)) < len(parameters):
        raise InputError(f"the definition of {quoted(text)} repeats a parameter")
    return name, parameters


def _initial(body: TomlTable, count: int) -> dict[tuple[int, ...], Value]:
    initial = {}
    for key, text in body.mapping("initial").items():
        with located(f"initial, {quoted(key)}"):
            parts = key.replace("−", "-").split(",")
            if len(parts) != count or not all(re.fullmatch(r" *-?\d{1,18} *", x) for x in parts):
                raise InputError("this must be one whole number for each parameter")
            if (place := tuple(map(int, parts))) in initial:
                raise InputError("these arguments are given twice")
            formula = read_formula(text)
            if len(formula.sides) > 1:
                raise InputError("its value must have no equals sign")
            initial[place] = _only_side(formula).value()
    return initial


def _whole(value: Fraction | int, name: str) -> int:
    if not isinstance(value, int):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}")
    return value


def _shown(call: Call) -> str:
    return f"{call[0]}({', '.join(str(Value.of(x))[:30] for x in call[1])})"
