"""Hauls as the sampling unit."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from fishwell.compute import depm
from fishwell.ingest.depm.simulated_records import Cruise, simulate_fish
from tests.compute.depm.stock import adult_tables, row, run, warned

EXACT = [{"parameter": "P0", "estimate": 100, "se": 0}, {"parameter": "A", "estimate": 1e9}]
FISH = simulate_fish(np.random.default_rng(4), Cruise(hauls=20))


def test_standard_errors_are_those_of_ratios_over_hauls():
    result = run(adult_tables(FISH), bootstrap=0, spawning_days=2)
    female = pl.col("sex") == "F"
    hauls = FISH.group_by("haul").agg(
        females=female.sum(),
        grams=pl.col("weight").filter(female).sum(),
        both=pl.sum("weight"),
        spawners=(pl.col("spawning") == "yes").sum() / 2,
        examined=pl.col("spawning").count(),
    )
    for name, columns in {
        "mean_weight": ("grams", "females"),
        "sex_ratio": ("grams", "both"),
        "spawning_fraction": ("spawners", "examined"),
    }.items():
        y, x = hauls.select(columns).to_numpy().T
        # Picquelle and Stauffer (1985), in their own form.
        mean = np.average(y / x, weights=x)
        variance = np.sum(x**2 * (y / x - mean) ** 2) / (x.mean() ** 2 * 20 * 19)
        found = row(result.adult_parameters, parameter=name)
        assert (found["estimate"], found["se"] ** 2, found["n_hauls"]) == approx(
            (mean, variance, 20)
        )


def test_a_haul_with_nothing_examined_does_not_count():
    with_empty = depm.ratio_estimate([1, 2, 0, 4], [5, 5, 0, 9], haul=["a", "a", "b", "c"])
    assert with_empty == depm.ratio_estimate([3, 4], [10, 9])


def test_copies_of_each_female_in_her_haul_add_no_information():
    weight, eggs = FISH.drop_nulls("batch_fecundity")["weight", "batch_fecundity"].to_numpy().T
    haul, edges = np.arange(len(weight)), [0, 50, 70, 200]
    once = depm.fit_fecundity(weight, eggs, haul=haul)
    copied = depm.fit_fecundity(weight.repeat(4), eggs.repeat(4), haul=haul.repeat(4))
    assert copied.se == approx(once.se, rel=1e-5)
    assert once.se["beta"] == approx(depm.fit_fecundity(weight, eggs).se["beta"], rel=0.3)
    bins = depm.weight_shares(weight.repeat(4), edges, haul=haul.repeat(4))
    plain = depm.weight_shares(weight, edges).variances
    assert bins.variances == approx(plain * len(haul) / (len(haul) - 1))


def test_the_bootstrap_draws_each_haul_once_for_all_parameters():
    # S rises with the haul's number and R falls, so that their errors cancel in S · R.
    haul = np.arange(30)
    tables = {
        "spawning": pl.DataFrame({"haul": haul, "spawning": 10 + haul, "total": 100}),
        "sex_ratio": pl.DataFrame({"haul": haul, "female": 2 * (39 - haul), "total": 100}),
    }
    means = [{"parameter": n, "estimate": value, "se": 0} for n, value in [("W", 20), ("F", 1e4)]]
    joint = run(tables, overrides=EXACT + means, bootstrap=2000)
    apart = run({n: t.drop("haul") for n, t in tables.items()}, overrides=EXACT + means)
    assert joint.biomass["biomass_bootstrap_cv"].item() < 0.01
    assert apart.biomass["biomass_bootstrap_cv"].item() == approx(0.093, rel=0.01)


def test_the_error_of_biomass_is_that_of_a_bootstrap_of_hauls_by_loop():
    random, logs = np.random.default_rng(5), []
    female, examined = (FISH["sex"] == "F").to_numpy(), FISH["spawning"].is_not_null().to_numpy()
    spawning = (FISH["spawning"] == "yes").fill_null(False).to_numpy()
    haul, weight, eggs = FISH["haul", "weight", "batch_fecundity"].to_numpy().T
    for _ in range(200):
        i = np.concatenate([np.flatnonzero(haul == h) for h in random.integers(1, 21, 20)])
        counted, w = i[~np.isnan(eggs[i])], weight[i[female[i]]]
        curve = depm.fit_fecundity(weight[counted], eggs[counted], {"sigma1": 1}).curve
        s, r = spawning[i].sum() / examined[i].sum(), w.sum() / weight[i].sum()
        logs.append(np.log(w.mean() / (s * r * curve.mean(w).mean())))
    result = run(adult_tables(FISH), overrides=EXACT, fixed={"sigma1": 1}, bootstrap=1000)
    assert result.biomass["biomass_bootstrap_cv"].to_list() == approx([np.std(logs)] * 2, rel=0.12)
    assert result.warnings == ()


def test_a_table_that_covers_few_of_the_hauls_keeps_its_own_sample_size():
    tables = adult_tables(FISH)
    tables["spawning"] = tables["spawning"].filter(pl.col("spawning") > 0).sort("haul").head(3)
    assert not run(tables, overrides=EXACT, bootstrap=1000).biomass["biomass_upper_kg"].has_nulls()


def test_pooled_regions_keep_their_hauls_apart_and_row_order_changes_nothing():
    fish = FISH.with_columns(region=pl.col("haul") > 10, haul=pl.col("haul") % 10)
    tables = adult_tables(fish)
    pooled = run(tables, overrides=EXACT, pool={"fish": ["region"]})
    assert set(pooled.adult_parameters["n_hauls"]) == {20}
    shuffled = {name: t.sample(fraction=1, shuffle=True, seed=1) for name, t in tables.items()}
    again = run(shuffled, overrides=EXACT, pool={"fish": ["region"]})
    assert_frame_equal(again.biomass, pooled.biomass, rel_tol=1e-12)


@pytest.mark.parametrize(
    ("haul", "words"),
    [
        (pl.lit(1), "a single haul"),
        (pl.col("haul") % 3, "fewer than 4 hauls"),
        (pl.when(pl.col("haul") > 1).then("haul"), "haul is empty"),
    ],
)
def test_too_few_hauls_give_a_warning(haul, words):
    assert warned(run(adult_tables(FISH.with_columns(haul=haul)), overrides=EXACT), words)
