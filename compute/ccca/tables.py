"""The tables of an analysis. Each is a list of columns, with the code that computes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import stats

from fishwell.compute.ccca.assessment import Advice, Outlook
from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.diagnostics import explained_deviance
from fishwell.compute.ccca.distributions import Distribution
from fishwell.compute.ccca.dynamics import conditioning_factor
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import Projection, Simulation, never_rising, rate_grid
from fishwell.compute.ccca.series import Series
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE, Settings
from fishwell.compute.frames import flag, table, text, whole

_BINS = 60
_PERCENTILES = (0.05, 0.5, 0.95)
_Simulations = Mapping[str, Simulation]
_KEY = {"scenario": text(lambda p: p.scenario), "dynamics": text(lambda p: p.dynamics)}


@dataclass(frozen=True, eq=False)
class Assessment:
    """One stock's catch advice. Each frame is the table of that name in the schema `ccca`."""

    catch_advice: pl.DataFrame
    """Next year's rate and catch, by scenario and dynamics."""
    catch_options: pl.DataFrame
    """The risks of other rates and catches."""
    biomass_estimates: pl.DataFrame
    """The estimated biomass of each year, with a 90% interval."""
    assessment: pl.DataFrame
    """One row: the estimated errors, and the evidence for an effect of the environment."""
    warnings: tuple[str, ...]
    settings: Settings


@dataclass(frozen=True, eq=False)
class Result(Assessment):
    """The catch advice, and the tables of the authors' method."""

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
    """One value per row."""
    hindcast: pl.DataFrame
    """P/B predicted one year ahead."""
    retrospective: pl.DataFrame
    """The rate that would have been advised in earlier years."""


def catch_advice_table(outlook: Outlook) -> pl.DataFrame:
    """Return the table `catch_advice`."""

    def factor(a: Advice, other: str) -> float | None:
        against = outlook.advice.get((other, a.dynamics))
        return conditioning_factor(a.rate, against.rate if against else None)

    def factors(a: Advice) -> Array:
        """The interval of the change in the rate that the climate causes, as a factor."""
        base, point = outlook.advice[NO_CLIMATE, a.dynamics], factor(a, NO_CLIMATE)
        return _interval(1 + (a.set_rates - base.set_rates) / (base.rate or np.nan), point)

    return table(
        outlook.advice.values(),
        **_KEY,
        advice_year=whole(outlook.series.year[-1] + 1),
        exploitation_rate=lambda a: a.rate,
        exploitation_rate_lower=lambda a: _interval(a.set_rates, a.rate or 0)[0],
        exploitation_rate_upper=lambda a: _interval(a.set_rates, a.rate or 0)[1],
        catch=lambda a: a.options["advice"].catch,
        status_quo_risk=lambda a: a.options["status_quo"].risk,
        conditioning_factor=lambda a: factor(a, NO_CLIMATE),
        conditioning_factor_lower=lambda a: factors(a)[0],
        conditioning_factor_upper=lambda a: factors(a)[1],
        baseline_conditioning_factor=lambda a: factor(a, BASELINE),
    )


def catch_options_table(outlook: Outlook) -> pl.DataFrame:
    """Return the table `catch_options`."""

    def each(name: str) -> Callable[[Advice], list[Any]]:
        return lambda a: [getattr(option, name) for option in a.options.values()]

    return table(
        outlook.advice.values(),
        **_KEY,
        option=text(each("name")),
        advice_year=whole(outlook.series.year[-1] + 1),
        exploitation_rate=each("rate"),
        catch=each("catch"),
        next_year_biomass=each("next_biomass"),
        risk=each("risk"),
        limit_risk=each("limit_risk"),
        limit_risk_any_year=each("limit_risk_any_year"),
    )


def biomass_estimates_table(outlook: Outlook) -> pl.DataFrame:
    """Return the table `biomass_estimates`, which ends with the advice year."""
    series, posterior = outlook.series, outlook.posterior
    past = np.quantile(posterior.biomass * posterior.scale[:, None], _PERCENTILES, axis=0)
    estimates = np.column_stack([past, np.quantile(outlook.start, _PERCENTILES)])
    return table(
        year=whole(np.append(series.year, series.year[-1] + 1)),
        **_band("biomass", lambda _: estimates),
        survey_biomass=np.append(series.biomass, np.nan),
    )


