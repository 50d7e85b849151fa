import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pydantic import ValidationError

from fishwell.compute.ccca import Settings
from fishwell.compute.errors import MethodError
from tests.compute.ccca.stocks import advise, stock, with_value

GOOD = stock()
BOTH = {"environment": ["environment", "oxygen"]}


@pytest.mark.parametrize(
    ("series", "settings", "message"),
    [
        (
            with_value(GOOD, "index", range(2015, 2019), None),
            {"reference_years": (2015, 2018)},
            "No year in reference_years",
        ),
        (with_value(GOOD, "year", [1990], 1900), {}, "no survey between 1900 and 1991"),
        (with_value(GOOD, "catch", [1999], 9999), {}, "In 1999, catch looks like a code"),
        (GOOD, {"environment_years": (2018, 2030)}, "It is known in 2 of them"),
        (GOOD.drop("environment"), {"scenarios": {"a": {}}}, "scenarios need an environment"),
        (GOOD, {"environment": "salt"}, "no column 'salt'"),
        (with_value(GOOD, "index", [1999], 0), {}, "index is zero or negative in 1999"),
        (with_value(GOOD, "index", [1999], np.inf), {}, "row 10 .*index is not a number"),
        (with_value(GOOD, "catch", [1999], -1), {}, "catch is negative in 1999"),
        (with_value(GOOD, "environment", [1991], -99), {}, "In 1991, .* code for a missing value"),
        (
            with_value(GOOD, "year", [1991], 1990),
            {},
            "rows 1 and 2 .year 1990.: the year is repeated",
        ),
        (with_value(GOOD, "year", [1991], 1991.5), {}, "year 1991.5"),
        (GOOD, {"reference_years": (1985, 1995)}, r"reference_years = \[1985, 1995\].*1990–2019"),
        (GOOD, {"status_quo_years": (2018, 2022)}, "status_quo_years = .* outside"),
        (GOOD.with_columns(environment=3.3), {}, r"environment is constant \(3.3\)"),
        (GOOD.tail(5), {}, "Too few years .* 'gam' needs at least 7 .* there are 5"),
        (GOOD.tail(1), {"reference_years": (2019, 2019), "model": "avg"}, "Too few years"),
        (GOOD.tail(12), {"model": "gam.adaptive"}, "needs at least 13"),
        (GOOD.tail(9), BOTH, "needs at least 10"),
        (
            with_value(GOOD, "environment", [1993], -0.2),
            {"distribution": "gamma"},
            "In 1993, environment is zero or negative, which a gamma",
        ),
        (GOOD.with_columns(oxygen=pl.col("environment") * 2), BOTH, "copy or a sum of the others"),
        (GOOD.drop("catch"), {}, "no column 'catch'"),
        (GOOD.with_columns(catch=pl.lit("x")), {}, "catch is not a number"),
        (GOOD.clear(), {}, "No year has all of"),
        (pl.concat([GOOD] * 40), {}, "limit is 1,000"),
    ],
)
def test_a_series_that_cannot_give_advice_is_refused(series, settings, message):
    with pytest.raises(MethodError, match=message):
        advise(series, **settings)


def test_all_problems_come_together():
    series = with_value(GOOD, "index", [1999], 0)
    path = pl.DataFrame({"year": range(2020, 2028), "environment": 4.0})
    with pytest.raises(MethodError) as raised:
        advise(series, {"a": path, "b": path}, reference_years=(1980, 1990), scenarios={"a": {}})
    expected = ["1999", "reference_years", "no value for 2028–2029", "path for 'b'"]
    for text, problem in zip(expected, raised.value.problems, strict=True):
        assert text in problem


def test_incomplete_years_at_the_ends_are_dropped_with_a_warning():
    ends = pl.DataFrame({"year": [1985, 1989, 2020, None], "catch": 1.0})
    result = advise(pl.concat([GOOD, ends], how="diagonal"))
    assert_frame_equal(result.advice, advise(GOOD).advice)
    assert "3 incomplete years at the ends of the series (1985, 1989, 2020)" in result.warnings[0]
    assert result.warnings[1] == "Dropped 1 row with no year."


@pytest.mark.parametrize(
    ("series", "unknown"),
    [
        (GOOD.filter(pl.col("year") != 2003), [2002, 2003]),
        (with_value(GOOD, "index", [2003], None), [2002, 2003]),
        (with_value(GOOD, "catch", [2003], None), [2003]),
        (with_value(GOOD, "environment", [2003], np.nan), [2003]),
    ],
)
def test_a_gap_leaves_out_only_the_productivity_that_needs_it(series, unknown):
    result = advise(
        series, model="poly", degree=1, hindcast_years=20, status_quo_years=(2002, 2004)
    )
    whole = advise(GOOD).productivity.filter(~pl.col("year").is_in(unknown)).drop_nulls()
    found = result.productivity.drop_nulls("pb_ratio")
    assert_frame_equal(found["year", "pb_ratio"], whole["year", "pb_ratio"])
    line = np.polyfit(whole["environment"], whole["pb_ratio"], 1)
    assert found["fitted_pb_ratio"].to_numpy() == pytest.approx(
        np.polyval(line, whole["environment"])
    )
    assert set(result.hindcast["year"]) == set(range(1999, 2019)) - set(unknown)
    rates = series.filter(pl.col("year").is_between(2002, 2004)).select(
        pl.col("catch") / pl.col("index")
    )
    assert result.fit["status_quo_rate"].item() == pytest.approx(rates.mean().item())
    assert f"So P/B is unknown in {unknown[0]}" in result.warnings[0]


