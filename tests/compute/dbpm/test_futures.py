"""Protocol spin-ups, held effort, parameters by region and closed areas."""

import re

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishwell.compute import dbpm
from fishwell.compute.errors import MethodError
from tests.compute.dbpm import sea

AREA = {"area_km2": 1000}
SPUN = AREA | {"spinup": {"years": (1991, 1991)}}


def yearly(first, last, level=500.0):
    rows = [(y, s, level + y % 7) for y in range(first, last + 1) for s in sea.SECTORS]
    return pl.DataFrame(rows, ["year", "sector", "effort"], orient="row")


def said(result):
    return " ".join(result.warnings)


def test_a_dated_spinup_cycles_the_climate_under_each_years_own_effort():
    table, effort = sea.table(4), yearly(1984, 1994)
    # From 1986: 1991, 1992, 1991, 1992 and 1991 again.
    earlier = [
        table[:count].with_columns(pl.col("time").dt.offset_by(f"-{years}y"))
        for years, count in ((5, 24), (3, 24), (1, 12))
    ]
    by_hand = dbpm.run(pl.concat([*earlier, table]), sea.settings(**AREA), effort=effort)
    spinup = {"years": (1991, 1992), "from_year": 1986}
    result = dbpm.run(table, sea.settings(**AREA, spinup=spinup), effort=effort)
    assert result.monthly.equals(by_hand.monthly.tail(48))
    assert (result.runs["n_spinup_months"].item(), result.warnings) == (60, ())


def test_held_effort_keeps_the_last_years_effort_and_catchability():
    effort = yearly(1991, 1993)
    held = dbpm.run(sea.table(6), sea.settings(**SPUN, effort_after="hold"), effort=effort)
    # Less effort makes up for the creep that a longer table would go on to add.
    creep = pl.col("sector").replace_strict({name: s["creep"] for name, s in sea.SECTORS.items()})
    later = [
        effort.filter(year=1993).with_columns(
            pl.col("year") + k, pl.col("effort") / (1 + creep) ** k
        )
        for k in (1, 2, 3)
    ]
    by_hand = dbpm.run(sea.table(6), sea.settings(**SPUN), effort=pl.concat([effort, *later]))
    assert_allclose(held.catch["catch_t"], by_hand.catch["catch_t"], rtol=1e-12)
    assert held.effort.filter(year=1996)["effort"].equals(effort.filter(year=1993)["effort"])
    assert held.warnings == by_hand.warnings == ()


@pytest.mark.parametrize(
    ("effort", "settings", "warning"),
    [
        (yearly(1991, 1992), {}, "effort ends in 1992, but the run goes on to 1994"),
        (yearly(1991, 1992), {"effort_after": "none"}, None),
        (yearly(1991, 1994)[:-1], {"effort_after": "hold"}, "effort of industrial ends in 1993"),
        (yearly(1991, 1994).filter(pl.col("year") != 1992), {}, "no row for 1992"),
        (yearly(1980, 1994), {}, "1980 to 1990 is not used.*from_year = 1980"),
        (yearly(1993, 1994), {}, None),
        (
            yearly(1991, 1994),
            {"spinup": {"years": (1991, 1991), "from_year": 1980, "repeats": 3}},
            "repeats is not used",
        ),
        (
            yearly(1991, 1994),
            {"sectors": {"artisanal": {"creep": 0.5}}, "catchability": 0.01},
            "For 0.5%, write 0.005",
        ),
        (yearly(1991, 1994), {"min_weight_g": 0.01}, "Give min_weight_g in grams"),
    ],
)
def test_doubtful_years_and_units_get_one_warning(effort, settings, warning):
    result = dbpm.run(sea.table(4), sea.settings(**SPUN | settings), effort=effort)
    assert len(result.warnings) == bool(warning)
    assert re.search(warning or "^$", said(result))


