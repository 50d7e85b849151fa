"""From one stock's series to its advice."""

from collections.abc import Mapping

import polars as pl

from fishwell.compute.ccca import diagnostics, tables, warnings
from fishwell.compute.ccca.assessment import Outlook, advise
from fishwell.compute.ccca.model import Model, environment_distribution
from fishwell.compute.ccca.projection import simulate
from fishwell.compute.ccca.scenarios import climates
from fishwell.compute.ccca.settings import Settings
from fishwell.compute.ccca.surface import surface_table
from fishwell.compute.ccca.tables import Assessment, Result
from fishwell.compute.ccca.validation import Inputs, fitting_problems, validate


def assess(
    series: pl.DataFrame, settings: Settings, paths: Mapping[str, pl.DataFrame] | None = None
) -> Assessment:
    """Return next year's catch advice for one stock, from the state-space model alone.

        B_{t+1} = B_t exp(g(E_t) + ε_t) − C_t        log I_t = log(q B_t) − τ_t² / 2 + η_t

    B is biomass and C is catch, both in the unit of the catch. I is the index, E the environment,
    and g the log growth per year. ε is the process error and η the survey's error. The advised rate
    is the largest whose risk is at most `settings.risk`, counting the uncertainty of all of these.

    The arguments are those of `run`, which gives the same tables and also the authors' method. The
    model is a state-space form of Duplisea et al. 2020, bioRxiv 2020.09.09.289207.
    """
    return _assessment(validate(series, settings, paths))[0]


def run(
    series: pl.DataFrame, settings: Settings, paths: Mapping[str, pl.DataFrame] | None = None
) -> Result:
    """Return the whole analysis of one stock: the catch advice, and the authors' method.

    `series` has a row for each year, with `year`, `index`, `catch`, the columns that
    `settings.environment` names and, if known, `index_cv`. Any value may be null. Biomass is
    B = index / q, and must be in the unit of the catch. `paths` has a frame for each scenario that
    follows a climate model, with `year` and the same environmental columns.

    The catch advice is that of `assess`. The authors' method fits a curve to the productivity
    P/B = (B_{t+1} − B_t + catch_t) / B_t against the environment, and projects
    B' = B (1 + P/B − F) for an exploitation rate F per year (Duplisea et al. 2020, bioRxiv
    2020.09.09.289207). Raises `MethodError` with every problem found in the inputs.
    """
    inputs = validate(series, settings, paths)
    assessment, outlook = _assessment(inputs)
    kept, distribution = inputs.series, environment_distribution(inputs.series)
    model = None if fitting_problems(kept, kept.paired) else Model.fit(kept)
    simulations = {
        name: simulate(model, name, scenario)
        for name, scenario in climates(distribution.mean, settings, inputs.paths).items()
        if model
    }
    peels = diagnostics.peeled(model) if model else {}
    hindcast = diagnostics.hindcast_table(kept, peels)
    retrospective = diagnostics.retrospective_table(model, peels)
    checks = diagnostics.diagnostics_table(model, simulations, hindcast, retrospective)
    more = warnings.method_warnings(model, simulations, checks, outlook)
    return Result(
        **vars(assessment) | {"warnings": (*assessment.warnings, *more)},
        advice=tables.advice_table(kept, simulations),
        productivity=tables.productivity_table(kept, model),
        fit=tables.fit_table(kept, model),
        curve=tables.curve_table(model),
        variables=tables.variables_table(kept, distribution),
        environment=tables.environment_table(kept, distribution, model),
        projection=tables.projection_table(kept, simulations),
        environment_projection=tables.environment_projection_table(kept, simulations),
        histogram=tables.histogram_table(kept, simulations),
        risk_by_rate=tables.risk_by_rate_table(kept, simulations),
        surface=surface_table(model),
        diagnostics=checks,
        hindcast=hindcast,
        retrospective=retrospective,
    )


def _assessment(inputs: Inputs) -> tuple[Assessment, Outlook]:
    series, distribution = inputs.series, environment_distribution(inputs.series)
    scenarios = climates(distribution.mean, series.settings, inputs.paths)
    outlook = advise(series, distribution.mean, scenarios)
    assessment = Assessment(
        catch_advice=tables.catch_advice_table(outlook),
        catch_options=tables.catch_options_table(outlook),
        biomass_estimates=tables.biomass_estimates_table(outlook),
        assessment=tables.assessment_table(outlook),
        warnings=(*inputs.warnings, *warnings.assessment_warnings(outlook, distribution)),
        settings=series.settings,
    )
    return assessment, outlook
