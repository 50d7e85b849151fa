"""What users build on the copy survives, while rows, columns and tables come and go."""

from collections import Counter

import psycopg
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.postgres import copy_to_postgres, update
from fishwell.warehouse.postgres.source import send_rows
from tests.outside import PASSWORD
from tests.warehouse.miniature import ADVICE, publish

NOTES = (
    "create table notes (analysis text, scenario text, note text, "
    "foreign key (analysis, scenario) references ccca.advice {}); "
    "insert into notes values ('cod', 'warmer', 'agreed')"
)
DOUBLED = f"select * replace (t * 2 as t) {ADVICE}"
WITHOUT_WARMER = f"{ADVICE} where scenario = 'now'"


@pytest.fixture
def copy(tmp_path, url):
    """Publish these tables and copy them. Returns the warnings."""

    def run(advice=ADVICE, keys=(), to=url, **project):
        tables = {"ccca.advice": advice} | {f"project.{n}": query for n, query in project.items()}
        copy_to_postgres(publish(tmp_path, tables, keys=keys), to, (warnings := []).append)
        return warnings

    return run


def keys_of(client, table):
    query = "select pg_get_constraintdef(oid) from pg_constraint where conrelid = %s::regclass"
    return [definition for (definition,) in client.execute(query, [table])]


@pytest.mark.parametrize(
    "action", ["", "on delete cascade", "on delete set null", "deferrable initially deferred"]
)
def test_rows_that_refer_to_ours_survive(copy, client, action):
    copy()
    client.execute(NOTES.format(action))
    copy(DOUBLED)
    with pytest.raises(WarehouseError, match=r"notes.*Delete or move those rows of yours"):
        copy(WITHOUT_WARMER)
    joined = "select note, t from notes natural join ccca.advice"
    assert client.execute(joined).fetchall() == [("agreed", 7)]
    copy(f"{ADVICE} where scenario = 'warmer'")
    assert client.execute(joined).fetchall() == [("agreed", 3.5)]


def test_so_do_rows_that_the_loader_may_not_read(copy, url, client):
    database = url.rpartition("/")[2]
    client.execute(
        f"create role blind login password '{PASSWORD}'; grant create on database {database} to "
        f"blind; revoke temporary on database {database} from public"
    )
    copy(to=url.replace("admin", "blind"))
    client.execute(NOTES.format("on delete cascade"))
    with pytest.raises(WarehouseError, match="would delete or change 1 row"):
        copy(WITHOUT_WARMER, to=url.replace("admin", "blind"))
    assert client.execute("select note from notes").fetchall() == [("agreed",)]


def test_values_in_a_column_that_a_user_added_survive(copy, client):
    copy()
    client.execute(
        "alter table ccca.advice add note text, add loaded date default now();"
        "update ccca.advice set note = 'agreed' where scenario = 'warmer'"
    )
    copy(f"{DOUBLED} where scenario = 'warmer'")
    with pytest.raises(WarehouseError, match="values in a column of yours, in 1 row"):
        copy(WITHOUT_WARMER)
    with pytest.raises(WarehouseError, match="column note, and the database has one"):
        copy(f"select *, 'ours' as note {ADVICE}")
    assert client.execute("select t, note from ccca.advice").fetchall() == [(7, "agreed")]


def test_a_foreign_key_between_our_tables_allows_both_to_change(copy, client):
    copy(stocks="select 'cod' as name")
    client.execute(
        "alter table project.stocks add unique (name);"
        "alter table ccca.advice add foreign key (analysis) references project.stocks (name)"
    )
    copy(ADVICE.replace("cod", "hake"), stocks="select 'hake' as name")
    assert set(client.execute("select analysis from ccca.advice")) == {("hake",)}


def test_a_key_is_primary_until_part_of_it_is_null(copy, client):
    copy()
    client.execute(NOTES.format("") + "; create publication everything for all tables")
    assert keys_of(client, "ccca.advice") == ["PRIMARY KEY (analysis, scenario)"]
    for tonnes in (1, 2):
        copy(f"{ADVICE} union all select 'cod', null, {tonnes}")
    assert keys_of(client, "ccca.advice") == ["UNIQUE NULLS NOT DISTINCT (analysis, scenario)"]
    assert client.execute("select t from ccca.advice where scenario is null").fetchall() == [(2,)]
    with pytest.raises(psycopg.errors.ForeignKeyViolation):
        client.execute("insert into notes values ('cod', 'colder')")


@pytest.mark.parametrize(
    "rows",
    ["select 'x' as a from range(2)", "select string_agg(md5(range::text)) as a from range(200)"],
    ids=["repeated", "too long"],
)
def test_a_key_that_no_index_can_hold_is_not_declared(copy, client, rows):
    copy(keys={"project.own": ["a"]}, own="select 'x' as a")
    assert keys_of(client, "project.own") == ["PRIMARY KEY (a)"]
    copy(keys={"project.own": ["a"]}, own=rows)
    assert keys_of(client, "project.own") == []


