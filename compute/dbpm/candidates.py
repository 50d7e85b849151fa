"""The catches of many candidate parameter sets at once, each run as a region of its own."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.fishing import Effort, closing_years, closure_year
from fishwell.compute.dbpm.forcing import Forcing, fill_drivers
from fishwell.compute.dbpm.kernel_state import KernelState
from fishwell.compute.dbpm.parameters import Parameters
from fishwell.compute.dbpm.schedule import schedule
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import Floats
from fishwell.compute.dbpm.sources import ArraySource, Source, in_blocks
from fishwell.compute.dbpm.validation import valid_cells, valid_closed_areas
from fishwell.compute.dbpm.warnings import COLLAPSE_MONTHS, COLLAPSED_G_M2

SURVIVAL_MARGIN = 1.1
"""The best fit is often close to a collapse, and the run must not cross that line."""
_CELL_MONTHS_PER_CALL = 2_000_000
_CELLS_AT_ONCE = 200_000


class Candidates:
    """Runs one region's cells, or its strata, through the spin-up and the years."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        effort: Effort,
        base: Parameters,
        closed_areas: pl.DataFrame | None,
        threads: int,
    ) -> None:
        self.source, self.effort, self.base, self.threads = source, effort, base, threads
        self.cells = cells = valid_cells(
            source.cells, settings.model_copy(update={"area_km2": None})
        )
        self._constants = settings.constants
        self._plan = plan = schedule(source.months, settings, "The forcing")
        self.months = plan[-1].months
        self.years, self._year_starts = np.unique(np.asarray(self.months) // 12, return_index=True)
        self.year_lengths = np.diff(self._year_starts, append=len(self.months))

        dated = np.concatenate([np.asarray(part.months) + 12 * part.shift_years for part in plan])
        recorded = np.arange(len(dated)) >= len(dated) - len(self.months)
        self._effort, self._effort_years = (
            effort.totals(dated, recorded, cells, settings),
            effort.years_of(dated),
        )
        closed = valid_closed_areas(closed_areas, cells, effort.sectors)
        self._closing = closing_years(cells, effort.sectors, settings, base.max_depth_m, closed)
        self._closure_year = closure_year(dated, recorded, settings)
        n_closures = np.searchsorted(np.unique(self._closing), self._closure_year, side="right")
        self._closure_starts = np.flatnonzero(np.diff(n_closures)) + 1

        self._held = None
        if isinstance(source, ArraySource):
            self._rows = np.searchsorted(source.months, np.concatenate([p.months for p in plan]))
            self._held = self._as_drivers(Forcing(year=0, month=1, **source.arrays))

    def _as_drivers(self, forcing: Forcing) -> Floats:
        drivers = np.empty((5, *np.shape(forcing.tos)))
        fill_drivers(drivers, forcing, self.cells.depth, self._constants)
        return drivers

    def _drivers(self, n_cells: int) -> Iterator[Floats]:
        """Yield the kernel's drivers for all the months in order, some months at a time."""
        if self._held is None:
            blocks = [year for part in self._plan for year in in_blocks(part.months, 1)]
            for forcing, _ in self.source.read(blocks, self.threads > 1):
                yield self._as_drivers(forcing)
        else:
            stride = int(np.clip(_CELL_MONTHS_PER_CALL // n_cells, 12, 1200))
            for first in range(0, len(self._rows), stride):
                yield self._held.take(self._rows[first : first + stride], axis=1)

    def effort_density(self) -> Floats:
        """Return, by year and sector, the effort per km² of the cells open to the sector."""
        area = self.cells.area @ (self._closing > -np.inf)
        effort = np.maximum.reduceat(self._effort[-len(self.months) :, 0], self._year_starts)
        return np.divide(effort, area, out=np.zeros_like(effort), where=area > 0)

    def run(self, parameters: Parameters, settings: Settings) -> tuple[Floats, Floats]:
        """Return tonnes by candidate, year, sector and group; and which candidates are valid.

        A candidate is not valid if it diverges, or if one of its spectra collapses.
        """
        count, most = len(parameters.search_volume), _CELLS_AT_ONCE // len(self.cells.area) or 1
        parts = [
            self._run(parameters.take(np.s_[k : k + most]), settings) for k in range(0, count, most)
        ]
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def _run(self, parameters: Parameters, settings: Settings) -> tuple[Floats, Floats]:
        count, cells = len(parameters.search_volume), self.cells
        region, column = np.divmod(np.arange(count * len(cells.area)), len(cells.area))
        area, depth, closing = cells.area[column], cells.depth[column], self._closing[column]
        state = KernelState(
            settings, region, column, area, depth, parameters, self.effort.is_density
        )
        first, parts = 0, []
        for drivers in self._drivers(len(column)):
            if first == 0:
                state.start(drivers)
            end, starts = first + drivers.shape[1], self._closure_starts
            for low, high in pairwise([first, *starts[(starts > first) & (starts < end)], end]):
                state.open_to_fishing(self._closure_year[low] < closing)
                fleets = parameters.fleets(self._effort[low:high], self._effort_years[low:high])
                months = np.ascontiguousarray(drivers[:, low - first : high - first])
                parts.append(state.advance(months, fleets, self.threads).sums)
            first = end
        sums = np.concatenate(parts)[-len(self.months) :]

        with np.errstate(all="ignore"):
            recent = sums[-COLLAPSE_MONTHS:, :, :2].mean(axis=0).min(axis=1) / cells.area.sum()
            yearly = np.add.reduceat(sums, self._year_starts) / self.year_lengths[:, None, None]
        by_sector = yearly[..., kernel.SECTORS :].reshape(len(yearly), count, -1, 3)
        catch = by_sector[..., [kernel.PELAGIC_CATCH, kernel.BENTHIC_CATCH]]
        diverged = state.get("diverged").reshape(count, -1).any(axis=1)
        catch[:, diverged] = np.nan
        return catch.swapaxes(0, 1), ~diverged & (recent > SURVIVAL_MARGIN * COLLAPSED_G_M2)
