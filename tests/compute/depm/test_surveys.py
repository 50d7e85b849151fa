"""Regions, periods, pooling, gaps and overrides."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from fishwell.compute import depm
from tests.compute.depm.stock import (
    SOUTH,
    at,
    only,
    problems,
    row,
    run,
    season,
    tables_of,
    warned,
    where,
)

PUBLISHED = ["method", "biomass_kg", "biomass_sd_kg", "females", "females_sd"]


def alone(tables, region):
    """One region's tables, with no region or period."""
    return {
        name: table.filter(region=region).drop("region") if "region" in table.columns else table
        for name, table in tables.items()
    }


def two_years():
    return {
        name: pl.concat(season(i)[name].with_columns(period=2020 + i) for i in (0, 1))
        for name in season()
    }


def override(parameter, estimate, se=0.0, **keys):
    return {"parameter": parameter, "estimate": estimate, "se": se} | keys


def test_region_period_both_and_neither_give_the_same_estimates():
    neither = run(alone(season(1), "South"), bin_width_g=500).biomass
    assert neither.select("region", "period").unique().rows() == [(None, None)]
    as_periods = {n: t.rename({"region": "period"}, strict=False) for n, t in season(1).items()}
    for tables, keys in [
        (season(1), {"region": "South"}),
        (as_periods, {"period": "South"}),
        (two_years(), {"region": "South", "period": "2021"}),
    ]:
        found = run(tables, bin_width_g=500).biomass.filter(**keys)
        assert_frame_equal(found[PUBLISHED], neither[PUBLISHED], rel_tol=1e-12)


def test_each_table_pools_over_the_key_that_it_lacks():
    tables = two_years()
    tables["sex_ratio"] = tables["sex_ratio"].drop("period")
    tables["weights"] = tables["weights"].drop("region")
    tables["areas"] = season()["areas"]
    by_hand = alone(season(1), "South") | {
        "sex_ratio": tables["sex_ratio"].filter(SOUTH).drop("region"),
        "weights": season(1)["weights"].drop("region"),
    }
    result = run(tables, bin_width_g=500)
    found = result.biomass.filter(region="South", period="2021")
    assert_frame_equal(found[PUBLISHED], run(by_hand, bin_width_g=500).biomass[PUBLISHED])
    assert set(result.adult_parameters["source"]) == {"pooled"}
    assert result.fecundity_fit.select("region", "period").unique(maintain_order=True).rows() == [
        (None, "2020"),
        (None, "2021"),
    ]


def test_pool_is_the_same_as_dropping_the_column():
    dropped = run(sex_ratio=lambda table: table.drop("region"))
    assert_frame_equal(run(pool={"sex_ratio": ["region"]}).biomass, dropped.biomass)
    assert not dropped.biomass.equals(run().biomass)


def test_eggs_without_a_region_pool_the_adults_aloud_and_refuse_several_areas():
    tables = season() | {"eggs": alone(season(), "North")["eggs"]}
    assert "one survey has several areas" in problems(tables)[0]
    result = run(tables, areas=only("North"))
    assert row(result.adult_parameters, parameter="sex_ratio")["n_samples"] == 14
    assert warned(result, "sex_ratio has 2 regions but eggs has no region")


@pytest.mark.parametrize("table", ["areas", "sex_ratio", "weights"])
def test_a_missed_survey_has_null_biomass_and_so_has_the_total(table):
    result = run(**{table: only("North")}, bin_width_g=500)
    south = result.biomass.filter(SOUTH)
    assert south.select("^biomass.*$").null_count().row(0) == (2,) * 5
    assert south["females"].null_count() == (0 if table == "sex_ratio" else 2)
    assert result.biomass_totals["biomass_kg"].to_list() == [None, None]
    assert_frame_equal(result.biomass.filter(~SOUTH), run(bin_width_g=500).biomass.filter(~SOUTH))
    assert warned(result, f"South: There are no rows of {table}", "overrides")


