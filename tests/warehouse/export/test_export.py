import csv
import shutil
import subprocess
from datetime import datetime, timedelta

import duckdb
import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from fishwell.dagster_project.layout import Layout
from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.export import export, workbook
from tests.command import fishwell
from tests.hostile import REGIONS, hostile_project
from tests.outside import required
from tests.projects import rows
from tests.warehouse.miniature import STALE, publish


@pytest.fixture
def project(tmp_path_factory, tmp_path):
    """Only what is published, as a colleague might be sent it."""
    shutil.copytree(hostile_project(tmp_path_factory) / "output", tmp_path / "p" / "output")
    return tmp_path / "p"


def exported(project, name, *tables, overwrite=False):
    return export(Layout(project).warehouse, project / name, tables, overwrite=overwrite)


def change(project, sql):
    with duckdb.connect(Layout(project).warehouse) as connection:
        connection.execute(sql)


def values(sheet):
    """A sheet's rows under its header, as Excel would read them."""
    return [
        tuple(unescape(value) if isinstance(value, str) else value for value in row)
        for row in sheet.iter_rows(min_row=2, values_only=True)
    ]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_workbook_has_every_value_and_no_formula(project):
    done = fishwell("export", "new folder/é.xlsx", cwd=project)
    assert done.stderr == ""
    book = openpyxl.load_workbook(project / "new folder" / "é.xlsx")
    contents = values(book["contents"])
    assert f"Wrote {len(contents)} tables" in done.stdout
    assert [sheet for sheet, *_ in contents] == book.sheetnames[1:]
    for sheet, table, count, _ in contents:
        if table != "meta.refreshes":
            assert values(book[sheet]) == rows(project, f"from {table}")
        assert book[sheet].max_row == count + 1
    [(started,)] = rows(project, "select started_at_utc from meta.refreshes")
    assert isinstance(book["meta.refreshes"]["B2"].value, datetime)
    assert abs(book["meta.refreshes"]["B2"].value - started) <= timedelta(milliseconds=1)
    cells = {unescape(cell.value): cell for cell in book["fishmip.members"]["B"][1:]}
    assert set(cells) == set(REGIONS)
    assert {cell.data_type for cell in cells.values()} == {"s"}
    assert cells["=1+1"].quotePrefix


def test_what_a_sheet_or_a_cell_cannot_hold_is_carried_over_or_declared(project, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 12)
    long_name = "members_under_a_name_too_long_for_excel"
    change(
        project,
        f"alter table fishmip.members rename to {long_name};"
        f"update meta.dictionary set table_name = '{long_name}' where table_name = 'members';"
        "update meta.analyses set seed = 9007199254740993, headline = 'a' || chr(27) || chr(13),"
        "settings = repeat('🐟', 20000)",
    )
    split, cut = exported(project, "a.xlsx", long_name, "analyses").warnings
    assert "3 sheets" in split and "meta.analyses: 1 text value had to be cut" in cut
    book = openpyxl.load_workbook(project / "a.xlsx", read_only=True)
    *parts, analyses = book.worksheets[1:]
    assert [len(sheet.title) for sheet in parts] == [31, 31, 31]
    whole = [row for sheet in parts for row in values(sheet)]
    assert whole == rows(project, f"from fishmip.{long_name}")
    assert values(analyses)[0][2:5] == ("a\x1b\r", "🐟" * 16383, "9007199254740993")


def test_a_workbook_beyond_the_limit_is_refused(project, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 100)
    with pytest.raises(WarehouseError, match=r"largest table is fishmip\.corrected.*--table"):
        exported(project, "a.xlsx", "fishmip")
    assert [path.name for path in project.iterdir()] == ["output"]


def test_csv_keeps_every_digit_and_declares_the_formulas_that_it_defuses(project):
    said = fishwell("export", "csv", "--table", "ensemble", cwd=project).stderr
    assert "fishmip.ensemble.csv: an apostrophe was put before 16 text values" in said
    [path] = (project / "csv").iterdir()
    found = read_csv(path)
    assert {row["region"] for row in found} == {"'" * (r[0] in "=@") + r for r in REGIONS}
    expected = rows(project, "select biomass_g_m2 from fishmip.ensemble")
    assert [(float(row["biomass_g_m2"]),) for row in found] == expected
    assert {row["biomass_t"] for row in found} == {""}


