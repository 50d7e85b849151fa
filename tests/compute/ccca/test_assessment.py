import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import stats

from benchmarks import ccca_risk
from fishwell.compute import ccca
from fishwell.compute.ccca.autoregression import draw_weather
from fishwell.compute.ccca.state_space import fit_state_space
from fishwell.compute.ccca.validation import validate
from tests.compute.ccca.stocks import advise, stock, tables, with_value

FREE = {"dynamics": "density_independent"}


def assess(series, paths=None, **given):
    usual = {"reference_years": (2015, 2019), "draws": 2000}
    return ccca.assess(series, ccca.Settings(**usual | given), paths)


def advice(result, scenario="baseline"):
    return result.catch_advice.filter(scenario=scenario, **FREE).row(0, named=True)


def falling(environment, _):
    return 1.0 - 0.2 * environment


def test_the_posterior_is_that_of_weighted_draws_from_the_prior():
    """The reference simulates the equations forwards, with no filter and no straight lines."""
    index = np.array([100, 120, np.nan, 70, 90, 60])
    catch, tau = np.array([20, 35, 30, 10, 25, 15.0]), np.sqrt(np.log1p(0.25**2))
    rng, n = np.random.default_rng(0), 600_000
    growth, sd = rng.uniform(-0.7, 1.1, n), rng.lognormal(np.log(0.12), 0.9, n)
    biomass = [100 * np.exp(rng.normal(tau**2 / 2, tau, n))]
    for taken in catch:
        biomass.append((biomass[-1] * np.exp(rng.normal(growth, sd)) - taken).clip(1e-9))
    errors = np.log(index[1:, None] / biomass[1:6]) + tau**2 / 2
    weights = np.exp(-np.nansum(errors**2, axis=0) / (2 * tau**2) - growth**2 / 2)
    likely = weights > 1e-6 * weights.max()
    expected = [
        np.quantile(b[likely], [0.05, 0.5, 0.95], weights=weights[likely], method="inverted_cdf")
        for b in biomass
    ]
    series = pl.DataFrame({"year": range(2014, 2020), "index": index, "catch": catch})
    found = assess(series, environment=[], index_cv=0.25, draws=40_000).biomass_estimates
    assert found["year"].to_list() == list(range(2014, 2021))
    assert_allclose(found["biomass_lower", "biomass_median", "biomass_upper"], expected, rtol=0.06)


def test_an_unfished_stock_with_exact_surveys_has_the_risk_of_students_t():
    growth = np.random.default_rng(1).normal(0.02, 0.15, 59)
    index = np.exp(np.r_[0, growth.cumsum()])
    series = pl.DataFrame({"year": range(1960, 2020), "index": index, "catch": 0.0})
    objective = {"reference_years": None, "reference_biomass": 0.8 * index[-1]}
    result = assess(series, environment=[], index_cv=0, draws=40_000, **objective)
    # One year to the advice year, then ten. The mean growth is uncertain too.
    change = stats.t(58, 11 * growth.mean(), growth.std(ddof=1) * np.sqrt(11 + 11**2 / 59))
    option = result.catch_options.filter(option="no_fishing", **FREE).row(0, named=True)
    assert option["risk"] == pytest.approx(change.cdf(np.log(0.8)), abs=0.008)
    assert option["limit_risk"] == pytest.approx(change.cdf(np.log(0.4 * 0.8)), abs=0.003)
    assert result.assessment["horizon_year"].item() == 2030


def test_the_stated_risk_is_near_the_true_one_on_simulated_stocks():
    risks = ccca_risk.measure(ccca_risk.CASES["cv02"], stocks=50, seed=0)
    ours, authors = np.nanmean(risks, axis=0)
    assert 0.04 < ours < 0.15 < authors


def steady(last_catch):
    """The stock grows by exactly 25% a year, and a fifth of it is caught."""
    index = 1000 * 1.05 ** np.arange(30)
    catch = [*0.2 * index[:-1], last_catch and last_catch * index[-1]]
    return pl.DataFrame({"year": range(1990, 2020), "index": index, "catch": catch}), index[-1]


