"""A page as a LaTeX fragment, or as a whole document."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

import sympy

from reliapoly.errors import InputError
from reliapoly.model.description import Description
from reliapoly.model.notes import Note
from reliapoly.render.blocks import (
    Block,
    Equation,
    Gap,
    Matrix,
    Page,
    Paragraph,
    Records,
    Table,
    Title,
)
from reliapoly.render.expressions import Abbreviation
from reliapoly.render.latex import displays, matrices
from reliapoly.render.latex.captions import caption_of, footnoted, under_caption
from reliapoly.render.latex.displays import Display
from reliapoly.render.latex.escaping import escaped, wrapped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.notation import Definition, Notation
from reliapoly.render.latex.pieces import CONTINUED
from reliapoly.render.latex.prose import inline, prose
from reliapoly.render.latex.records import records_latex
from reliapoly.render.latex.style import Style
from reliapoly.render.latex.tables import table_latex
from reliapoly.render.wording import Brief, Given, in_full

_PACKAGES = {
    "amsmath": (
        r"\begin{equation",
        r"\begin{align",
        r"\text{",
        r"\binom",
        r"\operatorname",
        r"\allowdisplaybreaks",
    ),
    "booktabs": (r"\toprule",),
    "longtable": (r"\begin{longtable}",),
}
_PARAGRAPH = "\n\\medskip\\noindent"
_STACKED = r"\\frac.*\\\\\n.*\\frac"
_NUMBER_WIDTH = 30
# amsmath holds a whole alignment in TeX's memory, twice.
_MOST_LINES = 400


def laid_out(
    blocks: Sequence[Block], setter: Setter, most: int | None = None
) -> Iterator[Display | Note | Table | Gap]:
    """The blocks, with equations and matrices broken into lines."""
    groups: list[list[Block]] = []
    names: list[list[Equation]] = []
    for block in blocks:
        if groups and isinstance(block, Equation) and isinstance(block.left, Abbreviation):
            names[-1].append(block)
        elif groups and isinstance(block, Equation) and isinstance(groups[-1][0], Equation):
            groups[-1].append(block)
        else:
            groups.append([block])
            names.append([])
    stop = "." * (not setter.style.bare)
    for group, abbreviations in zip(groups, names, strict=True):
        for equation in abbreviations:
            name = inline(equation.left, setter)
            setter.notation.reserve(name)
            setter.notation.pending.append(Definition(name, equation.right, setter.variable))
        if equations := [block for block in group if isinstance(block, Equation)]:
            yield from displays.equations(equations, setter, stop * (len(groups) > 1))
            continue
        for block in group:
            if isinstance(block, Matrix):
                yield from matrices.matrix(block, setter, stop * (len(blocks) > 1), most)
            elif not isinstance(block, Equation):
                yield block
                yield from displays.definitions(setter, "Here")


def page_latex(page: Page, style: Style) -> str:
    """A page in LaTeX. A fragment starts with a comment that names the packages it needs."""
    setter = Setter(style, Notation(style.renamed), style.line - _NUMBER_WIDTH * bool(style.label))
    body = _body(page, setter)
    needs = [name for name, signs in _PACKAGES.items() if any(sign in body for sign in signs)]
    if not style.standalone:
        return f"% Needs \\usepackage{{{','.join(needs)}}}\n" * bool(needs) + body + "\n"
    head = [
        rf"\documentclass{'[twocolumn]' * style.two_columns}{{article}}",
        *(rf"\usepackage{{{name}}}" for name in needs),
    ]
    if style.width:
        text = 2 * style.width + 14 if style.two_columns else style.width + 2
        paper = f"paperwidth={text + 144}pt,paperheight=795pt"
        head.append(rf"\usepackage[{paper},margin=72pt]{{geometry}}")
    return "\n".join([*head, r"\begin{document}", body, r"\end{document}", ""])


def _body(page: Page, setter: Setter) -> str:
    style = setter.style
    labels = (
        rf"\label{{{style.label}{f'-{i}' * (i > 1)}}}" if style.label else ""
        for i in itertools.count(1)
    )
    blocks = list(itertools.dropwhile(lambda block: isinstance(block, Gap), page.blocks))
    caption = style.caption and escaped(re.sub(r"(?<![.?!])$", ".", style.caption.strip()))
    caption = caption or " ".join((style.latex_caption or "").split())
    if style.bare and not any(isinstance(block, Equation | Matrix) for block in blocks):
        raise InputError("this result has no formula to give bare; leave that option out")
    blocks, givens = _given_once(blocks)
    blocks, remarks = under_caption(blocks)
    has_table = any(isinstance(block, Table) for block in blocks)
    parts: list[str] = []
    if not blocks:
        parts.append(wrapped(prose(page.system, setter)))
    elif caption and not has_table:
        parts.append(wrapped(rf"\noindent\textbf{{{caption}}}"))
    elif page.system is not None:
        blocks = _opened(blocks, page.system)
    elif isinstance(blocks[0], Equation) and not style.bare and not _are_formulas(blocks):
        blocks = [Note("We have"), *blocks]
    sentences = {id(block) for block in blocks if isinstance(block, Note)}
    previous: object = None
    for part in laid_out(blocks, setter):
        if isinstance(part, Brief | Gap) and parts[-1:] == [_PARAGRAPH]:
            parts.pop()
            # An opening sentence alone makes no paragraph.
            parts += [""] * (isinstance(part, Brief) and len(parts) > 1)
        if style.bare and (isinstance(part, Gap) or id(part) in sentences):
            words = prose(in_full(part), setter) if isinstance(part, Note) else ""
            parts += (f"% {line}" for line in wrapped(words).splitlines())
        elif isinstance(part, Gap):
            parts.append(_PARAGRAPH)
        elif isinstance(part, Title):
            parts.append(wrapped(rf"\section*{{{prose(part, setter)}}}"))
        elif isinstance(part, Note):
            # Notes that start alike are the items of a list.
            is_item = isinstance(previous, Note) and previous.pieces[:1] == part.pieces[:1]
            is_item = is_item and not isinstance(part, Brief)
            parts.append(r"\par\noindent " * is_item + wrapped(prose(in_full(part), setter)))
        elif isinstance(part, Display):
            # A formula continues a sentence, so one begins where the last has ended.
            is_ended = isinstance(previous, Note) and parts[-1:] and parts[-1].endswith(".")
            parts += ["We have"] * bool(is_ended and not style.bare)
            parts += _environments(part, "" if previous in displays.LEADS else next(labels))
        else:
            part, footnotes = footnoted(part)
            notes = prose(Note(footnotes, remarks), setter)
            default = caption_of(part, page.system, givens) if part.caption or notes else None
            own = prose(default, setter).strip()
            if caption and own:
                parts.append("% " + " ".join(own.split())[:900])
            label = next(labels)
            title = f"{caption or own} {notes}".strip() or r"\relax" * bool(label)
            if isinstance(part, Records):
                parts.append(records_latex(part, title, label, setter))
            else:
                parts += table_latex(part, title, label, setter)
            caption = None
        previous = part
    if any(CONTINUED + " \\\\\n" in part or CONTINUED + " \\notag" in part for part in parts):
        parts.append("A backslash continues a number on the next line.")
    body = "\n".join(parts).removesuffix(_PARAGRAPH).strip("\n")
    is_short = len(parts) == 1 and (has_table or body.count("\n") < 8)
    if is_short and not sentences:
        return body
    breaks = r"\allowdisplaybreaks" * (r"\begin{align" in body)
    # A column of values that are fractions needs more room between its lines.
    values = (block.right for block in blocks if isinstance(block, Equation))
    if all(isinstance(x, sympy.Rational) for x in values) and re.search(_STACKED, body):
        breaks += r"\addtolength{\jot}{3pt}"
    # Formulas alone belong to the author's sentence, so they neither start nor end a paragraph.
    par = r"\par" * bool(caption or not (style.bare or _are_formulas(blocks)))
    return f"{par}\\begingroup\\sloppy{breaks}\n{body}\n{par}\\endgroup"


def _are_formulas(blocks: Sequence[Block]) -> bool:
    return all(isinstance(block, Equation | Matrix) for block in blocks)


def _given_once(blocks: list[Block]) -> tuple[list[Block], list[Given]]:
    """The blocks without a second note on the same value, and those notes."""
    givens: dict[Note, Given] = {}
    kept = [x for x in blocks if not isinstance(x, Given) or givens.setdefault(x.equality, x) is x]
    return kept, list(givens.values())


def _opened(blocks: list[Block], system: Description) -> list[Block]:
    """The blocks with the system's name in their first sentence, which may follow tables."""
    first, *rest = blocks
    if isinstance(first, Table | Gap):
        return [first, *(rest and _opened(rest, system))]
    lead = Note("For the ", system, " system, ")
    if isinstance(first, Equation):
        return [Note(lead, "we have"), *blocks]
    if isinstance(first, Paragraph):
        heading, *statement = first.pieces
        return [Note(heading, " Consider the ", system, " system.", *statement), *rest]
    if not isinstance(first, Brief):
        return [Note("Consider the ", system, " system."), *blocks]
    return [in_full(first, lead), *rest]


def _environments(display: Display, label: str) -> Iterator[str]:
    lines = display.lines
    if len(lines) == 1 and " & " not in lines[0].partition("\n")[0]:
        kind = "equation" + "*" * (not label)
        yield f"\\begin{{{kind}}}{label}\n{lines[0].replace('&', '', 1)}\n\\end{{{kind}}}"
        return
    for start in range(0, len(lines), _MOST_LINES):
        chunk = lines[start : start + _MOST_LINES]
        kind = "align*"
        if label and start <= display.main < start + _MOST_LINES:
            kind = "align"
            chunk = [
                f"{line} {label}" if i == display.main else rf"{line} \notag"
                for i, line in enumerate(chunk, start)
            ]
        yield f"\\begin{{{kind}}}\n" + displays.joined(chunk) + f"\n\\end{{{kind}}}"
