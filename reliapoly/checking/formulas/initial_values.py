"""The equations that go with a formula: its initial values, and the cases of a definition."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.clauses import Call, call_in
from reliapoly.reading.formulas.preprocessing import strip_layout
from reliapoly.reading.formulas.relations import DOTS

_SHIFTED = re.compile(r"([a-or-y])\s*+(?:([-+])\s*+([0-9]{1,9}))?")


def generality(equation: str, sides: Collection[str]) -> int:
    """2 for a recurrence, 1 for another formula for many lengths, and 0 for an initial value."""
    call = call_in(equation)
    if call is None or not call.arguments:
        return 1
    if not any(_holds(x, side) for x in call.arguments for side in sides):
        return int(not sides)
    return 1 + bool(re.search(rf"{re.escape(call.name)}\s?[(\[_]", call.rest))


def split_conditions(equation: str) -> tuple[str, str]:
    """An equation without its conditions; and these, each after a comma."""
    bare = strip_layout(equation)
    conditions = [str(relation) for relation in bare.relations]
    for name, (low, high) in bare.ranges.items():
        ends = f"{low} <= " * (low is not None), f" <= {high}"
        conditions.append(f"{name} >= {low}" if high is None else name.join(ends))
    return bare.text, "".join(f", {x}" for x in conditions)


def head_of(formula: str, name: str, side: str) -> str:
    """The term of a recurrence that lies furthest on, as the left side of an equation.

    Examples
    --------
    >>> head_of("a[2 + n] - a[1 + n] - a[n] = 0", "a", "n")
    'a(n+2) = 0'
    """
    shifts = []
    for found in re.finditer(rf"(?<![A-Za-z]){re.escape(name)}_?[(\[{{]([^,()]*?)[)\]}}]", formula):
        packed = "".join(found[1].split())
        if parts := re.fullmatch(rf"(?:(-?[0-9]{{1,9}})\+)?{side}([-+][0-9]{{1,9}})?", packed):
            shifts.append(sum(map(int, parts.groups("0"))))
    call = call_in(formula)
    is_plain = call and all(x[:1].isalpha() for x in call.arguments)
    return f"{name}({side}{max(shifts):+}) = 0" if shifts and not is_plain else formula


def for_side(equation: str, side: str, letters: Collection[str]) -> str:
    """R(0) = … = R(k-1) = 1, or R(i) = 1 for i < k, as an equation in the side's own letter."""
    *lefts, right = equation[:300].split("=")
    calls = [call_in(x) for x in lefts if not re.fullmatch(DOTS, x.strip())]
    ends = [x.arguments[0] for x in calls if x and len(x.arguments) == 1]
    if len(lefts) - 1 == len(calls) == len(ends) > 1 and calls[0] and len(equation) <= 300:
        firsts = [int(x) for x in ends[:-1] if x.isdecimal()]
        is_rising = len(firsts) == len(ends) - 1 and firsts == [*range(firsts[0], firsts[-1] + 1)]
        has_dots = re.fullmatch(DOTS, lefts[-2].strip())
        if is_rising and has_dots and len({x and x.name for x in calls}) == 1:
            return f"{calls[0].name}({side}) ={right}, {ends[0]} <= {side} <= {ends[-1]}"
    call = call_in(equation)
    if call and len(call.arguments) == 1 and not _holds(equation, side):
        (index,) = call.arguments
        if index in [*"ijlmrt"] and index not in letters:
            return re.sub(rf"(?<![A-Za-z\\]){index}(?![A-Za-z])", side, equation)
    return equation


def as_case_of(formula: str, equation: str, of_rule: Collection[str] = ()) -> str:
    """An initial value in the letters of its formula. No system has 0 for a letter ``of_rule``.

    Examples
    --------
    >>> as_case_of("R[n] = R[n-1]", "R[k] = 1 - q^k")
    'R(n) = 1 - q^k, n = k'
    """
    general, call = call_in(formula), call_in(equation)
    if not (general and call) or len(general.arguments) != len(call.arguments):
        return equation
    arguments, conditions = [], ""
    for pattern, argument in zip(general.arguments, call.arguments, strict=True):
        found = _SHIFTED.fullmatch(pattern)
        is_boundary = found and found[1] in of_rule and argument == "0"
        if (
            is_boundary
            or not found
            or any(_holds(x, found[1]) for x in (argument, split_conditions(call.rest)[0]))
        ):
            arguments.append(argument)
            continue
        if argument.startswith("-"):
            raise InputError(
                f"{quoted(equation)} is a convention that no system can confirm; "
                "start the recurrence late enough to do without it"
            )
        arguments.append(found[1])
        conditions += f", {found[1]} = {argument}"
    return _written(call, arguments) + conditions if conditions else equation


def from_least(equation: str, side: str, least: int) -> str:
    """An equation "for n < k" speaks of the shortest lattices too, which our ranges leave out."""
    bare = strip_layout(equation)
    if _has_start(equation, side) or not (
        side in bare.ranges or any(side in x.letters for x in bare.relations)
    ):
        return equation
    for relation in bare.relations:
        if re.fullmatch(rf"{side} [<≤] [^<>≤≥=j]*", str(relation)):
            return f"{equation}, {least} <= {relation}"
    if side in bare.ranges:
        return equation if least else _from_zero(equation, side)
    return equation


def _from_zero(equation: str, side: str) -> str:
    text, conditions = split_conditions(equation)
    return text + conditions.replace(f", {side} <= ", f", 0 <= {side} <= ")


def after_initial_values(formula: str, head: str, initial: Sequence[str], side: str) -> str:
    """A recurrence with no start of its own must hold from the end of its initial values on."""
    general = call_in(head)
    if not general or _has_start(formula, side):
        return formula
    shifts = [x for x in map(_SHIFTED.fullmatch, general.arguments) if x and x[1] == side]
    if len(shifts) != 1:
        return formula
    place, shift = (
        general.arguments.index(shifts[0][0]),
        int("".join(shifts[0].groups("")[1:]) or 0),
    )
    calls = (x for x in map(call_in, initial) if x and len(x.arguments) == len(general.arguments))
    lengths = [x.arguments[place] for x in calls if not _holds(x.arguments[place], side)]
    if "] = 0" in formula:
        lengths.append("-1")
    numbers = [int(x) for x in lengths if re.fullmatch("-?[0-9]{1,9}", x)]
    starts = [f"{x} {-shift:+}".removesuffix(" +0") for x in lengths if re.search("[a-z]", x)]
    starts += [str(max(-1, max(numbers) - shift))] if numbers else []
    return formula + "".join(f", {side} > {x}" for x in starts)


def _has_start(equation: str, side: str) -> bool:
    bare = strip_layout(equation)
    is_stated = bare.ranges.get(side, [None])[0] is not None
    return is_stated or any(x.bounds_below(side) for x in bare.relations)


def _holds(text: str, letter: str) -> bool:
    return letter in re.sub(r"\\?[A-Za-z]{3,}", "", text)


def _written(call: Call, arguments: Sequence[str]) -> str:
    return f"{call.name}({', '.join(arguments)}) ={call.rest}"
