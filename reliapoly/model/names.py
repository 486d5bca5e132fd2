"""Read the names that the literature gives to systems."""

from __future__ import annotations

import contextlib
import re

import lark

from reliapoly.errors import InputError, quoted
from reliapoly.model.description import Description
from reliapoly.model.name_rules import KindMissing, described
from reliapoly.model.name_syntax import LONGEST, parse, plain


def read_name(name: str | Description) -> Description:
    """The system that a name describes. A system stands for its own name."""
    if isinstance(name, Description):
        return name
    if not isinstance(name, str):
        raise InputError(f"a system's name must be text, not {type(name).__name__}")
    # In "a consecutive-3-out-of-8:F system", the grammar would take the article for a letter.
    if len(name) <= LONGEST and not re.match(r"(?i)\s*a\s+consecutive.*system", name):
        text = re.sub("linear|lattice|system", " ", plain(name))
        with contextlib.suppress(lark.UnexpectedInput, KindMissing):
            return described(parse(text, is_whole=False))
    from reliapoly.model.name_hints import read_as_printed

    return read_as_printed(name)


def as_description(given: object) -> Description:
    """A system's description, from the system or from its name."""
    if isinstance(given, str):
        return read_name(given)
    if not isinstance(given, Description):
        raise InputError(f"a system or its name is needed, not {quoted(given)}")
    return given
