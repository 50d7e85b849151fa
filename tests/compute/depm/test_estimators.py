"""The estimators against printed results and hand calculation."""

import math

import numpy as np
import polars as pl
import pytest
from pytest import approx

from fishwell.compute import depm
from fishwell.compute.depm import Estimate
from fishwell.compute.errors import MethodError
from tests.compute.depm.stock import row


@pytest.mark.parametrize(
    ("female", "total", "ratio", "variance"),
    [
        ([2.45, 11.548], [8.875, 22.38], 0.4478643, 0.0095201654),
        ([8.956, 2.94], [25.18, 10.125], 0.3369494, 0.0007137716),
    ],
)
def test_published_sex_ratios(female, total, ratio, variance):
    estimate = depm.ratio_estimate(female, total)
    assert (estimate.value, estimate.variance) == approx((ratio, variance), rel=1e-6)


def test_published_fecundity_at_250_g():
    curve = depm.FecundityCurve(118.1105923, 0.9215988, 11.0284006, 0.7440693)
    assert (curve.mean(250), curve.variance(250)) == approx((19_152.59, 286_796_137), rel=1e-6)


PUBLISHED = {
    "p0": 2.0333120,
    "area": 2_822_201_039,
    "spawning_fraction": 0.722488,
    "sex_ratio": 0.4478643,
    "mean_weight": 1166.5,
    "mean_fecundity": 80_851.33,
}


def test_published_parker_biomass():
    result = depm.parker_biomass(**{name: Estimate(value) for name, value in PUBLISHED.items()})
    assert (result.biomass_kg.value, result.females.value) == approx(
        (255_865.9, 98_236.8), rel=1e-6
    )


def test_published_parker_biomass_from_overrides_alone():
    overrides = [{"parameter": k, "estimate": v, "se": v / 10} for k, v in PUBLISHED.items()]
    result = depm.run(settings=depm.Settings(overrides=overrides, bootstrap=20_000))
    found = row(result.biomass, method="parker")
    assert found["biomass_kg"] == approx(255_865.9, rel=1e-6)
    assert found["biomass_sd_kg"] == approx(255_865.9 * math.sqrt(6) / 10, rel=1e-6)
    assert found["females_sd"] == approx(98_236.8 * math.sqrt(4) / 10, rel=1e-6)
    # A product of log-normal factors has an exact interval.
    spread = math.log(found["biomass_upper_kg"] / found["biomass_kg"])
    assert spread == approx(1.96 * math.sqrt(6 * math.log(1.01)), rel=0.02)
    assert result.biomass["method"].to_list() == ["parker"]


def test_egg_production_is_the_mean_of_sites_with_empty_ones():
    eggs = pl.DataFrame(
        {
            "site": ["a", "b", "a", "c"],
            "density": [4, 0, 2, 1],
            "age": [0.5, None, 1.5, 1.0],
            "hatch": [2.0, None, 2.0, 1.25],
        }
    )
    sites = [(4 * math.exp(0.15) + 2 * math.exp(0.45)) / 2, 0, math.exp(0.3) / 1.25]
    p0 = depm.egg_production(eggs, 0.3)
    assert (p0.value, p0.variance) == approx((np.mean(sites), np.var(sites, ddof=1) / 3))
    with pytest.raises(MethodError, match="several surveys"):
        depm.egg_production(eggs.with_columns(region=pl.col("site")), 0.3)


def steady_eggs(stages):
    """P0 is 100 and Z is 0.2, at sites with these stages of half a day each."""
    rows = [(site, k, 0.25 + k / 2) for site, numbers in enumerate(stages) for k in numbers]
    eggs = pl.DataFrame(rows, ["site", "stage", "age"], orient="row")
    return eggs.with_columns(density=50 * (-0.2 * pl.col("age")).exp(), duration=0.5, hatch=2.5)


@pytest.mark.parametrize("stages", [[range(5)] * 2, [[0], [0]], [[0, 2]] * 2, [[0, 1], [0, 1, 2]]])
def test_any_stages_give_the_production_if_they_have_durations(stages):
    for eggs in (steady_eggs(stages), steady_eggs(stages).drop("hatch")):
        assert depm.egg_production(eggs, 0.2).value == approx(100)


def test_stages_left_out_for_having_no_eggs_do_not_shorten_the_divisor():
    settings = depm.Settings(egg_mortality=0.2, bootstrap=0)
    result = depm.run(eggs=steady_eggs([range(5), [0, 3]]), settings=settings)
    assert result.egg_production["p0"].item() == approx((100 + 40) / 2)
    assert any("rows of zeros" in warning for warning in result.warnings)


def test_bins_are_closed_above_and_keep_empty_ones():
    bins = depm.weight_shares([500, 500.001, 1000, 2000], [0, 500, 1000, 1500, 2000])
    assert bins.counts.tolist() == [1, 2, 0, 1]
    assert bins.midpoints_g.tolist() == [250, 750, 1250, 1750]
    assert bins.variances == approx([3 / 64, 1 / 16, 0, 3 / 64])


def test_weight_bin_variances_are_the_delta_method_with_independent_inputs():
    bins = depm.weight_shares([300, 700, 800, 900, 2500, 2600], [0, 500, 1000, 2000, 3000])
    curve = depm.FecundityCurve(100, 1.1, 5, 0.8)
    p0, area, s, r = Estimate(2, 0.1), Estimate(1e9, 1e15), Estimate(0.7, 1e-3), Estimate(0.4, 2e-3)
    w = bins.midpoints_g
    inputs = np.array([2, 1e9, 0.7, 0.4, *bins.shares, *curve.mean(w)], dtype=complex)
    variances = np.array([0.1, 1e15, 1e-3, 2e-3, *bins.variances, *curve.variance(w)])

    def outputs(x):
        p, fecundity = x[4:8], x[8:]
        n = x[0] * x[1] / (x[2] * (p @ fecundity))
        return np.array([n * (p @ w) / x[3] / 1000, n, *(n * p)])

    slopes = np.array([outputs(inputs + 1e-20j * step).imag / 1e-20 for step in np.eye(12)])
    result = depm.weight_bin_biomass(p0, area, s, r, bins, curve)
    found = [result.biomass_kg, result.females, *result.females_by_weight]
    assert [each.value for each in found] == approx(outputs(inputs).real, rel=1e-12)
    assert [each.variance for each in found] == approx(variances @ slopes**2, rel=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: depm.ratio_estimate([1, 2], [3]),
        lambda: depm.ratio_estimate([1, math.nan], [3, 4]),
        lambda: depm.ratio_estimate([], []),
        lambda: depm.weight_shares([600], [0, 500]),
        lambda: depm.weight_shares([100], [500, 0]),
        lambda: depm.fit_fecundity([1, 2, 3, 4, 5, -6], [1, 2, 3, 4, 5, 6]),
    ],
)
def test_estimators_refuse_what_they_cannot_use(call):
    with pytest.raises(MethodError):
        call()
