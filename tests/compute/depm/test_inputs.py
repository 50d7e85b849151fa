"""Each form of input, and each mistake in one."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pydantic import ValidationError
from pytest import approx

from fishwell.compute import depm
from tests.compute.depm.stock import SOUTH, at, problems, row, run, season, warned, where

IN_KG = pl.col("weight") / 1000


def test_clean_input_gives_no_warning():
    assert run().warnings == ()


def test_sex_ratio_is_the_same_from_males_or_from_totals():
    totals = season()["sex_ratio"].with_columns(total=pl.col("female") + pl.col("male"))
    for table in (totals, totals.drop("male"), where(at(2), total=None)(totals)):
        assert_frame_equal(run(sex_ratio=table).biomass, run().biomass)
    assert warned(run(sex_ratio=where(at(2), male=0)(totals)), "row 2", "do not add up")


def test_one_file_with_both_weights_gives_the_biomass_of_total_weights():
    def with_both(table):
        return table.with_columns(gonad_free_weight=0.9 * pl.col("weight"))

    free = run(weights=with_both, fecundity=with_both, fecundity_weight="gonad_free")
    assert free.biomass["biomass_kg"].to_list() == approx(run().biomass["biomass_kg"], rel=1e-6)


def test_rows_of_zeros_need_no_stage_and_no_true_age():
    eggs = where(pl.col("density") == 0, age=0)(season()["eggs"].drop("stage"))
    assert_frame_equal(run(eggs=eggs).biomass, run().biomass, rel_tol=1e-12)
    assert "the same age twice" in problems(eggs=eggs, egg_mortality="estimate")[0]


def test_both_estimators_read_the_curve_at_gonad_free_weights():
    weights = season()["weights"].with_columns(gonad_free_weight=0.9 * pl.col("weight"))
    total, free = run(weights=weights), run(weights=weights, fecundity_weight="gonad_free")
    beta = row(total.fecundity_fit, parameter="beta")["estimate"]
    change = free.biomass["biomass_kg"] / total.biomass["biomass_kg"]
    assert change.to_list() == approx([0.9**-beta] * 4)
    assert "no column 'gonad_free_weight'" in problems(fecundity_weight="gonad_free")[0]

    some = run(weights=where(at(1), gonad_free_weight=None)(weights), fecundity_weight="gonad_free")
    north = some.adult_parameters.filter(region="North")
    assert [row(north, parameter=p)["n_samples"] for p in ("mean_weight", "mean_fecundity")] == [
        60,
        59,
    ]
    assert some.biomass["biomass_lower_kg"].null_count() == 0
    assert warned(some, "weights, row 1", "no gonad_free_weight")
    in_kg = weights.with_columns(gonad_free_weight=0.9 * IN_KG)
    assert warned(run(weights=in_kg, fecundity_weight="gonad_free"), "under half of weight")


@pytest.mark.parametrize(
    ("heaviest", "settings", "width", "top"),
    [
        (13_082, {}, 500, 13_500),
        (41.0, {}, 2, 42),
        (5_000, {}, 200, 5_000),
        (900, {"bin_width_g": 250}, 250, 1_000),
        (900, {"max_weight_g": 2_500}, 100, 2_500),
        (900, {"bin_width_g": 400, "max_weight_g": 1_000}, 400, 1_200),
        (0.9, {"bin_width_g": 0.3}, 0.3, 0.9),
        (2.1, {"bin_width_g": 0.3}, 0.3, 2.1),
    ],
)
def test_bins_cover_the_data(heaviest, settings, width, top):
    bins = run({"weights": pl.DataFrame({"weight": [heaviest]})}, **settings).weight_bins
    assert bins["weight_bin"].to_list() == list(range(1, round(top / width) + 1))
    assert (bins["weight_to_g"][0], bins["weight_to_g"][-1]) == (width, top)


def test_uneven_edges():
    weights = pl.DataFrame({"weight": [150, 200, 900]})
    bins = run({"weights": weights}, bin_edges_g=[100, 200, 500, 1000]).weight_bins
    assert bins.select("weight_g", "n_samples").rows() == [(150, 2), (350, 0), (750, 1)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spawning": where(at(3), spawning=99)}, "spawning, row 3 (total 14, spawning 99)"),
        ({"sex_ratio": lambda t: t.with_columns(total=1.0).drop("male")}, "more than the total"),
        ({"sex_ratio": lambda t: t.drop("male")}, "'total' or of 'male'"),
        ({"eggs": lambda t: pl.concat([t, t[4]])}, "rows 5 and 541 (site '1', age"),
        (
            {"eggs": lambda t: pl.concat([t, t.top_k(1, by="density")]).drop("stage")},
            "the same age twice",
        ),
        ({"eggs": where(at(2), density=None)}, "row 2: density is empty"),
        ({"eggs": where(at(2), density=-1)}, "(density -1, stage '2'): density is negative"),
        ({"eggs": where(at(2), density=float("inf"))}, "density is not a number"),
        ({"eggs": where(at(2), density=1, hatch=0, duration=None)}, "a hatch time above 0"),
        ({"eggs": where(at(2), density=1, age=500)}, "Give ages in days"),
        ({"eggs": where(at(2), site=None)}, "site is empty"),
        ({"eggs": lambda t: t.clear()}, "eggs has 0 rows"),
        ({"spawning": where(True, spawning=0.7)}, "name it spawning_fraction"),
        ({"eggs": where(at(2), duration=-1)}, "must end later than the one before"),
        ({"max_distance_km": 10, "areas": None}, "needs the lon and lat of every site"),
        ({"egg_mortality": None}, "egg_mortality is required"),
        ({"weights": where(at(1), region=pl.lit("north"))}, "'north' in weights"),
        ({"eggs": where(at(1), region=pl.lit("NORTH."))}, "spelt in 2 ways"),
        ({"weights": where(at(1), region=None)}, "row 1: region is empty"),
        ({"weights": lambda t: t.rename({"region": "Region"})}, "Rename it to 'region'"),
        ({"spawning": lambda t: t.with_columns(Year=2020)}, "Rename it to 'period'"),
        ({"weights": where(at(7), weight=0)}, "row 7 (weight 0): weight is 0"),
        ({"weights": lambda t: t.with_columns(weight=pl.lit("heavy"))}, "not a number"),
        ({"weights": lambda t: t.with_columns(weight=None)}, "every row lacks its weight"),
        (
            {"weights": where(at(7), weight=50_001), "max_weight_g": 50_000},
            "row 7 (weight 50001): weight is above",
        ),
        ({"bin_edges_g": [2000, 50_000]}, "not above the bottom"),
        ({"bin_width_g": 0.5}, "Raise bin_width_g"),
        ({"areas": lambda t: pl.concat([t, t[0]])}, "rows 1 and 3 (region 'North'): one survey"),
        ({"areas": lambda t: t.with_columns(area_km2=2e9)}, "larger than the ocean"),
        ({"areas": lambda t: t.with_columns(area="area_km2")}, "disagree"),
        ({"areas": lambda t: t.drop("area_km2")}, "needs an 'area'"),
        ({"areas": {"area": [1e9]}}, "not a Polars DataFrame"),
        ({"egg_mortality": [z / 200 for z in range(200)], "bootstrap": 100_000}, "over the limit"),
    ],
)
def test_a_mistake_is_refused_with_its_place(changes, words):
    (problem,) = problems(**changes)
    assert words in problem


def test_problems_come_together_and_quote_the_users_row_numbers():
    found = problems(
        spawning=lambda t: where(at(1), spawning=99)(t).with_row_index("row", 10),
        weights=where(at(2), weight=9e4, region=pl.lit("south")),
        areas=where(at(1), area_km2=-1),
        max_weight_g=50_000,
    )
    assert len(found) == 4
    assert any(problem.startswith("spawning, row 10 ") for problem in found)


def test_numbers_that_differ_by_a_point_are_different_regions():
    regions = pl.DataFrame({"region": ["4.1", "41", "4-1", "-41"], "area": 1e9})
    assert depm.run(areas=regions).warnings == ()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"weights": where(True, weight=IN_KG)}, "weights table look like kg"),
        ({"weights": where(SOUTH, weight=IN_KG * 20)}, "South: The weights in the weights table"),
        ({"weights": where(at(1), weight=IN_KG)}, "North: The weights in the weights table look"),
        ({"fecundity": where(True, weight=IN_KG)}, "fecundity table look like kg"),
        (
            {"weights": where(True, weight=IN_KG * 30), "fecundity": where(True, weight=IN_KG * 3)},
            "fecundity table look like kg",
        ),
        ({"weights": where(at(3), weight=float("nan"))}, "row 3: no weight, so 1 of 110 rows"),
        ({"fecundity": lambda t: t.filter(pl.col("weight") > 5000)}, "extrapolated"),
        ({"bin_width_g": 20_000}, "Use narrower bins"),
        ({"areas": lambda t: t.rename({"area_km2": "area"})}, "name the column area_km2"),
        ({"areas": lambda t: t.drop("region").head(1)}, "gets the whole area"),
        ({"overrides": [{"parameter": "area_km2", "estimate": 900, "se": 0}]}, "gets all of it"),
        (
            {"overrides": [{"parameter": "mean_fecundity", "estimate": 400, "se": 9}]},
            "per gram of female. Give",
        ),
        ({"eggs": lambda t: t.filter(pl.col("density") > 0)}, "North and South: Every site has"),
        ({"eggs": where(True, age=pl.col("age") * 24)}, "much older than their hatch time"),
        ({"eggs": where(True, age=pl.col("age") * 24, hatch=pl.col("hatch") * 24)}, "in days"),
        ({"areas": None}, "no biomass without areas"),
        ({"eggs": lambda t: t.filter(pl.col("stage") < 5).drop("duration")}, "only a part of"),
        ({"eggs": where(True, duration=20)}, "over twice its hatch time"),
        ({"eggs": lambda t: t.with_columns(pl.col("age", "duration", "hatch") * 24)}, "in hours"),
        ({"eggs": lambda t: t.with_columns(pl.col("age", "duration", "hatch") / 24)}, "2 hours"),
        ({"eggs": lambda t: t.filter(stage=1), "egg_mortality": "estimate"}, "only one stage"),
        ({"egg_mortality": 0.4 / 24}, "If it is per hour"),
        ({"spawning": where(True, spawning=pl.col("spawning") * 0.77)}, "is not whole"),
        ({"weights": lambda t: t.with_columns(sex=pl.col("weight") > 3000)}, "values of 'sex'"),
        ({"weights": lambda t: t.with_columns(Haul=1)}, "Rename it to 'haul'"),
        ({"overrides": [{"parameter": "A", "estimate": 4000}]}, "name the parameter area_km2"),
        ({"overrides": [{"parameter": "W", "estimate": 2.5, "se": 0}]}, "Give it in grams"),
        ({"overrides": [{"parameter": "F", "estimate": 200, "se": 0}]}, "eggs per gram"),
        ({"overrides": [{"parameter": "P0", "estimate": 3e9, "se": 0}]}, "total of the survey"),
        ({"overrides": [{"parameter": "P0", "estimate": 2, "se": 15}]}, "or a percentage"),
        ({"overrides": [{"parameter": "F", "estimate": 2e5, "se": 0}]}, "only by the parker"),
        (
            {"fixed": {"alpha": 7e4, "beta": 0.92, "sigma0": 4, "sigma1": 1}, "fecundity": None},
            "per gram",
        ),
        ({"bootstrap": 50}, "intervals are rough"),
    ],
)
def test_a_likely_mistake_is_warned_of(changes, words):
    assert warned(run(**changes), words)


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        ("sex_ratio", pl.col("female").is_first_distinct().cum_sum().over("region") == 1, "sample"),
        ("weights", pl.col("region").is_first_distinct(), "female"),
        (
            "eggs",
            pl.col("site") == pl.col("site").filter(SOUTH & (pl.col("density") > 0)).min(),
            "site",
        ),
    ],
)
def test_a_single_sample_gives_an_estimate_without_false_precision(table, rows, words):
    result = run(**{table: lambda t: t.filter(~SOUTH | rows)})
    south = result.biomass.filter(SOUTH)
    assert (south["biomass_kg"] > 0).all()
    assert south.select("biomass_sd_kg", "biomass_lower_kg").null_count().row(0) == (2, 2)
    assert result.biomass_totals["biomass_upper_kg"].null_count() == 2
    assert warned(result, "South", f"a single {words}")


@pytest.mark.parametrize("mortality", [0.4, "estimate"])
def test_a_survey_without_eggs_has_no_biomass_and_adds_none(mortality):
    result = run(eggs=where(SOUTH, density=0), egg_mortality=mortality)
    columns = "biomass_kg", "biomass_sd_kg", "biomass_upper_kg"
    assert result.biomass.filter(SOUTH).select(columns).rows() == [(0, None, None)] * 2
    north = result.biomass.filter(~SOUTH)
    assert result.biomass_totals["biomass_upper_kg"].to_list() == approx(north["biomass_upper_kg"])
    assert warned(result, "South: No eggs were found")


@pytest.mark.parametrize("counts", [{"spawning": 0}, {"spawning": 0, "total": 0}])
def test_no_spawners_give_null_not_infinity(counts):
    result = run(spawning=where(True, **counts))
    assert result.biomass["biomass_kg"].null_count() == 4
    assert warned(result, "No sample of spawning has a spawning female")


@pytest.mark.parametrize(
    "settings",
    [
        {"egg_mortality": -0.1},
        {"egg_mortality": []},
        {"egg_mortality": "guess"},
        {"egg_mortality": [True]},
        {"egg_mortality": float("nan")},
        {"bin_edges_g": [0, 500, 500]},
        {"bin_edges_g": [0, 500], "bin_width_g": 100},
        {"fixed": {"gamma": 1}},
        {"bootstrap": 5},
        {"overrides": [{"parameter": "sex_ratio", "estimate": 45, "se": 2}]},
        {"overrides": [{"parameter": "sex_ratio", "estimate": 0.45}]},
        {"overrides": [{"parameter": "P0", "estimate": 4, "cv": 15}]},
        {"overrides": [{"parameter": "P0", "estimate": 4, "cv": 0.1, "se": 2}]},
        {"overrides": [{"parameter": "P0", "estimate": "many", "cv": 0.1}]},
        {"overrides": [{"parameter": "length", "estimate": 1, "se": 0}]},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        depm.Settings(**settings)
