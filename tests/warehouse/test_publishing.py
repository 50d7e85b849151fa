"""Staging the outputs and renaming them into place, also where Windows refuses."""

import os
from pathlib import Path

import pytest

from fishwell.warehouse import database, staging
from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.depm import figures
from tests.projects import outputs, rows
from tests.warehouse.publisher import published, store


def in_place(root):
    return {path: data for path, data in outputs(root).items() if ".staging" not in path.parts}


def test_a_faulty_figure_warns_and_everything_is_published(survey, monkeypatch):
    monkeypatch.setitem(figures.FIGURES, "A figure", lambda tables: 1 / 0)
    publication, [warning] = published(survey, 1)
    *_, report, warehouse = publication.written
    assert (report.name, warehouse.name) == ("index.html", "fishwell.duckdb")
    assert "“A figure” is missing" in report.read_text(encoding="utf-8")
    assert warning.startswith("The report lacks “A figure”")
    assert not (survey / "output" / ".staging").exists()


def test_an_open_file_is_found_before_any_output_is_replaced(survey, monkeypatch):
    before, warehouse = in_place(survey), survey / "output/fishwell.duckdb"
    with warehouse.open("rb"), monkeypatch.context() as patch:
        patch.setattr(staging, "_WAIT_SECONDS", (0,))
        if os.name != "nt":
            patch.setattr(staging, "is_held", lambda path: path == warehouse)
        with pytest.raises(WarehouseError, match=r"fishwell.duckdb cannot.*No output was replaced"):
            published(survey, 1)
    assert in_place(survey) == before and list(store(survey).folders()) == [1, 2]
    assert list((survey / "output/.staging").glob("*.duckdb"))
    assert published(survey, 1)[0].edition == 3
    assert rows(survey, "select value from summary.key_results") == [(1,)]
    assert outputs(survey) == in_place(survey)


def test_an_open_file_that_is_to_be_deleted_is_found_too(survey, monkeypatch):
    old = survey / "output/netcdf/old.nc"
    old.parent.mkdir()
    old.write_text("old")
    before = in_place(survey)
    with old.open("rb"), monkeypatch.context() as patch:
        patch.setattr(staging, "_WAIT_SECONDS", (0,))
        if os.name != "nt":
            patch.setattr(staging, "is_held", lambda path: path == old)
        with pytest.raises(WarehouseError, match=r"old.nc cannot.*No output was replaced"):
            published(survey, 1, old_netcdf=["old.nc"])
    assert in_place(survey) == before
    published(survey, 1, old_netcdf=["old.nc"])
    assert not old.exists()


def test_an_output_survives_when_only_the_case_of_its_name_changes(tmp_path):
    old, new = tmp_path / "OLD/catch.parquet", tmp_path / "old/catch.parquet"
    new.parent.mkdir()
    if not old.parent.exists():
        # This file system tells the two names apart, so a link makes them one.
        old.parent.symlink_to(new.parent)
    old.write_text("old")
    files = staging.Staging(tmp_path / "fishwell.duckdb")
    files.obsolete.append(old)
    for path in (new, tmp_path / "fishwell.duckdb"):
        files.path_for(path).write_text("new")
    files.move_into_place()
    assert new.read_text() == "new"


def test_a_file_opened_during_the_renames_gives_a_true_message(tmp_path, monkeypatch):
    warehouse, log = tmp_path / "fishwell.duckdb", tmp_path / "fishwell.duckdb.wal"
    files, replace = staging.Staging(warehouse), Path.replace
    for path in (warehouse, tmp_path / "a.parquet"):
        path.write_text("old")
        files.path_for(path).write_text("new")
    log.write_text("the user's changes")

    def as_on_windows(path, target):
        if target == warehouse:
            raise PermissionError
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(WarehouseError, match=r"already new: a\.parquet\. The others"):
        files.move_into_place()
    assert (warehouse.read_text(), log.read_text()) == ("old", "the user's changes")


def test_a_folder_that_refuses_files_is_found_whatever_its_mode_says(tmp_path, monkeypatch):
    def denied(path):
        raise PermissionError

    files = staging.Staging(tmp_path / "fishwell.duckdb")
    files.path_for(tmp_path / "report/index.html").touch()
    monkeypatch.setattr(Path, "touch", denied)
    with pytest.raises(WarehouseError, match="report is read-only"):
        files.check_folders()


def test_a_file_that_windows_has_locked_is_not_called_damaged(tmp_path, monkeypatch):
    def denied(path, mode):
        raise PermissionError

    (path := tmp_path / "fishwell.duckdb").write_text("DuckDB cannot open this either")
    monkeypatch.setattr(Path, "open", denied)
    with pytest.raises(WarehouseError, match="open for writing"), database.published(path):
        pass
