"""What a CF NetCDF file holds: its variables, and each one's grid, months and units."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fishwell.ingest.grids.calendars import Months, counts_years, read_time_axis
from fishwell.ingest.grids.geometry import Axis, Floats, Grid, Indices, step_with_gaps, west_to_east
from fishwell.ingest.grids.handles import LOCK, damaged, opened
from fishwell.ingest.grids.packing import Packing, packing_of
from fishwell.ingest.problems import InputError
from fishwell.ingest.tables import TableRef, normalised

MAX_CELLS = 30_000_000  # the globe at 0.05° has 26 million
MAX_TIMES = 120_000  # 10,000 years of months

_AXES = {
    "lat": r"lat|lats|latitude|degrees?_?n(orth)?|y",
    "lon": r"lon|lons|long|longitude|degrees?_?e(ast)?|x",
    "time": r"time|t|years?|.+ since .+",
}
_REGRID = "Put it on a longitude-latitude grid first, for example with `cdo remapcon`."


@dataclass(frozen=True, eq=False)
class Field:
    """One variable of one file. It holds no open handle, so it can be sent to another process."""

    path: Path
    name: str
    units: str
    axes: tuple[str, ...]
    """For each dimension: `time`, `lat`, `lon`, `layer`, or empty for one of length 1."""
    grid: Grid
    rows: Indices
    """The file's index of each of the grid's rows, or -1 if the file leaves the row out."""
    columns: Indices
    months: Months | None
    """The month of each time step, in the file's order; None without a time axis."""
    annual: bool
    layers: Floats | None = None
    """The coordinate of a further dimension, such as size class. NaN if the file gives none."""
    layer_names: tuple[str, ...] = ()
    """That coordinate, if it is text."""
    layer: int = 0
    """The index that is read along that dimension."""
    packing: Packing = field(default_factory=Packing)
    has_declared_codes: bool = False
    """Whether the user has listed the codes for missing, so that no other number is suspect."""
    warnings: tuple[str, ...] = ()
    other_variables: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.path.name}, variable {self.name}"


def variable_names(path: Path) -> list[str]:
    """Return the variables that could be maps: numbers in two or more dimensions."""
    with opened(path) as dataset, LOCK:
        described = {
            name
            for variable in dataset.variables.values()
            for attribute in ("bounds", "coordinates", "climatology")
            for name in _text(variable, attribute).split()
        }
        return [
            name
            for name, variable in dataset.variables.items()
            if variable.ndim >= 2
            and np.dtype(variable.dtype).kind in "iuf"
            and name not in described
            and not name.lower().endswith(("_bnds", "_bounds"))
        ]


def read_header(
    path: Path, name: str, *, layered: bool = False, ref: TableRef | None = None
) -> Field:
    """Describe a variable without reading its values. If `layered`, it may have a further axis.

    `ref` is the setting that names the file. Its `missing` and `column_units` apply, by variable.
    """
    where = f"{path.name}, variable {name}"
    codes = _setting(ref, ref.missing, name) if ref else None
    unit = _setting(ref, ref.column_units, name) if ref else None
    with opened(path) as dataset, LOCK:
        variable = dataset.variables[name]
        try:
            coordinates = _coordinates(dataset, variable, where, int(layered))
            grid, rows, columns = _grid(dataset, coordinates["lat"], coordinates["lon"], where)
            time = coordinates.get("time")
            months, warnings = (None, []) if time is None else _months(dataset, time, where)
        except (OSError, RuntimeError) as error:
            raise damaged(path, error) from error
        for axis, index in (("lat", rows), ("lon", columns)):
            if (index < 0).any() and _bounds(dataset, coordinates[axis]) is None:
                warnings.append(
                    f"{path.name}: {coordinates[axis].name} has gaps, which are read as cells that "
                    "were left out. If the cells there are wider instead, add coordinate bounds."
                )
        axis_of = {c.dimensions[0]: axis for axis, c in coordinates.items()}
        further = [d for d in variable.get_dims() if d.name not in axis_of and d.size > 1]
        axis_of |= {dimension.name: "layer" for dimension in further}
        return Field(
            path=path,
            name=name,
            units=unit or _text(variable, "units") or _text(variable, "unit"),
            axes=tuple(axis_of.get(dimension, "") for dimension in variable.dimensions),
            grid=grid,
            rows=rows,
            columns=columns,
            months=months,
            annual=months is not None and _is_annual(months, _text(time, "units"), path),
            layers=_layers(dataset, further[0]) if further else None,
            layer_names=_layer_names(dataset, further[0]) if further else (),
            packing=packing_of(variable, [c for c in codes or () if not isinstance(c, str)]),
            has_declared_codes=codes is not None,
            warnings=(*warnings, *_not_a_mean(variable, where)),
            other_variables=tuple(other for other in variable_names(path) if other != name),
        )


