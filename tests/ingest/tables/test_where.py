"""Choosing rows, naming a table instead of a file, and labels of several columns."""

from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import ColumnUse, Reading
from fishwell.ingest.tables import (
    Column,
    TableRef,
    cache,
    distinct_values,
    formats,
    has_column,
    read_sheet,
    read_table,
)
from fishwell.ingest.tables.values import joined_labels
from tests.ingest.tables.reading import COLUMNS, problems, read, workbook

STOCKS = """Species,cod and ling
Site,Year,Weight, Species ,Code,Valid
a,2020,1,Cod,007,TRUE
b,2021.0,2, COD ,7.0,FALSE
c,2022,broken,Ling,8,FALSE
d,2022,4,Hake,,FALSE
"""


@pytest.mark.parametrize(
    ("where", "sites"),
    [
        ({"species": " cod"}, "ab"),
        ({" SPECIES ": ["cod", "hake"]}, "abd"),
        ({"species": "cod", "year": 2021}, "b"),
        ({"year": "2021"}, "b"),
        ({"code": 7}, "ab"),
        ({"code": "007"}, "a"),
        ({"code": ""}, "d"),
        ({"valid": True}, "a"),
    ],
)
def test_where_keeps_rows_before_any_cell_is_judged(tmp_path, where, sites):
    got = read(tmp_path, STOCKS, where=where)
    assert "".join(row[0] for row in got.rows) == sites
    assert got.warnings == []


def test_a_value_that_matches_nothing_is_reported_with_the_values_found(tmp_path):
    assert problems(tmp_path, STOCKS, where={"species": "sole"}).endswith(
        "It asks for 'sole' in the column 'Species', whose values are 'COD', 'Hake' and 'Ling'."
    )
    said = problems(tmp_path, STOCKS, where={"species": "cod", "year": 2022})
    assert "in the rows chosen by 'Species' are '2020' and '2021'" in said
    assert "Did you mean 'Species'?" in problems(tmp_path, STOCKS, where={"specie": "cod"})
    [warning] = read(tmp_path, STOCKS, where={"species": ["cod", "hkae"]}).warnings
    assert "asks for 'hkae'" in warning
    [warning] = read(tmp_path, STOCKS.replace("Hake", "Cöd."), where={"species": "cod"}).warnings
    assert "left out the rows whose 'Species' is 'Cöd.'" in warning


def test_where_does_not_hide_rows_that_it_cannot_judge(tmp_path):
    header = "Site,Year,Weight,Species\n"
    shifted = f"{header}a,2020,1,cod\nb,2020,1,5,cod\n"
    assert "may have shifted" in problems(tmp_path, shifted, where={"species": "cod"})
    broken = f"{header}a,2020,1,cod\nb,2020,1,#REF!\n"
    assert "row 3, column D: '#REF!'" in problems(tmp_path, broken, where={"species": "cod"})
    once = f"{header}a,2020,1,cod\nb,2020,1,\nc,2020,1,ling\nd,2020,1,\n"
    assert "copy it into each" in read(tmp_path, once, where={"species": "cod"}).warnings[0]


def test_distinct_values_divide_the_rows(tmp_path):
    (tmp_path / "t.csv").write_text(STOCKS)
    ref, reading = TableRef(file="t.csv", where={"SPECIES": ["cod", "hake"]}), Reading(tmp_path)
    sheet = read_sheet(ref, reading)
    assert has_column(sheet, "species") and not has_column(sheet, "cod")
    values = distinct_values(sheet, "species", "for_each", reading)
    parts = {v: read_table(ref.narrowed("species", v), COLUMNS, reading).frame for v in values}
    assert {v: part["row"].to_list() for v, part in parts.items()} == {"COD": [3, 4], "Hake": [6]}


def test_the_record_says_how_each_column_was_read(tmp_path):
    rows = [["Station", "Year", "Weight (kg)", "Sex", "Note"], ["a", 2020, 2, "F"]]
    content = workbook(A=[*rows, ["b", 2020, 3, "M"]], B=rows)
    wanted = [*COLUMNS[:2], Column("weight", unit="g")]
    got = read(tmp_path, content, "t.xlsx", wanted, where={"sex": "f"})
    assert got.reading.columns == [
        ColumnUse("t.xlsx, sheet 'A'", header, quantity, unit, 2, 1)
        for header, quantity, unit in [
            ("Station", "site", None),
            ("Year", "year", None),
            ("Weight (kg)", "weight", "kg"),
            ("Sex", "row filter", None),
            ("Note", None, None),
        ]
    ]


def test_a_table_is_read_like_a_file_without_losing_digits(tmp_path):
    weights = [0.1 + 0.2, 1.234, 5.0]
    frame = pl.DataFrame(
        {"site": ["007", "b", "c"], "year": [date(2020, 5, 1)] * 3, "weight": weights}
    )
    reading = Reading(tmp_path, tables=lambda name: {"fish": frame}[name])
    table = read_table(TableRef(table="fish", where={"site": ["007", "B"]}), COLUMNS, reading)
    assert table.frame.rows() == [(1, "007", 2020, 0.1 + 0.2), (2, "b", 2020, 1.234)]
    frame = frame.with_columns(weight=-1.0)
    with pytest.raises(InputError, match=r"table fish, row 1, column C \(weight\)"):
        read_table(TableRef(table="fish"), COLUMNS, reading)
    with pytest.raises(InputError, match="There is no table 'fish'"):
        read_table(TableRef(table="fish"), COLUMNS, Reading(tmp_path))


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"file": "a", "table": "b"},
        {"table": "b", "sheet": "c"},
        {"file": "a", "missing": False},
        {"file": "a", "where": {"x": []}},
    ],
)
def test_an_unclear_reference_is_refused(given):
    with pytest.raises(ValidationError):
        TableRef(**given)


def test_a_file_is_parsed_once_until_it_changes(tmp_path, monkeypatch):
    parsed = []
    parse = formats.read_delimited
    monkeypatch.setattr(formats, "read_delimited", lambda *a: parsed.append(1) or parse(*a))
    text = f"Site,Year,Weight\né{tmp_path.name},2020,1\nb,2020,2\n"
    for site in ("b", f"é{tmp_path.name}"):
        got = read(tmp_path, text.encode("cp1252"), where={"site": site})
        assert got.rows[0][0] == site and "Windows-1252" in got.warnings[0]
    assert len(parsed) == 1
    monkeypatch.setattr(cache, "MAX_BYTES", 0)
    assert read(tmp_path, text.replace(",2\n", ",3\n")).rows[1][2] == 3
    read(tmp_path, text.encode("cp1252"))
    assert len(parsed) == 3


def test_a_label_of_several_columns(tmp_path):
    text = "Country,Haul,Year,Weight\nES,1,2020,5\nIE,1.0,2020,6\n"
    label = {"site": ["country", "Haul"]}
    assert read(tmp_path, text, columns=label).rows == [("ES/1", 2020, 5), ("IE/1", 2020, 6)]
    assert "row 4, column B (Haul)" in problems(tmp_path, f"{text}IE,,2020,6\n", columns=label)
    assert "only a label" in problems(tmp_path, text, columns={"weight": ["Haul", "Weight"]})


PART = st.none() | st.text("a/\\", min_size=1, max_size=3)


@given(st.sets(st.tuples(PART, PART), min_size=40, max_size=60))
def test_different_parts_never_give_one_label(pairs):
    parts = [pl.Series(part, dtype=pl.String) for part in zip(*pairs, strict=True)]
    assert joined_labels(parts).n_unique() == len(pairs)
