"""Gridded forcing, checked and located: which files hold what, and which cells are sea."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.ingest import grids
from fishwell.ingest.dbpm.cell_tables import (
    CELL_FORCING,
    TableSeries,
    has_cells,
    read_cell_table,
    table_series,
)
from fishwell.ingest.dbpm.naming import netcdf_warnings
from fishwell.ingest.dbpm.period import gaps
from fishwell.ingest.dbpm.regions import chosen_cells
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.streaming import (
    AnySeries,
    GridForcing,
    by_year,
    period_of,
    refuse_impossible,
)
from fishwell.ingest.dbpm.variables import VARIABLES, variable_key
from fishwell.ingest.grids.isimip import forcing_labels
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef

FILES = dict.fromkeys(("variable", "file", "name", "reference"), pl.String)
"""Each NetCDF variable: our name, its file, its name there, and the file's settings as JSON."""

MAX_SEA_CELLS = 5_000_000  # the ocean at 0.25° has 0.7 million


def is_grid(refs: Sequence[TableRef], analysis: Analysis, reading: Reading) -> bool:
    """Whether the forcing is a grid. It raises if not, and the settings need one."""
    tables = [ref for ref in refs if not grids.is_netcdf(ref.file)]
    if not tables or any(has_cells(ref, reading) for ref in tables):
        if analysis.area_km2 is not None:
            raise InputError("The forcing is a grid, which gives its own area. Remove `area_km2`.")
        return True
    if len(tables) < len(refs):
        raise InputError(
            "`forcing` mixes NetCDF files and tables of whole regions. Make them two analyses."
        )
    if needs := [f"`{name}`" for name in ("mask", "netcdf") if getattr(analysis, name)]:
        raise InputError(
            f"The forcing is a table of whole regions, but a grid is needed for "
            f"{' and '.join(needs)}. Remove that, or give the forcing for each cell."
        )
    return False


def read_grid(
    refs: Sequence[TableRef], analysis: Analysis, reading: Reading
) -> dict[str, pl.DataFrame]:
    """Return the tables `files`, `cells` and `cell_forcing`.

    Of NetCDF files, only the first year's values are read.
    """
    mask = None
    with reading.collecting():
        mask = grids.read_mask(analysis.mask, reading) if analysis.mask else None
    series, cell_forcing = _series(refs, analysis, reading)
    tos, depth = series["tos"], series.pop("depth", None)
    reading.problems += [
        grids.misaligned(tos, tos.grid, other, other.grid)
        for other in series.values()
        if not tos.grid.matches(other.grid)
    ]
    cycle, months = period_of(series, analysis)
    for one in series.values():
        reading.problems += gaps(one, one.months, np.union1d(cycle, months))
    with reading.collecting():
        cells = chosen_cells(mask, tos.grid, tos, analysis, reading) if mask else _all_cells(tos)
        depth_m = _depths(depth, cells, tos) if depth else np.ones(len(cells.index))
    reading.raise_problems()
    is_sea = _find_sea(cells, depth_m, bool(depth), series, by_year(months)[0], mask, reading)
    cells, depth_m = cells.where(is_sea), depth_m[is_sea]
    if depth:
        refuse_impossible("depth", depth, depth_m[None], cells)
    if analysis.depth_m:
        depth_m = np.full(len(depth_m), analysis.depth_m)
    forcing = GridForcing(series, cells, depth_m, cycle, months)
    list(forcing.stream(by_year(months)[:1]))
    for warning in _mixed_runs(forcing):
        reading.warn(warning)
    for warning in netcdf_warnings(analysis, forcing) if analysis.netcdf else ():
        reading.warn(warning)
    named = {reading.root / ref.file: ref for ref in refs}
    files = [
        (key, named[field.path].file, field.name, named[field.path].model_dump_json())
        for key, one in series.items()
        if isinstance(one, grids.Series)
        for field in one.fields
    ]
    return {
        "files": pl.DataFrame(files, FILES, orient="row"),
        "cells": forcing.cell_table(),
        "cell_forcing": cell_forcing.filter(pl.col("variable").is_in(list(series))),
    }


