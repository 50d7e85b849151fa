"""Effort by region, sector and month, and the cells that each sector may fish."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from fishwell.compute.dbpm.cells import ALL, Cells
from fishwell.compute.dbpm.settings import Sector, Settings
from fishwell.compute.dbpm.sizes import Floats

HIGH_SEAS = "0"
ARTISANAL_DEPTH_M = 200.0


@dataclass(frozen=True, eq=False)
class Effort:
    """Yearly rates of effort, as an array by period, region and sector."""

    regions: list[str]
    sectors: list[str]
    first_year: int
    rates: Floats
    """NaN where the table has no row."""
    is_density: bool = False
    """Whether the rates are per km², and by month, as in a forcing table's effort column."""
    is_held: bool = False
    """Whether the last year's rates continue in later years."""

    @classmethod
    def of(cls, table: pl.DataFrame, is_held: bool) -> Self:
        """Add up valid rows of region, sector, year, and effort or month and effort_per_km2.

        Rows that are part of a larger table give its years as `first_year` and `last_year`.
        """
        is_density = "effort_per_km2" in table.columns
        regions, sectors = (sorted(set(table[name].to_list())) for name in ("region", "sector"))
        years = np.concatenate([c.to_numpy() for c in table if c.name.endswith("year")])
        period, count = table["year"].to_numpy() - years.min(), np.ptp(years) + 1
        if is_density:
            period, count = period * 12 + table["month"].to_numpy() - 1, count * 12
        rates = np.full((count, len(regions), len(sectors)), np.nan)
        at = period, codes(table["region"], regions), codes(table["sector"], sectors)
        rates[at] = 0
        # In order of size, so that a sum does not depend on the order of the rows.
        values = table["effort_per_km2" if is_density else "effort"].to_numpy()
        order = np.argsort(values)
        np.add.at(rates, tuple(index[order] for index in at), values[order])
        return cls(
            regions, sectors, int(years.min()), rates, is_density, is_held and not is_density
        )

    @property
    def last_year(self) -> int:
        """The last year of the table."""
        return self.first_year + len(self.rates) // (12 if self.is_density else 1) - 1

    def years_of(self, months: Any) -> Any:
        """Return the year whose effort and catchability apply in each month."""
        years = np.asarray(months) // 12
        return np.minimum(years, self.last_year) if self.is_held else years

    def monthly(self, months: Any, regions: list[str]) -> Floats:
        """Return the rates in these months and regions. Where the table has no row they are 0."""
        period = self.years_of(months) - self.first_year
        period = period * 12 + np.asarray(months) % 12 if self.is_density else period
        known = {name: k for k, name in enumerate(self.regions)}
        column = np.array([known.get(name, -1) for name in regions])
        if not self.sectors:
            return np.zeros((len(period), len(regions), 0))
        given = ((period >= 0) & (period < len(self.rates)))[:, None] & (column >= 0)
        rates = self.rates.take(period, axis=0, mode="clip")[:, column]
        return np.where(given[..., None] & (rates > 0), rates, 0)

    def totals(self, months: Any, recorded: Any, cells: Cells, settings: Settings) -> Floats:
        """Return the effort on the whole of each region, by month, region and sector."""
        effort = self.monthly(months, cells.regions)
        if self.is_density:
            effort *= cells.by_region(cells.area)[:, None]
        if settings.spinup and not settings.spinup.fished:
            effort *= np.reshape(recorded, (-1, 1, 1))
        return effort


def codes(column: pl.Series, names: list[str]) -> Any:
    """Return the position in `names` of each value."""
    if len(names) == 1:
        return np.zeros(len(column), np.int64)
    position = {name: k for k, name in enumerate(names)}
    return np.array([position[name] for name in column.to_list()], np.int64)


def artisanal_sector(sectors: list[str]) -> str:
    """Return the name of the artisanal sector. The Fish-MIP protocol has the codes A and I."""
    return "a" if sectors == ["a", "i"] else "artisanal"


def industrial_sectors(sectors: list[str]) -> list[int]:
    """Return the positions of the sectors in `tic`. A run without sectors counts as industrial."""
    names = ("i",) if sectors == ["a", "i"] else ("industrial", ALL)
    return [k for k, name in enumerate(sectors) if name in names]


def avoids_high_seas(settings: Settings, sectors: list[str], name: str) -> bool:
    """Return whether a sector stays out of region 0."""
    given = settings.sectors.get(name, Sector()).high_seas
    return name == artisanal_sector(sectors) if given is None else not given


def closing_years(
    cells: Cells,
    sectors: list[str],
    settings: Settings,
    max_depth: Floats,
    closed_areas: pl.DataFrame | None,
) -> Floats:
    """Return, by cell and sector, the first year in which the sector may not fish the cell.

    It is minus infinity where the cell is too deep or on the high seas, and infinity where the
    cell stays open. `max_depth` is by region and sector.
    """
    high_seas = (np.array(cells.regions) == HIGH_SEAS)[cells.region, None]
    avoids = np.array([avoids_high_seas(settings, sectors, name) for name in sectors], bool)
    eligible = (cells.depth[:, None] < max_depth[cells.region]) & ~(high_seas & avoids)
    years = np.where(eligible, np.inf, -np.inf)
    if closed_areas is None or cells.lat is None or cells.lon is None:
        return years
    places = place_codes(cells.lat, cells.lon)
    for (sector, year), rows in closed_areas.group_by("sector", "from_year"):
        inside = np.isin(places, place_codes(rows["lat"].to_numpy(), rows["lon"].to_numpy()))
        at = inside[:, None] & np.array([sector in (ALL, name) for name in sectors], bool)
        years[at] = np.minimum(years[at], -np.inf if year is None else year)
    return years


def place_codes(lat: Floats, lon: Floats) -> Any:
    """Return a whole number for each position, to 0.0001°, in either convention of longitude."""
    north, east = (np.round(degrees * 1e4 + 0.01).astype(np.int64) for degrees in (lat, lon))
    return north * 3_600_000 + east % 3_600_000


def closure_year(months: Any, recorded: Any, settings: Settings) -> Any:
    """Return the year whose closed areas apply in each month.

    Years that a spin-up repeats stand for the time before both them and the run.
    """
    years, spinup = np.asarray(months) // 12, settings.spinup
    if not spinup or spinup.from_year:
        return years
    return np.where(recorded, years, min(spinup.years[0], (settings.years or spinup.years)[0]) - 1)
