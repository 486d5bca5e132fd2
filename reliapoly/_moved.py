"""A pickle names its classes by module, so the modules of released classes stay importable."""

import importlib
import sys
import types

# Each module that is gone, with each class that a pickle may name and the module that now holds it.
MOVED = {
    "engine.forecast": {"runtime.forecast": "Forecast"},
    "measures.lifetimes.lifetime": {
        "measures.lifetimes.distribution": "Instant",
        "system.lifetime": "Lifetime",
    },
    "model.errors": {"errors": "InputError ReliapolyError TooLargeError"},
    "model.real": {"numerics.real": "Real"},
    "render.page": {
        "model.notes": "Math Name Note Remark Verbatim",
        "render.blocks": "Equation Gap Matrix Page Records Table",
    },
    "render.tables": {"system.tables.table": "ResultTable _Fixed"},
    "symbolic.values": {"exact.values": "Value"},
}


class _MovedModule(types.ModuleType):
    def __getattr__(self, name: str) -> object:
        for home, names in MOVED[self.__name__.removeprefix("reliapoly.")].items():
            if name in names.split():
                return getattr(importlib.import_module(f"reliapoly.{home}"), name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def install() -> None:
    """Enter the old names, which load nothing until a class is asked for."""
    for old in MOVED:
        sys.modules[f"reliapoly.{old}"] = _MovedModule(f"reliapoly.{old}")
