"""A whole analysis: its checks, calibration, spin-up, run and tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import polars as pl

from fishwell.compute.dbpm.bundles import Execution, Inputs, calibrate_regions, simulate_regions
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sources import FileSource, Source
from fishwell.compute.dbpm.tables import Result, tabulate
from fishwell.compute.dbpm.validation import check_inputs, valid_forcing


def run(
    forcing: pl.DataFrame,
    settings: Settings,
    *,
    effort: pl.DataFrame | None = None,
    catch: pl.DataFrame | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    mapper: Callable[..., Iterable[Any]] = map,
) -> Result:
    """Calibrate if the settings ask for it, spin up, and run the model.

    `forcing` has a row for each month (of each `region`, or of each cell with `lat`, `lon` and
    `area_km2`): time, depth_m, tos, tob, either phyc and phypico or intercept, slope and
    export_ratio, and optionally effort per km². `effort` has year and effort, and `catch` year and
    catch_t; both may have region and sector. `progress(done, total)` is told of the months run.
    `mapper(function, regions)` runs the calibrations, and may do so in other processes.
    """
    execution = Execution(threads, None if mapper is map else mapper)
    if progress:
        execution = replace(execution, months_run=progress)
    return analyse(forcing, Inputs(settings, effort, catch), execution)


def check(forcing: pl.DataFrame | FileSource, inputs: Inputs) -> tuple[list[Source], Inputs]:
    """Raise what a run would. Return the forcing's sources, and the inputs with its effort."""
    if isinstance(forcing, FileSource):
        sources = list[Source]([forcing])
    else:
        sources, density = valid_forcing(forcing, inputs.settings)
        if inputs.effort is None or inputs.effort.is_empty():
            inputs = replace(inputs, effort=density)
        elif density is not None:
            unused = "The forcing's effort column is not used, because there is an effort table."
            inputs = replace(inputs, warnings=(unused,))
    cells = pl.concat([source.cells for source in sources])
    check_inputs(cells, sources, inputs.settings, inputs.effort, inputs.catch)
    return sources, inputs


def analyse(forcing: pl.DataFrame | FileSource, inputs: Inputs, execution: Execution) -> Result:
    """Do the work of `run`, for a table or for a grid's files."""
    sources, inputs = check(forcing, inputs)
    if inputs.settings.calibration:
        inputs = replace(inputs, parameters=calibrate_regions(sources, inputs, execution))
    result = tabulate(
        simulate_regions(sources, inputs, execution),
        inputs.settings,
        effort=inputs.effort,
        catch=inputs.catch,
        parameters=inputs.parameters,
    )
    return replace(result, warnings=(*result.warnings, *inputs.warnings))
