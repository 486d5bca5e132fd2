"""The array that holds the importance of every component."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reliapoly.model.description import Description
from reliapoly.numerics.printing import full_repr
from reliapoly.runtime.display import Displayed


class Importance(np.ndarray[Any, Any], Displayed):
    """A read-only NumPy array of mpmath or SymPy values, shaped like the lattice.

    The joint importance is N x N. Whatever is computed from the array claims nothing, and has None
    for ``status`` and ``digits``.

    Attributes
    ----------
    system
        The system that the result belongs to.
    kind
        The measure, such as ``"birnbaum"``.
    status
        ``"exact"``; or ``"certified"``: each entry has a proved relative error under
        ``10**-digits``; or ``"estimated"``, by quadrature that aims at those digits.
    digits
        The number of significant digits, or None for an exact result.
    """

    system: Description | None = None
    kind: str | None = None
    status: str | None = None
    digits: int | None = None

    @classmethod
    def _of(
        cls,
        entries: Sequence[object],
        system: Description,
        kind: str,
        digits: int | None,
        status: str | None = None,
    ) -> Importance:
        """The array with these entries, row by row. No ``digits`` means that they are exact."""
        shape = (math.prod(system.shape),) * 2 if kind == "joint" else system.shape
        array = np.fromiter(entries, object, len(entries)).reshape(shape).view(cls)
        array.system, array.kind, array.digits = system, kind, digits
        array.status = status or ("certified" if digits else "exact")
        array.flags.writeable = False
        return array

    def __array_wrap__(
        self, array: Any, context: object = None, return_scalar: bool = False
    ) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)

    def __reduce__(self) -> Any:
        if self.system is None:
            return np.asarray(self).__reduce__()
        return self._of, (list(self.flat), self.system, self.kind, self.digits, self.status)

    def __reduce_ex__(self, protocol: object) -> Any:
        return self.__reduce__()

    def __copy__(self) -> Any:
        return self if self.system else np.array(self)

    def __deepcopy__(self, memo: object) -> Any:
        return self.__copy__()

    def __repr__(self) -> str:
        if self.system is None:
            return repr(np.asarray(self))
        accuracy = f"{self.status} to {self.digits} digits" if self.digits else "exact"
        entries = np.array2string(
            np.asarray(self), max_line_width=100, separator=", ", formatter={"object": full_repr}
        )
        return f"{self.kind} importance, {accuracy}:\n{entries}"

    def __str__(self) -> str:
        return np.array2string(np.asarray(self), formatter={"object": full_repr})

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return super()._repr_mimebundle_() if self.system and self.size <= 1000 else {}
