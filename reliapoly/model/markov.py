"""Components whose failures form a Markov chain."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from reliapoly.errors import InputError
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.cells import is_masked, takes
from reliapoly.model.description import Description
from reliapoly.model.draw_chances import WithFirst
from reliapoly.model.laws import DrawnLaw
from reliapoly.model.probabilities import (
    ComponentProbabilities,
    read_probabilities,
    read_probability,
)
from reliapoly.numerics.numbers import Exact, number_text, read_decimal

_NAMES = ("after_working", "after_failed")


@dataclass(frozen=True, eq=False)
class Markov(DrawnLaw):
    """Components on one axis, each of which depends on the one before it.

    On a ring the chain still runs from component 1 to component n, so the first does not depend
    on the last. All three parameters are chances to fail, for ``:G`` systems too.

    Parameters
    ----------
    first
        The chance that component 1 has failed: a number or a SymPy expression.
    after_working, after_failed
        The chance that a later component has failed, given that the one before it works, or has
        failed. Each may also vary with the later component's number i: as a function, a formula
        in ``i``, or a list for the components 2 to n. A list of n entries is taken for the
        components 1 to n. Its first entry has no effect, so a warning is given unless that entry
        is None or the same as ``first``.

    Returns
    -------
    Markov
        A law for ``components=``.

    References
    ----------
    Papastavridis and M. Lambiris (1987). Reliability of a consecutive-k-out-of-n:F system for
    Markov-dependent components. IEEE Transactions on Reliability R-36, 78-79.

    Examples
    --------
    >>> import reliapoly as rp
    >>> chain = rp.Markov(0.1, 0.1, 0.5)
    >>> rp.system("consecutive-3-out-of-8:F").evaluate(components=chain, digits=8).reliability
    0.86911525
    """

    first: object
    after_working: object
    after_failed: object

    def __post_init__(self) -> None:
        if _varies(self.first):
            raise InputError("first must be one chance, that of component 1 having failed")
        for name in ("first", *_NAMES):
            given = getattr(self, name)
            if not _varies(given):
                given = read_probability(name, given, None)
            elif is_masked(given):
                raise InputError(f"{name} has masked entries; give each a value")
            elif callable(given) and not takes(given, 1):
                raise InputError(f"the function for {name} must take one number, the component's")
            elif isinstance(given, Iterable) and not isinstance(given, str | dict | set):
                given = np.array(given) if hasattr(given, "dtype") else list(given)
            object.__setattr__(self, name, given)

    def __str__(self) -> str:
        first, working, failed = (
            "a chance that varies" if _varies(x) and not isinstance(x, str) else number_text(x)
            for x in (self.first, self.after_working, self.after_failed)
        )
        return (
            f"components in a Markov chain, where the first fails with {first}, and a later one "
            f"with {working} after a working one and with {failed} after a failed one"
        )

    def _check(self, system: Description) -> None:
        if len(system.shape) > 1:
            raise InputError(
                f"a Markov chain runs along one axis, but {system} has {len(system.shape)}; use "
                "a line or a ring, or Exchangeable components"
            )

    @property
    def _draws(self) -> int:
        # The first draw counts after a working component, and the second after a failed one.
        return 2

    def _draw(self, memory: Hashable, place: int, bit: bool) -> tuple[Hashable, bool | None]:
        if place == 0:
            return ("waiting", None) if memory else (bit, bit)
        return (bit or None, bit) if memory == "waiting" else (memory or None, None)

    def _repeating_chances(self) -> tuple[Sequence[Exact], Sequence[Exact]] | None:
        if _varies(self.after_working) or _varies(self.after_failed):
            return None
        return (self.first, self.first), (self.after_working, self.after_failed)

    def _chances(self, shape: tuple[int, ...]) -> list[ComponentProbabilities]:
        return [self._along(name, shape[0]) for name in _NAMES]

    def _along(self, name: str, size: int) -> ComponentProbabilities:
        """One of the two chances at each component, with ``first`` at component 1."""
        given = getattr(self, name)
        if isinstance(given, str):
            given = CellFormula(given, 1)
        if not _varies(given):
            later = ComponentProbabilities((given,))
        elif callable(given):
            later = read_probabilities((size,), lambda i: given(i) if i > 1 else 0, name)
        else:
            later = read_probabilities((size,), _padded(given, size, name, self.first), name)
        return WithFirst(self.first, later, size)


def _varies(given: object) -> bool:
    if isinstance(given, str):
        return read_decimal(given) is None and bool(CellFormula(given, 1).used)
    if isinstance(given, np.ndarray):
        return given.ndim > 0
    is_list = isinstance(given, Iterable | sympy.MatrixBase)
    return is_list or (callable(given) and not isinstance(given, sympy.Expr))


def _padded(given: Sequence[object], size: int, name: str, first: object) -> object:
    """A list for the components 2 to n, with an entry for component 1 put in front."""
    if isinstance(given, dict | set):
        return given
    if len(given) == size:
        if given[0] is None:
            return [0.0, *given[1:]]
        if (unused := read_probability(name, given[0], None)) != first:
            warnings.warn(
                f"{name} has {size} entries, which are taken for the components 1 to {size}; the "
                f"first, {number_text(unused)}, is not used, since component 1 fails with "
                f"{number_text(first)}. Leave it out to give only the components 2 to {size}",
                stacklevel=1,
            )
        return given
    if len(given) != size - 1:
        raise InputError(
            f"{name} needs {size - 1} entries, for the components 2 to {size}, but has {len(given)}"
        )
    if isinstance(given, np.ndarray) and size > 1:
        return np.concatenate([given[:1], given])
    return [0.0, *given]
