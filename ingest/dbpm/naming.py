"""Which NetCDF files an analysis writes and their names, by the Fish-MIP or an ISIMIP protocol."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.streaming import GridForcing
from fishwell.ingest.grids import Grid, Months, list_months
from fishwell.ingest.grids.isimip import SCENARIO
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading

_FIRST_FUTURE_YEAR = 2015


class _Protocol(NamedTuple):
    periods: tuple[tuple[int, int], ...]
    """The years of each file."""
    cell_degrees: tuple[float, ...]
    choices: dict[str, tuple[str, ...]]
    """What the protocol lists for each part of a name."""


_RIVERS = "1955-riverine-input"
_PROTOCOLS = {
    # The experiment is 1961 to 2010. ISIMIP's checker accepts the years on either side too.
    "ISIMIP3a": _Protocol(
        ((1901, 1960), (1961, 2010), (2011, 2021)),
        (0.25, 1),
        {
            "forcing": ("gfdl-mom6-cobalt2",),
            "climate": ("obsclim",),
            "soc": ("nat", "histsoc"),
            "sens": ("default", "60arcmin", _RIVERS, f"{_RIVERS}+60arcmin"),
        },
    ),
    "ISIMIP3b": _Protocol(
        ((1850, 2014), (_FIRST_FUTURE_YEAR, 2100)),
        (1,),
        {
            "forcing": ("gfdl-esm4", "ipsl-cm6a-lr", "mpi-esm1-2-hr", "ukesm1-0-ll"),
            "bias_adjustment": ("nobasd", "w5e5"),
            "climate": ("historical", "picontrol", "ssp126", "ssp585"),
            "soc": ("nat", "histsoc", "2015soc-from-histsoc"),
            "sens": ("default",),
        },
    ),
}


def netcdf_files(
    name: str, analysis: Analysis, forcing: GridForcing
) -> dict[str, tuple[str, Months]]:
    """Return the variable and the months of each file, by the file's name."""
    is_global = np.ptp(forcing.cells.grid.lon.edges) > 359.9 and not analysis.regions
    region = "global" if is_global or analysis.netcdf_protocol else _part(name)
    files: dict[str, tuple[str, Months]] = {}
    for months in _periods(analysis, forcing) if analysis.netcdf else ():
        head = "_".join(_parts(analysis, forcing, months).values())
        first, last = months[[0, -1]] // 12
        tail = f"{analysis.netcdf_name.region or region}_monthly_{first}_{last}.nc"
        for variable in analysis.netcdf:
            if not (analysis.netcdf_protocol and variable == "tic"):
                files[f"dbpm_{head}_{variable}_{tail}"] = variable, months
    return files


def netcdf_warnings(analysis: Analysis, forcing: GridForcing) -> Iterator[str]:
    """Say where the files will differ from the protocol. Raise if they cannot be written."""
    if not (periods := _periods(analysis, forcing)):
        raise InputError(
            f"The run ({list_months(forcing.months)}) has no whole year that both `netcdf_years` "
            "and `netcdf_protocol` allow, so there is nothing to write. Change them, or `years`."
        )
    if not (name := analysis.netcdf_protocol):
        return
    grid = forcing.cells.grid
    _refuse_other_grids(name, grid)
    if np.ptp(grid.lon.edges) < 359.9 or analysis.regions:
        yield (
            f"The files of {name} cover the whole globe, but this run covers a part of it. The "
            "rest is written as missing values."
        )
    if len(unwritten := np.setdiff1d(_wanted(analysis, forcing), np.concatenate(periods))):
        yield (
            f"The NetCDF files leave out {list_months(unwritten)}, because {name} takes only whole "
            f"years from {_PROTOCOLS[name].periods[0][0]} to {_PROTOCOLS[name].periods[-1][1]}."
        )
    if "tic" in analysis.netcdf:
        yield f"`tic` is not written, because {name} does not list it. Remove it from `netcdf`."
    for months in periods:
        for part, value in _parts(analysis, forcing, months).items():
            if value not in (choices := _PROTOCOLS[name].choices[part]):
                yield (
                    f"The NetCDF files' names have {quoted(value)} where {name} lists "
                    f"{listed(choices)}. ISIMIP's checker may refuse them. If the name is wrong, "
                    f"set netcdf_name.{part}."
                )


