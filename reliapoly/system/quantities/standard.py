"""Values, counts, published bounds, signatures, importance and the mean life."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reliapoly.bounds import published
from reliapoly.errors import TooLargeError
from reliapoly.exact.counts import state_counts
from reliapoly.exact.values import evaluate
from reliapoly.model.laws import checked_law
from reliapoly.system.quantities import (
    QUANTITIES,
    Entry,
    NotApplicableError,
    Quantity,
    Query,
    Results,
    register,
)

_SPELLINGS = {
    "R": "r reliability systemreliability rel rsys rs exact exactr exactreliability",
    "F": "f unreliability systemunreliability failureprobability probabilityoffailure pf fsys",
    "working": "workingstates workingcounts workingcount l",
    "failed": "failedstates failedcounts failedcount α alpha",
    "states": "numberofstates statecount a",
    "esary-proschan": "ep lbep",
    "koutras": "ub",
    "fu-koutras": "fk ubfk",
    "chen-stein": "cs ubcs",
    "compound-poisson": "cp ucp ubcp",
    "signature": "si systemsignature",
    "minimal-signature": "ai",
    "maximal-signature": "bi",
    "birnbaum": "importance ib",
    "fussell-vesely": "fv",
    "mttf": "meanlife meanlifetime meantimetofailure",
}


def _value(query: Query) -> Results:
    digits, exact = query.digits or 1, query.digits is None
    asked = digits, exact, query.job, query.decimals
    if query.components is None:
        value = evaluate(query.system, query.p, query.q, *asked)
    else:
        from reliapoly.exact.laws import evaluate_under

        value = evaluate_under(query.system, checked_law(query.system, query.components), *asked)
    works, fails = value.reliability, value.unreliability
    return {"R": works, "F": fails, "1 - R": fails, "1 - F": works}


def _counts(of: str, query: Query) -> list[int]:
    return state_counts(query.system, of, query.upto, query.job)


def _states(query: Query) -> int:
    half = evaluate(query.system, Fraction(1, 2), None, 1, True, query.job)
    return int(half.reliability * 2**query.system.size)


def published_bound(name: str, query: Query) -> published.Bound:
    """One of the published bounds, which must apply and be within the limits."""
    if query.digits is None and (query.p is not None or query.q is not None):
        raise TooLargeError("a bound has no exact value")
    found = published.bounds(query.system, query.p, query.q, query.digits or 1, query.job, name)
    if name in found.omitted:
        raise TooLargeError(found.omitted[name])
    if name not in found:
        raise NotApplicableError(f"the bound {name} does not apply to {query.system} with this p")
    return found[name]


def _bound(name: str, query: Query) -> Results:
    bound = published_bound(name, query)
    return {name: bound.value, f"1 - {name}": bound.unreliability}


def _signature(kind: str, query: Query) -> Sequence[Entry]:
    return query.system.signature(kind, **query.options)


def _importance(kind: str, query: Query) -> NDArray[np.object_]:
    chances = (query.p, query.q) if QUANTITIES[kind].parameters else ()
    return query.system.importance(*chances, kind=kind, **query.accuracy, **query.options)


def _standard() -> Iterator[Quantity]:
    chance = ("p", "q")
    for name, empty in (("R", (0, 1)), ("F", (1, 0))):
        yield Quantity(name, _value, chance, "probability", None, "", "value", empty, True, True)
    for name, empty in (("working", (0, 1)), ("failed", (1, 0))):
        yield Quantity(name, partial(_counts, name), (), "count", "failures", "", "count", empty)
    yield Quantity("states", _states, (), "count", when_empty=(0, 1))
    for name in published.NAMES:
        yield Quantity(name, partial(_bound, name), chance, "bound")
    signature = partial(Quantity, index="rank", family="signature")
    yield signature("signature", partial(_signature, "samaniego"), kind="probability")
    for name in ("minimal", "maximal"):
        yield signature(f"{name}-signature", partial(_signature, name))
    for name in ("birnbaum", "criticality", "improvement", "raw", "rrw", "fussell-vesely"):
        kind: Literal["number", "probability"] = (
            "number" if name in ("raw", "rrw") else "probability"
        )
        compute = partial(_importance, name)
        spelt = name.replace("-", "") + "importance"
        yield Quantity(name, compute, chance, kind, "component", spelt, "importance")
    for name in ("structural", "barlow-proschan"):
        spelt = name.replace("-", "") + "importance"
        yield Quantity(name, partial(_importance, name), (), "probability", "component", spelt)
    yield Quantity("mttf", lambda query: query.system.mttf(query.rate, **query.options), ("rate",))


for _each in _standard():
    register(replace(_each, spellings=f"{_each.spellings} {_SPELLINGS.get(_each.name, '')}"))
