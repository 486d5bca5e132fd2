"""The methods for rules that come down to one run on a line or ring."""

from __future__ import annotations

from reliapoly.engine.values.methods import CostedMethod
from reliapoly.exact.equal_runs import equal_run_methods
from reliapoly.exact.unequal_runs import unequal_run_methods
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.single_run import single_run
from reliapoly.model.structure import Structure
from reliapoly.runtime.job import Job


def run_methods(
    structure: Structure, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """The ways to get the chances of no run and of one, if that is what the structure asks."""
    run = single_run(structure)
    if run is None or job.compiled is not None:
        return []
    if chances.is_equal:
        return equal_run_methods(run, chances.values[0], bits, job)
    return unequal_run_methods(run, structure.shape, chances, bits, job)
