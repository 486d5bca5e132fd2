"""The ways of failing: status 1 is kept for a claim that differs, and none shows a traceback."""

import csv
import io
import os
import signal
import subprocess
import sys
import textwrap

import pytest
import typer

import reliapoly as rp
from reliapoly.cli import values
from reliapoly.render.blocks import Page, Table
from reliapoly.render.characters import encodable
from reliapoly.render.data import page_csv
from reliapoly.runtime import cgroups, resources

COMMAND = [sys.executable, "-m", "reliapoly"]
FALSE_CLAIM = "check --system 2-out-of-3:F --reliability p"
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def python(script, *arguments, **variables):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script), *arguments],
        capture_output=True,
        text=True,
        timeout=120,
        env={**os.environ, **variables},
    )


def shell(line):
    """Run a line in which "$@" is the command."""
    return subprocess.run(["sh", "-c", line, "sh", *COMMAND], capture_output=True, text=True)


@pytest.mark.parametrize(
    "error", [EOFError, BrokenPipeError, typer.Abort, ImportError, KeyError, MemoryError]
)
def test_no_failure_has_the_status_of_a_verdict(run, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(values, "system", fail)
    status, out, err = run("poly", "2-out-of-3:F")
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert err.count("\n") == 1


@linux
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f'"$@" {FALSE_CLAIM} >&-', 2, "error: cannot write the result: standard output is closed"),
        ('"$@" --help >/dev/full', 2, "error: cannot write the result: No space left on device"),
        (f'"$@" {FALSE_CLAIM} 2>&-', 1, ""),
        ('"$@" poly nonsense 2>/dev/full', 2, ""),
    ],
)
def test_closed_and_full_streams(line, status, message):
    result = shell(line)
    assert (result.returncode, result.stderr.strip()) == (status, message)


@linux
@pytest.mark.parametrize("limit", ["-v 40000", "-v 110000", "-d 40000"])
def test_too_little_memory(limit):
    result = shell(f'ulimit {limit}; "$@" --version')
    assert result.returncode == 2
    assert "ulimit allows only" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("module", ["reliapoly.cli.ending", "sympy"])
def test_ctrl_c_during_imports(module):
    script = """
        import runpy, signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        module, sys.argv[1] = sys.argv[1], "--version"
        sys.addaudithook(
            lambda event, given: event == "import" and given[0] == module
            and signal.raise_signal(signal.SIGINT)
        )
        runpy.run_module("reliapoly", run_name="__main__")
    """
    result = python(script, module)
    assert (result.returncode, result.stdout, result.stderr) == (130, "", "")


def test_the_command_restores_what_it_changes(run):
    def state():
        return signal.getsignal(signal.SIGINT), sys.unraisablehook, sys.stdout, sys.stderr

    before = state()
    assert run(*FALSE_CLAIM.split())[0] == 1
    assert state() == before


def test_the_package_is_whole_in_any_order_of_imports():
    script = """
        import sys, reliapoly as rp, reliapoly.cli
        assert "sympy" not in sys.modules
        from reliapoly.engine.forecast import Forecast
        assert Forecast("job", None, 1.0, 1.0, True)._repr_mimebundle_()
        import reliapoly.system.values
        assert rp.system("2-out-of-3:F")._repr_mimebundle_()
    """
    assert python(script).stderr == ""
    assert all(getattr(rp, name) is not None for name in rp.__all__)


def test_a_damaged_kernel_cache_is_a_miss(tmp_path, monkeypatch):
    import numba

    from reliapoly.engine.kernels.compiling import kernel

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def is_loaded_from_disk():
        compiled = kernel(lambda x: x + 1)
        assert compiled(41) == 42
        return bool(compiled.stats.cache_hits)

    assert [is_loaded_from_disk(), is_loaded_from_disk()] == [False, True]
    index, code = (next(tmp_path.rglob(ending)) for ending in ("*.nbi", "*.nbc"))
    for path in (index, code):
        whole = path.read_bytes()
        for damaged in (b"", whole[:50], whole[:300] + bytes([whole[300] ^ 1]) + whole[301:]):
            path.write_bytes(damaged)
            assert [is_loaded_from_disk(), is_loaded_from_disk()] == [False, True]
    index.unlink()
    index.mkdir()  # Now it can be neither read nor written.
    assert [is_loaded_from_disk(), is_loaded_from_disk()] == [False, False]


