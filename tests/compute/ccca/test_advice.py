import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import stats

from tests.compute.ccca.stocks import advise, stock, tables

FREE = {"dynamics": "density_independent"}
families = st.sampled_from(["normal", "gamma", "lognormal", "resample"])
seeds = st.integers(0, 999)
few = settings(max_examples=8)


def linear(environment, oxygen):
    return 0.6 - 0.1 * environment


def assert_same_scenarios(result, one, other):
    for name in ("advice", "projection", "risk_by_rate", "environment_projection"):
        first, second = (
            getattr(result, name).filter(scenario=scenario).drop("scenario")
            for scenario in (one, other)
        )
        assert first.height
        assert_frame_equal(first, second, rel_tol=1e-10, abs_tol=1e-12)


@few
@given(seeds, families, st.floats(0.5, 4), st.floats(0.3, 3), st.floats(0.05, 0.9))
def test_risk_never_falls_as_fishing_rises(seed, family, capacity, theta, noise):
    result = advise(
        stock(seed=seed, noise=noise),
        distribution=family,
        capacity_multiplier=capacity,
        theta=theta,
        surface={"shifts": [-1, 1], "draws": 200},
    )
    rises = pl.col("probability").diff() > 0
    assert result.risk_by_rate.filter(rises.over("scenario", "dynamics")).is_empty()
    assert result.surface.filter(rises.over("shift", "dynamics")).is_empty()


@few
@given(seeds, st.sampled_from([1e-6, 1e-3, 1e3, 1e9]))
def test_tonnes_and_kilotonnes_give_the_same_advice(seed, unit):
    series = stock(seed=seed, noise=0.4)
    advice = advise(series).advice
    converted = advise(series.with_columns(pl.col("index", "catch") * unit)).advice
    converted = converted.with_columns(pl.col("catch_next_year") / unit)
    assert_frame_equal(converted, advice, rel_tol=1e-6, abs_tol=1e-9)


@few
@given(st.floats(0, 0.4), st.floats(-1, 1), st.floats(-0.1, 0.1), st.floats(0.5, 2))
def test_with_no_noise_the_projection_is_its_closed_form(rate, shift, trend, multiplier):
    series = stock(linear, noise=0)
    result = advise(
        series,
        model="poly",
        degree=1,
        resample_residuals=False,
        exploitation_rate=rate,
        start_multiplier=multiplier,
        scenarios={"fixed": {"sd_multiplier": 0, "shift": shift, "trend": trend}},
    )
    t, start = np.arange(1, 11), multiplier * series["index"][-1]
    environment = series["environment"].mean() + shift + trend * t
    mean = linear(series["environment"][:-1].mean(), None)
    expected = {
        "fixed": start * np.cumprod(1 + linear(environment, None) - rate),
        "no_climate": start * (1 + mean - rate) ** t,
    }
    for scenario, biomass in expected.items():
        projection = result.projection.filter(scenario=scenario, **FREE)
        assert projection["year"].to_list() == list(range(2020, 2030))
        for column in ("biomass_lower", "biomass_median", "biomass_upper"):
            assert_allclose(projection[column], biomass, rtol=1e-10)


def test_with_no_noise_density_dependent_biomass_settles_at_its_equilibrium():
    series = stock(lambda e, _: 0.25 + 0 * e, noise=0)
    result = advise(series, exploitation_rate=0.1, theta=2, projection_years=200, draws=100)
    final = result.projection.filter(dynamics="density_dependent", year=2219)["biomass_median"]
    assert_allclose(final, [3 * series["index"].max() * (1 - 0.1 / 0.25) ** 0.5] * 2)


@few
@given(seeds, families)
def test_a_scenario_with_no_change_equals_baseline(seed, family):
    scenarios = {"same": {"shift": 0, "sd_multiplier": 1, "trend": 0}}
    result = advise(stock(seed=seed), distribution=family, scenarios=scenarios)
    assert_same_scenarios(result, "same", "baseline")


