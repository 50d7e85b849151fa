"""Future climates: a draw e becomes mean + sd_multiplier (e − mean) + shift + trend × t."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.settings import Scenario, Settings


@dataclass(frozen=True)
class Climate:
    """What a scenario does to the draws. `offsets` has a row a year and a column a variable."""

    spread: Array
    offsets: Array

    def apply(self, draws: Array, year: int) -> Array:
        return draws * self.spread + self.offsets[year]


def projected_years(settings: Settings) -> int:
    return max(settings.horizon_years, settings.projection_years or 0)


def climate(
    scenario: Scenario, mean: Array, settings: Settings, path: pl.DataFrame | None = None
) -> Climate:
    """A scenario's climate. A climate model's path stands in for the mean that is added back."""

    def by_variable(setting: str) -> Array:
        value, default = getattr(scenario, setting), Scenario.model_fields[setting].default
        if isinstance(value, dict):
            return np.array([value.get(name, default) for name in settings.environment])
        return np.full(len(mean), value)

    t = np.arange(1, projected_years(settings) + 1)[:, None]
    centre = np.tile(mean, (len(t), 1))
    for j, name in enumerate(settings.environment):
        if path is not None and name in path.columns:
            centre[:, j] = path[name].to_numpy()
    spread = by_variable("sd_multiplier")
    return Climate(spread, centre - spread * mean + by_variable("shift") + by_variable("trend") * t)
