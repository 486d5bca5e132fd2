"""The reliability of the best and of the worst arrangement of the given components."""

from __future__ import annotations

from functools import partial

from reliapoly.errors import TooLargeError
from reliapoly.system.quantities import Quantity, Query, Results, register

_WORDS = {"best": ("best", "optimal", "maximum", "max"), "worst": ("worst", "minimum", "min")}


def _optimum(goal: str, query: Query) -> Results:
    found = query.system.best_arrangement(query.p, query.q, worst=goal == "worst", **query.options)
    if not found.proved:
        raise TooLargeError(
            f"the {goal} arrangement of {query.system} was not proved within the limits; "
            "`reliapoly measure` with best-arrangement gives the one found, and a bound"
        )
    name = f"{goal}-arrangement"
    return {name: found.reliability, f"1 - {name}": 1 - found.reliability}


for _goal, _words in _WORDS.items():
    register(
        Quantity(
            f"{_goal}-arrangement",
            partial(_optimum, _goal),
            ("p", "q"),
            "probability",
            spellings=" ".join(f"{word}reliability r{word}" for word in _words),
            family="arrangement",
        )
    )