def test_one_year_of_a_linear_curve_has_a_normal_risk():
    series = stock(linear, noise=0)
    start, e = series["index"][-1], series["environment"].to_numpy()
    result = advise(
        series,
        model="poly",
        horizon_years=1,
        reference_years=None,
        reference_biomass=1.05 * start,
        exploitation_rate=0.1,
        risk=0.25,
        draws=100_000,
        scenarios={"wild": {"shift": 0.2, "sd_multiplier": 1.5}},
    )
    p = stats.norm(linear(e.mean() + 0.2, None), 0.1 * 1.5 * e.std())
    row = result.advice.filter(scenario="wild", **FREE).row(0, named=True)
    assert row["risk"] == pytest.approx(p.cdf(0.15), abs=3 * row["risk_se"])
    rate, rate_se = p.ppf(0.25) - 0.05, np.sqrt(0.25 * 0.75 / 1e5) / p.pdf(p.ppf(0.25))
    assert row["risk_equivalent_rate"] == pytest.approx(rate, abs=3 * rate_se)
    assert row["risk_equivalent_rate_se"] == pytest.approx(rate_se, rel=0.1)
    assert row["catch_next_year"] == pytest.approx(row["risk_equivalent_rate"] * start)
    future = stats.norm(e.mean() + 0.2, 1.5 * e.std())
    outside = future.cdf(e.min()) + future.sf(e.max())
    assert row["share_outside_range"] == pytest.approx(outside, abs=0.005)


def test_standard_errors_match_the_spread_between_seeds():
    rows = pl.concat(
        advise(stock(), seed=seed, draws=500, horizon_years=3, index_cv=0).advice
        for seed in range(40)
    ).filter(scenario="baseline", **FREE)
    for name in ("risk", "incremental_risk", "risk_equivalent_rate"):
        assert rows[name].std() == pytest.approx(rows[f"{name}_se"].mean(), rel=0.35)


def test_factors_where_the_objective_is_out_of_reach():
    series, scenarios = stock(linear), {"hot": {"shift": 5}, "cold": {"shift": -8}}
    common = {"model": "poly", "degree": 1, "scenarios": scenarios}
    hot = advise(series, **common).advice.filter(scenario="hot", **FREE)
    columns = ["risk_equivalent_rate", "catch_next_year", "conditioning_factor"]
    assert hot[columns].row(0) == (None, None, 0)
    cold = advise(series, reference_multiplier=50, **common).advice.filter(scenario="cold", **FREE)
    assert cold["risk_equivalent_rate"].item() > 0
    assert cold["conditioning_factor", "baseline_conditioning_factor"].row(0) == (None, None)


def test_the_status_quo_is_the_last_five_years_or_a_moratorium():
    series = stock()
    rates = series["catch"] / series["index"]
    assert advise(series).fit["status_quo_rate"].item() == pytest.approx(rates[-5:].mean())
    closed = advise(series, exploitation_rate=0)
    assert_allclose(closed.advice["risk"], closed.risk_by_rate.filter(exploitation_rate=0)["risk"])


def test_reference_biomass_replaces_the_reference_years():
    series = stock()
    by_years = advise(series, reference_multiplier=0.4)
    given_outright = advise(
        series, reference_biomass=0.4 * series["index"][-5:].mean(), reference_multiplier=2
    )
    assert_frame_equal(given_outright.advice, by_years.advice)
    assert any("reference_multiplier is not used" in w for w in given_outright.warnings)


@pytest.mark.parametrize("years", [4, 25])
def test_the_length_of_the_projection_leaves_the_advice_alone(years):
    usual, other = advise(stock()), advise(stock(), projection_years=years)
    assert_frame_equal(other.advice, usual.advice, check_exact=True)
    assert other.projection["year"].max() == 2019 + years


