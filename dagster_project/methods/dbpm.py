"""A DBPM analysis: its staged tables and forcing files in, its tables and NetCDF files out."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

import polars as pl

from fishwell.compute.dbpm import analysis
from fishwell.compute.dbpm.bundles import Execution, stored_field
from fishwell.compute.dbpm.sources import FileSource
from fishwell.compute.dbpm.tables import compare
from fishwell.compute.dbpm.validation import Inputs, check_inputs
from fishwell.dagster_project.methods import Outcome, Task, outcome_of
from fishwell.dagster_project.pool import Pool, open_pool
from fishwell.dagster_project.progress import reporter
from fishwell.ingest.dbpm import Analysis
from fishwell.ingest.dbpm.naming import netcdf_files
from fishwell.ingest.dbpm.streaming import GridForcing
from fishwell.ingest.grids.handles import LOCK
from fishwell.ingest.validation import heading
from fishwell.warehouse.dbpm.checkpoints import Checkpoints
from fishwell.warehouse.dbpm.netcdf import Layout, write_files


def compute(task: Task) -> Outcome:
    settings, tables, name = task.settings, task.tables, heading("dbpm", task.name)
    grid = None
    if len(tables["cells"]):
        found = task.root, tables["files"], tables["cells"], settings, tables["cell_forcing"]
        grid = FileSource(GridForcing.from_tables(*found))
    inputs = _inputs(settings, tables)
    if settings.parameters and settings.parameters.dbpm:
        inputs = replace(inputs, parameters=task.needed[settings.parameters.dbpm]["parameters"])
    store = Checkpoints(task.scratch.resolve())
    calibrating = reporter(f"Calibrating {name}", task.say)
    execution = Execution(
        task.compute.threads,
        # Any other analysis may run on a Dask worker that cannot see the project's folder.
        store=store if needs_pool(settings) else None,
        checkpoint_interval_s=settings.checkpoint_interval_s,
        fields=settings.netcdf,
        regions_calibrated=lambda done, total: calibrating(done / total),
        months_run=lambda done, total: task.progress(done / total),
        resuming=lambda: task.say(f"Resuming {name} where it stopped"),
    )
    with ExitStack() as stack:
        if task.compute.scheduler and needs_pool(settings):
            pool = stack.enter_context(open_pool(task.compute, task.root, task.say))
            execution = replace(execution, mapper=partial(_map, pool), workers=max(pool.workers, 1))
        result = analysis.analyse(grid or tables["forcing"], inputs, execution)
    if grid and settings.netcdf:
        _write_netcdf(task, grid.files, partial(stored_field, grid, store))
    others = {other: task.needed[other]["annual"] for other in settings.compare_with}
    outcome = outcome_of(compare(result, others))
    if execution.store and (decades := store.tables()):
        cells = pl.concat([*decades, result.cells.lazy()])
        return replace(outcome, tables={**outcome.tables, "cells": cells})
    return outcome


def needs_pool(settings: Analysis) -> bool:
    """Whether the analysis spreads its own work over the cores or the cluster."""
    return settings.is_gridded or settings.calibration is not None


def check(settings: Analysis, tables: Mapping[str, pl.DataFrame]) -> list[str]:
    awaits = bool(settings.parameters and settings.parameters.dbpm)
    inputs = replace(_inputs(settings, tables), awaits_parameters=awaits)
    if len(tables["cells"]):
        check_inputs(tables["cells"], [], inputs)
        return []
    return analysis.check(tables["forcing"], inputs)[2]


def _inputs(settings: Analysis, tables: Mapping[str, pl.DataFrame]) -> Inputs:
    return Inputs(
        settings, tables["effort"], tables["catch"], tables["parameters"], tables["closed_areas"]
    )


def _map(pool: Pool, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """Yield the results in order, each as soon as those before it have come."""
    waiting, count = {}, 0
    for number, result in pool.results([partial(function, i) for i in items], lambda _: None):
        waiting[number] = result
        while count in waiting:
            yield waiting.pop(count)
            count += 1


def _write_netcdf(task: Task, forcing: GridForcing, months_of: Callable[[str], Any]) -> None:
    settings, grid = task.settings, forcing.cells.grid
    axes = grid.lat.centres, grid.lon.centres, grid.lat.edges.clip(-90, 90), grid.lon.edges
    layout = Layout(*axes, forcing.cells.index, forcing.months, settings.netcdf_protocol)
    attributes = {
        "title": task.name,
        "source": f"Dynamic Benthic Pelagic Model, Fishwell {version('fishwell')}",
        "settings": settings.model_dump_json(),
    } | settings.netcdf_attributes.model_dump(exclude_none=True)
    files = netcdf_files(task.name, settings, forcing)
    task.say(label := f"Writing the NetCDF files of {heading('dbpm', task.name)}")
    with LOCK:
        write_files(task.files, files, layout, months_of, attributes, reporter(label, task.say))
