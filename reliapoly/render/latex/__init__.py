"""Pages as LaTeX."""

from __future__ import annotations

import re
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from reliapoly.model.integers import integer_text
from reliapoly.render.expressions import ordered_terms
from reliapoly.render.page import Content, Equation, Math, Matrix, Note, Page
from reliapoly.render.text import content_text

_LINE = 60


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        return ordered_terms(expression)

    def _print_Integer(self, number: Any) -> str:
        return integer_text(number.p)

    def _print_Rational(self, number: Any) -> str:
        sign = "-" if number.p < 0 else ""
        return f"{sign}\\frac{{{integer_text(abs(number.p))}}}{{{integer_text(number.q)}}}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\{}$&#^_%~<>|]", lambda sign: f"\\symbol{{{ord(sign[0])}}}", text)


def _math(content: Content) -> str:
    if isinstance(content, Math):
        return content.latex or content.text
    if isinstance(content, sympy.Basic):
        return str(_Printer().doprint(content))
    return re.sub(r"e\+?(-?\d+)$", r" \\times 10^{\1}", content_text(content))


def _equation(equation: Equation) -> str:
    lines = [""]
    terms = (
        ordered_terms(equation.right) if isinstance(equation.right, sympy.Add) else [equation.right]
    )
    for number, term in enumerate(map(_math, terms)):
        term = "+ " + term if number and not term.startswith("-") else term
        if lines[-1] and len(lines[-1] + term) > _LINE:
            lines.append("")
        lines[-1] += " " + term
    body = " \\\\\n  &\\quad".join(lines)
    remainder = f" + {_math(equation.remainder)}" if equation.remainder else ""
    return f"\\begin{{align*}}\n{_math(equation.left)} &={body}{remainder}\n\\end{{align*}}"


def page_latex(page: Page, standalone: bool = False) -> str:
    """A page as a fragment, or as a whole document."""
    parts = [] if page.system is None else [f"\\texttt{{{_escaped(str(page.system))}}}.\n"]
    for block in page.blocks:
        if isinstance(block, Equation):
            parts.append(_equation(block))
        elif isinstance(block, Matrix):
            parts.append(f"\\[{_math(block.name)} = {_Printer().doprint(block.entries)}\\]")
        elif isinstance(block, Note):
            pieces = (_escaped(x) if isinstance(x, str) else f"${_math(x)}$" for x in block.pieces)
            parts.append("".join(pieces))
    body = "\n".join(parts) + "\n"
    if not standalone:
        return "% Needs: amsmath\n" + body
    head = "\\documentclass{article}\n\\usepackage{amsmath}\n\\allowdisplaybreaks\n"
    return f"{head}\\begin{{document}}\n{body}\\end{{document}}\n"


def notebook_display(page: Page) -> dict[str, str]:
    """A page for Jupyter."""
    return {"text/latex": page_latex(page).partition("\n")[2]}
