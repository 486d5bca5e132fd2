"""The ``reliapoly`` command: arguments in, text out.

The libraries are imported inside ``main``, where Ctrl-C and a lack of memory can be caught.
"""

import importlib
import sys


def __getattr__(name: str) -> object:
    if name == "app":
        return importlib.import_module("reliapoly.cli.program").app
    if name == "common":
        return importlib.import_module("reliapoly.cli.common")
    raise AttributeError(f"module 'reliapoly.cli' has no attribute {name!r}")


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and end with its exit status."""
    try:
        from reliapoly.cli.ending import exit_status

        status = exit_status(arguments)
    except KeyboardInterrupt:
        status = 130
    except (MemoryError, ImportError, OSError, SystemError) as error:
        print(f"error: cannot start, perhaps for lack of memory: {error!a}", file=sys.stderr)
        status = 2
    sys.exit(status)
