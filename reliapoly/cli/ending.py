"""How the command ends. Status 1 means that a claim differs, so no failure may end with it."""

import _thread
import contextlib
import errno
import functools
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator

from reliapoly.cli.streams import OutputError, Stream
from reliapoly.render.characters import without_controls

_FAILED, _INTERRUPTED, _READER_LEFT = 2, 130, 141


class Finished(SystemExit):
    """The result is written. This is the only way to status 1."""


def exit_status(arguments: list[str] | None) -> int:
    """Run the command. Whatever stops it becomes a status, and a message with no traceback."""
    interrupted = threading.Event()
    with (
        contextlib.redirect_stdout(Stream(sys.stdout, essential=True)),
        contextlib.redirect_stderr(Stream(sys.stderr, essential=False)),
        warnings.catch_warnings(),
    ):
        warnings.showwarning = functools.partial(_show_warning, set())
        try:
            with _noting_interrupts(interrupted), _within_memory_limits():
                with _collection_paused():
                    from reliapoly.cli.program import app
                    from reliapoly.runtime.unused import UnusedOptionWarning

                warnings.simplefilter("always", UnusedOptionWarning)
                app(arguments, prog_name="reliapoly")
        except BaseException as error:
            # An extension module that Ctrl-C stops while it loads raises an error of its own.
            return _INTERRUPTED if interrupted.is_set() else _report(error)
    return 0


@contextlib.contextmanager
def _collection_paused() -> Iterator[None]:
    """Imports make many objects that last, so looking among them for garbage only costs time.

    A program that has loaded SymPy itself is calling us as a library, and keeps its collector.
    """
    if "sympy" in sys.modules or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


def _show_warning(named: set[str], message: Warning | str, *place: object, **more: object) -> None:
    """An unused option is named once, and by its flag."""
    from reliapoly.runtime.unused import UnusedOptionWarning

    if isinstance(message, UnusedOptionWarning):
        if message.option in named:
            return
        named.add(message.option)
        keyword, space, value = message.option.partition(" ")
        flag = f"--{keyword.replace('_', '-')}{space}{value}"
        message = UnusedOptionWarning(flag, message.reason)
    print(without_controls(f"warning: {message}"), file=sys.stderr)


def _report(error: BaseException) -> int:
    if isinstance(error, KeyboardInterrupt):
        return _INTERRUPTED
    if isinstance(error, Finished):
        return int(error.code or 0)
    if isinstance(error, SystemExit) and error.code in (None, 0, _FAILED, _INTERRUPTED):
        return int(error.code or 0)  # Typer has shown the help, or what is wrong with the options.
    if isinstance(error, OutputError) and error.reader_left:
        return _READER_LEFT
    if os.environ.get("RELIAPOLY_TRACEBACK"):
        sys.__excepthook__(type(error), error, error.__traceback__)
    error.__traceback__ = None  # Its frames hold the memory that may have run out.
    lines = f"error: {_message(error)}".split("\n")
    print("\n".join(map(without_controls, lines)), file=sys.stderr)
    return _FAILED


def _message(error: BaseException) -> str:
    errors = sys.modules.get("reliapoly.errors")  # Importing it now could fail again.
    if isinstance(error, getattr(errors, "ReliapolyError", OutputError) | OutputError):
        return str(error)
    advice = "; try a smaller job"
    if limits := _memory_limits():
        advice = f"; ulimit allows only {min(limits):,.0f} MB"
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return "the machine ran out of memory" + advice
    last_line = str(error).strip().rpartition("\n")[2][:300]
    cause = f"{type(error).__name__}: {last_line}"
    if limits:
        return f"the memory may have run out{advice} ({cause})"
    if isinstance(error, ImportError):
        return f"a library cannot be loaded; try installing reliapoly again ({cause})"
    return f"unexpected {cause}; set RELIAPOLY_TRACEBACK=1 to see where it arose"


def _memory_limits() -> list[float]:
    """The limits that ulimit has set, in megabytes."""
    if sys.platform == "win32":
        return []
    import resource

    sizes = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return [size / 1e6 for size in sizes if size != resource.RLIM_INFINITY]


@contextlib.contextmanager
def _within_memory_limits() -> Iterator[None]:
    """Under ulimit, OpenBLAS may fail to reserve its buffers. It then calls C's exit(1)."""
    if not _memory_limits():
        yield
        return
    import ctypes

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # It reserves a buffer for each thread.
    message = f"error: {_message(MemoryError())}\n"
    running = True

    def end() -> None:
        if running:
            sys.stderr.write(message)
            os._exit(_FAILED)

    # Unlike a hook of atexit, this one can be taken off again, which it must be before Python ends.
    libc, at_exit = ctypes.CDLL(None), ctypes.CFUNCTYPE(None)(end)
    can_hook = hasattr(libc, "gnu_get_libc_version")
    if can_hook:
        libc["__cxa_atexit"](at_exit, None, at_exit)
    try:
        yield
    finally:
        running = False
        if can_hook:
            libc["__cxa_finalize"](at_exit)


@contextlib.contextmanager
def _noting_interrupts(interrupted: threading.Event) -> Iterator[None]:
    """Let Ctrl-C end the command even where a library would swallow or disguise it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(number: int, frame: object) -> None:
        if not hasattr(sys.modules.get("reliapoly.cli.program"), "app"):
            os._exit(_INTERRUPTED)  # The libraries are still loading, so nothing needs tidying.
        interrupted.set()
        raise KeyboardInterrupt

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        if event.exc_type is KeyboardInterrupt:  # It fell in a finaliser or a callback: repeat it.
            threading.Timer(0.05, _thread.interrupt_main).start()
        elif not interrupted.is_set() and event.exc_type is not MemoryError:
            earlier_hook(event)

    earlier_hook, sys.unraisablehook = sys.unraisablehook, unraisable
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        # After Ctrl-C the process is ending, and a second one would only print a traceback.
        if interrupted.is_set():
            signal.signal(signal.SIGINT, lambda number, frame: os._exit(_INTERRUPTED))
        else:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = earlier_hook
