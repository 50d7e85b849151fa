import datetime as dt

import numpy as np
import polars as pl
import pytest

from fishwell.compute.errors import MethodError
from fishwell.compute.frames import InputFrame, date, flag, table, text, whole
from fishwell.compute.wording import listed, month_name

KINDS = {"region": pl.String, "year": pl.Int32, "day": pl.Date, "catch": pl.Float64}


def test_columns_get_their_types():
    given = pl.DataFrame(
        {"region": [7.0], "year": ["2001.0"], "day": ["2001-02-03 00:00"], "catch": [" 5 "], "x": 1}
    )
    rows = InputFrame("catch", given, KINDS, {"sector": pl.String}).checked()
    assert rows.rows() == [("7", 2001, dt.date(2001, 2, 3), 5.0, 1)]
    assert rows.drop("row").schema == KINDS


@pytest.mark.parametrize(
    ("column", "value", "problem"),
    [
        ("year", 2001.5, "catch, row 1 (year 2001.5): year is not a whole number."),
        ("year", 1e12, "year is not a whole number."),
        ("catch", "n/a", "catch, row 1 (catch 'n/a'): catch is not a number."),
        ("catch", np.inf, "catch is not a number."),
        ("catch", True, "catch is not a number."),
        ("catch", np.nan, "catch, row 1: catch is empty."),
        ("region", " ", "region is empty."),
        ("day", 2001, "day is not a date."),
    ],
)
def test_a_wrong_value_is_refused(column, value, problem):
    with pytest.raises(MethodError) as raised:
        InputFrame("catch", pl.DataFrame({column: [value]}), {column: KINDS[column]}).checked()
    assert problem in str(raised.value)


def test_problems_name_the_file_and_row_after_a_filter():
    given = pl.DataFrame(
        {"catch": [None, -1.0, -2.0], "file": ["a.csv", "a.csv", "b.csv"], "row": [4, 5, 9]}
    )
    frame = InputFrame("catch", given, {"catch": pl.Float64}, nullable=["catch"])
    frame.rows = frame.rows.drop_nulls()
    frame.refuse_outside("catch", 0, 10)
    frame.refuse(pl.col("catch") < -1, "Too low.")
    assert frame.problems == [
        "a.csv, row 5 and b.csv, row 9 (catch -1): catch must be from 0 to 10. Correct it.",
        "b.csv, row 9 (catch -2): Too low.",
    ]


def test_frames_report_their_problems_together():
    problems = []
    first = InputFrame("a", pl.DataFrame({"x": [1, 2]}), KINDS, max_rows=1, problems=problems)
    second = InputFrame("b", {"x": [1]}, KINDS, problems=problems)
    assert not first.loaded
    assert not second.loaded
    assert len(problems) == len(KINDS) + 2


def test_a_table_broadcasts_its_columns_and_has_null_for_what_is_not_finite():
    built = table(
        region=text(np.array(["a", "b"])[:, None]),
        year=whole([2001, 2002]),
        catch=[[1, np.inf], [np.nan, 4]],
        area=None,
    )
    assert built.rows() == [
        ("a", 2001, 1, None),
        ("a", 2002, None, None),
        ("b", 2001, None, None),
        ("b", 2002, 4, None),
    ]


@pytest.mark.parametrize("items", [[], [[]], [[1.0, 2.0], [3.0]]])
def test_a_table_has_the_same_types_with_rows_or_without(items):
    built = table(
        items,
        name=text(None),
        n=whole(lambda item: len(item) if len(item) > 1 else None, pl.Int64),
        long=flag(lambda item: np.bool_(len(item) > 1)),
        month=date(np.datetime64("2001-02")),
        value=lambda item: item,
    )
    assert built.dtypes == [pl.String, pl.Int64, pl.Boolean, pl.Date, pl.Float64]
    assert built["value"].to_list() == [value for item in items for value in item]
    assert built["n"].to_list() == [2, 2, None][: len(built)]


def test_wording():
    assert [listed("abcde"[:n], 3) for n in (0, 1, 3, 5)] == [
        "none",
        "a",
        "a, b and c",
        "a, b, c and 2 more",
    ]
    assert month_name(1961 * 12 + 11) == "1961-12"
