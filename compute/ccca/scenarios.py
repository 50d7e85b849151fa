"""Future climates: a draw e becomes mean + sd_multiplier (e − mean) + shift + trend × t."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE, Scenario, Settings


@dataclass(frozen=True)
class Climate:
    """What a scenario does to the draws. The last axis of each array is the variables."""

    spread: Array
    offsets: Array
    """A row for each projected year."""
    has_path: NDArray[np.bool_]

    def apply(self, draws: Array, year: int) -> Array:
        return draws * self.spread + self.offsets[year]


def projected_years(settings: Settings) -> int:
    """Return the number of years to simulate."""
    return max(settings.horizon_years, settings.projection_years or 0)


def climates(
    mean: Array, settings: Settings, paths: Mapping[str, Mapping[str, Array]]
) -> dict[str, Climate | None]:
    """Return every scenario by name. `no_climate` is None, and is alone if there is no variable."""
    scenarios = {BASELINE: Scenario(), **settings.scenarios} if len(mean) else {}
    return {NO_CLIMATE: None} | {
        name: climate(scenario, mean, settings, paths.get(name, {}))
        for name, scenario in scenarios.items()
    }


def climate(
    scenario: Scenario, mean: Array, settings: Settings, path: Mapping[str, Array]
) -> Climate:
    """Return a scenario's climate. A climate model's path replaces the mean that is added back."""

    def by_variable(setting: str) -> Array:
        value, default = getattr(scenario, setting), Scenario.model_fields[setting].default
        if isinstance(value, dict):
            return np.array([value.get(name, default) for name in settings.environment])
        return np.full(len(mean), value)

    t = np.arange(1, projected_years(settings) + 1)[:, None]
    centre = np.tile(mean, (len(t), 1))
    for name, values in path.items():
        centre[:, settings.environment.index(name)] = values
    spread = by_variable("sd_multiplier")
    offsets = centre - spread * mean + by_variable("shift") + by_variable("trend") * t
    return Climate(spread, offsets, np.array([name in path for name in settings.environment]))
