"""The tables of an analysis. Each is a list of columns, with the code that computes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import stats

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.diagnostics import explained_deviance
from fishwell.compute.ccca.dynamics import conditioning_factor
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import Projection, Simulation, never_rising, rate_grid
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE, Settings
from fishwell.compute.frames import flag, table, text, whole

_BINS = 60
_Simulations = Mapping[str, Simulation]
_KEY = {"scenario": text(lambda p: p.scenario), "dynamics": text(lambda p: p.dynamics)}


@dataclass(frozen=True, eq=False)
class Result:
    """One stock's advice. Each frame is the table of that name in the schema `ccca`."""

    advice: pl.DataFrame
    """Risk, risk-equivalent rate, conditioning factor and catch, by scenario and dynamics."""
    productivity: pl.DataFrame
    """The kept years, with observed and fitted P/B."""
    fit: pl.DataFrame
    """One row: the curve's fit, the objective and the status quo."""
    curve: pl.DataFrame
    """P/B along each variable, with a 95% band."""
    variables: pl.DataFrame
    """Each variable's fitted mean and standard deviation, and its observed range."""
    environment: pl.DataFrame
    """Each variable's observations."""
    projection: pl.DataFrame
    """Percentiles and the probability of meeting the objective, by year, at the status quo."""
    environment_projection: pl.DataFrame
    """Percentiles of each variable, by year."""
    histogram: pl.DataFrame
    """The draws of P/B and of each variable, binned."""
    risk_by_rate: pl.DataFrame
    """Risk on a grid of exploitation rates."""
    surface: pl.DataFrame
    """The probability of meeting the objective on a grid of shifts and rates."""
    diagnostics: pl.DataFrame
    """One value a row."""
    hindcast: pl.DataFrame
    """P/B predicted one year ahead."""
    retrospective: pl.DataFrame
    """The rate that would have been advised in earlier years."""
    warnings: tuple[str, ...]
    settings: Settings


def advice_table(model: Model, simulations: _Simulations) -> pl.DataFrame:
    def extra(p: Projection, other: str) -> NDArray[np.int8]:
        # Paired by draw, so that the error of a difference shows what common draws save.
        return p.missed.astype(np.int8) - simulations[other].projections[p.dynamics].missed

    def factor(p: Projection, other: str) -> float | None:
        return conditioning_factor(p.rate, simulations[other].projections[p.dynamics].rate)

    root = np.sqrt(model.settings.draws)
    return table(
        _projections(simulations),
        **_KEY,
        status_quo_rate=model.status_quo_rate,
        risk=lambda p: p.missed.mean(),
        risk_se=lambda p: p.missed.std() / root,
        incremental_risk=lambda p: extra(p, NO_CLIMATE).mean(),
        incremental_risk_se=lambda p: extra(p, NO_CLIMATE).std() / root,
        risk_equivalent_rate=lambda p: p.rate,
        risk_equivalent_rate_se=lambda p: p.rate_se,
        conditioning_factor=lambda p: factor(p, NO_CLIMATE),
        baseline_conditioning_factor=lambda p: factor(p, BASELINE),
        catch_next_year=lambda p: None if p.rate is None else p.rate * model.start,
        share_outside_range=lambda p: (
            None if p.scenario == NO_CLIMATE else simulations[p.scenario].share_outside
        ),
    )


def risk_by_rate_table(model: Model, simulations: _Simulations) -> pl.DataFrame:
    return table(
        _projections(simulations),
        **_KEY,
        exploitation_rate=rate_grid(model),
        probability=lambda p: never_rising(p.by_rate),
        risk=lambda p: 1 - never_rising(p.by_rate),
        risk_se=lambda p: np.sqrt((x := never_rising(p.by_rate)) * (1 - x) / model.settings.draws),
    )


def projection_table(model: Model, simulations: _Simulations) -> pl.DataFrame:
    return table(
        _projections(simulations),
        **_KEY,
        year=whole(_projected_years(model)),
        probability=lambda p: p.probability,
        **band("biomass", lambda p: p.biomass),
        **band("environment", lambda p: simulations[p.scenario].drivers[:, 1]),
        **band("pb_ratio", lambda p: simulations[p.scenario].drivers[:, 0]),
    )


def environment_projection_table(model: Model, simulations: _Simulations) -> pl.DataFrame:
    return table(
        simulations,
        scenario=text(lambda name: name),
        variable=text(np.array(model.settings.environment)[:, None]),
        year=whole(_projected_years(model)),
        **band("environment", lambda name: simulations[name].drivers[:, 1:]),
    )


def productivity_table(model: Model) -> pl.DataFrame:
    series = model.series
    return table(
        year=whole(series.year),
        biomass=series.biomass,
        catch=series.catch,
        environment=series.environment[:, 0],
        exploitation_rate=series.exploitation_rate,
        relative_biomass=series.biomass / model.objective,
        pb_ratio=np.append(series.pb_ratio, np.nan),
        fitted_pb_ratio=np.append(series.pb_ratio - model.curve.residuals, np.nan),
        residual=np.append(model.curve.residuals, np.nan),
    )


