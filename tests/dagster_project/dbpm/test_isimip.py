"""Files written to ISIMIP's protocols, judged by ISIMIP's own checker."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from fishwell.ingest.dbpm import Analysis, read
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from tests.dagster_project.dbpm.running import run
from tests.ingest.dbpm.coast import DEPTH, UNITS, forcing
from tests.ingest.grids.files import write_grid

LISTED = ["tcb", "tpb", "tdb", "tc", "tpc", "tdc", "tcblog10", "tclog10"]
LON = (178.5, 179.5, 180.5, 181.5)
# The checker asks PyPI for its latest version as it starts, and the tests stay offline.
CHECKER = "import isimip_qc.main as qc; qc.check_version = lambda *_: None; qc.main()"


def write_forcing(folder, protocol, stem, first_year, years, lon=LON):
    time_units = f"months since {first_year}-1-1"
    for name, values in forcing(years).items():
        path = folder / f"{stem}_{name}.nc"
        write_grid(path, name, values, lon=lon, time_units=time_units, units=UNITS[name])
    write_grid(folder / "deptho.nc", "deptho", DEPTH, lon=lon, units="m")
    rows = "".join(f"{first_year + year},1000\n" for year in range(years))
    (folder / "effort.csv").write_text("year,effort\n" + rows)
    return {
        "forcing": "*.nc",
        "effort": "effort.csv",
        "catchability": 0.1,
        "search_volume": 0.5,
        "netcdf": [*LISTED, "tic"],
        "netcdf_protocol": protocol,
        "netcdf_attributes": {"contact": "Modellers <sea@example.org>", "institution": "Tāmaki"},
    }


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    found = {}
    for protocol, *forced in (
        ("ISIMIP3a", "gfdl-mom6-cobalt2_obsclim", 1961, 1),
        ("ISIMIP3b", "gfdl-esm4_r1i1p1f1_ssp585", 2014, 2),
    ):
        folder = tmp_path_factory.mktemp("côte ā")
        tables = run(folder, folder, write_forcing(folder, protocol, *forced)).tables
        found[protocol] = folder / "files", tables
    return found


@pytest.mark.parametrize(("protocol", "n_files"), [("ISIMIP3a", 8), ("ISIMIP3b", 16)])
def test_the_checker_passes_every_file(runs, shared, protocol, n_files):
    schema = f"{protocol}/OutputData/marine-fishery_global"
    options = ["--unchecked-path", runs[protocol][0], "--protocol-location", "."]
    checked = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", CHECKER, schema, *options, "--log-level", "INFO"],
        cwd=shared / "data" / "isimip-protocol",
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    said = " ".join((checked.stdout + checked.stderr).split())
    assert "ERROR" not in said and "CRITICAL" not in said
    assert said.count("passed all checks") == n_files
    # The one warning for each file is that a test's run is shorter than the protocol's period.
    about_period = ("Skipping check for simulation period", "time period covered by file")
    assert said.count("WARNING") == sum(map(said.count, about_period)) == n_files


def test_names_follow_the_periods_and_the_grid(runs):
    assert sorted(path.name for folder, _ in runs.values() for path in folder.glob("*_tc_*")) == [
        "dbpm_gfdl-esm4_nobasd_historical_histsoc_default_tc_global_monthly_2014_2014.nc",
        "dbpm_gfdl-esm4_nobasd_ssp585_2015soc-from-histsoc_default_tc_global_monthly_2015_2015.nc",
        "dbpm_gfdl-mom6-cobalt2_obsclim_histsoc_60arcmin_tc_global_monthly_1961_1961.nc",
    ]


def test_a_region_across_the_date_line_keeps_its_place_and_months_on_the_globe(runs):
    folder, tables = runs["ISIMIP3b"]
    [path] = folder.glob("*ssp585*_tpb_*")
    with xr.open_dataset(path) as dataset:
        tpb = dataset.tpb.load().astype(float)
        assert dataset.institution == "Tāmaki"
    assert tpb[0].count() == 10
    cut = tpb.sel(lat=[-1.5, -0.5, 0.5], lon=[178.5, 179.5, -179.5, -178.5])
    np.testing.assert_array_equal(cut[0].notnull(), DEPTH > 0)
    means, monthly = (
        tpb.weighted(np.cos(np.radians(tpb.lat))).mean(("lat", "lon")),
        tables["monthly"],
    )
    np.testing.assert_allclose(means, monthly["pelagic_g_m2"][12:], rtol=1e-6)
    np.testing.assert_array_equal(means.time.astype("M8[s]"), monthly["month"][12:].to_numpy())


def test_departures_from_the_protocol_are_known_before_the_run(tmp_path):
    reading = Reading(tmp_path)
    settings = write_forcing(tmp_path, "ISIMIP3b", "mine_ssp585", 2100, 2)
    (tmp_path / "effort.csv").write_text("year,effort\n2015,1\n2100,2\n")
    read(Analysis(**settings), reading)
    said = "\n".join(reading.warnings)
    assert "the effort changes after that" in said
    for part in ("covers a part", "out 2101-01 to 2101-12", "`tic` is not", "netcdf_name.forcing"):
        assert part in said


@pytest.mark.parametrize(
    ("stem", "lon", "changed", "message"),
    [
        ("a_ssp585", (10, 11, 12, 13), {}, "ISIMIP3b needs cells of 1°"),
        ("a_b", LON, {}, "does not give the climate scenario"),
        ("a_ssp585", LON, {"netcdf_years": [1990, 2000]}, "nothing to write"),
        ("a_ssp585", LON, {"netcdf_attributes": {}}, "requires a contact"),
    ],
)
def test_files_that_cannot_be_written_are_refused(tmp_path, stem, lon, changed, message):
    settings = write_forcing(tmp_path, "ISIMIP3b", stem, 2015, 1, lon) | changed
    with pytest.raises((InputError, ValueError), match=message):
        read(Analysis(**settings), Reading(tmp_path))
