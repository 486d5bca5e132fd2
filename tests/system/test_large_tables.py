"""Tables of many rows: their batches and limits. Clusters that cannot do a job."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import pytest

import reliapoly as rp
from reliapoly.runtime import cluster, tasks
from reliapoly.runtime.job import Job

LINE = "consecutive-2-out-of-3:F"


def test_short_tasks_travel_in_batches_and_keep_their_order():
    sent = []

    class Recording(ThreadPoolExecutor):
        def submit(self, work, batch):
            sent.append(len(batch))
            return super().submit(work, batch)

    items = {str(i): i for i in range(20_000)}
    with Recording(2) as pool:
        squares = tasks.run_tasks(Job(executor=pool), lambda job, i: i * i, items, list)
    assert squares == [i * i for i in range(20_000)]
    assert len(sent) < 2_000


def test_the_rows_of_a_batch_before_an_error_are_kept(tmp_path):
    chances = [*(i / 100 for i in range(40)), 2, *(i / 100 for i in range(40, 99))]

    def value(job, p):
        return rp.system(LINE).evaluate(p).reliability

    items = {str(p): p for p in chances}
    with ThreadPoolExecutor(1) as pool:
        job = Job.of("values", "", {"executor": pool, "checkpoint": tmp_path})
        with pytest.raises(rp.InputError, match="between 0 and 1"):
            tasks.run_tasks(job, value, items, list)
    assert len(list(tmp_path.iterdir())) >= 40


@pytest.mark.parametrize("quantity", ["R", "bounds"])
@pytest.mark.parametrize("limit", [{"max_seconds": 0.3}, {"max_memory": "1MB"}])
def test_the_limits_count_the_whole_table(quantity, limit):
    assert len(rp.table(LINE, {"p": "0.1,0.2"}, quantity, **limit).rows) == 2
    many = (LINE, {"p": "0.001..1:0.001"}, quantity)
    assert not rp.forecast(rp.table, *many, **limit).within_limits
    with pytest.raises(rp.TooLargeError, match=r"the table of .* fewer rows"):
        rp.table(*many, **limit)


def test_the_rows_in_a_checkpoint_do_not_count(tmp_path):
    table = rp.table(LINE, {"p": "0.01..1:0.01"}, checkpoint=tmp_path)
    min(tmp_path.iterdir()).unlink()
    assert rp.table(LINE, {"p": "0.01..1:0.01"}, checkpoint=tmp_path, max_seconds=0.02) == table


@contextlib.contextmanager
def local_cluster(workers):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=2,
            processes=False,
            memory_limit="2GB",
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as local,
        distributed.Client(local.scheduler_address, set_as_default=False) as client,
    ):
        yield local, client.get_executor(pure=False)


def test_a_cluster_s_memory_and_release_are_heeded(monkeypatch):
    with local_cluster(1) as (_, executor):
        with pytest.raises(rp.TooLargeError, match=r"limit is 800 MB.*--memory-limit"):
            rp.system("(2,2)/(28,28)").evaluate(0.9, executor=executor, max_memory="1000GB")
        monkeypatch.setattr(cluster, "__version__", "0.0.0")
        with pytest.raises(rp.ReliapolyError, match=r"Dask worker .* install reliapoly 0\.0\.0"):
            rp.table(LINE, {"p": [0.5]}, executor=executor)


def test_a_cluster_without_a_worker_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_FOR_FIRST_WORKER", 0)
    with local_cluster(0) as (_, executor), pytest.raises(rp.ReliapolyError, match="no worker"):
        rp.table(LINE, {"p": [0.5]}, executor=executor)


def test_a_scheduler_that_goes_during_a_job_is_named():
    with local_cluster(1) as (local, executor), pytest.raises(rp.ReliapolyError, match="has gone"):
        rp.table(LINE, {"p": "0.1,0.2"}, executor=executor, progress=lambda *_: local.close())
