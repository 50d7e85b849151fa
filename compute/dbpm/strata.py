"""A region's forcing, averaged over a few depth strata, on which a calibration can search."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.dbpm.fishing import ARTISANAL_DEPTH_M
from fishwell.compute.dbpm.forcing import SPECTRUM, Forcing, pivots, spectrum_of
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import Floats
from fishwell.compute.dbpm.sources import ArraySource, Source
from fishwell.compute.dbpm.validation import valid_cells, valid_parameters
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import table, text
from fishwell.compute.wording import month_name

SLOPE_DEPTH_M = 1000.0
"""Below this depth, predators almost ignore the benthos."""
_MOST_CELL_MONTHS_KEPT = 4_000_000
_VARIABLES = ("tos", "tob", *SPECTRUM)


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
    grid: Source | None = None
    """The forcing of every cell, if it can be had."""

    def strata(self) -> ArraySource:
        """Return the strata as the cells of a forcing."""
        cells = table(region=text(self.region), depth_m=self.depth, area_km2=self.area)
        return ArraySource(cells, self.months, dict(zip(_VARIABLES, self.values, strict=True)))


class Strata:
    """Averages forcing, by area, over each region's shelf, slope and deep sea.

    Every `max_depth_m`, of the settings or of `parameters`, is an edge too, so that a stratum is
    either open to a sector or closed. Up to 4 million cell-months, each cell's own forcing is kept
    as well, so that `calibrate` can finish on the full grid.
    """

    def __init__(
        self, cells: pl.DataFrame, settings: Settings, parameters: pl.DataFrame | None = None
    ) -> None:
        self._settings = settings
        self._cells = at = valid_cells(cells, settings)
        limits = {sector.max_depth_m for sector in settings.sectors.values() if sector.max_depth_m}
        if (given := valid_parameters(parameters, at.regions)) is not None:
            rows = given.filter(pl.col("region").is_in([ALL, *at.regions]), parameter="max_depth_m")
            limits |= set(rows["value"])
        edges = sorted({ARTISANAL_DEPTH_M, SLOPE_DEPTH_M, *limits})
        key = at.region * (len(edges) + 1) + np.searchsorted(edges, at.depth, side="right")
        _, first, self._stratum = np.unique(key, return_index=True, return_inverse=True)
        self._region = at.region[first]
        self._area = np.bincount(self._stratum, at.area).astype(np.float64)
        self._weight = at.area / self._area[self._stratum]
        self._months: list[int] = []
        self._values: list[Floats] = []
        self._by_cell: list[Floats] = []

    def _mean(self, values: Floats) -> Any:
        months, strata = len(values), len(self._area)
        key = np.arange(months)[:, None] * strata + self._stratum
        return np.bincount(key.ravel(), (values * self._weight).ravel()).reshape(months, strata)

    def add(self, forcing: Forcing) -> None:
        """Add more months, each once. They must cover the run and the years of its spin-up."""
        self._cells.check(forcing)
        if again := set(forcing.months) & set(self._months):
            raise MethodError(f"The forcing has {month_name(min(again))} twice. Give it once.")
        intercept, slope, export, _ = spectrum_of(
            forcing, self._cells.depth, self._settings.constants
        )
        self._months += forcing.months
        if len(self._months) * len(self._weight) > _MOST_CELL_MONTHS_KEPT:
            self._by_cell.clear()
        else:
            self._by_cell.append(np.stack([forcing.tos, forcing.tob, intercept, slope, export]))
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

    def region(self, name: str) -> Record:
        """Return all that has been added for one region."""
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
        months, grid = sorted(self._months), None
        if self._by_cell:
            own = cells.region == cells.regions.index(name)
            arrays = np.concatenate([part[..., own] for part in self._by_cell], axis=1)[:, order]
            columns = {
                "depth_m": cells.depth,
                "area_km2": cells.area,
                "lat": cells.lat,
                "lon": cells.lon,
            }
            rows = table(
                region=text(name), **{n: v[own] for n, v in columns.items() if v is not None}
            )
            grid = ArraySource(rows, months, dict(zip(_VARIABLES, arrays, strict=True)))
        area = self._area[chosen]
        return Record(
            name, cells.regions, area, depth, cells.has_area, months, values[:, order], grid
        )
