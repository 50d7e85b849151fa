"""Keeping, opening and deleting editions."""

import hashlib
import json
import os
import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.editions import keeping, open_edition
from fishwell.warehouse.editions.tags import add_tag
from tests.projects import outputs, rows
from tests.warehouse.publisher import copy, published, store

HISTORY = "select edition, tags, is_latest, value from summary.history"


def query(root, edition, sql):
    with open_edition(root / "editions", edition) as connection:
        return connection.execute(sql).fetchall()


def stored(root):
    return {path: path.read_bytes() for path in (root / "editions").rglob("*") if path.is_file()}


def recover(root):
    output = root / "output"
    keeping.recover(
        store(root), output / "fishwell.duckdb", output / "report/index.html", pytest.fail
    )


def assert_whole(root):
    """Every edition has all its files, and there is no other file."""
    editions = store(root).editions()
    for edition in editions:
        edition.verify(set())
    used = {table.file_name for edition in editions for table in edition.tables}
    assert {path.name for path in (root / "editions/tables").iterdir()} == used
    folders = {edition.folder.name for edition in editions}
    found = {path.name for path in (root / "editions").iterdir()}
    assert found == {*folders, "tables", ".gitattributes"}


def test_an_edition_opens_whole_and_read_only_without_the_other_folders(survey):
    mine = "select *, typeof(columns(*)) from project.odd"
    expected, report = rows(survey, mine), (survey / "output/report/index.html").read_bytes()
    shutil.rmtree(survey / "output")
    shutil.rmtree(survey / ".fishwell")
    with open_edition(survey / "editions", "1") as connection:
        assert connection.execute(HISTORY).fetchall() == [(1, None, True, 5228)]
        assert connection.execute(mine).fetchall() == expected
        with pytest.raises(duckdb.Error, match="read-only"):
            connection.execute("delete from summary.key_results")
    assert (survey / "editions/0002/report.html").read_bytes() == report
    assert (survey / "editions/0001/project/models/odd.sql").read_bytes() == b"select 1"
    assert (survey / "editions/0001/project/fishwell.toml").read_bytes() == b"# as read\r\n"
    publication, warnings = published(survey, 2305, z=0.6, model=b"select 2")
    assert (publication.edition, publication.is_new, warnings) == (2, False, [])
    assert rows(survey, HISTORY) == [(1, None, False, 5228), (2, None, True, 2305)]


def test_the_format_can_be_read_as_the_manual_describes_it(two_editions):
    first, second = (
        json.loads((two_editions / "editions" / name / "edition.json").read_bytes())
        for name in ("0001", "0002")
    )
    assert set(first) == {
        *("format_version", "number", "refresh_id", "published_at_utc", "fishwell_version"),
        *("tags", "tables", "files", "not_kept", "checksum"),
    }
    checksum = first.pop("checksum")
    assert checksum == hashlib.sha256(json.dumps(first, sort_keys=True).encode()).hexdigest()
    old, new = ({t["name"]: t["sha256"] for t in each["tables"]} for each in (first, second))
    assert old["odd"] == new["odd"] and old["key_results"] != new["key_results"]
    path = two_editions / f"editions/tables/{old['key_results'][:24]}.parquet"
    assert hashlib.sha256(path.read_bytes()).hexdigest() == old["key_results"]
    assert pq.read_table(path)["value"].to_pylist() == [5228]


def test_only_a_real_difference_makes_an_edition(survey):
    same = {"z": 0.6, "model": b"select 2"}
    before = stored(survey)
    assert published(survey, 2305 * (1 + 1e-14), **same)[0].changes is None
    assert stored(survey) == before
    assert published(survey, 2305.0001, **same)[0].edition == 3
    (survey / "fishwell.toml").write_text("# another comment")
    changes = published(survey, 2305.0001, **same)[0].changes
    assert not changes.key_results and "fishwell.toml was edited" in changes.text()


def test_old_editions_go_but_not_tagged_ones_nor_the_users_files(survey):
    add_tag(store(survey), store(survey).find("2"), "advice")
    (survey / "editions/0001/minutes.docx").write_text("mine")
    _, [warning] = published(survey, 3, keep=1)
    assert "minutes.docx" in warning and list(store(survey).folders()) == [1, 2, 3]
    (survey / "editions/0001/minutes.docx").rename(survey / "editions/0001/Thumbs.db")
    publication, warnings = published(survey, 4, keep=1)
    assert warnings == [] and "3.00 t -> 4.00 t" in publication.changes.text()
    assert rows(survey, HISTORY) == [(2, "advice", False, 2305), (4, None, True, 4)]
    assert_whole(survey)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: None, "is missing"),
        (lambda text: text[:100], "is not valid"),
        (lambda text: "[]", "is not valid"),
        (lambda text: text.replace('"advice"', ""), "has been changed"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "Upgrade"),
    ],
)
def test_an_edition_that_cannot_be_read_is_an_error(survey, damage, message):
    editions, path = store(survey), survey / "editions/0001/edition.json"
    edition = editions.find("1")
    edition.tags.append("advice")
    edition.save()
    text = damage(path.read_text())
    path.write_text(text) if text else path.unlink()
    for read in (editions.editions, lambda: editions.find("1"), lambda: editions.find("advice")):
        with pytest.raises(WarehouseError, match=message):
            read()
    assert editions.find("latest").number == 2


