"""The transfer matrix that a state diagram shows."""

from __future__ import annotations

from reliapoly.errors import TooLargeError
from reliapoly.model.description import Description
from reliapoly.runtime.job import Job, Options
from reliapoly.runtime.unused import warn_unused
from reliapoly.symbolic.strip import strip_of
from reliapoly.symbolic.transfer import TransferMatrix, strip_chain, transfer_matrix
from reliapoly.system import as_system

MOST_STATES = 20


def drawable_matrix(given: object, axis: int | None, options: Options) -> TransferMatrix:
    """The matrix of a system or a name. Too many states are refused before it is written out."""
    if isinstance(given, TransferMatrix):
        _check_size(len(given.states), given.system)
        warn_unused("a transfer matrix has its axis already", axis=axis is not None)
        return given
    strip = strip_of(as_system(given), axis)
    job = Job.of(
        f"the transfer matrix of {strip.system}", "try a narrower strip or a smaller rule", options
    )
    chain = strip_chain(strip, job)
    _check_size(len(chain.rows), strip.system)
    return transfer_matrix(strip, chain, job)


def _check_size(states: int, system: Description) -> None:
    if states > MOST_STATES:
        raise TooLargeError(
            f"{system} has {states:,} states, and a diagram can show {MOST_STATES}; try a "
            "narrower strip, or `reliapoly derive` for the matrix"
        )
