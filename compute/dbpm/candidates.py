"""The catches of many candidate parameter sets at once, each run as a region of its own."""

import numpy as np

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.fishing import Effort, Parameters, max_depths
from fishwell.compute.dbpm.forcing import Forcing, fill_drivers
from fishwell.compute.dbpm.kernel_state import KernelState
from fishwell.compute.dbpm.schedule import schedule
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import Floats
from fishwell.compute.dbpm.strata import Record
from fishwell.compute.dbpm.warnings import COLLAPSE_MONTHS, COLLAPSED_G_M2

SURVIVAL_MARGIN = 1.1
"""The best fit often lies against collapse, and the full run must stay on the right side."""
_MONTHS_A_CALL = 1200


class Candidates:
    """Runs one region's strata through its spin-up and years."""

    def __init__(self, record: Record, settings: Settings, effort: Effort, threads: int) -> None:
        self.record, self.effort, self.threads = record, effort, threads
        self.max_depth = max_depths(settings, [record.region], effort.sectors)
        *spinup, self.months = schedule(record.months, settings, "The forcing")
        months = np.concatenate([*spinup, self.months])
        self.years, self._year_starts = np.unique(np.asarray(self.months) // 12, return_index=True)
        self._rows = np.searchsorted(record.months, months)
        self._creep_years = months // 12 - effort.first_year

        self._effort = effort.monthly(months, [record.region])
        self._effort *= record.area.sum() if effort.is_density else 1
        if settings.spinup and not settings.spinup.fished:
            self._effort[: -len(self.months)] = 0
        tos, tob, intercept, slope, export = record.values
        forcing = Forcing(
            year=0, tos=tos, tob=tob, intercept=intercept, slope=slope, export_ratio=export
        )
        self._drivers = np.empty(record.values.shape)
        fill_drivers(self._drivers, forcing, record.depth, settings.constants)

    def effort_density(self) -> Floats:
        """By year and sector, the effort on a km² of the strata that are open to the sector."""
        area = (self.record.depth < self.max_depth.T) @ self.record.area
        effort = np.maximum.reduceat(self._effort[-len(self.months) :, 0], self._year_starts)
        return np.divide(effort, area, out=np.zeros_like(effort), where=area > 0)

    def run(self, parameters: Parameters, settings: Settings) -> tuple[Floats, Floats]:
        """Tonnes by candidate, year, sector and group; and which neither diverged nor collapsed."""
        count, record = len(parameters.search_volume), self.record
        region, column = np.divmod(np.arange(count * len(record.area)), len(record.area))
        area, depth = record.area[column], record.depth[column]
        state = KernelState(
            settings, region, column, area, depth, parameters, self.effort.is_density
        )
        recorded, parts = len(self._rows) - len(self.months), []
        for first in range(0, len(self._rows), _MONTHS_A_CALL):
            part = slice(first, first + _MONTHS_A_CALL)
            drivers = self._drivers.take(self._rows[part], axis=1)
            if first == 0:
                state.start(drivers, self.max_depth.repeat(count, axis=0))
            fleets = parameters.fleets(self._effort[part], self._creep_years[part], self.max_depth)
            parts.append(
                state.advance(drivers, fleets, self.threads)[0][max(recorded - first, 0) :]
            )
        sums = np.concatenate(parts)

        with np.errstate(all="ignore"):
            recent = sums[-COLLAPSE_MONTHS:, :, :2].mean(axis=0).min(axis=1) / record.area.sum()
            lengths = np.diff(self._year_starts, append=len(sums))
            yearly = np.add.reduceat(sums, self._year_starts) / lengths[:, None, None]
        by_sector = yearly[..., kernel.SECTORS :].reshape(len(yearly), count, -1, 3)
        catch = by_sector[..., [kernel.PELAGIC_CATCH, kernel.BENTHIC_CATCH]]
        diverged = state.get("diverged").reshape(count, -1).any(axis=1)
        catch[:, diverged] = np.nan
        return catch.swapaxes(0, 1), ~diverged & (recent > SURVIVAL_MARGIN * COLLAPSED_G_M2)
