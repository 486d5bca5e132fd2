"""Certificates prove what enumeration finds, and nothing else."""

import re
import subprocess
import sys

import enumeration
import pytest
import strategies
import sympy
from hypothesis import assume, given, settings

import reliapoly as rp


class OddCount(rp.StateRule):
    start = 0

    def step(self, state, failed):
        return state ^ failed

    def is_met(self, state):
        return state == 1


SYSTEMS = [
    rp.system("(2,3)-out-of-(n,4):F"),
    rp.system("circular 2-within-consecutive-3-out-of-n:G"),
    rp.system("circular 2-consecutive-2-out-of-n:F"),
    rp.System((2, "n"), rp.Connected(2) | rp.Total(3), wrap=(False, True)),
    rp.System("n", rp.Pattern([0, 2]) & rp.Total(3), wrap=True, kind="G"),
    rp.System("n", OddCount() | rp.Block(3)),
    rp.system("(2,3)-out-of-(n,2):G"),
]


def run(script):
    names = {}
    exec(script, names)
    return names


def assert_matches_enumeration(system, script, cells=10):
    values, q = run(script)["R"], sympy.Rational(2, 7)
    for n, value in enumerate(values[1:], 1):
        member = system.subs(n=n)
        if sympy.prod(member.shape) <= cells:
            found = sympy.S(value if isinstance(value, int) else value.as_expr()).subs("q", q)
            assert found == enumeration.reliability(member, "5/7")


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_the_script_rebuilds_the_reliabilities(system, capsys):
    assert_matches_enumeration(system, system.certificate())
    assert capsys.readouterr().out.startswith("Verified for all n")


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(strategies.systems(8) | strategies.family_systems(8) | strategies.machine_systems(8))
def test_any_strip(system):
    shape = list(system.shape)
    shape[shape.index(max(shape))] = "n"
    strip = rp.System(shape, system.rule, system.wrap, system.kind)
    try:
        theorem = strip.theorem(max_seconds=0.5)
    except rp.TooLargeError:
        assume(False)
    assert "QED" in str(theorem)
    assume(theorem.check and theorem.check.classes < 25)
    assert_matches_enumeration(strip, strip.certificate())


def mutants(script):
    """The script with one coefficient of z^i q^j, in the numerator or denominator, raised by 1."""
    names = run(script)
    for name in ("NUMERATOR", "DENOMINATOR"):
        for i, j in [*names["polynomials"](names[name]).monoms(), (14, 0)]:
            yield script.replace("# ---- End", f"{name} += z**{i} * q**{j}\n# ---- End")


@pytest.mark.parametrize(
    "system",
    [SYSTEMS[0], SYSTEMS[5], *(pytest.param(s, marks=pytest.mark.slow) for s in SYSTEMS[1:5])],
    ids=str,
)
def test_any_changed_coefficient_fails(system):
    for script in mutants(system.certificate()):
        with pytest.raises(SystemExit, match="FAILED"):
            run(script)


@pytest.mark.parametrize(
    ("old", "new"),
    [("(6, (2, 3)", "(5, (2, 3)"), ("(False, False)", "(True, False)"), ("= 'F'", "= 'G'")],
)
def test_another_system_fails(old, new):
    with pytest.raises(SystemExit, match="FAILED"):
        run(SYSTEMS[0].certificate().replace(old, new))


def test_a_formula_that_is_right_only_for_the_first_lengths_fails():
    system = rp.system("consecutive-9-out-of-n:F")
    claim = "NUMERATOR, DENOMINATOR = 1, 1 - z\n# ---- End"
    with pytest.raises(SystemExit, match="wrong at n = 9"):
        run(system.certificate().replace("# ---- End", claim))


def test_it_is_short_and_imports_only_sympy():
    script = SYSTEMS[5].certificate()
    assert len(re.sub(r"(?s)# ---- Data.*End of data ----\n", "", script).splitlines()) < 100
    assert set(re.findall(r"(?m)^(?:from|import) (\w+)", script)) == {"itertools", "math", "sympy"}
    assert "CARRIED AS DATA" in " ".join(script.replace("#", "").split())


@pytest.mark.slow
def test_the_file_runs_by_itself(tmp_path):
    path = tmp_path / "verify.py"
    rp.system("2-within-(2,2)-out-of-(n,5):F").certificate(path, basis="pq")
    done = subprocess.run([sys.executable, "-O", path], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("Verified")


def test_a_rule_s_name_stays_in_its_comment():
    class Odd(OddCount):
        def __str__(self):
            return 'odd"""\rraise SystemExit\nraise SystemExit'

    assert run(rp.System("n", Odd()).certificate())["R"][0] == 1


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [
        ("(2,2)-out-of-(n,5000):F", rp.TooLargeError, "too large for SymPy alone"),
        ("consecutive-1900-out-of-n:F", rp.TooLargeError, "too large for SymPy alone"),
        ("consecutive-k-out-of-n:F", rp.InputError, "put a number for k"),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(name, error, message, tmp_path):
    path = tmp_path / "verify.py"
    path.write_text("mine")
    with pytest.raises(error, match=message):
        rp.system(name).certificate(path)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["mine"]
