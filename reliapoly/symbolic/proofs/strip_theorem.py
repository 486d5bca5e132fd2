"""The theorem and the certificate for a strip."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy
from flint import fmpz_poly

from reliapoly.errors import TooLargeError
from reliapoly.model import letters
from reliapoly.runtime.job import Job
from reliapoly.symbolic.generating import Recurrence
from reliapoly.symbolic.proofs import certificate, strips
from reliapoly.symbolic.proofs.exhibits import Exhibit, exhibit_of
from reliapoly.symbolic.proofs.layers import Definition, Reader, definition_of
from reliapoly.symbolic.proofs.theorem import Theorem
from reliapoly.symbolic.strip import Strip
from reliapoly.symbolic.strip_forms import StripForms
from reliapoly.symbolic.transfer import strip_chain

MOST_CLASSES = 12
MOST_TERMS = 150


@dataclass(frozen=True)
class Check:
    """The sizes of the computation that compared a formula with the layer matrix."""

    states: int
    classes: int
    terms: int


@dataclass(frozen=True, repr=False)
class StripTheorem(Theorem):
    """The theorem for a strip.

    ``exhibit`` is None where the matrix is too large for a page. ``check`` is None where it is too
    large to be built a second time, so that the proof is the engine's own, on ``states`` states.
    """

    axis: int
    fraction: tuple[sympy.Expr, sympy.Expr]
    degrees: tuple[int, int]
    recurrence: Recurrence | None
    """None where it is too long for a page."""
    definition: Definition = field(repr=False)
    states: int
    check: Check | None
    exhibit: Exhibit | None


def _rebuilt(
    definition: Definition, job: Job
) -> tuple[Reader, strips.MergedMatrix, list[fmpz_poly]]:
    """The layer matrix from the definition, and the weights of the rings that it does not give."""
    reader = Reader(definition, job)
    matrix = strips.merged_matrix(reader)
    strips.admit_check(matrix, reader)
    has_short = definition.wrap[0] and definition.span > 1
    return reader, matrix, [reader.short_ring(n) for n in range(definition.span * has_short)]


def _fraction(forms: StripForms) -> tuple[sympy.Expr, sympy.Expr]:
    """Numerator and denominator as they are printed, the second with the constant term 1."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(forms.function())]
    top = sympy.Mul(*(base**power for base, power in powers if power > 0))
    bottom = sympy.Mul(*(base**-power for base, power in powers if power < 0))
    return (top, bottom) if bottom.xreplace({letters.z: 0}) == 1 else (-top, -bottom)


def strip_theorem(strip: Strip, basis: str, job: Job) -> StripTheorem:
    """See ``System.theorem``."""
    forms = StripForms.of(strip, letters.p, letters.q, basis, job)
    series = forms.short.series if basis == "short" else forms.series
    fraction, definition, kind = _fraction(forms), definition_of(strip), strip.system.kind
    terms = sum(1 for part in fraction for x in sympy.preorder_traversal(part) if x.is_Mul)
    check = exhibit = None
    try:
        reader, matrix, short_rings = _rebuilt(definition, job)
    except TooLargeError:
        states = len(strip_chain(strip, job).rows)
    else:
        states = sum(map(len, matrix.classes))
        count = strips.check_formula(matrix, short_rings, definition.width, kind, fraction, job)
        check = Check(states, len(matrix.rows), count)
        is_trace = bool(short_rings) and definition.is_local
        if is_trace:
            matrix = strips.unmerged_matrix(Reader(definition, job))
        if len(matrix.rows) <= MOST_CLASSES and terms <= MOST_TERMS:
            exhibit = exhibit_of(reader, matrix, short_rings, is_trace, kind, forms.basis)
    return StripTheorem(
        fraction[0] / fraction[1],
        strip.system,
        strip.axis,
        fraction,
        (max(0, int(series.numerator.degrees()[0])), int(series.denominator.degrees()[0])),
        series.recurrence(job, forms.basis) if terms <= MOST_TERMS else None,
        definition,
        states,
        check,
        exhibit,
    )


def strip_certificate(strip: Strip, basis: str, job: Job) -> str:
    """See ``System.certificate``."""
    definition = definition_of(strip)
    try:
        _, matrix, short_rings = _rebuilt(definition, job)
    except TooLargeError as error:
        raise TooLargeError(
            f"a certificate for {strip.system} is too large for SymPy alone: {error}, which is "
            "the limit; try a narrower strip or a smaller rule"
        ) from None
    fraction = _fraction(StripForms.of(strip, letters.p, letters.q, basis, job))
    strips.check_formula(matrix, short_rings, definition.width, strip.system.kind, fraction, job)
    return certificate.script(strip.system, definition, *fraction)
