"""Tables of counts, values and bounds over ranges of parameters."""

from __future__ import annotations

import functools
import importlib
import math
import sys
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Unpack

import sympy

from reliapoly.bounds import published
from reliapoly.errors import InputError, ReliapolyError
from reliapoly.model.laws import Law, checked_law
from reliapoly.model.notes import Math, Name, Note, Verbatim
from reliapoly.numerics.numbers import number_text
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, Options
from reliapoly.runtime.tasks import run_tasks
from reliapoly.runtime.unused import warn_unused
from reliapoly.system import System, as_system
from reliapoly.system.quantities import QUANTITIES, quantity_named
from reliapoly.system.tables.parameters import Row, limit_counts, points_of
from reliapoly.system.tables.rows import RowTask, point_text


@dataclass(frozen=True, repr=False)
class ResultTable(Displayed):
    """A table of parameters and results, as ``table`` gives it.

    Attributes
    ----------
    headings
        The name of each column.
    rows
        A tuple of cells for each row. An empty cell is None.
    system
        The system, with its letters still free.
    """

    headings: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    _caption: Note = field(compare=False)
    system: System
    _stubs: int = field(compare=False)
    _constants: tuple[tuple[str, object], ...] = field(default=(), compare=False)
    """What only the caption says, as headings with their values, for a format that has none."""

    @property
    def caption(self) -> str:
        """What the entries are, and whether they are exact or certified."""
        return str(self._caption)

    def __repr__(self) -> str:
        return Displayed._text(self)

    def to_pandas(self) -> Any:
        """The table as a pandas DataFrame, with a numeric column for each heading.

        Returns
        -------
        pandas.DataFrame
            Whole numbers stay exact: their column is ``int64``, or ``Int64`` if it has empty
            cells, or holds Python's integers if one needs over 63 bits. Other numbers become
            ``float64``, with NaN for an empty cell. A column with a value outside the range of
            floats keeps its mpmath numbers, with a warning. ``attrs`` has the system's name and
            the caption.

        Examples
        --------
        >>> frame = table("consecutive-2-out-of-n:F", {"n": "2..3"}, p=0.9).to_pandas()
        >>> frame["R"].tolist()
        [0.99, 0.981]
        """
        try:
            pandas = importlib.import_module("pandas")
        except ImportError:
            raise ReliapolyError("to_pandas needs pandas; run pip install pandas") from None
        columns = [
            pandas.Series(name=heading, **_typed(heading, [row[place] for row in self.rows]))
            for place, heading in enumerate(self.headings)
        ]
        frame = pandas.concat(columns, axis=1)
        frame.attrs.update(system=str(self.system), caption=self.caption)
        return frame


def _typed(heading: str, cells: list[Any]) -> dict[str, Any]:
    """A column's data and dtype for pandas."""
    filled = [cell for cell in cells if cell is not None]
    if filled and all(isinstance(cell, int | sympy.Integer) for cell in filled):
        fits = all(abs(cell) < 2**63 for cell in filled)
        dtype = object if not fits else "int64" if len(filled) == len(cells) else "Int64"
        return {"data": [None if cell is None else int(cell) for cell in cells], "dtype": dtype}
    if any(isinstance(cell, str) or getattr(cell, "free_symbols", None) for cell in filled):
        return {"data": cells, "dtype": object}
    least, most = sys.float_info.min, sys.float_info.max
    if any(x != 0 and abs(x) != math.inf and not least <= abs(x) <= most for x in filled):
        warnings.warn(
            f"the column {heading} has values outside the range of floats, so its dtype is object",
            stacklevel=3,
        )
        return {"data": cells, "dtype": object}
    # A certified value goes by its printed digits, which are the ones that the caption vouches for.
    floats = [x if x is None else float(str(x) if isinstance(x, Real) else x) for x in cells]
    return {"data": floats, "dtype": "float64"}


