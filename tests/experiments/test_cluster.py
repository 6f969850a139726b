"""`--scheduler`, against real Dask processes on loopback."""

import json
import os
import shutil
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.experiments.ponds import on_each_tick, rows_of
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments import cluster as cluster_module
from visa_agent.experiments.batch import Batch, run_batch
from visa_agent.experiments.cluster import Cluster
from visa_agent.sandbox import Limits

distributed = pytest.importorskip("distributed", reason="needs the extra [cluster]")


@pytest.fixture
def dask(tmp_path_factory):
    """One for each test, because Dask does not always restart a worker that a test kills."""
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def scheduler(dask):
    dask.wait_for_workers(2, timeout=60)
    return "--scheduler", dask.scheduler.address


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def running(dask):
    """The process ids of the workers that are in the middle of a sandboxed run."""

    def pid_if_busy():
        import psutil

        return os.getpid() if len(psutil.Process().children(recursive=True)) > 1 else None

    return [pid for pid in dask.run(pid_if_busy).values() if pid]


@pytest.mark.parametrize("victims", [0, 1, 2])
def test_a_sweep_gives_the_local_file_even_if_workers_are_killed(
    victims, dask, scheduler, cli, pond
):
    on_each_tick(pond, "__import__('time').sleep(0.1)")
    design = [
        "sweep",
        pond,
        "--vary",
        "inflow=1:9",
        "--vary",
        "pipes=0:3",
        "--samples",
        4,
        "--series",
    ]
    assert cli(*design, "--jobs", 4, "--csv", pond / "local.csv").code == 1
    shutil.rmtree(pond / "sweeps")
    workers = dask.run(os.getpid)

    def sabotage():
        until(lambda: running(dask))
        # From here on, only the copy that was sent can be run.
        (pond / "project").rename(pond / "elsewhere")
        if victims:
            for pid in until(lambda: (busy := running(dask))[victims - 1 :] and busy)[:victims]:
                os.kill(pid, signal.SIGKILL)

    with ThreadPoolExecutor() as pool:
        saboteur = pool.submit(sabotage)
        finished = cli(*design, *scheduler, "--csv", pond / "cluster.csv")
        saboteur.result()
    assert finished.code == 1 and "ZeroDivision" in finished.err, finished.err
    assert (pond / "cluster.csv").read_bytes() == (pond / "local.csv").read_bytes()
    assert len(set(workers) - set(dask.nthreads())) == victims


def test_validate_runs_there_too_and_leaves_nothing_behind(dask, scheduler, cli, pond):
    def verdicts(*options):
        return json.loads(cli("validate", pond, "--seeds", 3, "--format", "json", *options).out)

    there = verdicts(*scheduler)
    assert json.loads((pond / "manifest.json").read_text())["engine"]
    shutil.rmtree(pond / "runs")
    assert there == verdicts() and there["criteria"][0]["status"] == "pass"
    homes = dask.run(lambda dask_worker: dask_worker.local_directory).values()
    until(lambda: not any(list(Path(home).glob("visa-agent-*")) for home in homes))


def test_a_run_on_a_worker_is_sandboxed(scheduler, cli, pond, tmp_path):
    (tmp_path / "secret.txt").write_text("12345")
    on_each_tick(pond, f"self.level += self.leaky and int(open('{tmp_path}/secret.txt').read())")
    finished = cli("sweep", pond, "--vary", "pipes=1", "--csv", pond / "out.csv", *scheduler)
    assert [row["stopped_by"] for row in rows_of(pond / "out.csv")] == ["c1", "failed"]
    assert "secret.txt" in finished.err


def test_an_interruption_ends_the_runs_on_the_workers(dask, scheduler, pond):
    on_each_tick(pond, "__import__('time').sleep(300)")

    class Impatient(Progress):
        def advance(self, done, total):
            if len(running(dask)) == 2:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_batch(RunFolder(pond), Batch(range(3)), Cluster(scheduler[1]), Limits(), Impatient())
    until(lambda: not running(dask))


@pytest.mark.parametrize(
    ("module", "name", "value", "words"),
    [
        ("visa_agent", "__version__", "0.0.1", "It has visa-agent 0.0.1"),
        ("visa_agent.sandbox.backends", "BACKENDS", {}, "--unsafe-no-isolation"),
    ],
)
def test_an_unfit_worker_is_refused(module, name, value, words, dask, scheduler, cli, pond):
    def swap(new):
        found = __import__(module, fromlist=[name])
        old = getattr(found, name)
        setattr(found, name, new)
        return old

    worker = min(dask.nthreads())
    old = dask.run(swap, value, workers=[worker])[worker]
    try:
        refused = cli("run", pond, *scheduler)
        forced = cli("run", pond, *scheduler, "--unsafe-no-isolation")
    finally:
        dask.run(swap, old, workers=[worker])
    assert refused.code == 2 and worker in refused.err and words in refused.err
    assert (forced.code == 0) == (name == "BACKENDS")


def test_an_absent_scheduler_or_an_absent_dask_is_explained(cli, pond, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        command = ["run", pond, "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}"]
        finished = cli(*command)
        assert finished.code == 2 and "No Dask scheduler can be reached" in finished.err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pip install 'visa-agent[cluster]'" in cli(*command).err