@pytest.mark.parametrize(("given_share", "share"), [(0.2, 0.2), (0.8, 0.8), (None, 0.2)])
def test_the_advice_is_for_the_stock_that_the_last_catch_leaves(given_share, share):
    series, last = steady(given_share)
    result = assess(series, environment=[], reference_years=(2019, 2019), catches=[300])
    start = last * (1.25 - share)
    rate = 1.25 - (last / start) ** 0.1
    row = advice(result, "no_climate")
    assert (row["advice_year"], row["exploitation_rate"]) == (2020, pytest.approx(rate, abs=1e-3))
    assert row["catch"] == pytest.approx(rate * start, rel=0.01)
    options = result.catch_options.filter(**FREE)
    left = (1.25 * start - options["catch"]).clip(0)
    assert_allclose(options["next_year_biomass"], left, rtol=0.005)
    catches = dict(options["option", "catch"].rows())
    assert catches["last_catch"] == series["catch"].drop_nulls()[-1]
    assert (catches["no_fishing"], catches["catch_300"]) == (0, 300)
    assert any("catch of 2019 is not known" in w for w in result.warnings) == (not given_share)


@settings(max_examples=8)
@given(st.integers(0, 999), st.floats(0.05, 0.9), st.sampled_from([1e-6, 1e6]))
def test_the_advice_has_the_stated_risk_in_any_unit(seed, risk, unit):
    series = stock(seed=seed)
    result = assess(series, risk=risk, reference_multiplier=0.5)
    advised = result.catch_options.filter(option="advice").drop_nulls()
    assert_allclose(advised["risk"], risk, atol=1 / 2000 + 1e-9)
    options = result.catch_options.drop_nulls()
    assert (options["limit_risk"] <= options["risk"]).all()
    assert (options["limit_risk"] <= options["limit_risk_any_year"]).all()
    converted = assess(
        series.with_columns(pl.col("index", "catch") * unit), risk=risk, reference_multiplier=0.5
    ).catch_advice.with_columns(pl.col("catch") / unit)
    assert_frame_equal(converted, result.catch_advice, rel_tol=1e-6, abs_tol=1e-8)


def test_the_unit_of_the_environment_changes_nothing():
    usual = assess(stock(), scenarios={"warm": {"shift": 0.5}})
    fahrenheit = stock().with_columns(pl.col("environment") * 1.8 + 32)
    other = assess(fahrenheit, scenarios={"warm": {"shift": 0.9}})
    assert_frame_equal(other.catch_advice, usual.catch_advice, rel_tol=1e-6)


def test_a_real_effect_is_found_and_lowers_the_advice_by_its_size():
    series = stock(falling, noise=0.03, years=60).with_columns(pl.col("year") - 30)
    scenarios = {"warm": {"shift": 0.4}, "same": {}}
    result = assess(series, scenarios=scenarios, index_cv=0, reference_multiplier=0.5)
    warm, baseline = advice(result, "warm"), advice(result)
    assert result.assessment["shows_effect"].item()
    assert baseline["exploitation_rate"] - warm["exploitation_rate"] == pytest.approx(
        0.08, abs=0.01
    )
    assert warm["conditioning_factor_lower"] < warm["conditioning_factor"]
    assert warm["conditioning_factor"] < warm["conditioning_factor_upper"] < 1
    assert advice(result, "same") == baseline | {"scenario": "same"}


def test_noise_in_the_environment_does_not_raise_the_advice():
    """The authors' curve is fitted to the same noise, and follows it."""
    rng = np.random.default_rng(4)
    noise = {"index": rng.lognormal(8.4, 0.4, 28), "environment": rng.normal(5, 0.5, 28)}
    series = pl.DataFrame({"year": range(1992, 2020), "catch": 700.0, **noise})
    result = advise(series, scenarios={"warm": {"shift": 0.5}, "cold": {"shift": -0.5}}, draws=4000)
    assert result.advice["conditioning_factor"].max() > 1.5
    assert result.catch_advice["conditioning_factor"].max() < 1.25
    for name in ("warm", "cold"):
        row = advice(result, name)
        assert row["conditioning_factor_lower"] < 1 < row["conditioning_factor_upper"]
    assert not result.assessment["shows_effect"].item()
    assert result.assessment["index_cv"].item() == pytest.approx(0.4, rel=0.3)
    assert any("That gain may be noise" in warning for warning in result.warnings)


def test_a_survey_counts_less_the_larger_its_cv():
    series = stock().with_columns(index_cv=0.05)
    doubled = with_value(series, "index", [2010], 2 * pl.col("index"))

    def estimate(frame, **given):
        estimates = assess(frame, **given).biomass_estimates.filter(year=2010)
        return estimates["biomass_median"].item() / series["index"][20]

    assert estimate(doubled) > 1.8
    assert estimate(with_value(doubled, "index_cv", [2010], 1.5)) < 1.25
    assert estimate(with_value(doubled, "index_cv", [2010], 1.5), index_cv=0.05) > 1.8


