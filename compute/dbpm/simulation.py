"""A run that takes its forcing a few months at a time, and can be saved and resumed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.cells import Cells
from fishwell.compute.dbpm.fishing import closing_years, closure_year, industrial_sectors
from fishwell.compute.dbpm.forcing import Forcing, fill_drivers
from fishwell.compute.dbpm.kernel_state import KernelState, in_threads
from fishwell.compute.dbpm.parameters import Parameters
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import Floats, class_edges, first_bin
from fishwell.compute.dbpm.validation import (
    valid_cells,
    valid_closed_areas,
    valid_effort,
    valid_parameters,
)
from fishwell.compute.errors import MethodError
from fishwell.compute.threads import available_threads
from fishwell.compute.wording import month_name

FIELDS = ("tcb", "tpb", "tdb", "tc", "tpc", "tdc", "tic", "tcblog10", "tclog10")
MAPPED = ("sum_pelagic", "sum_benthic", "sum_catch", "sum_effort")
DECADE = 120
_HISTORY = ("sums", "classes", "spectra", "maps")
_FORCING_VALUES_PER_TASK = 16_384
_CELL_MONTHS_PER_CALL = 2_500_000


@dataclass(frozen=True, eq=False)
class Totals:
    """What a simulation has recorded, for `tabulate`. Its fields are private."""

    cells: Cells
    months: range
    spinup_months: int
    sums: Floats
    """The kernel's, by month and region."""
    classes: Floats
    """Biomass times area, summed over months: by year, region, group and size class."""
    spectra: Floats
    """Area-weighted sums at each decade's end, by decade, region, group and bin."""
    maps: Floats
    """Sums over months, by decade, `MAPPED` and cell."""
    counts: Any
    """Steps, rejected steps and floored cell-months, by region."""
    n_filled: int = 0
    """Missing values of the forcing that its reader interpolated."""