@pytest.mark.parametrize(
    ("names", "region", "unallocated", "warning"),
    [
        (["A", "I"], "0", 1000, "read as the Fish-MIP codes"),
        (["A", "B"], "0", 0, "sector a may fish at any depth"),
        (["Artisanal fleet", "trawl"], "0", 0, "sector artisanal fleet may fish at any depth"),
        (["artisanal", "trawl"], "High Seas", 0, "only a region named 0"),
        (["line", "Total"], "0", 0, "counted twice"),
    ],
)
def test_names_that_carry_a_meaning(names, region, unallocated, warning):
    effort = pl.DataFrame({"year": 1991, "sector": names, "effort": 1000.0})
    settings = sea.settings(**SPUN, sectors={}, catchability=0.01)
    result = dbpm.run(sea.table(1, region=region), settings, effort=effort)
    assert result.effort["unallocated_effort"].to_list() == [unallocated, 0]
    assert warning in said(result)


def test_parameters_by_region_equal_separate_runs():
    table = pl.concat(sea.table(3, region=name, area_km2=1000.0) for name in "abc")
    effort = sea.effort("abc", 3, 500)
    rows = [
        ("a", "search_volume", None, None, 0.3),
        ("a", "max_depth_m", "Artisanal", None, 100),
        ("b", "catchability", "industrial", "benthic", 0.5),
        ("b", "catchability", None, None, 0.1),
        ("b", "min_weight_g", None, "pelagic", 2),
    ]
    columns = ["region", "parameter", "sector", "functional_group", "value"]
    result = dbpm.run(
        table, sea.settings(), effort=effort, parameters=pl.DataFrame(rows, columns, orient="row")
    )
    artisanal, industrial = sea.SECTORS.values()
    alone = {
        "a": {
            "search_volume": 0.3,
            "sectors": sea.SECTORS | {"artisanal": artisanal | {"max_depth_m": 100}},
        },
        "b": {
            "min_weight_g": {"pelagic": 2, "benthic": 0.1},
            "sectors": {
                "artisanal": artisanal | {"catchability": 0.1},
                "industrial": industrial | {"catchability": {"pelagic": 0.1, "benthic": 0.5}},
            },
        },
        "c": {},
    }
    for name, own in alone.items():
        one = dbpm.run(
            table.filter(region=name), sea.settings(**own), effort=effort.filter(region=name)
        )
        assert result.catch.filter(region=name).equals(one.catch)
    assert "Region c: the parameters have no value for it" in said(result)
    assert result.calibration.is_empty()


@pytest.mark.parametrize(
    ("other", "warns"),
    [("NORTH 11", True), ("Nroth 11", True), ("11", True), ("North 1", False), ("Bay", False)],
)
def test_parameters_of_a_misspelt_region_are_not_dropped_in_silence(other, warns):
    rows = {"region": ["North 11", other], "parameter": ["search_volume", "min_weight_g"]}
    table = sea.table(1, region="North 11")
    result = dbpm.run(table, sea.settings(), parameters=pl.DataFrame(rows | {"value": 0.5}))
    assert (f"the parameters of '{other}' are not used" in said(result)) == warns


def test_a_projection_takes_the_estimates_the_other_settings_and_the_first_year_of_creep():
    table, effort = sea.table(8), yearly(1991, 1998)
    truth = dbpm.run(table, sea.settings(**AREA), effort=effort)
    settings = sea.settings(**AREA, calibration={"estimate": ["creep"], "starts": 1})
    fit = dbpm.run(table, settings, effort=effort, catch=truth.catch)
    future = AREA | {"steps_per_month": 1, "years": (1995, 1998)}
    expected = dbpm.run(table, sea.settings(**future), effort=effort)
    later = {"effort": effort.filter(pl.col("year") >= 1995), "parameters": fit.parameters}
    result = dbpm.run(table, dbpm.Settings(**future), **later)
    assert_allclose(result.catch["catch_t"], expected.catch["catch_t"], rtol=1e-4)
    assert result.calibration.is_empty() and result.warnings == expected.warnings

    changed = dbpm.run(
        table,
        dbpm.Settings(
            **future, search_volume=0.4, sectors={name: {"creep": 0} for name in sea.SECTORS}
        ),
        **later,
    )
    assert changed.parameters.row(0) == ("all", "search_volume", None, None, 0.4, "setting")
    assert "search_volume = 0.4, but its other parameters were estimated with 0.6" in said(changed)
    assert "The setting creep of the sector industrial is not used" in said(changed)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"parameter": "serch_volume"}, "write one of search_volume"),
        ({"parameter": "creep", "value": 2.0}, "creep must be from -0.5 to 0.5"),
        ({"sector": "artisanal"}, "same for every sector"),
        ({"value": [0.1, 0.2]}, "rows 1 and 2.*more than once"),
        ({"region": ["x", "y"]}, "is for region x and y"),
    ],
)
def test_bad_parameters_are_refused(columns, message):
    parameters = pl.DataFrame({"parameter": "search_volume", "value": 0.5} | columns)
    with pytest.raises(MethodError, match=message):
        dbpm.run(sea.table(1), sea.settings(), parameters=parameters)


