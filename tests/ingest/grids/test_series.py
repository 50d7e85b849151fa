import pickle
from concurrent.futures import ThreadPoolExecutor

import cftime
import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from fishwell.ingest import grids
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from tests.ingest.grids.files import write_grid

JANUARY_1961 = 1961 * 12
VALUES = np.arange(24 * 3 * 4, dtype=float).reshape(24, 3, 4)


def series_of(*paths, quantity=grids.TEMPERATURE, reading=None):
    fields = [grids.read_header(path, *grids.variable_names(path)) for path in paths]
    return grids.join_fields(reading or Reading(paths[0].parent), fields, quantity)


def everything(series, months=None):
    months = series.months if months is None else months
    (values,) = series.stream(np.arange(series.grid.size), [months])
    return values.reshape(-1, *series.grid.shape)


@given(
    order=st.permutations(["time", "lat", "lon"]),
    rows=st.permutations(range(3)),
    columns=st.permutations(range(4)),
    steps=st.permutations(range(24)),
    west=st.sampled_from([-1.5, 178.5, -100.5]),
    signed=st.booleans(),
)
def test_layout_changes_nothing(tmp_path_factory, order, rows, columns, steps, west, signed):
    lon = west + np.arange(4)
    written = (lon + 180) % 360 - 180 if signed else lon % 360
    path = write_grid(
        tmp_path_factory.mktemp("grid") / "a.nc",
        "tos",
        VALUES[np.ix_(steps, rows, columns)],
        lat=np.array([-1.5, -0.5, 0.5])[rows],
        lon=written[columns],
        time=steps,
        order=order,
    )
    series = pickle.loads(pickle.dumps(series_of(path)))
    assert series.grid.lon.centres.tolist() == lon.tolist()
    np.testing.assert_array_equal(everything(series), VALUES)
    (some,) = series.stream(np.array([6, 5]), [series.months[[7, 3]]])
    assert some.tolist() == [[90, 89], [42, 41]]


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day", "all_leap", "julian"])
@pytest.mark.parametrize("units", ["days since 1601-1-1", "hours since 1961-01-01 00:00:00"])
def test_any_calendar(tmp_path, calendar, units):
    dates = [cftime.datetime(1961 + m // 12, m % 12 + 1, 1, calendar=calendar) for m in range(24)]
    time = cftime.date2num(dates, units)
    path = write_grid(
        tmp_path / "a.nc", "tos", VALUES, time=time, time_units=units, calendar=calendar
    )
    assert series_of(path).months.tolist() == list(range(JANUARY_1961, JANUARY_1961 + 24))


@pytest.mark.parametrize(
    ("units", "time", "months", "annual"),
    [
        ("months since 1601-1-1 00:00:00", [4320, 4321], [0, 1], False),
        ("months since 1960-12-15", [1.5, 2.5], [0, 1], False),
        ("years since 1601-1-1", [360, 361], [0, 12], True),
        ("days since 1961-1-1", [181, 546], [0, 12], True),
        ("year", [1961, 1962], [0, 12], True),
    ],
)
def test_months_and_years_as_steps(tmp_path, units, time, months, annual):
    series = series_of(
        write_grid(
            tmp_path / "a.nc", "tos", VALUES[:2], time=time, time_units=units, calendar="standard"
        )
    )
    assert ((series.months - JANUARY_1961).tolist(), series.annual) == (months, annual)


@pytest.mark.parametrize(
    ("quantity", "units", "expected"),
    [
        (grids.TEMPERATURE, "K", 26.85),
        (grids.TEMPERATURE, "°C", 300),
        (grids.TEMPERATURE, "degrees_Celsius", 300),
        (grids.CARBON, "mmol C m^-2", 0.3),
        (grids.CARBON, "gC/m²", 300 / 12.0107),
        (grids.CARBON, "mol m⁻²", 300),
        (grids.BIOMASS, "kg ha-1", 30),
        (grids.BIOMASS, "t km**-2", 300),
        (grids.DEPTH, "centimeters", 3),
    ],
)
def test_declared_units_are_converted(tmp_path, quantity, units, expected):
    path = write_grid(tmp_path / "a.nc", "x1", np.full((2, 3, 4), 300), units=units)
    series = series_of(path, quantity=quantity)
    np.testing.assert_allclose(everything(series), expected)
    assert series.first(np.array([0])) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("quantity", "units"),
    [(grids.TEMPERATURE, "psu"), (grids.CARBON, "mol m-3"), (grids.BIOMASS, "g C m-2")],
)
def test_unknown_units_are_refused(tmp_path, quantity, units):
    with pytest.raises(InputError, match=f"a.nc, variable v: its units, '{units}', are unknown"):
        series_of(write_grid(tmp_path / "a.nc", "v", VALUES, units=units), quantity=quantity)


def test_absent_units_and_a_name_with_other_years_are_warned_of(tmp_path):
    reading = Reading(tmp_path)
    series_of(write_grid(tmp_path / "a_1950_1951.nc", "tos", VALUES), reading=reading)
    assert "declares no units; it is read as degC" in reading.warnings[0]
    assert "runs from 1961 to 1962, but its name says 1950 to 1951" in reading.warnings[1]


@pytest.mark.parametrize(
    "storage",
    [
        {"fill": -999},
        {"fill": None, "dtype": "f4"},
        {"fill": np.nan},
        {"fill": -32768, "dtype": "i2", "scale_factor": 0.5, "add_offset": 100.0},
        {"file_format": "NETCDF3_CLASSIC"},
    ],
)
def test_fill_values_and_packing(tmp_path, storage):
    values = np.where(VALUES % 7 == 0, np.nan, VALUES)
    path = write_grid(tmp_path / "a.nc", "tos", values, **storage)
    np.testing.assert_array_equal(everything(series_of(path)), values)


def test_an_undeclared_fill_value_is_missing(tmp_path):
    path = write_grid(tmp_path / "a.nc", "tos", np.where(VALUES == 5, 1e20, VALUES), fill=None)
    assert np.flatnonzero(np.isnan(everything(series_of(path)))).tolist() == [5]


def test_files_join_in_time_each_in_its_own_layout_and_unit(tmp_path):
    early = write_grid(tmp_path / "b.nc", "tos", VALUES[:5], units="degC")
    late = write_grid(
        tmp_path / "a.nc",
        "tos",
        VALUES[6:, ::-1] + 273.15,
        lat=[0.5, -0.5, -1.5],
        time=range(6, 24),
        units="K",
    )
    expected = VALUES.copy()
    expected[5] = np.nan
    read = everything(series_of(late, early), JANUARY_1961 + np.arange(24))
    np.testing.assert_allclose(read, expected)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"time": range(22, 46)}, "and b.nc both hold 1962-11 to 1962-12"),
        ({"time": range(24, 48), "lon": [10, 11, 12, 13]}, "do not align.*lon 10.5 to 13.5.*10 to"),
        ({"time": np.arange(24) / 30 + 24}, "more than one time in 1963-01"),
        ({"time": np.arange(2, 26) * 12}, "mix annual and monthly"),
        ({"time_units": "fortnights since then"}, "its time axis .* cannot be read"),
        ({"time_units": "days since 1961-1-1", "calendar": "mayan"}, "calendar 'mayan'"),
        ({"lat": [1000, 2000, 3000]}, "not longitudes and latitudes"),
        ({"lat": [1, 1, 2]}, "repeats a value"),
    ],
)
def test_faults_name_the_file(tmp_path, other, message):
    paths = (
        write_grid(tmp_path / "a.nc", "tos", VALUES),
        write_grid(tmp_path / "b.nc", "tos", VALUES, **other),
    )
    with pytest.raises(InputError, match=message):
        series_of(*paths)


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_cut_short_is_refused(tmp_path, file_format):
    path = write_grid(tmp_path / "a.nc", "tos", VALUES, file_format=file_format)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match=r"a\.nc: cannot be read as NetCDF"):
        series_of(path)


