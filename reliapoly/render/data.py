"""Pages as JSON and CSV."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Mapping

import sympy

from reliapoly.errors import InputError
from reliapoly.model.notes import Content
from reliapoly.numerics.integers import integer_text
from reliapoly.render.blocks import Page
from reliapoly.render.characters import encodable, without_controls
from reliapoly.render.expressions import python_text
from reliapoly.render.text import content_text

JSON_VERSION = 1
_DECIMAL = r"([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?"
_SIGNED_NUMBER = re.compile(rf"[+-]{_DECIMAL}(/[0-9]+| ?%)?")


def page_json(page: Page) -> str:
    """A page as one JSON object. Counts are integers; other numbers are text, to stay whole."""
    system = {} if page.system is None else {"system": str(page.system)}
    return _json({"version": JSON_VERSION, **system, **page.data}, "") + "\n"


def _json(value: object, indent: str) -> str:
    # The json module cannot write an integer of more than 4,300 digits.
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        items = [f"{inner}{json.dumps(str(key))}: {_json(x, inner)}" for key, x in value.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list | tuple):
        items = [_json(item, inner) for item in value]
        if any(isinstance(item, Mapping | list | tuple) for item in value):
            return "[\n" + ",\n".join(inner + item for item in items) + f"\n{indent}]"
        return "[" + ", ".join(items) + "]"
    if value is None or isinstance(value, bool | float | Mapping):
        return json.dumps(value)
    return integer_text(value) if isinstance(value, int) else json.dumps(_data_text(value))


def _data_text(content: Content) -> str:
    return python_text(content) if isinstance(content, sympy.Basic) else content_text(content)


def page_csv(page: Page) -> str:
    """A page's table as CSV."""
    if page.sheet is None:
        raise InputError("this result is no table, so it has no CSV; try --format json")
    rows = (page.sheet.headings, *page.sheet.rows)
    return "".join((",".join(map(_cell, row)) or '""') + "\n" for row in rows)


def _cell(content: Content) -> str:
    """A spreadsheet runs what begins like a formula, unless an apostrophe marks it as text."""
    text = without_controls(_data_text(content))
    # A spreadsheet, or an output that lacks a sign, may put a plain sign in its place.
    readings = {unicodedata.normalize("NFKC", text), encodable(text, "ascii")}
    if any(re.match(r"\s*[=+\-@]", x) and not _SIGNED_NUMBER.fullmatch(x) for x in readings):
        text = "'" + text
    # Many spreadsheets split at semicolons too, which the csv module would leave unquoted.
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text