class Simulation:
    """A run that takes its forcing a few months at a time, for a grid that is too large to hold.

    Each step moves the numbers N per m² up the size bins i (Blanchard and others, 2009):

        N'_i = (N_i + Δt γ_{i−1} N'_{i−1}) / (1 + Δt (γ_i + Z_i))

    Δt is in years. γ is the rate of growth out of a bin and Z the death rate, both per year. A
    region's numbers do not depend on the other regions, or on `threads`, which you may change
    between calls.

    `cells` has a row for each column of the forcing, with depth_m and optionally region, area_km2,
    lat and lon. `effort`, `parameters` and `closed_areas` are as in `run`.
    """

    def __init__(
        self,
        cells: pl.DataFrame,
        settings: Settings,
        effort: pl.DataFrame | None = None,
        parameters: pl.DataFrame | None = None,
        threads: int | None = None,
        *,
        closed_areas: pl.DataFrame | None = None,
    ) -> None:
        self.threads = threads
        self._settings = settings
        self._cells = at = valid_cells(cells, settings)
        self._effort = fleet = valid_effort(effort, at.regions, settings, at.has_area)
        given = valid_parameters(parameters, at.regions)
        self._parameters = values = Parameters.of(settings, fleet, at.regions, given)
        closed = valid_closed_areas(closed_areas, at, fleet.sectors)
        self._closing = closing_years(at, fleet.sectors, settings, values.max_depth_m, closed)
        column = np.arange(len(at.depth))
        self._state = KernelState(
            settings, at.region, column, at.area, at.depth, values, fleet.is_density
        )
        self._months, self._spinup_months = range(0), 0
        self._floored = np.zeros(len(column), np.int64)
        self._history: dict[str, list[Floats]] = {name: [] for name in _HISTORY}
        self.take_maps()

    def advance(
        self, forcing: Forcing, record: bool = True, fields: Collection[str] = ()
    ) -> dict[str, Floats]:
        """Run the forcing's months, as spin-up if `record` is false. Its year decides the effort.

        Returns the Fish-MIP `fields` asked for, by month (and size class) and cell: biomass at the
        month's end in g/m², and catch in g/m² per year.
        """
        self._refuse(forcing, record, fields)
        months, closing = forcing.months, self._closing
        longest = max(1, _CELL_MONTHS_PER_CALL // len(closing))
        cuts = {*months[::longest], *months[-months.start % DECADE :: DECADE], months.stop}
        cuts |= {
            m for m in 12 * np.unique(closing[np.isfinite(closing)]).astype(int) if m in months
        }
        parts = [
            self._run(forcing.between(*ends), record, fields) for ends in pairwise(sorted(cuts))
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in fields}

    def _refuse(self, forcing: Forcing, record: bool, fields: Collection[str]) -> None:
        if unknown := sorted(set(fields) - set(FIELDS)):
            raise MethodError(f"There is no field {unknown[0]}. Choose from {', '.join(FIELDS)}.")
        if self._months and not record:
            raise MethodError("Spin-up must come before the recorded months.")
        if self._months and forcing.months.start != self._months.stop:
            raise MethodError(
                f"The forcing goes on at {month_name(forcing.months.start)}, but the next month "
                f"is {month_name(self._months.stop)}. Give every month once, in order."
            )
        self._cells.check(forcing)

    def _drivers(self, forcing: Forcing, threads: int) -> tuple[Floats, Any]:
        """Return the kernel's drivers, and each cell's months with a kind of plankton missing."""
        months, depth = forcing.months, self._cells.depth
        drivers = np.empty((5, len(months), len(depth)))
        stride, floored = max(1, _FORCING_VALUES_PER_TASK // len(depth)), []

        def fill(first: int) -> None:
            part = forcing.between(months[first], months[first] + stride)
            out = drivers[:, first : first + stride]
            floored.append(fill_drivers(out, part, depth, self._settings.constants))

        in_threads(fill, list(range(0, len(months), stride)), threads)
        return drivers, sum(floored)

    def _run(self, forcing: Forcing, record: bool, fields: Collection[str]) -> dict[str, Floats]:
        """Run months of one decade, in which the same cells are closed."""
        months, state, threads = forcing.months, self._state, available_threads(self.threads)
        drivers, floored = self._drivers(forcing, threads)
        if not (self._months or self._spinup_months):
            state.start(drivers)
        state.open_to_fishing(closure_year(months.start, record, self._settings) < self._closing)
        effort = self._effort.totals(months, record, self._cells, self._settings)
        fleets = self._parameters.fleets(effort, self._effort.years_of(months))
        out = state.advance(drivers, fleets, threads, fields, months.start % 12 if record else None)
        self._refuse_divergence(months, record)
        if record:
            self._months = range((self._months or months).start, months.stop)
            self._floored += floored
            ended = self._decade() if months.stop % DECADE == 0 else {}
            for name, values in (
                ended | {"sums": out.sums, "classes": self._classes(out.years)}
            ).items():
                self._history[name].append(values)
        else:
            self._spinup_months += len(months)
        if not record or months.stop % DECADE == 0:
            state.put(**dict.fromkeys(MAPPED, 0))
        return {name: self._field(name, out.fields, out.by_size) for name in fields}

    def _classes(self, spectra: Floats) -> Floats:
        """Turn numbers by bin into biomass by size class."""
        c = self._settings.constants
        starts = first_bin(class_edges(c)[:-1], c)
        return np.add.reduceat(spectra * self._state.bins["mass"], starts, axis=-1)

    def _refuse_divergence(self, months: range, record: bool) -> None:
        if self._state.cells["diverged"].max() <= 0:
            return
        when = self._state.get("diverged")
        first = when[when > 0].min()
        cell = int(np.argmax(when == first))
        settings = self._settings
        if settings.scheme == "published":
            remedy = 'Use scheme = "stable" without steps_per_month, or lower search_volume.'
        elif settings.steps_per_month:
            remedy = "Remove steps_per_month, so that the model chooses its steps, or raise it."
        else:
            remedy = "Check the forcing there, or lower search_volume."
        month = month_name(months[min(first, len(months)) - 1])
        raise MethodError(
            f"The run diverged in {self._cells.name(cell)} in {month}"
            f"{'' if record else ' of the spin-up'}: a biomass is negative, not finite or over "
            f"{kernel.MAX_BIOMASS:,.0f} g/m². {remedy}"
        )

    def _field(self, name: str, by_cell: Floats, sizes: Floats) -> Floats:
        if name.endswith("log10"):
            return sizes[:, int(name == "tclog10")]
        industrial = industrial_sectors(self._effort.sectors)
        chosen: dict[str, Any] = {
            "tcb": slice(0, 2),
            "tpb": slice(0, 1),
            "tdb": slice(1, 2),
            "tc": slice(2, None),
            "tpc": slice(2, None, 2),
            "tdc": slice(3, None, 2),
            "tic": [2 + 2 * k + group for k in industrial for group in (0, 1)],
        }
        return by_cell[:, chosen[name]].sum(axis=1)

    def _decade(self) -> dict[str, Floats]:
        """Return the current spectra, and the maps of the decade so far."""
        maps = np.stack([self._state.get(name) for name in MAPPED])
        return {"spectra": self._state.regional_spectra()[None], "maps": maps[None]}

    def take_maps(self) -> tuple[Cells, range, list[Floats]]:
        """Return the maps of the finished decades, with their cells and months, and forget them.

        A long run of a large grid saves them, so that its memory does not grow with the years.
        """
        maps = [one for one in self._history["maps"] if len(one)]
        self._history["maps"] = [np.zeros((0, len(MAPPED), len(self._floored)))]
        end = self._months.stop - self._months.stop % DECADE
        return self._cells, range(self._months.start, end), maps

    def totals(self) -> Totals:
        """Return what `tabulate` needs to make the tables of the months recorded so far."""
        if not self._months:
            raise MethodError("No month has been recorded. Call advance() first.")
        last = self._decade() if self._months.stop % DECADE else {}
        if self._months.stop % 12:
            last["classes"] = self._classes(self._state.unfinished_year()[None])
        sums, classes, spectra, maps = (
            np.concatenate(parts + ([last[name]] if name in last else []))
            for name, parts in self._history.items()
        )
        counted = self._state.get("steps"), self._state.get("rejected"), self._floored
        counts = np.array([self._cells.by_region(values) for values in counted], np.int64)
        return Totals(
            self._cells, self._months, self._spinup_months, sums, classes, spectra, maps, counts
        )

    def snapshot(self, *, copy: bool = True) -> dict[str, Any]:
        """Return the whole state as plain arrays, from which `restore` goes on to the same numbers.

        `copy=False` saves memory, but the arrays are then valid only until the next `advance`.
        """
        clock = np.array([self._months.start, self._months.stop, self._spinup_months])
        history = {name: np.concatenate(parts) for name, parts in self._history.items() if parts}
        state = {"floored": self._floored, **self._state.save()}
        return {"clock": clock, **history} | {n: a.copy() if copy else a for n, a in state.items()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Go on from the `snapshot` of a simulation that had the same arguments."""
        self._state.load(snapshot)
        first, end, self._spinup_months = np.asarray(snapshot["clock"]).tolist()
        self._months, self._floored = range(first, end), np.array(snapshot["floored"])
        self._history = {
            name: [np.array(snapshot[name])] if name in snapshot else [] for name in self._history
        }
