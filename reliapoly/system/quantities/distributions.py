"""Means, variances and single chances of the occurrences, the longest run and the waiting time."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import sympy

from reliapoly.system.quantities import NotApplicableError, Quantity, Query, register

if TYPE_CHECKING:
    from reliapoly.measures.distributions.result import Distribution

_SPELLINGS = {
    "occurrences": ("occurrences", "numberofoccurrences", "numberofruns", "runs"),
    "longest-run": ("longestrun",),
    "longest-working-run": ("longestworkingrun",),
    "waiting-time": ("waitingtime", "wait"),
}


def _distribution(of: str, query: Query) -> Distribution:
    if of == "waiting-time" and len(query.system.shape) > 1:
        # Once every side is a number, nothing says which of them was to grow.
        raise NotApplicableError(
            "the waiting time is tabulated and checked on lines; for a strip, see "
            "`reliapoly measure`"
        )
    return query.system.distribution(
        of, query.p, query.q, components=query.components, **query.options
    )


def _moment(name: str, of: str, query: Query) -> sympy.Expr:
    value = getattr(_distribution(of, query), name)
    # A waiting time with an infinite mean has no variance.
    return sympy.oo if value is None else value


def _chances(of: str, query: Query) -> list[sympy.Expr]:
    pmf = _distribution(of, query).pmf or {}
    return [pmf.get(value, sympy.S.Zero) for value in range(max(pmf) + 1)]


for _of, _words in _SPELLINGS.items():
    for _name, _forms in (("mean", "mean{0} expected{0}"), ("variance", "var{0} varianceof{0}")):
        register(
            Quantity(
                f"{_name}-{_of}",
                partial(_moment, _name, _of),
                ("p", "q"),
                spellings=" ".join(map(_forms.format, _words)),
                family=_of,
                takes_law=True,
            )
        )
    if _of != "waiting-time":
        register(
            Quantity(
                f"chance-{_of}",
                partial(_chances, _of),
                ("p", "q"),
                "probability",
                "failures",
                " ".join(f"chanceof{word} probabilityof{word}" for word in _words),
                takes_law=True,
            )
        )
