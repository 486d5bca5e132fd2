"""The options ``--p`` and ``--q``, which may also list values or name a table file."""

from __future__ import annotations

import os
import re
from typing import Annotated, Any

import numpy as np
import typer

from reliapoly.errors import InputError
from reliapoly.model.comma_lists import comma_list, is_comma_list
from reliapoly.model.description import Description, numeric_shape
from reliapoly.numerics.numbers import read_decimal

P = Annotated[
    str | None,
    typer.Option(
        "--p",
        metavar="P",
        help="The chance that a component works: a number, a list such as 0.9,0.8,0.7, "
        "a formula in i, j, l, or a table file.",
    ),
]
Q = Annotated[
    str | None, typer.Option("--q", metavar="Q", help="The chance that it has failed, likewise.")
]
TableP = Annotated[
    str | None,
    typer.Option("--p", metavar="P", help="p for the whole table: a number, list or formula."),
]
TableQ = Annotated[str | None, typer.Option("--q", metavar="Q", help="q for the whole table.")]
Encoding = Annotated[
    str | None, typer.Option(help="A table file's encoding, where it cannot be told.")
]
Delimiter = Annotated[
    str | None, typer.Option(help="The sign between a table file's cells, where it cannot be told.")
]
Decimal = Annotated[
    str | None, typer.Option(help="A table file's decimal mark, where it cannot be told.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
READING = ("encoding", "delimiter", "decimal", "sheet")
"""The options that say how to read a table file."""
_PER_COMPONENT = ("p", "q", "types", "rate", "failure_rate", "repair_rate", "weights")
"""The options that may name a table file."""


def given(p: str | None, q: str | None) -> dict[str, str]:
    """The one of the two options that was given, by its name."""
    if (p is None) == (q is None):
        raise InputError("give either --p (a component works) or --q (it has failed), and not both")
    return {name: text for name, text in (("p", p), ("q", q)) if text is not None}


def probabilities(system: Description, texts: dict[str, str], **reading: Any) -> dict[str, Any]:
    """The keyword for the library, with a table file read."""
    ((name, text),) = texts.items()
    if not _names_file(text):
        if not _is_list(text):
            return {name: text}
        if (decimal := reading.get("decimal")) is not None:
            from reliapoly.reading.printed import decimal_option

            decimal = decimal_option(decimal)
        return {name: comma_list(text, numeric_shape(system), name, decimal)}
    from reliapoly.reading import read_array

    shape = numeric_shape(system)
    values = read_array(text, shape, meaning=name, **reading)
    return {name: np.array(values, object).reshape(shape)}


def unused_reading(arguments: dict[str, Any]) -> list[str]:
    """The options for reading that none of a command's arguments has a use for."""
    texts = [text for name in _PER_COMPONENT if (text := arguments.get(name)) is not None]
    if any(map(_names_file, texts)):
        return []
    return [name for name in READING if name != "decimal" or not any(map(_is_list, texts))]


def _names_file(text: str) -> bool:
    looks_like_file = text == "-" or re.search(r"\.[a-z]{2,4}$", text, re.IGNORECASE)
    return bool(looks_like_file or os.path.exists(text)) and read_decimal(text) is None


def _is_list(text: str) -> bool:
    return is_comma_list(text) and read_decimal(text) is None
