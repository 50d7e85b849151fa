"""NetCDF forcing, checked and located: which files hold what, and which cells are sea."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.ingest import grids
from fishwell.ingest.dbpm.naming import netcdf_warnings
from fishwell.ingest.dbpm.period import gaps
from fishwell.ingest.dbpm.regions import chosen_cells
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.streaming import (
    VARIABLES,
    GridForcing,
    by_year,
    period_of,
    refuse_impossible,
)
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef, normalised

MAX_SEA_CELLS = 5_000_000  # the ocean at 0.25° has 0.7 million

_OURS = {normalised(variable.name): key for key, variable in VARIABLES.items()} | {
    "phyc": "phyc",
    "phypico": "phypico",
    "depth": "depth",
}


def read_grid(
    refs: Sequence[TableRef], analysis: Analysis, reading: Reading
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The files (variable, file, name) and the sea cells. Only the first year's values are read."""
    mask = None
    with reading.collecting():
        mask = grids.read_mask(analysis.mask, reading) if analysis.mask else None
    series = _series(refs, analysis, reading)
    tos = series["tos"]
    reading.problems += [
        grids.misaligned(tos, tos.grid, other, other.grid)
        for other in series.values()
        if not tos.grid.matches(other.grid)
    ]
    depth = series.pop("depth", None)
    cycle, months = period_of(series, analysis)
    for one in series.values():
        reading.problems += gaps(one, one.months, np.union1d(cycle, months))
    with reading.collecting():
        cells = chosen_cells(mask, tos, analysis, reading) if mask else grids.whole(tos.grid)
    reading.raise_problems()
    cells, depth_m = _sea(cells, depth, series, by_year(months)[0], mask, reading)
    if analysis.depth_m:
        depth_m = np.full(len(depth_m), analysis.depth_m)
    forcing = GridForcing(series, cells, depth_m, cycle, months)
    list(forcing.stream(by_year(months)[:1]))
    for warning in netcdf_warnings(analysis, forcing) if analysis.netcdf else ():
        reading.warn(warning)
    named = {reading.root / name: name for name in reading.inputs.files}
    files = [(key, named[f.path], f.name) for key, one in series.items() for f in one.fields]
    return pl.DataFrame(files, ["variable", "file", "name"], orient="row"), forcing.cell_table()


def _series(
    refs: Sequence[TableRef], analysis: Analysis, reading: Reading
) -> dict[str, grids.Series]:
    fields: dict[str, dict[Path, grids.Field]] = defaultdict(dict)
    seen: set[str] = set()
    for ref in refs:
        with reading.collecting():
            path = reading.file(ref.file)
            names = grids.variable_names(path)
            seen.update(names)
            for key, name in _variables(ref, names).items():
                fields[key][path] = grids.read_header(path, name)
    needed = [key for key in VARIABLES if key != "depth" or not analysis.depth_m]
    if not reading.problems and (absent := [VARIABLES[k].name for k in needed if k not in fields]):
        raise InputError(
            f"No forcing file has the variable {' or '.join(absent)}; they have "
            f"{listed(sorted(seen))}. Add its file to `forcing`, or say what it is called there, "
            f'as {{ file = "...", columns = {{ {absent[0]} = "its name" }} }}.'
        )
    series = {}
    for key, found in fields.items():
        with reading.collecting():
            series[key] = grids.join_fields(reading, list(found.values()), VARIABLES[key].quantity)
            if key != "depth" and (series[key].annual or not len(series[key].months)):
                raise InputError(f"{series[key]} is not monthly. Give a value for every month.")
    reading.raise_problems()
    return series


def _variables(ref: TableRef, names: Sequence[str]) -> dict[str, str]:
    """The file's name for each forcing variable that it has."""
    found = {_OURS[normalised(name)]: name for name in names if normalised(name) in _OURS}
    for ours, theirs in ref.columns.items():
        if normalised(ours) not in _OURS:
            known = (variable.name for variable in VARIABLES.values())
            raise InputError(
                f"{ref.file}: `columns` names {quoted(ours)}, which is not a forcing variable. "
                + suggestion(ours, known)
            )
        if theirs in names:
            found[_OURS[normalised(ours)]] = theirs
    return found


def _sea(
    cells: grids.Cells,
    depth: grids.Series | None,
    series: Mapping[str, grids.Series],
    first_year: grids.Months,
    mask: grids.Mask | None,
    reading: Reading,
) -> tuple[grids.Cells, grids.Floats]:
    """The cells that have a depth and, in the first year, forcing; and their depths."""
    depth_m = depth.first(cells.index) if depth else np.ones(len(cells.index))
    wet = depth_m > 0
    if wet.sum() > MAX_SEA_CELLS:
        raise InputError(
            f"The grid has {wet.sum():,} cells, beyond the limit of {MAX_SEA_CELLS:,}. Run a "
            "coarser grid, or fewer `regions`."
        )
    forced = wet.copy()
    for one in series.values() if wet.any() else ():
        (values,) = one.stream(cells.index[wet], [first_year])
        forced[wet] &= ~np.isnan(values).all(axis=0)
    if not forced.any():
        raise InputError(
            f"No cell{f' of {mask.origin}' if mask else ''} is sea: none has both a depth above 0 "
            f"and forcing in {first_year[0] // 12}. Check the mask, and that depth is positive."
        )
    if mask:
        land = ~wet if depth else ~forced
        _warn_left_out(cells, land, f"of {mask.origin} are on land", reading)
        if lost := sorted(set(cells.regions()[0]) - set(cells.where(forced).regions()[0])):
            reading.warn(f"The regions {listed(lost)} have no sea cell, and are not run.")
    if depth:
        unforced = f"have a depth but no forcing in {first_year[0] // 12}"
        _warn_left_out(cells, wet & ~forced, unforced, reading)
        refuse_impossible("depth", depth, depth_m[None, forced], cells.where(forced))
    return cells.where(forced), depth_m[forced]


def _warn_left_out(cells: grids.Cells, out: NDArray[np.bool_], why: str, reading: Reading) -> None:
    if out.any():
        first = out.argmax()
        reading.warn(
            f"{out.sum():,} of the cells {why} and are left out, such as "
            f"{cells.grid.place(cells.index[first])} in region {quoted(cells.region[first])}."
        )
