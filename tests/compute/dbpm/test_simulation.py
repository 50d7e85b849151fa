import io
import pickle

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from fishwell.compute import dbpm
from fishwell.compute.errors import MethodError
from tests.compute.dbpm import sea

SIZES = {"0": 700, "1": 3, "2": 70, "3": 1, "4": 13, "5": 130}


@pytest.fixture(scope="module", params=[1, None], ids=["fixed", "controlled"])
def ocean(request):
    """Regions of many sizes, shuffled, over the end of a decade."""
    random = np.random.default_rng(3)
    regions = random.permutation(np.repeat(list(SIZES), list(SIZES.values()))).tolist()
    cells = sea.cells(10 ** random.uniform(1.3, 3.6, len(regions)), regions)
    weather, effort = sea.forcing(len(cells), 18, year=1999), sea.effort(SIZES, 10)
    settings = sea.settings(steps_per_month=request.param, search_volume=0.3)
    return cells, weather, settings, effort, sea.simulate(cells, weather, settings, effort)


@pytest.mark.parametrize("threads", [2, 3, 16])
def test_threads_change_nothing(ocean, threads):
    *inputs, result = ocean
    sea.assert_identical(sea.simulate(*inputs, threads=threads), result)


def test_a_region_does_not_depend_on_its_company(ocean):
    cells, weather, settings, effort, result = ocean
    totals = []
    for names in ["5", "1"], ["3"], ["0", "4", "2"]:
        chosen = cells["region"].is_in(names)
        simulation = dbpm.Simulation(cells.filter(chosen), settings, effort)
        simulation.advance(sea.columns(weather, chosen.to_numpy()))
        totals.append(pickle.loads(pickle.dumps(simulation.totals())))
    sea.assert_identical(dbpm.tabulate(totals, settings, effort=effort), result)


def test_a_run_resumed_from_plain_arrays_gives_the_same_numbers(ocean):
    cells, weather, settings, effort, result = ocean
    first, file = weather.months.start, None
    for low, high in (0, 5), (5, 12), (12, 13), (13, 18):
        simulation = dbpm.Simulation(cells, settings, effort)
        if file:
            simulation.restore(np.load(io.BytesIO(file.getvalue()), allow_pickle=False))
        simulation = pickle.loads(pickle.dumps(simulation))
        simulation.advance(weather.between(first + low, first + high), fields=["tclog10"])
        np.savez(file := io.BytesIO(), **simulation.snapshot())
    sea.assert_identical(dbpm.tabulate([simulation.totals()], settings, effort=effort), result)


def test_the_tables_agree_with_each_other(ocean):
    result = ocean[-1]
    assert result.annual["n_months"].to_list() == [12, 6] * len(SIZES)
    assert dict(result.runs["region", "n_cells"].rows()) == SIZES

    def mean(name):
        return pl.col(name).dot("area_km2") / pl.col("area_km2").sum()

    maps = result.cells.group_by("region", "decade").agg(
        mean("benthic_g_m2"), mean("catch_g_m2_yr")
    )
    maps, annual = maps.sort("region", "decade"), result.annual
    assert_allclose(maps["benthic_g_m2"], annual["benthic_g_m2"], rtol=1e-12)
    catch = annual["pelagic_catch_g_m2_yr"] + annual["benthic_catch_g_m2_yr"]
    assert_allclose(maps["catch_g_m2_yr"], catch, rtol=1e-12)
    pelagic = result.size_spectrum.filter(functional_group="pelagic", year=2000)
    sums = pelagic.group_by("region").agg(pl.sum("biomass_g_m2")).sort("region")
    last = result.monthly.filter(pl.col("month") == pl.col("month").max())
    assert_allclose(sums["biomass_g_m2"], last["pelagic_g_m2"], rtol=1e-12)


def test_an_unfished_table_without_an_area_has_the_same_columns_and_no_tonnes(ocean):
    result = dbpm.run(sea.table(1), dbpm.Settings(search_volume=0.5))
    for name, frame in sea.tables(result).items():
        assert frame.schema == getattr(ocean[-1], name).schema
    assert result.annual["region", "biomass_t", "catch_t"].rows() == [("all", None, None)]
    assert result.catch.is_empty() and result.cells.is_empty()


@pytest.mark.parametrize("fished", [True, False])
def test_spinup_repeats_its_years_before_the_run(fished):
    table, sectors = sea.table(2, effort_per_km2=1.0), {"all": {"catchability": 0.5}}
    spinup = {"years": (1991, 1991), "repeats": 3, "fished": fished}
    told = []
    settings = sea.settings(sectors=sectors, spinup=spinup)
    spun = dbpm.run(table, settings, progress=lambda *counts: told.append(counts))
    year = table.head(12).with_columns(effort_per_km2=pl.lit(float(fished)))
    earlier = [year.with_columns(pl.col("time").dt.offset_by(f"-{k}y")) for k in (1, 2, 3)]
    longer = dbpm.run(pl.concat([*earlier, table]), sea.settings(sectors=sectors))
    assert spun.monthly.equals(longer.monthly.tail(24))
    assert told[-1] == (60, 60)
    assert spun.runs["n_spinup_months"].item() == 36
    assert not spun.warnings
    assert "no spin-up" in longer.warnings[0]


