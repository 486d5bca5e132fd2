"""Pages for transfer matrices, generating functions, recurrences and closed forms."""

from __future__ import annotations

from collections.abc import Iterable

import sympy

from reliapoly.model.description import Description
from reliapoly.model.letters import z
from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Block, Equation, Matrix, Page, own_page
from reliapoly.render.pages.values import accuracy_note
from reliapoly.symbolic.closed_form import Asymptotics
from reliapoly.symbolic.count_formula import CountFormula
from reliapoly.symbolic.generating import Recurrence
from reliapoly.symbolic.transfer import TransferMatrix

R = sympy.Function("R")


def at_least(letters: Iterable[sympy.Expr], least: int) -> Math:
    """The condition that some letters are ``least`` or more."""
    names = ", ".join(map(str, letters))
    return Math(f"{names} >= {least}", rf"{', '.join(map(sympy.latex, letters))} \ge {least}")


@own_page.register
def transfer_page(transfer: TransferMatrix) -> Page:
    """The states, the matrix and its two vectors."""
    (n,) = transfer.system.letters
    size = len(transfer.states)
    labels = [state.label for state in transfer.states]
    product = Math(f"u M^{n} v", rf"u\,M^{{{sympy.latex(n)}}}\,v")
    blocks: list[Block] = [
        Note(
            f"Transfer matrix with {size} state{'s' * (size > 1)} (1 is a failed component). ",
            "Exactly, ", R(n), " = ", product, ", where ", Math("u"), " picks the first state.",
        ),
        Matrix(Math("M"), transfer.matrix, labels),
    ]  # fmt: skip
    if set(transfer.end) == {1}:
        blocks.append(Note("Every entry of ", Math("v"), " is 1."))
    else:
        blocks.append(Matrix(Math("v"), transfer.end))
    data = {
        "status": "exact",
        "states": labels,
        "start": list(transfer.start),
        "matrix": transfer.matrix.tolist(),
        "end": list(transfer.end),
    }
    return Page(blocks, data, system=transfer.system)


def generating_page(function: sympy.Expr, system: Description) -> Page:
    """The generating function."""
    (n,) = system.letters
    length = sympy.latex(n)
    series = Math(f"sum of R({n}) z^{n}", rf"\sum_{{{length} \ge 0}} R({length})\,z^{{{length}}}")
    blocks: list[Block] = [
        Note("Generating function ", Math("G(z)"), " = ", series, ", exact and in lowest terms:"),
        Equation(sympy.Function("G")(z), function),
    ]
    return Page(blocks, {"status": "exact", "generating_function": function}, system=system)


@own_page.register
def recurrence_page(recurrence: Recurrence) -> Page:
    """The recurrence and the terms before it."""
    (n,) = recurrence.system.letters
    right = sympy.Add(*(c * R(n - i) for i, c in enumerate(recurrence.coefficients, 1)))
    blocks: list[Block] = [
        Note(f"Recurrence of least order {recurrence.order}, proved:"),
        Equation(R(n), right, condition=at_least([n], recurrence.valid_from)),
        *(Equation(R(k), term) for k, term in enumerate(recurrence.initial)),
    ]
    data = {
        "coefficients": recurrence.coefficients,
        "order": recurrence.order,
        "initial": recurrence.initial,
        "valid_from": recurrence.valid_from,
    }
    return Page(blocks, {"status": "exact", "recurrence": data}, system=recurrence.system)


def closed_form_page(form: sympy.Expr, system: Description) -> Page:
    """The closed form."""
    (n,) = system.letters
    generic = " except where its roots collide" if form.free_symbols - {n} else ""
    blocks: list[Block] = [Note(f"Closed form, exact{generic}:"), Equation(R(n), form)]
    return Page(blocks, {"status": "exact", "closed_form": form}, system=system)


@own_page.register
def asymptotics_page(leading: Asymptotics) -> Page:
    """The leading term."""
    (n,) = leading.system.letters
    rate, c = sympy.symbols("lambda c")
    minimal = leading.minimal_polynomial.as_expr()
    blocks: list[Block] = [
        Note("For large ", n, ":"),
        Equation(R(n), c * n**leading.degree * rate**n, relation=Math("~", r"\sim")),
        Equation(rate, leading.rate),
        Equation(c, leading.constant),
        accuracy_note(leading.digits),
        Note("The minimal polynomial of ", rate, " is"),
        Equation(Math("m(x)"), minimal),
    ]
    data = {
        "rate": leading.rate,
        "constant": leading.constant,
        "degree": leading.degree,
        "minimal_polynomial": minimal,
        "status": "certified",
        "digits": leading.digits,
    }
    return Page(blocks, {"asymptotics": data}, system=leading.system)


@own_page.register
def count_formula_page(formula: CountFormula) -> Page:
    """The number of states with j failures."""
    letters = formula.system.letters
    name = sympy.Function("L" if formula.of == "working" else "alpha")
    blocks: list[Block] = [
        Note(f"Exact number of {formula.of} states with {formula.j} failed components:"),
        Equation(
            name(*letters, formula.j), formula.expr, None, at_least(letters, formula.valid_from)
        ),
    ]
    data = {
        "j": formula.j,
        "of": formula.of,
        "expr": formula.expr,
        "valid_from": formula.valid_from,
    }
    return Page(blocks, {"status": "exact", "count_formula": data}, system=formula.system)
