"""Pages for transfer matrices, generating functions, recurrences and closed forms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import sympy

from reliapoly.model.description import Description
from reliapoly.model.letters import p, q, z
from reliapoly.model.notes import Content, Math, Note
from reliapoly.render.blocks import Block, Equation, Matrix, Page, own_page
from reliapoly.render.pages.abbreviations import abbreviated
from reliapoly.render.pages.ring_trace import trace_page
from reliapoly.render.pages.values import accuracy_note
from reliapoly.render.wording import Brief, in_print
from reliapoly.symbolic.closed_form import Asymptotics
from reliapoly.symbolic.count_formula import CountFormula
from reliapoly.symbolic.generating import Recurrence
from reliapoly.symbolic.ring_trace import RingTrace
from reliapoly.symbolic.transfer import TransferMatrix

R = sympy.Function("R")
SATISFIES = "the reliability is proved to satisfy the following recurrence"
IS_GIVEN = "the reliability is given exactly by the following "
_MOST_EQUAL_LINES = 6
DELTA = Math("[a = b]", r"\delta_{a,b}"), " is 1 if its two sides are equal, else 0"
_BEGINNINGS = Note(
    "Each state is named by one beginning that leads to it. Its entry of ", Math("v"),
    " is 1 if the system works when it ends there, or when its ring is closed there.",
)  # fmt: skip
_LENGTHS = Note(
    "A state named by a length only counts the first layers, and its entry of ", Math("v"),
    " belongs to that short ring. Any other is named by the first and the last layers so far.",
)  # fmt: skip


def at_least(letters: Iterable[sympy.Expr], least: int) -> Math:
    """The condition that some letters are ``least`` or more."""
    names = ", ".join(map(str, letters))
    return Math(f"{names} >= {least}", rf"{', '.join(map(sympy.latex, letters))} \ge {least}")


def with_basis(basis: str, *formulas: sympy.Expr) -> Note:
    """The words ", with p + q = 1" where formulas in those letters rest on it."""
    if basis == "pq" or not any(formula.has(p, q) for formula in formulas):
        return Note()
    return Note(", with ", Math("p + q = 1"))


def given_basis(basis: str, *formulas: sympy.Expr) -> tuple[Content, ...]:
    """The same words at the start of a sentence."""
    return ("with ", Math("p + q = 1"), ", ") if with_basis(basis, *formulas).pieces else ()


def basis_data(basis: str) -> dict[str, str]:
    """The key that JSON has for any basis but its default."""
    return {} if basis == "pq" else {"basis": basis}


def matrix_blocks(matrix: Matrix, basis: str) -> list[Block]:
    """A matrix. In the short basis, the sums that it holds more than once are named after it."""
    if basis != "short":
        return [matrix]
    entries, definitions = abbreviated(matrix.entries, "a", [])
    return [Matrix(matrix.name, entries, matrix.labels), *definitions]


@own_page.register
def transfer_page(transfer: TransferMatrix) -> Page:
    """The states, the matrix and its two vectors."""
    (n,) = transfer.system.letters
    size = len(transfer.states)
    labels = [state.label for state in transfer.states]
    product = Math(f"u M^{n} v", rf"u\,M^{{{sympy.latex(n)}}}\,v")
    states = f"{size} state{'s' * (size > 1)}"
    blocks: list[Block] = [
        Brief(
            f"Transfer matrix with {states} (1 is a failed component)",
            with_basis(transfer.basis, transfer.matrix), ". The reliability is ", R(n), " = ",
            product, ", where ", Math("u"), " picks the first state.",
            sentence=(
                *given_basis(transfer.basis, transfer.matrix), "the reliability is ", R(n), " = ",
                product, ", where the row vector ", Math("u"), " picks the first state. The ",
                f"transfer matrix has {states}, in whose labels 1 is a failed component.",
            ),
        ),
        *matrix_blocks(Matrix(Math("M"), transfer.matrix, labels), transfer.basis),
    ]  # fmt: skip
    if set(transfer.end) == {1}:
        blocks.append(Note("Every entry of ", Math("v"), " is 1."))
    else:
        blocks += [in_print("the column vector is"), Matrix(Math("v"), transfer.end)]
    if "length 0" in labels:
        blocks.append(_LENGTHS)
    elif "start" in labels:
        blocks.append(_BEGINNINGS)
    data = {
        "status": "exact",
        **basis_data(transfer.basis),
        "states": labels,
        "start": list(transfer.start),
        "matrix": transfer.matrix.tolist(),
        "end": list(transfer.end),
    }
    if transfer.trace is not None:
        trace = ring_page(transfer.trace, transfer.basis)
        return Page(trace.blocks, {**data, **trace.data}, system=transfer.system)
    return Page(blocks, data, system=transfer.system)


def ring_page(trace: RingTrace, basis: str) -> Page:
    """A ring as a trace, with the repeated entries of its matrix named."""
    page = trace_page(trace)
    parts = (matrix_blocks(x, basis) if isinstance(x, Matrix) else [x] for x in page.blocks)
    blocks = [block for part in parts for block in part]
    return replace(page, blocks=[*blocks, Note("Throughout, ", Math("p + q = 1"), ".")])


def generating_page(
    function: sympy.Expr, system: Description, basis: str = "pq", is_in_lowest_terms: bool = True
) -> Page:
    """The generating function."""
    (n,) = system.letters
    length = sympy.latex(n)
    series = Math(f"sum of R({n}) z^{n}", rf"\sum_{{{length} \ge 0}} R({length})\,z^{{{length}}}")
    exact = Note(
        ", exact", " and in lowest terms" * is_in_lowest_terms, with_basis(basis, function)
    )
    blocks: list[Block] = [
        Brief(
            "Generating function ", Math("G(z)"), " = ", series, exact, ":",
            sentence=(
                *given_basis(basis, function), "the generating function ", Math("G(z)"), " = ",
                series, " has the following exact form", ", in lowest terms" * is_in_lowest_terms,
                ":",
            ),
        ),
        Equation(sympy.Function("G")(z), function),
    ]  # fmt: skip
    data = {"status": "exact", **basis_data(basis), "generating_function": function}
    return Page(blocks, data, system=system)


def _first_terms(recurrence: Recurrence) -> list[Equation]:
    """The initial terms. A long run of equal ones at the start takes one line."""
    (n,), initial = recurrence.system.letters, recurrence.initial
    equations = [Equation(R(k), term) for k, term in enumerate(initial)]
    equal = next((k for k, term in enumerate(initial) if term != initial[0]), len(initial))
    if equal <= _MOST_EQUAL_LINES:
        return equations
    lengths = Math(f"0 <= {n} <= {equal - 1}", rf"0 \le {sympy.latex(n)} \le {equal - 1}")
    return [Equation(R(n), initial[0], condition=lengths), *equations[equal:]]


@own_page.register
def recurrence_page(recurrence: Recurrence) -> Page:
    """The recurrence and the terms before it."""
    (n,) = recurrence.system.letters
    right, basis, least = recurrence.equation.rhs, recurrence.basis, recurrence.least_order
    order = f"{'least ' * (least is None)}order {recurrence.order}"
    shown = right, *recurrence.initial
    sentence = *given_basis(basis, *shown), SATISFIES, f" of {order}:"
    blocks: list[Block] = [
        Brief(f"Recurrence of {order}, proved", with_basis(basis, *shown), ":", sentence=sentence),
        Equation(R(n), right, condition=at_least([n], recurrence.valid_from)),
        *_first_terms(recurrence),
    ]
    if least is not None:
        shorter = f"There is also a recurrence of order {least}, the least possible"
        blocks.append(Note(f"{shorter}, but it has more terms."))
    data = {
        "coefficients": recurrence.coefficients,
        "order": recurrence.order,
        "initial": recurrence.initial,
        "valid_from": recurrence.valid_from,
    }
    whole = {"status": "exact", **basis_data(basis), "recurrence": data}
    return Page(blocks, whole, system=recurrence.system)


def closed_form_page(form: sympy.Expr, system: Description, basis: str = "pq") -> Page:
    """The closed form."""
    (n,) = system.letters
    generic = " except where its roots collide" if form.free_symbols - {n} else ""
    shown, definitions = abbreviated(form, "b", [n]) if basis == "short" else (form, [])
    sentence = *given_basis(basis, form), IS_GIVEN, "closed form", "," * bool(generic), generic, ":"
    blocks: list[Block] = [
        Brief(f"Closed form, exact{generic}", with_basis(basis, form), ":", sentence=sentence),
        Equation(R(n), shown),
        *definitions,
    ]
    if form.has(sympy.KroneckerDelta):
        blocks.append(in_print("as usual, ", *DELTA, "."))
    return Page(
        blocks, {"status": "exact", **basis_data(basis), "closed_form": form}, system=system
    )


@own_page.register
def asymptotics_page(leading: Asymptotics) -> Page:
    """The leading term."""
    (n,) = leading.system.letters
    rate, c = sympy.symbols("lambda c")
    minimal = leading.minimal_polynomial.as_expr()
    blocks: list[Block] = [
        Brief("For large ", n, ":", sentence=("as ", n, " grows, the reliability satisfies")),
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


def count_note(of: str, j: Content, *span: Content) -> Brief:
    """The words before a number of states. ``span`` is a clause on the range of j."""
    number = f" number of {of} states with ", str(j) if isinstance(j, int) else j
    words = *number, " failed components", *span
    ending = "," * bool(span), " is as follows:"
    return Brief("Exact", *words, ":", sentence=("the exact", *words, *ending))


@own_page.register
def count_formula_page(formula: CountFormula) -> Page:
    """The number of states with j failures."""
    letters = formula.system.letters
    name = sympy.Function("L" if formula.of == "working" else "alpha")
    blocks: list[Block] = [
        count_note(formula.of, formula.j),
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