def test_an_uncertain_catchability_widens_the_biomass_by_its_cv():
    sure, unsure = (assess(stock(), index_cv=0, catchability_cv=cv) for cv in (0, 0.3))
    row = unsure.biomass_estimates.row(10, named=True)
    width = np.log(row["biomass_upper"] / row["biomass_lower"])
    assert width == pytest.approx(2 * 1.645 * np.sqrt(np.log1p(0.3**2)), rel=0.02)
    assert advice(unsure)["exploitation_rate_upper"] > advice(sure)["exploitation_rate_upper"]


@pytest.mark.parametrize(("shape", "order", "sign"), [("mpi", 1, 1), ("cv", 2, -1), ("poly", 3, 0)])
def test_every_drawn_curve_has_the_shape_of_the_model(shape, order, sign):
    series = validate(stock(), ccca.Settings(reference_years=(2015, 2019), model=shape)).series
    _, posterior = fit_state_space(series, 100)
    curves = posterior.coefficients @ posterior.effect.design(np.linspace(0, 8, 50)[:, None]).T
    changes = np.diff(curves, order)
    assert (sign * changes if sign else -np.abs(changes)).min() > -1e-9
    assert np.ptp(curves, axis=1).mean() > 0.01


def test_the_future_environment_continues_the_observed_one():
    rng, values = np.random.default_rng(2), [np.zeros(2)]
    for _ in range(799):
        values.append(0.7 * values[-1] + rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]]))
    a, b = np.array([*values, (4, 0)]).T
    frame = pl.DataFrame({"year": range(1220, 2021), "index": 1.0, "catch": 0.1, "a": a, "b": b})
    series = validate(frame, ccca.Settings(reference_biomass=1, environment=["a", "b"])).series
    drawn = draw_weather(series, np.zeros(2), 400, 10).values.reshape(11, -1, 2)
    t = np.arange(11)
    assert_allclose(drawn[..., 0].mean(axis=1), 4 * 0.7**t, atol=0.3)
    assert_allclose(drawn[..., 0].std(axis=1), np.sqrt((1 - 0.49**t) / 0.51), atol=0.12)
    assert np.corrcoef(drawn[-1].T)[0, 1] == pytest.approx(0.6, abs=0.08)


def test_a_path_gives_the_environment_of_each_year_of_fishing():
    series = stock(falling, noise=0.01)
    paths = {
        name: pl.DataFrame({"year": range(2020, 2030), "environment": [first] + [4.0] * 9})
        for name, first in (("usual", 4.0), ("hot", 5.0))
    }
    scenarios = {name: {"sd_multiplier": 0} for name in paths}
    result = assess(series, paths, scenarios=scenarios, index_cv=0)
    after = result.catch_options.filter(option="no_fishing", **FREE)["next_year_biomass"][-2:]
    assert_allclose(after / result.biomass_estimates["biomass_median"][-1], [1.2, 1.0], atol=0.02)


def test_scenarios_can_start_from_recent_years():
    warming = stock().with_columns(pl.col("environment") / 4 + (pl.col("year") - 1990) / 15)
    recent = warming["environment"][-5:].mean()
    assert any("environment_years = [2015, 2019]" in w for w in assess(warming).warnings)
    result = advise(warming, environment_years=(2015, 2019))
    assert not any("environment_years" in warning for warning in result.warnings)
    median = result.environment_projection.filter(scenario="baseline")["environment_median"]
    assert_allclose(median, recent, atol=0.05)


def test_run_gives_the_same_tables_as_assess():
    whole = advise(stock(), draws=2000)
    for name, frame in tables(assess(stock())).items():
        assert_frame_equal(getattr(whole, name), frame, check_exact=True)


@pytest.mark.parametrize(
    ("series", "warning"),
    [
        (stock().tail(7), "only 7 surveys"),
        (with_value(stock(), "index", [2005], 100 * pl.col("index")), "2 years (2004–2005)"),
        (with_value(stock(), "index", [2019], 100 * pl.col("index")), "1 year (2018)"),
        (with_value(stock(), "catch", [2005], 5 * pl.col("index")), "exceeds the biomass in 2005"),
        (with_value(stock(), "catch", [2019], 5 * pl.col("index")), "takes the whole stock"),
        (stock().with_columns(pl.col("catch") * 1000), "exceeds the biomass in 1990–2019"),
    ],
)
def test_extreme_series_give_a_warning_and_only_numbers(series, warning):
    result = advise(series)
    assert any(warning in text for text in result.warnings)
    assert result.biomass_estimates["biomass_median"].null_count() == 0
    assert result.catch_advice["status_quo_risk"].is_between(0, 1).all(ignore_nulls=False)
    rows = result.catch_advice
    assert (rows["catch"].is_null() == rows["exploitation_rate"].is_null()).all()
