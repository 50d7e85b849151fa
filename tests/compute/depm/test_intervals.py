"""The bootstrap, and the shares of variance."""

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal
from pytest import approx
from scipy import stats

from fishwell.compute import depm
from fishwell.compute.depm.patchiness import Patchiness
from fishwell.ingest.depm.simulation import EGG_MORTALITY, REGIONS, simulate
from tests.compute.depm.stock import SOUTH, only, row, run, season, warned, where

EXACT = {"p0": 1, "sex_ratio": 0.5, "spawning_fraction": 0.7, "W": 3000, "F": 2e5}


def exact_but(*uncertain):
    return [
        {"parameter": k, "estimate": v, "se": 0} for k, v in EXACT.items() if k not in uncertain
    ]


def test_the_interval_of_p0_is_that_of_a_plain_bootstrap_t():
    eggs = season()["eggs"].filter(SOUTH)
    each = pl.col("density") * (0.4 * pl.col("age")).exp() / pl.col("hatch")
    sites = eggs.group_by("site").agg(y=each.sum()).sort("site")["y"].to_numpy()
    draws = np.random.default_rng(1).choice(sites, (40_000, 30))
    cv = draws.std(axis=1, ddof=1) / draws.mean(axis=1)
    q = np.quantile(np.abs(np.log(draws.mean(axis=1) / sites.mean())) / cv, 0.95)
    found = row(run({"eggs": eggs}, bootstrap=40_000).egg_production, region="South")
    assert np.log(found["p0"] / found["p0_lower"]) == approx(
        q * sites.std(ddof=1) / sites.mean(), rel=0.02
    )
    assert 1 < found["p0_lower"] * found["p0_upper"] / found["p0"] ** 2 < 1.15


def test_the_error_of_females_and_curve_is_that_of_a_bootstrap_by_loop():
    random = np.random.default_rng(2)
    weights = season()["weights"].filter(SOUTH)["weight"].to_numpy()
    females = season()["fecundity"].to_numpy()
    logs = []
    for _ in range(300):
        curve = depm.fit_fecundity(*random.choice(females, len(females)).T).curve
        drawn = random.choice(weights, len(weights))
        logs.append(np.log([drawn.mean() / curve.mean(drawn).mean(), curve.mean(drawn).mean()]))
    result = run(overrides=exact_but("W", "F"), bootstrap=2000)
    found = row(result.biomass, region="South", method="parker")
    cvs = found["biomass_bootstrap_cv"], found["females_bootstrap_cv"]
    assert cvs == approx(np.std(logs, axis=0), rel=0.12)


def test_a_pooled_error_does_not_average_out_of_a_total_but_separate_ones_do():
    def cvs(**changes):
        result = run(**changes)
        regions = result.biomass.filter(method="parker")
        total = row(result.biomass_totals, method="parker")
        assert total["biomass_kg"] == approx(regions["biomass_kg"].sum())
        sds = (regions["biomass_kg"] * regions["biomass_bootstrap_cv"]).to_numpy()
        return sds, total["biomass_kg"] * total["biomass_bootstrap_cv"]

    regions, total = cvs(overrides=exact_but("spawning_fraction"))
    assert total == approx(regions.sum())
    regions, total = cvs(overrides=exact_but("sex_ratio"))
    assert total == approx(np.hypot(*regions))
    regions, total = cvs(overrides=exact_but("F"), weights=lambda t: t.drop("region"))
    assert total == approx(regions.sum())
    shared = {"parameter": "S", "estimate": 0.7, "se": 0.1}
    regions, total = cvs(overrides=[*exact_but("spawning_fraction"), shared])
    assert total == approx(regions.sum())


def test_most_simulated_intervals_cover_the_truth():
    covered = []
    for seed in range(40):
        tables = simulate(np.random.default_rng(seed))
        found = run(tables, egg_mortality=EGG_MORTALITY).biomass.filter(method="weight_bins")
        for region in REGIONS:
            limits = row(found, region=region.name)
            covered.append(
                limits["biomass_lower_kg"] < region.biomass_kg < limits["biomass_upper_kg"]
            )
    # Three binomial standard errors below 95%; the benchmark measures it closely.
    assert 0.895 < np.mean(covered) < 1