def fit_table(model: Model) -> pl.DataFrame:
    series, settings = model.series, model.settings
    years = settings.reference_years
    return table(
        model=text(settings.model),
        distribution=text(settings.distribution),
        first_year=whole(series.year[0]),
        last_year=whole(series.year[-1]),
        horizon_year=whole(series.year[-1] + settings.horizon_years),
        edf=model.curve.edf,
        explained_deviance=explained_deviance(model, model.curve),
        residual_sd=model.curve.residual_sd,
        mean_pb_ratio=series.pb_ratio.mean(),
        objective_biomass=model.objective,
        start_biomass=model.start,
        capacity_biomass=model.capacity,
        status_quo_rate=model.status_quo_rate,
        reference_rate=series.exploitation_rate[series.within(years)].mean() if years else None,
        acceptable_risk=settings.risk,
        draws=whole(settings.draws),
    )


def variables_table(model: Model) -> pl.DataFrame:
    return table(
        variable=text(model.settings.environment),
        position=whole(np.arange(len(model.settings.environment)) + 1),
        mean=model.distribution.mean,
        sd=model.distribution.sd,
        minimum=model.series.environment.min(axis=0),
        maximum=model.series.environment.max(axis=0),
    )


def environment_table(model: Model) -> pl.DataFrame:
    """Each variable's observations, with P/B adjusted to the means of the others."""
    observed = model.series.environment.T
    return table(
        variable=text(np.array(model.settings.environment)[:, None]),
        year=whole(model.series.year),
        environment=observed,
        anomaly=observed - model.distribution.mean[:, None],
        partial_pb_ratio=np.array([model.curve(x) for x in _each_alone(model, observed)])
        + np.append(model.curve.residuals, np.nan),
    )


def curve_table(model: Model) -> pl.DataFrame:
    """The curve along each variable, the others at their means, to half a range past the data."""
    t = stats.t.ppf(0.975, max(len(model.curve.residuals) - model.curve.edf, 1))
    position, observed = np.arange(-50, 151) / 100, model.series.environment[:-1]
    grid = observed.min(axis=0)[:, None] + np.outer(np.ptp(observed, axis=0), position)
    fitted, se = (
        np.array([f(x) for x in _each_alone(model, grid)]) for f in (model.curve, model.curve.se)
    )
    return table(
        variable=text(np.array(model.settings.environment)[:, None]),
        environment=grid,
        pb_ratio=fitted,
        pb_ratio_se=se,
        pb_ratio_lower=fitted - t * se,
        pb_ratio_upper=fitted + t * se,
        extrapolated=flag((position < 0) | (position > 1)),
    )


def histogram_table(model: Model, simulations: _Simulations) -> pl.DataFrame:
    """The draws of P/B and of each variable, in bins that all scenarios share."""
    variables, edges = (None, *model.settings.environment), []
    values = {
        (j, name): simulation.sample[:, j]
        for j in range(len(variables))
        for name, simulation in simulations.items()
        if j == 0 or name != NO_CLIMATE
    }
    for j in range(len(variables)):
        ends = np.array([np.quantile(x, [0.001, 0.999]) for k, x in values.items() if k[0] == j])
        margin = 0.01 * max(np.ptp(ends), 1e-6 * np.abs(ends).max()) or 0.01
        edges.append(np.linspace(ends.min() - margin, ends.max() + margin, _BINS + 1))
    return table(
        values,
        scenario=text(lambda key: key[1]),
        quantity=text(lambda key: "environment" if key[0] else "pb_ratio"),
        variable=text(lambda key: variables[key[0]]),
        bin_lower=lambda key: edges[key[0]][:-1],
        bin_upper=lambda key: edges[key[0]][1:],
        share=lambda key: np.histogram(values[key], edges[key[0]])[0] / len(values[key]),
    )


def band(name: str, percentiles: Callable[[Any], Array]) -> dict[str, Callable[[Any], Array]]:
    """Return the columns NAME_lower, NAME_median and NAME_upper of an item's percentiles."""
    return {
        f"{name}_lower": lambda item: percentiles(item)[0],
        f"{name}_median": lambda item: percentiles(item)[1],
        f"{name}_upper": lambda item: percentiles(item)[2],
    }


def _each_alone(model: Model, values: Array) -> list[Array]:
    """For each variable, its row of `values` beside the means of the other variables."""
    mean = model.distribution.mean
    return [np.where(np.arange(len(mean)) == j, x[:, None], mean) for j, x in enumerate(values)]


def _projections(simulations: _Simulations) -> list[Projection]:
    return [p for simulation in simulations.values() for p in simulation.projections.values()]


def _projected_years(model: Model) -> NDArray[np.int64]:
    years = model.settings.projection_years or model.settings.horizon_years
    return model.series.year[-1] + 1 + np.arange(years)