def test_damage_stops_a_refresh_and_a_renamed_edition_stops_deleting(survey):
    first = store(survey).find("1")
    first.table_path(first.table("summary.key_results")).write_bytes(b"PAR1")
    with pytest.raises(WarehouseError, match="has been changed"):
        query(survey, "1", "select 1")
    before = outputs(survey)
    with pytest.raises(WarehouseError, match="rename its folder to 0001-damaged"):
        published(survey, 3)
    assert outputs(survey) == before
    first.folder.rename(first.folder.with_name("0001-damaged"))
    shared = first.table_path(first.table("project.odd"))
    content = shared.read_bytes()
    shared.unlink()
    _, [warning] = published(survey, 3, keep=1)
    assert "No old edition is deleted" in warning and list(store(survey).folders()) == [2, 3]
    assert shared.read_bytes() == content


def test_a_renamed_edition_keeps_its_tables_and_other_folders_are_ignored(survey):
    editions, warnings = store(survey), []
    (survey / "editions/2027 meeting").mkdir()
    assert editions.taken_numbers() == {1, 2}
    assert editions.expired(editions.editions(), 1, pytest.fail) == [editions.find("1")]
    copy(survey / "editions/0001", survey / "editions/last year's advice")
    assert editions.expired(editions.editions(), 1, warnings.append) == []
    assert "last year's advice" in warnings[0]


def test_a_deleted_store_starts_again_from_what_is_published(survey):
    shutil.rmtree(survey / "editions")
    publication, [warning] = published(survey, 3)
    assert "no longer has edition 1." in warning and publication.edition == 3
    assert rows(survey, HISTORY) == [(2, None, False, 2305), (3, None, True, 3)]


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_warehouse_from_before_editions_is_kept_before_it_is_replaced(survey, is_edited):
    shutil.rmtree(survey / "editions")
    with duckdb.connect(survey / "output/fishwell.duckdb") as connection:
        connection.execute(
            """drop schema summary cascade; drop table meta.editions; drop schema project cascade;
            delete from meta.dictionary
            where schema_name in ('summary', 'project') or table_name = 'editions';
            delete from meta.inputs where method = 'project'; create table mine as select 1"""
        )
    report = (survey / "output/report/index.html").read_bytes()
    if is_edited:
        (survey / "fishwell.toml").write_text("# edited")
    text = published(survey, 3)[0].changes.text()
    assert "Before: 2305 t." in text and "After:  3 t." in text and "z: 0.6 -> 0.4" in text
    assert (survey / "editions/0001/report.html").read_bytes() == report
    assert store(survey).find("1").not_kept == ["fishwell.toml"] * is_edited
    assert (survey / "editions/0001/project/fishwell.toml").exists() != is_edited
    assert query(survey, "1", "select headline from meta.analyses") == [("2305 t.",)]


def test_a_stale_models_own_text_is_kept_beside_the_new_one(survey):
    published(survey, 0, model=b"selec", fails="No.")
    folder = survey / "editions/0003"
    assert (folder / "project/models/odd.sql").read_bytes() == b"selec"
    assert [path.read_bytes() for path in folder.glob("other/*/odd.sql")] == [b"select 2"]


def test_a_kill_at_any_rename_or_deletion_loses_and_invents_nothing(survey, tmp_path, monkeypatch):
    moments = []

    def after_a_snapshot(function):
        def call(path, *arguments, **options):
            # The outputs' Parquet files are many, and say nothing about editions.
            if "output" not in str(path) or str(path).endswith(".duckdb"):
                ignore = shutil.ignore_patterns(".*ishwell", ".staging", "parquet")
                target = tmp_path / str(len(moments))
                moments.append(shutil.copytree(survey, target, ignore=ignore))
            return function(path, *arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(os, name, after_a_snapshot(getattr(os, name)))
        published(survey, 3, keep=2)
    seen = []
    for root in moments:
        if not seen and rows(root, "select value from summary.key_results") == [(3,)]:
            unfinished = copy(root, tmp_path / "unfinished")
            seen.append(root)
        recover(root)
        editions = store(root).editions()
        assert editions[-1].number == (3 if seen else 2) and 2 in store(root).folders()
        expired = store(root).expired(editions, 2, pytest.fail)
        store(root).delete(expired, [each for each in editions if each not in expired])
        assert_whole(root)
    assert len(moments) > 20 and seen[0] != moments[0]
    # Nobody has been told of these changes yet.
    publication, _ = published(unfinished, 3)
    assert publication.edition == 3 and len(publication.changes.key_results) == 1
