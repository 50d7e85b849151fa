"""The names of an analysis's NetCDF files, to the Fish-MIP protocol."""

import re

import numpy as np

from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.streaming import GridForcing
from fishwell.ingest.grids.isimip import SCENARIO


def netcdf_names(name: str, analysis: Analysis, forcing: GridForcing) -> dict[str, str]:
    """dbpm_<forcing>_<climate>_<soc>_<sens>_<variable>_<region>_monthly_<start>_<end>.nc"""
    tos, given = forcing.series["tos"], analysis.netcdf_name
    # A projection follows on from a historical file, and is named after the later one.
    words = tos.fields[tos.sources[tos.months == forcing.months[-1]][0, 0]].path.stem.split("_")
    scenarios = (word for word in words if SCENARIO.fullmatch(word.lower()))
    is_global = np.ptp(tos.grid.lon.edges) > 359.9 and not analysis.regions
    head = (
        given.forcing or _part(words[0]),
        given.climate or _part(next(scenarios, "obsclim")),
        given.soc or ("histsoc" if analysis.effort else "nat"),
        given.sens,
    )
    region = given.region or ("global" if is_global else _part(name))
    first, last = forcing.months[[0, -1]] // 12
    return {
        variable: f"dbpm_{'_'.join(head)}_{variable}_{region}_monthly_{first}_{last}.nc"
        for variable in analysis.netcdf
    }


def _part(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-") or "unnamed"
