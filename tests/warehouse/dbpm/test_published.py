"""The rules, the dbt tests and the headline, on what the demo published."""

import duckdb
import pytest
import xarray as xr

from fishwell.warehouse.dbpm.headline import headline
from fishwell.warehouse.dbpm.rules import RULES
from fishwell.warehouse.quality import audit
from tests.warehouse.dbpm.sql import rendered


@pytest.fixture
def warehouse(demo):
    """A copy in memory of the demo's DBPM tables, and of the inputs behind them."""
    connection = duckdb.connect()
    connection.execute(
        f"""
        attach '{demo}/output/fishwell.duckdb' as published (read_only);
        create schema dbpm; create schema raw; create schema staging; create schema summary;
        create table raw.dbpm_forcing as
            select 'coast' as analysis, -1.0::double as slope, 0.1::double as phyc;
        create table raw.dbpm_catch as select 'coast' as analysis, 1.0::double as catch_t;
        create table staging.stg_dbpm__effort as
            select 'coast' as analysis, * from '{demo}/data/dbpm/simulated_effort.csv';
        """
    )
    listing = "select table_name from duckdb_tables() where schema_name = 'dbpm'"
    for (name,) in connection.sql(listing).fetchall():
        connection.execute(f"create table dbpm.{name} as from published.dbpm.{name}")
    connection.execute(f"create view summary.dbpm_key_results as {rendered('dbpm_key_results')}")
    connection.execute("detach published")
    return connection


def test_the_demo_fills_every_table_and_writes_its_grids(demo, warehouse):
    listing = "select table_name from duckdb_tables() where schema_name = 'dbpm'"
    tables = [name for (name,) in warehouse.sql(listing).fetchall()]
    assert len(tables) == 13
    assert [name for name in tables if not len(warehouse.table(f"dbpm.{name}"))] == []
    name = "dbpm_simulated_historical_histsoc_default_tcb_coast_monthly_1971_2010.nc"
    assert xr.load_dataset(demo / "output" / "netcdf" / name).tcb.shape == (480, 12, 14)
    assert "Does the model fit the observed catch" in (demo / "printed.txt").read_text("utf-8")


def test_every_rule_passes_good_tables_and_fails_bad_ones(warehouse):
    def failing():
        checks = audit(warehouse, [("dbpm", rule) for rule in RULES])
        return {check.name for check in checks if not check.passed}

    assert failing() == set()
    warehouse.execute(
        """
        update raw.dbpm_forcing set slope = 1, phyc = 90;
        update raw.dbpm_catch set catch_t = 1e9;
        update dbpm.monthly set pelagic_g_m2 = -1, benthic_g_m2 = -1 where year(month) = 2000;
        update dbpm.annual set total_g_m2 = 1e5;
        update dbpm.catch set catch_g_m2_yr = if(year = 2000, -1, 500);
        update dbpm.calibration set estimate = if(region = 'North', -1, 1);
        """
    )
    assert failing() == {rule.name for rule in RULES}


@pytest.mark.parametrize(
    ("test", "fault"),
    [
        ("effort_is_accounted_for", "delete from dbpm.effort where year = 2000"),
        (
            "effort_is_accounted_for",
            "update dbpm.effort set allocated_effort = 0 where year = 2000",
        ),
        ("catch_sums_to_the_year", "delete from dbpm.catch where sector = 'artisanal'"),
        ("cells_sum_to_their_region", "delete from dbpm.cells where depth_m < 100"),
    ],
)
def test_the_sums_notice_what_is_lost(warehouse, test, fault):
    query = rendered(f"dbpm_{test}")
    assert len(warehouse.sql(query)) == 0
    warehouse.execute(fault)
    assert len(warehouse.sql(query)) > 0


def test_the_headline_weights_regions_by_area_and_judges_the_fit(warehouse):
    assert headline(warehouse, "ssp585").endswith("There is no catch.")
    warehouse.execute(
        """
        update dbpm.runs set area_km2 = if(region = 'North', 1, 3);
        update dbpm.annual set catch_t = 600,
            total_g_m2 = if(region = 'North', 10, 30) * if(year > 2000, 0.8, 1);
        update dbpm.skill set rmse_t = 50,
            modelling_efficiency = if(region = 'North' and period = 'validation', -1, 0.5);
        """
    )
    fit = "Does the model fit the observed catch better than the mean catch does? "
    assert headline(warehouse, "coast") == (
        "Biomass in 2001–2010: 20.0 g/m², the mean of 2 regions (-20% since 1971–1980). Catch: "
        f"1,200 t per year. {fit}In 2 of 2 regions in the calibration years; in 1 of 2 regions in "
        "the validation years."
    )
    for table in ("runs", "annual", "skill"):
        warehouse.execute(f"delete from dbpm.{table} where region = 'South'")
    warehouse.execute("update dbpm.runs set n_spinup_months = 0")
    assert headline(warehouse, "coast") == (
        f"Biomass in 2001–2010: 8.00 g/m². Catch: 600 t per year. {fit}Yes in the calibration "
        "years (RMSE 50.0 t); no in the validation years (RMSE 50.0 t)."
    )


def test_the_headline_compares_the_last_ten_years_with_other_runs(warehouse):
    warehouse.execute(
        """
        update dbpm.runs set area_km2 = if(region = 'North', 1, 3);
        update dbpm.comparison set other_total_g_m2 = 10, other_catch_g_m2_yr = 2,
            catch_g_m2_yr = 1, total_g_m2 = if(year > 2050 and region = 'North', 18, 10);
        """
    )
    text = headline(warehouse, "coast_ssp585_reserve")
    assert text.endswith("Compared with coast_ssp585: biomass +20%, catch -50%.")


def test_the_demos_futures_use_its_calibration_and_close_the_reserve(warehouse):
    def rows(query, analysis):
        return warehouse.execute(f"{query} and analysis = ? order by all", [analysis]).fetchall()

    creep = "select region, sector, {} from dbpm.{} where parameter = 'creep'"
    estimates = rows(creep.format("estimate", "calibration"), "coast")
    assert len(estimates) == 4
    assert rows(creep.format("value", "parameters"), "coast_ssp585_reserve") == estimates
    inside = """
        select distinct decade from dbpm.cells
        where lon < 153 and lat between -34.5 and -32 and catch_g_m2_yr > 0
    """
    assert rows(inside, "coast_ssp126_reserve") == [(2010,), (2020,)]
    assert len(rows(inside, "coast_ssp126")) == 6