@linux
@pytest.mark.parametrize(
    "moment",
    [
        "'numba' in sys.modules",
        pytest.param(
            "'reliapoly.engine.kernels.states' in sys.modules and sys.modules["
            "'numba.core.compiler_lock'].global_compiler_lock._lock.__repr__().startswith('<locked')",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_child_forked_while_a_kernel_loads(moment):
    script = f"""
        import os, signal, sys, threading, time, reliapoly as rp
        rp.system
        def work():
            from reliapoly.engine.kernels import compiling, states
            return compiling.kernel(lambda x: x + 1)(41)
        thread = threading.Thread(target=work)
        thread.start()
        while thread.is_alive() and not ({moment}):
            time.sleep(0.001)
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(work())
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert python(script).stdout == "42\n"


VERSION_2 = {
    "proc/self/cgroup": "0::/slurm/job/step\n",
    "sys/fs/cgroup/slurm/memory.max": "9000000000\n",
    "sys/fs/cgroup/slurm/memory.stat": "anon 8950000000\nfile 40000000\n",
    "sys/fs/cgroup/slurm/job/cpu.max": "50000 100000\n",
    "sys/fs/cgroup/slurm/job/step/memory.max": "max\n",
    "sys/fs/cgroup/slurm/job/step/cpu.max": "max 100000\n",
    "sys/fs/cgroup/slurm/other/memory.max": "1\n",
}
VERSION_1 = {
    "proc/self/cgroup": "4:memory:/box/job/step\n3:cpu,cpuacct:/box/job\n1:name=systemd:/other\n",
    "proc/self/mountinfo": "1 2 0:3 /box /groups/m rw shared:1 - cgroup cgroup rw,memory\n"
    "4 2 0:5 / /groups/c rw - cgroup cgroup rw,cpu,cpuacct\n",
    "groups/m/job/memory.limit_in_bytes": "9000000000\n",
    "groups/m/job/memory.stat": "rss 5\ntotal_rss 8950000000\ntotal_cache 40000000\n",
    "groups/m/job/step/memory.limit_in_bytes": "9223372036854771712\n",
    "groups/c/box/cpu.cfs_quota_us": "50000\n",
    "groups/c/box/cpu.cfs_period_us": "100000\n",
    "groups/c/box/job/cpu.cfs_quota_us": "-1\n",
    "groups/c/box/job/cpu.cfs_period_us": "100000\n",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_the_limits_of_a_control_group_above(files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    assert list(cgroups.core_limits()) == [0.5]
    assert (resources.available_memory(), resources.cores()) == (50e6, 1)


def test_signs_that_the_output_lacks_are_spelt(run, monkeypatch):
    assert encodable("R ≤ 2×10⁻³, Größe q² 中", "cp1252") == r"R <= 2×10^-3, Größe q² \u4e2d"
    assert encodable("p²3 ö \udcff", "ascii") == r"p^(2)3 \xf6 \udcff"
    output = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stderr", output)
    assert run("poly", "R≤中")[0] == run("poly", "--θ")[0] == 2
    assert rb"R<=\u4e2d" in output.buffer.getvalue()
    assert b"--theta" in output.buffer.getvalue()


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((number, number) for number in ("-1/2", "-.5", "-1E-5", "+3", "−2", "-5%")),
        *((formula, "'" + formula) for formula in ("-1/2+A1", " =1", "＝1", "−1+A1", "@A1")),
        ("x;=1+1;", '"x;=1+1;"'),
        ('a,"b"', '"a,""b"""'),
        ("\t=1\r\n\x00\x1b\x9b\u202e", r"' =1  \x00\x1b\x9b\u202e"),
    ],
)
def test_csv_keeps_numbers_and_text_apart(text, cell):
    written = page_csv(Page([], {}, Table(["a", "b"], [[text, 1]])))
    assert written == f"a,b\n{cell},1\n"
    assert [len(row) for row in csv.reader(io.StringIO(written))] == [2, 2]