CELLS = sea.cells([50, 120, 900, 80, 3000, 150], ["1", "1", "1", "2", "2", "2"])
WEATHER, EFFORT = sea.forcing(6, 48, year=1998), sea.effort(["1", "2"], 11)


def closing(closed):
    simulation = dbpm.Simulation(CELLS, sea.settings(), EFFORT, closed_areas=closed)
    fields = simulation.advance(WEATHER, fields=["tc", "tic"])
    return fields, dbpm.tabulate([simulation.totals()], sea.settings(), effort=EFFORT)


def test_closing_nothing_changes_nothing():
    too_deep = CELLS[[2, 4]].select("lat", "lon", sector=pl.lit("Artisanal"), from_year=1999)
    for closed in CELLS.clear(), CELLS.with_columns(from_year=2002), too_deep:
        sea.assert_identical(closing(closed)[1], closing(None)[1])


@given(
    st.sets(st.integers(0, 5), min_size=1),
    st.sampled_from([None, 1999, 2000]),
    st.sampled_from([None, "industrial"]),
)
def test_a_closed_cell_has_no_catch_and_its_effort_goes_to_the_open_ones(cells, year, sector):
    cells = sorted(cells)
    closed = CELLS[cells].select(
        "lat", pl.col("lon") - 360, from_year=pl.lit(year), sector=pl.lit(sector)
    )
    (fields, result), (before, unclosed) = closing(closed), closing(None)
    start = 12 * ((year or 1998) - 1998)
    assert not fields["tic" if sector else "tc"][start:, cells].any()
    assert np.array_equal(fields["tc"][:start], before["tc"][:start])
    assert np.delete(fields["tic"][start:], cells, axis=1).all()
    for region in {"1", "2"} - set(CELLS[cells]["region"]):
        assert result.catch.filter(region=region).equals(unclosed.catch.filter(region=region))
    effort = result.effort.join(EFFORT, on=["region", "year", "sector"], suffix="_given")
    assert_allclose(
        effort["allocated_effort"] + effort["unallocated_effort"], effort["effort_given"]
    )
    received = result.cells.select(pl.col("effort_per_km2").dot(pl.col("area_km2") * 2)).item()
    assert received == pytest.approx(effort["allocated_effort"].sum(), rel=1e-12)


def test_a_closure_does_not_reach_back_into_a_repeated_spinup():
    table = pl.concat(sea.table(4, **cell) for cell in CELLS.to_dicts())
    settings = sea.settings(spinup={"years": (1991, 1994), "repeats": 2})
    closed = CELLS[0].with_columns(from_year=1993)
    one, other = (
        dbpm.run(table, settings, effort=EFFORT, closed_areas=c).annual for c in (closed, None)
    )
    assert (one["catch_t"] == other["catch_t"]).to_list() == [True, True, False, False] + [True] * 4


def test_runs_are_compared_in_the_regions_and_complete_years_that_they_share():
    one, other = (
        dbpm.run(sea.table(3), sea.settings()),
        dbpm.run(sea.table(3, 1992)[:-20], sea.settings()),
    )
    rows = dbpm.compare(one, {"later": other.annual}).comparison
    assert rows["other", "year", "total_g_m2", "other_total_g_m2"].rows() == [
        ("later", 1992, one.annual["total_g_m2"][1], other.annual["total_g_m2"][0])
    ]
    assert one.comparison.schema == rows.schema
    with pytest.raises(MethodError, match="no region and complete year in common"):
        dbpm.compare(one, {"elsewhere": other.annual.with_columns(region=pl.lit("x"))})


def test_the_parameters_of_a_run_with_only_defaults_change_nothing():
    first = dbpm.run(sea.table(1), dbpm.Settings())
    sea.assert_identical(
        dbpm.run(sea.table(1), dbpm.Settings(), parameters=first.parameters), first
    )