def test_one_level_is_dropped_and_several_are_refused(tmp_path):
    with xr.open_dataset(write_grid(tmp_path / "a.nc", "tos", VALUES), decode_times=False) as flat:
        flat.expand_dims(lev=[5.0], axis=1).to_netcdf(tmp_path / "one.nc")
        flat.expand_dims(lev=[5.0, 15.0], axis=1).to_netcdf(tmp_path / "two.nc")
    np.testing.assert_array_equal(everything(series_of(tmp_path / "one.nc")), VALUES)
    with pytest.raises(InputError, match=r"runs over lev \(2 values\)"):
        series_of(tmp_path / "two.nc")


def test_a_curvilinear_grid_is_refused(tmp_path):
    lon, lat = np.meshgrid([1.0, 2], [3.0, 4])
    coordinates = {"lon": (("y", "x"), lon), "lat": (("y", "x"), lat), "x": [0, 1], "y": [0, 1]}
    xr.Dataset({"tos": (("y", "x"), lon)}, coordinates).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="longitude-latitude grid first"):
        series_of(tmp_path / "a.nc")


def test_a_grid_beyond_the_limit_is_refused_unread(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        for axis in ("lat", "lon"):
            dataset.createDimension(axis, 10**9)
            dataset.createVariable(axis, "f8", axis, chunksizes=[10])
        dataset.createVariable("tos", "f4", ("lat", "lon"), chunksizes=[10, 10])
    with pytest.raises(InputError, match="beyond the limits"):
        series_of(tmp_path / "a.nc")


@pytest.mark.parametrize("lat", [np.arange(-89.5, 90), np.arange(-90, 91), [-60, -10, 0, 30, 70]])
def test_cell_areas_add_up_to_the_sphere(tmp_path, lat):
    lon = np.arange(0, 361, 2)
    path = write_grid(tmp_path / "a.nc", "v", np.ones((len(lat), len(lon))), lat=lat, lon=lon)
    grid = series_of(path).grid
    north = np.radians(90)
    south = np.radians(-90 if lat[0] < -80 else -85)
    expected = 2 * np.pi * 6371**2 * (np.sin(north) - np.sin(south))
    assert grid.area_km2(np.arange(grid.size)).sum() == pytest.approx(expected, rel=1e-12)


def test_threads_read_one_file_together(tmp_path):
    series = series_of(write_grid(tmp_path / "a.nc", "tos", VALUES))
    with ThreadPoolExecutor(8) as pool:
        for values in pool.map(everything, [series] * 64):
            np.testing.assert_array_equal(values, VALUES)


def test_real_cesm_output_is_dated_by_its_bounds(public):
    path = public / "data/grid/cesm_rcp85_to_zs_monthly_210001-210012.nc4"
    series = series_of(path)
    assert grids.list_months(series.months) == "2100-01 to 2100-12"
    with xr.open_dataset(path, decode_times=False) as dataset:
        np.testing.assert_array_equal(everything(series), dataset["to"].roll(lon=180))


@pytest.mark.parametrize("has_bounds", [False, True])
def test_cells_beside_a_gap_keep_their_size(tmp_path, has_bounds):
    lon = np.array([170.5, 171.5, 172.5, -176.5])
    path = write_grid(tmp_path / "a.nc", "v", VALUES, lon=lon, units="degC")
    if has_bounds:
        with netCDF4.Dataset(path, "a") as dataset:
            dataset.createDimension("ends", 2)
            dataset.createVariable("lon_bnds", "f8", ("lon", "ends"))[:] = lon[:, None] + [
                -0.5,
                0.5,
            ]
            dataset["lon"].bounds = "lon_bnds"
    reading = Reading(tmp_path)
    series = series_of(path, reading=reading)
    np.testing.assert_allclose(series.grid.lon.edges, np.arange(170, 185))
    expected = np.full((24, 3, 14), np.nan)
    expected[..., [0, 1, 2, 13]] = VALUES
    np.testing.assert_array_equal(everything(series), expected)
    assert ["lon has gaps" in text for text in reading.warnings] == [True] * (not has_bounds)


def test_wider_rows_are_not_taken_for_gaps(tmp_path):
    lat = np.r_[-30:-10:1.0, -10:10:0.5, 10:31:1.0]
    path = write_grid(tmp_path / "a.nc", "v", np.ones((len(lat), 4)), lat=lat)
    np.testing.assert_array_equal(series_of(path).grid.lat.centres, lat)
