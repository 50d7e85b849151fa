import hashlib
import json

import pytest

from fishwell.dagster_project.dbt import inner_project
from fishwell.ingest.methods import METHODS
from tests.command import fishwell, query


def test_the_demo_prints_an_answer_for_every_method(demo):
    printed = (demo / "printed.txt").read_text("utf-8")
    analyses = query(demo, "select method, headline from meta.analyses")
    assert {row["method"] for row in analyses} == set(METHODS)
    assert all(row["headline"] in printed for row in analyses)
    assert "simulated" in printed


def test_every_dbt_test_ran_as_a_check(demo):
    nodes = inner_project().nodes.values()
    ran = query(
        demo, "select check_name from meta.checks where tool = 'dbt' and method != 'project'"
    )
    assert {row["check_name"] for row in ran} == {
        node["name"] for node in nodes if node["resource_type"] == "test"
    }


def test_csv_is_bare_and_exact(demo):
    sql = "select 1 / 3 as third, null as nothing, true as yes, 'a,\"b\"' as text"
    assert fishwell("sql", sql, "--format", "csv", cwd=demo).stdout == (
        'third,nothing,yes,text\n0.3333333333333333,,true,"a,""b"""\n'
    )


def test_json_stays_json(demo):
    sql = "select 'nan'::double as x, 1.5 as y, date '2020-01-01' as day"
    printed = fishwell("sql", "-", "--format", "json", cwd=demo, input=sql).stdout
    assert json.loads(printed) == [{"x": None, "y": 1.5, "day": "2020-01-01"}]


def test_a_long_table_says_that_it_is_cut(demo):
    done = fishwell("sql", "from fishmip.corrected", cwd=demo)
    assert len(done.stdout.splitlines()) == 202
    assert "--format csv" in done.stderr


@pytest.mark.parametrize(
    "sql", ["delete from fishmip.bias", "copy fishmip.bias to 'out.csv'", "selct", "from nowhere"]
)
def test_a_query_can_only_read(demo, tmp_path, sql):
    warehouse = demo / "output" / "fishwell.duckdb"
    before = hashlib.sha256(warehouse.read_bytes()).digest()
    assert "Error" in fishwell("sql", sql, "--project", demo, cwd=tmp_path, expect=1).stderr
    assert hashlib.sha256(warehouse.read_bytes()).digest() == before
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "status", "advice"),
    [
        (["refresh"], 1, "fishwell init"),
        (["validate"], 1, "fishwell init"),
        (["sql", "select 1"], 1, "fishwell refresh"),
        (["sql", "select 1", "--format", "xml"], 2, "csv"),
        (["refrsh"], 2, "refresh"),
    ],
)
def test_mistakes_in_an_empty_folder(tmp_path, arguments, status, advice):
    done = fishwell(*arguments, cwd=tmp_path, expect=status)
    assert advice in done.stderr and not done.stdout
    assert list(tmp_path.iterdir()) == []
