"""The probability of meeting the objective, on a grid of shifts and exploitation rates."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.dynamics import DYNAMICS, stocks
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import never_rising
from fishwell.compute.frames import table, text

_DRAWS_AT_ONCE = 48_000


class _Surface(NamedTuple):
    variable: str
    mean: float
    shifts: Array
    rates: Array
    probability: Array
    draws: int


def surface_table(model: Model | None) -> pl.DataFrame:
    """Return the table `surface`. It is empty without a curve of the environment."""
    return table(
        [_surface(model)] if model and model.series.variables else [],
        variable=text(lambda s: s.variable),
        dynamics=text(np.array(DYNAMICS)[:, None, None]),
        shift=lambda s: s.shifts[:, None],
        environment=lambda s: s.mean + s.shifts[:, None],
        exploitation_rate=lambda s: s.rates,
        probability=lambda s: s.probability,
        probability_se=lambda s: np.sqrt(s.probability * (1 - s.probability) / s.draws),
    )


def _surface(model: Model) -> _Surface:
    """Every point uses the same draws, so the surface is smooth even with few of them."""
    series, settings, grid = model.series, model.series.settings, model.series.settings.surface
    variable = grid.variable or settings.environment[0]
    column = settings.environment.index(variable)
    shifts = np.array(grid.shifts or model.distribution.sd[column] * np.linspace(-3, 3, 76))
    rates = np.array(grid.exploitation_rates or np.linspace(0, 0.5, 20))
    both = stocks(series, series.start, series.objective).values()

    years = []
    for year in range(settings.horizon_years):
        environment, positions = model.draw_year(year, grid.draws)
        years.append((environment, model.noise(model.curve, positions)))
    offsets = np.outer(shifts, np.arange(len(settings.environment)) == column)

    def at(offsets: Array) -> list[Array]:
        pb_ratio = np.empty((len(years), len(offsets), grid.draws))
        for year, (environment, noise) in enumerate(years):
            shifted = (environment + offsets[:, None]).reshape(-1, offsets.shape[1])
            pb_ratio[year] = model.curve(shifted).reshape(len(offsets), -1) + noise
        return [never_rising(stock.probability(pb_ratio, rates)) for stock in both]

    together = max(1, _DRAWS_AT_ONCE // grid.draws)
    batches = [at(offsets[i : i + together]) for i in range(0, len(shifts), together)]
    probability = np.concatenate(batches, axis=1)
    mean = model.distribution.mean[column]
    return _Surface(variable, mean, shifts, rates, probability, grid.draws)