def test_very_patchy_eggs_are_covered_and_warned_of():
    random, n = np.random.default_rng(3), 300
    patch = random.lognormal(-(1.8**2) / 2, 1.8, 80 * n) * (random.random(80 * n) < 0.6) / 0.6
    sites = {"region": np.arange(80 * n) // 80, "site": np.arange(80 * n), "density": patch}
    result = run({"eggs": pl.DataFrame(sites).with_columns(age=0.5, hatch=1)}, egg_mortality=0)
    found = result.egg_production
    # Without the allowance for unseen patches, 86% of such surveys are covered.
    assert ((found["p0_lower"] < 1) & (found["p0_upper"] > 1)).mean() > 0.905
    assert warned(result, "very patchy", "too low", "more tows than these 80")


def test_the_tail_of_a_log_normal_gives_its_sigma_and_the_effort_that_it_needs():
    patchiness = Patchiness.of(np.exp(1.2 * stats.norm.ppf((np.arange(200) + 0.5) / 200)))
    assert patchiness.sigma == approx(1.2, rel=0.02)
    densest = stats.lognorm(patchiness.sigma).ppf(199 / 200)
    beyond = stats.lognorm(patchiness.sigma).expect(lb=densest) / np.exp(patchiness.sigma**2 / 2)
    assert patchiness._replace(sites_with_eggs=199).unseen_share == approx(beyond)
    few = Patchiness(2.0, 40)
    assert Patchiness(2.0, round(40 * few.effort_needed)).unseen_share == approx(0.2, rel=0.01)


def test_the_seed_moves_only_the_intervals_and_other_surveys_move_nothing():
    first, second = run(bin_width_g=500).biomass, run(bin_width_g=500, seed=2).biomass
    assert first["biomass_sd_kg"].equals(second["biomass_sd_kg"])
    assert (first["biomass_upper_kg"] != second["biomass_upper_kg"]).all()
    fewer = run(eggs=only("South"), bin_width_g=500, egg_mortality=[0.1, 0.4]).biomass
    assert_frame_equal(
        fewer.filter(egg_mortality=0.4).drop("is_headline"),
        first.filter(SOUTH).drop("is_headline"),
        rel_tol=1e-12,
    )


def test_no_replicates_give_no_intervals():
    for mortality in (0.4, "estimate"):
        result = run(bootstrap=0, egg_mortality=mortality)
        assert result.biomass["biomass_upper_kg"].null_count() == 4
        assert result.biomass["biomass_sd_kg"].null_count() == 0
        assert result.variance_shares["bootstrap_share"].count() == 0


def test_two_sites_with_eggs_cannot_bound_the_biomass():
    eggs = where(SOUTH, density=(pl.col("site") < 3).cast(pl.Float64))
    result = run(eggs=eggs)
    assert result.biomass.filter(SOUTH)["biomass_upper_kg"].null_count() == 2
    assert result.biomass_totals["biomass_upper_kg"].null_count() == 0
    assert warned(result, "South", "too sparse")


def test_shares_are_each_parameters_part_of_the_variance():
    result = run()
    sums = result.variance_shares.group_by("region", "method").agg(pl.col("^.*share$").sum())
    assert sums.select("share", "bootstrap_share").to_numpy() == approx(np.ones((4, 2)))
    p0, biomass = row(result.egg_production, region="South"), result.biomass.filter(SOUTH)
    shares = result.variance_shares.filter(region="South", parameter="p0")
    cv2 = (p0["p0_se"] / p0["p0"]) ** 2
    assert shares["share"].to_list() == approx(
        cv2 / (biomass["biomass_sd_kg"] / biomass["biomass_kg"]) ** 2
    )
    assert shares["bootstrap_share"].to_list() == approx(
        cv2 / biomass["biomass_bootstrap_cv"] ** 2, rel=0.01
    )
