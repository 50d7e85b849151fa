import json
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import polars as pl
import psutil
import pytest
import xarray as xr

from fishwell.compute.errors import MethodError
from fishwell.ingest.problems import InputError
from tests.dagster_project.dbpm.running import assert_same, run
from tests.ingest.dbpm.coast import write_coast

distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two worker processes on loopback, and the file with its address."""
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(program, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *loopback, *options]
        process = subprocess.Popen([*command, "--scheduler-file", file], cwd=folder)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        start("scheduler", "--port", "0")
        workers = {
            name: start("worker", "--name", name, "--nthreads", "1", "--no-nanny") for name in "ab"
        }
        client = distributed.Client(scheduler_file=str(file), timeout=120, set_as_default=False)
        stack.enter_context(client).wait_for_workers(2, timeout=120)
        yield file, client, workers


def test_workers_give_the_local_numbers_even_when_one_is_killed(tmp_path, cluster):
    file, client, workers = cluster
    settings = write_coast(tmp_path, 6) | {"netcdf": "tcb", "steps_per_month": 1}
    catch = run(tmp_path, tmp_path / "truth", settings).tables["annual"]
    catch.select("region", "year", pl.col("catch_t") * 1.05).write_csv(tmp_path / "catch.csv")
    fit = {"calibration": {"catch": "catch.csv", "estimate": ["creep"], "starts": 2}}
    local = run(tmp_path, tmp_path / "local fit", settings | fit)
    assert_same(local, run(tmp_path, tmp_path / "dask fit", settings | fit, scheduler=str(file)))
    assert local.tables["calibration"]["region"].n_unique() == 3
    assert sorted(
        client.run(lambda dask_worker: dask_worker.state.executed_count > 0).values()
    ) == [True, True]

    settings = write_coast(tmp_path, 40) | {"netcdf": "tcb", "checkpoint_interval_s": 0}
    scratch, unfinished, shares = tmp_path / "dask" / "scratch", [], []

    def kill_a_worker():
        while len([*scratch.glob("[0-9].npz")]) < 2:
            time.sleep(0.002)
        workers["a"].kill()
        unfinished.append(not shares or shares[-1] < 1)

    threading.Thread(target=kill_a_worker, daemon=True).start()
    address = json.loads(file.read_text())["address"]
    survived = run(tmp_path, tmp_path / "dask", settings, scheduler=address, progress=shares.append)
    assert unfinished == [True]
    assert len(client.nthreads()) == 1
    assert_same(run(tmp_path, tmp_path / "local", settings), survived)
    one, other = (xr.load_dataset(*(tmp_path / n / "files").iterdir()) for n in ("local", "dask"))
    xr.testing.assert_identical(one, other)


def test_a_fault_on_a_worker_comes_back_in_plain_words(tmp_path, cluster):
    settings = write_coast(tmp_path) | {"search_volume": 500, "scheme": "published"}
    with pytest.raises(MethodError, match="diverged in region"):
        run(tmp_path, tmp_path, settings, scheduler=str(cluster[0]))


def test_a_scheduler_that_was_never_started(tmp_path):
    with pytest.raises(InputError, match=r"Cannot reach the Dask scheduler 'absent\.json'"):
        run(tmp_path, tmp_path, write_coast(tmp_path), scheduler="absent.json")


def test_a_scheduler_that_dies_is_reported_plainly(tmp_path, cluster):
    file, client, _ = cluster
    scheduler = psutil.Process(client.run_on_scheduler(os.getpid))
    endless = write_coast(tmp_path) | {"spinup": {"years": [1961, 1964], "repeats": 1000}}
    endless |= {"checkpoint_interval_s": 0}

    def kill_it(share):
        if scheduler.status() != psutil.STATUS_ZOMBIE:
            scheduler.kill()

    with pytest.raises(InputError, match=r"broke off .* The next refresh resumes"):
        run(tmp_path, tmp_path, endless, scheduler=str(file), progress=kill_it)