def test_row_order_and_other_scenarios_change_nothing():
    series, warm = stock(), {"warm": {"shift": 0.3}}
    usual = advise(series, scenarios=warm)
    shuffled = advise(series.sample(fraction=1, shuffle=True, seed=1), scenarios=warm)
    for name, frame in tables(usual).items():
        assert_frame_equal(getattr(shuffled, name), frame, check_exact=True)
    crowded = advise(series, scenarios={"cold": {"shift": -1}} | warm).advice
    assert_frame_equal(crowded.filter(pl.col("scenario") != "cold"), usual.advice, check_exact=True)


@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_a_climate_model_path_stands_in_for_the_mean(family):
    series, years = stock(), np.arange(2000, 2101)
    mean = advise(series, distribution=family).variables["mean"].item()
    path = pl.DataFrame({"year": years, "environment": mean + 0.1 + 0.03 * (years - 2019)})
    scenarios = {"model": {}, "line": {"shift": 0.1, "trend": 0.03}, "exact": {"sd_multiplier": 0}}
    result = advise(
        series, {"model": path, "exact": path}, scenarios=scenarios, distribution=family
    )
    assert_same_scenarios(result, "model", "line")
    exact = result.projection.filter(scenario="exact", **FREE).join(path, on="year")
    assert_allclose(exact["environment_upper"], exact["environment"])


def test_a_biased_path_is_pointed_out():
    series = stock()
    future = pl.DataFrame({"year": range(2020, 2030), "environment": 6.0})
    path = pl.concat([series.select("year", pl.col("environment") + 2), future])
    warnings = advise(series, {"model": path}, scenarios={"model": {}}).warnings
    assert any("by +2 on average over 1990–2019" in w and "shift of -2" in w for w in warnings)


def test_several_variables_are_shifted_by_name():
    series = stock(lambda e, oxygen: 0.6 - 0.1 * e + 0.01 * (oxygen - 60), noise=0)
    result = advise(
        series,
        environment=["environment", "oxygen"],
        model="poly",
        exploitation_rate=0.2,
        scenarios={"warm": {"shift": {"environment": 0.5}}, "stale": {"shift": {"oxygen": -5}}},
        surface={"variable": "oxygen", "shifts": [-5], "exploitation_rates": [0.2]},
    )
    warm, stale, baseline = (
        result.advice.filter(scenario=s) for s in ("warm", "stale", "baseline")
    )
    # Each lowers P/B by 0.05, and so the density-independent rate by as much.
    assert_allclose(warm["risk"], stale["risk"])
    assert_allclose(warm["baseline_incremental_risk"], warm["risk"] - baseline["risk"])
    assert stale["risk_equivalent_rate"][0] == pytest.approx(
        baseline["risk_equivalent_rate"][0] - 0.05
    )
    assert_allclose(result.surface["probability"], 1 - stale["risk"])
    oxygen = result.environment_projection.filter(variable="oxygen", year=2020)
    median = dict(oxygen["scenario", "environment_median"].rows())
    assert median["stale"] == pytest.approx(median["warm"] - 5)


def test_the_default_surface_spans_three_standard_deviations():
    series = stock()
    surface = advise(series, surface={}).surface
    assert surface.height == 76 * 20 * 2
    assert surface["shift"].max() == pytest.approx(3 * series["environment"].std(ddof=0))
    assert_allclose(surface["environment"] - surface["shift"], series["environment"].mean())
    assert surface["exploitation_rate"].max() == 0.5


def test_tables_keep_their_types_when_empty_and_hold_only_finite_numbers():
    usual = advise(stock(), hindcast_years=2, retrospective_years=1)
    exploding = advise(
        stock(lambda e, _: 0.1 * (e - 4) ** 2),
        model="poly",
        projection_years=200,
        draws=100,
        scenarios={"far": {"shift": 100}},
    )
    assert exploding.retrospective.is_empty()
    assert exploding.projection["biomass_median"].has_nulls()
    for name, frame in tables(exploding).items():
        assert frame.schema == getattr(usual, name).schema
        assert all(column.is_finite().all() for column in frame.select(pl.col(pl.Float64)))
