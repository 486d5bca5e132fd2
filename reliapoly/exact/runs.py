"""The methods for rules that come down to runs on a line or ring."""

from __future__ import annotations

from reliapoly.engine.values.methods import CostedMethod
from reliapoly.exact.equal_runs import equal_run_methods
from reliapoly.exact.several_runs import several_run_methods
from reliapoly.exact.unequal_runs import unequal_run_methods
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.single_run import single_run
from reliapoly.model.structure import Structure
from reliapoly.runtime.job import Job


def run_methods(
    structure: Structure, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """The ways to get the chances of too few runs and of enough, if the structure asks for runs."""
    if job.compiled is not None:
        return []
    if (run := single_run(structure)) is None:
        return (
            several_run_methods(structure, chances.values[0], bits, job) if chances.is_equal else []
        )
    if chances.is_equal:
        return equal_run_methods(run, chances.values[0], bits, job)
    return unequal_run_methods(run, structure.shape, chances, bits, job)
