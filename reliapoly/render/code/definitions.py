"""A page as a list of comments and functions, before any language is chosen.

The equations of one paragraph that share a left side, such as R(n), R(0) and R(1), are the cases
of one function. A symbol that has an equation of its own is a named part, and becomes a function
too. The arguments of a function are those of its left side, and then its other letters.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.errors import InputError
from reliapoly.model.notes import Content, Math, Name, Note
from reliapoly.numerics.real import Real
from reliapoly.render.blocks import Block, Equation, Gap, Matrix, Page, Table
from reliapoly.render.code.first_terms import coefficient_of
from reliapoly.render.code.notation import TRACE, WALK, condition_of, formula_of
from reliapoly.render.text import content_text, page_text
from reliapoly.render.wording import on_screen
from reliapoly.symbolic.families.coefficients import Coefficient

_WORDS = {"P(T > t)": "survival", "P(T <= t)": "failure", "": "formula"}


@dataclass(eq=False)
class Definition:
    """A function. Its value is that of the first case whose condition holds, or else undefined."""

    head: str
    """The name that the page's formulas call it by."""
    indices: tuple[sympy.Symbol, ...]
    cases: list[tuple[sympy.Expr, sympy.Expr]]
    paragraph: int
    words: list[str]
    """The parts of its name in code."""
    letters: tuple[sympy.Symbol, ...] = ()
    calls: dict[str, Definition] = field(default_factory=dict)
    is_recursive: bool = False
    is_part: bool = False

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return *self.indices, *self.letters

    def reached(self) -> set[Definition]:
        """The functions that it calls, directly or not."""
        found, waiting = set[Definition](), [self]
        while waiting:
            new = set(waiting.pop().calls.values()) - found
            found |= new
            waiting += new
        return found


def program_of(page: Page) -> list[str | Definition]:
    """The page's sentences and functions, in its order."""
    paragraphs: list[list[Block]] = [[]]
    # Where the data lists the equations, those of the blocks are only spelt for reading.
    clauses = list(_clauses(page.data))
    shown = [x for x in on_screen(page.blocks) if not (clauses and isinstance(x, Equation))]
    for block in (*shown, *clauses):
        if isinstance(block, Gap):
            paragraphs.append([])
        else:
            paragraphs[-1] += _spelt_out(block, page.blocks)
    if not any(map(_is_formula, (block for blocks in paragraphs for block in blocks))):
        other = "csv or json" if page.sheet else "json"
        raise InputError(f"this result holds no formula, so it has no code; try --format {other}")
    letters = set(page.system.letters if page.system else ())
    program = [x for k, blocks in enumerate(paragraphs) for x in _paragraph(blocks, k, letters)]
    definitions = [item for item in program if isinstance(item, Definition)]
    for d in definitions:
        _add_first_terms(d, page)
    _link(definitions, re.findall("[A-Za-z]+", str(page.system or "")))
    counts = Counter(tuple(d.words) for d in definitions)
    for d in definitions:
        if counts[tuple(d.words)] > 1:
            d.words += _words(_kind(d))
    return program


def _add_first_terms(d: Definition, page: Page) -> None:
    """Complete a recurrence whose first terms are only named as coefficients of G(z)."""
    left = sympy.Function(d.head)(*d.indices)
    is_recursive = [bool(value.has(left.func)) for _, value in d.cases]
    if not any(is_recursive):
        return
    functions = [x.args[0] for x in _leaves(page.data) if isinstance(x, Coefficient)]
    if all(is_recursive):
        equations = [block for block in page.blocks if isinstance(block, Equation)]
        functions += [x.right for x in equations if content_text(x.left) == "G(z)"]
    if functions and len(d.indices) == 1:
        d.cases.append((d.indices[0] >= 0, coefficient_of(functions[0], left)))
    elif functions:
        raise InputError(
            f"the first terms of {left} are not written out here, so it has no code; "
            "leave out --proof, or put in numbers for the rule's letters"
        )


def _leaves(data: object) -> Iterator[object]:
    """Every part of a page's data."""
    yield data
    if isinstance(data, Mapping | list):
        for part in data.values() if isinstance(data, Mapping) else data:
            yield from _leaves(part)


def _clauses(data: object) -> Iterator[Equation]:
    for part in _leaves(data):
        if isinstance(part, Mapping) and part.keys() == {"left", "right", "condition"}:
            tests = sympy.And.make_args(part["condition"])
            text = ", ".join(f"{x.lhs} {x.rel_op} {x.rhs}" for x in tests if x is not sympy.true)
            yield Equation(part["left"], part["right"], condition=Math(text) if text else None)