def test_the_last_survey_is_kept_when_its_catch_and_environment_are_blank():
    blank = with_value(with_value(GOOD, "catch", [2019], None), "environment", [2019], None)
    result = advise(blank)
    assert result.fit["last_year", "start_biomass"].row(0) == (2019, GOOD["index"][-1])
    assert result.catch_advice["advice_year"].unique().to_list() == [2020]


def test_surveys_in_every_other_year_still_give_catch_advice():
    result = advise(with_value(GOOD, "index", range(1990, 2019, 2), None))
    assert result.advice.is_empty() and result.catch_advice["catch"].count() == 4
    assert any("ccca.advice and its related tables are empty" in w for w in result.warnings)


def test_without_an_environment_only_no_climate_is_run():
    usual, silent = advise(GOOD), advise(GOOD, environment=[])
    forgotten = advise(GOOD.drop("environment"), hindcast_years=2, retrospective_years=1)
    assert "no column for the environment" in forgotten.warnings[0] and not silent.warnings
    for result in (silent, forgotten):
        assert set(result.catch_advice["scenario"]) == {"no_climate"}
        expected = usual.catch_advice.filter(scenario="no_climate")
        assert_frame_equal(result.catch_advice["dynamics", "catch"], expected["dynamics", "catch"])
        assert result.advice.height == 2 and result.surface.is_empty()


def test_a_code_in_a_path_is_refused_with_its_year():
    path = pl.DataFrame({"year": range(2020, 2030), "environment": [4.0] * 9 + [-999]})
    with pytest.raises(MethodError, match="scenario a: In 2029, environment looks like a code"):
        advise(GOOD, {"a": path}, scenarios={"a": {}})


def test_a_problem_names_the_file_and_row_that_the_value_came_from():
    places = {"catch_file": pl.lit("landings.csv"), "catch_row": pl.col("year") - 1980}
    with pytest.raises(MethodError, match=r"^landings.csv, row 19: The catch is negative in 1999"):
        advise(with_value(GOOD, "catch", [1999], -1).with_columns(**places).reverse())


@pytest.mark.parametrize(
    ("series", "settings", "warning"),
    [
        (GOOD.with_columns(index_cv=20.0), {}, "index_cv is above 2 in 1990–2019"),
        (
            with_value(GOOD.with_columns(index_cv=0.1), "index_cv", [1995], 0),
            {},
            "negative in 1995",
        ),
        (with_value(GOOD, "environment", [1995], 0), {}, "In 1995, environment is exactly 0"),
        (with_value(GOOD, "catch", [2019], 0), {}, "The catch of 2019 is 0"),
        (GOOD, {"reference_multiplier": 40}, "a factor, not a percentage"),
        (GOOD, {"exploitation_rate": 2}, "a fraction, not a percentage"),
        (GOOD, {"reference_biomass": 0.05}, "far below the lowest"),
        (GOOD, {"catches": [20_000]}, "catches has 20000"),
    ],
)
def test_a_likely_misreading_gets_a_warning(series, settings, warning):
    assert any(warning in text for text in advise(series, **settings).warnings)


def test_a_path_in_another_unit_gets_a_warning():
    path = pl.DataFrame({"year": range(2020, 2030), "environment": 277.0})
    warnings = advise(GOOD, {"a": path}, scenarios={"a": {}}).warnings
    assert "starts at 277, but the observed environment is from" in warnings[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reference_years": None}, "give reference_years or reference_biomass"),
        ({"status_quo_years": (1, 2), "exploitation_rate": 0}, "not both"),
        ({"scenarios": {"baseline": {}}}, "always exists"),
        ({"scenarios": {"": {}}}, "needs a name"),
        ({"scenarios": {"a": {"shift": {"salt": 1}}}}, "scenarios.a.shift names 'salt'"),
        ({"scenarios": {"a": {"shift": 1}}, **BOTH}, "must be given by variable"),
        ({"scenarios": {"a": {"sd_multiplier": -1}}}, "greater than or equal to 0"),
        ({"environment": ["a", "a"]}, "different columns"),
        ({"surface": {"variable": "salt"}}, "surface.variable must be one of"),
        ({"surface": {"draws": 4_000_000, "shifts": range(900)}}, "coarser grid"),
        ({"draws": 10_000_000, "horizon_years": 50}, "use fewer draws"),
        ({"environment": [], "scenarios": {"a": {}}}, "remove scenarios"),
        ({"index_cv": 20}, "less than or equal to 2"),
        ({"limit_multiplier": 40}, "less than or equal to 1"),
        ({"risk": 25}, "less than 1"),
    ],
)
def test_settings_that_contradict_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        Settings(**{"reference_years": (1990, 1995)} | settings)
