"""Effort by region, sector and month, and the parameters that turn it into fishing mortality."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.settings import Constants, Sector, Settings
from fishwell.compute.dbpm.sizes import GROUPS, Floats, first_bin

HIGH_SEAS = "0"
ARTISANAL, ARTISANAL_DEPTH_M = "artisanal", 200.0
DEFAULT_SEARCH_VOLUME = 0.2


@dataclass(frozen=True, eq=False)
class Effort:
    """Yearly rates of effort, as an array by period, region and sector."""

    regions: list[str]
    sectors: list[str]
    first_year: int
    rates: Floats
    is_density: bool
    """Whether the rates are per km², and by month, as in a forcing table's `effort` column."""

    @classmethod
    def of(cls, table: pl.DataFrame) -> Self:
        """Add up valid rows of region, sector, year, and effort or month and effort_per_km2."""
        is_density = "effort_per_km2" in table.columns
        regions, sectors = (sorted(set(table[name].to_list())) for name in ("region", "sector"))
        years = table["year"].to_numpy()
        period = years - years.min()
        if is_density:
            period = period * 12 + table["month"].to_numpy() - 1
        rates = np.zeros((period.max() + 1, len(regions), len(sectors)))
        at = period, codes(table["region"], regions), codes(table["sector"], sectors)
        # In order of size, so that a sum does not depend on the order of the rows.
        values = table["effort_per_km2" if is_density else "effort"].to_numpy()
        order = np.argsort(values)
        np.add.at(rates, tuple(index[order] for index in at), values[order])
        return cls(regions, sectors, int(years.min()), rates, is_density)

    def monthly(self, months: Any, regions: list[str]) -> Floats:
        """The rates in these months and regions. Where the table has no row they are 0."""
        period = np.asarray(months) - 12 * self.first_year
        period = period if self.is_density else period // 12
        known = {name: k for k, name in enumerate(self.regions)}
        column = np.array([known.get(name, -1) for name in regions])
        if not self.sectors:
            return np.zeros((len(period), len(regions), 0))
        given = ((period >= 0) & (period < len(self.rates)))[:, None] & (column >= 0)
        return self.rates.take(period, axis=0, mode="clip")[:, column] * given[..., None]


def codes(column: pl.Series, names: list[str]) -> Any:
    """The position in `names` of each value."""
    if len(names) == 1:
        return np.zeros(len(column), np.int64)
    position = {name: k for k, name in enumerate(names)}
    return np.array([position[name] for name in column.to_list()], np.int64)


def max_depths(settings: Settings, regions: list[str], sectors: list[str]) -> Floats:
    """By region and sector, the depth that a cell must be under to be fished; 0 if none may be."""
    depths = np.full((len(regions), len(sectors)), np.inf)
    for k, name in enumerate(sectors):
        sector = settings.sectors.get(name, Sector())
        depths[:, k] = sector.max_depth_m or (ARTISANAL_DEPTH_M if name == ARTISANAL else np.inf)
        if not (name != ARTISANAL if sector.high_seas is None else sector.high_seas):
            depths[np.array(regions) == HIGH_SEAS, k] = 0
    return depths


@dataclass(frozen=True, eq=False)
class Parameters:
    """What calibration can change. The first axis is the region, or the candidate."""

    search_volume: Floats
    catchability: Floats
    """Then by sector and group."""
    creep: Floats
    """Then by sector."""
    first_caught: Floats
    """Then by group: the bin of `min_weight_g`."""

    @classmethod
    def of(cls, settings: Settings, sectors: list[str], count: int) -> Self:
        """The settings' values, `count` times."""
        catchability, creep = np.zeros((count, len(sectors), 2)), np.zeros((count, len(sectors)))
        for k, name in enumerate(sectors):
            sector = settings.sectors.get(name, Sector())
            creep[:, k] = sector.creep
            if given := sector.catchability or settings.catchability:
                catchability[:, k] = given.pelagic, given.benthic
        weights = [settings.min_weight_g.pelagic, settings.min_weight_g.benthic]
        search_volume = np.full(count, settings.search_volume or DEFAULT_SEARCH_VOLUME, np.float64)
        first_caught = first_bin(np.log10(weights), settings.constants).astype(np.float64)
        return cls(search_volume, catchability, creep, np.tile(first_caught, (count, 1)))

    def put(self, rows: Any, name: str, sector: int | None, group: int | None, value: Any) -> None:
        """Set one parameter, of the sector and group that it has. A weight is given as its bin."""
        values = self.first_caught if name == "min_weight_g" else getattr(self, name)
        values[(rows, *(k for k in (sector, group) if k is not None))] = value

    def take_estimates(
        self, table: pl.DataFrame, regions: list[str], sectors: list[str], constants: Constants
    ) -> None:
        """Put in the rows of a `calibration` table that are for these regions and sectors."""
        rows = table.select("region", "parameter", "sector", "functional_group", "estimate").rows()
        for region, name, sector, group, value in rows:
            if region in regions and sector in (None, *sectors):
                self.put(
                    regions.index(region),
                    name,
                    None if sector is None else sectors.index(sector),
                    None if group is None else GROUPS.index(group),
                    first_bin(np.log10(value), constants) if name == "min_weight_g" else value,
                )

    def fleets(self, effort: Floats, years: Any, max_depth: Floats) -> Floats:
        """The kernel's table, from total effort by month and the years since creep began."""
        fleets = np.empty((len(effort), *self.creep.shape, 4))
        distinct, which = np.unique(np.maximum(years, 0), return_inverse=True)
        gain = (1 + self.creep) ** distinct[:, None, None]
        fleets[..., kernel.EFFORT], fleets[..., kernel.MAX_DEPTH] = effort, max_depth
        for group, at in enumerate((kernel.ON_PELAGIC, kernel.ON_BENTHIC)):
            fleets[..., at] = (gain * self.catchability[..., group])[which]
        return fleets
