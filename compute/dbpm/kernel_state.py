"""Cells laid out for the kernel, and the threads that take them through the months."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.lanes import LANES, aligned
from fishwell.compute.dbpm.parameters import Parameters
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import SIZE_CLASSES, Floats, consumer_sizes, kernel_tables
from fishwell.compute.dbpm.stepping import CELL, MONTH, workspace
from fishwell.compute.errors import MethodError

Pieces = tuple[int, int]
"""The first of some pieces, and the one after the last."""

PIECE_CELLS = 64
"""A multiple of every processor's `LANES`. Smaller regions share their blocks of lanes."""
TASK_CELLS = 256
"""So many cells stay in a core's cache from one month to the next."""
_STEPS_PER_THREAD = 1000
"""Half a millisecond of work. For less, handing it to a thread costs more than it saves."""
_CELLS_PER_COPY = 8192


def in_threads(function: Callable[[Any], None], items: list[Any], threads: int) -> None:
    """Call the function on each item, in the caller's own thread where one is enough."""
    if threads == 1 or len(items) < 2:
        for item in items:
            function(item)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(function, items))


def _lay_out(region: Any) -> tuple[Any, Any]:
    """Return the slot of each cell, and the pieces. A large region starts on a block of its own."""
    counts, slot, starts = np.bincount(region), 0, []
    pieces: list[tuple[int, ...]] = []
    for index, count in enumerate(counts.tolist()):
        if count > PIECE_CELLS:
            slot += -slot % LANES
        firsts, at = range(slot, slot + count, PIECE_CELLS), len(pieces)
        ends = [*firsts[1:], slot + count]
        pieces += [(a, b, index, at, at + len(ends)) for a, b in zip(firsts, ends, strict=True)]
        starts.append(slot)
        slot += count + (-(slot + count) % LANES if count > PIECE_CELLS else 0)
    slots = np.empty(len(region), np.int64)
    shift = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    slots[np.argsort(region, kind="stable")] = np.arange(len(region)) + shift
    return slots, np.array(pieces, kernel.PIECE)


class Output(NamedTuple):
    """What the kernel gives for some months."""

    sums: Floats
    """The kernel's, by month and region. A month's EFFORT_WEIGHT shared out its own effort."""
    fields: Floats
    by_size: Floats
    years: Floats
    """U and V times area, summed over months: by finished year, region, group and bin."""


