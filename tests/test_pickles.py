"""What users pickled with a release loads, whole, in every later one."""

import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pickle_samples
import pytest

import reliapoly as rp
from reliapoly.numerics.real import Real

SAVED = sorted((Path(__file__).parent / "data" / "pickles").glob("*.pickle"))
# A forecast depends on the machine, and the others' texts and errors may improve.
MAY_DIFFER = {"forecast", "estimate", "check", "check().claims[i]", "shown report"}


def same(old, new):
    """Equality, except that the bits beyond a number's certified digits depend on the method."""
    if isinstance(old, Real):
        return isinstance(new, Real) and str(old) == str(new)
    if isinstance(old, np.ndarray):
        return old.shape == new.shape and all(map(same, old.flat, new.flat))
    if dataclasses.is_dataclass(old) and type(old) is type(new):
        names = [field.name for field in dataclasses.fields(old) if field.compare]
        return all(same(getattr(old, name), getattr(new, name)) for name in names)
    if isinstance(old, tuple | list):
        return len(old) == len(new) and all(map(same, old, new))
    return np.all(old == new)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_saved_objects_equal_fresh_ones(path):
    fresh, saved = pickle_samples.samples(), pickle.loads(path.read_bytes())
    assert len(saved) >= 53
    for name, old in saved.items():
        assert type(old) is type(fresh[name]), name
        assert " at 0x" not in repr(old), name
        if isinstance(old, Exception):
            assert str(old), name
            continue
        if name not in MAY_DIFFER and not name.startswith("shown"):
            # SymPy rewrites the conditions of a Piecewise as it loads them.
            new = pickle.loads(pickle.dumps(fresh[name]))
            assert same(old, new), name
            assert repr(old) == repr(new), name
        if "[i]" not in name and name != "rule" and not name.startswith("law: "):
            assert rp.latex(old), name
    assert saved["closed form over roots"].subs({rp.p: 1, rp.q: 1, rp.n: 5}).doit() == 24
    assert saved["lifetime"].moments(exact=True) == fresh["lifetime().moments"]
    assert saved["check"].totals == {"confirmed": 0, "differs": 1, "unchecked": 0}


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_they_load_before_the_package_is_imported(path):
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')))"
    subprocess.run([sys.executable, "-c", script, path], check=True, capture_output=True)