def _setting(ref: TableRef, given: Any, name: str) -> Any:
    """Return a setting for one variable, which `columns` may have given another name."""
    if not isinstance(given, dict):
        return given
    names = {name, *(ours for ours, theirs in ref.columns.items() if theirs == name)}
    return next((given[key] for key in given if normalised(key) in map(normalised, names)), None)


def _not_a_mean(variable: Any, where: str) -> list[str]:
    methods = _text(variable, "cell_methods")
    if found := re.search(r"time: *(sum|maximum|minimum|range|variance|standard_dev\w*)", methods):
        return [
            f"{where}: its `cell_methods` say that each value is the {found[1]} over time, but it "
            "is read as a mean. Give means, or correct that attribute."
        ]
    return []


def _layers(dataset: Any, dimension: Any) -> Floats:
    coordinate = dataset.variables.get(dimension.name)
    if coordinate is None or np.dtype(coordinate.dtype).kind not in "iuf":
        return np.full(dimension.size, np.nan)
    return _numbers(coordinate)


def _layer_names(dataset: Any, dimension: Any) -> tuple[str, ...]:
    coordinate = dataset.variables.get(dimension.name)
    if coordinate is None or np.dtype(coordinate.dtype).kind not in "SU":
        return ()
    # The classic format stores text as one character per value.
    names = np.ma.filled(coordinate[:], b"")
    return tuple(
        (b"".join(name).decode(errors="replace") if names.ndim > 1 else str(name)).strip()
        for name in names
    )


def _text(variable: Any, attribute: str) -> str:
    return str(variable.getncattr(attribute)).strip() if attribute in variable.ncattrs() else ""


def _numbers(variable: Any) -> Floats:
    return np.ma.filled(variable[:].astype(np.float64), np.nan)


def _axis_of(coordinate: Any) -> str | None:
    if np.dtype(coordinate.dtype).kind not in "iuf":
        return None
    for clue in (_text(coordinate, "units"), _text(coordinate, "standard_name"), coordinate.name):
        for axis, pattern in _AXES.items():
            if re.fullmatch(pattern, clue, re.IGNORECASE):
                return axis
    return None


def _coordinates(dataset: Any, variable: Any, where: str, further: int) -> dict[str, Any]:
    """The coordinate variables of `lat`, `lon` and, if there is one, `time`."""
    found: dict[str, Any] = {}
    others = []
    for dimension, length in zip(variable.dimensions, variable.shape, strict=True):
        along = [v for v in dataset.variables.values() if v.dimensions == (dimension,)]
        along.sort(key=lambda v: v.name != dimension)
        axis, coordinate = next(((a, v) for v in along if (a := _axis_of(v))), (None, None))
        if length == 0:
            raise InputError(f"{where}: its dimension {dimension} is empty. Use a complete file.")
        if axis and axis not in found:
            found[axis] = coordinate
        elif length > 1:
            others.append(f"{dimension} ({length} values)")
    curvilinear = any(v.ndim == 2 and _axis_of(v) == "lat" for v in _named(dataset, variable))
    if curvilinear or not {"lat", "lon"} <= found.keys():
        raise InputError(
            f"{where}: its dimensions ({', '.join(variable.dimensions)}) do not include a "
            f"longitude and a latitude with one-dimensional coordinates. {_REGRID}"
        )
    if len(others) > further:
        raise InputError(
            f"{where}: besides time, latitude and longitude it runs over {', '.join(others)}. "
            "Select one level, or sum over the levels, first."
        )
    cells, times = found["lat"].size * found["lon"].size, getattr(found.get("time"), "size", 1)
    if cells > MAX_CELLS or times > MAX_TIMES:
        raise InputError(
            f"{where}: {cells:,} cells and {times:,} times are beyond the limits of "
            f"{MAX_CELLS:,} and {MAX_TIMES:,}. Cut out the area and years that you need."
        )
    return found


