import contextlib
import functools
import gc
import importlib
import time
import types
from pathlib import Path

import pytest
import typer.main
from hypothesis import HealthCheck, settings

import reliapoly
from reliapoly.cli import main
from reliapoly.runtime import cgroups, job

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

# Every call asks what the machine offers, and every run of the command has Typer read all of its
# options anew. Both take longer than the tests' small jobs do, so the first answers are kept.
job.available_memory = functools.cache(job.available_memory)
_quotas = functools.cache(lambda root, read=cgroups.core_limits: list(read()))
cgroups.core_limits = lambda: _quotas(cgroups.ROOT)
typer.main.get_command = functools.cache(typer.main.get_command)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def budgets_in_processor_time():
    """What the package finds within a time budget shall not depend on the machine's load.

    The parts that wait for other processes keep the true clock.
    """
    clock = types.SimpleNamespace(**{**vars(time), "monotonic": time.process_time})
    package = Path(reliapoly.__file__).parent
    for folder in ("bounds", "checking", "engine", "measures", "reading/formulas", "symbolic"):
        for path in (package / folder).rglob("*.py"):
            if b"time.monotonic" in path.read_bytes():
                name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
                importlib.import_module(name.removesuffix(".__init__")).time = clock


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
    files = "test_formulas", "test_pasted", "test_proving", "test_read_back"
    if request.path.name.startswith(files):
        target = "reliapoly.checking.formulas.repairing.smallest_repair"
        monkeypatch.setattr(target, lambda *arguments: None)
