"""A DBPM analysis: its staged tables in, its tasks run on a pool, its tables and files out."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from fishwell.compute import dbpm
from fishwell.compute.dbpm import preflight
from fishwell.dagster_project.methods import Outcome, Task, outcome_of
from fishwell.dagster_project.methods.dbpm import gridded, tasks
from fishwell.dagster_project.methods.dbpm.pools import Pool, open_pool
from fishwell.dagster_project.progress import reporter
from fishwell.ingest.dbpm import Analysis
from fishwell.ingest.dbpm.naming import netcdf_files
from fishwell.ingest.dbpm.streaming import GridForcing
from fishwell.ingest.validation import heading

Fit = Callable[..., pl.DataFrame]


def compute(task: Task) -> Outcome:
    return outcome_of(_on_grid(task) if task.settings.is_gridded else _on_table(task))


def needs_pool(settings: Analysis) -> bool:
    """Whether the analysis spreads its own work over the pool."""
    return settings.is_gridded or settings.calibration is not None


def check(settings: Analysis, tables: Mapping[str, pl.DataFrame]) -> list[str]:
    sea = _given(tables, "cells") if settings.is_gridded else _forcing_table(tables, settings)
    preflight.check(sea, settings, **_fishing(tables))
    # The model counts these months itself, unless it is handed the spectrum.
    bare = tables["forcing"].drop_nulls("export_ratio").filter(pl.col("phyc") <= pl.col("phypico"))
    floored = f"In {len(bare):,} months the forcing has no large phytoplankton; a trace is taken."
    return [floored] if len(bare) else []


def _on_table(task: Task) -> "dbpm.Result":
    """A region of one cell runs in a moment, so only its calibration is worth a pool."""

    def calibrated(fit: Fit, records: Iterable[Any]) -> list[pl.DataFrame]:
        with _pool(task) as pool:
            return _calibrated(task, pool, fit, records)

    return dbpm.run(
        _forcing_table(task.tables, task.settings),
        task.settings,
        **_fishing(task.tables),
        threads=task.compute.threads,
        progress=lambda done, total: task.progress(done / total),
        mapper=calibrated,
    )


def _on_grid(task: Task) -> "dbpm.Result":
    settings, fishing, parameters = task.settings, _fishing(task.tables), None
    files, cells = task.tables["files"], task.tables["cells"]
    forcing = GridForcing.from_tables(task.root, files, cells, settings)
    with _pool(task) as pool:
        bundles = gridded.bundled(forcing, settings, pool)
        if settings.calibration:
            records = gridded.strata_of(bundles, pool, _stage(task, "Averaging the forcing of"))
            fit = partial(dbpm.calibrate, settings=settings, **fishing)
            parameters = pl.concat(_calibrated(task, pool, fit, records))
        if any(bundle.work_saved() for bundle in bundles):
            task.say(f"Resuming {heading('dbpm', task.name)} from its last checkpoint")
        parts = gridded.simulated(bundles, fishing["effort"], parameters, pool, task.progress)
    totals = [part.totals for part in parts]
    result = dbpm.tabulate(totals, settings, **fishing, parameters=parameters)
    if netcdf := netcdf_files(task.name, settings, forcing):
        writing = _stage(task, "Writing the NetCDF files of")
        gridded.write_netcdf(bundles, task.files, netcdf, task.name, writing)
    if n_filled := sum(part.n_filled for part in parts):
        filled = (
            f"{n_filled:,} monthly values of the forcing are missing in sea cells. Each is "
            "interpolated between the same cell's other months of that year."
        )
        return replace(result, warnings=(*result.warnings, filled))
    return result


def _calibrated(task: Task, pool: Pool, fit: Fit, records: Iterable[Any]) -> list[pl.DataFrame]:
    calls = [
        partial(tasks.fit_once, pool.workspace, number, fit, record)
        for number, record in enumerate(records)
    ]
    return pool.run(calls, [1] * len(calls), _stage(task, "Calibrating"))


def _pool(task: Task) -> AbstractContextManager[Pool]:
    return open_pool(task.compute, task.root, task.scratch, task.say)


def _forcing_table(tables: Mapping[str, pl.DataFrame], settings: Analysis) -> pl.DataFrame:
    """An export ratio given beside the phytoplankton replaces the one that they imply."""
    table = _given(tables, "forcing")
    if not {"phyc", "export_ratio"} <= set(table.columns):
        return table
    phyc, phypico, tos = table["phyc", "phypico", "tos"].to_numpy().T
    intercept, slope, _ = dbpm.plankton_spectrum(phyc, phypico, tos, 0.0, settings.constants)
    return table.drop("phyc", "phypico").with_columns(intercept=intercept, slope=slope)


def _fishing(tables: Mapping[str, pl.DataFrame]) -> dict[str, Any]:
    return {name: _given(tables, name) for name in ("effort", "catch")}


def _given(tables: Mapping[str, pl.DataFrame], name: str) -> Any:
    """A table without the columns that the user's file did not have; None if it is empty."""
    filled = [column for column in tables[name] if column.null_count() < len(column)]
    return pl.DataFrame(filled) if filled else None


def _stage(task: Task, doing: str) -> Callable[[float], None]:
    label = f"{doing} {heading('dbpm', task.name)}"
    task.say(label)
    return reporter(label, task.say)
