"""The dashboard's file and its SQL. `make superset` opens it in a real Superset."""

import os
from zipfile import ZipFile

import pytest
import yaml

from fishwell.warehouse.query import query_arrow
from tests.command import fishwell
from tests.warehouse.miniature import STALE, publish

HISTORY = """
    select *, 'ccca' as method, 'cod' as analysis, 'catch' as quantity, 'all' as region,
        '2025' as period, value as lower, value as upper, 't' as unit, false as is_stale,
        now()::timestamp as published_at_utc
    from (values (1, 'now', 5.0::double), (1, 'warmer', 3), (2, 'now', 2), (2, 'warmer', 3))
        t(edition, scenario, value)
"""
TABLES = STALE | {
    "summary.history": HISTORY,
    "summary.key_results": "select * exclude (edition) from summary.history where edition = 2",
}


def read(path):
    with ZipFile(path) as bundle:
        return {name[9:-5]: yaml.safe_load(bundle.read(name)) for name in bundle.namelist()}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = publish(tmp_path_factory.mktemp("superset"), TABLES).parents[1]
    fishwell("dashboard", "a.zip", cwd=folder)
    return folder


def test_no_chart_can_add_rows(project):
    files, warehouse = read(project / "a.zip"), project / "output" / "fishwell.duckdb"
    uri = files["databases/fishwell"]["sqlalchemy_uri"]
    assert uri == f"duckdb:///{warehouse.as_posix()}?access_mode=read_only"
    datasets = {config["uuid"]: config for name, config in files.items() if "datasets" in name}
    assert "DOUBLE" not in {c["type"] for each in datasets.values() for c in each["columns"]}

    def values(chart, groups=None):
        dataset, params = datasets[chart["dataset_uuid"]], chart["params"]
        sql = {c["column_name"]: c.get("expression") for c in dataset["columns"]}
        sql |= {metric["metric_name"]: metric["expression"] for metric in dataset["metrics"]}
        if groups is None:
            groups = [*params["groupby"], *filter(None, [params.get("x_axis")])]
        columns = [
            name["sqlExpression"] if isinstance(name, dict) else sql[name] or name
            for name in ["one_value", *groups]
        ]
        query = f"select {', '.join(columns)} from ({dataset['sql']}) group by all order by 1"
        return query_arrow(warehouse, query)[0].to_pylist()

    table, bars, lines, changes = (files[f"charts/{number}"] for number in (3, 4, 5, 6))
    assert values(table) == values(bars) == [2, 3]
    assert values(lines) == [2, 3, 3, 5] and values(changes) == [2]
    assert values(table, groups=["analysis"]) == [None]


def test_the_postgres_connection_has_no_password_and_no_file_is_overwritten(tmp_path):
    publish(tmp_path, TABLES)
    (tmp_path / "fishwell.toml").write_text('[publish]\npostgres = "FISH_URL"')
    variables = os.environ | {"FISH_URL": "postgresql://me:s3cret@127.0.0.1:6543/fish"}
    fishwell("dashboard", "a.zip", cwd=tmp_path, env=variables)
    files = read(tmp_path / "a.zip")
    uri = files["databases/fishwell"]["sqlalchemy_uri"]
    assert uri == "postgresql://me:XXXXXXXXXX@127.0.0.1:6543/fish" and "s3cret" not in str(files)
    assert "--overwrite" in fishwell("dashboard", "a.zip", cwd=tmp_path, expect=1).stderr
