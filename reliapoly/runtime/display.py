"""How results show themselves, although the layer that renders them lies above."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from reliapoly.numerics.printing import fields_repr


class Displayed:
    """A result that Jupyter shows as mathematics. The package's top supplies the renderers."""

    _bundle: ClassVar[Callable[[object], dict[str, str]]]
    _text: ClassVar[Callable[[object], str]]

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own repr unless the class itself, not just a base, has one.
        if cls.__repr__ in (object.__repr__, dict.__repr__, tuple.__repr__):
            cls.__repr__ = fields_repr  # type: ignore[method-assign]

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return Displayed._bundle(self)
