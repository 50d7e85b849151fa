import json
import re
import tomllib
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fishwell.dagster_project.methods import ccca as wiring
from fishwell.dagster_project.reading import read_analysis
from fishwell.ingest.ccca import Analysis, write_example
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import load_project
from tests.compute.ccca.stocks import stock, with_value
from tests.conftest import ROOT

STOCK = stock()
SECTION = '[ccca.a]\nreference_years = [1995, 2000]\nfile = "stock.csv"\n'
FUTURE = pl.DataFrame({"year": range(2020, 2031), "environment": 4.5})


def read(folder, section, **frames):
    for name, frame in frames.items():
        frame.write_csv(folder / f"{name}.csv")
    (folder / "fishwell.toml").write_text(section, encoding="utf-8")
    project = load_project(folder)
    if project.problems:
        raise InputError(*project.problems)
    [analysis] = project.analyses
    return analysis.settings, read_analysis(project, analysis).tables


def values(frame, variable):
    return frame.filter(variable=variable)["value"].to_list()


def test_r_data_gives_the_same_results_as_csv(shared, tmp_path):
    results = []
    for name in ("turbot.csv", "turbot.rda"):
        path = json.dumps(str(shared / "data/stocks" / name))
        settings, tables = read(tmp_path, SECTION.replace('"stock.csv"', path) + "draws = 1000")
        results.append(wiring.compute(SimpleNamespace(settings=settings, tables=tables)).tables)
    assert results[0]["productivity"].height == 30
    for name, frame in results[0].items():
        assert_frame_equal(results[1][name], frame, rel_tol=1e-9, abs_tol=1e-12)


def test_synonyms_are_found(tmp_path):
    theirs = STOCK.rename({"index": "Survey", "catch": "LANDINGS", "environment": "E"})
    _, tables = read(tmp_path, SECTION, stock=theirs)
    for name in ("index", "catch", "environment"):
        assert values(tables["series"], name) == STOCK[name].to_list()


@pytest.mark.parametrize(
    "setting",
    [
        'environment = ["lag_1", "lag_-1 (°C)"]',
        'columns = { environment = ["lag_1", "lag_-1 (°C)"] }',
        'environment = ["a", "b"]\ncolumns = { a = "lag_1", b = "lag_-1 (°C)" }',
    ],
)
def test_several_variables_are_read_by_their_exact_headers(tmp_path, setting):
    theirs = STOCK.rename({"environment": "lag_1", "oxygen": "lag_-1 (°C)"})
    settings, tables = read(tmp_path, SECTION + setting, stock=theirs.with_columns(**{"lag_-1": 0}))
    found = [values(tables["series"], name) for name in settings.environment]
    assert found == [STOCK["environment"].to_list(), STOCK["oxygen"].to_list()]


def test_the_file_may_be_a_table_of_its_own(tmp_path):
    nested = '{ file = "stock.csv", columns = { environment = "oxygen" } }'
    _, tables = read(tmp_path, SECTION.replace('"stock.csv"', nested), stock=STOCK)
    assert values(tables["series"], "environment") == STOCK["oxygen"].to_list()


@pytest.mark.parametrize("header", ["environment", "E", "oxygen"])
def test_a_path_goes_by_any_name_of_the_variable(tmp_path, header):
    section = SECTION + 'columns.environment = "oxygen"\nscenarios.far = { file = "path.csv" }'
    _, tables = read(tmp_path, section, stock=STOCK, path=FUTURE.rename({"environment": header}))
    assert values(tables["paths"].filter(scenario="far"), "environment") == [4.5] * 11


def test_every_problem_is_reported_once_and_before_computing(tmp_path):
    series = with_value(with_value(STOCK, "index", [1992], 0), "catch", [1993], -5)
    series = pl.concat([series.filter(pl.col("year") != 2004), STOCK.tail(1)])
    section = SECTION + 'status_quo_years = [2018, 2022]\nscenarios.far = { file = "path.csv" }'
    with pytest.raises(InputError) as raised:
        read(tmp_path, section, stock=series, path=FUTURE.head(8))
    expected = [
        r"stock.csv, row 4, column B \(index\): '0.0' is zero",
        r"stock.csv, row 5, column C \(catch\): '-5.0' is negative",
        r"stock.csv, row 31, column A \(year\): '2019' repeats",
        "stock.csv: .*no row for 2004",
        "status_quo_years",
        "path.csv: .*no value for 2028–2029",
    ]
    for pattern, problem in zip(expected, raised.value.problems, strict=True):
        assert re.search(pattern, problem)


def test_a_zero_in_a_year_that_is_dropped_anyway_is_no_problem(tmp_path):
    series = with_value(with_value(STOCK, "index", [1990], 0), "environment", [1990], None)
    assert values(read(tmp_path, SECTION, stock=series)[1]["series"], "index")[0] == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("scenarios.far = { shfit = 1 }", "Did you mean 'shift'"),
        ('scenarios.far = { sheet = "x" }', "describe a `file`"),
        ('environment = ["T", "t"]', "by more than case and punctuation"),
        ('environment = "oxygn"', "Did you mean 'oxygen'"),
        ('environment = "a"\ncolumns.environment = ["b"]', "not in both"),
        ('areas = "stock.csv"', "must be polygons"),
        (
            'environment = ["environment", "oxygen"]\nscenarios.far.file = "path.csv"',
            "path.csv: no column is headed 'environment' and 'oxygen'",
        ),
    ],
)
def test_settings_that_cannot_be_read_are_explained(tmp_path, setting, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, SECTION + setting, stock=STOCK, path=FUTURE.rename({"environment": "x"}))


def test_areas_are_named_by_their_file_or_else_numbered(tmp_path):
    section = write_example(tmp_path)
    assert read(tmp_path, section)[1]["areas"]["region"].to_list() == ["East Channel", "West Bank"]
    path = tmp_path / "data/ccca/simulated_areas.geojson"
    path.write_text(path.read_text().replace('"name"', '"note"'))
    assert read(tmp_path, section)[1]["areas"]["region"].to_list() == ["Area 1", "Area 2"]


def test_the_manual_holds_valid_settings():
    page = (ROOT / "docs/ccca.md").read_text(encoding="utf-8")
    for text in re.findall(r"```toml\n(.*?)```", page, re.DOTALL):
        [given] = tomllib.loads(text)["ccca"].values()
        assert Analysis(**given).scenarios