def table(
    system: System | str,
    over: Mapping[Any, Iterable[object] | str],
    quantity: str | Sequence[str] | None = None,
    *,
    p: object = None,
    q: object = None,
    components: Law | None = None,
    where: str | None = None,
    columns: str | None = None,
    digits: int = 12,
    decimals: int | None = None,
    **options: Unpack[Options],
) -> ResultTable:
    """Tabulate quantities over ranges of the system's letters, ``p`` or ``q``, and ``j``.

    Parameters
    ----------
    system
        A system or its name. Its letters get their values in ``over``.
    over
        The values of each parameter, as a list, a range, or text such as ``"1..6"``. The last
        varies fastest. A parameter may be a formula in those before it, such as ``"r+j-1"``.
    quantity
        One or more of ``R``, ``F``, ``working``, ``failed``, ``states``, ``mttf`` (at the rate 1),
        a bound's name, and ``bounds`` for all that apply. The default is R and F with a
        probability, else ``working``.
    p, q
        The components' chances for the whole table.
    components
        A law such as ``Markov`` instead, for R and F. Its letters get their values in ``over``.
    where
        A condition on the parameters, such as ``"k < n"``.
    columns
        The parameter that runs across a cross table of one quantity.
    digits, decimals
        Significant digits, or else places after the point. A tie is rounded up.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    ResultTable
        With ``headings``, ``rows`` and a ``caption``. ``to_pandas`` makes a DataFrame of it.

    Examples
    --------
    >>> table("consecutive-2-out-of-n:F", {"n": "2..4"}, columns="j").rows
    ((2, 1, 2, None), (3, 1, 3, 1), (4, 1, 4, 3))
    """
    family = as_system(system)
    job = Job.of(f"the table of {family}", "try smaller sizes or fewer rows", options)
    fixed = {name: x for name, x in (("p", p), ("q", q)) if x is not None}
    ranges = {str(name): values for name, values in over.items()}
    if len(fixed) + len(ranges.keys() & {"p", "q"}) > 1:
        raise InputError("give p or q once: for the whole table, or as a range")
    law = None if components is None else checked_law(family, components, p, q)
    of_law = set(map(str, law._symbols() if law else ()))
    if law and ranges.keys() & {"p", "q"} - of_law:
        raise InputError("give either components, or p or q, and not both")
    quantities = _quantities(quantity, bool(law or fixed or ranges.keys() & {"p", "q"}), ranges)
    for name in quantities if law else ():
        QUANTITIES[name].require_any_law()
    if law and not any(QUANTITIES[name].takes_law for name in quantities):
        raise InputError(f"{quantities[0]} does not depend on the components' law; leave that out")
    points, derived = points_of(family, ranges, where, of_law - set(map(str, family.letters)))
    if QUANTITIES[quantities[0]].index and "j" not in ranges:
        limit_counts(family, points, quantities)
    if decimals is not None:
        decimals = checked_digits(decimals)
    chosen = [QUANTITIES[name] for name in quantities]
    if not any("p" in x.parameters for x in chosen):
        idle = [*fixed, *(f"over {name}" for name in ranges.keys() & {"p", "q"} - of_law)]
        warn_unused("no quantity of the table depends on it", **dict.fromkeys(idle, True))
    if all(x.kind == "count" for x in chosen):
        warn_unused("counts are exact", digits=digits != 12, decimals=decimals is not None)
    elif decimals is not None:
        warn_unused("the entries are rounded to decimals", digits=digits != 12)
    task = RowTask(family, chosen, fixed, checked_digits(digits), decimals, len(points), law)
    groups: dict[Hashable, list[Row]] = {}
    for point in points:
        groups.setdefault(task.key(point), []).append(point)
    items = {f"the row for {point_text(group[0])}": group for group in groups.values()}
    cost = functools.partial(task.cost, job)
    computed = run_tasks(job, task, items, lambda: task.identity(items.values()), cost=cost)
    computed = [
        task(job.quiet(), group) if task.is_undecided(part[0][0]) else part
        for group, part in zip(groups.values(), computed, strict=True)
    ]
    found = {
        id(point): rows
        for group, part in zip(groups.values(), computed, strict=True)
        for point, rows in zip(group, part, strict=True)
    }
    records = [{**point, **_rounded(task, row)} for point in points for row in found[id(point)]]
    stubs = [name for name in ranges if name not in derived]
    stubs += ["j"] * ("j" in records[0] and "j" not in ranges)
    quantities = [name for name in quantities if any(name in record for record in records)]
    if not quantities:
        raise InputError(f"no such bound applies to {family} with these probabilities")
    if columns is None:
        headings = [*stubs, *derived, *quantities]
        rows = [tuple(record.get(name) for name in headings) for record in records]
        caption, leading = _caption(task, quantities), len(stubs + derived)
        return ResultTable(tuple(headings), tuple(rows), caption, family, leading, _chances(task))
    return _crossed(records, stubs, columns, quantities, task)


