"""From a file to bytes, and from bytes to text."""

import codecs
import os
import re
import sys

from reliapoly.errors import InputError, quoted
from reliapoly.reading.limits import MAX_BYTES, MAX_LINES, require_at_most

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TABLES = {
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x89PNG": "a picture; the table is needed as text",
    b"\xff\xd8\xff": "a picture; the table is needed as text",
    b"\x93NUMPY": "a NumPy array; save it as text with numpy.savetxt",
    b"{\\rtf": "rich text; save it as plain text",
}
_NOT_CHARACTER_SETS = {"unicode-escape", "raw-unicode-escape", "punycode", "idna", "undefined"}
# Any bytes pass for Windows-1252. These are signs of damaged UTF-8, or of another script.
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]|[\xa1-\xff]{4}")
_CHARSET = re.compile(rb"<meta[^<>]{0,200}charset=[\"']?([-\w]{1,30})", re.IGNORECASE)
_COLOUR = re.compile(r"\x1b\[[\d;]{0,30}m")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_LINE_END = re.compile("\r\r\n|\r\n?|[\x85\u2028\u2029]")


def load(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file, or of standard input for ``-``; one more than the limit at most."""
    try:
        if path != "-":
            with open(os.fspath(path), "rb") as file:
                return file.read(MAX_BYTES + 1)
        if sys.stdin is None:
            raise OSError("it is closed")
        # A notebook's standard input has no bytes underneath.
        data: bytes | str = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1)
        return data.encode() if isinstance(data, str) else data
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def decode(data: bytes, encoding: str | None) -> str:
    """Decode by the byte-order mark, else by the option, else as UTF-16, UTF-8 or Windows-1252."""
    for start, what in _NOT_TABLES.items():
        if data.startswith(start):
            raise InputError(f"the file is {what}")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    guesses = ["utf-8"] if _NOT_WESTERN.search(data) else ["utf-8", "cp1252"]
    for name in [known] if known else guesses:
        try:
            if codecs.lookup(name).name in _NOT_CHARACTER_SETS:
                raise LookupError(name)
            return data.decode(name)
        except UnicodeError as error:
            offset = getattr(error, "start", 0)
        except (LookupError, ValueError, TypeError):
            raise InputError(f"--encoding {quoted(name)} is not a known encoding") from None
    line = data.count(b"\n", 0, offset) + 1
    raise InputError(
        f"line {line} is not text in {known or 'UTF-8 or Windows-1252'}; "
        + ("save the file again as UTF-8" if marked else "name the encoding with --encoding")
    )


def declared_encoding(data: bytes) -> str | None:
    """The code page that a web page declares, unless its bytes are UTF-8 or it is Western."""
    declared = _CHARSET.search(data[:4096])
    if declared is None:
        return None
    try:
        data.decode()
    except UnicodeError:
        name = declared[1].decode().lower()
        return None if name in ("utf-8", "iso-8859-1", "us-ascii") else name
    return None


def with_plain_lines(text: str) -> str:
    """The text with one kind of line end, checked to be text and within the limits."""
    require_at_most(len(text), MAX_BYTES, "characters")
    text = _LINE_END.sub("\n", _COLOUR.sub("", text).replace("\ufeff", "").rstrip("\x1a\x00"))
    require_at_most(text.count("\n"), MAX_LINES, "lines")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"line {line} holds the control character {quoted(control[0])}; "
            "if the file is text, name its encoding with --encoding"
        )
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """Tables are mostly ASCII, so in UTF-16 nearly every other byte is zero."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for name, high, low in ("utf-16-le", odd, even), ("utf-16-be", even, odd):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 10:
            return name
    return None
