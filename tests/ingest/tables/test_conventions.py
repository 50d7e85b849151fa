"""What a workbook, an R file or a table's layout says about its cells."""

import io
import subprocess
import zipfile
from datetime import date, datetime
from shutil import which

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, read_whole
from tests.ingest.tables.reading import COLUMNS, problems, read, workbook

HEADER = ["Site", "Year", "Weight"]
ROWS = [("a", 2020, 1.5), ("b", 2021, 2.5), ("c", 2022, 4.5)]
TEXT = "Site,Year,Weight\na,2020,1.5\nb,2021,2.5\nc,2022,4.5\n"


def with_formula(cell, calculation):
    source = zipfile.ZipFile(io.BytesIO(workbook(A=[HEADER, ["a", 2020, 77]])))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode().replace('<c r="C2" t="n"><v>77</v></c>', cell)
            target.writestr(name, xml.replace('fullCalcOnLoad="1"', calculation))
    return file.getvalue()


@pytest.mark.parametrize(
    ("cell", "calculation"),
    [
        ('<c r="C2"><f>1+1</f><v>0</v></c>', 'fullCalcOnLoad="1"'),
        ('<c r="C2"><f>1+1</f><v>0</v></c>', 'calcMode="manual" calcOnSave="0"'),
        ('<c t="str" r="C2"><f>1+1</f></c>', ""),
        ('<c r="C2">\n <f t="array" ref="C2">1+1</f>\n <v/></c>', ""),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, cell, calculation):
    said = problems(tmp_path, with_formula(cell, calculation), "t.xlsx")
    assert "row 2, column C" in said and "Open the file in Excel and save it" in said


@pytest.mark.parametrize(
    ("cell", "calculation", "value", "n_warnings"),
    [
        ('<c r="C2"><f>1-1</f><v>0</v></c>', "", 0, 0),
        ('<c r="C2"><f>1+1</f><v>2</v></c>', 'fullCalcOnLoad="1"', 2, 0),
        ('<c r="C2" t="str"><f>""</f><v></v></c>', "", None, 0),
        ('<c r="C2"><f>1+1</f><v>2</v></c>', 'calcMode="manual"', 2, 1),
    ],
)
def test_a_saved_value_is_read(tmp_path, cell, calculation, value, n_warnings):
    got = read(tmp_path, with_formula(cell, calculation), "t.xlsx")
    assert (got.rows[0][2], len(got.warnings)) == (value, n_warnings)


def test_hidden_rows_are_read_with_a_warning(tmp_path):
    content = workbook(
        lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), A=[HEADER, *ROWS]
    )
    got = read(tmp_path, content, "t.xlsx")
    assert got.rows == ROWS and "hidden or filtered out" in got.warnings[0]
    assert read(tmp_path, content, "t.xlsx", where={"site": ["a", "c"]}).warnings == []


def test_a_merged_cell_belongs_to_each_of_its_rows(tmp_path):
    content = workbook(lambda sheet: sheet.merge_cells("A2:A3"), A=[HEADER, *ROWS])
    got = read(tmp_path, content, "t.xlsx", where={"site": "a"})
    assert (got.rows, got.warnings) == ([ROWS[0], ("a", 2021, 2.5)], [])
    content = workbook(lambda sheet: sheet.merge_cells("C2:C3"), A=[HEADER, *ROWS])
    assert (
        "row 3, column C (Weight): '1.5' is in a cell that is merged"
        in (read(tmp_path, content, "t.xlsx").warnings[0])
    )


def test_a_header_merged_over_two_rows(tmp_path):
    def merge(sheet):
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B1:B2")

    content = workbook(merge, A=[HEADER, [None, None, "(kg)"], *ROWS])
    got = read(tmp_path, content, "t.xlsx", [*COLUMNS[:2], Column("weight", unit="g")])
    assert (got.rows[0], got.warnings) == (("a", 2020, 1500), [])


def test_a_row_of_units_under_the_header(tmp_path):
    text = "time,latitude,sst\nUTC,degrees_north,K\n2020-01-16T00:00:00Z,4.5,300.15\n"
    wanted = [Column("time", "month"), Column("sst", unit="degC")]
    assert read(tmp_path, text, wanted=wanted).rows == [(date(2020, 1, 1), pytest.approx(27))]


def test_the_1904_date_system(tmp_path):
    content = workbook(
        lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904),
        A=[HEADER, ["a", datetime(2020, 1, 1), 1.5]],
    )
    assert b"<v>42369</v>" in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert read(tmp_path, content, "t.xlsx").rows == ROWS[:1]


def test_number_formats_that_change_what_a_cell_shows(tmp_path):
    def formats(sheet):
        sheet["A2"].number_format, sheet["C2"].number_format = "000", "#,##0,"

    got = read(tmp_path, workbook(formats, A=[HEADER, [7, 2020, 52_000]]), "t.xlsx")
    assert got.rows == [("007", 2020, 52_000)] and "column C are shown in thous" in got.warnings[0]


@pytest.mark.parametrize("label", ["Gesamt", "Grand Total:", "a Total", "Subtotal for b"])
def test_a_row_of_totals_is_refused_wherever_it_is(tmp_path, label):
    text = TEXT.replace("b,2021", f"{label},2020,1.5\nd,2020,1\ne,2020,1\nb,2021")
    assert f"row 3: '{label}' looks like a summary" in problems(tmp_path, text)


def test_a_total_without_a_label_gets_a_warning(tmp_path):
    assert (
        "row 5: this row is the sum"
        in (read(tmp_path, f"{TEXT},,8.5\n", wanted=COLUMNS[2:]).warnings[0])
    )
    labels = f"{TEXT}Total length,2020,8.5\n"
    assert read(tmp_path, labels).warnings == []


@pytest.mark.skipif(not which("Rscript"), reason="R is not installed")
def test_what_r_saves(tmp_path):
    script = """
    at <- c("2020-12-31 23:30", "2021-01-01 00:00")
    local <- as.POSIXct(at, tz = "Pacific/Auckland")
    tows <- data.frame(at = local, n = c(1L, NA), ok = c(NA, TRUE))
    stock <- data.frame(day = as.Date(at), index = c(1.5, NA), row.names = c("2020", "2021"))
    survey <- list(tows = tows, stock = stock, note = "simulated")
    save(survey, file = "a.rda")
    """
    (tmp_path / "a.R").write_text(script)
    subprocess.run(["Rscript", "a.R"], cwd=tmp_path, check=True)
    tows, stock = (
        read_whole(TableRef(file="a.rda", sheet=name), Reading(tmp_path)).rows()
        for name in ("tows", "survey$stock")
    )
    assert tows == [(datetime(2020, 12, 31, 23, 30), 1, None), (datetime(2021, 1, 1), None, True)]
    assert stock == [(date(2020, 12, 31), 1.5, "2020"), (date(2021, 1, 1), None, "2021")]
