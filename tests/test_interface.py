"""What was released keeps working, and every result behaves as a Python object should."""

import copy
import pickle
import subprocess
import sys
from types import SimpleNamespace

import interface
import numpy as np
import pytest

import reliapoly as rp

REFRESH = "run `python tests/interface.py`"
# These hold arrays, or work that is done on first reading, so == asks for the same object.
COMPARED_BY_PARTS = {
    "distribution": ("pmf", "mean", "variance"),
    "best_arrangement": ("arrangement", "reliability", "proved", "bound"),
    "curve": ("p", "reliability", "unreliability"),
}


def test_the_interface_is_the_recorded_one():
    recorded, current = set(interface.RECORD.read_text("utf-8").splitlines()), interface.promises()
    # A call that gave a required argument still works once that argument has a default.
    required = {line.partition("=")[0] for line in current if line.startswith("call ")}
    assert sorted(recorded - current - required) == [], "these were released, and must keep working"
    assert sorted(current - recorded) == [], f"these are new; {REFRESH}"


def test_the_reference_is_current():
    assert interface.REFERENCE.read_text("utf-8") == interface.reference(), REFRESH


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_systems_and_results_survive_copying_and_print_well(clone):
    joined = rp.system("circular 2-consecutive-k-and-5-or-turned {0,1,3}-out-of-n:G")
    # The record's theorem is cut down to its public fields, and has no proof to print.
    theorem = rp.system(interface.STRIP).theorem()
    for name, result in {"system": joined, **interface.results(), "theorem": theorem}.items():
        twin = clone(result)
        assert (type(twin), repr(twin), str(twin)) == (type(result), repr(result), str(result)), (
            name
        )
        assert " at 0x" not in repr(result), name
        for attribute in COMPARED_BY_PARTS.get(name, ()):
            assert np.all(getattr(twin, attribute) == getattr(result, attribute)), name
        assert name in COMPARED_BY_PARTS or np.all(twin == result), name
        if "[i]" not in name and not isinstance(result, SimpleNamespace):
            assert rp.latex(twin) == rp.latex(result), name


def test_the_library_changes_no_global_state_and_loads_little():
    script = """
import decimal, sys, warnings, flint, mpmath, numpy, sympy
def state():
    return mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, sys.get_int_max_str_digits(), \\
        sys.getrecursionlimit(), decimal.getcontext().prec, numpy.geterr()
before = state()
import reliapoly as rp
grid = rp.system("(2,2)/(4,4)")
grid.evaluate(0.9, digits=5000), grid.bounds(0.9), grid.closed_form(), rp.latex(grid.reliability())
assert state() == before
assert not {"numba", "matplotlib", "openpyxl", "distributed"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
