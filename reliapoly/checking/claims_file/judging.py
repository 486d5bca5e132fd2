"""From a claims file to its report."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from reliapoly.checking.claims import UNCHECKED, Claim, Report, joined
from reliapoly.checking.claims_file import arrays, identities, numbers
from reliapoly.checking.claims_file.consequences import Consequences
from reliapoly.checking.claims_file.document import MAX_ITEMS, TomlTable, read_document, toml_table
from reliapoly.checking.claims_file.item import ClaimItem
from reliapoly.checking.claims_file.notation import Method, Notation, named_system
from reliapoly.errors import InputError, quoted
from reliapoly.model.description import Description
from reliapoly.reading.decoding import load
from reliapoly.reading.formulas.clock import OutOfTimeError, time_limit
from reliapoly.reading.grid import located
from reliapoly.reading.limits import require_at_most
from reliapoly.runtime.job import Job, Options

_TOP = ("version", "name", "notes", "system", "define", "claim")
_SINCE_2 = ("title", "quoted")
"""The keys that came with version 2."""
_NUMBERS = ("quantity", "equals", "system", "p", "q", "fix", "decimal")
_KINDS: dict[str, tuple[Callable[[ClaimItem], Iterable[Claim]], tuple[str, ...]]] = {
    "table": (numbers.table_of_claims, (*_NUMBERS, "rows", "columns", "headings", "delimiter")),
    "number": (numbers.number_claims, _NUMBERS),
    "formula": (identities.formula_claims, ("over", "quantity", "system", "at_most")),
    "matrix": (arrays.matrix_claims, ("equals", "over", "start", "end")),
    "set": (arrays.set_claims, ("equals", "over")),
}
"""For each kind of printed item: its judge, and the keys that go with it."""
_KEYS = (
    "where",
    "note",
    "quoted",
    *_KINDS,
    *dict.fromkeys(k for _, keys in _KINDS.values() for k in keys),
)


def check_claims_file(path: str, methods: Mapping[str, Method], options: Options) -> Report:
    """The report on the claims file at a path."""
    name = path if path.isprintable() and len(path) <= 300 else quoted(path)
    with located(name):
        data = load(path)
    return check_claims(data, name, methods, options)


def check_claims(data: bytes, name: str, methods: Mapping[str, Method], options: Options) -> Report:
    """The report on the bytes of a claims file. Its definitions may name any of ``methods``.

    Examples
    --------
    >>> file = b'''version = 1
    ... define."L(n, j)" = { quantity = "working", system = "consecutive-2-out-of-n:F" }
    ... claim = [{ where = "(1)", formula = "L(n, 2) = n - 2", over = { n = "2..9" } }]'''
    >>> (claim,) = check_claims(file, "a paper", {}, {}).claims
    >>> claim.printed, claim.computed, claim.note
    ('2', '3', 'first at n = 4 (range: n = 2..9); it comes from n - 2')
    """
    job = Job.of(name, "", options)  # Bad options are no fault of the file.
    with located(name):
        top = read_document(data)
        _require_version(top, top)
        top.allow((*_TOP, "title"), "the top of the file")
        if "system" in top:
            with located("system"):
                named_system(top.text("system"))
        own_notes = top.texts("notes") if "notes" in top else []
        with time_limit(job.max_seconds):
            notation = Notation(top, methods, options)
        claims: list[Claim] = []
        notes: list[str] = []
        consequences = Consequences(notation)
        for place, kind, item in _items(top, notation, options):
            with located(place):
                remark = item.keys.optional("note") or ""
                found = _judged(kind, item)
                if not found:
                    raise InputError(f"its {kind} holds no claim")
                found = _with_quotations(list(map(notation.spellings.claim, found)), item)
            consequences.add(item, range(len(claims), len(claims) + len(found)))
            claims += [replace(claim, note=joined(claim.note, remark)) for claim in found]
            notes += item.notes
        title = top.optional("title") or top.optional("name") or ""
    systems = _systems(top)
    return Report(
        name,
        tuple(consequences.linked(claims)),
        (*notes, *own_notes),
        title=title,
        subjects=tuple(("", x) for x in (systems[:1] if "system" in top else systems)),
        _systems=systems,
    )


def _require_version(top: TomlTable, keys: TomlTable) -> None:
    for key in _SINCE_2:
        if key in keys and top.data["version"] < 2:
            raise InputError(f"the key {key} needs version = 2 at the top of the file")


def _with_quotations(claims: list[Claim], item: ClaimItem) -> list[Claim]:
    """The claims with the paper's own text, where the file gives that beside what is tested."""
    if "quoted" not in item.keys:
        return claims
    texts = item.keys.texts("quoted")
    if len(texts) != len(claims):
        raise InputError(f"quoted needs one text for each of its {len(claims)} claims")
    pairs = zip(claims, texts, strict=True)
    return [replace(claim, quoted=" ".join(text.split())) for claim, text in pairs]


def _systems(top: TomlTable) -> tuple[Description, ...]:
    """The systems that the file names: at its top, in its definitions and in its claims."""
    data: Any = top.data
    found = []
    for keys in (data, *data.get("define", {}).values(), *data["claim"]):
        # A name that a verdict rests on has been read before, and any fault in it reported.
        with contextlib.suppress(InputError):
            found.append(named_system(keys.get("system")))
    return tuple(dict.fromkeys(found))


def _judged(kind: str, item: ClaimItem) -> list[Claim]:
    try:
        # Each formula of a list has a limit of its own.
        with time_limit(math.inf if kind == "formula" else item.max_seconds):
            return list(_KINDS[kind][0](item))
    except OutOfTimeError as error:
        return [Claim(item.where, f"the {kind}", "", UNCHECKED, str(error))]


def _items(
    top: TomlTable, notation: Notation, options: Options
) -> list[tuple[str, str, ClaimItem]]:
    """Each claim's place in the file, its kind and its keys, all checked before any is judged."""
    entries: Any = top.data.get("claim", [])
    if not isinstance(entries, list):
        raise InputError("each claim begins with the line [[claim]], in double brackets")
    if not entries:
        raise InputError("there is no claim in it; each begins with the line [[claim]]")
    require_at_most(len(entries), MAX_ITEMS, "claims")
    paper, family = top.optional("name"), top.optional("system")
    items = []
    for number, entry in enumerate(entries, 1):
        keys = toml_table(entry, f"claim {number}")
        label = keys.data.get("where")
        place = f"claim {number}" + (f" ({quoted(label)})" if isinstance(label, str) else "")
        with located(place):
            keys.allow(_KEYS, "a claim")
            _require_version(top, keys)
            kind = keys.one_of(_KINDS, "a claim")
            keys.allow(("where", "note", "quoted", kind, *_KINDS[kind][1]), f"a {kind}")
            where = ", ".join(filter(None, [paper, keys.text("where")]))
            item = ClaimItem(where, keys, keys.optional("system") or family, notation, options)
        items.append((place, kind, item))
    return items
