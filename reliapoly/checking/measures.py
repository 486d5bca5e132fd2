"""Signatures, importance and the mean life as quantities that can be checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from reliapoly.engine.job import Options
from reliapoly.model.errors import InputError
from reliapoly.system import System

SIGNATURES = {
    "signature": "samaniego",
    "minimal-signature": "minimal",
    "maximal-signature": "maximal",
}
BY_CHANCE = ("birnbaum", "criticality", "improvement", "raw", "rrw")
"""The kinds of importance that depend on p."""
IMPORTANCES = (*BY_CHANCE, "structural", "barlow-proschan")
MEASURES = (*SIGNATURES, *IMPORTANCES, "mttf")
_COORDINATES = ("i", "j", "l")


def indices(quantity: str, axes: int) -> tuple[str, ...]:
    """The parameters that pick one entry of a measure; none for any other quantity."""
    if quantity not in IMPORTANCES:
        return ("i",) * (quantity in SIGNATURES)
    if axes > len(_COORDINATES):
        raise InputError("importance is checked on up to three axes, by i, j and l")
    return _COORDINATES[:axes]


def measure(
    quantity: str, system: System, given: Mapping[str, Any], digits: int | None, options: Options
) -> Any:
    """All entries of a measure, at the given p, q or rate; exact unless ``digits`` is given."""
    if quantity in SIGNATURES:
        return system.signature(SIGNATURES[quantity], **options)
    if quantity == "mttf":
        return system.mttf(given.get("rate", 1), **options)
    p, q = given.get("p"), given.get("q")
    return system.importance(p, q, kind=quantity, digits=digits or 1, exact=not digits, **options)


def entry(quantity: str, system: System, entries: Any, place: Sequence[int]) -> Any:
    """The entry of a measure at a place that counts from 1."""
    if quantity == "mttf":
        return entries
    ends = (system.size,) if quantity in SIGNATURES else system.shape
    for name, x, end in zip(_COORDINATES, place, ends, strict=False):
        if not 1 <= x <= end:
            raise InputError(f"{name} must lie between 1 and {end} for {system}, not at {x}")
    return entries[place[0] - 1 if quantity in SIGNATURES else tuple(x - 1 for x in place)]
