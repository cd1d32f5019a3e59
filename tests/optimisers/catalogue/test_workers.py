"""Real processes: local workers, a Dask cluster on loopback, and kills."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
from distributed import Client

import networks
import optimisers
import simkit
from simkit.errors import SimkitError
from simkit.running import cluster as clusters
from tests import known
from tests.optimisers import exact
from tests.optimisers.catalogues import TEMPLATE, assert_same, items, template
from tests.processes import until, wait_for_end

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
COUNT, BUDGET = 32, 10_000
BATCH = ("batch", "model.yaml", "parts.csv", "--budget", BUDGET)


def batch(**options):
    return optimisers.batch(template(), items(COUNT), budget=BUDGET, **options)


def records(file):
    return file.read_bytes().count(b"\n") - 1 if file.exists() else 0


@contextmanager
def dask_cluster(folder):
    """A client, and the processes of its scheduler and two workers."""
    folder.mkdir(exist_ok=True)
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file at"
    lines = [
        f"scheduler --port 0 --idle-timeout 300 {local}",
        *[f"worker --no-nanny --nthreads 1 {local}"] * 2,
    ]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *line.split()], cwd=folder)
        for line in lines
    ]
    try:
        until((folder / "at").exists)
        with Client(scheduler_file=str(folder / "at"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@contextmanager
def started(folder, *arguments):
    """The command, in a process group of its own, as a terminal would start it."""
    line = [sys.executable, "-m", "simkit.cli", *map(str, arguments)]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            line,
            cwd=folder,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask")) as (connected, _):
        yield connected


@pytest.fixture(scope="module")
def on_one_core():
    return batch(threads=1)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model.yaml").write_text(TEMPLATE)
    items(COUNT).to_csv(tmp_path / "parts.csv")
    return tmp_path


def test_two_cores_give_what_one_gives(on_one_core):
    assert_same(batch(threads=2), on_one_core)


def test_dask_gives_what_one_core_gives(client, on_one_core):
    assert_same(batch(executor=client), on_one_core)
    counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(counts.values()) > 0


def test_studies_and_simpy_runs_go_to_dask_too(client):
    def executed():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    options = {"seeds": 2, "generations": 3, "search_replications": 1, "replications": 8}
    calls = [
        lambda **where: optimisers.study(known.chain("S1"), ["ga1"], **options, **where),
        lambda **where: simkit.simulate(exact.shop(70), replications=8, engine="simpy", **where),
    ]
    for call in calls:
        before = executed()
        assert_same(call(executor=client), call(threads=1))
        assert executed() > before


def test_an_unused_cluster_is_noted(client):
    assert "is not used" in simkit.simulate(exact.shop(70), executor=client).notes[0]


def test_a_worker_with_another_simkit_is_refused(client, monkeypatch):
    monkeypatch.setattr(client, "run", lambda *_, **__: {"tcp://127.0.0.1:1": "0.0.1"})
    monkeypatch.setattr(clusters, "_CHECKED", set())
    with pytest.raises(SimkitError, match=r"has simkit 0\.0\.1"):
        batch(executor=client)


def test_a_lost_dask_worker_changes_nothing(on_one_core, tmp_path):
    with dask_cluster(tmp_path) as (client, processes), ThreadPoolExecutor(1) as thread:
        running = thread.submit(batch, executor=client, checkpoint=tmp_path / "run.jsonl")
        until(lambda: records(tmp_path / "run.jsonl") >= 2)
        processes[-1].kill()
        assert records(tmp_path / "run.jsonl") < COUNT
        assert_same(running.result(timeout=300), on_one_core)
        assert len(client.nthreads()) == 1


@pytest.mark.parametrize(
    "moment", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 6))]
)
def test_a_killed_batch_resumes_to_the_same_answer(folder, on_one_core, moment):
    file, rng = folder / "out" / "checkpoint.jsonl", random.Random(moment)
    with started(folder, *BATCH, "--out", "out", "--threads", 2) as process:
        target = rng.randrange(1, COUNT - 8)
        until(lambda: records(file) >= target)
        children = psutil.Process(process.pid).children(recursive=True)
        time.sleep(rng.uniform(0, 0.05))
    assert len(children) >= 2
    wait_for_end(child.pid for child in children)
    resumed = batch(threads=1, checkpoint=file)
    assert_same(resumed, on_one_core)
    assert records(file) == COUNT


@pytest.mark.slow
def test_the_command_on_dask_survives_its_scheduler(folder, command):
    assert command(*BATCH, "--out", "unbroken", "--threads", 1).returncode == 0
    with dask_cluster(folder / "lost") as (lost, processes):
        address = lost.scheduler.address
        lost.close()
        with started(folder, *BATCH, "--out", "out", "--scheduler", address) as process:
            until(lambda: records(folder / "out" / "checkpoint.jsonl") >= 2)
            processes[0].kill()
            assert process.wait(180) == 2
    assert "connection to the Dask scheduler was lost" in (folder / "log").read_text()
    with dask_cluster(folder / "fresh") as (fresh, _):
        done = command(*BATCH, "--out", "out", "--scheduler", fresh.scheduler.address)
    assert (done.returncode, "Resuming" in done.stderr) == (0, True)
    for name in ("items.csv", "front.csv"):
        assert (folder / "out" / name).read_bytes() == (folder / "unbroken" / name).read_bytes()


@pytest.mark.slow
def test_ctrl_c_writes_what_is_done(folder):
    with started(folder, *BATCH[:3], "--out", "out", "--threads", 2) as process:
        until(lambda: records(folder / "out" / "checkpoint.jsonl") >= 3)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(180) == 130
    assert "Traceback" not in (folder / "log").read_text()
    assert {"ok", "not run"} <= set((folder / "out" / "items.csv").read_text().split(","))


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        ("optimise", "chain.yaml", "--generations", 200),
        ("front", "chain.yaml"),
        ("study", "chain.yaml", "--algorithm", "ga1,ga2", "--seeds", 15, "--generations", 20),
    ],
)
def test_killed_searches_and_studies_resume_to_the_same_answer(tmp_path, command, line):
    networks.save(known.chain("S1"), tmp_path / "chain.yaml")
    resumable = (*line, "--json", "--checkpoint", "run.jsonl")
    with started(tmp_path, *resumable) as process:
        until(lambda: records(tmp_path / "run.jsonl") >= 8)
        assert process.poll() is None
    resumed = command(*resumable)
    assert "Resuming" in resumed.stderr
    assert json.loads(resumed.stdout) == json.loads(command(*line, "--json").stdout)
