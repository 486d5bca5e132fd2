"""Makes a fork wait while another thread loads a kernel.

A child has only the thread that forked. A lock that another thread held, that of an unfinished
import or of Numba's compiler, would stay held in it for ever.
"""

from __future__ import annotations

# These two take locks of their own before a fork, which a loading thread needs. Python calls the
# latest hook first, so theirs must be registered before ours.
import concurrent.futures.thread  # noqa: F401
import contextlib
import importlib
import logging  # noqa: F401
import os
import sys
import threading

_PACKAGES = ("reliapoly", "numba", "llvmlite", "numpy", "scipy")
# The forking thread may itself be inside an import, which no waiting would end.
_MOST_ROUNDS = 20
_held = threading.local()


def _unfinished_imports() -> list[str]:
    names = list(getattr(importlib._bootstrap, "_module_locks", ()))
    return [name for name in names if name.partition(".")[0] in _PACKAGES]


def _take_locks() -> None:
    _held.locks = locks = contextlib.ExitStack()
    for _ in range(_MOST_ROUNDS):
        locks.close()  # An import may need them.
        for name in _unfinished_imports():
            importlib._bootstrap._lock_unlock_module(name)  # type: ignore[attr-defined]
        with contextlib.suppress(KeyError, AttributeError):  # Numba may not be loaded.
            locks.enter_context(sys.modules["numba.core.compiler_lock"].global_compiler_lock._lock)
            locks.enter_context(sys.modules["llvmlite.binding.ffi"].lib._lock._lock)
        if not _unfinished_imports():
            return


def _release_locks() -> None:
    if hasattr(_held, "locks"):
        _held.locks.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_take_locks, after_in_parent=_release_locks, after_in_child=_release_locks
    )
