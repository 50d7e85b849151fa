import shutil
import subprocess

import netCDF4
import numpy as np
import polars as pl
import pytest
import xarray as xr

from fishwell.ingest import fishmip
from fishwell.ingest.reading import Reading
from tests.dagster_project.dbpm.running import run
from tests.ingest.dbpm.coast import REGION, write_coast

VARIABLES = ["tcb", "tpb", "tdb", "tc", "tpc", "tdc", "tic", "tcblog10", "tclog10"]
NAME = "dbpm_sim_obsclim_histsoc_default_{}_coast_monthly_1961_1970.nc"


@pytest.fixture(scope="module")
def coast(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coast")
    settings = write_coast(folder, 10) | {"netcdf": VARIABLES}
    return folder, run(folder, folder, settings, threads=3).tables


def means(folder, variable):
    """Region 2's mean by area, worked out by xarray."""
    with xr.open_dataset(folder / "files" / NAME.format(variable)) as dataset:
        inside = (
            dataset[variable]
            .astype(float)
            .where(xr.DataArray(REGION[::-1] == 2, dims=("lat", "lon")))
        )
        return inside.weighted(np.cos(np.radians(dataset.lat))).mean(("lat", "lon")).load()


@pytest.mark.parametrize(
    ("variable", "column"),
    [
        ("tcb", pl.col("pelagic_g_m2") + pl.col("benthic_g_m2")),
        ("tpb", pl.col("pelagic_g_m2")),
        ("tdb", pl.col("benthic_g_m2")),
        ("tc", (pl.col("pelagic_catch_g_m2_yr") + pl.col("benthic_catch_g_m2_yr")) / 12),
        ("tpc", pl.col("pelagic_catch_g_m2_yr") / 12),
        ("tdc", pl.col("benthic_catch_g_m2_yr") / 12),
    ],
)
def test_regional_means_equal_the_table(coast, variable, column):
    folder, tables = coast
    monthly, found = tables["monthly"].filter(region="2"), means(folder, variable)
    np.testing.assert_allclose(found, monthly.select(column).to_series(), rtol=1e-6)
    np.testing.assert_array_equal(found.time.astype("M8[s]"), monthly["month"].to_numpy())


def test_industrial_catch_and_size_classes_equal_the_tables(coast):
    folder, tables = coast
    industrial = tables["catch"].filter(region="2", sector="industrial")["catch_g_m2_yr"].sum()
    assert means(folder, "tic").sum().item() == pytest.approx(industrial, rel=1e-6)
    np.testing.assert_allclose(means(folder, "tclog10").sum("bins"), means(folder, "tc"), rtol=1e-6)
    spectrum = tables["size_spectrum"].filter(pl.col("log10_weight_g") >= 0, region="2", year=1970)
    classes = np.bincount(spectrum["log10_weight_g"].clip(0, 5).cast(int), spectrum["biomass_g_m2"])
    np.testing.assert_allclose(means(folder, "tcblog10")[-1], classes, rtol=1e-6, atol=1e-37)


def test_the_files_follow_the_protocol(coast):
    with netCDF4.Dataset(coast[0] / "files" / NAME.format("tcb")) as dataset:
        tcb = dataset["tcb"]
        assert (dataset.file_format, tcb.dtype, tcb.units) == ("NETCDF4_CLASSIC", "f4", "g m-2")
        assert (tcb.filters()["complevel"], tcb._FillValue) == (5, np.float32(1e20))
        assert dataset["lat"][:].tolist() == [0.5, -0.5, -1.5]
        assert dataset["time"].units.startswith("days since 1901-1-1")
        np.testing.assert_array_equal(tcb[0].mask, np.isnan(REGION[::-1]))


@pytest.mark.skipif(not shutil.which("ncdump"), reason="ncdump is not installed")
def test_ncdump_opens_them(coast):
    path = coast[0] / "files" / NAME.format("tcblog10")
    dumped = subprocess.run(["ncdump", "-t", path], capture_output=True, text=True, check=True)
    assert "float tcblog10(time, bins, lat, lon)" in dumped.stdout
    assert '"1970-12' in dumped.stdout


def test_the_fishmip_reader_takes_them_back(coast):
    folder, tables = coast
    reading = Reading(folder)
    source = {"file": "files/*_t?b_*.nc", "mask": "mask.csv"}
    taken = fishmip.read(fishmip.Analysis(biomass=source), reading)
    pelagic = taken["biomass"].filter(model="dbpm", scenario="obsclim", component="pelagic")
    np.testing.assert_allclose(
        pelagic.sort("region", "year", "month")["biomass"],
        tables["monthly"]["pelagic_g_m2"],
        rtol=1e-6,
    )
    np.testing.assert_allclose(taken["regions"]["area_km2"], tables["runs"]["area_km2"])
    assert reading.warnings == []
