"""Estimated egg mortality."""

from dataclasses import replace

import numpy as np
import polars as pl
from pytest import approx

from fishwell.compute import depm
from fishwell.compute.depm.inputs import sites_of_one_survey
from fishwell.compute.depm.mortality import fit_mortality
from tests.compute.depm.stock import SOUTH, problems, row, run, season, warned, where

# R: glm(eggs ~ age + offset(log(duration)), quasipoisson), and sandwich::vcovCL by site.
SOLE = {
    "49.5": (0.3407298843553, 0.09521800769607),
    "70": (0.3501647963935, 0.04064286274377),
    "93.5": (0.1205886088277, 0.03838842950839),
    "110.5": (0.1232732114436, 0.04522486274259),
    "140.5": (0.5357030588511, 0.1441610909112),
}


def test_the_sole_survey_agrees_with_glm(shared):
    start, end = pl.col("a.0"), pl.col("a.1")
    eggs = pl.read_csv(
        shared / "data/depm/bristol_channel_sole.csv", infer_schema_length=None
    ).select(
        "stage",
        period="t",
        site=pl.format("{} {}", "la", "lo"),
        density="eggs",
        age=(start + end) / 2,
        duration=end - start,
        hatch=end.max().over("t"),
    )
    result = depm.run(eggs=eggs, settings=depm.Settings(egg_mortality="estimate", bootstrap=200))
    assert result.egg_production["period"].to_list() == list(SOLE)
    found = result.egg_production.select("egg_mortality", "egg_mortality_se").to_numpy()
    assert found == approx(np.array(list(SOLE.values())), rel=1e-7)
    assert warned(result, "93.5: Some sites have fewer stages")


def test_p0_follows_from_the_estimated_z_and_its_interval_carries_the_error_of_z():
    result = run(egg_mortality="estimate", bootstrap=1000)
    estimated = row(result.egg_production, region="South")
    z = estimated["egg_mortality"]
    held = row(run(egg_mortality=z, bootstrap=1000).egg_production, region="South")
    assert z == approx(depm.egg_mortality(season()["eggs"].filter(SOUTH)).value)
    assert (estimated["p0"], estimated["p0_se"]) == approx((held["p0"], held["p0_se"]))
    assert estimated["p0_upper"] != approx(held["p0_upper"], rel=1e-3)
    assert result.biomass_totals["egg_mortality"].to_list() == [None, None]
    assert result.biomass_totals["n_regions"].to_list() == [2, 2]


def test_the_variance_of_p0_is_the_infinitesimal_jackknife():
    sites = sites_of_one_survey(
        season()["eggs"].filter(SOUTH), depm.Settings(egg_mortality="estimate")
    )
    sites = replace(sites, weight=np.linspace(1, 3, 30))
    nudges = 1e-5 * (np.eye(30) - 1 / 30)
    influence = (fit_mortality(sites, 1 + nudges).p0 - fit_mortality(sites, 1 - nudges).p0) / 2e-5
    variance = fit_mortality(sites, np.ones((1, 30))).p0_variance
    assert variance == approx(30 / 29 * np.sum(influence**2), rel=1e-6)


def test_a_z_that_could_be_zero_or_is_negative_is_flagged():
    z = depm.egg_mortality(season()["eggs"].filter(SOUTH)).value

    def shifted_to(target):
        density = pl.col("density") * ((z - target) * pl.col("age")).exp()
        return run(egg_mortality="estimate", eggs=where(SOUTH, density=density))

    assert warned(shifted_to(0.05), "South", "not distinguishable from zero")
    assert warned(shifted_to(-1), "South", "negative")
    assert not warned(shifted_to(2), "South", "estimated Z")


def test_eggs_of_one_age_give_no_z():
    eggs = season()["eggs"].with_columns(age=pl.col("stage") / 10)
    eggs = where(SOUTH & (pl.col("stage") > 1), density=0)(eggs)
    result = run(egg_mortality="estimate", eggs=eggs)
    assert result.biomass.filter(SOUTH)["biomass_kg"].to_list() == [None, None]
    assert warned(result, "South: Z cannot be estimated")


def test_estimating_z_needs_durations():
    (problem,) = problems(egg_mortality="estimate", eggs=lambda eggs: eggs.drop("duration"))
    assert "no column 'duration'" in problem
