import numpy as np
import pytest
import xarray as xr

from fishwell.ingest.fishmip.gridded import GriddedFile, regional_means
from fishwell.ingest.grids import read_mask
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef
from tests.ingest.grids.files import write_grid

NAME = "boats_gfdl-esm4_nobasd_ssp126_nat_default_tcb_global_monthly_1961_1962.nc"
LAT = (70, 50, 30)


@pytest.fixture
def biomass():
    values = np.random.default_rng(1).uniform(1, 9, (24, 3, 4))
    values[:, 0, 0] = values[:, :, 3] = np.nan
    return values


def reduce(folder, *files):
    write_grid(folder / "mask.nc", "region", [[1, 1, 2, 3]] * 3, lat=LAT)
    reading = Reading(folder)
    return regional_means(files, read_mask(TableRef(file="mask.nc"), reading), reading), reading


def test_means_are_weighted_by_the_area_of_sea(tmp_path, biomass):
    path = write_grid(tmp_path / NAME, "tcb", biomass, lat=LAT, units="kg m-2")
    means, reading = reduce(tmp_path, GriddedFile(path))
    with xr.open_dataset(path, decode_times=False) as dataset:
        west = dataset.tcb.isel(lon=[0, 1])
        expected = 1000 * west.weighted(np.cos(np.radians(west.lat))).mean(("lat", "lon"))
    first = means.biomass.filter(region="1")
    np.testing.assert_allclose(first["biomass_g_m2"], expected, rtol=1e-12)
    assert first.row(13)[:7] == ("boats", "gfdl-esm4", "ssp126", "total", "1", 1962, 2)
    strip = 6371**2 * np.radians(1) * (np.sin(np.radians(80)) - np.sin(np.radians(20)))
    assert means.regions["region"].to_list() == ["1", "2"]
    assert means.regions["area_km2"][1] == pytest.approx(strip)
    assert "no value in the regions '3'" in reading.warnings[0]


@pytest.mark.parametrize(
    ("name", "given", "labels"),
    [
        (
            "dbpm_ipsl_cm6a_lr_nobc_historical_nat_default_tdb_x",
            {},
            ("dbpm", "ipsl-cm6a-lr", "historical"),
        ),
        ("dbpm_cobalt_warm_histsoc_default_tdb_global", {}, ("dbpm", "cobalt", "warm")),
        ("dbem_gfdl_ssp585_nat_default_tdb", {"esm": "mine"}, ("dbem", "mine", "ssp585")),
        ("run", {"model": "a", "esm": "b", "scenario": "c"}, ("a", "b", "c")),
    ],
)
def test_annual_files_and_their_labels(tmp_path, biomass, name, given, labels):
    path = write_grid(
        tmp_path / f"{name}.nc", "tdb", biomass, lat=LAT, time_units="years since 2001-1-1"
    )
    means, _ = reduce(tmp_path, GriddedFile(path, **given))
    assert means.biomass.row(-1)[:7] == (*labels, "demersal", "2", 2024, None)


def test_an_empty_month_has_no_row_and_a_warning(tmp_path, biomass):
    biomass[3] = np.nan
    path = write_grid(tmp_path / NAME, "tcb", biomass, lat=LAT, units="g m-2")
    means, reading = reduce(tmp_path, GriddedFile(path))
    assert means.biomass.height == 2 * 23
    assert "sea in 1961-04" in reading.warnings[-1]


def test_all_faults_are_reported_together(tmp_path, biomass):
    unnamed = write_grid(tmp_path / "run.nc", "tcb", biomass, lat=LAT)
    unfilled = write_grid(tmp_path / NAME, "tcb", np.nan_to_num(biomass, nan=-999), lat=LAT)
    with pytest.raises(InputError, match=r"(?s)run\.nc: the name does not tell.*-999 at lon 10.5"):
        reduce(tmp_path, GriddedFile(unnamed), GriddedFile(unfilled))


def test_other_variables_are_not_biomass(tmp_path, biomass):
    catch = write_grid(tmp_path / "catch.nc", "tc", biomass, lat=LAT)
    with pytest.raises(InputError, match="no variable tcb, tdb or tpb in 'catch"):
        reduce(tmp_path, GriddedFile(catch))
