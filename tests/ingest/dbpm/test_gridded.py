from calendar import month_abbr

import numpy as np
import pytest

from fishwell.ingest.dbpm import Analysis, read
from fishwell.ingest.dbpm.naming import netcdf_files
from fishwell.ingest.dbpm.streaming import GridForcing, by_year
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from tests.ingest.dbpm.coast import DEPTH, UNITS, forcing, write_coast
from tests.ingest.grids.files import LAT, LON, write_grid, write_polygons


def tables_of(folder, settings):
    reading = Reading(folder)
    return read(Analysis(**settings), reading), "\n".join(reading.warnings)


def forcing_of(folder, settings):
    tables, _ = tables_of(folder, settings)
    files, cells, values = (tables[name] for name in ("files", "cells", "cell_forcing"))
    return GridForcing.from_tables(folder, files, cells, Analysis(**settings), values)


def streamed(grid, name):
    return np.concatenate([year.values[name] for year in grid.stream(by_year(grid.months))])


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
    missing, misaligned, effort = refused.value.problems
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
    np.testing.assert_allclose(streamed(grid, "tos"), tos.reshape(48, -1)[:, grid.cells.index])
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
        ({"forcing": ["sim_deptho.nc", "effort.csv"]}, "mixes NetCDF files and tables"),
        ({"forcing": "effort.csv", "netcdf": ["tcb"]}, "a grid is needed for `netcdf`"),
        ({"forcing": "*.nc", "area_km2": 5}, "a grid, which gives its own area"),
        ({"forcing": "a.nc", "netcdf_name": {"sens": "../x"}}, "netcdf_name.sens"),
    ],
)
def test_settings_that_do_not_suit_the_forcing(tmp_path, settings, message):
    write_coast(tmp_path, 1)
    with pytest.raises((InputError, ValueError), match=message):
        tables_of(tmp_path, settings)


def test_without_a_mask_effort_is_of_all_its_regions_or_of_the_one_named(tmp_path):
    settings = write_coast(tmp_path) | {"mask": None}
    tables, warnings = tables_of(tmp_path, settings)
    assert tables["effort"].filter(region="all", year=1962)["effort"].sum() == 2 * 2e5 * (1 + 2 + 3)
    assert "the regions '0', '1' and '2', and the forcing is one region, so they" in warnings
    tables, warnings = tables_of(tmp_path, settings | {"regions": [2]})
    assert (tables["effort"].filter(year=1962)["effort"].sum(), warnings) == (2 * 2e5 * 3, "")


@pytest.mark.parametrize(
    "text", ["X,Lon,Lat,LME\n1,11.5,-1.5,7\n", "Lon,Lat,region,EEZ\n11.5,-1.5,7,Fiji\n"]
)
def test_a_masks_other_columns_do_not_clash(tmp_path, text):
    settings = write_coast(tmp_path) | {"effort": None}
    (tmp_path / "mask.csv").write_text(text)
    assert tables_of(tmp_path, settings)[0]["cells"]["region", "lon"].rows() == [("7", 11.5)]


def test_diatoms_are_the_large_phytoplankton_where_there_is_no_picoplankton(tmp_path):
    settings, given = write_coast(tmp_path, 2), forcing(2)
    write_grid(tmp_path / "sim_diat.nc", "phydiat-vint", given["phyc-vint"] / 4, units="mol m-2")
    grid = forcing_of(tmp_path, settings)
    sea = {name: values.reshape(24, -1)[:, grid.cells.index] for name, values in given.items()}
    np.testing.assert_allclose(streamed(grid, "phypico"), sea["phypico-vint"])
    (tmp_path / "sim_obsclim_phypico-vint.nc").unlink()
    small = streamed(forcing_of(tmp_path, settings), "phypico")
    np.testing.assert_allclose(small, 0.75 * sea["phyc-vint"])
    swapped = {"file": "sim_*.nc", "columns": {"phypico-vint": "phydiat-vint"}}
    with pytest.raises(InputError, match="diatoms are the large ones"):
        tables_of(tmp_path, settings | {"forcing": swapped})


def test_a_depth_map_may_be_wider_than_the_forcing_but_not_narrower(tmp_path):
    settings = write_coast(tmp_path, 2)
    expected, _ = tables_of(tmp_path, settings)
    lat, wide = np.arange(1.5, -3, -1), np.pad(DEPTH, 1, constant_values=7)[::-1]
    write_grid(
        tmp_path / "sim_deptho.nc", "deptho", wide, lat=lat, lon=9.5 + np.arange(6), units="m"
    )
    tables, warnings = tables_of(tmp_path, settings)
    assert tables["cells"].equals(expected["cells"]) and warnings == ""
    write_grid(tmp_path / "sim_deptho.nc", "deptho", DEPTH[:, :3], lon=LON[:3], units="m")
    with pytest.raises(InputError, match="does not reach 3 cells of the forcing, such as lon 13"):
        tables_of(tmp_path, settings)


def test_only_the_chosen_regions_must_be_separate(tmp_path):
    settings = write_coast(tmp_path, 1) | {"effort": None}
    rows = "11.5,-1.5,Bay\n12.5,0.5,Bank\n12.5,0.5,Plateau\n50.5,0.5,Far\n"
    (tmp_path / "mask.csv").write_text("lon,lat,region\n" + rows)
    tables, warnings = tables_of(tmp_path, settings | {"regions": ["Bay", "Bank"]})
    assert (tables["cells"]["region"].to_list(), warnings) == (["Bank", "Bay"], "")
    with pytest.raises(InputError, match="more than one region, such as lon 12"):
        tables_of(tmp_path, settings)