def warn_of_changing_effort(effort: pl.DataFrame, analysis: Analysis, reading: Reading) -> None:
    """Warn if files would be named after 2015's fishing, although the fishing changes later."""
    last_year = min(span[1] for span in (analysis.years, analysis.netcdf_years, (0, 2100)) if span)
    future = effort.filter(pl.col("year").is_between(_FIRST_FUTURE_YEAR, last_year))
    totals = future.group_by("year").agg(pl.col("effort").sum())["effort"].to_numpy()
    changes = len(totals) > 1 and not np.allclose(totals, totals[0])
    if analysis.netcdf_protocol == "ISIMIP3b" and changes:
        reading.warn(
            "ISIMIP3b's `2015soc-from-histsoc` means that fishing stays as it was in 2015, but the "
            'effort changes after that. End the table in 2015, and set effort_after = "hold".'
        )


def _refuse_other_grids(protocol: str, grid: Grid) -> None:
    sizes = _PROTOCOLS[protocol].cell_degrees
    edges = np.concatenate([grid.lat.edges, grid.lon.edges])
    for size in sizes:
        has_size = all(np.allclose(np.diff(a.edges), size, 0.01) for a in (grid.lat, grid.lon))
        if has_size and np.allclose(edges / size, np.round(edges / size), rtol=0, atol=0.05):
            return
    raise InputError(
        f"{protocol} needs cells of {' or '.join(f'{size:g}°' for size in sizes)}, with edges on "
        f"the whole degrees. The forcing has {grid}. Use ISIMIP's forcing, or remove "
        "`netcdf_protocol`."
    )


def _wanted(analysis: Analysis, forcing: GridForcing) -> Months:
    return _within(forcing.months, *(analysis.netcdf_years or (0, 9999)))


def _within(months: Months, first_year: int, last_year: int) -> Months:
    return months[(months // 12 >= first_year) & (months // 12 <= last_year)]


def _periods(analysis: Analysis, forcing: GridForcing) -> list[Months]:
    """Return the months of each file of one variable."""
    months = _wanted(analysis, forcing)
    periods = [months]
    if analysis.netcdf_protocol:
        years, counts = np.unique(months // 12, return_counts=True)
        months = months[np.isin(months // 12, years[counts == 12])]
        periods = [_within(months, *span) for span in _PROTOCOLS[analysis.netcdf_protocol].periods]
    return [period for period in periods if len(period)]


def _parts(analysis: Analysis, forcing: GridForcing, months: Months) -> dict[str, str]:
    """Return the parts of a name between the model and the variable, in order."""
    given = analysis.netcdf_name
    # A projection follows on from a historical file, and is named after the later one.
    file = forcing.file_name("tos", months[-1])
    words = file.rsplit(".", 1)[0].lower().split("_")
    climate = given.climate or next((_part(w) for w in words if SCENARIO.fullmatch(w)), None)
    soc = given.soc or ("histsoc" if analysis.effort else "nat")
    parts = {"forcing": given.forcing or _part(words[0])}
    sens = [] if given.sens == "default" else given.sens.split("+")
    if analysis.netcdf_protocol == "ISIMIP3a":
        if climate == "ctrlclim":
            climate, sens = "obsclim", [_RIVERS, *sens]
        if forcing.cells.grid.lat.step > 0.5:
            sens.append("60arcmin")
    elif analysis.netcdf_protocol == "ISIMIP3b":
        parts["bias_adjustment"] = given.bias_adjustment
        if months[0] // 12 < _FIRST_FUTURE_YEAR:
            climate = "picontrol" if climate == "picontrol" else "historical"
            soc = "nat" if soc == "nat" else "histsoc"
        elif climate in (None, "historical"):
            raise InputError(
                f"The name of {file} does not give the climate scenario from 2015 on, which "
                'ISIMIP3b needs. Set it, for example netcdf_name.climate = "ssp585".'
            )
        elif soc == "histsoc":
            soc = "2015soc-from-histsoc"
    sensitivity = "+".join(dict.fromkeys(sens)) or "default"
    return parts | {"climate": climate or "obsclim", "soc": soc, "sens": sensitivity}


def _part(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-") or "unnamed"
