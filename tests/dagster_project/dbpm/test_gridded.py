import json
import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest
import xarray as xr
from polars.testing import assert_frame_equal

from fishwell.compute import dbpm
from fishwell.compute.errors import MethodError
from tests.conftest import ROOT
from tests.dagster_project.dbpm.running import assert_same, run
from tests.ingest.dbpm.coast import DEPTH, REGION, forcing, write_coast
from tests.ingest.grids.files import LAT, LON

SPINUP = {"spinup": {"years": [1961, 1962], "repeats": 2}}


def test_streamed_bundles_equal_the_whole_grid_held_in_memory(tmp_path):
    settings = write_coast(tmp_path, 12) | SPINUP | {"years": [1962, 1972]}
    values = forcing(12)
    cells = [
        pl.DataFrame(
            {"time": np.arange("1961-01", "1973-01", dtype="M8[M]").astype("M8[D]")}
            | {name.removesuffix("-vint"): grid[:, row, column] for name, grid in values.items()}
            | {"region": f"{REGION[row, column]:.0f}", "depth_m": DEPTH[row, column]}
            | {"lat": LAT[row], "lon": LON[column]}
            | {
                "area_km2": 6371**2
                * np.radians(1)
                * 2
                * np.sin(np.radians(0.5))
                * np.cos(np.radians(LAT[row]))
            }
        )
        for row, column in np.argwhere(DEPTH > 0)
    ]
    effort = pl.read_csv(
        tmp_path / "effort.csv", new_columns=["year", "sector", "region", "effort"]
    )
    model = {key: value for key, value in settings.items() if key in dbpm.Settings.model_fields}
    expected = dbpm.run(
        pl.concat(cells), dbpm.Settings(**model), effort=effort.cast({"region": str})
    )
    one, three = (run(tmp_path, tmp_path / str(n), settings, threads=n) for n in (1, 3))
    assert_same(one, three)
    for name, table in one.tables.items():
        assert_frame_equal(table, getattr(expected, name), rel_tol=1e-10, abs_tol=0)


def test_filled_values_are_counted_once_whatever_the_spinup(tmp_path):
    tos = forcing(4)["tos"]
    tos[5] = np.nan
    outcome = run(tmp_path, tmp_path, write_coast(tmp_path, tos=tos) | SPINUP)
    assert any(text.startswith("10 monthly values of the forcing") for text in outcome.warnings)


def test_a_diverging_region_stops_the_others_and_is_named(tmp_path):
    endless = {"spinup": {"years": [1961, 1964], "repeats": 1000}}
    settings = write_coast(tmp_path) | endless | {"search_volume": 500, "scheme": "published"}
    with pytest.raises(MethodError, match=r"diverged in region \d \(lat .*\) in 1961-"):
        run(tmp_path, tmp_path, settings, threads=3)


def test_only_catches_to_the_last_year_inform_the_estimates(tmp_path):
    settings = write_coast(tmp_path, 8)
    settings |= {"steps_per_month": 1, "regions": ["1", "2"], "depth_m": 100}
    fit = {"catch": "catch.csv", "estimate": ["creep"], "starts": 2, "last_year": 1966}
    truth = {name: sector | {"creep": 0.03} for name, sector in settings["sectors"].items()}
    catch = run(tmp_path, tmp_path / "truth", settings | {"sectors": truth}).tables["catch"]
    outcomes = []
    for factor in (1, 5):
        later = pl.when(pl.col("year") > 1966).then(factor).otherwise(1)
        catch.with_columns(pl.col("catch_t") * later).write_csv(tmp_path / "catch.csv")
        work = tmp_path / str(factor)
        outcomes.append(run(tmp_path, work, settings | {"calibration": fit}, threads=factor).tables)
    assert_frame_equal(outcomes[0]["calibration"], outcomes[1]["calibration"], check_exact=True)
    np.testing.assert_allclose(outcomes[0]["calibration"]["estimate"], [0.03] * 4, atol=1e-4)
    # The estimates drove the full run, which would be 10% short without creep.
    fitted = outcomes[0]["catch_fit"].filter(year=1968)
    np.testing.assert_allclose(fitted["modelled_t"], fitted["observed_t"], rtol=1e-3)


