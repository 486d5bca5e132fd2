"""Exact reliability of consecutive-type systems.

>>> import reliapoly as rp
>>> rp.system("2-within-(2,2)-out-of-(4,4):F").working_counts(upto=4)
[1, 16, 78, 140, 79]
"""

import importlib as _importlib
import typing as _typing

from reliapoly._version import __version__
from reliapoly.engine.forecast import forecast
from reliapoly.model.display import Displayed as _Displayed
from reliapoly.model.errors import InputError, ReliapolyError, TooLargeError
from reliapoly.model.families import Runs, Turned
from reliapoly.model.letters import n, p, q, z
from reliapoly.model.rules import Block, Connected, Pattern, Total, Within
from reliapoly.system import System, system

if _typing.TYPE_CHECKING:
    from reliapoly import papers
    from reliapoly.papers.check import check
    from reliapoly.render import plots
    from reliapoly.render.output import latex, show
    from reliapoly.render.tables import table

# These load on first use, which keeps small commands quick.
_LATER = {
    "check": "reliapoly.papers.check",
    "latex": "reliapoly.render.output",
    "papers": "reliapoly.papers",
    "plots": "reliapoly.render.plots",
    "show": "reliapoly.render.output",
    "table": "reliapoly.render.tables",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in _LATER:
        raise AttributeError(f"module 'reliapoly' has no attribute {name!r}")
    module = _importlib.import_module(_LATER[name])
    return module if name in ("papers", "plots") else getattr(module, name)


def __dir__() -> list[str]:
    return list(__all__)


def _notebook_display(result: object) -> dict[str, str]:
    from reliapoly.render.notebook import notebook_display
    from reliapoly.render.pages import page_of

    return notebook_display(page_of(result))


_Displayed._renderer = _notebook_display
System._repr_mimebundle_ = _Displayed._repr_mimebundle_  # type: ignore[attr-defined]

__all__ = [
    "Block",
    "Connected",
    "InputError",
    "Pattern",
    "ReliapolyError",
    "Runs",
    "System",
    "TooLargeError",
    "Total",
    "Turned",
    "Within",
    "__version__",
    "check",
    "forecast",
    "latex",
    "n",
    "p",
    "papers",
    "plots",
    "q",
    "show",
    "system",
    "table",
    "z",
]
