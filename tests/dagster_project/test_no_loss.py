"""A refresh keeps what it did not rebuild, and what it did not write, whoever has the file open."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import contextmanager

import duckdb
import pytest

from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout, source_digest
from fishwell.warehouse.database import identifier
from tests.command import fishwell
from tests.conftest import ROOT
from tests.projects import (
    KEEP,
    QUICK,
    SMALL,
    close_to,
    outputs,
    refresh,
    rows,
    stock_csv,
    write,
    write_small,
)

RELEASE = "0c56faa"
FILES = {"fishwell.toml": '[tables]\na = "a.csv"\nb = "b.csv"\n', "b.csv": "y,z\n2,0\n"}
CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1])
for line in sys.stdin:
    connection.execute(line)
    print(flush=True)
connection.close()
"""


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("no loss"), FILES | {"a.csv": "x,z\n1,0\n"})
    assert refresh(folder).problems == []
    return write(folder, {"a.csv": "x,z\n5,0\n"})


@pytest.fixture
def project(published, tmp_path):
    """Published with x = 1 and y = 2. The input now has x = 5."""
    return shutil.copytree(published, tmp_path / "project")


@contextmanager
def writer(project):
    """Another process, which has the file open in DuckDB's default mode."""
    command = [sys.executable, "-c", CLIENT, Layout(project).warehouse]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as one:

        def execute(sql):
            print(sql, file=one.stdin, flush=True)
            assert one.stdout.readline()

        execute("select 1")
        yield execute


def test_a_client_that_holds_the_lock_loses_nothing_and_blocks_nothing(project):
    with writer(project) as execute:
        execute("create table notes as select 'before' as note")
        ending = refresh(project, "project.a")
        execute("insert into notes values ('after')")
    [unselected, warning] = ending.warnings
    assert "may be out of date: [tables] b." in unselected
    [aside] = (project / "output" / "set-aside").glob("*.duckdb")
    assert ending.problems == [] and "open for writing" in warning and str(aside) in warning
    assert rows(project, "select x, y, note from project.a, project.b, notes") == [(5, 2, "before")]
    assert rows(project, f"select y from '{project}/output/parquet/project/b.parquet'") == [(2,)]
    with duckdb.connect(aside, read_only=True) as old:
        assert old.execute("from notes").fetchall() == [("before",), ("after",)]


def test_the_users_own_tables_views_and_macros_stay(project):
    with duckdb.connect(Layout(project).warehouse) as client:
        client.execute(
            """
            create schema mine;
            create table mine.quota (id int primary key, tonnes double);
            insert into mine.quota values (1, 70);
            create view project.doubled as select 2 * x as x2 from project.a;
            create macro half(n) as n / 2;
            create table project.c as select 'mine' as whose;
            alter table project.b add column remark text default 'typed in';
            """
        )
    write(project, {"fishwell.toml": FILES["fishwell.toml"] + 'c = "b.csv"'})
    said = refresh(project).warnings
    assert ["project.b_yours" in said[0], "project.c_yours" in said[1]] == [True, True]
    write(project, {"a.csv": "x,z\n6,0\n"})
    assert refresh(project).warnings == []
    query = """
        select half(tonnes), x2, whose, remark, c.y
        from mine.quota, project.doubled, project.c_yours, project.b_yours, project.c as c
    """
    assert rows(project, query) == [(35, 12, "mine", "typed in", 2)]
    assert rows(project, "from meta.dictionary where table_name in ('quota', 'c_yours')") == []


def test_rows_edited_by_hand_are_not_published_as_results(project):
    with duckdb.connect(Layout(project).warehouse) as client:
        client.execute("update project.b set y = 99")
    [_, warning] = refresh(project, "project.a").warnings
    assert "project.b were edited outside Fishwell" in warning
    assert rows(project, "select x, y from project.a, project.b") == [(5, 2)]