def test_r_reads_the_csv_as_the_guide_says(project):
    exported(project, "csv", "ensemble", "dictionary")
    script = (
        'x <- read.csv("csv/fishmip.ensemble.csv", fileEncoding = "UTF-8-BOM");'
        'cat(class(read.csv("csv/meta.dictionary.csv")$is_key), "");'
        "cat(names(x)[1], nrow(x), max(x$biomass_g_m2),"
        '"Nouvelle-Cal\\u00e9donie \\U1F41F" %in% x$region)'
    )
    command = ["env", "LC_ALL=C.UTF-8", required(shutil.which("Rscript"), "R"), "-e", script]
    assert (
        subprocess.check_output(command, cwd=project, text=True) == "logical analysis 72 0.2 TRUE"
    )


@pytest.mark.parametrize(("name", "file"), [("a.xlsx", "a.xlsx"), ("csv", "csv/meta.format.csv")])
def test_nothing_is_overwritten_unasked(project, name, file):
    (project / "csv").mkdir()
    for path in (file, "csv/notes.txt"):
        (project / path).write_text("mine")
    before = set(project.rglob("*"))
    with pytest.raises(WarehouseError, match="--overwrite"):
        exported(project, name)
    assert set(project.rglob("*")) == before and (project / file).read_text() == "mine"
    exported(project, name, overwrite=True)
    assert (project / file).read_bytes() != b"mine"
    assert (project / "csv/notes.txt").read_text() == "mine"


def test_a_method_that_has_left_the_project_leaves_no_rows_in_the_folder(project):
    exported(project, "csv")
    assert not list(project.glob("csv/depm.*"))
    change(project, "delete from meta.analyses; delete from fishmip.members")
    exported(project, "csv", overwrite=True)
    assert read_csv(project / "csv" / "fishmip.members.csv") == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["all.csv"], "or a folder for CSV files"),
        (["output/fishwell.duckdb"], "name a workbook"),
        (["a.xlsx", "--table", "ensembel"], "Did you mean fishmip.ensemble?"),
        (["a.xlsx", "--project", "elsewhere"], "Nothing is published"),
    ],
)
def test_mistakes_get_their_remedy(project, arguments, said):
    assert said in fishwell("export", *arguments, cwd=project, expect=1).stderr


def test_a_users_table_may_have_any_names_and_types(tmp_path):
    own = """
        select 7::hugeint as "=a,b", 1.50 as "^b$", [1, 2] as c, time '10:30' as "*",
        null::int as e, date '1841-01-01' as f, date '2020-01-02' as g, 'inf'::double as h,
        true as i
    """
    publish(tmp_path, {'project."Own/1"': own})
    exported(tmp_path, "a.xlsx", "own/1")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["project.Own_1"]
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=a,b", "s")
    assert values(sheet) == [
        (7, 1.5, "[1, 2]", "10:30:00", None, "1841-01-01", datetime(2020, 1, 2), "inf", True)
    ]
    exported(tmp_path, "csv")
    assert (tmp_path / "csv" / "project.Own%2F1.csv").read_text("utf-8-sig").splitlines() == [
        '"\'=a,b",^b$,c,*,e,f,g,h,i',
        '7,1.50,"[1, 2]","10:30:00",,1841-01-01,2020-01-02,inf,TRUE',
    ]
    publish(tmp_path)
    [warning] = exported(tmp_path, "csv", overwrite=True).warnings
    assert warning.startswith("project.Own%2F1.csv is not from this export")


def test_an_export_of_stale_results_says_so_and_carries_the_reason(tmp_path):
    publish(tmp_path, STALE)
    [warning] = exported(tmp_path, "a.xlsx", "advice").warnings
    assert "ccca.cod are stale" in warning
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["contents", "summary.status", "ccca.advice"]
    assert book["contents"]["D2"].value == warning
