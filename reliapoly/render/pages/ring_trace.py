"""The page of a ring's reliability as a trace."""

from __future__ import annotations

import sympy

from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Block, Equation, Matrix, Page, own_page
from reliapoly.render.wording import Brief, in_print
from reliapoly.symbolic.ring_trace import RingTrace

R = sympy.Function("R")


@own_page.register
def trace_page(trace: RingTrace) -> Page:
    """The open strip's matrix, the trace formula, and the rings that are shorter than the rule."""
    (n,) = trace.system.letters
    size, least, length = len(trace.states), trace.valid_from, sympy.latex(n)
    is_line, is_dual = len(trace.system.shape) == 1, trace.system.kind == "G"
    unit = "component" if is_line else "layer"
    last = unit if least == 2 else f"{least - 1} {unit}s"
    before = "1 - " * is_dual
    formula = Math(f"{before}tr M^{n}", rf"{before}\operatorname{{tr}} M^{{{length}}}")
    matrix = (
        f" matrix of the open {'line' if is_line else 'strip'}, with {size} ",
        f"state{'s' * (size > 1)}, not lumped. A state is named by the last {last} of one of ",
        "its members (1 is a failed component), and the same continuations are allowed after ",
        f"all its members. A ring that {'fails' if is_dual else 'works'} is a closed walk, ",
        "so exactly",
    )
    blocks: list[Block] = [
        Brief("Transfer", *matrix, sentence=("let ", Math("M"), " be the transfer", *matrix)),
        Equation(R(n), formula, condition=Math(f"{n} >= {least}", rf"{length} \ge {least}")),
        in_print("the matrix is"),
        Matrix(Math("M"), trace.matrix, trace.states),
        Note("The shorter rings have"),
        *(Equation(R(k), term) for k, term in enumerate(trace.initial) if k),
    ]
    data = {
        "of": "unreliability" if is_dual else "reliability",
        "states": trace.states,
        "matrix": trace.matrix.tolist(),
        "valid_from": least,
        "initial": trace.initial,
    }
    return Page(blocks, {"status": "exact", "trace": data}, system=trace.system)