def test_a_cell_goes_to_the_polygon_that_covers_most_of_it(tmp_path):
    settings = write_coast(tmp_path, 1) | {"effort": None, "mask": "zones.geojson"}
    write_polygons(tmp_path / "zones.geojson", {"a": (10, 0, 11.4, 1), "b": (11.4, 0, 13.3, 1)})
    cells = tables_of(tmp_path, settings)[0]["cells"]
    assert cells["region", "lon"].rows() == [("a", 10.5), ("b", 11.5), ("b", 12.5)]


def test_land_that_is_written_as_zero_is_not_run(tmp_path):
    write_coast(tmp_path, 1, **{name: np.nan_to_num(one) for name, one in forcing(1).items()})
    tables, warnings = tables_of(tmp_path, {"forcing": "sim_obsclim_*.nc", "depth_m": 80})
    assert tables["cells"].height == 10 and "2 of the cells have 0 for tos" in warnings


def test_files_of_two_scenarios_warn(tmp_path):
    settings = write_coast(tmp_path, 2)
    (tmp_path / "sim_obsclim_tob.nc").rename(tmp_path / "sim_ctrlclim_tob.nc")
    assert "different climate models or scenarios" in tables_of(tmp_path, settings)[1]


def write_cell_tables(folder, shape):
    """The coast's forcing as CSV, with its temperatures in kelvin where a table has units."""
    given, sea = forcing(1), np.argwhere(DEPTH > 0)[::-1]
    dates = [f"1961-{month:02}-01 00:00:00.000000+0000" for month in range(1, 13)]
    places = [(row, column, f"{LAT[row]},{LON[column]}") for row, column in sea]
    tables = {"joined": ["lat,lon,time," + ",".join(given)]} if shape == "joined" else {}
    for row, column, place in places if tables else ():
        for month, date in enumerate(dates):
            values = ",".join(str(one[month, row, column]) for one in given.values())
            tables["joined"].append(f"{place},{date},{values}")
    for name, values in given.items() if shape == "long" else ():
        unit, offset = ("K", 273.15) if UNITS[name] == "degC" else (UNITS[name], 0)
        tables[name] = ["lat,lon,time,vals,units"] + [
            f"{place},{date},{values[month, row, column] + offset},{'' if month else unit}"
            for month, date in enumerate(dates)
            for row, column, place in places
        ]
    for name, values in given.items() if shape == "wide" else ():
        tables[name] = ["lat,lon,area_m2," + ",".join(f"{m}_1961" for m in month_abbr[1:])] + [
            f"{place},1," + ",".join(map(str, values[:, row, column]))
            for row, column, place in places
        ]
    tables["chl"] = ["lat,lon,time,vals", f"0.5,10.5,{dates[0]},1"]
    tables["deptho"] = ["lat,lon,vals"] + [f"{at},{DEPTH[row, col]}" for row, col, at in places]
    for name, lines in tables.items():
        (folder / f"sim_obsclim_{name}_bay.csv").write_text("\n".join(lines))


@pytest.mark.parametrize(
    ("shape", "files"),
    [("long", "sim_*.csv"), ("wide", "sim_*.csv"), ("joined", ["*joined*", "sim_deptho.nc"])],
)
def test_tables_of_cells_give_the_same_forcing_as_netcdf(tmp_path, shape, files):
    write_coast(tmp_path, 1)
    write_cell_tables(tmp_path, shape)
    expected, found = (forcing_of(tmp_path, {"forcing": one}) for one in ("sim_*.nc", files))
    assert found.cell_table().equals(expected.cell_table())
    for name in ("tos", "tob", "phyc", "phypico"):
        np.testing.assert_allclose(streamed(found, name), streamed(expected, name), rtol=1e-12)
    assert tables_of(tmp_path, {"forcing": files})[1] == ""


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0.5,10.5,1961-01-01,280,", "more than one value for lon 10.5, lat 0.5 in 1961-01"),
        ("0.5,10.9,1961-01-01,280,", "not evenly spaced"),
        ("0.5,10.5,1962-01-01,7,degC", "the table has 'K' and 'degC'"),
        ("0.5,10.5,1962-01-01,7,", "row 122: 7 is not a tos between -5 and 50"),
    ],
)
def test_faulty_tables_of_cells(tmp_path, row, message):
    write_cell_tables(tmp_path, "long")
    with (tmp_path / "sim_obsclim_tos_bay.csv").open("a") as file:
        file.write("\n" + row)
    with pytest.raises(InputError, match=message):
        tables_of(tmp_path, {"forcing": "*.csv"})


def test_declared_codes_and_units_reach_the_run(tmp_path):
    settings, tos = write_coast(tmp_path, 2), forcing(2)["tos"]
    (tmp_path / "sim_obsclim_tos.nc").unlink()
    coded = tos + 273.15
    coded[23] = -999
    write_grid(tmp_path / "tos.nc", "tos", coded, units="odd")
    ref = {"file": "tos.nc", "missing": [-999], "column_units": {"tos": "K"}}
    grid = forcing_of(tmp_path, settings | {"forcing": ["sim_*.nc", ref]})
    np.testing.assert_allclose(streamed(grid, "tos")[23], tos[22].ravel()[grid.cells.index])