def test_a_file_that_cannot_be_read_is_never_taken_for_an_empty_one(project):
    warehouse = Layout(project).warehouse
    damaged = warehouse.read_bytes()[:20_000]
    warehouse.write_bytes(damaged)
    before = outputs(project)
    [problem] = refresh(project, "project.a").problems
    assert "cannot be read" in problem and outputs(project) == before

    [warning] = refresh(project).warnings
    [aside] = (project / "output" / "set-aside").iterdir()
    assert str(aside) in warning and aside.read_bytes() == damaged
    assert rows(project, "select x, y from project.a, project.b") == [(5, 2)]


def test_cached_results_depend_on_the_netcdf_writer_but_not_on_other_methods(monkeypatch):
    from fishwell.dagster_project import layout

    before = {method: source_digest(method) for method in ("dbpm", "ccca")}
    edited = [
        (path, sha + "x" * path.endswith("dbpm/netcdf.py")) for path, sha in layout._sources()
    ]
    monkeypatch.setattr(layout, "_sources", lambda: edited)
    is_same = {method: source_digest.__wrapped__(method) == before[method] for method in before}
    assert is_same == {"dbpm": False, "ccca": True}


def test_what_the_first_release_stored_opens_whole_and_refreshes(tmp_path):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the repository does not have the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path / "release" / "fishwell", filter="data")
    toml = SMALL + '[ccca.cod]\nfile = "cod.csv"\n' + QUICK
    project = write_small(tmp_path / "project", toml, cod=stock_csv())
    program = "from fishwell.dagster_project.cli import main; main()"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "release")}
    command = [sys.executable, "-c", program, "refresh"]
    subprocess.run(command, cwd=project, env=environment, check=True, capture_output=True)
    assert (project / ".fishwell" / "build.duckdb").exists(), "the release itself did not run"

    query = "select schema_name || '.' || table_name, list(column_name order by position) "
    old = dict(rows(project, query + "from meta.dictionary where schema_name != 'meta' group by 1"))

    def results(*schemas):
        return {
            name: rows(project, f"select {', '.join(map(identifier, columns))} from {name}")
            for name, columns in old.items()
            if name.startswith(schemas)
        }

    before = results("fishmip", "ccca")
    [(first,)] = rows(project, "select refresh_id from meta.refreshes")
    with open_instance(Layout(project)) as instance:
        n_events = len(instance.all_logs(first))

    write(project, {"cod.csv": "not a table", "fishwell.toml": toml + KEEP})
    assert refresh(project, "ccca").is_published
    assert results("fishmip", "ccca") == before
    query = (
        "select analysis, is_stale, refresh_id, published_at_utc is not null from summary.status"
    )
    assert rows(project, query) == [("cod", True, first, True), ("small", False, first, True)]

    write(project, {"cod.csv": stock_csv()})
    assert refresh(project).problems == []
    for name in ("fishmip.ensemble", "fishmip.corrected", "ccca.productivity", "ccca.advice"):
        assert results(name)[name] == close_to(before[name], 1e-6)
    assert rows(project, "select refresh_id from meta.refreshes")[0] == (first,)
    with open_instance(Layout(project)) as instance:
        assert instance.get_runs_count() == 3 and len(instance.all_logs(first)) == n_events > 100


@pytest.mark.parametrize("selection", [["project.a"], []], ids=["selected", "failed"])
def test_a_missing_warehouse_removes_no_rows_from_the_other_outputs(project, selection):
    write(project, {"fishwell.toml": FILES["fishwell.toml"] + KEEP, "b.csv": None})
    Layout(project).warehouse.unlink()
    before = outputs(project)
    *_, problem = refresh(project, *selection).problems
    assert "is missing, so the last results of [tables] b cannot be kept" in problem
    assert outputs(project) == before


def test_a_tag_is_not_given_to_another_edition_than_the_published_one(project, tmp_path):
    backup = shutil.copytree(project / "output", tmp_path / "backup")
    write(project, {"b.csv": "y,z\n3,0\n"})
    assert refresh(project, "project.a").is_published
    said = fishwell("tag", "part", "--skip-changed", cwd=project).stderr
    assert "The last refresh was not complete" in said
    shutil.copytree(backup, project / "output", dirs_exist_ok=True)
    said = fishwell("tag", "advice", cwd=project, expect=1).stderr
    assert "holds edition 1, but the latest edition is 2" in said
