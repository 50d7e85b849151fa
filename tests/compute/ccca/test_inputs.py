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
        (GOOD.filter(~pl.col("year").is_in([2000, 2001, 2005])), {}, "no row for 2000–2001, 2005"),
        (with_value(GOOD, "catch", [2003], None), {}, "gap: no catch for 2003"),
        (with_value(GOOD, "environment", [2003], np.nan), {}, "gap: no environment for 2003"),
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
        (GOOD.clear(), {}, "No year of the series has all of"),
        (pl.concat([GOOD] * 40), {}, "limit is 1,000"),
    ],
)
def test_a_series_that_cannot_give_advice_is_refused(series, settings, message):
    with pytest.raises(MethodError, match=message):
        advise(series, **settings)


def test_all_problems_come_together():
    series = with_value(GOOD, "index", [1999], 0).filter(pl.col("year") != 2004)
    path = pl.DataFrame({"year": range(2020, 2028), "environment": 4.0})
    with pytest.raises(MethodError) as raised:
        advise(series, {"a": path, "b": path}, reference_years=(1980, 1990), scenarios={"a": {}})
    expected = ["2004", "1999", "reference_years", "no value for 2028–2029", "path for 'b'"]
    for text, problem in zip(expected, raised.value.problems, strict=True):
        assert text in problem


def test_incomplete_years_at_the_ends_are_dropped_with_a_warning():
    ends = pl.DataFrame({"year": [1985, 1989, 2020, None], "catch": 1.0})
    result = advise(pl.concat([GOOD, ends], how="diagonal"))
    assert_frame_equal(result.advice, advise(GOOD).advice)
    assert "3 incomplete years at the ends of the series (1985, 1989, 2020)" in result.warnings[0]
    assert result.warnings[1] == "Dropped 1 row with no year."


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
        ({"risk": 25}, "less than 1"),
    ],
)
def test_settings_that_contradict_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        Settings(**{"reference_years": (1990, 1995)} | settings)
