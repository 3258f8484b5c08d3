"""Real processes: a batch gives the same tables however it was run."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import dsirp

ROOT = Path(dsirp.__file__).parents[1]
SETTINGS = {"runs": 4, "iterations": 30}
TASKS = 3 * SETTINGS["runs"]  # for the three bundled instances


@contextmanager
def process(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with (folder / "log").open("a") as log:
        child = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=folder, env=environment, stdout=log, stderr=log,
        )  # fmt: skip
        try:
            yield child
        finally:
            child.kill()
            child.wait()


def wait_for(condition, child):
    give_up = time.monotonic() + 300
    while not condition():
        assert child.poll() is None
        assert time.monotonic() < give_up
        time.sleep(0.005)


@pytest.fixture(scope="module")
def undisturbed():
    return dsirp.reproduce(workers=1, **SETTINGS)


def assert_same(found, expected):
    assert (found.tables, found.weights) == (expected.tables, expected.weights)


def test_a_killed_batch_resumes_without_redoing_or_losing_a_task(tmp_path, undisturbed):
    def finished():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/tasks/*.json.gz")}

    flags = [item for key, value in SETTINGS.items() for item in (f"--{key}", value)]
    with process(tmp_path, "dsirp", "reproduce", "--workers", 2, "--out", "out", *flags) as batch:
        wait_for(lambda: len(finished()) >= 3, batch)
    kept, reports = finished(), []
    assert len(kept) < TASKS
    resumed = dsirp.reproduce(
        store=tmp_path / "out", workers=1, progress=lambda *told: reports.append(told), **SETTINGS
    )
    assert reports == [(done, TASKS - len(kept)) for done in range(1 + TASKS - len(kept))]
    assert kept.items() <= finished().items()
    assert_same(resumed, undisturbed)


def test_a_dask_cluster_gives_the_same_tables(tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    card = tmp_path / "scheduler.json"
    with ExitStack() as cluster:
        scheduler = cluster.enter_context(
            process(tmp_path, "dask", "scheduler", "--port", 0, "--scheduler-file", card, *local)
        )
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"), scheduler)
        address = json.loads(card.read_text())["address"]
        for _ in range(2):
            cluster.enter_context(
                process(tmp_path, "dask", "worker", address, "--nthreads", 1, "--no-nanny", *local)
            )
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
            assert_same(dsirp.reproduce(scheduler=address, **SETTINGS), undisturbed)
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(counts.values()) > 0
    assert sum(counts.values()) >= TASKS


def test_a_worker_ends_with_its_parent_where_getppid_does_not_change(tmp_path):
    """As on Windows. The worker holds the output open, so that reading ends only when it does."""
    (tmp_path / "orphan.py").write_text("""
import multiprocessing, os, time
from validation.batch.workers import depend_on

def work(parent, ready):
    os.getppid = lambda: parent
    depend_on(parent)
    ready.send(True)
    time.sleep(30)
    print("outlived")

if __name__ == "__main__":
    told, ready = multiprocessing.Pipe()
    multiprocessing.get_context("spawn").Process(target=work, args=(os.getpid(), ready)).start()
    print(told.recv(), flush=True)
    os._exit(0)
""")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, tmp_path / "orphan.py"]
    assert subprocess.check_output(command, env=environment, text=True) == "True\n"
