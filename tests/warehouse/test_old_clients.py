"""BI drivers embed DuckDB 1.x. `make test` installs 1.1 in a folder of its own."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

from fishwell.dagster_project.layout import Layout
from tests.hostile import biomass, hostile_project
from tests.outside import required
from tests.projects import refresh, rows

CLIENT = """
import json, sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
for query in sys.stdin:
    print(json.dumps(connection.execute(query).fetchall(), default=str), flush=True)
"""


@pytest.fixture(scope="module")
def old_duckdb():
    folder = Path(os.environ.get("FISHWELL_OLD_DUCKDB", Path(sys.prefix, "duckdb-1.1")))
    required(folder.is_dir(), f"duckdb 1.1 in {folder}, which `make test` installs")
    return folder


@contextmanager
def client(old_duckdb, project):
    """Another process, which holds the file open and answers queries."""
    with subprocess.Popen(
        [sys.executable, "-S", "-c", CLIENT, Layout(project).warehouse],
        env=os.environ | {"PYTHONPATH": str(old_duckdb)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def ask(query):
            print(query, file=process.stdin, flush=True)
            return [tuple(row) for row in json.loads(process.stdout.readline())]

        yield ask


def test_duckdb_1_1_reads_every_table_and_comment_of_the_demo(old_duckdb, demo):
    comments = "select table_name, column_name, comment from duckdb_columns() where not internal"
    tables = rows(demo, "select schema_name || '.' || table_name from duckdb_tables()")
    with client(old_duckdb, demo) as ask:
        assert ask("select version()")[0][0].startswith("v1.1.")
        assert sorted(ask(comments)) == sorted(rows(demo, comments))
        for (table,) in tables:
            query = f"select count(columns(*)), min(columns(*)), max(columns(*)) from {table}"
            assert json.dumps(ask(query)) == json.dumps(rows(demo, query), default=str)


def test_a_refresh_succeeds_while_another_process_holds_the_file(
    old_duckdb, tmp_path_factory, tmp_path
):
    project = shutil.copytree(hostile_project(tmp_path_factory), tmp_path / "p")
    query = "select max(biomass_g_m2) from fishmip.members"
    (project / "biomass.csv").write_text(biomass(scale=10), encoding="utf-8")
    with client(old_duckdb, project) as holding:
        assert holding("select count(*) from meta.format") == [(1,)]
        assert refresh(project).problems == []
        assert holding(query) == [(0.2,)]
        with client(old_duckdb, project) as reconnected:
            assert reconnected(query) == [(2,)]


def test_parquet_has_the_same_paths_and_types_whatever_the_project_holds(demo, tmp_path_factory):
    def schemas(project):
        folder = project / "output" / "parquet"
        return {
            path.relative_to(folder).as_posix(): {
                field.name: field.nullable and field.type
                for field in pyarrow.parquet.read_schema(path)
            }
            for path in folder.glob("*/*.parquet")
            if path.parent.name != "project"
        }

    small = schemas(hostile_project(tmp_path_factory))
    assert small == schemas(demo)
    assert small["fishmip/ensemble.parquet"]["biomass_t"] == pa.float64()
    assert small["depm/biomass.parquet"]["analysis"] == pa.string()
