"""No header, unit, code or mixture of rows is given a meaning without a word."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishwell.ingest.missing_codes import find_codes
from fishwell.ingest.problems import InputError
from fishwell.ingest.tables import ANY_UNIT, Column
from tests.ingest.tables.reading import problems, read, workbook

WEIGHT = Column("weight", unit="g")
AGE = Column("age", unit="days")
SHARE = Column("spawning", unit="fraction")
COUNT = Column("spawning", unit="count")
CATCH = Column("catch", synonyms=("landings",), unit=ANY_UNIT)


def one(folder, header, column, cell="12", **settings):
    return read(folder, f"{header}\tid\n{cell}\ta\n", wanted=[column], **settings)


@pytest.mark.parametrize(
    ("header", "column", "value", "unit"),
    [
        ("Weight", WEIGHT, 12, None),
        ("weight [kg]", WEIGHT, 12_000, "kg"),
        ("Weight..kg.", WEIGHT, 12_000, "kg"),
        ("Weight, kg", WEIGHT, 12_000, "kg"),
        ("weight in kg", WEIGHT, 12_000, "kg"),
        ("weight_Mg", WEIGHT, 12e6, "Mg"),
        ("weight_mg", WEIGHT, 0.012, "mg"),
        ("age_hours", AGE, 0.5, "hours"),
        ("AgeHours", AGE, 0.5, "Hours"),
        ("weightkg", WEIGHT, 12_000, "kg"),
        ("density_m2", Column("density", unit="eggs/m2"), 12, "per m2"),
        ("Density (eggs/0.05 m2)", Column("density", unit="eggs/m2"), 240, "eggs/0.05 m2"),
        ("Area (nm2)", Column("area", unit="km2"), 12 * 1.852**2, "nm2"),
        ("Age (h)", AGE, 0.5, "h"),
        ("Spawning (%)", SHARE, 0.12, "%"),
        ("% spawning", SHARE, 0.12, "%"),
        ("spawning_pct", SHARE, 0.12, "pct"),
        ("biomass_kg_ha", Column("biomass", unit="g/m2"), 1.2, "kg/ha"),
        ("biomass_kg_m_2", Column("biomass", unit="g/m2"), 12_000, "kg m-2"),
        ("Catch (kt/yr)", Column("catch", unit=("t", "t/yr")), 12_000, "kt/yr"),
        ("Landings (kt)", CATCH, 12, "kt"),
        ("Landings\uff08kt\uff09", CATCH, 12, "kt"),
        ("landings_kt", CATCH, 12, "kt"),
        ("Catch (kg/tow)", CATCH, 12, "kg/tow"),
    ],
)
def test_a_unit_in_a_header_is_converted_and_reported(tmp_path, header, column, value, unit):
    got = one(tmp_path, header, column)
    assert got.rows[0][0] == pytest.approx(value, rel=1e-14)
    assert (got.table.units.get(column.name), got.warnings) == (unit, [])


@pytest.mark.parametrize(
    ("header", "column", "said"),
    [
        ("Spawning (%)", COUNT, "must be a count, and '%' cannot be converted"),
        ("Spawning %", Column("spawning"), "cannot be given in '%'"),
        ("weight_cm", WEIGHT, "must be in g"),
        ("Weight (stone)", WEIGHT, "'stone' is not a unit that Fishwell knows"),
        ("WeightMg", WEIGHT, "'Mg or mg' is not a unit"),
        ("weight_m", WEIGHT, "no column is headed weight"),
        ("age_min", AGE, "no column is headed age"),
        ("catch_year", CATCH, "no column is headed catch"),
        ("Catch (CV)", CATCH, "may be the catch"),
        ("Catch (t)\tLandings", CATCH, "could each be the catch"),
    ],
)
def test_a_header_that_means_something_else_is_refused(tmp_path, header, column, said):
    with pytest.raises(InputError, match=said):
        one(tmp_path, header, column)


def test_a_chosen_column_has_its_unit_read_too(tmp_path):
    def chosen(header, **settings):
        return one(tmp_path, header, WEIGHT, columns={"weight": header}, **settings)

    assert chosen("Mass (kg) female").rows == [(12_000,)]
    assert chosen("mass_females").rows == [(12,)]
    assert "was read in g" in chosen("Mass (gutted)").warnings[0]
    with pytest.raises(InputError, match="column_units"):
        chosen("Mass (tons)")
    with pytest.raises(InputError, match="looks like a logarithm"):
        chosen("log10_mass")
    assert chosen("Mass (tons)", column_units={"weight": "t"}).rows == [(12e6,)]
    with pytest.raises(InputError, match="`column_units` names 'mass'"):
        chosen("Mass", column_units={"mass": "t"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Females (kg)\nid,weight\na,2\n", "row 1 says 'kg'"),
        ("All weights are in kg as landed.\nid,weight\na,2\n", "row 1 says 'kg'"),
        ("Unit,weight\ng,2\nkg,2\n", "the column 'Unit' says 'kg'"),
        ("Caught in 2020 (in grams), in 100 m\nUnit,weight\ng,2\n", None),
    ],
)
def test_a_unit_that_is_stated_elsewhere_is_not_ignored(tmp_path, text, said):
    warnings = read(tmp_path, text, wanted=[WEIGHT]).warnings
    assert [said in warning for warning in warnings] == [True] * bool(said)
    assert read(tmp_path, text, wanted=[WEIGHT], column_units={"weight": "kg"}).warnings == []


def test_a_column_of_units_applies_if_it_is_clear_whose_it_is(tmp_path):
    assert read(tmp_path, "Unit,weight\nkg,2\n", wanted=[WEIGHT]).rows == [(2_000,)]
    text = "Weight,Catches,WeightUnits,CatchesLandingsUnits\n2,3,kg,kt\n"
    got = read(tmp_path, text, wanted=[WEIGHT, Column("catches", unit=ANY_UNIT)])
    assert (got.rows, got.table.units) == ([(2_000, 3)], {"weight": "kg", "catches": "kt"})


def test_an_optional_column_is_not_missed_silently_for_its_brackets(tmp_path):
    wanted = [WEIGHT, Column("region", "text", required=False)]
    [warning] = read(tmp_path, "Region (ICES),weight\n4a,2\n", wanted=wanted).warnings
    assert "'Region (ICES)' may be the region" in warning


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("a,{},5,trawl\na,{},4,line\na,{},9,\n", "row 4 and others are the sums"),
        ("a,{},5,x\nTotal,{},5,x\n", "the site 'Total' looks like a total"),
    ],
)
def test_a_total_is_not_added_to_its_parts_silently(tmp_path, rows, said):
    body = "".join(rows.replace("{}", year) for year in ("2020", "2021"))
    got = read(tmp_path, f"Site,Year,Weight,Gear\n{body}")
    got.table.check_pooling(["site", "year"], "added", got.reading)
    assert [said in warning for warning in got.warnings] == [True]


def test_na_among_country_codes(tmp_path):
    text, wanted = "id,x\nZA,1\nNA,2\nAO,3\n", [Column("id", "text", nullable=True), Column("x")]
    assert "'NA' was read as missing" in read(tmp_path, text, wanted=wanted).warnings[0]
    assert read(tmp_path, text, wanted=wanted, missing={"id": []}).rows[1] == ("NA", 2)
    got = read(tmp_path, text, wanted=wanted, missing=[])
    assert (got.rows[1], got.warnings) == ((None, 2), [])


def test_signs_in_a_chosen_header_count(tmp_path):
    with pytest.raises(InputError, match="there is no column 'lag -1'"):
        one(tmp_path, "lag_1", WEIGHT, columns={"weight": "lag -1"})


def test_a_cell_shown_in_per_cent_is_scaled_once(tmp_path):
    def shown(sheet):
        sheet["A2"].number_format = "0%"

    for header, column, value in [
        ("Spawning (%)", SHARE, 0.07),
        ("Spawning", SHARE, 0.07),
        ("Spawning", Column("spawning"), 0.07),
        ("Spawning", Column("spawning", "percent"), 7),
    ]:
        content = workbook(shown, A=[[header], [0.07]])
        assert read(tmp_path, content, "t.xlsx", [column]).rows == [(pytest.approx(value),)]


def test_a_guess_is_said_until_it_is_confirmed(tmp_path):
    batch = Column("batch_fecundity", guesses=("fecundity",))
    assert "'Fecundity' was taken as the batch" in one(tmp_path, "Fecundity", batch).warnings[0]
    assert not one(tmp_path, "Fecundity", batch, columns={"batch_fecundity": "fecundity"}).warnings


def series(values):
    return "id,x\n" + "".join(f"{index},{value}\n" for index, value in enumerate(values))


X = [Column("id", "text"), Column("x", nullable=True)]
CODES = "-999 -99 -9 -9.9 -99.9 -999.9 -9999 -9999.9 -999.25 -888 -32768 -32767 32767 65535"
CODES += " 99.9 999 999.9 9999 99999 1e20 -1e34 9.97e36 -2147483648"


@pytest.mark.parametrize("code", CODES.split())
def test_a_code_for_missing_is_refused_until_it_is_declared(tmp_path, code):
    text = series([2.6, 3.1, code, 2.9, 3.4])
    said = problems(tmp_path, text, wanted=X)
    assert said.startswith(f"t.csv, row 4, column B (x): '{code}' looks like a code")
    for declared in ([float(code)], {"X": float(code)}):
        assert read(tmp_path, text, wanted=X, missing=declared).rows[2] == ("2", None)
    assert read(tmp_path, text, wanted=X, missing=[]).rows[2] == ("2", float(code))


@pytest.mark.parametrize(
    "values",
    [
        [950, 999, 1020, 870],
        [8000, 9999, 7600, 9100],
        [-5.5, -9, 3.2, 0.4],
        [-97, -98, -99, -96],
        [12, 99, 35, 40],
        [-2500, -999, -40, -700],
        [3e20, 1e20, 2e20, 5e19],
        [99],
    ],
)
def test_a_real_value_that_looks_like_a_code_is_kept(tmp_path, values):
    got = read(tmp_path, series(values), wanted=X)
    assert ([x for _, x in got.rows], got.warnings) == (values, [])


@pytest.mark.parametrize("values", [[200, 310, 999, 250], [9999, 8000, 9999, 20500, 14100]])
def test_a_doubtful_code_gets_a_warning(tmp_path, values):
    [warning] = read(tmp_path, series(values), wanted=X).warnings
    assert "may be a code for a missing value" in warning


@given(st.integers(0, 2**32), st.floats(0, 12))
def test_ordinary_series_are_not_refused(seed, log_mean):
    values = np.random.default_rng(seed).lognormal(log_mean, 0.6, (20, 30)).round()
    assert not any(code.is_certain for row in values for code in find_codes(row))


def test_the_message_about_a_code_names_the_year(tmp_path):
    assert "missing value (in 2021)" in problems(tmp_path, "Site,Year,Weight\na,2021,-999\n")


def test_a_declared_code_does_not_erase_a_label(tmp_path):
    text = "id,x\n9999,9999\nn.s.,2\n"
    wanted = [Column("id", "text", nullable=True), X[1]]
    assert read(tmp_path, text, wanted=wanted, missing=[9999, "N.S."]).rows[:2] == [
        ("9999", None),
        (None, 2),
    ]


def pooled(folder, header, values, how, **options):
    text = f"Site,Year,Weight,{header}\n" + "".join(f"a,2020,1,{value}\n" for value in values)
    got = read(folder, text, where=options.pop("where", {}))
    got.table.check_pooling(["year", "region"], how, got.reading, **options)
    return got.warnings


@pytest.mark.parametrize(
    ("header", "values", "how"),
    [
        ("Sex", ["1", "2"], "pooled"),
        ("Kjønn", ["F", "M"], "pooled"),
        ("Species code", ["COD", "HAD"], "pooled"),
        ("Gear", ["Engel", "Campelen"], "pooled"),
        ("Scenario", ["low", "warm"], "added"),
        ("Path", ["ssp126", "ssp585"], "added"),
        ("Element", ["catch", "value"], "added"),
        ("In", ["kg", "t"], "added"),
        ("Fleet", ["Total", "Trawl", "Lines"], "added"),
    ],
)
def test_rows_that_are_different_things_are_not_pooled_silently(tmp_path, header, values, how):
    [warning] = pooled(tmp_path, header, values, how)
    assert f"'{header}'" in warning and "where = {" in warning
    assert pooled(tmp_path, header, values, how, where={header: values}) == []
    with pytest.raises(InputError):
        pooled(tmp_path, header, values, how, refuse=True)


@pytest.mark.parametrize(
    ("header", "values", "how"),
    [
        ("Sex", ["F", "f", "NA"], "pooled"),
        ("Length", ["31.5", "40"], "pooled"),
        ("Notes", ["torn net", "calm"], "pooled"),
        ("Gear", ["Trawl", "Lines"], "added"),
        ("Survey", ["A", "B"], "pooled"),
    ],
)
def test_rows_that_belong_together_get_no_warning(tmp_path, header, values, how):
    assert pooled(tmp_path, header, values, how, expected=["survey"]) == []


def test_repeated_rows_are_refused_with_the_column_that_tells_them_apart(tmp_path):
    text = "Site,Year,Weight,CV,Stock name\na,2020,1,0.2,Cod\na,2020,2,0.3,Ling\n"
    with pytest.raises(InputError, match=r'where = { "Stock name" = "Cod" }'):
        read(tmp_path, text).table.refuse_repeats("site", "year")