_RUN = """
import json, sys
from pathlib import Path
from tests.dagster_project.dbpm.running import run
run(Path(sys.argv[1]), Path(sys.argv[1]) / "killed", json.loads(sys.argv[2]), threads=2)
"""


def test_a_killed_run_resumes_to_the_same_numbers(tmp_path):
    settings = write_coast(tmp_path, 40) | SPINUP | {"steps_per_month": 20}
    settings |= {"netcdf": ["tcb", "tclog10"]}
    whole = run(tmp_path, tmp_path / "whole", settings)
    often = json.dumps(settings | {"checkpoint_interval_s": 0})
    scratch = tmp_path / "killed" / "scratch"
    with subprocess.Popen([sys.executable, "-c", _RUN, tmp_path, often], cwd=ROOT) as process:
        # Until the run has a checkpoint, and has gone on into the recorded years.
        while not (any(scratch.glob("0.npz")) and any(scratch.glob("*.tclog10.field"))):
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
    assert not any((tmp_path / "killed" / "files").iterdir())
    said, shares = [], []
    resumed = run(
        tmp_path, tmp_path / "killed", settings, threads=1, say=said.append, progress=shares.append
    )
    assert_same(whole, resumed)
    assert said[0] == "Resuming [dbpm.coast] where it stopped"
    assert shares == sorted(shares)
    assert shares[-1] == 1
    for path in (tmp_path / "whole" / "files").iterdir():
        with (
            xr.open_dataset(path) as one,
            xr.open_dataset(scratch.parent / "files" / path.name) as other,
        ):
            xr.testing.assert_identical(one, other)


@pytest.mark.parametrize("damage", [None, "0.npz", "0.tcb.field", "0.1970.parquet", "bundles.npz"])
def test_a_checkpoint_is_used_unless_it_is_damaged(tmp_path, damage):
    settings = write_coast(tmp_path, 12) | {"netcdf": "tcb", "checkpoint_interval_s": 0}
    first = run(tmp_path, tmp_path, settings, threads=1)
    if damage:
        path = tmp_path / "scratch" / damage
        path.write_bytes(path.read_bytes()[:100])
    # Warmer forcing shows whether the first year is run again.
    write_coast(tmp_path, 12, tos=forcing(12)["tos"] + 3)
    second = run(tmp_path, tmp_path, settings, threads=1)
    before, after = (outcome.tables["annual"].filter(year=1961) for outcome in (first, second))
    assert before.equals(after) == (damage is None)


def test_a_misspelt_sector_is_refused_before_anything_runs(tmp_path):
    settings = write_coast(tmp_path) | {"sectors": {"industral": {"catchability": 0.002}}}
    with pytest.raises(MethodError, match="industral"):
        run(tmp_path, tmp_path, settings)
    assert not (tmp_path / "scratch").exists()


def test_a_grid_too_large_to_hold_is_calibrated_from_its_files(tmp_path, monkeypatch):
    settings = write_coast(tmp_path, 6) | SPINUP | {"steps_per_month": 1, "regions": ["2"]}
    truth = {name: sector | {"creep": 0.03} for name, sector in settings["sectors"].items()}
    catch = run(tmp_path, tmp_path / "truth", settings | {"sectors": truth}).tables["catch"]
    catch.write_csv(tmp_path / "catch.csv")
    monkeypatch.setattr("fishwell.compute.dbpm.strata._MOST_CELL_MONTHS_KEPT", 0)
    fit = {"calibration": {"catch": "catch.csv", "estimate": ["creep"], "starts": 1}}
    estimates = run(tmp_path, tmp_path / "fit", settings | fit).tables["calibration"]
    np.testing.assert_allclose(estimates["estimate"], [0.03, 0.03], rtol=1e-4)
    assert estimates["se"].null_count() == 0
