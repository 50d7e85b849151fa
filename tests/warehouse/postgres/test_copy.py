import shutil
import socket
import threading

import duckdb
import psycopg
import pytest

from fishwell.dagster_project import stamp
from fishwell.dagster_project.layout import Layout
from fishwell.warehouse import postgres
from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.postgres import copy_to_postgres
from fishwell.warehouse.postgres.server import connection_settings
from tests.hostile import REGIONS, hostile_project
from tests.outside import PASSWORD
from tests.projects import SMALL, refresh, rows
from tests.warehouse.miniature import publish


@pytest.fixture
def project(tmp_path_factory, tmp_path):
    return shutil.copytree(hostile_project(tmp_path_factory), tmp_path / "p")


@pytest.fixture
def warehouse(project):
    return Layout(project).warehouse


def change(warehouse, sql):
    with duckdb.connect(warehouse) as connection:
        connection.execute(sql)


def test_every_table_of_the_demo_arrives_value_for_value_with_its_comments(demo, url, client):
    counts = copy_to_postgres(Layout(demo).warehouse, url)
    tables = rows(demo, "select schema_name || '.' || table_name, comment from duckdb_tables()")
    assert set(counts) == set(dict(tables))
    for table, comment in tables:
        assert client.execute(f"select * from {table}").fetchall() == rows(demo, f"from {table}")
        described = client.execute("select obj_description(%s::regclass)", [table])
        assert described.fetchone() == (comment or "Published by Fishwell.",)
    query = (
        "select table_schema, table_name, column_name, "
        "col_description((table_schema || '.' || table_name)::regclass, ordinal_position) "
        "from information_schema.columns where table_schema !~ '^(pg_|information)'"
    )
    ours = (
        "select schema_name, table_name, column_name, nullif(description, '') from meta.dictionary"
    )
    assert set(client.execute(query)) == set(rows(demo, ours))


def test_hostile_names_stay_text_and_empty_text_is_not_null(warehouse, url, client):
    change(warehouse, "update meta.refreshes set message = ''")
    copy_to_postgres(warehouse, url)
    assert set(client.execute("select region from fishmip.members")) == {(r,) for r in REGIONS}
    assert set(client.execute("select message from meta.refreshes")) == {("",)}
    assert set(client.execute("select biomass_t from fishmip.ensemble")) == {(None,)}


def test_a_client_sees_old_rows_or_new_ones_and_is_never_in_the_way(warehouse, url, client):
    both = (
        "select (select max(year) from fishmip.bias), (select max(year) from fishmip.members), "
        "(select count(*) from fishmip.members)"
    )
    copy_to_postgres(warehouse, url)
    for table in ("bias", "members"):
        change(warehouse, f"update fishmip.{table} set year = year + 19")
    with psycopg.connect(url) as report:
        report.execute("set transaction isolation level repeatable read")
        seen = {report.execute(both).fetchone()}
        copying = threading.Thread(target=copy_to_postgres, args=[warehouse, url])
        copying.start()
        while copying.is_alive():
            seen.add(client.execute(both).fetchone())
            copying.join(0.002)
        seen.add(client.execute(both).fetchone())
        assert report.execute(both).fetchone() == (2031, 2031, 36)
    assert seen == {(2031, 2031, 36), (2050, 2050, 36)}


def test_grants_and_views_survive_and_a_new_column_is_added(warehouse, url, client):
    copy_to_postgres(warehouse, url)
    client.execute(
        "alter table fishmip.ensemble drop column n_members;"
        "create role analyst; grant select on fishmip.ensemble to analyst;"
        "create view public.last_year as select max(year) from fishmip.ensemble"
    )
    change(warehouse, "update fishmip.ensemble set year = year + 10")
    copy_to_postgres(warehouse, url)
    assert client.execute("table last_year").fetchone() == (2041,)
    assert set(client.execute("select n_members from fishmip.ensemble")) == {(2,)}
    granted = "select has_table_privilege('analyst', 'fishmip.ensemble', 'select')"
    assert client.execute(granted).fetchone() == (True,)


def test_a_failure_part_way_changes_nothing(warehouse, url, client, monkeypatch):
    monkeypatch.setattr(postgres, "LOCK_SECONDS", 0.1)
    copy_to_postgres(warehouse, url)
    change(warehouse, "delete from fishmip.members")
    with psycopg.connect(url) as other:
        other.execute("lock table meta.inputs")
        with pytest.raises(WarehouseError, match=r"Writing meta\.inputs failed.*Another session"):
            copy_to_postgres(warehouse, url)
    assert client.execute("select count(*) from fishmip.members").fetchone() == (36,)


def test_a_user_needs_only_schemas_of_its_own(tmp_path, url, client):
    warehouse = publish(tmp_path, {"summary.status": "select true as is_stale"})
    client.execute(f"create role loader login password '{PASSWORD}'")
    as_loader, warnings = url.replace("admin", "loader"), []
    with pytest.raises(WarehouseError, match=r"permission denied.*must be able to create"):
        copy_to_postgres(warehouse, as_loader)
    for schema in ("ccca", "meta"):
        client.execute(f"create schema {schema} authorization loader")
    assert copy_to_postgres(warehouse, as_loader, warnings.append)["ccca.advice"] == 2
    assert len(warnings) == 1 and "create schema summary authorization" in warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [(PASSWORD, "wr0ng", "refused the user or the password"), ("/fish", "/x", "no such database")],
)
def test_a_refusal_is_explained_without_the_url(warehouse, url, old, new, said):
    with pytest.raises(WarehouseError, match=said) as caught:
        copy_to_postgres(warehouse, url.replace(old, new))
    assert caught.value.__context__ is None
    assert not any(part in str(caught.value) for part in (PASSWORD, "wr0ng", "127.0.0.1"))


@pytest.mark.parametrize("password", ["s3c%zzret", "s3c@ret", "s3c/ret", "123/s3cret"])
def test_a_password_that_is_not_escaped_is_neither_used_nor_repeated(password):
    with pytest.raises(WarehouseError, match="percent-encoded") as caught:
        connection_settings(f"postgresql://admin:{password}@127.0.0.1/fish")
    assert "s3c" not in str(caught.value) and caught.value.__context__ is None


def test_a_server_that_is_down_fails_its_step_alone_and_is_tried_again(
    project, url, client, monkeypatch
):
    renamed = SMALL.replace("small", "renamed")
    (project / "fishwell.toml").write_text(f'{renamed}[publish]\npostgres = "FISH_URL"\n')
    with socket.socket() as nobody_listening:
        nobody_listening.bind(("127.0.0.1", 0))
        port = nobody_listening.getsockname()[1]
        monkeypatch.setenv("FISH_URL", f"postgresql://admin:{PASSWORD}@127.0.0.1:{port}/fish")
        [problem] = refresh(project).problems
    assert "FISH_URL" in problem and "No server is listening" in problem
    assert rows(project, "select analysis from meta.analyses") == [("renamed",)]
    assert not stamp.is_current(Layout(project))

    monkeypatch.setenv("FISH_URL", url)
    assert refresh(project).problems == []
    assert stamp.is_current(Layout(project))
    assert client.execute("select analysis from meta.analyses").fetchall() == [("renamed",)]
    messages = [message for (message,) in client.execute("select message from meta.refreshes")]
    assert messages == [None, problem, None]
    files = [path for path in project.rglob("*") if path.is_file()]
    assert any(b"No server is listening" in f.read_bytes() for f in files if "event_log" in f.name)
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == []
