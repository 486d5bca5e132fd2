"""A page as a file of code."""

from __future__ import annotations

import re
import textwrap

from reliapoly.errors import InputError, quoted
from reliapoly.render.blocks import Page
from reliapoly.render.characters import encodable, without_controls
from reliapoly.render.code.algebraic import Maple, Mathematica
from reliapoly.render.code.definitions import Definition, program_of
from reliapoly.render.code.numeric import Matlab, Python, R
from reliapoly.render.code.printer import CodePrinter

LANGUAGES: dict[str, type[CodePrinter]] = {
    "mathematica": Mathematica,
    "maple": Maple,
    "matlab": Matlab,
    "r": R,
    "python": Python,
}
_WIDTH = 96


def page_code(page: Page, language: str, name: str = "formulas") -> str:
    """A page's formulas as functions, and its sentences as comments. ``name`` is the file's."""
    if not isinstance(language, str) or language.lower() not in LANGUAGES:
        raise InputError(f"the language is one of {', '.join(LANGUAGES)}, not {quoted(language)}")
    program = program_of(page)
    definitions = [item for item in program if isinstance(item, Definition)]
    printer = LANGUAGES[language.lower()](definitions, page.system is not None)
    heading = _comment(printer, str(page.system or "Formulas from reliapoly"))
    body: list[str] = []
    for before, item in zip([None, *program], program, strict=False):
        body += [] if isinstance(before, str) else [""]
        if isinstance(item, str):
            body += _comment(printer, item)
        else:
            printer.current = item
            body += [x for line in printer.function(item) for x in _broken(line, printer)]
    return "\n".join(printer.document(heading, body, name)) + "\n"


def _comment(printer: CodePrinter, text: str) -> list[str]:
    """Text as comments that nothing in it can end, or turn into a block or a directive."""
    text = encodable(without_controls(text), "ascii").replace("(*", "( *").replace("*)", "* )")
    text = re.sub(r"coding(?=[:=])", "coding ", text.replace("\\", "/"))
    return [printer.comment.format(line) for line in textwrap.wrap(text, _WIDTH - 6)]


def _broken(line: str, printer: CodePrinter) -> list[str]:
    """A long line as several. It breaks after a sign or a comma, which no language can end on."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    lines: list[str] = []
    for part in line.split("\n"):
        lines.append(indent if lines else "")
        for piece in re.split(r"(?<=[-+,] )", part):
            if len(lines[-1]) + len(piece) > _WIDTH and lines[-1].strip():
                lines.append(indent)
            lines[-1] += piece
    return [*(x.rstrip() + printer.continuation for x in lines[:-1]), lines[-1]]
