"""The authors' projection of one scenario: its risk and its risk-equivalent rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.ccca import dynamics
from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.dynamics import Stock
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.scenarios import Climate, projected_years
from fishwell.compute.ccca.series import Series

_HISTOGRAM_VALUES = 100_000


@dataclass(frozen=True)
class Projection:
    """What one scenario gives under one dynamics."""

    scenario: str
    dynamics: str
    probability: Array
    """The share of draws that meet the objective in each year, at the status quo rate."""
    biomass: Array
    """The 5th, 50th and 95th percentiles, with a column for each year."""
    missed: NDArray[np.bool_]
    """Whether each draw misses the objective at the horizon."""
    rate: float | None
    rate_se: float | None
    by_rate: Array


@dataclass(frozen=True)
class Simulation:
    """What is kept of one scenario's draws."""

    projections: dict[str, Projection]
    drivers: Array
    """Percentiles by percentile, quantity and year. The quantities are P/B, then each variable."""
    sample: Array
    """Some draws of each year to the horizon, with a column for each of those quantities."""
    share_outside: float
    share_emptied: float
    """The share of draws with a P/B of −1 or less in some year."""


def rate_grid(series: Series) -> Array:
    """Return 51 rates from 0 to 0.5, or to a multiple of 0.5 for a very productive stock."""
    reach = 1.5 * max(series.status_quo_rate, series.pb_ratio[series.paired].mean())
    return np.arange(51) * max(1, np.ceil(reach / 0.5)) / 100


def simulate(model: Model, name: str, scenario: Climate | None) -> Simulation:
    """Project one scenario at the status quo rate, then search the rates at the horizon."""
    series, settings = model.series, model.series.settings
    observed = series.observed_environment
    horizon, draws = settings.horizon_years, settings.draws
    stocks = dynamics.stocks(series, series.start, series.objective)
    biomass = np.full((len(stocks), draws), series.start)
    pb_ratio, outside = np.empty((horizon, draws)), 0
    sample, bands, probability = [], [], []

    for t, (environment, p) in enumerate(model.future(scenario, projected_years(settings), draws)):
        for row, stock in zip(biomass, stocks.values(), strict=True):
            row[:] = stock.project(p[None], series.status_quo_rate, row)
        met = stock.meets(biomass)
        if t < horizon:
            pb_ratio[t], missed = p, ~met
            beyond = (environment < observed.min(axis=0)) | (environment > observed.max(axis=0))
            outside += int(beyond.any(axis=1).sum())
            some = slice(_HISTOGRAM_VALUES // horizon)
            sample.append(np.column_stack([p[some], environment[some]]))
        if t < (settings.projection_years or horizon):
            bands.append(percentiles(np.vstack([biomass, p, environment.T])))
            probability.append(met.mean(axis=1))

    by_year, projections = np.stack(bands, axis=-1), {}
    for i, (kind, stock) in enumerate(stocks.items()):
        rate = stock.risk_equivalent_rate(pb_ratio, settings.risk)
        projections[kind] = Projection(
            name,
            kind,
            np.array(probability)[:, i],
            by_year[:, i],
            missed[i],
            rate,
            None if rate is None else _rate_se(stock, pb_ratio, rate, settings.risk),
            stock.probability(pb_ratio, rate_grid(series)),
        )
    drivers = by_year[:, len(stocks) :]
    emptied = float(np.mean(pb_ratio.min(axis=0) <= -1))
    return Simulation(projections, drivers, np.vstack(sample), outside / pb_ratio.size, emptied)


def never_rising(probability: Array) -> Array:
    """Return the lowest probability at each rate or any lower one.

    A draw that overshoots the carrying capacity can end higher because it was fished. The yearly
    steps cause that, so it is no reason to fish.
    """
    return np.minimum.accumulate(probability, axis=-1)


def _rate_se(stock: Stock, pb_ratio: Array, rate: float, risk: float) -> float | None:
    """Return the rate's Monte Carlo error: that of its risk, divided by the slope of the risk."""
    if not np.ptp(pb_ratio, axis=1).any():
        return 0.0
    low, high = max(rate - 0.005, 0), rate + 0.005
    slope = -np.diff(stock.probability(pb_ratio, [low, high]))[0] / (high - low)
    return np.sqrt(risk * (1 - risk) / pb_ratio.shape[1]) / slope if slope > 0 else None


def percentiles(values: Array) -> Array:
    """Return the 5th, 50th and 95th percentiles along the last axis, as the first axis."""
    ranks = np.around(np.array([0.05, 0.5, 0.95]) * (values.shape[-1] - 1)).astype(int)
    return np.moveaxis(np.partition(values, ranks)[..., ranks], -1, 0)
