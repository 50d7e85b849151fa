"""Files as people save them give what a clean file gives."""

import io
import re
import zipfile
from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest
import rdata

from tests.ingest.tables.reading import problems, read, workbook

CLEAN = "Site,Year,Weight\nBaie é,2020,1.5\nNord,2021,1250\nSud,2022,0.125\n"
ROWS = [("Baie é", 2020, 1.5), ("Nord", 2021, 1250.0), ("Sud", 2022, 0.125)]
LINES = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

TEXTS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301").encode(),
    "a space that does not break": CLEAN.replace(" ", "\u00a0").encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "semicolons": SEMICOLONS.encode(),
    "declared delimiter": f"sep=;\n{SEMICOLONS}".encode(),
    "titles": f"Survey of 2020, by site\n\nYear 3 of 5\n{CLEAN}".encode(),
    "empty rows and columns": "\n,,,,\n".join(
        f",{x.replace(',', ',,', 1)}," for x in LINES
    ).encode(),
    "R's write.csv": "\n".join(f'"{n or ""}",{line}' for n, line in enumerate(LINES)).encode(),
    "R's write.table": '"Site" "Year" "Weight"\n"1" "Baie é" 2020 1.5\n"2" "Nord" 2021 1250\n'
    '"3" "Sud" 2022 0.125\n'.encode(),
    "extra column": "\n".join(f"{line},note {n}" for n, line in enumerate(LINES)).encode(),
    "semicolons in a note": "\n".join(
        [f"{LINES[0]},by", *(f"{x},a; b" for x in LINES[1:])]
    ).encode(),
    "padded": CLEAN.replace(",", " ,\u00a0").encode(),
    "other spellings": CLEAN.replace("Site,Year,Weight", "STATION, year ,Tot.Wt").encode(),
    "thousands": CLEAN.replace("1250", '"1,250.0"').encode(),
    "spaced thousands": SEMICOLONS.replace("1250", "1\u202f250").encode(),
    "note at the foot": f"{CLEAN}\nSource: the 2020 survey\n".encode(),
    "repeated header": "\n".join([*LINES[:2], LINES[0], *LINES[2:]]).encode(),
    "dates for years": re.sub(r"(20\d\d)", r"01/07/\1", CLEAN).encode(),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text(tmp_path, form):
    assert read(tmp_path, TEXTS[form]).rows == ROWS


HEADER = ["Site", "Year", "Weight"]


def test_workbook_with_titles_dates_and_numbers_as_text(tmp_path):
    content = workbook(
        Data=[
            ["Survey"],
            [],
            [None, *HEADER],
            [None, "Baie é", datetime(2020, 3, 1), "1,5"],
            [None, "Nord ", "2021", " 1250"],
            [None, "Sud", 2022.0, 0.125],
        ]
    )
    assert read(tmp_path, content, "t.xlsx").rows == ROWS


def test_a_stored_number_is_never_taken_for_thousands(tmp_path):
    content = workbook(Data=[HEADER, [1.234, 2020, 1.234], ["b", 2020, "2,5"]])
    assert read(tmp_path, content, "t.xlsx").rows == [("1.234", 2020, 1.234), ("b", 2020, 2.5)]


def test_sheets_are_chosen_or_warned_about(tmp_path):
    content = workbook(First=[HEADER, ROWS[0]], Second=[HEADER, ROWS[1]])
    assert read(tmp_path, content, "t.xlsx", sheet="second").rows == ROWS[1:2]
    assert "not 'Second'" in read(tmp_path, content, "t.xlsx").warnings[0]
    said = problems(tmp_path, content, "t.xlsx", sheet="Secnd")
    assert said == "t.xlsx: there is no sheet 'Secnd'. Did you mean 'Second'?"


@pytest.mark.parametrize(
    ("skipped", "cells"), [(0, "A1:C"), (23, "X1:Z"), (25, "Z1:AB"), (49, "AX:AZ")]
)
def test_a_range_leaves_out_the_columns_on_both_sides(tmp_path, skipped, cells):
    rows = [[*["x"] * skipped, *row, *row * 12] for row in (HEADER, *ROWS)]
    assert read(tmp_path, workbook(Data=rows), "t.xlsx", cells=cells).rows == ROWS
    assert "could each be" in problems(tmp_path, None, "t.xlsx")


def test_a_range_that_cuts_the_table_short_warns(tmp_path):
    got = read(tmp_path, workbook(Data=[HEADER, *ROWS]), "t.xlsx", cells="A1:C3")
    assert got.rows == ROWS[:2]
    assert "continues below" in got.warnings[0]


@pytest.mark.parametrize(
    ("cell", "fault"), [("=1+1", "formula with no saved value"), ("#DIV/0!", "is not a number")]
)
def test_a_broken_formula_is_not_taken_for_missing(tmp_path, cell, fault):
    said = problems(tmp_path, workbook(Data=[HEADER, ["a", 2020, cell]]), "t.xlsx")
    assert said.startswith("t.xlsx, sheet 'Data', row 2, column C (Weight)") and fault in said


def test_a_workbook_that_understates_its_size_is_read_whole(tmp_path):
    source = zipfile.ZipFile(io.BytesIO(workbook(Data=[HEADER, *ROWS])))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'ref="A1:C4"', b'ref="A1:C2"'))
    assert read(tmp_path, file.getvalue(), "t.xlsx").rows == ROWS


def test_parquet(tmp_path):
    frame = pl.DataFrame(ROWS, HEADER, orient="row").with_columns(
        Year=pl.Series([date(year, 6, 1) for _, year, _ in ROWS]), Extra=pl.lit([1, 2])
    )
    frame.write_parquet(file := io.BytesIO())
    assert read(tmp_path, file.getvalue(), "t.parquet").rows == ROWS


def test_r_data(tmp_path):
    frame = pd.DataFrame(ROWS, columns=HEADER).astype({"Site": "category"})
    rdata.write_rds(tmp_path / "a.rds", frame)
    assert read(tmp_path, None, "a.rds").rows == ROWS
    rdata.write_rda(tmp_path / "b.rda", {"old": frame[:1], "new": frame})
    assert "Choose one with `sheet`" in problems(tmp_path, None, "b.rda")
    assert read(tmp_path, None, "b.rda", sheet="new").rows == ROWS
