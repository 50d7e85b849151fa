"""The parameters that a calibration estimates, each mapped onto 0 to 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishwell.compute.dbpm.fishing import Effort
from fishwell.compute.dbpm.settings import Calibration, Constants
from fishwell.compute.dbpm.sizes import Floats, first_bin

RELATIVE_EFFORT = (0.1, 1 + 1e-9)
"""An `effort` column that peaks in this range is taken as relative to its maximum."""


@dataclass(frozen=True)
class FreeParameter:
    """One number to estimate, of one sector and group where it has them."""

    name: str
    sector: int | None
    group: int | None
    low: float
    high: float
    constants: Constants

    @property
    def ends(self) -> tuple[float, float]:
        """Its bounds on the scale that is searched: a logarithm, a bin or the value itself."""
        low, high = self.low, self.high
        if self.name == "search_volume":
            return np.log(low), np.log(high)
        if self.name == "min_weight_g":
            return tuple(first_bin(np.log10([low, high]), self.constants).astype(float))
        return low, high

    @property
    def width(self) -> float:
        return self.ends[1] - self.ends[0]

    def for_the_model(self, x: Any) -> Any:
        """Return the value that `Parameters.put` takes."""
        value = self.ends[0] + x * self.width
        return np.exp(value) if self.name == "search_volume" else value

    def estimate(self, x: float) -> float:
        """Return the value in the setting's unit. A weight is that of the smallest bin caught."""
        value = self.for_the_model(x)
        if self.name == "min_weight_g":
            size = self.constants.consumer_min_size + self.constants.bin_width * round(value)
            value = 10 ** round(size, 12)
        return float(np.clip(value, self.low, self.high))

    def rate(self, x: float) -> float:
        """Return d estimate / dx."""
        if self.name == "min_weight_g":
            return self.estimate(x) * self.width * self.constants.bin_width * np.log(10)
        return self.width * (self.estimate(x) if self.name == "search_volume" else 1)

    def tolerance(self, x: float, effect: float) -> float:
        """Return how uncertain x may be and still count as known, given its `effect` on the catch.

        A factor 2 in search volume or weight; 0.01 in creep; in catchability its own size, or, near
        0, what would change the catch by a tenth. Never more than a quarter of the range.
        """
        if self.name == "catchability":
            return min(0.25, max(self.estimate(x) / self.width, 0.1 / max(effect, 1e-100)))
        allowed = 0.01 if self.name == "creep" else np.log(2) * self.estimate(x)
        return min(0.25, allowed / max(self.rate(x), 1e-100))


def free_parameters(
    calibration: Calibration, constants: Constants, effort: Effort, region: str, peaks: Floats
) -> list[FreeParameter]:
    """Return what to estimate. `peaks` is each sector's highest effort per km², or 0 for none."""
    bounds, sectors = calibration.bounds, np.flatnonzero(peaks).tolist()
    highest = np.nanmax(effort.rates[:, effort.regions.index(region)])
    relative = effort.is_density and RELATIVE_EFFORT[0] <= highest <= RELATIVE_EFFORT[1]
    wanted: dict[str, list[tuple[int | None, int | None, tuple[float, float]]]] = {
        "search_volume": [(None, None, bounds.search_volume)],
        "catchability": [
            (sector, group, bounds.catchability or (0.0, 1.0 if relative else 1 / peaks[sector]))
            for sector in sectors
            for group in (0, 1)
        ],
        "creep": [(sector, None, bounds.creep) for sector in sectors],
        "min_weight_g": [(None, group, bounds.min_weight_g) for group in (0, 1)],
    }
    return [
        FreeParameter(name, sector, group, *ends, constants)
        for name, rows in wanted.items()
        if name in calibration.estimate
        for sector, group, ends in rows
    ]
