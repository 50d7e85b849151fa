"""Tows and fish through a real refresh, from the files to the published biomass."""

import json
import math

import numpy as np
import polars as pl
import pytest
from pytest import approx

from fishwell.compute import depm
from fishwell.ingest.depm import simulated_records as records
from fishwell.ingest.depm.example import write_cruise
from tests.compute.depm.stock import adult_tables, egg_table
from tests.projects import refresh, rows

CRUISE = records.Cruise(
    columns=30, rows=30, lon=180, lat=-35, patchiness=0.4, hauls=400, fish_per_haul=30
)
BY_HAND = """
[depm.by_hand]
tows = "tows.csv"
fish = "fish.csv"
sex_ratio = "sexes.csv"
boundary = "sea.geojson"
max_distance_km = 10
egg_mortality = 0
codes = { female = 2, male = 1, mature = [2, 3], missing = -9 }
stages = [
  { column = "I", end_hours = { a = 240, power = -1 } },
  { column = "II", end_hours = { a = 72, rate = -0.01 }, age_hours = { a = 36 } },
]

[depm.females_only]
fish = { file = "fish.csv", where = { sex = 2 } }
codes = { female = 2, mature = [2, 3], missing = -9 }
"""
FILES = {
    "tows.csv": "site,lon,lat,depth,volume,net_area,distance,temperature,I,II\n"
    "a,0,0,100,50,,,10,6,2\nb,0.1,0,200,,0.5,800,20,4,0\nc,0.2,0,100,50,,,,0,0\n",
    "fish.csv": "haul,sex,maturity,weight,spawning\n"
    "1,2,2,300,yes\n1,2,3,500,no\n1,2,1,50,no\n1,1,2,200,yes\n2,2,2,-9,no\n2,2,2,100,\n2,0,2,90,\n",
    "sexes.csv": "female,male\n2,3\n4,6\n",
    "sea.geojson": json.dumps(
        {"type": "Polygon", "coordinates": [[[-1, 0], [1, 0], [1, 1], [-1, 1], [-1, 0]]]}
    ),
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    settings = write_cruise(folder, CRUISE, np.random.default_rng(0)) + "bootstrap = 200\n"
    for name, text in (FILES | {"fishwell.toml": settings + BY_HAND}).items():
        (folder / name).write_text(text, encoding="utf-8")
    assert not refresh(folder).problems
    return folder


def test_a_known_biomass_is_recovered(project):
    [(value, lower, upper)] = rows(
        project, "select value, lower, upper from summary.key_results where analysis = 'cruise'"
    )
    assert value == approx(CRUISE.biomass_kg / 1000, rel=0.1)
    assert 0.8 * value < lower < CRUISE.biomass_kg / 1000 < upper < 1.25 * value
    assert not rows(project, "from meta.warnings where analysis = 'cruise'")


def test_the_library_gives_the_same_from_tables_made_without_the_sql(project):
    tows, fish = (pl.read_csv(project / f"data/depm/simulated_{n}.csv") for n in ("tows", "fish"))
    settings = depm.Settings(egg_mortality=0.3, max_distance_km=15, bootstrap=200)
    result = depm.run(eggs=egg_table(tows), **adult_tables(fish), settings=settings)
    columns = ["biomass_kg", "biomass_sd_kg", "biomass_upper_kg"]
    query = f"select {', '.join(columns)} from depm.biomass where analysis = 'cruise' order by 1"
    assert rows(project, query) == approx(
        result.biomass[columns].sort(columns).to_numpy(), rel=1e-9
    )


def test_counts_become_densities_and_ages(project):
    found = rows(
        project,
        """select density_per_m2, age_days, duration_days from depm.egg_densities
        where analysis = 'by_hand' and site != 'c' order by site, stage_number""",
    )
    cold, warm = 3 * math.exp(-0.1), 3 * math.exp(-0.2)
    assert found == approx(
        np.array([(12, 0.5, 1), (4, 1.5, cold - 1), (2, 0.25, 0.5), (0, 1.5, warm - 0.5)])
    )
    sites = rows(
        project, "select area_km2 from depm.sites where analysis = 'by_hand' order by site"
    )
    (a,), (b,), (c,) = sites
    assert a == approx(c) and b < a < math.pi * 10**2 / 2
    [(p0,)] = rows(project, "select p0 from depm.egg_production where analysis = 'by_hand'")
    assert p0 == approx((a * 16 / cold + b * 2 / warm) / (a + b + c))


def test_fish_become_hauls_and_a_named_table_takes_their_place(project):
    assert rows(
        project,
        """select n_females, n_males, female_weight_g, male_weight_g, n_examined, n_spawning
        from depm.hauls where analysis = 'by_hand' order by haul""",
    ) == [(2, 1, 800, 200, 2, 1), (1, 0, 100, 0, 1, 0)]
    query = "select parameter, estimate from depm.adult_parameters where analysis = '{}'"
    named, females_only = (
        dict(rows(project, query.format(n))) for n in ("by_hand", "females_only")
    )
    assert [named[n] for n in ("mean_weight", "spawning_fraction", "sex_ratio")] == approx(
        [300, 1 / 3, 0.4]
    )
    assert females_only["mean_weight"] == 300 and "sex_ratio" not in females_only
