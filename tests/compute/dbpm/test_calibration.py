import pickle
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from fishwell.compute import dbpm
from tests.compute.dbpm import sea

YEARS = 30
TABLE = sea.table(YEARS, 1981).with_columns(
    effort=0.55 + 0.45 * (pl.col("time").dt.year() * 0.7).sin()
)
TRUTH = {
    "search_volume": 0.5,
    "area_km2": 1e4,
    "min_weight_g": {"pelagic": 10**0.3, "benthic": 10**0.7},
    "sectors": {"all": {"catchability": {"pelagic": 0.3, "benthic": 0.6}, "creep": 0.015}},
}


@pytest.fixture(scope="module")
def catch():
    return dbpm.run(TABLE, sea.settings(**TRUTH)).annual.select("year", "catch_t")


def fit(catch, estimate, table=TABLE, threads=1, changes=(), **calibration):
    calibration = {"estimate": estimate, "starts": 4} | calibration
    settings = sea.settings(**TRUTH | dict(changes), calibration=calibration)
    return dbpm.run(table, settings, catch=catch, threads=threads)


def said(result):
    return " ".join(result.warnings)


def test_every_parameter_is_recovered_and_drives_the_run(catch):
    wrong = {"search_volume": None, "min_weight_g": 50, "sectors": {}}
    everything = ["search_volume", "catchability", "creep", "min_weight_g"]
    result = fit(catch, everything, changes=wrong, starts=16)
    assert_allclose(result.calibration["estimate"], [0.5, 0.3, 0.6, 0.015, 10**0.3, 10**0.7], 1e-3)
    assert_allclose(result.annual["catch_t"], catch["catch_t"], rtol=1e-3, atol=1e-3)
    assert result.skill["period", "n_years"].rows() == [("calibration", 24), ("validation", 6)]
    assert not result.calibration["at_bound"].any()


def test_the_last_descent_takes_the_runs_own_step_control():
    controlled = {"steps_per_month": None}
    catch = dbpm.run(TABLE, sea.settings(**TRUTH | controlled)).annual
    result = fit(catch, ["catchability"], changes=controlled)
    assert_allclose(result.calibration["estimate"], [0.3, 0.6], rtol=1e-4)


def test_neither_later_catches_nor_threads_nor_row_order_change_an_estimate(catch):
    noisy = catch.with_columns(
        pl.col("catch_t") * np.random.default_rng(1).lognormal(0, 0.2, YEARS)
    )
    late = pl.when(pl.col("year") > 2004).then(1e9).otherwise("catch_t")
    one = fit(noisy, ["catchability", "creep"])
    other = fit(noisy.with_columns(catch_t=late).reverse(), ["catchability", "creep"], threads=3)
    assert one.calibration.equals(other.calibration)
    assert one.skill.row(0) == other.skill.row(0)
    assert one.skill.row(1) != other.skill.row(1)
    earlier = fit(noisy, ["catchability", "creep"], last_year=2003)
    assert not earlier.calibration.equals(one.calibration)


def test_a_year_without_a_row_is_missing_and_not_zero(catch):
    result = fit(catch.filter(pl.col("year") % 3 > 0), ["catchability"])
    assert_allclose(result.calibration["estimate"], [0.3, 0.6], rtol=1e-4)
    assert result.skill["n_years"].to_list() == [16, 4]


def test_an_estimate_on_a_bound_is_flagged(catch):
    result = fit(catch, ["creep"], bounds={"creep": (0, 0.01)})
    assert result.calibration["estimate", "upper_bound", "at_bound"].rows() == [(0.01, 0.01, True)]
    assert "are on a bound: creep" in said(result)


def test_too_few_catches_cannot_pin_anything_down(catch):
    result = fit(catch.filter(pl.col("year").is_in([2000, 2001])), ["catchability", "creep"])
    assert result.calibration["se", "identified"].rows() == [(None, False)] * 3
    assert "do not determine catchability (pelagic)" in said(result)


def test_the_standard_error_matches_the_scatter_of_estimates(catch):
    random, spread = np.random.default_rng(5), 0.1 * catch["catch_t"].mean()
    fits = pl.concat(
        fit(
            catch.with_columns((pl.col("catch_t") + noise).clip(0)), ["creep"], starts=1
        ).calibration
        for noise in random.normal(0, spread, (12, YEARS))
    )
    assert fits["identified"].all()
    assert 0.7 < fits["se"].mean() / fits["estimate"].std() < 1.6


def test_a_fit_that_would_kill_a_spectrum_is_rejected():
    lethal = TRUTH | {"min_weight_g": 0.001, "sectors": {"all": {"catchability": 12.0}}}
    lethal |= {"effort_split": "none"}
    killed = dbpm.run(TABLE, sea.settings(**lethal))
    assert "collapsed" in said(killed)
    result = fit(killed.annual, ["catchability"], changes=lethal, bounds={"catchability": (0, 15)})
    assert len(result.calibration) == 2
    assert result.annual.tail(10)["pelagic_g_m2", "benthic_g_m2"].mean().to_numpy().min() > 0.01

    hopeless = fit(killed.annual, ["creep"], changes=lethal)
    assert hopeless.calibration.is_empty()
    assert "every candidate diverged or let a spectrum collapse" in said(hopeless)


def test_each_region_has_its_own_fit_and_one_without_catches_keeps_the_settings(catch):
    table = pl.concat(TABLE.with_columns(region=pl.lit(name)) for name in "abc")
    observed = pl.concat(catch.with_columns(region=pl.lit(name)) for name in "abz")
    areas = {"area_km2": {"a": 1e4, "b": 1.2e4, "c": 1e4}}
    result = fit(observed, ["creep"], table, changes=areas)
    (_, a), (_, b) = result.calibration["region", "estimate"].rows()
    assert a == pytest.approx(0.015, rel=1e-4) and b < 0.01
    assert_allclose(result.annual.filter(region="c")["catch_t"], catch["catch_t"], rtol=1e-12)
    assert "Region c: nothing is calibrated: no year up to 2004" in said(result)
    assert "Region z: 30 observed catches are left out" in said(result)


