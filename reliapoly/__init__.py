"""Exact reliability of consecutive-type systems.

>>> import reliapoly as rp
>>> rp.system("2-within-(2,2)-out-of-(4,4):F").working_counts(upto=4)
[1, 16, 78, 140, 79]
"""

import importlib as _importlib
import sys as _sys
import types as _types

from reliapoly import _moved
from reliapoly._version import __version__

TYPE_CHECKING = False  # Importing it from typing would take longer than all the rest.
if TYPE_CHECKING:
    from typing import Any

    from reliapoly import papers
    from reliapoly.errors import InputError, ReliapolyError, TooLargeError
    from reliapoly.model.exchangeable import Exchangeable
    from reliapoly.model.families import Runs, Turned
    from reliapoly.model.letters import n, p, q, z
    from reliapoly.model.level_rules import Below, WindowSum
    from reliapoly.model.markov import Markov
    from reliapoly.model.multi_state import MultiState
    from reliapoly.model.regex import Regex
    from reliapoly.model.rules import Block, Connected, Pattern, Total, Within
    from reliapoly.model.state_rule import StateRule
    from reliapoly.papers.check import check
    from reliapoly.render import plots
    from reliapoly.render.output import code, latex, show
    from reliapoly.runtime.forecast import forecast
    from reliapoly.system import System, system
    from reliapoly.system.multi_state import multi_state
    from reliapoly.system.tables.table import table
del TYPE_CHECKING

# Every name loads on first use. This file runs before the command can catch anything, so it must
# import nothing that takes time or memory.
_MODULES = {
    "errors": ["InputError", "ReliapolyError", "TooLargeError"],
    "model.exchangeable": ["Exchangeable"],
    "model.families": ["Runs", "Turned"],
    "model.letters": ["n", "p", "q", "z"],
    "model.level_rules": ["Below", "WindowSum"],
    "model.markov": ["Markov"],
    "model.multi_state": ["MultiState"],
    "model.regex": ["Regex"],
    "model.rules": ["Block", "Connected", "Pattern", "Total", "Within"],
    "model.state_rule": ["StateRule"],
    "papers": ["papers"],
    "papers.check": ["check"],
    "render.output": ["code", "latex", "show"],
    "render.plots": ["plots"],
    "runtime.forecast": ["forecast"],
    "system": ["System", "system"],
    "system.multi_state": ["multi_state"],
    "system.tables.table": ["table"],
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


class _Package(_types.ModuleType):
    """Completes each layer as Python attaches it, whether an import or a pickle asked for it."""

    def __setattr__(self, name: str, value: "Any") -> None:
        if name == "runtime":
            from reliapoly.runtime.display import Displayed

            Displayed._bundle = lambda result: __getattr__("show")(result)._bundle_of_page()
            Displayed._text = lambda result: repr(__getattr__("show")(result))
        elif name == "system" and isinstance(value, _types.ModuleType):
            value = value.system  # rp.system is the function, not the folder of that name.
        elif name == "engine":
            _importlib.import_module("reliapoly.runtime.forking")
        super().__setattr__(name, value)


_sys.modules[__name__].__class__ = _Package
_moved.install()

__all__ = [
    "Below",
    "Block",
    "Connected",
    "Exchangeable",
    "InputError",
    "Markov",
    "MultiState",
    "Pattern",
    "Regex",
    "ReliapolyError",
    "Runs",
    "StateRule",
    "System",
    "TooLargeError",
    "Total",
    "Turned",
    "WindowSum",
    "Within",
    "__version__",
    "check",
    "code",
    "forecast",
    "latex",
    "multi_state",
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
