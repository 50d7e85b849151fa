"""A table of `[tables]` is loaded whole and typed."""

import io
from datetime import date, datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, read_table, read_whole
from fishwell.ingest.tables.whole import snake_case
from tests.ingest.tables.reading import workbook

EXPECTED = pl.DataFrame(
    {
        "code": ["007", "012", "100"],
        "year": [2020, None, 2022],
        "landings_kt": [1.5, 2.0, None],
        "day": [date(2020, 1, 31), date(2021, 2, 1), None],
        "is_valid": [True, False, None],
        "espece": ["Morue é", None, "ND"],
    }
)
TEXT = """Code,Year,Landings (kt),Day,IsValid,Espèce
007,2020,1.5,2020-01-31,TRUE,Morue é
012,NA,2,2021-02-01,false,NA
100,2022,-,,,ND
"""
EUROPEAN = TEXT.replace(",", ";").replace("1.5", "1,5").replace("2020-01-31", "31.01.2020")


def whole(folder, content, warnings=(), name="t.csv", **settings):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    frame = read_whole(TableRef(file=name, **settings), reading := Reading(folder))
    assert len(reading.warnings) == len(warnings), reading.warnings
    assert all(part in said for part, said in zip(warnings, reading.warnings, strict=True))
    return frame


def parquet(frame):
    frame.write_parquet(file := io.BytesIO())
    return file.getvalue()


FORMS = {
    "clean": TEXT,
    "titles": f"Landings of 2020\nSource,ICES\n\n{TEXT}",
    "european": EUROPEAN.replace("2021-02-01", "01.02.2021"),
    "named months": TEXT.replace("2020-01-31", "31 Jan 2020").replace("2021-02-01", "1-Feb-2021"),
    "row of units": TEXT.replace("\n", "\n,,kt,,,\n", 1),
    "row numbers": "\n".join(f"{n or ''},{line}" for n, line in enumerate(TEXT.splitlines())),
    "workbook": workbook(A=[["Title"], TEXT.splitlines()[0].split(","), *EXPECTED.rows()]),
    "parquet": parquet(EXPECTED),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_typed_table(tmp_path, form):
    assert_frame_equal(whole(tmp_path, FORMS[form]), EXPECTED)


def test_where_and_columns(tmp_path):
    columns = {"catch": "Landings (kt)", "key": ["Code", "Year"]}
    got = whole(tmp_path, TEXT, where={"year": 2020}, columns=columns)
    assert got.select("catch", "key", "code").rows() == [(1.5, "007/2020", "007")]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("NomActive", "nom_active"),
        ("pH", "ph"),
        ("Tot.Wt", "tot_wt"),
        ("Spawning (%)", "spawning_pct"),
        ("Temp (°C)", "temp_deg_c"),
        ("Area (km²)", "area_km2"),
        ("lag -1", "lag_minus_1"),
        ("漁獲量", "漁獲量"),
    ],
)
def test_names(header, name):
    assert snake_case(header) == name


@pytest.mark.parametrize(
    ("header", "unit", "value"),
    [
        ("x (Mg)", "g", 2e6),
        ("x (mg)", "g", 2e-3),
        ("x (Mt)", "t", 2e6),
        ("x ('000 t)", "t", 2e3),
        ("x (10^3 t)", "t", 2e3),
        ("x (kg ha-1)", "g/m2", 0.2),
        ("x (kg/m²)", "g/m2", 2e3),
        ("x (mg m⁻²)", "g/m2", 2e-3),
        ("x (%)", "fraction", 0.02),
        ("x (°F)", "degC", -50 / 3),
    ],
)
def test_a_unit_survives_the_new_name(tmp_path, header, unit, value):
    frame = whole(tmp_path, f"id,{header}\na,2\n")
    reading = Reading(tmp_path, tables=lambda _: frame)
    table = read_table(TableRef(table="t"), [Column("x", unit=unit)], reading)
    assert table.frame["x"][0] == pytest.approx(value)


def column(*cells):
    return "id,x\n" + "".join(f'{index},"{cell}"\n' for index, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Catch t,catch (t)\n1,2\n", "would have the same name, 'catch_t'"),
        (column("1,234", 2), "a decimal or a number of thousands"),
        (workbook(A=[["id", "x"], [1, "=1+1"]]), "formula with no saved value"),
    ],
)
def test_what_would_be_lost_is_refused(tmp_path, content, said):
    with pytest.raises(InputError, match=said):
        whole(tmp_path, content)


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (["1.5", "2", "lost"], "loaded as text"),
        (["1.5", "<0.1"], "'<0.1' is not a number"),
        (["1.5", "#DIV/0!"], "'#DIV/0!' is not a number"),
        (["5%", "7%"], "loaded as text"),
        (["None", "None"], None),
        (["1", "2", "4", "5", "3a"], "loaded as text"),
        (["01/02/2020", "03/02/2020"], "the day or the month first"),
        (["41E0", "37E5"], None),
        (["12345678901234567890", "1"], None),
    ],
)
def test_what_stays_text_is_kept_as_written(tmp_path, cells, warning):
    assert whole(tmp_path, column(*cells), [warning] * bool(warning))["x"].to_list() == cells


@pytest.mark.parametrize(
    ("content", "values", "warning"),
    [
        (column(1, 2, 3, -99), [1, 2, 3, None], "'-99' was loaded as missing"),
        (column(1.5, 2, 3, 9999), [1.5, 2, 3, None], "'9999' was loaded as missing"),
        (column(1, 2, 3, 9999), [1, 2, 3, 9999], "may be a code"),
        (column(1.5, "-Inf"), [1.5, None], "is infinite"),
        (parquet(pl.DataFrame({"x": [1.0, float("inf")]})), [1, None], "is infinite"),
    ],
    ids=["negative", "among decimals", "among IDs", "infinity", "stored infinity"],
)
def test_no_code_or_infinity_is_loaded_silently(tmp_path, content, values, warning):
    assert whole(tmp_path, content, [warning])["x"].to_list() == values


def test_areas_that_are_one_number_stay_apart(tmp_path):
    assert whole(tmp_path, "Area,x\n27.1,1.5\n27.10,1.50\n").rows() == [
        ("27.1", 1.5),
        ("27.10", 1.5),
    ]


def test_headers_that_are_numbers_and_a_column_without_one(tmp_path):
    got = whole(tmp_path, "Lengths\nsite,10,20\na,1,2\nb,NA,NA\n")
    assert (got.columns, got.height) == (["site", "10", "20"], 2)
    assert (
        whole(tmp_path, ",x,y\n1990,1,2\n1991,3,4\n", ["column A, which has no header"]).width == 2
    )


def test_stored_types_are_kept(tmp_path):
    frame = pl.DataFrame(
        {
            "id": ["1", "2"],
            "big": [2**62 + 1, 2**62 + 2],
            "x": [1.0, float("nan")],
            "at": [datetime(2020, 1, 1, 12, 30), None],
        }
    )
    assert_frame_equal(whole(tmp_path, parquet(frame)), frame.fill_nan(None))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8))
def test_doubles_keep_every_bit(tmp_path_factory, numbers):
    got = whole(tmp_path_factory.getbasetemp(), column(*map(repr, numbers)), missing=[])
    assert got["x"].to_list() == numbers
