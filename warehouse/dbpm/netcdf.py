"""Gridded results as NetCDF, to the Fish-MIP protocol or to one of ISIMIP's."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FILL = np.float32(1e20)
SIZE_CLASSES_G = (1, 10, 100, 1_000, 10_000, 100_000)
_LONG_NAMES = {
    "tcb": "Total Consumer Biomass Density",
    "tpb": "Total Pelagic Biomass Density",
    "tdb": "Total Demersal Biomass Density",
    "tcblog10": "Total Consumer Biomass Density in log10 Weight Bins",
    "tc": "Total Catch (all commercial functional groups / size classes)",
    "tpc": "Total Pelagic Catch",
    "tdc": "Total Demersal Catch",
    "tic": "Total Industrial Catch",
    "tclog10": "Total Catch in log10 Weight Bins",
}
_CATCHES = ("tc", "tpc", "tdc", "tic", "tclog10")
# On Windows the NetCDF library cannot create a file whose path has a letter such as é or ā.
_ONLY_ASCII_PATHS = os.name == "nt"


@dataclass(frozen=True, eq=False)
class Layout:
    """A grid whose cells are numbered row by row from the south-west, and the run's months."""

    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    lat_edges: NDArray[np.float64]
    lon_edges: NDArray[np.float64]
    cells: NDArray[np.intp]
    """The cells that have values, in the order of the values."""
    months: NDArray[np.int64]
    """Each as 12 × year + month − 1."""
    protocol: str | None = None
    """`ISIMIP3a` or `ISIMIP3b`. Their files cover the globe, so the grid must be a part of it."""


def write_files(
    folder: Path,
    files: Mapping[str, tuple[str, NDArray[np.int64]]],
    layout: Layout,
    values: Callable[[str], Iterable[NDArray[np.float32]]],
    attributes: Mapping[str, str],
    progress: Callable[[float], None],
) -> None:
    """Write each of `files`, which gives a file's variable and months by its name.

    `values(variable)` yields every month of the run: an array of cells, or of size classes × cells.
    Catches arrive as yearly rates, and are written as the month's catch.
    """
    layout = _on_the_globe(layout) if layout.protocol else layout
    rows, columns = len(layout.lat), len(layout.lon)
    row, column = np.divmod(layout.cells, columns)
    from_the_north = (rows - 1 - row) * columns + column
    done, total = 0, sum(len(months) for _, months in files.values())
    for file, (name, months) in files.items():
        start = int(months[0] - layout.months[0])
        with _create(folder / file) as dataset:
            dataset.setncatts({"Conventions": "CF-1.8", **attributes})
            variable = _define(dataset, name, replace(layout, months=months))
            canvas = np.full((*variable.shape[1:-2], rows * columns), FILL)
            for step, month in enumerate(islice(values(name), start, start + len(months))):
                canvas[..., from_the_north] = month / 12 if name in _CATCHES else month
                variable[step] = canvas.reshape(variable.shape[1:])
                progress((done + step) / total)
        done += len(months)


@contextmanager
def _create(path: Path) -> Iterator[Any]:
    """Open a new file. If the library cannot reach its folder, write it elsewhere and move it."""
    import netCDF4

    with ExitStack() as stack:
        draft = path
        if _ONLY_ASCII_PATHS and not str(path.absolute()).isascii():
            # The temporary folder is under the user's own name, which may have an accent too.
            folders = (tempfile.gettempdir(), os.environ.get("PUBLIC"), path.absolute().anchor)
            parent = next((folder for folder in folders if folder and folder.isascii()), None)
            draft = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=parent))) / "new.nc"
        with netCDF4.Dataset(draft, "w", format="NETCDF4_CLASSIC") as dataset:
            yield dataset
        if draft != path:
            shutil.copyfile(draft, path)


