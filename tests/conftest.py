import pytest
from hypothesis import HealthCheck, settings

from reliapoly.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
