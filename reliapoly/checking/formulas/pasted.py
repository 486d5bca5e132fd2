"""A formula as a user pastes it: with initial values, definitions, cases or a value of p."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from reliapoly.checking.formulas import initial_values
from reliapoly.checking.formulas.chances import only_chance, stated_chances
from reliapoly.checking.formulas.fragments import without_lead
from reliapoly.checking.formulas.ranges import growing_sides
from reliapoly.checking.formulas.term_lists import listed_terms
from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.clauses import call_in, clauses_of
from reliapoly.reading.formulas.dialects import translated
from reliapoly.reading.formulas.passages import sides_of, written_out
from reliapoly.reading.formulas.preprocessing import strip_layout
from reliapoly.system import System

_OF_CHANCES = re.compile(r"(?=[^=]*[pq][^=]*=)(?:[-+*/=.\s(){}0-9pq]|\\[dt]?frac)+")
_COMPLEMENT = re.compile(
    r"(?:p(_\w|_\{\w\}|\[\w\])(?:=1-q\1|\+q\1=1)|q(_\w|_\{\w\}|\[\w\])(?:=1-p\2|\+p\2=1))"
)
_WRAPPED = re.compile(r"\s*+(?:[Ff]or\s|RSolve|RecurrenceTable|rsolve|\{)")
_MOST_EQUATIONS = 200


class Pasted(NamedTuple):
    """The formula and then its initial values, each as it is tested and as it is printed."""

    equations: list[tuple[str, str]]
    p: Fraction | None
    notes: list[str]


def pasted_in(text: str, kind: str, system: System) -> Pasted | None:
    """The claims in a text; None if it is one plain formula.

    Examples
    --------
    >>> from reliapoly import system
    >>> line = system("consecutive-2-out-of-n:F")
    >>> [x for x, _ in pasted_in("a(n) = 2 a(n-1), a(0) = 1", "recurrence", line).equations]
    ['a(n) = 2 a(n-1), n > 0', 'a(n) = 1, n = 0']
    """
    bare, notes = without_lead(text, kind, system)
    if terms := listed_terms(bare, kind, system):
        return Pasted([(terms, " ".join(bare.split()))], None, notes)
    clauses = clauses_of(translated(bare))
    if len(clauses) < 2 and not (clauses and _WRAPPED.match(bare)):
        return None
    if len(clauses) > _MOST_EQUATIONS:
        raise InputError(f"a claim has at most {_MOST_EQUATIONS} equations")
    sides = growing_sides(system)
    equations, chances, conditions = [], [], ""
    for clause in clauses:
        own, its_conditions = initial_values.split_conditions(clause)
        if _OF_CHANCES.fullmatch(own) and len(clauses) > 1:
            chances += stated_chances(own)
        elif not _COMPLEMENT.fullmatch("".join(own.split())):
            equations.append(clause)
            continue
        conditions += its_conditions
    if not equations:
        raise InputError("there is no formula beside the values of p and q")
    leading = next((x for x in equations if not _is_used(x, equations)), equations[0])
    formula = max(equations, key=lambda x: _rank(x, leading, sides))
    called = (x for x in map(call_in, equations) if x and x.arguments and x.name in formula)
    name = _name(formula) or next((x.name for x in called if kind == "recurrence"), "")
    claims, parts = list[str](), list[str]()
    equations.remove(formula)
    for equation in equations:
        is_part = bool(_name(equation)) and _name(equation) != name
        if len(sides) == 1 and not is_part:
            equation = initial_values.for_side(equation, sides[0], [*map(str, system.letters)])
        own, its_conditions = initial_values.split_conditions(equation)
        is_single = len(sides) == 1 and not initial_values.generality(equation, sides)
        if is_part or (is_single and re.search(rf"\b{sides[0]}\b", its_conditions)):
            # Such an equation has no use for a range, which is therefore the formula's.
            equation, conditions = own, conditions + its_conditions
        (parts if is_part else claims).append(equation)
    claims.insert(0, formula + conditions)
    tested = _written_out(claims, parts, system)
    first, of_rule = tested[0], {*map(str, system.letters)} - {*sides}
    head = initial_values.head_of(first, name, sides[0]) if name and len(sides) == 1 else first
    others = [initial_values.as_case_of(head, x, of_rule) for x in tested[1:]]
    if len(sides) == 1 and others:
        least = int(kind != "recurrence")
        if kind == "recurrence":
            first = initial_values.after_initial_values(first, head, tested[1:], sides[0])
        first, *others = (initial_values.from_least(x, sides[0], least) for x in (first, *others))
    printed = [" ".join(x.replace("&", "").split()) for x in claims]
    return Pasted(list(zip([first, *others], printed, strict=True)), only_chance(chances), notes)


def require_free_name(name: str, system: System) -> None:
    """Refuse the definition of a letter that has a meaning in every formula about the system."""
    if name in (*map(str, system.letters), *"pqzjN"):
        raise InputError(f"{quoted(name)} has a meaning already, and cannot be defined")


def _name(equation: str) -> str:
    call = call_in(equation)
    return call.name if call and call.rest else ""


def _is_used(equation: str, equations: list[str]) -> bool:
    """Whether it defines a plain letter that the other equations hold."""
    call = call_in(equation)
    if not call or call.arguments:
        return False
    use = re.compile(rf"(?<![A-Za-z]){re.escape(call.name)}(?![A-Za-z])")
    return any(use.search(x) for x in equations if _name(x) != call.name)


def _rank(equation: str, first: str, sides: list[str]) -> int:
    """The formula is the most general equation about the name that comes first."""
    is_about_first = _name(equation) == _name(first) or not _name(equation)
    generality = initial_values.generality(equation, sides)
    return generality if is_about_first or generality == 2 else -1


def _written_out(claims: list[str], parts: list[str], system: System) -> list[str]:
    """The claims with each named part put in its place."""
    for part in parts:
        # N is the number of components, but N(z) is the usual name of a numerator.
        if sides_of(part)[0] != "N(z)":
            require_free_name(_name(part), system)
    parts = [strip_layout(re.sub(":=|==", "=", x, count=1)).text for x in parts]
    names = [x.partition("(")[0].partition("=")[0].strip(" &") for x in claims]
    written = written_out([*claims, *parts], names)
    for part in written[len(claims) :]:
        raise InputError(f"{quoted(part)} is no part of this claim; leave it out")
    return written
