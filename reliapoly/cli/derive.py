"""The command ``derive``."""

from __future__ import annotations

import enum
import sys
from collections.abc import Sequence
from typing import Annotated

import sympy
import typer

from reliapoly.cli.common import Format, Name, Request
from reliapoly.cli.derivation import Derivation, Part
from reliapoly.cli.laws import Components, derivation_page
from reliapoly.cli.proofs import Certificate, Proof, proved
from reliapoly.cli.values import Digits
from reliapoly.errors import InputError
from reliapoly.model.description import Description
from reliapoly.model.sentences import listed
from reliapoly.render.blocks import Page
from reliapoly.runtime.job import Job
from reliapoly.runtime.unused import EXACT_RESULT
from reliapoly.symbolic.closed_form import both_weights, rational_weights
from reliapoly.symbolic.families.recognition import has_rule_letters
from reliapoly.symbolic.strip_forms import weights_in
from reliapoly.system import system

_GOES_WITH = {
    "--proof": ["--certificate", "--basis"],
    "--certificate": ["--proof", "--basis"],
    "--unequal": ["--basis"],
    "--components": ["--part", "--basis"],
    "--working": [],
    "--failed": [],
}


class BasisName(enum.StrEnum):
    SHORT = "short"
    PQ = "pq"
    P = "p"
    Q = "q"


def derive(
    request: Request,
    name: Name,
    p: Annotated[
        str | None,
        typer.Option("--p", metavar="P", help="Put in a number for p; q is 1 - p unless given."),
    ] = None,
    q: Annotated[
        str | None, typer.Option("--q", metavar="Q", help="Put in a number for q.")
    ] = None,
    components: Components = None,
    basis: Annotated[
        BasisName | None,
        typer.Option(
            help="The letters of the formulas; all but pq use p + q = 1. "
            "Default: short, but pq in JSON or with both --p and --q."
        ),
    ] = None,
    axis: Annotated[
        int | None, typer.Option(help="The axis that grows, from 1, if no side is a letter.")
    ] = None,
    part: Annotated[
        list[Part] | None, typer.Option(help="Print only this part, in full. May be repeated.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Summarise nothing.")] = False,
    proof: Proof = False,
    certificate: Certificate = None,
    working: Annotated[
        str | None,
        typer.Option(
            metavar="J",
            help="Instead, count the working states with J failures, a number or a letter.",
        ),
    ] = None,
    failed: Annotated[
        str | None,
        typer.Option(
            metavar="J",
            help="Instead, count the failed states with J failures, a number or a letter.",
        ),
    ] = None,
    unequal: Annotated[
        bool, typer.Option("--unequal", help="Instead, the recurrence for unequal components.")
    ] = False,
    digits: Digits = 12,
) -> Page:
    """Derive the transfer matrix, generating function, recurrence and closed form of a strip.

    With letters in the rule, the results hold for all their values.

    \b
    Examples:
      reliapoly derive "consecutive-k-out-of-n:F"
      reliapoly derive "2-within-(2,2)-out-of-(n,2):F"
      reliapoly derive "connected 2-out-of-(n,2,2):F" --part matrix --format latex
      reliapoly derive "circular consecutive-3-out-of-n:F" --p 0.9
      reliapoly derive "2-within-(2,2)-out-of-(n,n):F" --working 3
      reliapoly derive "(2,3)-out-of-(n,4):F" --proof --certificate verify.py
    """
    named = system(name)
    given = {
        "--proof": proof,
        "--certificate": certificate is not None,
        "--unequal": unequal,
        "--working": working is not None,
        "--failed": failed is not None,
        "--part": bool(part) and not (unequal and set(part or ()) == {Part.RECURRENCE}),
        "--p": p is not None,
        "--q": q is not None,
        "--basis": basis is not None,
        "--components": components is not None,
    }
    _refuse_mixtures([option for option, is_given in given.items() if is_given])
    if p is None and q is None:
        request.unused(EXACT_RESULT, "digits")
    if proof or certificate is not None:
        return proved(request, named, proof, certificate, axis, basis and basis.value, full)
    if unequal:
        both = sympy.IndexedBase("p"), sympy.IndexedBase("q")
        chosen = (basis or BasisName.PQ).value
        return _page_of(named.recurrence(*both, axis=axis, basis=chosen, **request.options))
    for of, j in (("working", working), ("failed", failed)):
        if j is not None:
            return _page_of(named.count_formula(_failures(j), of, axis=axis, **request.options))
    weights = None if (p, q) == (None, None) else both_weights(p, q)
    if part and Part.ASYMPTOTICS in part:
        if weights is None:
            raise InputError("the asymptotics need a number: give --p or --q")
        rational_weights(*weights)
    if weights and set(part or ()) == {Part.MATRIX}:
        request.unused("the matrix stays in letters, whatever --p and --q are", "p", "q")
    whole = full or bool(part) or request.format not in (Format.TEXT, Format.MARKDOWN, Format.CSV)
    job = Job.of(
        f"the derivation for {named}",
        "try a narrower strip or a smaller rule",
        request.options,
    )
    if components is not None:
        chosen = basis or (BasisName.PQ if request.format is Format.JSON else BasisName.SHORT)
        return derivation_page(named, components, part or (), axis, chosen.value, job)
    if basis is None:
        are_independent = request.format is Format.JSON or None not in (p, q)
        basis = BasisName.PQ if are_independent else BasisName.SHORT
    if weights:
        weights_in(*weights, basis.value)
    derivation = Derivation(
        part or (), weights, basis.value, whole, request.format is Format.JSON, digits, job
    )
    page = derivation.page(named, axis)
    if derivation.gives_weighted_sums and request.format in (Format.JSON, Format.CSV):
        print(
            "warning: --p and --q are not probabilities that add up to 1, so the results are "
            "weighted sums, and not probabilities",
            file=sys.stderr,
        )
    if "asymptotics" not in page.data:
        request.unused(EXACT_RESULT, "digits")
    if weights and basis in (BasisName.P, BasisName.Q) and not _has_matrix(named, part or ()):
        request.unused("p and q are numbers, so no formula has their letters", "basis")
    return page


def _has_matrix(named: Description, parts: Sequence[Part]) -> bool:
    return Part.MATRIX in parts or not (parts or has_rule_letters(named))


def _refuse_mixtures(options: list[str]) -> None:
    """An option that asks for another result must not leave any other without effect."""
    for option in options:
        allowed = _GOES_WITH.get(option, options)
        if others := [other for other in options if other != option and other not in allowed]:
            raise InputError(
                f"{option} asks for a result of its own, and goes with no {listed(others, 'or')}"
            )


def _failures(text: str) -> int | sympy.Symbol:
    """The J of ``--working`` and ``--failed``: a number, or a letter."""
    try:
        return int(text)
    except ValueError:
        return sympy.Symbol(text)


def _page_of(result: object) -> Page:
    from reliapoly.render.output import page_of

    return page_of(result)
