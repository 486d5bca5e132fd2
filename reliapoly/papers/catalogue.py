"""The claims files that ship with the package, and the functions that they may call."""

from __future__ import annotations

import functools
import os
from importlib import resources
from typing import TYPE_CHECKING, Any

import sympy

from reliapoly.checking.claims import Report
from reliapoly.errors import InputError
from reliapoly.runtime.job import Options

if TYPE_CHECKING:
    from reliapoly.checking.claims_file import Method

PAPERS = ("sayed", "koutras", "gharib", "yuge")


def check_claims_source(source: str | os.PathLike[str] | bytes, options: Options) -> Report | None:
    """The report on a paper's name, ``"all"`` or a claims file; None for any other source."""
    name = source.lower() if isinstance(source, str) else None
    if name in PAPERS:
        return _shipped(name, options)
    if name == "all":
        reports = [_shipped(paper, options) for paper in PAPERS]
        claims = tuple(claim for report in reports for claim in report.claims)
        notes = [note for report in reports for note in report.notes]
        # A note that the papers share comes once, after their own.
        once = tuple(dict.fromkeys(notes[::-1]))[::-1]
        systems = tuple(system for report in reports for system in report._systems)
        named = zip(PAPERS, reports, strict=True)
        subjects = tuple((x.title(), system) for x, each in named for _, system in each.subjects)
        return Report("the four papers", claims, once, subjects=subjects, _systems=systems)
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if "\n" in path or not path.lower().endswith(".toml"):
        return None
    from reliapoly.checking.claims_file import check_claims_file

    return check_claims_file(path, methods(options), options)


def _shipped(paper: str, options: Options) -> Report:
    from reliapoly.checking.claims_file import check_claims

    data = (resources.files(__package__) / "claims" / f"{paper}.toml").read_bytes()
    return check_claims(data, paper, methods(options), options)


def methods(options: Options) -> dict[str, Method]:
    """The papers' own functions, with whole numbers for all of their arguments."""
    from reliapoly.papers import gharib, sayed, yuge

    power = functools.cache(lambda n: gharib.markov_matrix(n, **options))

    def markov_entry(n: int, i: int, j: int) -> sympy.Expr:
        if not {i, j} <= {0, 1, 2}:
            raise InputError("the rows and columns of the Markov matrix are 0, 1 and 2")
        return power(n)[i, j]

    named: dict[str, Any] = {
        "sayed.C": lambda k, r, j: sayed.C(k, r, j, **options),
        "gharib.probability": lambda *failures: gharib.probability(failures),
        "gharib.markov_matrix": markov_entry,
        "gharib.F": lambda j, y: gharib.F(_column(y), j),
        "gharib.F_by_count": lambda j, s: gharib.F(s, j),
        "gharib.R": lambda j, y: gharib.R(j, _column(y), **options),
        "gharib.R_by_count": lambda j, s: gharib.R(j, X=s, **options),
        "gharib.theta": lambda a, b, c, d: int((a, b, c, d) in gharib.theta()),
        "gharib.omega": lambda y, a, b, c, d: int((a, b, c, d) in gharib.omega(_column(y))),
        "yuge.c": lambda m, k, n: yuge.c(m, k, n, **options),
        "yuge.w": lambda m, k, n: yuge.w(m, k, n, **options),
        "yuge.a": lambda m, s, k, n: yuge.a(m, s, k, n, **options),
        "yuge.a_by_shape": lambda m, r, s, k, n: yuge.a(m, (r, s), k, n, **options),
    }
    return named


def _column(digits: int) -> str:
    """A column of Gharib's, which a formula holds as a number without its leading zeros."""
    if not 0 <= digits <= 1111:
        raise InputError("a column is written as four digits, such as 0101")
    return f"{digits:04}"
