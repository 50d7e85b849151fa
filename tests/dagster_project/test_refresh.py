"""Write, audit, publish: what a refresh leaves behind when it succeeds and when it fails."""

import hashlib
import json
import os
import shutil

import duckdb
import pytest

from fishwell.dagster_project import stamp
from fishwell.dagster_project.layout import Layout
from tests.command import fishwell
from tests.projects import BIOMASS, SMALL, outputs, refresh, rows, write_small

MEAN = "select distinct biomass_g_m2 from fishmip.ensemble where statistic = 'mean'"
SECOND = SMALL.replace("small", "second").replace("biomass.csv", "other.csv")


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write_small(tmp_path_factory.mktemp("it's é") / "p", SMALL + SECOND, other=BIOMASS)
    assert refresh(folder).problems == []
    return folder


@pytest.fixture
def project(published, tmp_path):
    return shutil.copytree(published, tmp_path / "moved")


def test_meta_records_inputs_settings_and_checks(published):
    digest = hashlib.sha256(BIOMASS.encode()).hexdigest()
    query = "select sha256 from meta.inputs where analysis = 'small' and path = 'biomass.csv'"
    assert rows(published, query) == [(digest,)]
    [(settings,)] = rows(published, "select settings from meta.analyses where analysis = 'small'")
    assert json.loads(settings)["monthly_to_annual"] == "mean"
    query = "select tool, bool_and(passed) from meta.checks group by all order by all"
    assert rows(published, query) == [("dbt", True), ("great_expectations", True)]


def test_every_table_is_plain_commented_and_in_parquet(published):
    assert rows(published, "from duckdb_views() where not internal") == []
    assert rows(published, "from duckdb_columns() where not internal and comment is null") == []
    tables = rows(published, "select schema_name, table_name from duckdb_tables() order by all")
    files = sorted((published / "output" / "parquet").glob("*/*"))
    assert sorted((path.parent.name, path.stem) for path in files) == tables
    path = published / "output" / "parquet" / "fishmip" / "corrected.parquet"
    assert duckdb.read_parquet(str(path)).fetchall() == rows(published, "from fishmip.corrected")


def test_an_unchanged_refresh_does_not_import_dagster(project):
    (project / "coral.csv").touch()
    done = fishwell("refresh", cwd=project, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Nothing has changed" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"dagster", "polars", "duckdb"}


@pytest.mark.parametrize(
    "path", ["fishwell.toml", "coral.csv", "output/parquet/fishmip/bias.parquet"]
)
def test_a_change_of_the_same_size_and_time_is_noticed(project, path):
    assert stamp.is_current(Layout(project))
    before = (project / path).stat()
    (project / path).write_bytes((project / path).read_bytes()[::-1])
    os.utime(project / path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not stamp.is_current(Layout(project))


def test_failures_leave_the_warehouse_and_are_recorded_at_the_next_publish(project):
    before = outputs(project)

    write_small(
        project, SMALL + "yaers = [2030, 2031]\n" + SECOND, other=BIOMASS + "2032,a,g,s,R,x"
    )
    said = fishwell("refresh", cwd=project, expect=1).stderr
    assert "line 5, [fishmip.small] yaers: there is no such setting. Did you mean 'years'?" in said
    assert "[fishmip.second] other.csv, row 6, column F (biomass): 'x' is not a number" in said
    assert outputs(project) == before

    write_small(project, SMALL + 'rename = { a = "b" }\n')
    [problem] = refresh(project).problems
    assert "[fishmip.small] Each member has one value per year" in problem
    assert problem.count("SSP1-2.6") == 4
    assert outputs(project) == before

    write_small(project, coral="Year,ssp126\n2030,100\n")
    [problem] = refresh(project).problems
    assert "Reef biomass cannot be negative" in problem and "nash" in problem
    assert outputs(project) == before

    write_small(project, biomass=BIOMASS.replace(",6\n", ",8\n"))
    assert refresh(project).problems == []
    assert rows(project, MEAN) == [(5,)]
    assert rows(project, "select analysis from meta.analyses") == [("small",)]
    assert rows(project, "select distinct analysis from fishmip.corrected") == [("small",)]
    statuses = [status for (status,) in rows(project, "select status from meta.refreshes")]
    assert statuses == ["published", "failed", "failed", "failed", "published"]
    assert len(list((project / ".fishwell" / "cache").iterdir())) == 1


def test_only_what_changed_is_redone_while_a_reader_holds_the_file(project):
    (project / "other.csv").write_text(BIOMASS.replace(",2\n", ",4\n"))
    with duckdb.connect() as dashboard:
        dashboard.execute(f"attach '{Layout(project).warehouse}' as old (read_only); use old")
        run_id = refresh(project).run_id
        rebuilt = f"select analysis from meta.analyses where refresh_id = '{run_id}'"
        assert rows(project, rebuilt) == [("second",)]
        assert dashboard.execute(MEAN).fetchall() == [(4,)]
    assert rows(project, f"{MEAN} order by all") == [(4,), (5,)]


def test_a_project_with_no_analysis_has_empty_tables(project):
    (project / "fishwell.toml").write_text("")
    assert refresh(project).problems == []
    assert rows(project, "from fishmip.members") == []


def test_a_newer_warehouse_is_neither_read_nor_replaced(project):
    with duckdb.connect(Layout(project).warehouse) as connection:
        connection.execute("update meta.format set format_version = 2")
    (project / "fishwell.toml").write_text("")
    before = outputs(project)
    assert "Upgrade Fishwell" in fishwell("sql", "select 1", cwd=project, expect=1).stderr
    [problem] = refresh(project).problems
    assert "format version 2" in problem
    assert outputs(project) == before