def _is_formula(block: Block) -> bool:
    return isinstance(block, Matrix) or (
        isinstance(block, Equation) and isinstance(block.right, sympy.Basic)
    )


def _words(text: str) -> list[str]:
    return re.findall("[A-Za-z0-9]+", text)


def _spelt_out(block: Block, every: Sequence[Block]) -> Iterator[Block]:
    """A block, and then as equations the formulas that it holds in a sentence or a table."""
    if isinstance(block, Table) and any(_has_letters(x) for row in block.rows for x in row):
        yield Note(block.caption)
        for row in block.rows:
            place = list(map(content_text, row[: block.stubs]))
            about = map("{} = {}".format, map(content_text, block.headings), place)
            yield Note(", ".join(about))
            for heading, cell in list(zip(block.headings, row, strict=True))[block.stubs :]:
                name = " ".join([content_text(heading), *place])
                if cell is None or isinstance(cell, str | Note):
                    yield Note(heading, ": ", "none" if cell is None else cell)
                else:
                    yield Equation(Math("_".join(_words(name))), cell)
        return
    yield block
    for piece in block.pieces if isinstance(block, Note) else ():
        if isinstance(piece, Math) and (match := re.fullmatch(r"u M\^(\w+) v", piece.text)):
            matrices = {x.name.text: x.entries for x in every if isinstance(x, Matrix)}
            if "M" in matrices:
                n, (matrix, end) = sympy.Symbol(match[1]), sympy.symbols("M v")
                yield Equation(sympy.Function("R")(n), WALK(matrix, n, end))
                if "v" not in matrices:
                    yield Matrix(Math("v"), sympy.ones(matrices["M"].rows, 1))


def _has_letters(cell: Content) -> bool:
    return isinstance(cell, sympy.Basic) and bool(cell.free_symbols)


def _paragraph(
    blocks: list[Block], number: int, letters: set[sympy.Symbol]
) -> Iterator[str | Definition]:
    program: list[str | Definition | list[Equation]] = []
    groups: dict[sympy.Expr, list[Equation]] = {}
    named: dict[str, str] = {}
    author = ""
    for block in blocks:
        if isinstance(block, Matrix):
            name = block.name.text or "M"
            if block.labels:
                program.append(f"The rows of {name} are the states {'; '.join(block.labels)}.")
            entries = sympy.ImmutableMatrix(block.entries)
            program.append(Definition(name, (), [(sympy.true, entries)], number, _words(name)))
        elif not isinstance(block, Equation):
            pieces = block.pieces if isinstance(block, Note) else ()
            author = next((piece for piece in pieces if isinstance(piece, Name)), "")
            program += page_text(Page([block], {})).splitlines()
        else:
            left, sign = content_text(block.left), block.relation.text
            if sign != "=":
                program.append(f"The next function is the right side of {left} {sign} ...")
            if block.remainder:
                program.append(f"The next function leaves out the remainder {block.remainder}.")
            if isinstance(block.left, AppliedUndef) and sign == "=":
                group = groups.setdefault(block.left.func, [])
                if _is_whole(block) and any(map(_is_whole, group)):
                    group = groups[block.left.func] = []
                program += [] if group else [group]
                group.append(block)
                continue
            call: sympy.Expr = block.left if isinstance(block.left, AppliedUndef) else None
            words = _words(call.name if call else _WORDS.get(left, _bare(left)))
            words += _words(author or {"~": "approximate"}.get(sign, "bound" * (sign != "=")))
            head = left if left.isidentifier() and sign == "=" else f"_{len(program)}"
            case = _condition(block), _value(block.right, named)
            indices = tuple(x for x in call.args if x.is_Symbol) if call else ()
            program.append(Definition(head, indices, [case], number, words))
            named[left] = head
    for item in program:
        yield from _functions(item, number, letters) if isinstance(item, list) else [item]


def _bare(left: str) -> str:
    """f for f(t). Numbers in brackets stay, since they tell one formula from another."""
    return re.sub(r"\([a-z, ]+\)$", "", left)


def _is_whole(equation: Equation) -> bool:
    return not equation.condition and all(x.is_Symbol for x in equation.left.args)  # type: ignore[union-attr]


def _condition(equation: Equation) -> sympy.Expr:
    return condition_of(equation.condition.text) if equation.condition else sympy.true


