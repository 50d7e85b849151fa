"""The fecundity fit against general-purpose optimisers."""

from itertools import combinations

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import optimize, stats

from fishwell.compute import depm
from fishwell.compute.depm.fecundity import refit
from tests.compute.depm.stock import row, run, season, warned

# The best of 60 random starts of R's nlminb on the log-likelihood by dnorm.
MAXIMA = {
    "Anchoviella lepidentostole": -233.646616,
    "Cetengraulis mysticetus": -906.710034,
    "Clupea harengus": -4781.344793,
    "Engraulis ringens": -188.234790,
    "Lutjanus synagris": -448.634846,
    "Macrodon ancylodon": -245.789503,
    "Merluccius gayi": -588.758860,
    "Micromesistius australis": -976.724004,
    "Micropogonias furnieri": -727.277843,
    "Ocyurus chrysurus": -230.638675,
    "Opisthonema libertate": -642.028176,
    "Opisthonema medirastre": -502.023836,
    "Sebastes brevispinis": -236.228277,
    "Sebastes entomelas": -807.692289,
    "Sebastes melanostomus": -478.586527,
    "Sebastes ovalis": -371.346963,
}
HELD = {"alpha": 100.0, "beta": 1.0, "sigma0": 3.0, "sigma1": 0.9}
WEIGHT, BATCH = season()["fecundity"].to_numpy().T


def log_likelihood(weight, batch, alpha, beta, sigma0, sigma1):
    mean = alpha * weight**beta
    return stats.norm.logpdf(batch, mean, sigma0 * mean**sigma1).sum()


def test_every_real_species_reaches_its_maximum(shared):
    females = pl.read_csv(
        shared / "data/depm/fecundity_barneche2018.csv",
        new_columns=["region", "weight", "batch_fecundity"],
        infer_schema_length=None,
    )
    result = depm.run(fecundity=females)
    assert set(result.fecundity_fit["region"]) == set(MAXIMA) == set(females["region"])
    for species, maximum in MAXIMA.items():
        fit = result.fecundity_fit.filter(region=species)
        data = females.filter(region=species).drop("region").to_numpy().T
        assert log_likelihood(*data, *fit["estimate"]) == approx(maximum, abs=1e-6)
        assert fit["log_likelihood"][0] == approx(maximum, abs=1e-6)
        assert (fit["se"] > 0).all()
    (warning,) = result.warnings
    assert warning.startswith(
        "Sebastes brevispinis: The fecundity data do not determine sigma1 well: 6.8"
    )


@pytest.mark.parametrize(
    "held", [names for n in range(4) for names in combinations(HELD, n)], ids="+".join
)
def test_any_parameters_can_be_held(held):
    fixed = {name: HELD[name] for name in held}
    free = [name for name in HELD if name not in fixed]
    fit = depm.fit_fecundity(WEIGHT, BATCH, fixed)

    def height(logs):
        return -log_likelihood(WEIGHT, BATCH, **fixed, **dict(zip(free, np.exp(logs), strict=True)))

    options = {"xatol": 1e-5, "fatol": 1e-8, "maxfev": 5000}
    start = np.log([HELD[name] for name in free])
    best = optimize.minimize(height, start, method="Nelder-Mead", options=options)
    ours = np.array([getattr(fit.curve, name) for name in free])
    assert {name: getattr(fit.curve, name) for name in fixed} == fixed
    assert -height(np.log(ours)) == approx(fit.log_likelihood, abs=1e-8)
    assert fit.log_likelihood == approx(-best.fun, abs=1e-6)

    steps, top = np.eye(len(free)) * 5e-5, np.log(ours)
    hessian = [
        [sum(i * j * height(top + i * a + j * b) for i in (1, -1) for j in (1, -1)) for b in steps]
        for a in steps
    ]
    se = ours * np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 1e-8)))
    assert fit.se == approx(dict(zip(free, se, strict=True)), rel=2e-3)


@pytest.mark.parametrize("fixed", [{}, {"beta": 1}, {"alpha": 100}, {"sigma0": 3}])
def test_vectorised_refits_are_the_fits_of_the_resamples(fixed):
    counts = np.random.default_rng(0).multinomial(110, np.full(110, 1 / 110), 5)
    log_alpha, beta = refit(depm.fit_fecundity(WEIGHT, BATCH, fixed), counts.astype(float))
    for i, times in enumerate(counts):
        curve = depm.fit_fecundity(WEIGHT.repeat(times), BATCH.repeat(times), fixed).curve
        assert (np.exp(log_alpha[i]), beta[i]) == approx((curve.alpha, curve.beta), rel=1e-9)


def test_a_held_parameter_is_marked_and_has_no_standard_error():
    beta = row(run(fixed={"beta": 1}).fecundity_fit, parameter="beta")
    assert (beta["estimate"], beta["se"], beta["is_fixed"]) == (1, None, True)


def test_a_curve_from_the_literature_needs_no_table():
    result = run(fecundity=None, fixed=HELD)
    mean = season()["weights"].filter(region="North")["weight"].mean()
    found = row(result.adult_parameters, region="North", parameter="mean_fecundity")
    assert found["estimate"] == approx(100 * mean)
    assert result.biomass["biomass_lower_kg"].null_count() == 0
    assert warned(run(fecundity=None, fixed={"beta": 1}), "`fixed` is unused")


def test_a_dozen_females_still_give_an_interval():
    result = run(fecundity=lambda females: females.head(12))
    assert result.biomass["biomass_lower_kg"].null_count() == 0


@pytest.mark.parametrize(
    "change",
    [
        lambda females: females.head(3),
        lambda females: females.with_columns(weight=3000.0),
        lambda females: females.with_columns(batch_fecundity=70 * pl.col("weight")),
        lambda females: females.with_columns(batch_fecundity=1e5),
    ],
    ids=["three females", "one weight", "no scatter", "one fecundity"],
)
def test_data_without_a_maximum_give_no_curve_and_no_biomass(change):
    result = run(fecundity=change)
    assert result.fecundity_fit.is_empty()
    assert result.biomass["biomass_kg"].to_list() == [None] * 4
    assert warned(result, "no fecundity curve", "fixed")
