"""Which project may write to a database."""

import shutil
import socket

import pytest

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.postgres import copy_to_postgres, holds_latest
from tests.warehouse.miniature import ADVICE, publish

EDITED = {"ccca.advice": f"select * replace (t * 2 as t) {ADVICE}"}


@pytest.fixture
def first(tmp_path, url):
    copy_to_postgres(publish(tmp_path / "first"), url)
    return tmp_path / "first"


@pytest.fixture
def writes(url, client):
    """Publish other numbers from a folder, and say whether the database took them."""

    def attempt(folder, **options):
        warehouse = publish(folder, EDITED, **options)
        try:
            copy_to_postgres(warehouse, url)
        except WarehouseError as error:
            assert "another project" in str(error) and "truncate meta.refreshes" in str(error)
        [(total,)] = client.execute("select sum(t) from ccca.advice")
        assert holds_latest(warehouse, url) == (total == 17)
        return total == 17

    return attempt


def as_the_first_release_left_it(client):
    client.execute("drop function meta.fishwell_project")
    keys = "select conrelid::regclass::text, conname from pg_constraint where conname ~ '^fishwell'"
    for table, name in client.execute(keys).fetchall():
        client.execute(f"alter table {table} drop constraint {name}")


def test_a_second_project_is_refused_until_the_database_is_handed_over(first, url, client, writes):
    second, warehouse = first.with_name("second"), first / "output" / "fishwell.duckdb"
    assert not writes(second) and holds_latest(warehouse, url)
    client.execute("truncate meta.refreshes")
    assert writes(second) and not holds_latest(warehouse, url)
    with pytest.raises(WarehouseError, match=f"another project, in {second}"):
        copy_to_postgres(warehouse, url)


def test_a_copy_of_the_folder_is_another_project(first, writes):
    assert not writes(shutil.copytree(first, first.with_name("template")))


def test_a_moved_folder_is_the_same_project(first, writes):
    assert writes(first.rename(first.with_name("moved")), settings="b", data="b")


@pytest.mark.parametrize(("analysis", "keeps_history"), [("hake", True), ("cod", False)])
def test_the_first_folder_being_gone_is_not_enough(first, writes, analysis, keeps_history):
    other = first.rename(first.with_name("other"))
    if not keeps_history:
        shutil.rmtree(other / "output")
    assert not writes(other, analysis=analysis, data="b")


@pytest.mark.parametrize(("analysis", "is_same"), [("cod", True), ("hake", False)])
def test_a_folder_whose_outputs_were_deleted(first, writes, analysis, is_same):
    shutil.rmtree(first / "output")
    assert writes(first, analysis=analysis, settings="b", data="b") == is_same


def test_another_computer_needs_the_same_path_and_the_history(first, writes, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "a-colleague")
    moved = first.rename(first.with_name("copy"))
    assert not writes(moved)
    assert not writes(first, settings="b")
    shutil.rmtree(first)
    assert writes(moved.rename(first), settings="b")


def test_a_database_of_the_first_release_goes_to_the_project_that_filled_it(first, client, writes):
    as_the_first_release_left_it(client)
    client.execute("create publication everything for all tables")
    assert not writes(first.with_name("second"), data="b")
    assert writes(first, settings="b", data="b")
    query = "select contype from pg_constraint where conrelid = 'ccca.advice'::regclass"
    assert client.execute(query).fetchall() == [("p",)]


def test_or_to_one_with_the_same_settings_and_inputs(first, client, writes):
    as_the_first_release_left_it(client)
    shutil.rmtree(first / "output")
    assert writes(first)


@pytest.mark.parametrize(
    "edit",
    [
        "update ccca.advice set t = 0",
        "truncate ccca.advice",
        "drop table ccca.advice",
        "alter table ccca.advice drop column t",
    ],
)
def test_an_edit_in_the_database_is_noticed_and_undone(first, url, client, edit):
    warehouse = first / "output" / "fishwell.duckdb"
    client.execute(edit)
    assert not holds_latest(warehouse, url)
    copy_to_postgres(warehouse, url)
    assert holds_latest(warehouse, url)
    assert client.execute("select sum(t) from ccca.advice").fetchone() == (8.5,)


@pytest.mark.parametrize(
    "made",
    [
        "create table project.mine as select 1 as a",
        "create table project.mine (a integer)",
        "create view project.mine as select 1 as a",
    ],
)
@pytest.mark.parametrize("was_ours", [False, True])
def test_a_users_table_of_the_same_name_is_never_taken(first, url, client, made, was_ours):
    tables = {"project.mine": "select 2 as a"}
    if was_ours:
        copy_to_postgres(publish(first, tables), url)
    client.execute(f"drop schema if exists project cascade; create schema project; {made}")
    before = client.execute("table project.mine").fetchall()
    with pytest.raises(WarehouseError, match=r"project\.mine, which Fishwell did not create"):
        copy_to_postgres(publish(first, tables), url)
    copy_to_postgres(publish(first), url)
    assert client.execute("table project.mine").fetchall() == before