def test_only_the_rows_that_changed_are_written(copy, client):
    def versions():
        return set(client.execute("select scenario, xmin::text from ccca.advice"))

    copy()
    before = versions()
    copy(ADVICE.replace("3.5", "3.5000000000000004::double"))
    assert [scenario for scenario, _ in versions() - before] == ["warmer"]


def test_only_the_analyses_that_changed_are_sent(copy, client, monkeypatch):
    def with_hake(tonnes):
        return f"{ADVICE} union all select 'hake''s \\', 'now', {tonnes}"

    def send(connection, source, server, target, where):
        send_rows(connection, source, server, target, where)
        [(sent[str(source.table)],)] = server.execute(f"select count(*) from {target}")

    copy(with_hake(1))
    sent = {}
    monkeypatch.setattr(update, "send_rows", send)
    copy(with_hake(2))
    assert sent == {"ccca.advice": 1, "meta.refreshes": 2}
    assert client.execute("select sum(t) from ccca.advice").fetchone() == (10.5,)
    copy()
    assert client.execute("select sum(t) from ccca.advice").fetchone() == (8.5,)


def test_columns_and_tables_come_and_go(copy, client):
    copy(own="select 1 as a, 'x' as b, 2 as c", other="select 1 as a")
    client.execute("grant select on project.own to public")
    assert copy(own="select 1.5::double as a, 7 as b, true as d") == []
    found = client.execute("table project.own")
    assert [c.name for c in found.description] == ["a", "b", "d"]
    assert found.fetchall() == [(1.5, 7, True)]
    query = "select to_regclass('project.other'), has_table_privilege('public', %s, 'select')"
    assert client.execute(query, ["project.own"]).fetchone() == (None, True)


def test_what_a_view_or_a_publication_needs_stays_but_shows_no_old_values(copy, client):
    copy(own="select 1 as a, 2 as b", sent="select 1 as a")
    client.execute("create view mine as table project.own")
    client.execute("create publication sent for table project.sent")
    column, table = copy(own="select 3 as a")
    assert "no longer has the column b" in column and "project.sent is no longer" in table
    assert client.execute("table mine").fetchall() == [(3, None)]
    with pytest.raises(WarehouseError, match=r"view mine depends on column.*Drop the view"):
        copy(own="select 'x' as a")
    assert len(copy()) == 2 and client.execute("table mine").fetchall() == []
    copy(own="select 4 as a, 5 as b", sent="select 6 as a")
    assert client.execute("select * from mine, project.sent").fetchall() == [(4, 5, 6)]
    assert client.execute("select count(*) from pg_publication_tables").fetchone() == (1,)


def test_any_name_and_type_of_a_users_model_arrives(copy, client):
    values = {
        "1::tinyint": "1",
        "2::hugeint ** 3": "8",
        "170141183460469231731687303715884105727": "170141183460469231731687303715884105727",
        "1.50": "1.50",
        "0.1::float": "0.1",
        "date '2020-02-29'": "2020-02-29",
        "time '10:30'": "10:30:00",
        "timestamp '2020-01-01 10:30:00.000001'": "2020-01-01 10:30:00.000001",
        "interval 3 day": "3 days",
        "['a', null]": '["a", null]',
        "{'x': 1}": '{"x": 1}',
        "'a'::enum('a')": "a",
        "'inf'::double": "Infinity",
    }
    names = ["xmin", 'per "%s"', "é" * 40, *(f"c{n}" for n in range(len(values) - 3))]
    quoted = ['"' + name.replace('"', '""') + '"' for name in names]
    query = "select " + ", ".join(f"{v} as {n}" for v, n in zip(values, quoted, strict=True))
    copy(own=f"{query} limit 0")
    copy(own=query)
    found = client.execute("table project.own")
    assert [found.pgresult.get_value(0, n).decode() for n in range(len(values))] == [
        *values.values()
    ]
    assert [c.name for c in found.description][:3] == ["xmin_", 'per "%s"', "é" * 31]


ROWS = st.lists(st.tuples(st.sampled_from(["a", "", None]), st.sampled_from([1, 2, None])))


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(ROWS, st.sampled_from([[], ["analysis"], ["analysis", "b"]]))
def test_any_rows_follow_any_others_under_a_publication(copy, client, rows, key):
    if not client.execute("table pg_publication").fetchall():
        client.execute("create publication everything for all tables")
    values = "".join(f" union all select {a!r}, {b}" for a, b in rows).replace("None", "null")
    copy(keys={"project.own": key}, own=f"select '' as analysis, 0 as b where false{values}")
    assert Counter(client.execute("table project.own")) == Counter(rows)
