"""Joint importance, the steady state under repair, and the residual life."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import NDArray

from reliapoly.system.quantities import Entry, NotApplicableError, Quantity, Query, register

_STEADY = {
    "availability": "steadystateavailability",
    "unavailability": "steadystateunavailability",
    "failure-frequency": "rocof",
    "mean-up-time": "mut",
    "mean-down-time": "mdt",
}


def _joint(query: Query) -> NDArray[np.object_]:
    return query.system.joint_importance(query.p, query.q, **query.accuracy, **query.options)


def _steady(name: str, query: Query) -> Entry:
    state = query.system.repairable(query.rate, query.further[0], **query.accuracy, **query.options)
    if (value := getattr(state, name.replace("-", "_"))) is None:
        raise NotApplicableError(f"{query.system} never changes its state, so it has no {name}")
    return value


def _residual_life(query: Query) -> Entry:
    from reliapoly.measures.lifetimes.laws import Laws
    from reliapoly.system.lifetime import Lifetime

    life = Lifetime(query.system, Laws.weibull(query.system.shape, query.rate, 1))
    found = life.mean_residual_life(query.further[0], **query.accuracy, **query.options)
    if getattr(found, "status", None) == "estimated":
        raise NotApplicableError("with so many distinct rates, the residual life is only estimated")
    return found


register(Quantity("joint-importance", _joint, ("p", "q"), index="pair", spellings="jri"))
for _name, _words in _STEADY.items():
    register(
        Quantity(
            _name,
            partial(_steady, _name),
            ("rate",),
            "probability" if _name.endswith("availability") else "number",
            spellings=_words,
            family="repair",
            further=("mu",),
        )
    )
register(Quantity("mean-residual-life", _residual_life, ("rate",), spellings="mrl", further=("t",)))
