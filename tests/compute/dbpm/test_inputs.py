import subprocess
import sys

import polars as pl
import pytest
from pydantic import ValidationError

from fishwell.compute import dbpm
from fishwell.compute.errors import MethodError
from tests.compute.dbpm import sea

TABLE, FISHED = sea.table(2), sea.table(2, effort=1.0)
TWO = pl.concat([sea.table(2, region="a"), sea.table(2, region="b")])
EFFORT = sea.effort(["all"], 2).drop("region")
CATCH = pl.DataFrame({"year": [1991, 1992], "catch_t": [1.0, 2.0]})
AREA, FIT = {"area_km2": 10}, {"area_km2": 10, "calibration": {}}


def in_march(**values):
    march = pl.int_range(pl.len()) == 2
    return TABLE.with_columns(**{n: pl.when(march).then(v).otherwise(n) for n, v in values.items()})


@pytest.mark.parametrize(
    ("forcing", "settings", "tables", "message"),
    [
        (TABLE.clear(), {}, {}, "has no rows"),
        (TABLE.drop("tob", "phyc"), {}, {}, "(?s)no column 'tob'.*no column 'phyc'"),
        (TABLE.with_columns(time=1991), {}, {}, "rows 1, 2.*time 1991.*not a date"),
        (pl.concat([TABLE[:5], TABLE[7:]]), {}, {}, r"no row for 1991-06 \(2 in all"),
        (pl.concat([TWO, TWO[-1]]), {}, {}, "more than one row for 1992-12 in region b"),
        (in_march(tos=None), {}, {}, "row 3: tos is empty"),
        (in_march(tos=285.0), {}, {}, "tos = 285 in 1991-03 in region all.*°C"),
        (in_march(depth_m=50.0), {}, {}, "depth_m changes over time"),
        (TABLE.with_columns(depth_m=-120), {}, {}, "depth_m -120"),
        (
            in_march(tob=99.0),
            {"years": (1980, 1992)},
            {},
            "(?s)tob = 99.*covers 1991-01 to 1992-12",
        ),
        (TABLE[3:], {"spinup": {"years": (1991, 1991), "from_year": 1900}}, {}, "whole years"),
        (TABLE, {"spinup": {"years": (1991, 1991), "from_year": 1991}}, {}, "an earlier year"),
        (TWO, AREA, {}, "Give each its own"),
        (TWO, {"area_km2": {"a": 1}}, {}, "no area for region b"),
        (TABLE, {}, {"effort": EFFORT}, "effort table needs the region's area"),
        (TABLE, AREA, {"effort": EFFORT.with_columns(effort=-1)}, "rows 1, 2.*effort -1"),
        (TABLE, AREA, {"effort": EFFORT.with_columns(year=1991.5)}, "year 1991.5.*not a whole"),
        (TWO, {}, {"effort": EFFORT}, "no region column, but the run has 2"),
        (
            TWO,
            {"area_km2": {"a": 1, "b": 1}},
            {"effort": sea.effort(["x"], 1)},
            "effort is for region x, but the run's",
        ),
        (TABLE, AREA, {"effort": sea.effort(["1", "2"], 1)}, "but the forcing has none"),
        (FISHED, {"sectors": {"al": {}}}, {}, "name the sector al.*sectors are all"),
        (FISHED, FIT, {}, "needs the observed catch"),
        (TABLE, FIT, {"catch": CATCH}, "Calibration needs effort"),
        (FISHED, {"calibration": {}}, {"catch": CATCH}, "Set area_km2"),
        (FISHED, FIT, {"catch": CATCH.with_columns(year=2005)}, "no year up to 2004"),
        (FISHED, FIT, {"catch": CATCH.with_columns(catch_t=-1)}, "catch_t -1"),
        (FISHED, FIT | {"calibration": {"estimate": ["creep"]}}, {"catch": CATCH}, "No sector has"),
        (TABLE, FIT, {"effort": EFFORT, "catch": CATCH.with_columns(sector=1)}, "has the sector 1"),
    ],
)
def test_bad_input_is_refused_with_its_place(forcing, settings, tables, message):
    with pytest.raises(MethodError, match=message):
        dbpm.run(forcing, dbpm.Settings(**settings), **tables)


def test_a_grid_takes_no_area_from_the_settings():
    with pytest.raises(MethodError, match="area_km2 is for regional tables"):
        dbpm.Simulation(sea.cells([10, 20]), sea.settings(area_km2=5))


@pytest.mark.parametrize(
    "settings",
    [
        {"search_volume": 0},
        {"steps_per_month": 0},
        {"min_weight_g": True},
        {"min_weight_g": {"pelagic": 10}},
        {"sectors": {"all": {"catchability": -1}}},
        {"sectors": {"All": {}, "all": {}}},
        {"calibration": {"estimate": ["growth"]}},
        {"calibration": {"bounds": {"creep": (0.05, 0)}}},
        {"constants": {"bin_width": 0.7}},
        {"constants": {"bin_width": 1e-6}},
        {"constants": {"pelagic_growth": 0.6}},
    ],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        dbpm.Settings(**settings)


def test_every_constant_changes_the_result():
    table = in_march(phyc=0.0)

    def outcome(**constants):
        return dbpm.run(table, dbpm.Settings(steps_per_month=1, constants=constants))

    usual = outcome()
    special = {"bin_width": 0.2, "phytoplankton_sizes": (-14, -10, -5)}
    for name, value in usual.settings.constants:
        changed = special.get(name) or (value - 1 if name.endswith("size") else value * 0.99)
        result = outcome(**{name: changed})
        assert not result.size_spectrum.equals(usual.size_spectrum), name


def test_settings_load_without_numba():
    script = "import sys, fishwell.compute.dbpm.settings; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_minimum_weight_in_a_sector_is_sent_to_its_place():
    with pytest.raises(
        ValidationError, match="same for every sector; set it for the whole analysis"
    ):
        dbpm.Settings(sectors={"all": {"min_weight_g": 5}})
