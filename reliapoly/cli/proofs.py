"""The options ``--proof`` and ``--certificate`` of ``derive``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from reliapoly.cli.common import Format, Request, warn_of_ending
from reliapoly.model.notes import Note, Verbatim
from reliapoly.render.blocks import Page, joined
from reliapoly.symbolic.strip import strip_of
from reliapoly.system import System

Proof = Annotated[
    bool, typer.Option("--proof", help="Instead, state the result as a theorem with its proof.")
]
Certificate = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.py", help="Instead, write a script that verifies a strip with SymPy alone."
    ),
]


def proved(
    request: Request,
    system: System,
    proof: bool,
    certificate: Path | None,
    axis: int | None,
    basis: str | None,
    full: bool,
) -> Page:
    """Write the certificate, and give the page of the theorem or else only say what was written."""
    from reliapoly.render.pages.proofs import theorem_page

    basis = basis or ("pq" if request.format is Format.JSON else "short")
    pages = []
    if certificate is not None:
        system.certificate(certificate, axis=axis, basis=basis, **request.options)
        warn_of_ending(certificate, Format.PYTHON, is_chosen=True)
        note = Note(
            "The script ",
            Verbatim(certificate),
            " was written. Run it with Python and SymPy to verify the generating function.",
        )
        shown = strip_of(system, axis).system
        pages.append(Page([note], {"certificate": str(certificate)}))
    if proof:
        theorem = system.theorem(axis=axis, basis=basis, **request.options)
        pages.insert(0, theorem_page(theorem, full))
        shown = theorem.system
    return joined(pages, shown)