def test_regions_of_a_table_may_cover_different_years_in_any_row_order():
    north, south = sea.table(2, region="north"), sea.table(3, 1990, seed=1, region="south")
    settings = dbpm.Settings(search_volume=0.5, area_km2={"north": 10, "south": 20})
    result = dbpm.run(pl.concat([north, south]).sample(fraction=1, shuffle=True, seed=1), settings)
    alone = [dbpm.run(table, settings).annual for table in (north, south)]
    assert result.annual.equals(pl.concat(alone))


def test_a_table_of_cells_is_a_grid():
    cells, weather, effort = sea.cells([50, 900]), sea.forcing(2, 12), sea.effort(["1"], 1)
    rows = [
        sea.table(1, **cell).with_columns(
            **{n: getattr(weather, n)[:, k] for n in ("tos", "tob", "phyc", "phypico")}
        )
        for k, cell in enumerate(cells.to_dicts())
    ]
    result = dbpm.run(pl.concat(rows[::-1]), sea.settings(), effort=effort)
    sea.assert_identical(result, sea.simulate(cells, weather, sea.settings(), effort))


def test_depth_replaces_the_forcings_but_not_a_supplied_export_ratio():
    table = sea.table(1, depth_m=3000.0)
    spectrum = dbpm.plankton_spectrum(table["phyc"], table["phypico"], table["tos"], 3000)
    given = table.drop("phyc", "phypico").with_columns(
        **dict(zip(("intercept", "slope", "export_ratio"), spectrum, strict=True))
    )
    deep, shallow = dbpm.Settings(search_volume=1), dbpm.Settings(search_volume=1, depth_m=50)
    assert dbpm.run(given, deep).monthly.equals(dbpm.run(table, deep).monthly)
    moved = dbpm.run(given, shallow).monthly
    assert moved.equals(dbpm.run(given.with_columns(depth_m=50), deep).monthly)
    assert dbpm.run(table, shallow).monthly["benthic_g_m2"][0] > 2 * moved["benthic_g_m2"][0]


def test_months_without_large_or_small_phytoplankton_are_counted_and_add_no_food():
    table, month = sea.table(1), pl.col("time").dt.month()
    holes = table.with_columns(
        phyc=pl.when(month == 3)
        .then(pl.col("phypico") * 0.9)
        .when(month == 7)
        .then(0)
        .otherwise("phyc"),
        phypico=pl.when(month.is_in([5, 7])).then(0).otherwise("phypico"),
    )
    result = dbpm.run(holes, dbpm.Settings(search_volume=0.5))
    assert result.runs["n_floored"].item() == 3
    assert "In 3 cell-months" in result.warnings[-1]
    usual = dbpm.run(table, dbpm.Settings(search_volume=0.5))
    assert 0.5 < result.annual["total_g_m2"].item() / usual.annual["total_g_m2"].item() < 1.1


def test_a_collapsed_spectrum_is_a_warning_that_names_it():
    result = dbpm.run(sea.table(60, region="north"), dbpm.Settings(search_volume=0.01))
    assert result.annual["pelagic_g_m2"].tail(10).mean() < 0.01
    assert any(
        w.startswith("Region north: the pelagic spectrum collapsed") for w in result.warnings
    )
    assert "collapsed" in result.runs["warnings"].item()


@pytest.mark.parametrize("steps", [1, None])
def test_divergence_names_the_region_the_cell_and_the_month(steps):
    ones = np.ones((12, 2))
    intercept = ones.copy()
    intercept[6:, 1] = 12
    weather = dbpm.Forcing(
        year=1991, tos=9 * ones, tob=ones, intercept=intercept, slope=-ones, export_ratio=ones / 9
    )
    cells, settings = sea.cells([90, 90], ["a", "b"]), sea.settings(steps_per_month=steps)
    with pytest.raises(MethodError, match=r"diverged in region b \(lat -30, lon 150\) in 1991-07"):
        dbpm.Simulation(cells, settings).advance(weather)


def test_a_simulation_refuses_months_out_of_order_and_a_foreign_snapshot():
    simulation, weather = dbpm.Simulation(sea.cells([90]), sea.settings()), sea.forcing(1, 12)
    with pytest.raises(MethodError, match="No month has been recorded"):
        simulation.totals()
    simulation.advance(weather)
    with pytest.raises(MethodError, match="goes on at 1991-01, but the next month is 1992-01"):
        simulation.advance(weather)
    with pytest.raises(MethodError, match="Spin-up must come before"):
        simulation.advance(weather, record=False)
    with pytest.raises(MethodError, match="2 columns for 1 cells"):
        simulation.advance(sea.forcing(2, 12, year=1992))
    with pytest.raises(MethodError, match="other cells"):
        dbpm.Simulation(sea.cells([91]), sea.settings()).restore(simulation.snapshot())
