"""Whatever happens to a refresh, what is published stays whole and the next one recovers."""

import os
import resource
import shutil
import signal
import subprocess
import sys

import duckdb
import pytest

from fishwell.dagster_project import stamp
from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout
from tests.command import COMMAND, fishwell
from tests.projects import BIOMASS, outputs, refresh, rows, write_small

MEAN = "select distinct biomass_g_m2 from fishmip.ensemble where statistic = 'mean'"

KILLED_WHILE_RENAMING = """
import os, signal, sys
from fishwell.dagster_project.cli import main

def watch(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("members.parquet"):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
main()
"""


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write_small(tmp_path_factory.mktemp("crashes"))
    assert refresh(folder).problems == []
    return write_small(folder, biomass=BIOMASS.replace(",6\n", ",8\n"))


@pytest.fixture
def project(published, tmp_path):
    """Published with a mean of 4, and with inputs that now give 5."""
    return shutil.copytree(published, tmp_path / "project")


def parquet_mean(project):
    path = project / "output" / "parquet" / "fishmip" / "ensemble.parquet"
    return (
        duckdb.read_parquet(str(path))
        .query("rows", MEAN.replace("fishmip.ensemble", "rows"))
        .fetchall()
    )


def test_a_kill_while_publishing(project):
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_WHILE_RENAMING, "refresh"], cwd=project, check=False
    )
    assert killed.returncode == -signal.SIGKILL
    assert (rows(project, MEAN), parquet_mean(project)) == ([(4,)], [(5,)])

    # With the old inputs back, nothing differs from the last good refresh but the outputs.
    write_small(project)
    assert not stamp.is_current(Layout(project))
    assert refresh(project).problems == []
    assert rows(project, MEAN) == parquet_mean(project) == [(4,)]
    statuses = rows(project, "select status from meta.refreshes")
    assert statuses == [("published",), ("interrupted",), ("published",)]
    with open_instance(Layout(project)) as instance:
        assert [run.status.value for run in instance.get_runs()] == [
            "SUCCESS",
            "FAILURE",
            "SUCCESS",
        ]
    assert not (project / "output" / ".staging").exists()


def test_every_private_file_damaged_and_a_stale_wal(project):
    warehouse = Layout(project).warehouse
    with duckdb.connect(shutil.copy(warehouse, project / "client.duckdb")) as client:
        client.execute("delete from fishmip.ensemble")
        shutil.copy(project / "client.duckdb.wal", f"{warehouse}.wal")
    for path in (project / ".fishwell").rglob("*"):
        if path.is_file():
            path.write_bytes(b"\xff damaged" * 200)
    assert refresh(project).problems == []
    assert rows(project, MEAN) == [(5,)]
    assert rows(project, "select count(*) from meta.refreshes") == [(2,)]


def test_a_full_disk(project):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    before = outputs(project)
    assert "disk has room" in fishwell("refresh", cwd=project, preexec_fn=limit, expect=1).stderr
    assert outputs(project) == before


def test_a_read_only_output(project):
    before = outputs(project)
    (project / "output" / "parquet" / "meta").chmod(0o555)
    # Root ignores permissions unless it gives up the right to.
    as_user = ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []
    done = subprocess.run(
        [*as_user, COMMAND, "refresh"], cwd=project, capture_output=True, text=True, check=False
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "is read-only. Make it writable" in done.stderr
    assert outputs(project) == before
