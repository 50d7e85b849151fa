"""The probability of meeting the objective, on a grid of shifts and exploitation rates."""

import numpy as np
import polars as pl

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.model import DYNAMICS, Model
from fishwell.compute.ccca.projection import never_rising
from fishwell.compute.frames import table, text

_DRAWS_AT_ONCE = 48_000


def surface_table(model: Model) -> pl.DataFrame:
    """Every point uses the same draws, so the surface is smooth even with few of them."""
    settings, grid = model.settings, model.settings.surface
    variable = grid.variable or settings.environment[0]
    column = settings.environment.index(variable)
    shifts = np.array(grid.shifts or model.distribution.sd[column] * np.linspace(-3, 3, 76))
    rates = np.array(grid.exploitation_rates or np.linspace(0, 0.5, 20))
    stocks = model.stocks(model.start, model.objective).values()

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
        return [never_rising(stock.probability(pb_ratio, rates)) for stock in stocks]

    together = max(1, _DRAWS_AT_ONCE // grid.draws)
    batches = [at(offsets[i : i + together]) for i in range(0, len(shifts), together)]
    probability = np.concatenate(batches, axis=1)

    return table(
        variable=text(variable),
        dynamics=text(np.array(DYNAMICS)[:, None, None]),
        shift=shifts[:, None],
        exploitation_rate=rates,
        probability=probability,
        probability_se=np.sqrt(probability * (1 - probability) / grid.draws),
    )