def assessment_table(outlook: Outlook) -> pl.DataFrame:
    """Return the table `assessment`."""
    series, posterior, settings = outlook.series, outlook.posterior, outlook.series.settings
    has_curve = bool(posterior.effect.functions)
    return table(
        advice_year=whole(series.year[-1] + 1),
        horizon_year=whole(series.year[-1] + 1 + settings.horizon_years),
        objective_biomass=series.objective,
        limit_biomass=settings.limit_multiplier * series.objective,
        n_surveys=whole(series.surveyed.sum()),
        process_sd=stats.gmean(posterior.process_sd),
        index_cv=np.sqrt(np.expm1(stats.gmean(posterior.survey_sd) ** 2)),
        index_cv_is_estimated=flag(series.survey_cv is None),
        catchability=settings.catchability,
        catchability_cv=settings.catchability_cv,
        last_catch_is_known=flag(not np.isnan(series.catch[-1])),
        effect_probability=posterior.effect_probability,
        shows_effect=flag(outlook.shows_effect if has_curve else None),
        draws=whole(len(outlook.start)),
    )


def advice_table(series: Series, simulations: _Simulations) -> pl.DataFrame:
    """Return the table `advice`."""

    def extra(p: Projection, other: str) -> Array:
        # Paired by draw, so that the standard error shows the gain from common random numbers.
        if other not in simulations:
            return np.array([np.nan])
        return p.missed.astype(float) - simulations[other].projections[p.dynamics].missed

    def factor(p: Projection, other: str) -> float | None:
        against = simulations.get(other)
        return conditioning_factor(
            p.rate, against.projections[p.dynamics].rate if against else None
        )

    root = np.sqrt(series.settings.draws)
    return table(
        _projections(simulations),
        **_KEY,
        status_quo_rate=series.status_quo_rate,
        risk=lambda p: p.missed.mean(),
        risk_se=lambda p: p.missed.std() / root,
        incremental_risk=lambda p: extra(p, NO_CLIMATE).mean(),
        incremental_risk_se=lambda p: extra(p, NO_CLIMATE).std() / root,
        risk_equivalent_rate=lambda p: p.rate,
        risk_equivalent_rate_se=lambda p: p.rate_se,
        conditioning_factor=lambda p: factor(p, NO_CLIMATE),
        baseline_conditioning_factor=lambda p: factor(p, BASELINE),
        catch_next_year=lambda p: None if p.rate is None else p.rate * series.start,
        share_outside_range=lambda p: (
            None if p.scenario == NO_CLIMATE else simulations[p.scenario].share_outside
        ),
        baseline_incremental_risk=lambda p: extra(p, BASELINE).mean(),
        baseline_incremental_risk_se=lambda p: extra(p, BASELINE).std() / root,
    )


def risk_by_rate_table(series: Series, simulations: _Simulations) -> pl.DataFrame:
    """Return the table `risk_by_rate`."""
    return table(
        _projections(simulations),
        **_KEY,
        exploitation_rate=lambda _: rate_grid(series),
        probability=lambda p: never_rising(p.by_rate),
        risk=lambda p: 1 - never_rising(p.by_rate),
        risk_se=lambda p: np.sqrt((x := never_rising(p.by_rate)) * (1 - x) / series.settings.draws),
    )


def projection_table(series: Series, simulations: _Simulations) -> pl.DataFrame:
    """Return the table `projection`."""

    def environment(p: Projection) -> Array:
        return simulations[p.scenario].drivers[:, 1] if series.variables else np.full(3, np.nan)

    return table(
        _projections(simulations),
        **_KEY,
        year=whole(_projected_years(series)),
        probability=lambda p: p.probability,
        **_band("biomass", lambda p: p.biomass),
        **_band("environment", environment),
        **_band("pb_ratio", lambda p: simulations[p.scenario].drivers[:, 0]),
    )


def environment_projection_table(series: Series, simulations: _Simulations) -> pl.DataFrame:
    """Return the table `environment_projection`."""
    return table(
        simulations if series.variables else [],
        scenario=text(lambda name: name),
        variable=text(np.array(series.variables)[:, None]),
        year=whole(_projected_years(series)),
        **_band("environment", lambda name: simulations[name].drivers[:, 1:]),
    )


def productivity_table(series: Series, model: Model | None) -> pl.DataFrame:
    """Return the table `productivity`."""
    residuals = model.residuals if model else np.nan
    return table(
        year=whole(series.year),
        biomass=series.biomass,
        catch=series.catch,
        environment=series.environment[:, 0] if series.variables else None,
        exploitation_rate=series.exploitation_rate,
        relative_biomass=series.biomass / series.objective,
        pb_ratio=series.pb_ratio,
        fitted_pb_ratio=series.pb_ratio - residuals,
        residual=residuals,
    )


