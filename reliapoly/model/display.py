"""How results show themselves in Jupyter, although the layer that renders them lies above."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    """A result that Jupyter shows as mathematics. The package's top supplies the renderer."""

    _renderer: ClassVar[Callable[[Any], dict[str, str]]]

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        return Displayed._renderer(self)
