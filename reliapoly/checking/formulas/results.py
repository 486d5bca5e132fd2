"""A result: one equation, or several with the sentences around them, as ``derive`` prints them.

Each sentence must be one whose meaning is known. It is applied, or it is said to be unchecked.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import sympy

from reliapoly.checking.formulas.arguments import system_meant
from reliapoly.checking.formulas.fragments import formula_in, without_settings
from reliapoly.checking.formulas.initial_values import as_case_of, from_least
from reliapoly.checking.formulas.pasted import pasted_in, require_free_name
from reliapoly.checking.formulas.ranges import growing_sides
from reliapoly.checking.formulas.statement import Setting
from reliapoly.errors import InputError, quoted
from reliapoly.model.families import Runs, letters_from_zero
from reliapoly.model.rules import Total
from reliapoly.model.sentences import rule_sentence
from reliapoly.reading.formulas.errors import MOST_CHARACTERS
from reliapoly.reading.formulas.expression import read_formula
from reliapoly.reading.formulas.passages import passage_of, sides_of, written_out
from reliapoly.reading.formulas.preprocessing import strip_layout
from reliapoly.system import System

_HEADINGS = {
    "generating-function": r"(?:[Tt]he g|G)enerating function G\(z\) = "
    r"(?:sum of R\((?P<n>\w)\) z\^(?P=n)"
    r"|\\sum_\{(?P<index>\w) >= 0\} R\((?P=index)\) z\^\{(?P=index)\})",
    "recurrence": r"Recurrence(?=,| for unequal| of (?:least )?order)"
    r"|[Tt]he reliability is proved to satisfy the following recurrence"
    r"|[Tt]he following exact recurrence holds",
    "reliability": r"Explicit formula|Closed form(?:, exact except where its roots collide)?"
    r"|[Tt]he reliability is given exactly by the following "
    r"(?:explicit formula|closed form(?:, except where its roots collide)?)",
    "working": r"(?:[Tt]he e|E)xact number of working states with (?P<j>\w{1,9}) failed components",
    "failed": r"(?:[Tt]he e|E)xact number of failed states with (?P<j>\w{1,9}) failed components",
}
_NAMES = {
    "generating-function": "G",
    "recurrence": "R",
    "reliability": "R",
    "working": "L",
    "failed": "alpha",
}
_NUMBER = r"(?:[0-9./]{0,200}[0-9]|\\t?frac\{[0-9]{1,200}\}\{[0-9]{1,200}\})"
_BOUNDARY = (
    r"R\((?P<n>[a-z]), 0\) = "
    r"(?:(?P<value>[0-9]{1,9})|\(p \+ q\)\^(?:(?P=n)|\{(?P=n)\}))"
)
"""The value for no runs: a number, or the weight of all states, which is 1."""
_PHRASES = {
    "idle": r"[,.:{}]|exact\b|proved\b|and\b|where\b(?! \w runs)"
    r"|has the following exact form|is as follows|We have\b"
    r"|(?:[Ww]ith|[Ll]et|Throughout,) p \+ q = 1(?=[,:]|\.(?![0-9]))|with$"
    r"|if the overlap is less than the length of a run"
    # These conventions are the reader's own.
    r"|As usual|;|(?:C\(a, b\)|\\binom\{a\}\{b\}) is 0 unless 0 <= b <= a"
    r"|a sum with no terms is 0|a condition in square brackets is 1 if it holds, and 0 if not"
    r"|(?:\[a = b\]|\\delta_\{a,b\}) is 1 if its two sides are equal, else 0"
    # This names a second system, and says nothing of the first.
    r'|Some papers write "and" where one condition is enough; that system is [^.=]{1,200}:[FG]\.'
    # This is how G(z) is defined.
    r"|For [-+<=\w ]{1,60}, R\(\w\) is the coefficient of z\^\{?\w\}? in G\(z\)",
    "unchecked": r"in lowest terms|of (?:least )?order [0-9]+"
    r"(?: \(the least order, [0-9]+, takes more terms\))?"
    r"|There is also a recurrence of order [0-9]+, the least possible, but it has more terms",
    "range": r"for all (?P<letters>\w(?:, \w)*) >= (?P<least>[0-9]{1,9})(?![0-9])",
    "failures": r"where \w runs from 0 to (?P<size>[\w *^{}]{1,40})(?=[:,])",
    "runs": r"Let R\(\w, (?P<letter>[a-or-y])\) be the reliability when the rule asks for "
    r"(?P=letter) runs\. This system has R\(\w, (?P<times>\w{1,9})\)",
    "weights": rf"(?:With|[Ll]et) p = (?P<p>{_NUMBER}) and q = (?P<q>{_NUMBER})",
    "exception": r"If (?P<case>\w = [0-9]+), the (?:recurrence|formula) holds for "
    r"(?P<start>\w >= [-+\w ]{1,60})\.",
}


class Equation(NamedTuple):
    """One claim: as it is tested, with its conditions and its parts written out; and as printed."""

    text: str
    printed: str


@dataclass
class Result:
    """The equations about a system. The first is the formula, and the others go with it."""

    system: System
    equations: list[Equation] = field(default_factory=list)
    setting: Setting = field(default_factory=Setting)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Said:
    """What the sentences say."""

    system: System
    length: str = ""
    ranges: dict[str, int] = field(default_factory=dict)
    exceptions: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    p: Fraction | None = None
    failures: str = ""


def result_in(text: str, kind: str, system: System) -> Result:
    """The equations in a text: under a known heading, pasted together, or one plain formula.

    Examples
    --------
    >>> from reliapoly import system
    >>> line = system("consecutive-k-out-of-n:F")
    >>> result_in("R(n) = 1, 0 <= n < k\\nR(k) = 1 - q^k", "recurrence", line).equations[1].text
    'R(n) = 1 - q^k, n = k'
    """
    if len(text) > MOST_CHARACTERS:
        return _as_plain(text, kind, system)
    prose, equations = passage_of(without_settings(text))
    name = _NAMES.get(kind, "")
    names = [name, "\\" + name]
    system = system_meant(kind, system)
    is_named = name and equations and sides_of(equations[0])[0].partition("(")[0] in names
    if not (is_named and re.search(_HEADINGS[kind], prose[:2000])):
        return _as_pasted(text, kind, system)
    said = _said(prose, kind, system)
    result = Result(
        said.system, notes=[f"it is tested for {said.system}"] * (said.system != system)
    )
    system = said.system
    if prose:
        # Such a result is for every rule, also for one that does not fit the lattice.
        of_rule = [x for x in map(str, system.letters) if x not in growing_sides(system)]
        from_zero = letters_from_zero(system.rule)
        said.ranges = {x: int(x not in from_zero) for x in of_rule} | said.ranges
    for left, _ in map(sides_of, equations):
        require_free_name(left, system)
    claims = written_out(equations, names)
    claims += [f"{strip_layout(claims[0]).text}, {case}" for case in said.exceptions]
    for claim in claims:
        tested = as_case_of(claims[0], claim, said.ranges) if kind == "recurrence" else claim
        printed = " ".join(claim.replace("&", "").split())
        result.equations.append(Equation(_as_claim(tested, kind, said, system), printed))
    result.notes += [f"{quoted(words)} is not checked" for words in said.unchecked]
    return _with_setting(result, said.p)


def _as_pasted(text: str, kind: str, system: System) -> Result:
    if not (pasted := pasted_in(text, kind, system)):
        return _as_plain(text, kind, system)
    equations = [Equation(*pair) for pair in pasted.equations]
    return _with_setting(Result(system, equations, notes=pasted.notes), pasted.p)


def _as_plain(text: str, kind: str, system: System) -> Result:
    bare, notes = formula_in(text, kind, system)
    return Result(system, [Equation(bare, " ".join(bare.split()))], notes=notes)


def _with_setting(result: Result, p: Fraction | None) -> Result:
    """The value for no runs is no claim about a system, so it goes into the setting."""
    boundaries: dict[int, int] = {}
    for equation in result.equations[1:]:
        zero = re.fullmatch(_BOUNDARY, equation.printed)
        if zero and not boundaries:
            boundaries[1] = int(zero["value"] or 1)
            result.equations.remove(equation)
    return replace(result, setting=Setting(p=p, boundaries=boundaries))


def _as_claim(equation: str, kind: str, said: _Said, system: System) -> str:
    """An equation that says by itself what the sentences say of it."""
    left, right = sides_of(equation)
    sides = growing_sides(system)
    if said.length and left == "G(z)":
        equation = rf"\sum_{{{said.length}=0}}^\infty R({said.length}) z^{said.length} ={right}"
    elif kind == "recurrence" and len(sides) == 1:
        equation = from_least(equation, sides[0], 0)
    elif said.failures:
        arguments, _, count = left[:-1].rpartition(", ")
        if count != said.failures:
            raise InputError(f"{quoted(left)} is not about {said.failures} failed components")
        if count.isdigit():
            equation = f"{arguments}, j) ={right}, j = {count}"
    stated = strip_layout(equation).ranges
    return equation + "".join(f", {x} >= {y}" for x, y in said.ranges.items() if x not in stated)


def _said(prose: str, kind: str, system: System) -> _Said:
    said = _Said(system)
    name = r"[\s\\{},]*?".join(map(re.escape, re.sub(r"[\s,{}]", "", str(system))))
    phrases = {
        "title": rf"(?:The |For the |Consider the )?[\\{{]*{name}(?: system)?(?!\w)",
        "definition": _loosely(str(rule_sentence(system))),
        "heading": _HEADINGS[kind],
        **_of_unequal(system),
        **_PHRASES,
    }
    while prose := prose.lstrip():
        matches = ((x, re.match(pattern, prose)) for x, pattern in phrases.items())
        role, found = next(((x, found) for x, found in matches if found), ("", None))
        if found is None:
            raise InputError(
                f"the words {quoted(prose[:60])} may bear on the claim about {system}; "
                "give one part of a derivation, for this system and under its own option"
            )
        _apply(role, found, said, system)
        prose = prose[found.end() :]
    return said


def _loosely(sentence: str) -> str:
    """The pattern of a sentence, in plain text or with LaTeX's spaces and braces."""
    return r"[\s\\{}]*?".join(map(re.escape, "".join(sentence.split())))