def fit_table(series: Series, model: Model | None) -> pl.DataFrame:
    """Return the table `fit`."""
    settings, years = series.settings, series.settings.reference_years
    reference = series.known(series.exploitation_rate, years) if years else np.empty(0)
    return table(
        model=text(settings.model if series.variables else "avg"),
        distribution=text(settings.distribution),
        first_year=whole(series.year[0]),
        last_year=whole(series.year[-1]),
        horizon_year=whole(series.year[-1] + settings.horizon_years),
        edf=model and model.curve.edf,
        explained_deviance=model and explained_deviance(model, model.curve),
        residual_sd=model and model.curve.residual_sd,
        mean_pb_ratio=model and series.pb_ratio[series.paired].mean(),
        objective_biomass=series.objective,
        start_biomass=series.start,
        capacity_biomass=series.capacity,
        status_quo_rate=series.status_quo_rate,
        reference_rate=reference.mean() if len(reference) else None,
        acceptable_risk=settings.risk,
        draws=whole(settings.draws),
    )


def variables_table(series: Series, distribution: Distribution) -> pl.DataFrame:
    """Return the table `variables`."""
    return table(
        range(len(series.variables)),
        variable=text(lambda j: series.variables[j]),
        position=whole(lambda j: j + 1),
        mean=lambda j: distribution.mean[j],
        sd=lambda j: distribution.sd[j],
        minimum=lambda j: series.observed_environment[:, j].min(),
        maximum=lambda j: series.observed_environment[:, j].max(),
    )


def environment_table(
    series: Series, distribution: Distribution, model: Model | None
) -> pl.DataFrame:
    """Return each variable's observations, with P/B adjusted to the means of the others."""
    observed = series.environment.T
    return table(
        range(len(observed)),
        variable=text(lambda j: series.variables[j]),
        year=whole(series.year),
        environment=lambda j: observed[j],
        anomaly=lambda j: observed[j] - distribution.mean[j],
        partial_pb_ratio=lambda j: (
            model and model.curve(_alone(model, j, observed[j])) + model.residuals
        ),
    )


def curve_table(model: Model | None) -> pl.DataFrame:
    """Return the curve along each variable, to half the range of the data beyond either end."""
    position, lines = np.arange(-50, 151) / 100, []
    if model:
        t = stats.t.ppf(0.975, max(len(model.curve.residuals) - model.curve.edf, 1))
        for j, x in enumerate(model.series.environment[model.series.paired].T):
            grid = _alone(model, j, x.min() + np.ptp(x) * position)
            fitted, se = model.curve(grid), model.curve.se(grid)
            lines.append(_Line(model.series.variables[j], grid[:, j], fitted, se, t * se))
    return table(
        lines,
        variable=text(lambda line: line.variable),
        environment=lambda line: line.environment,
        pb_ratio=lambda line: line.fitted,
        pb_ratio_se=lambda line: line.se,
        pb_ratio_lower=lambda line: line.fitted - line.margin,
        pb_ratio_upper=lambda line: line.fitted + line.margin,
        extrapolated=flag((position < 0) | (position > 1)),
    )


def histogram_table(series: Series, simulations: _Simulations) -> pl.DataFrame:
    """Return the draws of P/B and of each variable, in bins that all scenarios share."""
    variables, edges = (None, *series.variables), []
    values = {
        (j, name): simulation.sample[:, j]
        for j in range(len(variables))
        for name, simulation in simulations.items()
        if j == 0 or name != NO_CLIMATE
    }
    for j in range(len(variables)) if simulations else ():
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
        share=lambda key: (
            np.histogram(values[key], _BINS, edges[key[0]][[0, -1]])[0] / len(values[key])
        ),
    )


def _band(name: str, percentiles: Callable[[Any], Array]) -> dict[str, Callable[[Any], Array]]:
    """Return the columns NAME_lower, NAME_median and NAME_upper of an item's percentiles."""
    return {
        f"{name}_lower": lambda item: percentiles(item)[0],
        f"{name}_median": lambda item: percentiles(item)[1],
        f"{name}_upper": lambda item: percentiles(item)[2],
    }


class _Line(NamedTuple):
    variable: str
    environment: Array
    fitted: Array
    se: Array
    margin: Array


def _interval(values: Array, estimate: float | None) -> Array:
    """Return the 5th and 95th percentiles, at least 0, widened to include the estimate."""
    if estimate is None:
        return np.full(2, np.nan)
    low, high = np.quantile(values, _PERCENTILES[::2])
    return np.array([min(low, estimate), max(high, estimate)]).clip(min=0)


def _alone(model: Model, variable: int, values: Array) -> Array:
    """Return these values of one variable, beside the means of the other variables."""
    mean = model.distribution.mean
    return np.where(np.arange(len(mean)) == variable, values[:, None], mean)


def _projections(simulations: _Simulations) -> list[Projection]:
    return [p for simulation in simulations.values() for p in simulation.projections.values()]


def _projected_years(series: Series) -> NDArray[np.int64]:
    years = series.settings.projection_years or series.settings.horizon_years
    return series.year[-1] + 1 + np.arange(years)
