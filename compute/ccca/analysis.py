"""From one stock's series to its advice."""

from collections.abc import Mapping

import polars as pl

from fishwell.compute.ccca import diagnostics, tables
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import simulate
from fishwell.compute.ccca.scenarios import climate
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE, Settings
from fishwell.compute.ccca.surface import surface_table
from fishwell.compute.ccca.tables import Result
from fishwell.compute.ccca.validation import read_paths, read_series
from fishwell.compute.ccca.warnings import result_warnings
from fishwell.compute.errors import MethodError


def run(
    series: pl.DataFrame, settings: Settings, paths: Mapping[str, pl.DataFrame] | None = None
) -> Result:
    """Advise on one stock.

    `series` has the columns `year`, `index`, `catch` and those that `settings.environment` names.
    `paths` holds, for each scenario that follows a climate model, `year` and the same
    environmental columns. Raises `MethodError` with every problem found.
    """
    kept, problems, warnings = read_series(series, settings)
    futures, path_problems, path_warnings = read_paths(paths or {}, kept, settings)
    if problems or path_problems:
        raise MethodError(*problems, *path_problems)

    model = Model.fit(kept, settings)
    climates = {NO_CLIMATE: None, BASELINE: model.baseline} | {
        name: climate(scenario, model.distribution.mean, settings, futures.get(name))
        for name, scenario in settings.scenarios.items()
    }
    simulations = {name: simulate(model, name, scenario) for name, scenario in climates.items()}
    peels = diagnostics.peeled(model)
    hindcast = diagnostics.hindcast_table(model, peels)
    retrospective = diagnostics.retrospective_table(model, peels)
    checks = diagnostics.diagnostics_table(model, simulations, hindcast, retrospective)
    return Result(
        advice=tables.advice_table(model, simulations),
        productivity=tables.productivity_table(model),
        fit=tables.fit_table(model),
        curve=tables.curve_table(model),
        variables=tables.variables_table(model),
        environment=tables.environment_table(model),
        projection=tables.projection_table(model, simulations),
        environment_projection=tables.environment_projection_table(model, simulations),
        histogram=tables.histogram_table(model, simulations),
        risk_by_rate=tables.risk_by_rate_table(model, simulations),
        surface=surface_table(model),
        diagnostics=checks,
        hindcast=hindcast,
        retrospective=retrospective,
        warnings=(*warnings, *path_warnings, *result_warnings(model, simulations, checks)),
        settings=settings,
    )
