"""The optional libraries that read documents, and what they raise on a damaged file."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from reliapoly.errors import InputError, ReliapolyError, quoted


def library(module: str, purpose: str) -> Any:
    """Import a library of the extra ``documents``, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"reading {purpose} needs the module {module}: pip install 'reliapoly[documents]'"
        ) from None


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """A damaged file surfaces as almost any exception, from several libraries."""
    try:
        yield
    except (ReliapolyError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the {kind} is damaged ({quoted(error)}); save it again, or its tables as CSV"
        ) from None