def test_rows_without_an_egg_survey_are_counted_with_a_guess_at_the_name():
    result = run(weights=lambda t: t.with_columns(pl.col("region").replace("South", "Sotuh")))
    assert warned(result, "50 of the rows of weights", "meant to be 'South'")


def test_an_override_fills_a_gap_exactly_as_the_data_would():
    known = row(run().adult_parameters, region="South", parameter="sex_ratio")
    given = override("R", known["estimate"], known["se"], region="South")
    result = run(sex_ratio=only("North"), overrides=[given])
    assert_frame_equal(result.biomass[PUBLISHED], run().biomass[PUBLISHED], rel_tol=1e-12)
    assert (
        row(result.adult_parameters, region="South", parameter="sex_ratio")["source"] == "override"
    )
    assert result.biomass["biomass_upper_kg"].null_count() == 0
    assert not warned(result, "NULL")


@pytest.mark.parametrize(
    ("parameter", "parker", "weight_bins"),
    [
        ("p0", 1, 1),
        ("area", 1, 1),
        ("spawning_fraction", -1, -1),
        ("sex_ratio", -1, -1),
        ("mean_weight", 1, 0),
        ("mean_fecundity", -1, 0),
        ("binned_weight", 0, 1),
        ("binned_fecundity", 0, -1),
        ("weight", 1, 0),
        ("fecundity", -1, 0),
        ("M", 0, 1),
        ("D", 0, -1),
    ],
)
def test_every_parameter_can_be_overridden(parameter, parker, weight_bins):
    exact, doubled = (
        run(overrides=[override(parameter, value, se, region="South")]).biomass
        for value, se in [(0.4, 0), (0.8, 0.24)]
    )
    for method, power in {"parker": parker, "weight_bins": weight_bins}.items():
        a, b = (row(table, region="South", method=method) for table in (exact, doubled))
        assert b["biomass_kg"] / a["biomass_kg"] == approx(2.0**power)
        cv2 = [(each["biomass_sd_kg"] / each["biomass_kg"]) ** 2 for each in (a, b)]
        assert cv2[1] - cv2[0] == approx(0.09 * abs(power))
        assert (b["biomass_bootstrap_cv"] > a["biomass_bootstrap_cv"] + 1e-9) == bool(power)
    assert_frame_equal(exact.filter(~SOUTH), doubled.filter(~SOUTH))


def test_overridden_means_stand_in_for_missing_weights():
    means = [override("W", 3000, region="South"), override("F", 2e5, region="South")]
    result = run(weights=only("North"), overrides=means)
    assert row(result.biomass, region="South", method="parker")["biomass_kg"] > 0
    assert warned(result, "South", "weight_bins biomass is NULL", "binned_weight")
    means += [override("binned_weight", 3000), override("binned_fecundity", 2e5)]
    both = run(weights=only("North"), overrides=means).biomass.filter(SOUTH)["biomass_kg"]
    assert both[0] == approx(both[1])


def test_the_narrowest_override_wins_and_equals_clash():
    given = [
        override("S", 0.5),
        override("S", 0.6, period=2021),
        override("S", 0.7, region="South"),
    ]
    (problem,) = problems(two_years(), overrides=given)
    assert "override 2 and override 3 both give spawning_fraction of South 2021" in problem
    result = run(two_years(), overrides=[*given, override("S", 0.8, region="South", period=2021.0)])
    found = result.adult_parameters.filter(parameter="spawning_fraction")
    assert found["estimate"].to_list() == [0.5, 0.7, 0.6, 0.8]


@pytest.mark.parametrize(
    ("names", "method"),
    [("", "weight_bins"), ("F", "parker"), ("W", "parker"), ("FD", "weight_bins")],
)
def test_the_headline_is_of_the_estimator_that_uses_the_overrides(names, method):
    given = [override(name, 3000 if name == "W" else 2e5) for name in names]
    result = run(overrides=given, egg_mortality=[0.2, 0.4, 0.6], bootstrap=0)
    for table in (result.biomass, result.biomass_totals):
        assert set(table.filter("is_headline")["method", "egg_mortality"].rows()) == {(method, 0.4)}


