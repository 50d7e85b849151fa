import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.compute.ccca.stocks import advise, stock

LINE = {"model": "poly", "degree": 1}


def baseline(result):
    rows = result.diagnostics.filter(pl.col("dynamics").is_null(), scenario="baseline")
    return dict(rows["diagnostic", "value"].rows())


def warns(result, text):
    return any(text in warning for warning in result.warnings)


def test_fit_diagnostics_are_those_of_least_squares():
    result = advise(stock(), **LINE)
    x, y = result.productivity.drop_nulls()["environment", "pb_ratio"].to_numpy().T
    line = stats.linregress(x, y)
    residuals = y - line.intercept - line.slope * x
    r = np.correlate(residuals, residuals, "full")[len(x)] / np.sum(residuals**2)
    found = baseline(result)
    assert found["explained_deviance"] == pytest.approx(line.rvalue**2)
    assert found["curve_p_value"] == pytest.approx(line.pvalue)
    assert found["edf"] == pytest.approx(2)
    assert found["residual_autocorrelation"] == pytest.approx(r)
    assert found["normality_p_value"] == pytest.approx(stats.shapiro(residuals).pvalue)


def test_the_hindcast_sees_only_earlier_years():
    result = advise(stock(lambda e, _: 1 - 0.2 * e, noise=0.05), hindcast_years=6, **LINE)
    x, y = result.productivity.drop_nulls()["environment", "pb_ratio"].to_numpy().T
    predicted = [np.polyval(np.polyfit(x[:t], y[:t], 1), x[t]) for t in range(23, 29)]
    means = [y[:t].mean() for t in range(23, 29)]
    assert result.hindcast["year"].to_list() == list(range(2013, 2019))
    assert_allclose(result.hindcast["predicted_pb_ratio"], predicted)
    mase = np.abs(predicted - y[23:]).mean() / np.abs(means - y[23:]).mean()
    assert baseline(result)["hindcast_mase"] == pytest.approx(mase)
    assert not warns(result, "hindcast")


def test_an_environment_that_has_stopped_predicting_is_pointed_out():
    def reversing(e, _):
        return 0.2 + np.where(np.arange(len(e)) < 22, 0.2, -0.2) * (e - 4)

    assert warns(advise(stock(reversing, noise=0.02), hindcast_years=6, **LINE), "hindcast")


def test_a_peel_is_the_advice_from_the_shorter_series():
    series, objective = stock(), {"reference_years": (2010, 2014)}
    peel = advise(series, retrospective_years=3, **objective).retrospective.filter(peel=3)
    assert peel["last_year"].to_list() == [2016] * 4
    shorter = advise(series.head(-3), **objective).advice
    assert_allclose(peel["risk_equivalent_rate"], shorter["risk_equivalent_rate"])


def test_mohns_rho_shows_a_fall_in_productivity():
    def falling(e, _):
        return np.where(np.arange(len(e)) < 24, 0.3, 0.0)

    series = stock(falling, noise=0)
    result = advise(series, retrospective_years=5, resample_residuals=False, **LINE)
    needed = (series["index"][-5:].mean() / series["index"][24:29].to_numpy()) ** 0.1 - 1
    then, hindsight = 0.3 * 24 / np.arange(24, 29) - needed, 0.3 * 24 / 29 - needed
    rho = result.diagnostics.filter(scenario="no_climate", dynamics="density_independent")
    assert rho["value"].item() == pytest.approx(np.mean(then / hindsight - 1))
    assert warns(result, "autocorrelated")


def test_a_short_series_is_refitted_only_while_enough_years_remain():
    result = advise(
        stock(years=10), reference_years=(1990, 1999), hindcast_years=10, retrospective_years=5
    )
    assert result.hindcast["year"].to_list() == [1997, 1998]
    assert result.retrospective["peel"].max() == 2


def test_extrapolation_is_pointed_out_only_where_it_is_large():
    result = advise(stock(), scenarios={"hot": {"shift": 2}, "mild": {"shift": 0.05}})
    assert [w.split(":")[0] for w in result.warnings if "extrapolated" in w] == ["Scenario hot"]


def test_an_index_in_the_wrong_unit_is_pointed_out():
    assert warns(advise(stock(), catchability=1000), "catch exceeds the biomass in 1990–2019")


def test_an_impossible_productivity_is_pointed_out():
    def spiky(e, _):
        return np.where(np.arange(len(e)) % 2, 2.5, -0.5) + 0.5 * (e - 4)

    assert warns(advise(stock(spiky, noise=0), **LINE), "impossible P/B of -1 or less")
    assert not warns(advise(stock()), "impossible")


def test_overshoot_is_pointed_out():
    series = stock(lambda e, _: 3 + 0 * e, years=8, noise=0.1)
    result = advise(series, reference_years=(1997, 1997), reference_multiplier=0.5, model="avg")
    assert warns(result, "overshoots the carrying capacity")


def test_histograms_and_the_curve_describe_the_draws_and_the_fit():
    series = stock()
    result = advise(series, scenarios={"warm": {"shift": 0.5}}, draws=5000)
    warm = result.histogram.filter(scenario="warm", quantity="environment")
    centre = (warm["bin_lower"] + warm["bin_upper"]) / 2
    assert (centre * warm["share"]).sum() == pytest.approx(series["environment"].mean() + 0.5, 0.01)
    fitted = result.productivity.drop_nulls()
    along = np.interp(fitted["environment"], result.curve["environment"], result.curve["pb_ratio"])
    assert_allclose(along, fitted["fitted_pb_ratio"], atol=1e-3)
    assert_allclose(result.environment["partial_pb_ratio"][:-1], fitted["pb_ratio"])