def _on_the_globe(layout: Layout) -> Layout:
    """Return the same cells on a grid of the whole globe, from 180°W."""
    rows = round(180 / (layout.lat_edges[1] - layout.lat_edges[0]))
    size = 180 / rows
    lat_edges, lon_edges = np.linspace(-90, 90, rows + 1), np.linspace(-180, 180, 2 * rows + 1)
    row, column = np.divmod(layout.cells, len(layout.lon))
    row, column = (layout.lat[row] + 90) // size, (layout.lon[column] + 180) % 360 // size
    return replace(
        layout,
        lat=lat_edges[:-1] + size / 2,
        lon=lon_edges[:-1] + size / 2,
        lat_edges=lat_edges,
        lon_edges=lon_edges,
        cells=(row * 2 * rows + column).astype(np.intp),
    )


def _define(dataset: Any, name: str, layout: Layout) -> Any:
    """Write the axes, and return the variable, still empty."""
    bins = ["bins"] if name.endswith("log10") else []
    _write_time(dataset, layout)
    if bins:
        _write_size_classes(dataset, layout)
    _write_grid(dataset, layout)
    variable = dataset.createVariable(
        name,
        "f4",
        ("time", *bins, "lat", "lon"),
        compression="zlib",
        complevel=5,
        fill_value=FILL,
        chunksizes=(1, *[1] * len(bins), len(layout.lat), len(layout.lon)),
    )
    when = "caught during the month" if name in _CATCHES else "at the end of the month"
    variable.setncatts(
        {
            "long_name": _LONG_NAMES[name],
            "units": "g m-2",
            "missing_value": FILL,
            "comment": f"Wet weight {when}.",
        }
    )
    variable.set_auto_maskandscale(False)
    return variable


def _write_time(dataset: Any, layout: Layout) -> None:
    origin = 1601 if layout.protocol == "ISIMIP3b" else 1901
    dates = (layout.months - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")
    days = (dates - np.datetime64(f"{origin}-01-01")).astype(float)
    dataset.createDimension("time", None)
    time = _coordinate(dataset, "time", days, "time", f"days since {origin}-1-1 00:00:00")
    time.setncatts({"standard_name": "time", "axis": "T", "calendar": "proleptic_gregorian"})


def _write_size_classes(dataset: Any, layout: Layout) -> None:
    dataset.createDimension("bins", len(SIZE_CLASSES_G))
    if not layout.protocol:
        _coordinate(dataset, "bins", SIZE_CLASSES_G, "smallest weight in the size class", "g")
        return
    numbers = np.arange(1, len(SIZE_CLASSES_G) + 1)
    _coordinate(dataset, "bins", numbers, "log10 Weight Bins", "-").setncatts(
        {
            "standard_name": "log10_weight_bins",
            "axis": "Z",
            "comment": "1-10 g, 10-100 g, 100 g-1 kg, 1-10 kg, 10-100 kg, 100 kg and more",
        }
    )


def _write_grid(dataset: Any, layout: Layout) -> None:
    for name, long_name, units, axis, centres, edges in (
        ("lat", "latitude", "degrees_north", "Y", layout.lat[::-1], layout.lat_edges[::-1]),
        ("lon", "longitude", "degrees_east", "X", layout.lon, layout.lon_edges),
    ):
        dataset.createDimension(name, len(centres))
        coordinate = _coordinate(dataset, name, centres, long_name, units)
        coordinate.setncatts({"standard_name": long_name, "axis": axis})
        # The centres of equal cells imply their edges, and the protocol's files have no bounds.
        if len(centres) == 1 or not np.allclose(np.diff(edges), centres[1] - centres[0], 1e-3):
            if "bnds" not in dataset.dimensions:
                dataset.createDimension("bnds", 2)
            coordinate.bounds = f"{name}_bnds"
            bounds = dataset.createVariable(coordinate.bounds, "f8", (name, "bnds"))
            bounds[:] = np.column_stack([edges[:-1], edges[1:]])


def _coordinate(dataset: Any, name: str, values: Any, long_name: str, units: str) -> Any:
    coordinate = dataset.createVariable(name, "f8", (name,))
    coordinate.setncatts({"long_name": long_name, "units": units})
    coordinate[:] = values
    return coordinate
