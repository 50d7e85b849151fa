import io
import os
import shutil
import subprocess

import pytest

from fishwell.dagster_project.cli import console
from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.query import query_arrow, run_query
from tests.command import COMMAND, fishwell
from tests.hostile import hostile_project
from tests.warehouse.miniature import STALE, publish


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("query"), {"project.mine": "select 1 as a"})


def printed(warehouse, query, form="csv"):
    out = io.StringIO()
    assert run_query(warehouse, query, form, out) == []
    return out.getvalue()


@pytest.mark.parametrize(
    "query",
    [
        "delete from ccca.advice",
        "use memory; detach fishwell; attach '{}' as again; delete from again.ccca.advice",
        "copy ccca.advice to '{}' (format csv, use_tmp_file false)",
        "explain analyze copy ccca.advice to '{}.wal'",
        "set log_query_path = '{}.wal'; select 1",
        "reset disabled_filesystems; copy ccca.advice to '{}.wal'",
    ],
)
def test_no_query_can_write(tmp_path, query):
    warehouse = publish(tmp_path)
    before = warehouse.read_bytes()
    with pytest.raises(WarehouseError, match="can only read"):
        printed(warehouse, query.format(warehouse))
    with pytest.raises(WarehouseError, match="can only read"):
        query_arrow(warehouse, query.format(warehouse))
    assert warehouse.read_bytes() == before and list(warehouse.parent.iterdir()) == [warehouse]


def test_a_query_may_use_temporary_tables_settings_and_pivots(warehouse):
    query = (
        "set timezone = 'UTC'; create temp table mine as from ccca.advice;"
        "pivot mine on scenario using first(t)"
    )
    assert printed(warehouse, query) == "analysis,now,warmer\ncod,5.0,3.5\n"


def test_arrow_takes_parameters_and_is_always_the_latest(tmp_path):
    for tonnes in (1, 2):
        warehouse = publish(tmp_path, {"project.mine": f"select {tonnes} as a"})
        found = query_arrow(warehouse, "select a * ? as a from project.mine", [10])
        assert found.to_pylist() == [{"a": tonnes * 10}]


def test_an_edition_is_queried_with_no_warehouse_and_cannot_be_written(tmp_path_factory, tmp_path):
    shutil.copytree(hostile_project(tmp_path_factory) / "editions", tmp_path / "editions")
    query = "select count(*) as n from fishmip.members"
    done = fishwell("sql", query, "--edition", "1", "--format", "csv", cwd=tmp_path)
    assert done.stdout == "n\n36\n"
    with pytest.raises(WarehouseError, match="read-only"):
        query_arrow(tmp_path / "output" / "none", "delete from fishmip.members", edition="1")


def test_show_tables_lists_every_schema(warehouse):
    listed = printed(warehouse, "/* all */ SHOW  tables; -- of them").splitlines()
    assert listed[:4] == ["name", "ccca.advice", "project.mine", "meta.analyses"]


def test_long_text_is_shown_whole(warehouse):
    assert printed(warehouse, "select repeat('a', 900) || 'z'", "table").endswith("a" * 900 + "z\n")


def test_a_leading_comment_a_project_file_and_a_note_of_stale_results(tmp_path):
    publish(tmp_path, STALE)
    query = "-- a = b\nselect count(*) as n from ccca.advice"
    done = fishwell("sql", query, "--format", "csv", "--project", tmp_path / "fishwell.toml")
    assert done.stdout == "n\n2\n"
    assert "ccca.cod are stale" in done.stderr and "sole" not in done.stderr


def test_without_a_query_each_one_typed_is_run_and_an_error_ends_nothing(warehouse):
    typed = "select ';'\n  as a; -- first\nselct;\n\nselect 2 as b;\nquit\nselect 3;"
    done = fishwell("sql", "--format", "csv", cwd=warehouse.parents[1], input=typed, expect=1)
    assert done.stdout == "a\n;\nb\n2\n" and done.stderr.count("Error: Parser") == 1


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_the_prompt_sees_each_new_publication(tmp_path):
    import pty

    def shown_until(text):
        shown = b""
        while text not in shown:
            shown += os.read(ours, 1000)
        return shown

    publish(tmp_path)
    ours, theirs = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen([COMMAND, "sql"], cwd=tmp_path, **streams) as process:
        os.close(theirs)
        try:
            shown_until(b"fishwell> ")
            publish(tmp_path, {"project.mine": "select 6 * 7 as a"})
            os.write(ours, b"from\n")
            shown_until(b"...> ")
            os.write(ours, b"project.mine;\n")
            assert b"42" in shown_until(b"fishwell> ")
        finally:
            os.write(ours, b"quit\n")
        assert process.wait(30) == 0
    os.close(ours)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_redirected_text_survives_a_windows_code_page(warehouse, encoding):
    done = subprocess.run(
        [COMMAND, "sql", "-"],
        cwd=warehouse.parents[1],
        input="select 'Tāmaki' as region".encode(encoding),
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert done.stdout.decode("utf-8").split()[-1] == "Tāmaki"


def test_a_suggested_argument_has_the_quotes_that_cmd_exe_knows():
    assert [*map(console.quote, ["démo", "my fish", "a&b", "l'île"])] == [
        "démo",
        '"my fish"',
        '"a&b"',
        '"l\'île"',
    ]
