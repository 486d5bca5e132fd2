"""The page of a recurrence for unequal components."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.notes import Content, Math, Note
from reliapoly.render.blocks import Block, Equation, Page, own_page
from reliapoly.render.expressions import plain_text
from reliapoly.render.latex.notation import symbol, sympy_latex
from reliapoly.render.wording import Brief
from reliapoly.symbolic.unequal_parts import Clause, UnequalRecurrence, clause

_Spell: TypeAlias = Callable[[sympy.Expr], str]


class _Factor(sympy.AtomicExpr):  # type: ignore[misc]
    """A factor that is already spelt, and that takes its place in a product by ``rank``."""

    __slots__ = ("rank", "spelling")
    is_commutative = True

    def __new__(cls, text: str, latex: str, rank: tuple[int, ...]) -> Self:
        factor: Self = super().__new__(cls)
        factor.spelling, factor.rank = Math(text, latex), rank
        return factor

    def __getnewargs__(self) -> tuple[str, str, tuple[int, ...]]:
        return self.spelling.text, self.spelling.latex, self.rank

    def _hashable_content(self) -> tuple[object, ...]:
        return self.rank, self.spelling.text

    def sort_key(self, order: object = None) -> tuple[object, ...]:
        return (2, 0, "Factor"), (1, self.rank), sympy.S.One.sort_key(), sympy.S.One

    def _latex(self, printer: object) -> str:
        return str(self.spelling.latex)

    def _sympystr(self, printer: object) -> str:
        return str(self.spelling.text)


def _indices(indices: Iterable[sympy.Expr], n: sympy.Symbol, spell: _Spell) -> list[str]:
    """Each index with the length first and its number last, as in n - k + 1."""

    def one(index: sympy.Expr) -> str:
        parts = sympy.Add.make_args(index)
        first, *rest = sorted(parts, key=lambda x: (x != n, x.is_Number, _is_minus(x), str(x)))
        return spell(first) + "".join(
            f" - {spell(-x)}" if _is_minus(x) else f" + {spell(x)}" for x in rest
        )

    return list(map(one, indices))


def _is_minus(term: sympy.Expr) -> bool:
    return bool(term.could_extract_minus_sign())


def _position(indices: Iterable[sympy.Expr], n: sympy.Symbol) -> tuple[int, ...]:
    """Indices as numbers for a long system, by which factors stand in the components' order."""
    return tuple(
        int(x.subs({s: 10**9 if s == n else 100 for s in x.free_symbols})) for x in indices
    )


def _spelt(value: sympy.Expr, n: sympy.Symbol) -> _Factor:
    """An indexed probability, a product of them over an index, or a call."""
    if isinstance(value, sympy.Product):
        *inner, limits = value.limits
        term = _shown(sympy.Product(value.function, *inner) if inner else value.function, n)
        index, low, high = _indices(limits, n, sympy_latex)
        body = f"({sympy_latex(term)})" if term.is_Add else sympy_latex(term)
        # Brackets show where a product ends.
        return _Factor(
            f"Product({plain_text(term)}, ({', '.join(_indices(limits, n, plain_text))}))",
            rf"\Bigl(\prod_{{{index} = {low}}}^{{{high}}} {body}\Bigr)",
            (1, *_position([limits[1]], n)),
        )
    is_call = isinstance(value, AppliedUndef)
    name, indices = (value.name, value.args) if is_call else (str(value.base), value.indices)
    text, latex = _indices(indices, n, plain_text), _indices(indices, n, sympy_latex)
    if is_call:
        return _Factor(f"{name}({', '.join(text)})", f"{symbol(name)}({', '.join(latex)})", (2,))
    head = f"{{{symbol(name)}}}" if "_" in symbol(name) else symbol(name)
    return _Factor(
        f"{name}[{', '.join(text)}]", f"{head}_{{{','.join(latex)}}}", (0, *_position(indices, n))
    )


@functools.lru_cache(4096)
def _shown(value: sympy.Expr, n: sympy.Symbol) -> sympy.Expr:
    """An expression with its indices and factors in the order that papers use."""
    if isinstance(value, sympy.Indexed | sympy.Product | AppliedUndef):
        return _spelt(value, n)
    if isinstance(value, sympy.Sum):
        return sympy.Sum(_shown(value.function, n), *value.limits)
    return value.func(*(_shown(x, n) for x in value.args)) if value.args else value


