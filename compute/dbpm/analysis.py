"""A whole analysis: its checks, calibration, spin-up, run and tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import polars as pl

from fishwell.compute.dbpm.bundles import Execution, calibrate_regions, simulate_regions
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sources import FileSource, Source, regions_of
from fishwell.compute.dbpm.tables import Result, tabulate
from fishwell.compute.dbpm.validation import Inputs, check_inputs, valid_forcing, valid_parameters
from fishwell.compute.dbpm.warnings import effort_column_warnings, field_warnings


def run(
    forcing: pl.DataFrame,
    settings: Settings,
    *,
    effort: pl.DataFrame | None = None,
    catch: pl.DataFrame | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    mapper: Callable[..., Iterable[Any]] = map,
    parameters: pl.DataFrame | None = None,
    closed_areas: pl.DataFrame | None = None,
) -> Result:
    """Calibrate if the settings ask for it, spin up, run the model, and return its tables.

    This is the Dynamic Benthic Pelagic Model of Blanchard and others (2009, 2012). For predators
    and for detritivores, the numbers N at weight w follow ∂N/∂t = −∂(g N)/∂ ln w − Z N, with the
    growth rate g and the death rate Z per year. docs/dbpm-model.md has every equation.

    `forcing` has a row for each month of each `region`, or of each cell with `lat`, `lon` and
    `area_km2`. Its columns are time, depth_m, tos and tob (°C), and the plankton: phyc with phypico
    or phydiat (mol C/m²), or else intercept, slope and export_ratio. An export_ratio given with
    phyc replaces the calculated one. It may have effort_per_km2.

    `effort` has year and effort, as the total of the region. `catch` has year and catch_t. Both may
    have region and sector. `parameters` has parameter and value, and may have region, sector and
    functional_group; it can be the `parameters` or `calibration` of another result. `closed_areas`
    has the lat and lon of each closed cell, and may have sector and from_year.

    `progress(done, total)` is told of the months run. `mapper(function, regions)` runs the
    calibrations, and may do so in other processes. Bad input raises `MethodError`.
    """
    execution = Execution(threads, None if mapper is map else mapper)
    if progress:
        execution = replace(execution, months_run=progress)
    return analyse(forcing, Inputs(settings, effort, catch, parameters, closed_areas), execution)


def check(
    forcing: pl.DataFrame | FileSource, inputs: Inputs
) -> tuple[list[Source], Inputs, list[str]]:
    """Raise what a run would. Return the forcing's sources, the inputs to run, and warnings."""
    if isinstance(forcing, FileSource):
        sources, warnings = list[Source]([forcing]), []
    else:
        sources, density = valid_forcing(forcing, inputs.settings)
        has_table = inputs.effort is not None and not inputs.effort.is_empty()
        warnings = list(effort_column_warnings(forcing, has_table))
        inputs = inputs if has_table else replace(inputs, effort=density)
    cells = pl.concat([source.cells for source in sources])
    check_inputs(cells, sources, inputs)
    # Without their own columns, another run's estimates are not taken for those of this run.
    regions = [name for source in sources for name in regions_of(source)]
    return (
        sources,
        replace(inputs, parameters=valid_parameters(inputs.parameters, regions)),
        warnings,
    )


def analyse(forcing: pl.DataFrame | FileSource, inputs: Inputs, execution: Execution) -> Result:
    """Do the work of `run`, for a table or for a grid's files."""
    sources, inputs, warnings = check(forcing, inputs)
    if inputs.settings.calibration:
        given = [] if inputs.parameters is None else [inputs.parameters]
        estimates = calibrate_regions(sources, inputs, execution)
        inputs = replace(inputs, parameters=pl.concat([*given, estimates], how="diagonal"))
    result = tabulate(
        simulate_regions(sources, inputs, execution),
        inputs.settings,
        effort=inputs.effort,
        catch=inputs.catch,
        parameters=inputs.parameters,
    )
    warnings += field_warnings(execution.fields, result.effort)
    return replace(result, warnings=(*result.warnings, *warnings))