def _quantities(given: Any, has_chance: bool, ranges: Row) -> list[str]:
    given = given or ("R,F" if has_chance else "working")
    names: list[str] = []
    for name in map(str.strip, given.split(",") if isinstance(given, str) else map(str, given)):
        names += published.NAMES if name == "bounds" else [name]
        quantity = quantity_named(names[-1])
        if "p" in quantity.parameters and not has_chance:
            raise InputError(f"{name} needs p or q, for the whole table or as a range")
        if quantity.further:
            raise InputError(f"{name} needs {quantity.further[0]} too; see `reliapoly measure`")
        if quantity.fills_a_table:
            raise InputError(f"{name} is a whole table for each system; see `reliapoly measure`")
    by_failures = {QUANTITIES[name].index == "failures" for name in names}
    if len(by_failures) > 1 or ("j" in ranges and by_failures != {True}):
        raise InputError(
            "j goes with working and failed, and with the chances of a distribution; those go with "
            "no other quantity"
        )
    return list(dict.fromkeys(names))


def _chances(task: RowTask) -> tuple[tuple[str, Any], ...]:
    """The p or q of the whole table, if it is one number or one formula, and is used."""
    single = str | float | int | Fraction | Decimal | sympy.Expr
    return tuple(x for x in _used_chances(task).items() if isinstance(x[1], single))


def _used_chances(task: RowTask) -> Row:
    return task.fixed if any("p" in x.parameters for x in task.quantities) else {}


def _caption(task: RowTask, quantities: Sequence[str]) -> Note:
    if set(quantities) <= {"working", "failed", "states"}:
        counted = " and ".join(quantities).replace("states", "working")
        return Note(f"Exact counts of {counted} states")
    own = [sympy.Symbol(x) if len(x) == 1 else x for x in quantities if x not in published.NAMES]
    pieces = ["Values of ", *[x for name in own for x in (" and ", name)][1:]] if own else []
    if "mttf" in pieces:
        pieces.insert(pieces.index("mttf") + 1, " (exponential components of rate 1)")
    if not own and len(quantities) == 1:
        pieces += ["Values of the ", Name(quantities[0]), " bound on ", Math("R")]
    elif len(own) < len(quantities):
        pieces += [", and bounds on " if own else "Bounds on ", Math("R")]
    for name, x in _chances(task):
        pieces += [" for ", Math(name), " = ", Verbatim(x) if isinstance(x, str) else x]
    for name in _used_chances(task).keys() - dict(_chances(task)):
        pieces += [" for ", "the given values of ", Math(name)]
    pieces += [f" with {task.law}"] * bool(task.law)
    accuracy = f"{task.digits} digits" if task.decimals is None else f"{task.decimals} decimals"
    return Note(*pieces, f"; certified, and rounded to {accuracy}")


def _rounded(task: RowTask, row: Row) -> Row:
    def entry(value: Real) -> Real | Decimal:
        if task.decimals is not None:
            return _Fixed(value.to_decimals(task.decimals))
        mantissa, exponent, _ = value.__reduce__()[1]
        return Real(mantissa, exponent, task.digits)

    return {name: entry(x) if isinstance(x, Real) else x for name, x in row.items()}


class _Fixed(Decimal):
    """A decimal that never prints with an exponent."""

    def __str__(self) -> str:
        return format(self, "f")


def _crossed(
    records: list[Row],
    stubs: list[str],
    across: str,
    quantities: list[str],
    task: RowTask,
) -> ResultTable:
    if across not in stubs or len(stubs) < 2 or len(quantities) != 1:
        raise InputError(
            "a cross table needs one quantity and at least two parameters, of which --columns "
            f"names one; here they are {', '.join(stubs)}"
        )
    down = [name for name in stubs if name != across]
    rows: dict[tuple[Any, ...], dict[Any, Any]] = {}
    for record in records:
        key = tuple(record[name] for name in down)
        rows.setdefault(key, {})[record[across]] = record.get(quantities[0])
    heads = list(dict.fromkeys(record[across] for record in records))
    # Scripts read these tables, so the quantity gets a column only where `check` would need it.
    first = records[0].get("j"), records[0].get("working")
    has_chance = bool({"p", "q"} & {*task.fixed, *stubs})
    is_evident = quantities == ["R"] if has_chance else first == (0, 1)
    return ResultTable(
        (*down, *(f"{across}={number_text(head)}" for head in heads)),
        tuple((*key, *map(cells.get, heads)) for key, cells in rows.items()),
        _caption(task, quantities),
        task.family,
        len(down),
        (*_chances(task), *[("quantity", quantities[0])] * (not is_evident)),
    )