def _equation(part: Clause, n: sympy.Symbol) -> Equation:
    left, right = (_shown(side, n) for side in part.equation.args)
    if part.condition == sympy.true:
        return Equation(left, right)
    tests = sorted(sympy.And.make_args(part.condition), key=lambda x: (str(x.lhs), x.rel_op == "<"))
    condition = Math(", ".join(map(plain_text, tests)), r",\ ".join(map(sympy_latex, tests)))
    return Equation(left, right, condition=condition)


def _components(result: UnequalRecurrence, n: sympy.Symbol) -> Note:
    """What the indexed letters mean."""
    axes = len(result.system.shape)
    place = sympy.symbols("i j l")[:axes] if axes <= 3 else sympy.symbols(f"i1:{axes + 1}")
    which = place[0] if axes == 1 else sympy.Tuple(*place)
    pieces: list[Content] = [" Component ", which]
    if result.p is not None:
        pieces += [" works with probability ", _spelt(result.p[place], n)]
    if result.q is not None:
        pieces += [
            " and" * (result.p is not None),
            " fails with probability ",
            _spelt(result.q[place], n),
        ]
    if result.p is not None and result.q is not None:
        pieces += [" = ", 1 - _spelt(result.p[place], n)]
    sentence = "the following exact recurrence holds for unequal components.", *pieces, "."
    return Brief("Recurrence for unequal components, exact.", *pieces, ".", sentence=sentence)


def _explained(*pieces: Content) -> Brief:
    """A note that starts with a symbol, as no sentence in print should."""
    return Brief(*pieces, sentence=("here ", *pieces))


def _functions(result: UnequalRecurrence, n: sympy.Symbol) -> Iterator[Block]:
    """What the functions other than R(n) mean."""
    units = "components" if len(result.system.shape) == 1 else "layers"
    line = result.auxiliary[0].equation.lhs if result.auxiliary else result.equation.lhs
    if result.states:
        closed = ", with the ring still open" * result.system.wrap[result.axis - 1]
        last = units[:-1] if result.memory == 1 else f"{result.memory} {units}"
        named = "one beginning" if result.memory is None else f"the last {last} of one beginning"
        yield _explained(
            Math(f"R_s({n})", f"R_s({sympy.latex(n)})"), " is the probability that the first ", n,
            f" {units} lead to state ", Math("s"), f"{closed}. Beginnings share a state if every ",
            f"continuation gives them the same outcome. Each state is named by {named} (1 is a ",
            "failed component): ",
            ", ".join(f"state {s} is {label}" for s, label in enumerate(result.states, 1)), ".",
        )  # fmt: skip
        return
    if result.auxiliary:
        yield _explained(
            line, f" is the reliability of the open line of the {units} ", line.args[0], " to ", n,
            ", for ", n >= line.args[0] - 1, ".",
        )  # fmt: skip
    if line.args[-1] != n:
        runs, is_failure = line.args[-1], result.system.kind == "F"
        cells = f"{'failed' if is_failure else 'working'} {units}"
        is_named = result.auxiliary or line == result.reliability
        is_total = not result.auxiliary and result.valid_from == 1
        counted = cells if is_total else f"disjoint runs of {cells}, each of the rule's length"
        yield Note(
            "In ", line, " the system ", "fails" if is_failure else "works", " at ", runs,
            f" or more {counted}.",
            *([] if is_named else [" The reliability is ", result.reliability, "."]),
        )  # fmt: skip


@own_page.register
def unequal_page(result: UnequalRecurrence) -> Page:
    """The recurrence, those that it rests on, and their initial values."""
    n, *runs = result.equation.lhs.args
    main = clause(*result.equation.args, n >= result.valid_from, *(r >= 1 for r in runs))
    blocks: list[Block] = [
        _components(result, n),
        *_functions(result, n),
        *(_equation(part, n) for part in (main, *result.auxiliary)),
    ]
    if result.states:
        others = ", and every other state starts at 0" * (len(result.states) > 1)
        blocks.append(Note("At first ", result.initial[0].equation.lhs, " = ", 1, f"{others}."))
    else:
        blocks += [Note("The initial values are"), *(_equation(x, n) for x in result.initial)]

    def listed(part: Clause) -> dict[str, object]:
        return {"left": part.equation.lhs, "right": part.equation.rhs, "condition": part.condition}

    data = {
        "reliability": result.reliability,
        "equation": listed(main),
        "valid_from": result.valid_from,
        "auxiliary": list(map(listed, result.auxiliary)),
        "initial": list(map(listed, result.initial)),
        "states": result.states,
    }
    return Page(blocks, {"status": "exact", "unequal_recurrence": data}, system=result.system)