class KernelState:
    """The state of cells that belong to regions 0, 1, 2… and are forced by `column`."""

    def __init__(
        self,
        settings: Settings,
        region: Any,
        column: Any,
        area: Floats,
        depth: Floats,
        parameters: Parameters,
        by_area: bool,
    ) -> None:
        self.settings, self.by_area = settings, by_area
        self.model, self.bins, self.weights = kernel_tables(settings)
        self.span, self.n_sectors = int(self.model["span"][0]), parameters.creep.shape[1]
        self.slots, self.pieces = _lay_out(region)
        self.region_pieces = np.unique(self.pieces["region_first"])
        blocks = self.slots.max() // LANES + 1
        self.states = aligned(blocks, 2 * self.span + 3)
        self.effort_weights = np.zeros((len(self.pieces), self.n_sectors))
        self.is_open = np.zeros((blocks * LANES, self.n_sectors), bool)
        self.year_so_far = np.zeros((len(self.pieces), self.states.shape[1]))

        c, search = settings.constants, parameters.search_volume[region]
        benthic = c.benthic_preference * np.exp(-depth / c.benthic_preference_depth_m)
        last_unfished_bin = parameters.first_caught[region] - 1
        self.cells = np.zeros(blocks * LANES, CELL)
        # The kernel passes over the slots that only fill up a block.
        self.cells["diverged"] = -1
        self.put(area=area, depth=depth, column=column, step=MONTH, diverged=0)
        self.put(search_pelagic=search * (1 - benthic), search_benthic=search * benthic)
        self.put(search_detritus=search * c.benthic_search_ratio)
        self.put(
            last_unfished_bin_pelagic=last_unfished_bin[:, 0],
            last_unfished_bin_benthic=last_unfished_bin[:, 1],
        )

        first, end = self.pieces["first"][:, None], self.pieces["end"][:, None]
        slots = first - first % LANES + np.arange(PIECE_CELLS + LANES)
        areas = self.cells["area"].take(slots, mode="clip") * ((slots >= first) & (slots < end))
        self.piece_areas = areas.reshape(len(slots), -1, LANES)

    def put(self, **fields: Any) -> None:
        """Set fields of the cells' records, from arrays in the caller's order."""
        for name, values in fields.items():
            self.cells[name][self.slots] = values

    def get(self, name: str) -> Any:
        """Return one field of the cells' records, in the caller's order."""
        return self.cells[name][self.slots]

    def _spectra(self, states: Floats) -> Floats:
        """Split a last axis of W, U and V with their padding into the axes group and bin."""
        groups = states[..., 1:].reshape(*states.shape[:-1], 2, states.shape[-1] // 2)
        return groups[..., : len(self.bins)]

    def _in_parts(self) -> list[slice]:
        """Return the cells in parts so small that a copy of their state needs little memory."""
        return [slice(k, k + _CELLS_PER_COPY) for k in range(0, len(self.slots), _CELLS_PER_COPY)]

    def _set_state(self, part: slice, spectra: Floats, detritus: Any) -> None:
        block, lane = np.divmod(self.slots[part], LANES)
        self.states[block, 0, lane] = self.cells["detritus"][self.slots[part]] = detritus
        for group in (0, 1):
            first = 1 + group * (self.span + 1)
            self.states[block, first : first + len(self.bins), lane] = spectra[:, group]

    def regional_spectra(self) -> Floats:
        """Return U and V times area, summed: by region, group and bin."""
        sums = np.zeros((len(self.region_pieces), self.states.shape[1]))
        kernel.add_states(self.pieces, self.cells, self.states, sums)
        return self._spectra(sums)

    def unfinished_year(self) -> Floats:
        """Return what `Output.years` would have for the months of this year so far."""
        return self._spectra(np.add.reduceat(self.year_so_far, self.region_pieces))

    def save(self) -> dict[str, Any]:
        """Return the state, for `load` on any processor. The largest array is not a copy."""
        return {
            "cells": self.cells[self.slots],
            "slots": self.slots,
            "states": self.states,
            "is_open": self.is_open[self.slots],
            "effort_weights": self.effort_weights,
            "year_so_far": self._spectra(self.year_so_far),
        }

    def load(self, saved: Mapping[str, Any]) -> None:
        """Restore what `save` gave."""
        cells, weights, year = saved["cells"], saved["effort_weights"], saved["year_so_far"]
        fits = cells.dtype == CELL and year.shape == self._spectra(self.year_so_far).shape
        same = fits and all(np.array_equal(cells[key], self.get(key)) for key in ("area", "depth"))
        if not same or weights.shape != self.effort_weights.shape:
            raise MethodError("The snapshot is of a run with other cells or settings. Start again.")
        self.cells[self.slots], self.is_open[self.slots] = cells, saved["is_open"]
        self.effort_weights = np.array(weights)
        self._spectra(self.year_so_far)[:] = year
        states = saved["states"]
        block, lane = np.divmod(saved["slots"], states.shape[2])
        for part in self._in_parts():
            state = states[block[part], :, lane[part]]
            self._set_state(part, self._spectra(state), state[:, 0])

    def start(self, drivers: Floats) -> None:
        """Continue month 1's plankton up to 1 g as U, with V = e U."""
        c, first = self.settings.constants, drivers[:, 0, self.get("column")]
        x, index = consumer_sizes(c), self.bins["index"]
        self.put(plankton=first[kernel.PLANKTON], ratio=first[kernel.RATIO])
        for part in self._in_parts():
            month, slots = first[:, part, None], self.slots[part]
            pelagic = month[kernel.PLANKTON] * month[kernel.RATIO] ** -(index + 1)
            pelagic[:, x > c.initial_max_size - 1e-9] = 0
            benthic = month[kernel.EXPORT] * pelagic
            self._set_state(part, np.stack([pelagic, benthic], axis=1), c.initial_detritus_g_m2)
            for name, spectrum in ("pelagic", pelagic), ("benthic", benthic):
                large = np.clip(index - self.cells[f"last_unfished_bin_{name}"][slots, None], 0, 1)
                self.cells[f"large_{name}"][slots] = (spectrum * self.bins["mass"] * large).sum(1)

    def open_to_fishing(self, is_open: Any) -> None:
        """Say which sectors may fish each cell from now on."""
        changed = np.zeros(self.is_open.shape, bool)
        changed[self.slots] = self.is_open[self.slots] != is_open
        if changed.any():
            self.is_open[self.slots], first = is_open, self.pieces["first"]
            fishable = self.cells["large_pelagic"] + self.cells["large_benthic"]
            weight = self.cells["area"] * (1 if self.by_area else fishable)
            # Other pieces keep the kernel's own sums, so a closure changes no other region.
            at = np.logical_or.reduceat(changed, first)
            self.effort_weights[at] = np.add.reduceat(self.is_open * weight[:, None], first)[at]

    def advance(
        self,
        drivers: Floats,
        fleets: Floats,
        threads: int,
        fields: Collection[str] = (),
        months_into_year: int | None = None,
    ) -> Output:
        """Run the months. Yearly spectra are kept only if `months_into_year` is given."""
        months, columns = drivers.shape[1:]
        sums = np.zeros((months + 1, len(self.pieces), kernel.SECTORS + 3 * self.n_sectors))
        effort_weights = sums[..., kernel.SECTORS + kernel.EFFORT_WEIGHT :: 3]
        effort_weights[0] = self.effort_weights
        by_size = any(name.endswith("log10") for name in fields)
        by_cell = np.zeros((months, 2 + 2 * self.n_sectors, columns if fields else 0))
        sizes = np.zeros((months, 2, SIZE_CLASSES, columns if by_size else 0))
        n_years = 0 if months_into_year is None else (months_into_year + months) // 12 + 1
        yearly = np.zeros((n_years, *self.year_so_far.shape))
        yearly[:1] = self.year_so_far
        mortality = np.empty((len(self.cells), self.n_sectors, 2))
        arrays: list[Any] = [self.model, self.bins, self.weights, self.by_area, self.pieces]
        arrays += [self.cells, self.states, self.is_open, mortality, drivers, fleets, sums]
        arrays += [by_cell, sizes, self.piece_areas, yearly, months_into_year or 0]

        def run(part: tuple[int, int, int, int]) -> None:
            kernel.advance(*part, workspace(self.span), np.empty(self.n_sectors), *arrays)

        # A controlled step costs as much as two fixed ones.
        steps = int(self.model["steps"][0]) or 2
        threads = int(np.clip(len(self.slots) * steps * months // _STEPS_PER_THREAD, 1, threads))
        whole, shared = self._tasks(threads, steps)
        in_threads(run, [(0, months, *task) for task in whole], threads)
        if shared:
            with ThreadPoolExecutor(threads) as pool:
                for month in range(months):
                    list(pool.map(run, [(month, month + 1, *part) for part in shared]))
        self.effort_weights = effort_weights[-1].copy()
        effort_weights[1:] = effort_weights[:-1].copy()
        if n_years:
            self.year_so_far = yearly[-1].copy()
        sums, yearly = (np.add.reduceat(a, self.region_pieces, 1) for a in (sums[1:], yearly[:-1]))
        return Output(sums, by_cell, sizes, self._spectra(yearly))

    def _tasks(self, threads: int, steps: int) -> tuple[list[Pieces], list[Pieces]]:
        """Return the pieces that can run all their months at once, and those that cannot.

        The parts of a fished region must meet every month, to share out its effort. So a region
        is cut only if it would keep the other threads waiting, and each part has enough work.
        """
        if len(self.pieces) == 1:
            return [(0, 1)], []
        first, count = self.pieces["first"].tolist(), len(self.pieces)
        first.append(int(self.pieces["end"][-1]))
        share, cuts = len(self.slots) / threads, [0]
        for piece in self.region_pieces[1:].tolist() if self.n_sectors else range(1, count):
            full = first[piece] - first[cuts[-1]] >= min(TASK_CELLS, share)
            is_large = self.n_sectors and self.pieces["region_end"][piece] > piece + 1
            if first[piece] % LANES == 0 and (full or is_large):
                cuts.append(piece)
        whole, shared = list[Pieces](), list[Pieces]()
        for low, high in pairwise([*cuts, count]):
            size = first[high] - first[low]
            n_parts = min(threads, size * steps // _STEPS_PER_THREAD, high - low)
            if n_parts > 1 and size > 0.7 * share and self.pieces["region_end"][low] == high:
                shared += pairwise(np.linspace(low, high, n_parts + 1).round().astype(int).tolist())
            else:
                whole.append((low, high))
        return sorted(whole, key=lambda task: first[task[0]] - first[task[1]]), shared
