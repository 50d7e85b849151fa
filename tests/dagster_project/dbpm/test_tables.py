import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fishwell.compute import dbpm
from tests.dagster_project.dbpm.running import run
from tests.warehouse.dbpm.sql import rendered

SETTINGS = {"forcing": "forcing.csv", "search_volume": 0.6, "steps_per_month": 1}
FORCING = pl.DataFrame({"time": np.arange("2000-01", "2004-01", dtype="M8[M]").astype("M8[D]")})
FORCING = FORCING.with_columns(depth=100, tos=0, tob=4, phyc=0.2, phypico=0.1)


def monthly(folder, forcing, **settings):
    forcing.write_csv(folder / "forcing.csv")
    return run(folder, folder, SETTINGS | settings).tables["monthly"]


def test_an_export_ratio_beside_the_phytoplankton_is_used(tmp_path):
    implied = ((0.14 + 0.74) / 2 + 0.0228 / 2 * 0.4) / 1.4
    alone = monthly(tmp_path, FORCING)
    assert_frame_equal(monthly(tmp_path, FORCING.with_columns(export_ratio=implied)), alone)
    halved = monthly(tmp_path, FORCING.with_columns(export_ratio=implied / 2))
    assert halved["benthic_g_m2"][0] == pytest.approx(alone["benthic_g_m2"][0] / 2, rel=0.05)


def test_months_missing_outside_the_years_change_nothing(tmp_path):
    years = {"years": [2002, 2003], "spinup": {"years": [2000, 2000]}}
    broken = FORCING.filter(pl.col("time").dt.year() != 2001)
    assert_frame_equal(monthly(tmp_path, broken, **years), monthly(tmp_path, FORCING, **years))


def test_effort_beyond_a_regions_own_years_does_not_block_publishing(tmp_path):
    regions = [
        FORCING.with_columns(region=pl.lit("A")),
        FORCING[:24].with_columns(region=pl.lit("B")),
    ]
    pl.concat(regions).write_csv(tmp_path / "forcing.csv")
    rows = [(region, year, "all", 5.0) for region in "ABC" for year in range(1999, 2005)]
    effort = pl.DataFrame(rows, ["region", "year", "sector", "effort"], orient="row")
    effort.write_csv(tmp_path / "effort.csv")
    fished = {"effort": "effort.csv", "area_km2": {"A": 1000, "B": 1000}}
    tables = run(tmp_path, tmp_path, SETTINGS | fished).tables
    connection = duckdb.connect()
    connection.execute("create schema staging; create schema dbpm")
    named = {f"dbpm.{name}": table for name, table in tables.items()}
    for name, table in (named | {"staging.stg_dbpm__effort": effort}).items():
        connection.from_arrow(table.with_columns(analysis=pl.lit("a")).to_arrow()).create(name)
    query = rendered("dbpm_effort_is_accounted_for")
    assert connection.sql(query).fetchall() == []
    connection.execute("delete from dbpm.effort where region = 'C'")
    assert len(connection.sql(query)) == 4


def test_the_library_gives_the_numbers_and_warnings_of_a_refresh(tmp_path):
    forcing = FORCING.drop("phypico").with_columns(phydiat=0.15, export_ratio=0.9, effort=0.5)
    forcing.write_csv(tmp_path / "forcing.csv")
    refreshed = run(tmp_path, tmp_path, SETTINGS | {"catchability": 0.1})
    settings = dbpm.Settings(search_volume=0.6, steps_per_month=1, catchability=0.1)
    library = dbpm.run(forcing.rename({"depth": "depth_m"}), settings)
    assert_frame_equal(library.monthly, refreshed.tables["monthly"], check_exact=True)
    assert library.warnings == refreshed.warnings
    assert "read as effort per km²" in library.warnings[-1]
    small = forcing.drop("phydiat").with_columns(phypico=0.05).rename({"effort": "effort_per_km2"})
    assert_frame_equal(monthly(tmp_path, small, catchability=0.1), library.monthly)
    assert len(run(tmp_path, tmp_path, SETTINGS | {"catchability": 0.1}).warnings) == 1
