"""Numbers and dates are read one way or refused."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishwell.ingest.tables import Column
from tests.ingest.tables.reading import problems, read

NUMBER = [Column("x", nullable=True), Column("n")]
MONTH = [Column("x", "month"), Column("n")]


def table(cells, delimiter=",", other="1"):
    return f"x{delimiter}n\n" + "".join(f'"{cell}"{delimiter}"{other}"\n' for cell in cells)


def values(folder, text, wanted=NUMBER, **settings):
    return [row[0] for row in read(folder, text, wanted=wanted, **settings).rows]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table(["1.234", "2"]), [1.234, 2]),
        (table(["1,234", "2"], ";"), [1.234, 2]),
        (table(["1,234", "0,5"], "\t"), [1.234, 0.5]),
        (table(["1.234", "0.5"], ";"), [1.234, 0.5]),
        (table(["1,234", "850"], other="0.5"), [1234, 850]),
        (table(["1,234", "1,234,567"]), [1234, 1234567]),
        (table(["1.234", "2.000,5"], ";"), [1234, 2000.5]),
        (table(["−2", "1E+05", "1,5e-3", ".5", "'7"]), [-2, 1e5, 0.0015, 0.5, 7]),
        (table(["NA", "n/a", "#N/A", "NaN", "-", "", "3"]), [*[None] * 6, 3]),
    ],
)
def test_numbers(tmp_path, text, expected):
    assert values(tmp_path, text) == expected


@pytest.mark.parametrize(
    "text",
    [
        table(["1,234", "2"]),
        table(["1.234", "2"], ";"),
        table(["1,234", "0.5"]),
        table(["1.234", "850"], "\t", other="0,5"),
    ],
)
def test_a_number_that_reads_two_ways_needs_the_decimal_mark(tmp_path, text):
    assert "row 2, column A (x): '1" in problems(tmp_path, text, wanted=NUMBER)
    both = {values(tmp_path, text, decimal=mark)[0] for mark in ".,"}
    assert both == {1.234, 1234}


def test_a_column_that_is_not_used_settles_nothing(tmp_path):
    text = "x;n;day\n950;1;3.11\n1.400;2;4.11\n"
    assert "decimal or a number of thousands" in problems(tmp_path, text, wanted=NUMBER)


def test_one_column_of_decimal_commas_under_a_title(tmp_path):
    assert values(tmp_path, "Weights, 2020\nx\n1,5\n2\n", NUMBER[:1]) == [1.5, 2]


@pytest.mark.parametrize("cell", ["<0.1", "12 kg", "5%", "inf", "1e999", "1,23,4", "1_000", "1 2"])
def test_what_is_not_a_number_is_refused(tmp_path, cell):
    assert f"'{cell}' is not a number" in problems(tmp_path, table([cell]), wanted=NUMBER)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_any_double_is_read_to_the_last_bit(tmp_path_factory, numbers, style):
    delimiter, mark = style
    text = table([repr(number).replace(".", mark) for number in numbers], delimiter)
    assert values(tmp_path_factory.getbasetemp(), text, missing=[]) == numbers


@pytest.mark.parametrize(
    "cells",
    [
        ["1841-01-16 12:00:00", "1841-02-30"],
        ["1841-01", "184102"],
        ["01/01/1841", "01/02/1841"],
        ["1/1/1841", "2/1/1841"],
        ["31.01.1841", "28.02.1841"],
        ["Jan 1841", "1-February-1841"],
    ],
)
def test_months(tmp_path, cells):
    assert values(tmp_path, table(cells), MONTH) == [date(1841, 1, 1), date(1841, 2, 1)]


def test_an_excel_day_count(tmp_path):
    assert values(tmp_path, table(["43831"]), MONTH) == [date(2020, 1, 1)]


@pytest.mark.parametrize("cells", [["01/02/2020", "03/04/2020"], ["1/2/20"], ["2020"], ["18262"]])
def test_an_ambiguous_date_is_refused(tmp_path, cells):
    assert "Write it as 2024-01-31" in problems(tmp_path, table(cells), wanted=MONTH)