def _named(dataset: Any, variable: Any) -> list[Any]:
    names = _text(variable, "coordinates").split()
    return [dataset.variables[name] for name in names if name in dataset.variables]


def _bounds(dataset: Any, coordinate: Any) -> Floats | None:
    names = [_text(coordinate, "bounds")]
    if _axis_of(coordinate) == "time":  # Some tools keep the bounds and drop the attribute.
        names += [f"{coordinate.name}_{ending}" for ending in ("bnds", "bounds", "bound")]
    bounds = next((dataset.variables[name] for name in names if name in dataset.variables), None)
    if bounds is None or bounds.shape != (coordinate.size, 2):
        return None
    values = _numbers(bounds)
    return values if np.isfinite(values).all() and np.all(values[:, 0] != values[:, 1]) else None


def _grid(dataset: Any, lat: Any, lon: Any, where: str) -> tuple[Grid, Indices, Indices]:
    lats, lons = _numbers(lat), _numbers(lon)
    projected = any(_text(c, "standard_name").startswith(("grid_", "proj")) for c in (lat, lon))
    in_degrees = all(_text(c, "units").lower()[:3] not in ("m", "km", "met") for c in (lat, lon))
    in_range = np.all(np.abs(lats) <= 90.001) and np.all(np.abs(lons) <= 720)
    if projected or not (in_degrees and in_range):
        raise InputError(
            f"{where}: {lon.name} and {lat.name} are not longitudes and latitudes in degrees. "
            f"{_REGRID}"
        )
    north, rows = np.unique(lats, return_index=True)
    east, columns = west_to_east(lons)
    if len(north) < len(lats) or len(np.unique(lons)) < len(lons):
        raise InputError(f"{where}: {lon.name} or {lat.name} repeats a value. {_REGRID}")
    lat_bounds, lon_bounds = _bounds(dataset, lat), _bounds(dataset, lon)
    steps = [float(np.diff(centres).min()) for centres in (north, east) if len(centres) > 1]
    if not steps and (lat_bounds is None or lon_bounds is None):
        raise InputError(
            f"{where}: one cell without coordinate bounds has no known size. Add bounds, or give "
            "the series as a table."
        )
    width = min(steps, default=0.0)
    lat_axis, rows = _axis(north, rows, lats, lat_bounds, width)
    lon_axis, columns = _axis(east, columns, lons, lon_bounds, width)
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(f"{where}: its cells lie too far apart. Give each area its own file.")
    return Grid(lat_axis, lon_axis), rows, columns


def _axis(
    centres: Floats, order: Indices, given: Floats, bounds: Floats | None, lone_width: float
) -> tuple[Axis, Indices]:
    """Return the axis, and the file's index of each cell. `centres` are `given` in that `order`.

    A file that was cut to separate areas lacks the rows or columns between them.
    """
    if bounds is not None and (np.ptp(bounds, axis=1) < 360).all():
        reach = ((bounds - given[:, None])[order] + 180) % 360 - 180
        low, high = centres + reach.min(axis=1), centres + reach.max(axis=1)
    elif bounds is not None and len(centres) == 1:
        low, high = centres - 180, centres + 180
    elif step := step_with_gaps(centres):
        low, high = centres - step / 2, centres + step / 2
    else:
        return Axis.around(centres, lone_width), order
    axis, index = Axis.filled(centres, low, high)
    return axis, np.where(index < 0, -1, order[index])


def _months(dataset: Any, time: Any, where: str) -> tuple[Months, list[str]]:
    units = _text(time, "units") or ("years" if time.name.lower().startswith("year") else "")
    calendar = _text(time, "calendar") or "standard"
    try:
        months, warnings = read_time_axis(_numbers(time), _bounds(dataset, time), units, calendar)
    except ValueError as error:
        raise InputError(
            f"{where}: its time axis (units {units!r}, calendar {calendar!r}) cannot be read: "
            f"{error}. Give it CF units such as 'days since 1901-01-01'."
        ) from error
    if _text(time, "climatology"):
        warnings.append("its values are means of many years, but are read as those of one year.")
    return months, [f"{where}: {warning}" for warning in warnings]


def _is_annual(months: Months, units: str, path: Path) -> bool:
    if len(months) == 1:
        return counts_years(units) or "annual" in path.name.lower()
    return bool(np.diff(np.sort(months)).min() >= 11)
