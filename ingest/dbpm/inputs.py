"""Everything that one DBPM analysis lands in `raw`. A grid's values stay in its files."""

from typing import Any

import polars as pl

from fishwell.ingest.dbpm.cell_tables import CELL_FORCING
from fishwell.ingest.dbpm.fishing import read_catch, read_effort
from fishwell.ingest.dbpm.gridded import is_grid, read_grid
from fishwell.ingest.dbpm.regions import lone_region
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.tabular import read_forcing_tables
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef

_DRIVERS = ("tos", "tob", "phyc", "phypico", "intercept", "slope", "export_ratio", "effort")
_FISHED = {"region": pl.String, "year": pl.Int32, "sector": pl.String}
_SCHEMAS: dict[str, dict[str, Any]] = {
    "forcing": {"region": pl.String, "time": pl.Date}
    | dict.fromkeys(("depth_m", "area_km2", *_DRIVERS), pl.Float64),
    "files": dict.fromkeys(("variable", "file", "name"), pl.String),
    "cells": {"region": pl.String, "cell": pl.Int64}
    | dict.fromkeys(("area_km2", "depth_m", "lat", "lon"), pl.Float64),
    "cell_forcing": CELL_FORCING,
    "effort": _FISHED | {"effort": pl.Float64},
    "catch": _FISHED | {"catch_t": pl.Float64},
}


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    """A column that the user's file does not have is null."""
    found: dict[str, pl.DataFrame] = {}
    regions: list[str] = []
    with reading.collecting():
        found = _forcing(analysis, reading)
        regions = sorted(found["cells" if "cells" in found else "forcing"]["region"].unique())
    if analysis.effort:
        with reading.collecting():
            found["effort"] = read_effort(analysis.effort, regions, analysis, reading)
    if analysis.calibration:
        with reading.collecting():
            found["catch"] = read_catch(analysis.calibration.catch, regions, analysis, reading)
    reading.raise_problems()
    return {
        name: pl.concat(
            [pl.DataFrame(schema=schema), found.get(name, pl.DataFrame())], how="diagonal"
        ).select(list(schema))
        for name, schema in _SCHEMAS.items()
    }


def _forcing(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    refs: list[TableRef] = []
    for ref in analysis.forcing:
        with reading.collecting():
            refs += [ref.model_copy(update={"file": name}) for name in reading.files(ref.file)]
    reading.raise_problems()
    if is_grid(refs, analysis, reading):
        found = read_grid(refs, analysis, reading)
        if not analysis.mask:
            found["cells"] = found["cells"].with_columns(region=pl.lit(lone_region(analysis)))
        return found
    forcing = read_forcing_tables(refs, analysis, reading)
    if "region" not in forcing.columns:
        forcing = forcing.with_columns(region=pl.lit(lone_region(analysis)))
    return {"forcing": forcing}
