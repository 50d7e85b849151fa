"""DBPM projects on the real depth grids and their regions, with simulated forcing and effort."""

import json
import resource
import shutil
from pathlib import Path
from typing import NamedTuple

import duckdb
import netCDF4
import numpy as np
import polars as pl
from scipy.ndimage import distance_transform_edt

from benchmarks.processes import FISHWELL, SHARED, cost

DEPTH = SHARED / "data/grid/gfdl-mom6-cobalt2_obsclim_deptho_onedeg_global_fixed.nc"
FINE_DEPTH = SHARED / "data/grid/gfdl-mom6-cobalt2_obsclim_deptho_15arcmin_global_fixed.nc"
MASK = SHARED / "data/grid/gfdl-esm4_60arcmin_global_FAO-LME.nc"
UNITS = {"tos": "degC", "tob": "degC", "phyc-vint": "mol m-2", "phypico-vint": "mol m-2"}
PROJECT = """\
[compute]
threads = {threads}

[dbpm.ocean]
forcing = "simulated_*.nc"
mask = "mask.nc"
effort = "effort.csv"
search_volume = 0.6
sectors.industrial = {{ catchability = 0.002, creep = 0.005 }}
sectors.artisanal = {{ catchability = 0.002 }}
{settings}
"""


class Refresh(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float
    cells: int
    cell_months: int
    cell_steps: int


def write_ocean(folder: Path, years: range, fine: bool = False) -> Path:
    """The inputs, compressed month by month as ISIMIP's are. A finished folder is kept."""
    if (folder / "effort.csv").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(FINE_DEPTH if fine else DEPTH) as real, netCDF4.Dataset(MASK) as regions:
        lat, lon, depth = real["lat"][:], real["lon"][:], real["deptho"][:]
        coarse = np.ma.masked_invalid(regions["region"][:])
    # Every sea cell takes the region of the nearest cell of 1° that has one.
    nearest = distance_transform_edt(np.ma.getmaskarray(coarse), None, False, True)
    parts = np.ones((len(lat) // len(coarse),) * 2)
    region = np.ma.array(np.kron(coarse.data[tuple(nearest)], parts), mask=depth.mask)
    for name, values, file in ("deptho", depth, "simulated_deptho"), ("region", region, "mask"):
        with _created(folder / f"{file}.nc", name, lat, lon, None) as dataset:
            dataset[name][:] = values
    files = {n: _created(folder / f"simulated_{n}.nc", n, lat, lon, years) for n in UNITS}
    random = np.random.default_rng(1841)
    for month in range(12 * len(years)):
        for name, values in _month(month, lat[:, None], depth.filled(1), random).items():
            files[name][name][month] = np.ma.array(values, mask=depth.mask)
    for dataset in files.values():
        dataset.close()
    _effort(region, depth, years, 3e5 / parts.size).write_csv(folder / "effort.csv")
    return folder


def _created(
    path: Path, name: str, lat: np.ndarray, lon: np.ndarray, years: range | None
) -> netCDF4.Dataset:
    dataset = netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC")
    axes = {"lat": (lat, "degrees_north"), "lon": (lon, "degrees_east")}
    if years:
        axes = {"time": (np.arange(12 * len(years)), f"months since {years[0]}-1-1")} | axes
    for axis, (points, units) in axes.items():
        dataset.createDimension(axis, len(points))
        dataset.createVariable(axis, "f8", axis)[:] = points
        dataset[axis].units = units
    chunk = (1, len(lat), len(lon))[-len(axes) :]
    variable = dataset.createVariable(
        name, "f4", axes, "zlib", 1, fill_value=1e20, chunksizes=chunk
    )
    variable.units = UNITS.get(name, "m")
    return dataset


def _month(
    month: int, lat: np.ndarray, depth: np.ndarray, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Seasons, richer shelves and high latitudes, and noise, which compresses as badly as data."""
    polar = np.sin(np.radians(lat)) ** 2
    summer = -np.cos(2 * np.pi * month / 12) * np.sin(np.radians(lat))
    noise = random.normal(0, 1, (2, *depth.shape))
    tos = np.maximum(29 - 36 * polar + 4 * summer, -1.5) + 0.3 * noise[0]
    phyc = 0.08 * np.exp(0.6 * polar + 0.6 * summer + 0.4 * np.exp(-depth / 200) + 0.05 * noise[1])
    return {
        "tos": tos,
        "tob": 1 + (tos - 1) * np.exp(-depth / 400),
        "phyc-vint": phyc,
        "phypico-vint": phyc * (0.65 - 0.2 * polar),
    }


def _effort(region: np.ndarray, depth: np.ndarray, years: range, per_cell: float) -> pl.DataFrame:
    growth = 1 / (1 + np.exp((1975 - np.array(years)) / 12))
    return pl.concat(
        pl.DataFrame(
            {
                "Year": years,
                "Sector": sector,
                "LME": int(number),
                "NomActive": per_cell * n * growth,
            }
        )
        for sector, fished in (
            ("Industrial", region),
            ("Artisanal", region[depth.filled(999) < 200]),
        )
        for number, n in zip(*np.unique(fished.compressed(), return_counts=True), strict=True)
    )


def refresh(folder: Path, threads: int, **settings: object) -> Refresh:
    """A first refresh, with nothing cached in the project."""
    lines = "\n".join(f"{name} = {json.dumps(value)}" for name, value in settings.items())
    (folder / "fishwell.toml").write_text(PROJECT.format(threads=threads, settings=lines))
    for made in ("output", ".fishwell", "editions"):
        shutil.rmtree(folder / made, ignore_errors=True)
    before = _children_cpu()
    taken = cost(FISHWELL, "refresh", "--project", folder)
    cpu_seconds = _children_cpu() - before
    with duckdb.connect(folder / "output" / "fishwell.duckdb", read_only=True) as warehouse:
        query = "select sum(n_cells), sum(n_cells::bigint * n_months), sum(n_steps) from dbpm.runs"
        [counts] = warehouse.execute(query).fetchall()
    return Refresh(taken.seconds, cpu_seconds, taken.peak_mb, *counts)


def marginal_us(long: Refresh, short: Refresh) -> float:
    """CPU microseconds for each further cell-step: start-up cancels, and nothing else does."""
    return 1e6 * (long.cpu_seconds - short.cpu_seconds) / (long.cell_steps - short.cell_steps)


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
