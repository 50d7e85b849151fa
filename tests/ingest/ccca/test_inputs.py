import json
import re
import tomllib

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fishwell.ingest import ccca
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import load_project
from fishwell.ingest.reading import Reading
from tests.compute.ccca.stocks import stock, with_value
from tests.conftest import ROOT

STOCK = stock().drop("oxygen")
START = "[ccca.a]\nreference_years = [1995, 2000]\n"
SECTION = START + 'file = "stock.csv"\n'
APART = SECTION + 'inputs.environment = "sea.csv"\n'
FUTURE = pl.DataFrame({"year": range(2020, 2031), "environment": 4.5})
MONTHLY = pl.DataFrame(
    [(year, month, year + month / 100) for year in (2000, 2001) for month in range(1, 13)],
    ["year", "month", "environment"],
    orient="row",
)
NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sept", "Oct", "Nov", "December"]
NAMED = MONTHLY.with_columns(pl.col("month").replace_strict(range(1, 13), NAMES))


def settings_of(folder, section, frames):
    for name, frame in frames.items():
        frame.write_csv(folder / f"{name}.csv")
    (folder / "fishwell.toml").write_text(section, encoding="utf-8")
    project = load_project(folder)
    if project.problems:
        raise InputError(*project.problems)
    return project.analyses[0].settings


def read(folder, section, **frames):
    """The raw tables, and the warnings as one text."""
    reading = Reading(folder)
    tables = ccca.read(settings_of(folder, section, {"stock": STOCK} | frames), reading)
    return tables, " ".join(reading.warnings)


def test_r_data_gives_the_same_rows_as_csv(shared, tmp_path):
    paths = (json.dumps(str(shared / "data/stocks" / n)) for n in ("turbot.csv", "turbot.rda"))
    csv, rda = (read(tmp_path, f"{START}file = {path}")[0] for path in paths)
    assert csv["index"]["index"].count() == 30
    for name in ("index", "catch", "climate"):
        assert_frame_equal(rda[name].drop("file", "row"), csv[name].drop("file", "row"))


def test_synonyms_are_found_and_a_clean_file_gets_no_warning(tmp_path):
    theirs = STOCK.rename({"index": "Survey", "catch": "LANDINGS", "environment": "E"})
    tables, warnings = read(
        tmp_path, SECTION, stock=theirs.with_columns(pl.lit(20).alias("CV (%)"))
    )
    assert tables["index"]["index"].equals(STOCK["index"])
    assert tables["catch"]["catch"].equals(STOCK["catch"])
    assert tables["climate"]["environment_1"].equals(STOCK["environment"])
    assert (set(tables["index"]["index_cv"]), warnings) == ({0.2}, "")


def test_a_header_that_nearly_names_the_environment_is_not_taken_for_none(tmp_path):
    with pytest.raises(InputError, match=r"'E \(bottom\)' may be the environment"):
        read(tmp_path, SECTION, stock=STOCK.rename({"environment": "E (bottom)"}))


def test_catches_are_taken_before_landings(tmp_path):
    landed = STOCK.with_columns(Landings=pl.col("catch") / 2, Discards=pl.col("catch") / 2)
    tables, warnings = read(tmp_path, SECTION, stock=landed.rename({"catch": "Catches"}))
    assert tables["catch"]["catch"].equals(STOCK["catch"]) and not warnings
    assert "'Discards' not used" in read(tmp_path, SECTION, stock=landed.drop("catch"))[1]
    assert not read(tmp_path, SECTION + 'columns.catch = "Landings"', stock=landed)[1]


