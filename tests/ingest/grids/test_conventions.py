"""CF's rules for packing, missing values and time, as real files keep and break them."""

import netCDF4
import numpy as np
import pytest

from fishwell.ingest import grids
from fishwell.ingest.grids import handles
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import ColumnUse, Reading
from fishwell.ingest.tables import TableRef
from tests.ingest.grids.files import write_grid

VALUES = 10 + np.arange(24 * 3 * 4).reshape(24, 3, 4) / 100
LAND = np.zeros(VALUES.shape, dtype=bool)
LAND[:, 0, :2] = True
EXPECTED = np.where(LAND, np.nan, VALUES)


def read(path, **settings):
    reading = Reading(path.parent)
    field = grids.read_header(path, "tcb", ref=TableRef(file=path.name, **settings))
    series = grids.join_fields(reading, [field], grids.BIOMASS)
    (values,) = series.stream(np.arange(12), [series.months])
    return values.reshape(-1, 3, 4), series.months, reading


def stored(folder, numbers, dtype="f4", time=None, bounds=None, options=(), **attributes):
    """Write `numbers` exactly, and only then the attributes that would make netCDF4 change them."""
    path = write_grid(
        folder / "a.nc", "tcb", numbers, dtype=dtype, fill=None, time=time, **dict(options)
    )
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["tcb"].setncatts({"units": "g m-2"} | attributes)
        if bounds is not None:
            dataset.createDimension("ends", 2)
            dataset.createVariable("time_bnds", "f8", ("time", "ends"))[:] = bounds
    return path


PACKED = np.round((VALUES - 10) * 100)
PACKING = {"dtype": "i2", "scale_factor": np.float32(0.01), "add_offset": np.float32(10)}


@pytest.mark.parametrize(
    ("numbers", "land", "attributes"),
    [
        (VALUES, -999.9, {"missing_value": -999.9}),
        (VALUES, 9999, {"missing_value": "9999"}),
        (VALUES, -1, {"missing_value": np.float32([-2, -1])}),
        (VALUES, 500, {"valid_range": np.float32([0, 100])}),
        (VALUES, -5, {"valid_min": 0.1}),
        (PACKED, 32766, PACKING | {"missing_value": np.int16(32766)}),
        (PACKED, 20_000, PACKING | {"valid_range": np.int16([0, 10_000])}),
        (PACKED, 20_000, PACKING | {"valid_range": np.float32([5, 50])}),
        (PACKED - 300, 0, PACKING | {"_Unsigned": "true", "add_offset": -642.36, "missing": 0}),
    ],
)
def test_packing_and_declared_codes(tmp_path, numbers, land, attributes):
    values, _, reading = read(stored(tmp_path, np.where(LAND, land, numbers), **attributes))
    np.testing.assert_allclose(values, EXPECTED, rtol=1e-7)
    assert reading.warnings == []


@pytest.mark.parametrize("code", [-999, -9999.9, 9999, 99999, -32768, -99])
def test_an_undeclared_code_is_refused_until_it_is_declared(tmp_path, code):
    path = stored(tmp_path, np.where(LAND, code, VALUES))
    with pytest.raises(InputError, match=rf"a.nc, variable tcb: {code} at .* missing = \[{code}\]"):
        read(path)
    np.testing.assert_allclose(read(path, missing=code)[0], EXPECTED, rtol=1e-7)
    assert read(path, missing=[])[0][0, 0, 0] == np.float32(code)


def test_the_unit_can_be_stated_and_is_recorded(tmp_path):
    path = stored(tmp_path, VALUES, units="wet stuff")
    with pytest.raises(InputError, match="column_units"):
        read(path)
    values, _, reading = read(path, column_units={"tcb": "Mg ha-1"})
    np.testing.assert_allclose(values, VALUES * 100, rtol=1e-7)
    assert reading.columns == [ColumnUse("a.nc", "tcb", "biomass", "Mg ha-1", 24, 24)]


DAYS = {"time_units": "days since 1961-1-1"}
ENDS = 30.0 * np.arange(1, 25)


def test_bounds_date_a_month_even_if_no_attribute_names_them(tmp_path):
    path = stored(tmp_path, VALUES, time=ENDS, bounds=np.c_[ENDS - 30, ENDS], options=DAYS)
    _, months, reading = read(path)
    assert (months[0], reading.warnings) == (1961 * 12, [])


def test_an_absolute_time_axis(tmp_path):
    options = {"time_units": "day as %Y%m%d.%f"}
    path = stored(tmp_path, VALUES[:2], time=[19611216.5, 19620116.5], options=options)
    assert read(path)[1].tolist() == [1961 * 12 + 11, 1962 * 12]


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ({"time": ENDS - 15, "bounds": np.c_[ENDS, ENDS + 30] + 900}, "outside their own bounds"),
        ({"time": ENDS * 120, "bounds": np.c_[ENDS - 30, ENDS] * 120}, "covers about 10 years"),
        ({"time": ENDS - 15, "cell_methods": "time: sum"}, "the sum over time"),
        (
            {"time": ENDS - 9, "options": DAYS | {"calendar": "standard"}},
            "fit the calendar 360_day",
        ),
    ],
)
def test_a_time_axis_that_may_mean_something_else_gets_a_warning(tmp_path, how, said):
    [warning] = read(stored(tmp_path, VALUES, **{"options": DAYS} | how))[2].warnings
    assert said in warning


def test_an_undeclared_code_in_a_mask_is_no_region(tmp_path):
    write_grid(tmp_path / "m.nc", "region", [[-9999] * 4, [1] * 4, [2] * 4])
    mask = grids.read_mask(TableRef(file="m.nc"), reading := Reading(tmp_path))
    assert set(mask.region) == {"1", "2"} and "-9999 was read as a code" in reading.warnings[0]
    assert set(grids.read_mask(TableRef(file="m.nc", where={"region": 2}), reading).region) == {"2"}


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_path_that_windows_cannot_give_to_the_library(tmp_path, monkeypatch, file_format):
    monkeypatch.setattr(handles, "_ONLY_ASCII_PATHS", True)
    (folder := tmp_path / "Tāmaki é 海").mkdir()
    path = stored(tmp_path, VALUES, options={"file_format": file_format}).rename(folder / "a.nc")
    np.testing.assert_allclose(read(path)[0], VALUES, rtol=1e-7)
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        read(path)
    with handles.created(folder / "b.nc") as dataset:
        dataset.title = "new"
    with handles.opened(folder / "b.nc") as dataset:
        assert dataset.title == "new"
