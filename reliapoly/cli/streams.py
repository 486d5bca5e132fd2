"""Standard output and standard error, which may be closed, full, or short of characters."""

import contextlib
import errno
import io
import os
from typing import TextIO

from reliapoly.render.characters import encodable


class OutputError(Exception):
    """Standard output took no more. It is no ``OSError``, which Typer would turn into status 1."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(f"cannot write the result: {cause.strerror or cause}")
        self.reader_left = isinstance(cause, BrokenPipeError)


class Stream(io.TextIOBase):
    """Writes at once. A failure ends the command only if the stream is ``essential``."""

    def __init__(self, target: TextIO | None, essential: bool) -> None:
        self._target, self._essential = target, essential

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._target, "encoding", None) or "utf-8"

    def isatty(self) -> bool:
        return self._target is not None and not self._target.closed and self._target.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._target is None else self._target.fileno()

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # This is how Typer tells text from bytes.
            raise TypeError("only text can be written")
        try:
            if text:
                self._send(encodable(text, self.encoding))
        except OSError as error:
            # Python flushes once more on its way out, which must find somewhere to write.
            with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            if self._essential:
                raise OutputError(error) from None
        return len(text)

    def _send(self, text: str) -> None:
        if self._target is None or self._target.closed:
            raise OSError(errno.EBADF, "standard output is closed")
        # Unbuffered, Python passes over a write that ends short. Only the next one then fails.
        for part in (text[:-1], text[-1:]):
            self._target.write(part)
        self._target.flush()
