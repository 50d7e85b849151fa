"""Writes small NetCDF files in the layouts that the tests need."""

import json

import netCDF4
import numpy as np

LAT = (-1.5, -0.5, 0.5)
LON = (10.5, 11.5, 12.5, 13.5)


def write_grid(
    path,
    name,
    values,
    *,
    lat=LAT,
    lon=LON,
    time=None,
    time_units="months since 1961-1-1",
    calendar="360_day",
    order=("time", "lat", "lon"),
    dtype="f8",
    fill=1e20,
    file_format="NETCDF4",
    **attributes,
):
    """`values` is time × lat × lon or lat × lon, and NaN is written as `fill`."""
    values = np.asarray(values, dtype=float)
    axes = {"lat": (lat, "degrees_north"), "lon": (lon, "degrees_east")}
    if values.ndim == 3:
        axes = {"time": (range(len(values)) if time is None else time, time_units)} | axes
    order = [axis for axis in order if axis in axes]
    with netCDF4.Dataset(path, "w", format=file_format) as dataset:
        for axis, (points, units) in axes.items():
            dataset.createDimension(axis, len(points))
            dataset.createVariable(axis, "f8", axis)[:] = points
            dataset[axis].units = units
        if "time" in axes:
            dataset["time"].calendar = calendar
        variable = dataset.createVariable(name, dtype, order, fill_value=fill)
        variable.setncatts(attributes)
        stored = np.ma.array(np.nan_to_num(values), mask=np.isnan(values))
        variable[:] = stored.transpose([list(axes).index(axis) for axis in order])
    return path


def write_polygons(path, boxes):
    """`boxes` gives each region's west, south, east and north."""
    features = [
        {
            "type": "Feature",
            "properties": {"region": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]],
            },
        }
        for name, (w, s, e, n) in boxes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
