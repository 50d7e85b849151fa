"""A region's forcing, averaged over a few depth strata, on which it can be calibrated quickly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm.fishing import ARTISANAL_DEPTH_M
from fishwell.compute.dbpm.forcing import Forcing, pivots, spectrum_of
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import Floats
from fishwell.compute.dbpm.validation import valid_cells
from fishwell.compute.errors import MethodError
from fishwell.compute.wording import month_name

SLOPE_DEPTH_M = 1000.0
"""Below this, predators all but ignore the benthos."""


@dataclass(frozen=True, eq=False)
class Record:
    """One region's strata and their forcing, for `calibrate`. Its fields are private."""

    region: str
    regions: list[str]
    """All the regions that it was recorded with."""
    area: Floats
    depth: Floats
    has_area: bool
    months: list[int]
    values: Floats
    """tos, tob, intercept, slope and export ratio, by month and stratum."""


class Strata:
    """Averages forcing, by area, over each region's shelf, slope and deep sea.

    Every sector's `max_depth_m` is an edge too, so that a stratum is open to it or closed.
    """

    def __init__(self, cells: pl.DataFrame, settings: Settings) -> None:
        self._settings = settings
        self._cells = at = valid_cells(cells, settings)
        limits = {sector.max_depth_m for sector in settings.sectors.values() if sector.max_depth_m}
        edges = sorted({ARTISANAL_DEPTH_M, SLOPE_DEPTH_M, *limits})
        key = at.region * (len(edges) + 1) + np.searchsorted(edges, at.depth, side="right")
        _, first, self._stratum = np.unique(key, return_index=True, return_inverse=True)
        self._region = at.region[first]
        self._area = np.bincount(self._stratum, at.area).astype(np.float64)
        self._weight = at.area / self._area[self._stratum]
        self._months: list[int] = []
        self._values: list[Floats] = []

    def _mean(self, values: Floats) -> Any:
        months, strata = len(values), len(self._area)
        key = np.arange(months)[:, None] * strata + self._stratum
        return np.bincount(key.ravel(), (values * self._weight).ravel()).reshape(months, strata)

    def add(self, forcing: Forcing) -> None:
        """Take in more months, each once. They must cover the run and the years of its spin-up."""
        self._cells.check(forcing)
        if again := set(forcing.months) & set(self._months):
            raise MethodError(f"The forcing has {month_name(min(again))} twice. Give it once.")
        intercept, slope, export = spectrum_of(forcing, self._cells.depth, self._settings.constants)
        # The mean of the plankton itself, not of its logarithm, which would be less.
        x_small, x_large = pivots(self._settings.constants)
        small, large = (
            np.log10(self._mean(np.exp(np.log(10) * (intercept + slope * x))))
            for x in (x_small, x_large)
        )
        slope = (large - small) / (x_large - x_small)
        tos, tob = (self._mean(np.asarray(values)) for values in (forcing.tos, forcing.tob))
        self._values.append(
            np.stack([tos, tob, large - slope * x_large, slope, self._mean(export)])
        )
        self._months += forcing.months

    def region(self, name: str) -> Record:
        """All that has been added for one region."""
        cells = self._cells
        if name not in cells.regions or not self._months:
            raise MethodError(f"No forcing has been added for region {name}.")
        chosen = np.flatnonzero(self._region == cells.regions.index(name))
        # Rounding in a mean must not carry a stratum over a sector's limit.
        inside = [cells.depth[self._stratum == stratum] for stratum in chosen]
        depth = self._mean(cells.depth[None])[0, chosen]
        depth = np.clip(depth, [part.min() for part in inside], [part.max() for part in inside])
        values = np.concatenate([part[..., chosen] for part in self._values], axis=1)
        order = np.argsort(self._months)
        area, months = self._area[chosen], sorted(self._months)
        return Record(name, cells.regions, area, depth, cells.has_area, months, values[:, order])
