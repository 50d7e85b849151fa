import numpy as np
import pytest
from pydantic import ValidationError

from fishwell.ingest.dbpm import Analysis, read
from fishwell.ingest.dbpm.naming import netcdf_files
from fishwell.ingest.dbpm.streaming import GridForcing, by_year
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from tests.ingest.dbpm.coast import DEPTH, forcing, write_coast
from tests.ingest.grids.files import write_grid


def tables_of(folder, settings):
    reading = Reading(folder)
    return read(Analysis(**settings), reading), "\n".join(reading.warnings)


def forcing_of(folder, settings):
    tables, _ = tables_of(folder, settings)
    return GridForcing.from_tables(folder, tables["files"], tables["cells"], Analysis(**settings))


def test_sea_cells_have_their_region_depth_and_area(tmp_path):
    tables, warnings = tables_of(tmp_path, write_coast(tmp_path))
    one = tables["cells"].filter(region="1")
    assert one["lon", "lat", "depth_m"].rows() == [
        (11.5, -1.5, 50),
        (12.5, -1.5, 600),
        (11.5, -0.5, 90),
    ]
    assert one["area_km2"][2] == pytest.approx(6371**2 * np.radians(1) * np.sin(np.radians(1)))
    assert (tables["cells"].height, warnings) == (10, "")


def test_without_a_mask_or_a_depth_file_the_forced_cells_are_one_region(tmp_path):
    write_coast(tmp_path)
    tables, warnings = tables_of(tmp_path, {"forcing": "sim_obsclim_*.nc", "depth_m": 80})
    assert (tables["cells"]["region", "depth_m"].rows(), warnings) == ([("all", 80)] * 10, "")


def test_mask_cells_on_land_and_sea_without_forcing_are_counted(tmp_path):
    tob = forcing(4)["tob"]
    tob[:, 2, 3] = np.nan
    settings = write_coast(tmp_path, tob=tob)
    with (tmp_path / "mask.csv").open("a") as mask:
        mask.write("10.5,-1.5,1\n10.5,-0.5,lake\n")
    tables, warnings = tables_of(tmp_path, settings)
    assert tables["cells"].height == 9
    assert "2 of the cells of mask.csv are on land and are left out, such as lon 10.5" in warnings
    assert "The regions 'lake' have no sea cell" in warnings
    assert "1 of the cells have a depth but no forcing in 1961" in warnings


