"""Tasks on executors, checkpoints, forecasts, and stopping."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import enumeration
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import family_systems, systems, with_chances

import reliapoly as rp

SAMPLES = Path(__file__).parents[1] / "data" / "checkpoints"
GRID = rp.system("(2,2)/(11,11)")
TORUS = rp.system("toroidal (2,2)/(7,7)")
UNEQUAL = "0.7 if (i+j) % 2 else 0.75"
CALLS = {
    "polynomial": GRID.working_counts,
    "doubles": lambda **options: str(GRID.evaluate(UNEQUAL, **options)),
    "balls": lambda **options: str(GRID.evaluate("sqrt(1/2)", digits=40, **options)),
    "fraction": lambda **options: GRID.evaluate(UNEQUAL, exact=True, **options),
    "function": rp.system("2-within-(2,2)-out-of-(n,10):F").generating_function,
    "table": lambda **options: str(rp.table("(2,2)/(n,n)", {"n": "2..5"}, p=0.9, **options)),
    "torus": lambda **options: str(TORUS.evaluate(q=0.3, **options)),
    "torus-polynomial": TORUS.working_counts,
    "state-machine": rp.System(40, rp.Regex("1{3}|0{3}")).working_counts,
}


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@settings(max_examples=80)
@given(systems() | family_systems(), st.none() | st.integers(0, 16))
def test_counts_by_points_and_primes_equal_enumeration(system, upto):
    expected = enumeration.working_counts(system)[: None if upto is None else upto + 1]
    with ThreadPoolExecutor(1) as pool:
        assert system.working_counts(upto, executor=pool) == expected


@settings(max_examples=30)
@given(with_chances(systems(10)), st.sampled_from([12, 24, 60]))
def test_values_as_tasks_equal_enumeration(case, digits):
    system, p = case
    with ThreadPoolExecutor(1) as pool:
        value = system.evaluate(p, digits=digits, executor=pool)
    assert enumeration.is_close(value.reliability, enumeration.reliability(system, p), digits)


@pytest.mark.parametrize("kind", CALLS)
def test_a_checkpoint_spares_just_the_finished_tasks(kind, tmp_path):
    call, expected = CALLS[kind], CALLS[kind](threads=1)
    assert call(checkpoint=tmp_path) == expected
    files = sorted(tmp_path.iterdir())
    files[0].unlink()
    with Counting(1) as pool:
        assert call(checkpoint=tmp_path, executor=pool) == expected
    assert pool.submitted == 1
    assert sorted(tmp_path.iterdir()) == files


@pytest.mark.parametrize("kind", CALLS)
def test_the_checkpoints_of_version_1_are_read_whole(kind, tmp_path):
    folder = shutil.copytree(SAMPLES / "version-1" / kind, tmp_path / kind)
    with Counting(1) as pool:
        assert CALLS[kind](checkpoint=folder, executor=pool) == CALLS[kind]()
    assert pool.submitted == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-20],
        lambda text: "",
        lambda text: "[]",
        lambda text: "[" * 100_000,
        lambda text: text.replace('"result": [', '"result": [1, '),
        lambda text: text.replace('"version": 1', '"version": "1"'),
        lambda text: text.replace("sha256", "sum"),
        lambda text: text.replace('"result": [', '"result": [{"$real": [1e400, 0, 1]}, '),
        lambda text: text.replace('"version": 1', '"version": {"$real": [9, 9, 99999999999999]}'),
    ],
)
def test_a_damaged_checkpoint_is_named(damage, tmp_path):
    folder = shutil.copytree(SAMPLES / "version-1" / "polynomial", tmp_path / "kept")
    path = min(folder.iterdir())
    path.write_text(damage(path.read_text()))
    with pytest.raises(rp.InputError, match=f"{path.name} is damaged"):
        GRID.working_counts(checkpoint=folder)


def test_a_checkpoint_of_another_job_or_a_later_release_is_named(tmp_path):
    GRID.evaluate(0.9, checkpoint=tmp_path)
    with pytest.raises(rp.InputError, match=r"another job, the exact value .* with other inputs"):
        GRID.evaluate(0.8, checkpoint=tmp_path)
    with pytest.raises(rp.InputError, match=r"another job, the exact value of \(2,2\)"):
        GRID.working_counts(checkpoint=tmp_path)
    path = min(tmp_path.iterdir())
    path.write_text(json.dumps({**json.loads(path.read_text()), "version": 2}))
    with pytest.raises(rp.InputError, match="version 2"):
        GRID.evaluate(0.9, checkpoint=tmp_path)
    with pytest.raises(rp.InputError, match="cannot use"):
        GRID.evaluate(0.9, checkpoint=path)


def test_a_table_s_checkpoint_knows_its_probabilities(tmp_path):
    rp.table("(2,2)/(n,n)", {"n": [3]}, p=lambda i, j: 0.9, checkpoint=tmp_path)
    with pytest.raises(rp.InputError, match="another job"):
        rp.table("(2,2)/(n,n)", {"n": [3]}, p=lambda i, j: 0.8, checkpoint=tmp_path)


def started(*arguments):
    command = [sys.executable, "-m", "reliapoly", *map(str, arguments)]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell makes its background jobs ignore Ctrl-C, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_for_tasks(folder, count, process):
    while len(list(folder.glob("task-*"))) < count:
        assert process.poll() is None
        time.sleep(0.005)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes(stop, tmp_path, run):
    arguments = ["poly", "(2,2)/(16,16)", "--format", "json"]
    with started(*arguments, "--checkpoint", tmp_path, "--jobs", 1) as process:
        wait_for_tasks(tmp_path, 3, process)
        process.send_signal(stop)
        output, errors = process.communicate()
    assert (process.returncode, output) == (130 if stop == signal.SIGINT else -stop, "")
    assert "Traceback" not in errors
    assert run(*arguments, "--checkpoint", tmp_path)[:2] == run(*arguments)[:2]


@pytest.mark.slow
def test_jobs_are_processes_that_ctrl_c_ends(tmp_path, run):
    table = ["table", "(2,2)/(n,n)", "--format", "csv", "--over"]
    assert run(*table, "n=2..5", "--jobs", 2)[:2] == run(*table, "n=2..5")[:2]
    with started(*table, "n=2,21,22", "--jobs", 2, "--checkpoint", tmp_path) as process:
        wait_for_tasks(tmp_path, 1, process)
        process.send_signal(signal.SIGINT)
        # The pipes close only when the workers have gone too.
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_answers_and_survives_a_death(run):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = client.get_executor(pure=False)
        for call in CALLS.values():
            assert call(executor=executor) == call(threads=1)
        poly = ["poly", "2-within-(2,2)/(9,9)"]
        assert run(*poly, "--scheduler", cluster.scheduler_address)[:2] == run(*poly)[:2]

        living = list(client.run(os.getpid).values())

        def kill_one(stage, share):
            if share > 0 and len(living) == 2:
                os.kill(living.pop(), signal.SIGKILL)

        larger = rp.system("(2,2)/(15,15)")
        assert (
            larger.working_counts(executor=executor, progress=kill_one) == larger.working_counts()
        )
        assert len(living) == 1


def test_an_executor_that_breaks_gets_a_clear_error():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), os._exit, (1,))
    with pool, pytest.raises(rp.ReliapolyError, match="the executor could not finish"):
        GRID.working_counts(executor=pool)
    with pytest.raises(rp.InputError, match="get_executor"):
        GRID.working_counts(executor=4)


def answers(side):
    system = rp.System((side, 13), rp.Block((2, 2)))
    values = (system.evaluate(UNEQUAL, digits=digits) for digits in (12, 25, 45))
    return system.working_counts(), list(map(str, values)), str(system.bounds(0.9, digits=side * 9))


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
@pytest.mark.parametrize("kind", ["threads", "fork", "spawn"])
def test_calls_from_threads_and_processes_are_safe(kind):
    sides = [13, 5, 13, 6]
    expected = list(map(answers, sides))
    threads = kind == "threads"
    with (
        ThreadPoolExecutor(4)
        if threads
        else ProcessPoolExecutor(1, multiprocessing.get_context(kind))
    ) as pool:
        assert list(pool.map(answers, sides)) == expected


def test_a_forecast_does_no_work_and_knows_the_states(run):
    stages = []
    large = rp.system("(2,2)/(24,24)")
    found = rp.forecast(large.working_counts, max_seconds=9, progress=lambda *a: stages.append(a))
    assert (found.within_limits, stages) == (False, [])
    # Rows of 24 cells have 824,882 distinct sets of adjacent failed pairs.
    assert 1 / 3 < found.states / 824_882 < 3
    assert rp.forecast(large.evaluate, np.full((24, 24), 0.9)).seconds < found.seconds
    rows = [rp.forecast(rp.table, "(2,2)/(n,n)", {"n": n}).seconds for n in ("22", "22,23")]
    assert rows[1] > 2 * rows[0]
    for command in (["poly", "(2,2)/(50,50)"], ["derive", "2-within-(2,2)/(n,40)"]):
        status, output, _ = run(*command, "--dry-run", "--format", "json")
        assert (status, json.loads(output)["within_limits"]) == (0, False)
    assert "within the limits" in run("eval", "(2,2)/(9,9)", "--p", 0.9, "--dry-run")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--jobs", 0], "--jobs must"),
        (["--jobs", 2, "--scheduler", "tcp://127.0.0.1:1"], "not both"),
        (["--scheduler", ""], "needs an address"),
    ],
)
def test_bad_options_of_long_jobs(run, options, message):
    status, _, errors = run("poly", "(2,2)/(3,3)", *options)
    assert status == 2
    assert message in errors
