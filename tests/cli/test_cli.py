import contextlib
import json
import shlex
import signal
import subprocess
import sys

import pytest

import reliapoly as rp
from reliapoly.cli.program import app

SAYED = "2-within-consecutive-(2, 2)-out-of-(7, 2): F"
COMMAND = [sys.executable, "-m", "reliapoly"]


def test_terms_rise_in_q(run):
    status, out, err = run("poly", SAYED, "--unreliability")
    assert (status, err) == (0, "")
    assert "F = 31 p^12 q^2 + 284 p^11 q^3 + 985 p^10 q^4 + " in out
    assert out.endswith(" + 14 p q^13 + q^14\n")
    assert "R = 1 - 31 q^2 + 88 q^3 + O(q^4)" in run("poly", SAYED, "--basis", "q", "--upto", 3)[1]


def test_formats(run):
    data = json.loads(run("poly", SAYED, "--format", "json", "--upto", 3)[1])
    assert (data["working_counts"], data["failed_counts"]) == ([1, 14, 60, 80], [0, 0, 31, 284])
    assert run("poly", SAYED, "--format", "csv")[1].startswith("j,working,failed\n0,1,0\n1,14,0\n")
    assert "p^{14} + 14" in run("poly", SAYED, "--format", "latex")[1]
    value = json.loads(run("eval", "2-out-of-3:F", "--p", "0.9", "--format", "json")[1])
    assert (value["reliability"], value["status"]) == ("0.972000000000", "certified")


def test_integers_past_the_limit_of_python(run):
    for form in ("text", "json", "csv", "latex"):
        status, out, _ = run("eval", "1-out-of-5000:F", "--p", "0.1", "--exact", "--format", form)
        assert status == 0
        assert out.count("0") >= 10_000


def test_a_table_file_gives_unequal_components(run, tmp_path):
    table = tmp_path / "p.csv"
    table.write_text("0,5;0,75\n0,9;0,8\n")
    assert "F = 1/400" in run("eval", "(2,2)/(2,2)", "--p", table, "--exact")[1]
    status, _, err = run("eval", "(2,2)/(2,2)", "--p", tmp_path / "missing.csv")
    assert status == 2
    assert "missing.csv" in err


def test_an_output_file_is_whole_or_untouched(run, tmp_path):
    target = tmp_path / "out.json"
    target.write_text("earlier")
    assert run("poly", "nonsense", "-o", target)[0] == 2
    assert target.read_text() == "earlier"
    assert run("poly", SAYED, "-o", target)[:2] == (0, "")
    assert json.loads(target.read_text())["components"] == 14
    assert list(tmp_path.iterdir()) == [target]
    assert "there is no folder" in run("poly", SAYED, "-o", tmp_path / "no" / "out.txt")[2]


def test_errors_go_to_standard_error(run):
    status, out, err = run("eval", "(k,k)/(5,5)", "--p", "0.5")
    assert (status, out) == (2, "")
    assert err.startswith("error: the letter k is still free")


@pytest.mark.parametrize("name", [command.name for command in app.registered_commands])
def test_the_examples_in_the_help_run(run, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = run(name, "--help")[1].replace("\\\n", "")
    examples = [line for line in text.splitlines() if line.strip().startswith("reliapoly ")]
    assert examples
    for example in examples:
        status, _, err = run(*shlex.split(example)[1:])
        assert status in (0, 1), err


def test_version(run):
    assert run("--version")[:2] == (0, f"reliapoly {rp.__version__}\n")


def test_paper_sized_jobs_never_load_the_compiler():
    script = (
        "import sys, reliapoly as rp, reliapoly.cli\n"
        "rp.system('(2,2)/(10,10)').reliability()\n"
        "rp.system('(3,3)/(10,10)').evaluate(p='0.7 if (i+j) % 2 else 0.75')\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_closed_pipe_ends_it_quietly():
    arguments = [*COMMAND, "poly", "consecutive-3-out-of-1500:F"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_a_bar_and_ctrl_c_ends_it():
    import os
    import pty

    ours, theirs = pty.openpty()
    arguments = [*COMMAND, "eval", "(2,2)/(17,9000)", "--p", "i/18", "--max-seconds", "1e9"]
    with subprocess.Popen(
        [*arguments, "--digits", "40"],
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # Reading fails once the other end has closed.
            while more := os.read(ours, 4096):
                shown += more
        assert process.wait(60) == 130
    assert b"Traceback" not in shown
    os.close(ours)