PARAMETERS = pl.DataFrame(
    [
        ("P0", 20, 0.15, "eggs per 0.05 m² per day"),
        ("area_km2", 4000, None, None),
        ("S", 20, 0.09, "%"),
        ("Mean weight", 0.02, 0.03, "kg"),
        ("R", 0.5, 0, None),
        ("F", 10_000, 0.1, "eggs"),
    ],
    {"parameter": pl.String, "estimate": pl.Float64, "cv": pl.Float64, "unit": pl.String},
    orient="row",
)


def test_a_table_of_parameters_takes_cvs_and_units():
    found = row(depm.run(parameters=PARAMETERS).biomass, method="parker")
    assert found["biomass_kg"] == approx(32e6)
    assert found["biomass_sd_kg"] == approx(32e6 * (0.15**2 + 0.09**2 + 0.03**2 + 0.1**2) ** 0.5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (where(at(4), unit=pl.lit("lb")), "row 4: 'lb' is not a known unit"),
        (where(at(1), cv=None), "row 1: p0 needs se or cv"),
        (where(at(3), unit=None), "row 3: spawning_fraction is a fraction"),
        (where(at(1), parameter=pl.lit("Z")), "row 1: 'Z' is not a parameter"),
        (lambda t: pl.concat([t, t[4]]), "row 5 and parameters, row 7 both give sex_ratio"),
    ],
)
def test_a_wrong_parameter_is_refused_with_its_row(change, words):
    (problem,) = problems({"parameters": change(PARAMETERS)})
    assert words in problem


def test_parameters_of_other_years_are_left_out():
    table = pl.DataFrame({"period": [2019, 2021], "parameter": "S", "estimate": 0.5, "se": 0.1})
    result = run(two_years() | {"parameters": table}, bootstrap=0)
    found = result.adult_parameters.filter(parameter="spawning_fraction", source="override")
    assert set(found["period"]) == {"2021"}
    assert warned(result, "2019: There is no such egg survey")


def test_an_override_for_no_survey_is_refused():
    (problem,) = problems(overrides=[override("S", 0.5, region="East")])
    assert "override 1 is for East" in problem and "North and South" in problem


@pytest.mark.parametrize(
    ("given", "filled"),
    [
        (["eggs"], {"egg_production", "sites"}),
        (["spawning", "sex_ratio"], {"adult_parameters"}),
        (["weights"], {"adult_parameters", "weight_bins"}),
        (["fecundity"], {"fecundity_fit", "fecundity_samples", "fecundity_at_weight"}),
        (["areas"], set()),
    ],
)
def test_some_tables_give_what_they_allow_in_the_same_columns(given, filled):
    whole = tables_of(run(bin_width_g=500))
    part = tables_of(run({name: season()[name] for name in given}, bin_width_g=500))
    assert {name for name, table in part.items() if len(table)} == filled
    for name, table in part.items():
        assert table.schema == whole[name].schema
    if "adult_parameters" in filled:
        assert set(part["adult_parameters"].rows()) < set(whole["adult_parameters"].rows())


def test_without_eggs_the_other_tables_name_the_surveys():
    result = depm.run(sex_ratio=season()["sex_ratio"], spawning=two_years()["spawning"])
    assert result.adult_parameters.select("region", "period").n_unique() == 4
    assert len(result.adult_parameters) == 8


def test_periods_with_different_regions_have_totals_that_say_so():
    result = run(two_years(), eggs=lambda eggs: eggs.filter(~SOUTH | (pl.col("period") == 2020)))
    assert result.biomass_totals["n_regions"].to_list() == [2, 2, 1, 1]
    assert warned(result, "totals are not comparable")