def _series(
    refs: Sequence[TableRef], analysis: Analysis, reading: Reading
) -> tuple[dict[str, AnySeries], pl.DataFrame]:
    """Return each variable that the run needs, and the values of those that came as tables."""
    in_netcdf: dict[str, dict[Path, tuple[str, TableRef]]] = defaultdict(dict)
    frames = [pl.DataFrame(schema=CELL_FORCING)]
    seen: set[str] = set()
    for ref in refs:
        with reading.collecting():
            if grids.is_netcdf(ref.file):
                path = reading.file(ref.file)
                seen.update(names := grids.variable_names(path))
                for key, name in _variables(ref, names).items():
                    in_netcdf[key][path] = name, ref
            else:
                frames.append(read_cell_table(ref, reading))
    reading.raise_problems()
    values = pl.concat(frames)
    in_tables = set(values["variable"].unique())
    seen.update(VARIABLES[key].name for key in in_tables)
    needed = _needed({*in_netcdf, *in_tables}, seen, analysis)
    values = values.filter(pl.col("variable").is_in(needed))
    series: dict[str, AnySeries] = dict(table_series(values))
    for key in filter(in_netcdf.__contains__, needed):
        with reading.collecting():
            fields = [
                grids.read_header(at, name, ref=ref) for at, (name, ref) in in_netcdf[key].items()
            ]
            if key in series:
                raise InputError(f"{fields[0]} is also in {series[key]}. Keep one of them.")
            series[key] = grids.join_fields(reading, fields, VARIABLES[key].quantity)
            if key != "depth" and (series[key].annual or not len(series[key].months)):
                raise InputError(f"{series[key]} is not monthly. Give a value for every month.")
    reading.raise_problems()
    return series, values


def _needed(found: set[str], seen: set[str], analysis: Analysis) -> list[str]:
    """Return the variables to use. Diatoms are used only where there is no picoplankton."""
    plankton = "phydiat" if "phydiat" in found and "phypico" not in found else "phypico"
    needed = ["tos", "tob", "phyc", plankton]
    needed += ["depth"] if "depth" in found or not analysis.depth_m else []
    if absent := [VARIABLES[key].name for key in needed if key not in found]:
        raise InputError(
            f"No forcing file has the variable {' or '.join(absent)}; they have "
            f"{listed(sorted(seen))}. Add its file to `forcing`, or say what it is called there, "
            f'as {{ file = "...", columns = {{ {absent[0]} = "its name" }} }}.'
            + " Diatoms, as phydiat-vint, can replace phypico-vint." * ("phypico-vint" in absent)
            + " For one depth everywhere, set `depth_m`." * ("deptho" in absent)
        )
    return needed


def _variables(ref: TableRef, names: Sequence[str]) -> dict[str, str]:
    """Return the file's name for each forcing variable that it has."""
    if ref.where:
        raise InputError(f"{ref.file}: `where` is for tables. Use `years` or `regions` instead.")
    found = {key: name for name in names if (key := variable_key(name))}
    for ours, theirs in ref.columns.items():
        if not isinstance(theirs, str):
            raise InputError(f"{ref.file}: `columns` gives {ours} a list. Give one variable.")
        if not (key := variable_key(ours)):
            known = (variable.name for variable in VARIABLES.values())
            raise InputError(
                f"{ref.file}: `columns` names {quoted(ours)}, which is not a forcing variable. "
                + suggestion(ours, known)
            )
        if key == "phypico" and "diat" in theirs.lower():
            raise InputError(
                f"{ref.file}: `columns` takes {quoted(theirs)} as the small phytoplankton, but "
                f"diatoms are the large ones. Write phydiat-vint in place of {ours}."
            )
        if theirs in names:
            found[key] = theirs
    return found