@pytest.mark.parametrize(
    ("index", "catch", "setting", "factor", "unit", "warning"),
    [
        ("index", "Catch (kt)", "", 1, "kt", ""),
        ("Biomass (t)", "catch", "", 1, "t", ""),
        ("Biomass (kt)", "catch_t", "", 1000, "t", ""),
        ("Biomass (kt)", "Catch (t/yr)", "", 1000, "t", ""),
        ("Biomass (kt)", "Catch (t)", "catchability = 0.001", 1000, "t", "convert it again"),
        ("Index (kg/tow)", "Catch (t)", "", 1, "t", "unless you set catchability"),
        ("Index (kg/tow)", "Catch (t)", "catchability = 0.01", 1, "t", ""),
        ("Index (kg/tow)", "catch", 'units.catch = "boxes"', 1, "boxes", "set catchability"),
        ("Biomass (t)", "catch", 'units.catch = "kt"', 1, "kt", "read as being in one unit"),
        ("index", "Catch (kt)", 'units.catch = "t"', 1, "kt", "its table states 'kt'"),
        ("index", "Catch (t)", 'units.catch = "tonnes"', 1, "tonnes", ""),
    ],
)
def test_units_in_headers(tmp_path, index, catch, setting, factor, unit, warning):
    theirs = STOCK.rename({"index": index, "catch": catch})
    tables, warnings = read(tmp_path, SECTION + setting, stock=theirs)
    assert tables["index"]["index"].to_list() == pytest.approx(list(STOCK["index"] * factor))
    assert tables["units"].rows() == [("catch", unit)]
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    "setting",
    [
        'environment = ["lag_1", "lag_-1 (°C)"]',
        'columns = { environment = ["lag_1", "lag_-1 (°C)"] }',
        'environment = ["a", "b"]\ncolumns = { a = "lag_1", b = "lag_-1 (°C)" }',
    ],
)
def test_several_variables_are_read_by_their_exact_headers(tmp_path, setting):
    theirs = stock().rename({"environment": "lag_1", "oxygen": "lag_-1 (°C)"})
    tables, _ = read(tmp_path, SECTION + setting, stock=theirs.with_columns(**{"lag_-1": 0}))
    found = tables["climate"]["environment_1", "environment_2"]
    assert found.rows() == stock()["environment", "oxygen"].rows()


def test_the_file_may_be_a_table_of_its_own(tmp_path):
    nested = 'file = { file = "stock.csv", columns = { environment = "oxygen" } }'
    tables, _ = read(tmp_path, START + nested, stock=stock())
    assert tables["climate"]["environment_1"].equals(stock()["oxygen"])


@pytest.mark.parametrize("header", ["environment", "E", "oxygen"])
def test_a_path_goes_by_any_name_of_the_variable(tmp_path, header):
    section = SECTION + 'columns.environment = "oxygen"\nscenarios.far = { file = "path.csv" }'
    tables, _ = read(tmp_path, section, stock=stock(), path=FUTURE.rename({"environment": header}))
    assert tables["climate"].filter(scenario="far")["environment_1"].to_list() == [4.5] * 11


@pytest.mark.parametrize(
    "sea",
    [
        MONTHLY,
        NAMED,
        MONTHLY.select("environment", date=pl.date("year", "month", 15)),
        MONTHLY.select("year", "environment", time=pl.date("year", "month", 15)),
        MONTHLY.pivot("month", index="year"),
        NAMED.pivot("month", index="year"),
        NAMED.with_columns("environment_" + pl.col("month"))
        .rename({"literal": "m"})
        .pivot("m", index="year", values="environment"),
    ],
)
def test_monthly_values_are_read_in_each_layout(tmp_path, sea):
    tables, warnings = read(tmp_path, APART + "months = [12, 1]\nlag_years = 2", sea=sea)
    assert sorted(tables["climate"]["year", "month", "environment_1"].rows()) == MONTHLY.rows()
    assert (tables["months"].rows(), warnings) == ([(0, 2), (12, 3), (1, 2)], "")


def test_the_month_of_a_yearly_value_is_ignored(tmp_path):
    tables, _ = read(tmp_path, APART, sea=MONTHLY.filter(month=6))
    assert tables["climate"]["month"].to_list() == [0, 0]


