"""The generating function of one run on a line or ring, without a transfer matrix.

With x and y for an unmarked and a marked layer, let A = 1 + y + … + y^(k-1) and K = 1 - x·A. The
lines without a run sum to A/K, and the rings to A - z·K'/K, as ``families/runs.py`` derives.
"""

from __future__ import annotations

from flint import fmpq_mpoly

from reliapoly.model.single_run import SingleRun


def run_series(
    run: SingleRun, unmarked: fmpq_mpoly, marked: fmpq_mpoly, met: bool
) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """The numerator and denominator in lowest terms, from a cell's weights. z is variable 0."""
    z = marked.context().gens()[0]
    either, y = z * (unmarked + marked) ** run.height, z * marked**run.height
    top = short = (1 - y**run.k) / (1 - y)
    bottom = 1 - (either - y) * short
    if run.ring:
        top = short * bottom - z * bottom.derivative(0)
    if met:
        top, bottom = bottom - (1 - either) * top, (1 - either) * bottom
    common = top.gcd(bottom)
    common /= common[(0,) * z.context().nvars()]
    return top / common, bottom / common
