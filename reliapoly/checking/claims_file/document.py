"""From the bytes of a claims file to its TOML tables, with every key and type checked."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from reliapoly.errors import InputError, quoted
from reliapoly.reading.decoding import decode, with_plain_lines
from reliapoly.reading.limits import require_at_most

VERSION = 2
MAX_BYTES = 2_000_000
MAX_ITEMS = 10_000

_QUOTING = "put LaTeX in single quotes, where a backslash stands for itself"
# What double quotes make of \binom, \frac, \right, \times and the like.
_SWALLOWED = re.compile(r"[\b\f\r]|\t(?:imes|frac|binom|heta|ext)")
# The parser's time grows with the square of a dotted key's length.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")
_TYPES = {bool: "true or false", int: "a number", str: "text", list: "a list", dict: "a table"}


@dataclass(frozen=True)
class TomlTable:
    """A TOML table. Its methods give a key's value, or say what is wrong with it."""

    data: Mapping[str, Any]

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def allow(self, keys: Collection[str], what: str) -> None:
        """Refuse every other key."""
        for key in self.data:
            if key not in keys:
                close = difflib.get_close_matches(key[:100].lower(), keys, 1)
                hint = f"did you mean {close[0]}?" if close else f"its keys are {', '.join(keys)}"
                raise InputError(f"{what} has no key {quoted(key)}; {hint}")

    def one_of(self, keys: Collection[str], what: str) -> str:
        """The one key that is given, of some that exclude each other."""
        given = [key for key in keys if key in self.data]
        if len(given) != 1:
            found = f", but has {' and '.join(given)}" if given else ""
            raise InputError(f"{what} needs exactly one of {', '.join(keys)}{found}")
        return given[0]

    def text(self, key: str) -> str:
        """Text that must be given."""
        return _text(self._value(key), key)

    def optional(self, key: str) -> str | None:
        """Text that may be left out, or empty."""
        return self.text(key) if self.data.get(key, "") != "" else None

    def texts(self, key: str) -> list[str]:
        """A list of texts. One text is a list of one."""
        value = self._value(key)
        return [_text(item, f"each item of {key}") for item in _items(value, key)]

    def rows(self, key: str) -> list[list[str]]:
        """A list of equally long lists of texts."""
        rows = _items(self._value(key), key)
        if not rows or not all(row and isinstance(row, list) for row in rows):
            raise InputError(f"{key} must be a list of rows, such as [['p', 'q'], ['p', '0']]")
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise InputError(f"row {number} of {key} is not as long as row 1")
        require_at_most(len(rows) * len(rows[0]), MAX_ITEMS, "entries", key)
        return [[_text(item, f"each entry of {key}") for item in row] for row in rows]

    def mapping(self, key: str) -> dict[str, str]:
        """A table of texts, which may be left out."""
        table = toml_table(self.data.get(key, {}), key).data
        return {name: _text(x, f"{quoted(name)} in {key}") for name, x in table.items()}

    def _value(self, key: str) -> Any:
        if key not in self.data:
            raise InputError(f"the key {key} is missing")
        return self.data[key]


def toml_table(value: object, what: str) -> TomlTable:
    """Check that a value is a table."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table, not {_type(value)}")
    return TomlTable(value)


def read_document(data: bytes) -> TomlTable:
    """The top table of a claims file of a version that this release reads."""
    require_at_most(len(data), MAX_BYTES, "bytes")
    try:
        text = with_plain_lines(decode(data, None))
    except InputError as error:
        raise InputError(f"{str(error).partition(';')[0]}; save it as TOML in UTF-8") from None
    if _LONG_KEY.search(text):
        raise InputError("a key has over 100 dotted parts, which is the limit")
    try:
        # A float would lose the trailing zeros by which a decimal is judged.
        top = tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        hint = f"; {_QUOTING}" if re.search("Unescaped|hex value", str(error)) else ""
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 :][:1] if place else []
        shown = "".join(f", which reads {quoted(x.strip())}" for x in line)
        raise InputError(f"this is not valid TOML: {str(error)[:300]}{shown}{hint}") from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None
    except ValueError:
        raise InputError("an integer has too many digits for TOML; put it in quotes") from None
    version = top.get("version")
    if type(version) is not int or not 0 < version < 10**9:
        hint = ", a whole number without quotes" * (version is not None)
        raise InputError(f"a claims file begins with the line version = {VERSION}{hint}")
    if version > VERSION:
        raise InputError(
            f"it has format version {version}, and this release reads up to version {VERSION}; "
            "upgrade reliapoly"
        )
    return TomlTable(top)


def _type(value: object) -> str:
    return _TYPES.get(type(value), "a date or a time")


def _items(value: object, key: str) -> list[Any]:
    items = value if isinstance(value, list) else [value]
    require_at_most(len(items), MAX_ITEMS, "items", key)
    return items


def _text(value: object, what: str) -> str:
    if type(value) is int and value.bit_length() < 10_000:
        return str(value)
    if not isinstance(value, str):
        raise InputError(f"{what} must be text in quotes, not {_type(value)}")
    if not value.strip():
        raise InputError(f"{what} is empty")
    if _SWALLOWED.search(value):
        raise InputError(f"{what} has lost a backslash to its double quotes; {_QUOTING}")
    return value
