"""Everything that one DBPM analysis lands in `raw`. A grid's values stay in its files."""

from typing import Any

import polars as pl

from fishwell.ingest.dbpm.cell_tables import CELL_FORCING
from fishwell.ingest.dbpm.closed_areas import CLOSED_AREAS, read_closed_area
from fishwell.ingest.dbpm.fishing import read_catch, read_effort
from fishwell.ingest.dbpm.gridded import FILES, is_grid, read_grid
from fishwell.ingest.dbpm.naming import warn_of_changing_effort
from fishwell.ingest.dbpm.parameters import PARAMETERS, read_parameters
from fishwell.ingest.dbpm.regions import lone_region
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.streaming import GridForcing
from fishwell.ingest.dbpm.tabular import read_forcing_tables
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef

_DRIVERS = ("tos", "tob", "phyc", "phypico", "intercept", "slope", "export_ratio")
_FISHED = {"region": pl.String, "year": pl.Int32, "sector": pl.String}
_SCHEMAS: dict[str, dict[str, Any]] = {
    "forcing": {"region": pl.String, "time": pl.Date}
    | dict.fromkeys(
        ("depth_m", "area_km2", *_DRIVERS, "phydiat", "effort", "effort_per_km2"), pl.Float64
    ),
    "files": FILES,
    "cells": {"region": pl.String, "cell": pl.Int64}
    | dict.fromkeys(("area_km2", "depth_m", "lat", "lon"), pl.Float64),
    "cell_forcing": CELL_FORCING,
    "effort": _FISHED | {"effort": pl.Float64, "first_year": pl.Int32, "last_year": pl.Int32},
    "catch": _FISHED | {"catch_t": pl.Float64},
    "parameters": PARAMETERS,
    "closed_areas": CLOSED_AREAS,
}


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    """Return the analysis's tables. A column that the user's file does not have is null."""
    found: dict[str, pl.DataFrame] = {}
    regions: list[str] = []
    with reading.collecting():
        found = _forcing(analysis, reading)
        regions = sorted(found["cells" if "cells" in found else "forcing"]["region"].unique())
    if analysis.effort:
        with reading.collecting():
            found["effort"] = read_effort(analysis.effort, regions, analysis, reading)
            warn_of_changing_effort(found["effort"], analysis, reading)
    if analysis.calibration:
        with reading.collecting():
            found["catch"] = read_catch(analysis.calibration.catch, regions, analysis, reading)
    if analysis.parameters and analysis.parameters.is_given:
        with reading.collecting():
            found["parameters"] = read_parameters(analysis.parameters, reading)
    if analysis.closed_areas and regions:
        with reading.collecting():
            found["closed_areas"] = _closed_areas(found, analysis, reading)
    reading.raise_problems()
    return {
        name: pl.concat(
            [pl.DataFrame(schema=schema), found.get(name, pl.DataFrame())], how="diagonal"
        ).select(list(schema))
        for name, schema in _SCHEMAS.items()
    }


def _closed_areas(
    found: dict[str, pl.DataFrame], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    if "cells" not in found:
        raise InputError(
            "The forcing is a table of whole regions, but `closed_areas` needs a grid. Give the "
            "forcing for each cell, or lower the effort of the closed regions instead."
        )
    files, cells = found["files"], found["cells"]
    sea = GridForcing.from_tables(reading.root, files, cells, analysis, found["cell_forcing"]).cells
    return pl.concat([read_closed_area(ref, sea, reading) for ref in analysis.closed_areas])


def _forcing(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    refs: list[TableRef] = []
    for ref in analysis.forcing:
        with reading.collecting():
            names = [""] if ref.table else reading.files(ref.file)
            refs += [ref.model_copy(update={"file": name}) for name in names]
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
