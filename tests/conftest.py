import contextlib
import functools
import gc

import pytest
from hypothesis import HealthCheck, settings

from reliapoly.cli import main
from reliapoly.runtime import job

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Hypothesis would parse every loaded module of the package for constants to draw. A seeded test's
# examples would then depend on the tests that ran before it in the same process.
with contextlib.suppress(ImportError):
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False

# SymPy and Numba keep millions of objects, which the collector would walk again and again.
gc.set_threshold(100_000, 10, 100)

# Every call asks how much memory is free, which takes longer than the tests' small jobs do.
job.available_memory = functools.cache(job.available_memory)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture
def run(capsys):
    """Run the command in this process; give its exit status, output and errors."""

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return stop.value.code, captured.out, captured.err

    return command


@pytest.fixture(autouse=True)
def verdicts_without_repairs(request, monkeypatch):
    """These files judge hundreds of wrong formulas. The search for repairs has its own tests."""
    if request.path.name.startswith(("test_formulas", "test_proving")):
        target = "reliapoly.checking.formulas.repairing.smallest_repair"
        monkeypatch.setattr(target, lambda *arguments: None)