@pytest.mark.parametrize(
    ("setting", "frames", "warning"),
    [
        ("", {"sea": MONTHLY.filter(pl.col("environment") != 2000.07)}, "no value for 2000-07"),
        ("months = [6, 8]", {}, "only these two months"),
        ("months = [1, 2, 12]", {}, "December from the end of the same year"),
        ('months = [6]\nscenarios.a.file = "a.csv"', {"a": FUTURE}, "a.csv has one value per year"),
        ("", {"stock": STOCK.with_columns(index=pl.col("year") - 1990)}, "like row numbers"),
        ("", {"stock": STOCK.with_columns(index=pl.col("year") % 2 + 1)}, "numbers or labels"),
        ('columns.index = "ln_b"', {"stock": STOCK.rename({"index": "ln_b"})}, "a logarithm"),
        (
            "",
            {"stock": STOCK.with_columns(gear=pl.Series(["Engel"] * 9 + ["Campelen"] * 21))},
            "different values of 'gear'",
        ),
        (
            'inputs.catch = "c.csv"',
            {name: STOCK.with_columns(region=pl.lit(name)) for name in ("stock", "c")},
            "The region of the index is 'stock'",
        ),
    ],
)
def test_a_likely_misreading_gets_a_warning(tmp_path, setting, frames, warning):
    assert warning in read(tmp_path, APART + setting, **{"sea": MONTHLY} | frames)[1]


def test_for_each_divides_only_the_tables_that_have_the_column(tmp_path):
    both = pl.concat(
        STOCK.with_columns(pl.col("index") * i, Species=pl.lit(name))
        for i, name in ((1, "Cod"), (2, "Hake"))
    )
    section = APART + 'for_each = "species"\nscenarios.a.file = "a.csv"'
    frames = {"stock": both, "sea": STOCK, "a": both.with_columns(environment="index")}
    analyses = ccca.expand(settings_of(tmp_path, section, frames), Reading(tmp_path))
    assert list(analyses) == ["Cod", "Hake"]
    tables = ccca.read(analyses["Hake"], Reading(tmp_path))
    assert tables["index"]["index"].equals(2 * STOCK["index"])
    assert tables["climate"]["environment_1"].to_list() == [
        *STOCK["environment"],
        *2 * STOCK["index"],
    ]
    with pytest.raises(InputError, match="The rows differ in 'Species'"):
        read(tmp_path, SECTION, stock=both)


def test_a_catch_in_parts_is_to_be_added_and_not_chosen(tmp_path):
    parts = pl.concat(STOCK.with_columns(Gear=pl.lit(gear)) for gear in ("Trawl", "Gillnet"))
    with pytest.raises(InputError, match=r"differ in 'Gear'.*add them up in a SQL model"):
        read(tmp_path, SECTION + 'inputs.catch = "parts.csv"', stock=STOCK, parts=parts)


def test_the_problems_of_all_tables_come_together(tmp_path):
    frames = {"stock": with_value(STOCK, "year", [1991], 1990), "sea": pl.concat([MONTHLY] * 2)}
    with pytest.raises(InputError, match=r"(?s)stock.csv, row 3.*sea.csv, row 26.*a.csv: no such"):
        read(tmp_path, APART + 'scenarios.a.file = "a.csv"', **frames)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (SECTION + "scenarios.far = { shfit = 1 }", "Did you mean 'shift'"),
        (SECTION + 'scenarios.far = { sheet = "x" }', "describe a `file`"),
        (SECTION + 'environment = ["T", "t"]', "by more than case and punctuation"),
        (SECTION + 'environment = "oxygn"', "no column is headed oxygn.*'oxygen'"),
        (SECTION + 'environment = "a"\ncolumns.environment = ["b"]', "not in both"),
        (SECTION + 'areas = "stock.csv"', "must be polygons"),
        (
            SECTION + 'environment = ["environment", "oxygen"]\nscenarios.far.file = "path.csv"',
            "path.csv: no column is headed 'environment' and 'oxygen'",
        ),
        (SECTION + "months = [6]", "only one value per year"),
        (SECTION + "months = [1, 3, 2, 4]", "each month once, in their order"),
        (APART + "months = [6, 7]", "sea.csv: there are no values for month 7"),
        (SECTION + 'inputs.environment = "path.csv"', "no column is headed environment or E"),
        (START + 'inputs.index = "stock.csv"', "both inputs.index and inputs.catch"),
        (APART + 'inputs.index = "a"\ninputs.catch = "b"', "so remove `file`"),
        (START + 'environment = "sst"\ninputs = { index = "a", catch = "b" }', "give inputs.env"),
    ],
)
def test_settings_that_cannot_be_read_are_explained(tmp_path, section, message):
    path, sea = FUTURE.rename({"environment": "x"}), MONTHLY.filter(pl.col("month") < 7)
    with pytest.raises(InputError, match=message):
        read(tmp_path, section, stock=stock(), path=path, sea=sea)


