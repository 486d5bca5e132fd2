"""Pages for the results that hold for a whole family, with letters in the rule."""

from __future__ import annotations

import sympy

from reliapoly.model.families import letters_from_zero, overlaps
from reliapoly.model.letters import z
from reliapoly.model.logic import Rule
from reliapoly.model.notes import Content, Math, Note
from reliapoly.render.blocks import Block, Equation, Page, own_page
from reliapoly.render.expressions import plain_text
from reliapoly.render.pages.closed_forms import SATISFIES
from reliapoly.render.wording import Brief
from reliapoly.symbolic.families.coefficients import Case, Coefficient
from reliapoly.symbolic.families.recognition import Family
from reliapoly.symbolic.families.recurrence import FamilyRecurrence


def _chain(*sizes: sympy.Expr, sign: str = "<=") -> Math:
    """A condition such as 0 <= n <= k - 1."""
    command = {"<=": r" \le ", ">=": r" \ge ", "=": " = "}[sign]
    sizes = tuple(map(sympy.S, sizes))
    return Math(f" {sign} ".join(map(plain_text, sizes)), command.join(map(sympy.latex, sizes)))


def _for_all(letters: list[sympy.Symbol], rule: Rule) -> list[Content]:
    words: list[Content] = []
    for least in (1, 0):
        if own := [x for x in letters if (x.name in letters_from_zero(rule)) == (least == 0)]:
            names = ", ".join(map(str, own)), ", ".join(map(sympy.latex, own))
            bound = Math(f"{names[0]} >= {least}", rf"{names[1]} \ge {least}")
            words += [" and for all " if words else " for all ", bound]
    return words + [", if the overlap is less than the length of a run"] * bool(overlaps(rule))


def family_generating_page(function: sympy.Expr, family: Family) -> Page:
    """The generating function."""
    n, length = family.letter, sympy.latex(family.letter)
    series = Math(f"sum of R({n}) z^{n}", rf"\sum_{{{length} \ge 0}} R({length})\,z^{{{length}}}")
    others = _for_all(
        [letter for letter in family.system.letters if letter != n], family.system.rule
    )
    named = Math("G(z)"), " = ", series
    sentence = "the generating function ", *named, " has the following exact form", *others, ":"
    blocks: list[Block] = [
        Brief("Generating function ", *named, ", exact", *others, ":", sentence=sentence),
        Equation(sympy.Function("G")(z), function),
    ]
    return Page(blocks, {"status": "exact", "generating_function": function}, system=family.system)


def _initial_block(left: sympy.Expr, case: Case) -> Block:
    n = left.args[0]
    single = case.first == case.last
    lengths = _chain(n, case.first, sign="=") if single else _chain(case.first, n, case.last)
    if case.value.has(Coefficient):
        return Note("For ", lengths, ", ", left, " is the coefficient of ", z**n, " in ",
                    Math("G(z)"), ".")  # fmt: skip
    if not single or case.value.has(left.func):
        return Equation(left, case.value, condition=lengths)
    return Equation(left.xreplace({n: case.first}), case.value.xreplace({n: case.first}))


def second_index_notes(recurrence: FamilyRecurrence) -> list[Block]:
    """What the second index means, unless it is the rule's own letter."""
    left = recurrence.equation.lhs
    n, *second = left.args
    if not second or second == [recurrence.second_index]:
        return []
    ours = left.func(n, recurrence.second_index)
    return [Note("Let ", left, " be the reliability when the rule asks for ", second[0],
                 " runs. This system has ", ours, ".")]  # fmt: skip


def recurrence_blocks(recurrence: FamilyRecurrence, start: sympy.Expr) -> list[Block]:
    """The equation from ``start`` on, its initial values and its boundary."""
    left, right = recurrence.equation.args
    blocks: list[Block] = [Equation(left, right, condition=_chain(left.args[0], start, sign=">="))]
    blocks += [_initial_block(left, case) for case in recurrence.initial]
    if recurrence.boundary is not None:
        blocks.append(Equation(*recurrence.boundary.args))
    return blocks


@own_page.register
def family_recurrence_page(recurrence: FamilyRecurrence) -> Page:
    """The recurrence, where it starts, and the values before that."""
    n, *second = recurrence.equation.lhs.args
    start = recurrence.valid_from
    *exceptions, (general, _) = start.args if start.is_Piecewise else [(start, sympy.true)]
    others = sorted({*recurrence.system.letters, *second} - {n}, key=str)
    ranges = _for_all(others, recurrence.system.rule)
    blocks = [
        *second_index_notes(recurrence),
        Brief("Recurrence, proved", *ranges, ":", sentence=(SATISFIES, *ranges, ":")),
        *recurrence_blocks(recurrence, general),
    ]
    for least, condition in exceptions:
        blocks.append(Note("If ", _chain(*condition.args, sign="="), ", the recurrence holds for ",
                           _chain(n, least, sign=">="), "."))  # fmt: skip
    data = {
        "equation": recurrence.equation,
        "valid_from": start,
        "initial": [vars(case) for case in recurrence.initial],
        "boundary": recurrence.boundary,
        "second_index": recurrence.second_index,
    }
    return Page(blocks, {"status": "exact", "recurrence": data}, system=recurrence.system)