def test_a_grid_is_calibrated_by_sector_on_its_depth_strata():
    # Cells of one stratum are alike here, so that the strata lose nothing.
    kind = np.array([0, 1, 0, 2, 2])
    cells = sea.cells(np.array([80, 600, 3000])[kind])
    weather, effort = sea.columns(sea.forcing(3, 168), kind), sea.effort(["1"], 14)
    truth = sea.simulate(cells, weather, sea.settings(), effort)
    settings = sea.settings(calibration={"estimate": ["catchability"], "starts": 4})
    strata = dbpm.Strata(cells, settings)
    for first in weather.months[::84]:
        strata.add(weather.between(first, first + 84))
    record = pickle.loads(pickle.dumps(strata.region("1")))
    estimates = dbpm.calibrate(record, settings, effort=effort, catch=truth.catch)
    assert estimates["sector"].to_list() == ["artisanal"] * 2 + ["industrial"] * 2
    assert_allclose(estimates["estimate"], [0.03, 0.06, 0.04, 0.02], rtol=1e-3)
    # A fishing mortality of 1 at the peak effort, on the area that is open to the sector.
    areas = [cells["area_km2"].gather([0, 2]).sum(), cells["area_km2"].sum()]
    peaks = effort.filter(year=2004)["effort"].to_numpy()
    assert_allclose(estimates["upper_bound"][::2], areas / peaks)


@pytest.fixture(scope="module")
def gradient():
    """A shelf from cold to warm water, whose mean forcing is a poor stand-in for its cells."""
    cells, weather = sea.cells(np.full(8, 100)), sea.forcing(8, 144)
    warmth = np.linspace(-9, 12, 8)
    weather = replace(weather, tos=weather.tos + warmth, tob=weather.tob + warmth / 2)
    effort = sea.effort(["1"], 12, 2e4)
    closed = cells[:2].with_columns(from_year=1997)
    simulation = dbpm.Simulation(cells, sea.settings(), effort, closed_areas=closed)
    simulation.advance(weather)
    catch = dbpm.tabulate([simulation.totals()], sea.settings(), effort=effort).catch
    strata = dbpm.Strata(cells, sea.settings())
    strata.add(weather)
    return strata.region("1"), {"effort": effort, "catch": catch, "closed_areas": closed}


def test_calibration_finishes_on_the_full_grid_with_its_closed_cells(gradient):
    record, tables = gradient
    estimates = dbpm.calibrate(record, sea.settings(calibration={"starts": 2}), **tables)
    assert_allclose(estimates["estimate"], [0.03, 0.06, 0.04, 0.02], rtol=1e-3)


def test_estimates_from_strata_alone_claim_no_precision(gradient):
    record, tables = gradient
    settings = sea.settings(calibration={"starts": 2, "full_grid": False})
    estimates = dbpm.calibrate(record, settings, **tables)
    assert np.abs(estimates["estimate"].to_numpy() / [0.03, 0.06, 0.04, 0.02] - 1).max() > 0.1
    assert estimates["se", "identified"].rows() == [(None, False)] * 4


def test_a_part_of_a_year_is_not_fitted_to_a_whole_years_catch(catch):
    wrong = catch.with_columns(pl.col("catch_t") * (1 + 9 * (pl.col("year") == 2001)))
    result = fit(wrong, ["creep"], TABLE[: 20 * 12 + 3])
    assert result.calibration["estimate"].item() == pytest.approx(0.015, rel=1e-4)
    assert result.catch_fit["year"].max() == 2000


def test_a_catch_that_may_be_a_code_or_a_part_is_pointed_out(catch):
    zero = catch.with_columns(pl.col("catch_t") * (pl.col("year") != 1995))
    assert "observed catch is 0 in 1995" in said(fit(zero, ["creep"], starts=1))
    halves = pl.concat(catch.with_columns(pl.col("catch_t") / 2, sector=pl.lit(s)) for s in "xy")
    assert "In 2010 a sector has no row" in said(fit(halves[:-1], ["creep"], starts=1))


def test_strata_average_the_plankton_and_not_its_logarithm():
    cells, weather = sea.cells([100, 100], areas=[1, 3]), sea.forcing(2, 12)
    weather = replace(weather, phyc=weather.phyc * [5, 1], phypico=weather.phypico * [2, 1])
    strata = dbpm.Strata(cells, sea.settings())
    strata.add(weather)
    means = [values @ [0.25, 0.75] for values in (weather.phyc, weather.phypico, weather.tos)]
    assert_allclose(strata.region("1").values[2:4, :, 0], dbpm.plankton_spectrum(*means, 100)[:2])


def test_the_skill_measures_on_a_worked_example():
    assert dbpm.skill_measures([1, 2, 3, 6], [2, 2, 6, 3]) == pytest.approx(
        {
            "correlation": 3 / np.sqrt(14 * 10.75),
            "rmse_t": np.sqrt(19 / 4),
            "mae_t": 7 / 4,
            "bias_t": 1 / 4,
            "reliability_index": 2 ** np.sqrt(3 / 4),
            "modelling_efficiency": 1 - 19 / 14,
        }
    )


def test_a_skill_measure_that_is_undefined_is_missing():
    measures = dbpm.skill_measures([0.1, 0.1, 0.1], [0, 0, 0])
    missing = [name for name, value in measures.items() if value is None]
    assert missing == ["correlation", "reliability_index", "modelling_efficiency"]
