"""Exact reliability of consecutive-type systems.

>>> import reliapoly as rp
>>> rp.system("2-within-(2,2)-out-of-(4,4):F").working_counts(upto=4)
[1, 16, 78, 140, 79]
"""

import importlib as _importlib
import sys as _sys
import types as _types

from reliapoly._version import __version__

TYPE_CHECKING = False  # Importing it from typing would take longer than all the rest.
if TYPE_CHECKING:
    from typing import Any

    from reliapoly import papers
    from reliapoly.engine.forecast import forecast
    from reliapoly.model.errors import InputError, ReliapolyError, TooLargeError
    from reliapoly.model.families import Runs, Turned
    from reliapoly.model.letters import n, p, q, z
    from reliapoly.model.rules import Block, Connected, Pattern, Total, Within
    from reliapoly.papers.check import check
    from reliapoly.render import plots
    from reliapoly.render.output import latex, show
    from reliapoly.render.tables import table
    from reliapoly.system import System, system
del TYPE_CHECKING

# Every name loads on first use. This file runs before the command can catch anything, so it must
# import nothing that takes time or memory.
_MODULES = {
    "engine.forecast": ["forecast"],
    "model.errors": ["InputError", "ReliapolyError", "TooLargeError"],
    "model.families": ["Runs", "Turned"],
    "model.letters": ["n", "p", "q", "z"],
    "model.rules": ["Block", "Connected", "Pattern", "Total", "Within"],
    "papers": ["papers"],
    "papers.check": ["check"],
    "render.output": ["latex", "show"],
    "render.plots": ["plots"],
    "render.tables": ["table"],
    "system": ["System", "system"],
}


def __getattr__(name: str) -> "Any":
    for home, names in _MODULES.items():
        if name in names:
            # Threads that entered SymPy by different modules could block each other's imports.
            _importlib.import_module("reliapoly.system")
            module = _importlib.import_module(f"reliapoly.{home}")
            globals()[name] = module if name in ("papers", "plots") else getattr(module, name)
            return globals()[name]
    raise AttributeError(f"module 'reliapoly' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


def _notebook_display(result: object) -> dict[str, str]:
    from reliapoly.render.notebook import notebook_display
    from reliapoly.render.pages import page_of

    return notebook_display(page_of(result))


class _Package(_types.ModuleType):
    """Completes each layer as Python attaches it, whether an import or a pickle asked for it."""

    def __setattr__(self, name: str, value: "Any") -> None:
        if name in ("model", "system") and isinstance(value, _types.ModuleType):
            from reliapoly.model.display import Displayed

            Displayed._renderer = _notebook_display
            if name == "system":
                value.System._repr_mimebundle_ = Displayed._repr_mimebundle_
                value = value.system  # rp.system is the function, not the folder of that name.
        elif name == "engine":
            _importlib.import_module("reliapoly.engine.forking")
        super().__setattr__(name, value)


_sys.modules[__name__].__class__ = _Package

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