def test_areas_are_named_by_their_file_or_else_numbered(tmp_path):
    section = ccca.write_example(tmp_path)
    assert read(tmp_path, section)[0]["areas"]["region"].to_list() == ["East Channel", "West Bank"]
    path = tmp_path / "data/ccca/simulated_areas.geojson"
    path.write_text(path.read_text().replace('"name"', '"note"'))
    assert read(tmp_path, section)[0]["areas"]["region"].to_list() == ["Area 1", "Area 2"]


def test_the_manual_holds_valid_settings():
    page = (ROOT / "docs/ccca.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    for text in examples:
        [given] = tomllib.loads(text)["ccca"].values()
        assert ccca.Analysis(**given).reference_years
    assert len(examples) > 1


BY_TABLE = START + 'inputs = { index = "survey.csv", catch = "landed.csv" }\n'


def test_a_column_of_units_applies_to_an_index_that_has_a_cv(tmp_path):
    survey = STOCK["year", "index"].with_columns(cv=0.2, unit=pl.lit("kg"))
    landed = STOCK["year", "catch"].with_columns(unit=pl.lit("t"))
    tables, warnings = read(tmp_path, BY_TABLE, survey=survey, landed=landed)
    assert tables["index"]["index"].to_list() == pytest.approx(list(STOCK["index"] / 1000))
    assert (set(tables["index"]["index_cv"]), warnings) == ({0.2}, "")


@pytest.mark.parametrize(("unit", "warns"), [("thousand pounds", True), ("tonnes", False)])
def test_a_title_with_another_unit_than_the_index_gives_a_warning(tmp_path, unit, warns):
    (tmp_path / "landed.csv").write_text(
        f"Landings in {unit}\n{STOCK['year', 'catch'].write_csv()}"
    )
    _, warnings = read(tmp_path, BY_TABLE, survey=STOCK.rename({"index": "Biomass (t)"}))
    assert (f"the catch in '{unit}'" in warnings) == warns


@pytest.mark.parametrize("header", ["Discards", "Recreational", "Unreported"])
def test_other_removals_beside_the_catch_give_a_warning(tmp_path, header):
    assert (
        f"'{header}' not used"
        in read(tmp_path, SECTION, stock=STOCK.with_columns(**{header: 5}))[1]
    )


def test_one_catch_for_every_species_gives_a_warning(tmp_path):
    survey = pl.concat(STOCK.with_columns(species=pl.lit(name)) for name in ("Cod", "Hake"))
    frames = {"survey": survey, "landed": STOCK.with_columns(Name=pl.lit("Cod"))}
    reading = Reading(tmp_path)
    settings = settings_of(tmp_path, BY_TABLE + 'for_each = "species"', frames)
    ccca.read(ccca.expand(settings, reading)["Hake"], reading)
    assert "every stock gets the same catch" in " ".join(reading.warnings)


def test_months_in_another_language_are_not_dropped_in_silence(tmp_path):
    names = "Ene Feb Mar Abr May Jun Jul Ago Sep Oct Nov Dic"
    sea = STOCK.select("year", **dict.fromkeys(names.split(), "environment"))
    assert "If 'Ene', 'Abr', 'Ago' and 'Dic' are months" in read(tmp_path, APART, sea=sea)[1]
    assert not read(tmp_path, APART + "months = [5, 6]", sea=sea)[1]
