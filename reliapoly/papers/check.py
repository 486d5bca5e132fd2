"""``check``: the front of the checker, which also knows the papers that ship with the package."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

from reliapoly.checking.claims import Claim, Report
from reliapoly.checking.documents import judge_document
from reliapoly.checking.tables import Layout
from reliapoly.errors import InputError
from reliapoly.model.laws import Law, checked_law
from reliapoly.model.ranges import whole_range
from reliapoly.papers.catalogue import check_claims_source
from reliapoly.reading import document_from_text, read_document, table_from_object
from reliapoly.reading.grid import Document
from reliapoly.runtime.job import Options
from reliapoly.runtime.unused import unused_note
from reliapoly.system import System, as_system


def check(
    source: object = None,
    *,
    system: System | str | None = None,
    p: object = None,
    q: object = None,
    components: Law | None = None,
    fix: Mapping[str, object] | None = None,
    headings: Mapping[str, str] | None = None,
    rows: str | None = None,
    columns: str | None = None,
    quantity: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    reliability: str | None = None,
    unreliability: str | None = None,
    generating_function: str | None = None,
    recurrence: str | None = None,
    working: str | None = None,
    failed: str | None = None,
    states: str | None = None,
    over: Mapping[str, range | str] | None = None,
    **options: Unpack[Options],
) -> Report:
    """Give a verdict on each number and formula that a paper prints.

    Parameters
    ----------
    source
        A paper or a table file, a table as text with line breaks, a claims file, or one of
        ``"sayed"``, ``"koutras"``, ``"gharib"``, ``"yuge"`` and ``"all"``. Or a table in
        memory: a pandas DataFrame or Series, a NumPy array, a list of rows, or a dict of columns.
    system
        What a table or a formula is about. Its letters are a table's columns.
    p, q, fix
        Parameters that hold for the whole table, such as ``fix={"k": 2}``. A formula with no table
        is compared at this p or q, and otherwise for every p.
    components
        A law such as ``Markov``, in place of p and q. Its letters may be a table's columns, or be
        fixed. In a formula they may also stay free, and it is then tested at sample values.
    headings
        The meaning of a heading, or of a column by its number; ``"skip"`` leaves it out.
    rows, columns, quantity
        What a cross table's first columns, top row and entries are.
    encoding, delimiter, decimal, sheet
        How to read a file, where that cannot be told.
    reliability, unreliability, generating_function, recurrence, working, failed, states
        Formulas as printed, in plain text or LaTeX.
    over
        The range on which to test a formula, for each of its letters. Where ``fix`` gives the
        same letter a value, that is for the table; with no table, it replaces the range.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Report
        Its ``claims`` have the verdicts, and ``passed_over`` lists the tables and rows that may
        hold results but were not judged.

    Examples
    --------
    >>> report = check("n working\\n3 46\\n4 29", system="connected 2/(n,2,2)", fix={"j": 2})
    >>> [(claim.verdict, claim.computed, claim.note) for claim in report.claims]
    [('confirmed', '46', ''), ('differs', '92', 'likely cause: two digits are swapped')]
    """
    formulas = {
        "reliability": reliability,
        "unreliability": unreliability,
        "generating-function": generating_function,
        "recurrence": recurrence,
        "working": working,
        "failed": failed,
        "states": states,
    }
    printed = {name: text for name, text in formulas.items() if text is not None}
    for name, given in {"fix": fix, "headings": headings, "over": over}.items():
        if given and not isinstance(given, Mapping):
            raise InputError(f"{name} must be a dict, not {type(given).__name__}")
    fixed = {str(key): x for key, x in {"p": p, "q": q, **(fix or {})}.items() if x is not None}
    overruled = [f"--{name}" for name, x in (("p", p), ("q", q)) if _differs(x, fixed.get(name))]
    if source is None:
        overruled += [f"--over {name}" for name in over or {} if str(name) in fixed]
    of_file = {"encoding": encoding, "delimiter": delimiter, "decimal": decimal, "sheet": sheet}
    if source is None and not printed:
        raise InputError("there is nothing to check: give a source, or a formula")
    if isinstance(source, str | os.PathLike) and (listed := check_claims_source(source, options)):
        if any((system, printed, fixed, headings, rows, columns, quantity, over, components)):
            raise InputError(
                "a claims file says itself what it is about, and takes no such options"
            )
        return replace(listed, notes=(*listed.notes, *_unused(of_file, "a claims file")))
    family = None if system is None else as_system(system)
    law = None if components is None else checked_law(family, components, p, q)
    if source is None:
        of_table = {"heading": headings, "rows": rows, "columns": columns, "quantity": quantity}
        report = Report("the formulas", (), _unused(of_table | of_file, "a formula"))
    else:
        document = _document(source, bool(rows), encoding, delimiter, decimal, sheet)
        renamed = {str(heading): meaning for heading, meaning in (headings or {}).items()}
        layout = Layout(family, rows, columns, quantity, fixed, renamed, components=law)
        report = judge_document(document, layout, options)
    if printed:
        claims = _formulas(printed, family, fixed, over or {}, source is None, law, options)
        report = replace(report, claims=(*report.claims, *claims))
    elif over:
        raise InputError("--over gives the range for a formula, and there is none")
    notes = (unused_note(option, "--fix gives that letter a value") for option in overruled)
    subjects = () if family is None else (("", family),)
    return replace(report, notes=(*report.notes, *notes), subjects=subjects)


def _differs(given: object, used: object) -> bool:
    return given is not None and given is not used and str(given) != str(used)


def _unused(options: Mapping[str, object], source: str) -> tuple[str, ...]:
    """A note on each option that was given for a table, where there is none."""
    given = (name for name, value in options.items() if value not in (None, {}))
    return tuple(unused_note(f"--{name}", f"it does not apply to {source}") for name in given)


def _document(
    source: object,
    labelled: bool,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    sheet: str | int | None,
) -> Document:
    name = "the table"
    if not isinstance(source, str | bytes | os.PathLike):
        if (encoding, delimiter, sheet) != (None, None, None):
            raise InputError("encoding, delimiter and sheet are for files, not for this table")
        grid = table_from_object(source, name=name, labelled=labelled, decimal=decimal)
        return Document(name, (grid,))
    if isinstance(source, str) and "\n" in source:
        if sheet is None:
            return document_from_text(source, name=name, delimiter=delimiter, decimal=decimal)
        source, encoding = source.encode(errors="replace"), "utf-8"
    document = read_document(
        source, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )
    is_file = not isinstance(source, bytes) and source != "-"
    return replace(document, name=str(source) if is_file else name)


def _formulas(
    printed: Mapping[str, str],
    family: System | None,
    fixed: Mapping[str, object],
    over: Mapping[str, range | str],
    alone: bool,
    law: Law | None,
    options: Options,
) -> list[Claim]:
    from reliapoly.checking.formulas.chances import fixed_chance
    from reliapoly.checking.formulas.repairing import judge_and_repair

    if family is None:
        raise InputError("say what system the formula is about, with --system NAME")
    ranges = {
        str(name): x if isinstance(x, range) else whole_range(str(x)) for name, x in over.items()
    }
    of_law = set(map(str, law._symbols() if law else ())) - {"p", "q"}
    for name, value in fixed.items():
        if name not in (*of_law, "p", "q") and (alone or name not in ranges):
            ranges[name] = whole_range(str(value))
    if law is not None:
        if alone and fixed.keys() & {"p", "q"}:
            raise InputError("a formula under a law is compared for every p, so none can be fixed")
        from reliapoly.checking.formulas.laws import judge_under_law

        values = {name: fixed[name] for name in of_law & fixed.keys()}
        return [
            replace(
                judge_under_law(text, kind, family, law, values, ranges, options),
                quoted=" ".join(text.split()),
            )
            for kind, text in printed.items()
        ]
    p = fixed_chance(fixed) if alone else None
    return [
        judge_and_repair(
            text, kind, family, where=kind.replace("-", " "), over=ranges, options=options, p=p
        )
        for kind, text in printed.items()
    ]