def _value(right: Content, named: dict[str, str]) -> sympy.Expr:
    if isinstance(right, Math):
        text = right.text
        for left in sorted(named, key=len, reverse=True):
            text = text.replace(left, named[left]) if "(" in left else text
        return formula_of(text)
    if isinstance(right, sympy.Poly):
        return right.as_expr()
    if isinstance(right, int | Fraction):
        return sympy.Rational(right.numerator, right.denominator)
    if isinstance(right, Real | Decimal | float):
        return sympy.Float(str(right), "")
    if not isinstance(right, sympy.Basic):
        raise InputError(f"{content_text(right)} cannot be written as code; try text or LaTeX")
    return right


def _functions(
    equations: list[Equation], number: int, letters: set[sympy.Symbol]
) -> Iterator[Definition]:
    """The function whose cases these are, or one for each if none is more general than the rest."""
    lefts: list[sympy.Expr] = [equation.left for equation in equations]
    general = max(lefts, key=lambda left: sum(x.is_Symbol for x in left.args))
    parts = [(e.left, _condition(e), _value(e.right, {})) for e in equations]
    if not all(x.is_Symbol for x in general.args):
        for left, *case in parts:
            left_: sympy.Expr = left
            indices = tuple(dict.fromkeys(x for x in left_.args if x.is_Symbol))
            words = _words(" ".join([left_.name, *(str(x) for x in left_.args if not x.is_Symbol)]))
            yield Definition(str(left), indices, [(case[0], case[1])], number, words)
        return
    known = letters.union(*(value.free_symbols for left, _, value in parts if left == general))
    ranked = []
    for left, (_, condition, value) in zip(lefts, parts, strict=True):
        fixed, renamed = [], {}
        for index, given in zip(general.args, left.args, strict=True):
            if given.is_Symbol and given != index and given not in known:
                renamed[given] = index
            fixed.append(given != index and given not in renamed and sympy.Eq(index, given))
        condition = sympy.And(condition.xreplace(renamed), *(x for x in fixed if x is not False))
        rank = [x is False for x in reversed(fixed)]
        ranked.append((rank, (condition, value.xreplace(renamed))))
    # A boundary such as R(n, 0) holds whatever n is, so it goes before the other cases.
    cases = [case for _, case in sorted(ranked, key=lambda pair: pair[0])]
    yield Definition(general.name, general.args, cases, number, _words(general.name))


def _link(definitions: list[Definition], title: list[str]) -> None:
    """Find what each function calls, and from that the letters that it needs."""
    own: dict[Definition, set[sympy.Symbol]] = {}
    bound: dict[Definition, set[sympy.Symbol]] = {}
    by_head: dict[str, list[Definition]] = {}
    for d in definitions:
        by_head.setdefault(d.head, []).append(d)
    for d in definitions:
        whole = sympy.Tuple(*(part for case in d.cases for part in case))
        symbols = {x for x in whole.free_symbols if isinstance(x, sympy.Symbol)} - {*d.indices}
        applied = [f for f in whole.atoms(AppliedUndef) if f.func not in (TRACE, WALK)]
        for used in (*symbols, *applied):
            fitting = [
                other
                for other in by_head.get(used.name, ())
                if len(other.indices) == len(used.args) and (other is not d or used.args)
                if used.args or other.paragraph == d.paragraph
            ]
            if fitting:
                target = min(fitting, key=lambda x: (abs(x.paragraph - d.paragraph), x is not d))
                d.calls[used.name] = target
                target.is_part |= not used.args
            elif used.args:
                raise InputError(f"{used} is not defined here, so the formula has no code")
        own[d] = {x for x in symbols if x.name not in d.calls}
        bound[d] = {x for s in whole.atoms(sympy.RootSum) for x in s.fun.variables}
        bound[d] |= {x for s in whole.atoms(sympy.Sum, sympy.Product) for x in s.variables}
    for _ in range(max(len(d.reached()) for d in definitions)):
        for d in definitions:
            own[d] |= set().union(*map(own.__getitem__, d.calls.values())) - bound[d] - {*d.indices}
    order = ["z", "t", "n", *(word for word in title if word not in ("p", "q"))]

    def place(x: sympy.Symbol) -> tuple[int, bool, str]:
        return [*order, x.name].index(x.name), x.name in ("p", "q"), x.name

    for d in definitions:
        d.letters = tuple(sorted(own[d], key=place))
        d.is_recursive = d in d.reached()


def _kind(d: Definition) -> str:
    whole = sympy.Tuple(*(value for _, value in d.cases))
    if any(other.is_recursive for other in (d, *d.reached())):
        return "recurrence"
    if whole.has(TRACE, WALK):
        return "matrix"
    if whole.has(sympy.Sum, sympy.binomial):
        return "sum"
    return "closed form" if d.indices else ""