def test_all_faults_of_the_files_are_reported_together(tmp_path):
    settings = write_coast(tmp_path)
    kept = np.delete(np.arange(48), [14, 30, 31])
    write_grid(
        tmp_path / "sim_obsclim_tos.nc", "tos", forcing(4)["tos"][kept], time=kept, units="degC"
    )
    write_grid(tmp_path / "sim_deptho.nc", "deptho", DEPTH, lat=[0, 1, 2], units="m")
    (tmp_path / "effort.csv").write_text("Year,NomActive\n1961,-5\n")
    with pytest.raises(InputError) as refused:
        tables_of(tmp_path, settings)
    misaligned, missing, effort = refused.value.problems
    assert "The grids do not align" in misaligned
    assert "sim_deptho.nc, variable deptho has" in misaligned
    assert "tos is missing 3 of the months of this run: 1962-03, 1963-07 to 1963-08" in missing
    assert "effort.csv, row 2, column B (NomActive): '-5' is below 0" in effort


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": [1961, 1965]}, "missing 12 of the months of this run: 1965-01 to 1965-12"),
        ({"spinup": {"years": [1950, 1961]}}, "1950-01 to 1960-12"),
        ({"forcing": "sim_obsclim_t*.nc"}, "No forcing file has the variable phyc-vint or"),
        ({"forcing": "nothing*.nc"}, "No file matches"),
        ({"regions": ["3"]}, "`regions` names '3'"),
    ],
)
def test_settings_that_the_files_cannot_meet(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        tables_of(tmp_path, write_coast(tmp_path) | change)


def test_kelvin_passed_off_as_celsius_is_refused(tmp_path):
    settings = write_coast(tmp_path, tos=forcing(4)["tos"] * 0 + 288)
    with pytest.raises(
        InputError, match=r"288 degC at lon 13.5, lat -1.5 in 1961-01 is not between"
    ):
        tables_of(tmp_path, settings)


def test_a_variable_under_another_name_in_other_units_and_two_files(tmp_path):
    settings, tos = write_coast(tmp_path), forcing(4)["tos"]
    (tmp_path / "sim_obsclim_tos.nc").unlink()
    write_grid(tmp_path / "cesm_historical.nc", "to", tos[:30] + 273.15, units="K")
    write_grid(tmp_path / "cesm_rcp85.nc", "to", tos[30:], time=range(30, 48), units="degC")
    settings["forcing"] = ["sim_*.nc", {"file": "cesm_*.nc", "columns": {"tos": "to"}}]
    grid = forcing_of(tmp_path, settings)
    streamed = np.concatenate([year.values["tos"] for year in grid.stream(by_year(grid.months))])
    np.testing.assert_allclose(streamed, tos.reshape(48, -1)[:, grid.cells.index])
    assert list(netcdf_files("My Sea/../", Analysis(**settings, netcdf="tcb"), grid)) == [
        "dbpm_cesm_rcp85_histsoc_default_tcb_my-sea_monthly_1961_1964.nc"
    ]


@pytest.mark.parametrize("gaps", [{4}, {0, 1, 5, 6, 7, 11}, {*range(12)} - {3}])
def test_gaps_in_a_cell_are_interpolated_and_counted(tmp_path, gaps):
    tos, kept = forcing(1)["tos"], sorted({*range(12)} - gaps)
    expected = np.interp(range(12), kept, tos[kept, 0, 3])
    tos[list(gaps), 0, 3] = np.nan
    grid = forcing_of(tmp_path, write_coast(tmp_path, 1, tos=tos) | {"effort": None})
    (year,) = grid.stream(by_year(grid.months))
    np.testing.assert_allclose(year.values["tos"][:, 0], expected)
    assert year.n_filled == len(gaps)


def test_a_whole_year_is_not_invented(tmp_path):
    tos = forcing(4)["tos"]
    tos[24:36, 0, 3] = np.nan
    grid = forcing_of(tmp_path, write_coast(tmp_path, tos=tos))
    with pytest.raises(InputError, match="no value in all of 1963 for 1 sea cells, such as lon 13"):
        list(grid.stream(by_year(grid.months)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"forcing": ["a.nc", "b.csv"]}, "mixes NetCDF files and tables"),
        ({"forcing": "a.csv", "netcdf": ["tcb"]}, "netcdf needs NetCDF forcing"),
        ({"forcing": "a.nc", "area_km2": 5}, "a grid gives its own area"),
        ({"forcing": "a.nc", "netcdf_name": {"sens": "../x"}}, "netcdf_name.sens"),
    ],
)
def test_settings_that_do_not_suit_the_forcing(settings, message):
    with pytest.raises(ValidationError, match=message):
        Analysis(**settings)


def test_without_a_mask_effort_is_of_all_its_regions_or_of_the_one_named(tmp_path):
    settings = write_coast(tmp_path) | {"mask": None}
    tables, warnings = tables_of(tmp_path, settings)
    assert tables["effort"].filter(region="all", year=1962)["effort"].sum() == 2 * 2e5 * (1 + 2 + 3)
    assert "the regions '0', '1', '2', and the forcing is one region, so they are all" in warnings
    tables, warnings = tables_of(tmp_path, settings | {"regions": [2]})
    assert (tables["effort"].filter(year=1962)["effort"].sum(), warnings) == (2 * 2e5 * 3, "")


@pytest.mark.parametrize(
    "text", ["X,Lon,Lat,LME\n1,11.5,-1.5,7\n", "Lon,Lat,region,EEZ\n11.5,-1.5,7,Fiji\n"]
)
def test_a_masks_other_columns_do_not_clash(tmp_path, text):
    settings = write_coast(tmp_path) | {"effort": None}
    (tmp_path / "mask.csv").write_text(text)
    assert tables_of(tmp_path, settings)[0]["cells"]["region", "lon"].rows() == [("7", 11.5)]