def _of_unequal(system: System) -> dict[str, str]:
    """The sentences of a recurrence for unequal components."""
    index = r"[_{\[]+[ijl, ]+[}\]]"
    verb, marked = ("fails", "failed") if system.kind == "F" else ("works", "working")
    counted = f"{marked} components"
    if not isinstance(system.rule, Total):
        counted = f"disjoint runs of {counted}, each of the rule's length"
    own = getattr(system.rule, "k" if isinstance(system.rule, Total) else "m", None)
    meaning = rf"In R\(\w, (?P<letter>[a-or-y])\) the system {verb} at (?P=letter) or more "
    meaning += counted
    return {
        "chances": r"for unequal components(?:, exact)?\. "
        r"Component [(ijl, )]+ works with probability "
        rf"p(?P<index>{index}) and fails with probability q(?P=index) = 1(?:\\allowbreak)? "
        r"- p(?P=index)\.|The initial values are",
        "runs asked for": rf"{meaning}\. The reliability is R\(\w, (?P<times>\w{{1,9}})\)",
        "own runs": meaning.replace("[a-or-y]", re.escape(str(own))),
    }


def _apply(role: str, found: re.Match[str], said: _Said, system: System) -> None:
    groups = found.groupdict()
    if role == "heading" and (length := groups.get("n") or groups.get("index")):
        if length not in growing_sides(system):
            raise InputError(f"the series sums over {length}, which is no side of {system}")
        said.length = length
    elif role == "heading" and (count := groups.get("j")):
        said.failures = count
    elif role == "failures":
        if found["size"] != sympy.latex(sympy.Mul(*system.shape)):
            raise InputError(f"{quoted(found['size'])} is not the number of components of {system}")
    elif role in ("runs", "runs asked for"):
        said.system = _with_runs(system, found["times"], found["letter"])
    elif role == "unchecked":
        said.unchecked.append(found[0].removeprefix("of "))
    elif role == "range":
        said.ranges |= dict.fromkeys(found["letters"].split(", "), int(found["least"]))
    elif role == "exception":
        said.exceptions.append(f"{found['case']}, {found['start']}")
    elif role == "weights":
        p, q = (read_formula(found[x]).sides[0].value().fraction for x in "pq")
        if p is None or q is None or p + q != 1:
            raise InputError(
                "a formula is compared with p + q = 1, which these numbers do not meet"
            )
        said.p = p


def _with_runs(system: System, times: str, letter: str) -> System:
    """The family that has a new letter for the number of runs."""
    rule = system.rule
    if letter not in map(str, system.letters):
        if isinstance(rule, Runs) and str(rule.m) == times:
            return replace(system, rule=replace(rule, m=sympy.Symbol(letter)))
        if isinstance(rule, Total) and str(rule.k) == times:
            return replace(system, rule=replace(rule, k=sympy.Symbol(letter)))
    raise InputError(f"{system} does not ask for {times} runs, or has the letter {letter} already")