def _all_cells(tos: AnySeries) -> grids.Cells:
    cells = grids.whole(tos.grid)
    return cells.where(np.isin(cells.index, tos.cells)) if isinstance(tos, TableSeries) else cells


def _depths(depth: AnySeries, cells: grids.Cells, tos: AnySeries) -> grids.Floats:
    """Return the cells' depths, from a map of the same cells that may cover a wider area."""
    index, inside, centred = depth.grid.find(*cells.grid.centres(cells.index))
    if (inside & ~centred).any() or not cells.grid.has_spacing_of(depth.grid):
        raise InputError(grids.misaligned(tos, tos.grid, depth, depth.grid))
    if not inside.all():
        raise InputError(
            f"{depth} does not reach {(~inside).sum():,} cells of the forcing, such as "
            f"{cells.grid.place(cells.index[~inside][0])}. Give a wider depth map, or a `mask` "
            "without those cells."
        )
    return depth.first(index)


def _find_sea(
    cells: grids.Cells,
    depth_m: grids.Floats,
    has_depth: bool,
    series: Mapping[str, AnySeries],
    first_year: grids.Months,
    mask: grids.Mask | None,
    reading: Reading,
) -> NDArray[np.bool_]:
    """Return whether each cell has a depth and, in the first year, forcing."""
    wet, year = depth_m > 0, first_year[0] // 12
    if wet.sum() > MAX_SEA_CELLS:
        raise InputError(
            f"The grid has {wet.sum():,} cells, beyond the limit of {MAX_SEA_CELLS:,}. Run a "
            "coarser grid, or fewer `regions`."
        )
    forced, zero = wet.copy(), wet.copy()
    for key, one in series.items() if wet.any() else ():
        (values,) = one.stream(cells.index[wet], [first_year])
        forced[wet] &= ~np.isnan(values).all(axis=0)
        if key in ("tos", "phyc"):  # Some files write 0 on land. No sea has both at 0 for a year.
            zero[wet] &= (values == 0).all(axis=0)
    is_sea = forced & ~zero
    if not is_sea.any():
        raise InputError(
            f"No cell{f' of {mask.origin}' if mask else ''} is sea: none has both a depth above 0 "
            f"and forcing in {year}. Check the mask, and that depth is positive."
        )
    _warn_left_out(cells, zero, f"have 0 for tos and phyc-vint in all of {year}", reading)
    if mask:
        _warn_left_out(
            cells, ~(wet if has_depth else forced), f"of {mask.origin} are on land", reading
        )
        if lost := sorted(set(cells.regions()[0]) - set(cells.where(is_sea).regions()[0])):
            reading.warn(f"The regions {listed(lost)} have no sea cell, and are not run.")
    if has_depth:
        _warn_left_out(cells, wet & ~forced, f"have a depth but no forcing in {year}", reading)
    return is_sea


def _warn_left_out(cells: grids.Cells, out: NDArray[np.bool_], why: str, reading: Reading) -> None:
    if out.any():
        first = out.argmax()
        reading.warn(
            f"{out.sum():,} of the cells {why} and are left out, such as "
            f"{cells.grid.place(cells.index[first])} in region {quoted(cells.region[first])}."
        )


def _mixed_runs(forcing: GridForcing) -> Iterator[str]:
    """Warn where the files' names show that they come from different climate runs."""
    first, last = (
        {
            labels: name
            for key in forcing.series
            if (labels := forcing_labels(name := forcing.file_name(key, month)))
        }
        for month in forcing.months[[0, -1]]
    )
    models = {model: name for (model, _), name in (first | last).items()}
    if mixed := next((names for names in (models, first, last) if len(names) > 1), None):
        yield (
            f"The forcing joins files of different climate models or scenarios: "
            f"{listed(mixed.values(), 2)}. Check that `forcing` matches the files of one run only."
        )
