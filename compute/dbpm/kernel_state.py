"""Cells laid out for the kernel, and the threads that take them through the months."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.fishing import Parameters
from fishwell.compute.dbpm.lanes import LANES, aligned
from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.sizes import SIZE_CLASSES, Floats, consumer_sizes, kernel_tables
from fishwell.compute.dbpm.stepping import CELL, MONTH, workspace
from fishwell.compute.errors import MethodError

PIECE_CELLS = 64
"""A multiple of every processor's `LANES`. Smaller regions share their blocks of lanes."""
TASK_CELLS = 256
"""So many cells stay in a core's cache from one month to the next."""


def in_threads(function: Callable[[Any], None], items: list[Any], threads: int) -> None:
    """Call the function on each item, in the caller's own thread where one is enough."""
    if threads == 1 or len(items) < 2:
        for item in items:
            function(item)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(function, items))


def _lay_out(region: Any) -> tuple[Any, Any]:
    """The slot of each cell, and the pieces. A large region starts on a block of its own."""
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

    def put(self, **fields: Any) -> None:
        """Set fields of the cells' records, from arrays in the caller's order."""
        for name, values in fields.items():
            self.cells[name][self.slots] = values

    def get(self, name: str) -> Any:
        """One field of the cells' records, in the caller's order."""
        return self.cells[name][self.slots]

    def _rows(self, group: int) -> slice:
        first = 1 + group * (self.span + 1)
        return slice(first, first + len(self.bins))

    def _set_state(self, pelagic: Floats, benthic: Floats, detritus: Any) -> None:
        block, lane = np.divmod(self.slots, LANES)
        self.states[block, 0, lane] = detritus
        self.states[block, self._rows(0), lane] = pelagic
        self.states[block, self._rows(1), lane] = benthic
        self.put(detritus=detritus)

    def regional_spectra(self) -> Floats:
        """U and V times area, summed: by region, group and bin."""
        sums = np.zeros((len(self.region_pieces), self.states.shape[1]))
        kernel.add_states(self.pieces, self.cells, self.states, sums)
        return np.stack([sums[:, self._rows(group)] for group in (0, 1)], axis=1)

    def save(self) -> dict[str, Any]:
        """The state, in a form that does not depend on the processor."""
        block, lane = np.divmod(self.slots, LANES)
        return {
            "cells": self.cells[self.slots],
            "pelagic": self.states[block, self._rows(0), lane],
            "benthic": self.states[block, self._rows(1), lane],
            "effort_weights": self.effort_weights.copy(),
        }

    def load(self, saved: Mapping[str, Any]) -> None:
        """Take up what `save` gave."""
        cells, pelagic, effort_weights = (
            saved["cells"],
            saved["pelagic"],
            np.array(saved["effort_weights"]),
        )
        fits = pelagic.shape == (len(self.slots), len(self.bins)) and cells.dtype == CELL
        same = fits and all(np.array_equal(cells[key], self.get(key)) for key in ("area", "depth"))
        if not same or effort_weights.shape != self.effort_weights.shape:
            raise MethodError("The snapshot is of a run with other cells or settings. Start anew.")
        self.cells[self.slots], self.effort_weights = cells, effort_weights
        self._set_state(pelagic, saved["benthic"], cells["detritus"])

    def start(self, drivers: Floats, max_depth: Floats) -> None:
        """Continue month 1's plankton up to 1 g as U, with V = e U."""
        c, first = self.settings.constants, drivers[:, 0, self.get("column")]
        x, index = consumer_sizes(c), self.bins["index"]
        pelagic = first[kernel.PLANKTON, :, None] * first[kernel.RATIO, :, None] ** -(index + 1)
        pelagic[:, x > c.initial_max_size - 1e-9] = 0
        benthic = first[kernel.EXPORT, :, None] * pelagic
        self._set_state(pelagic, benthic, c.initial_detritus_g_m2)
        self.put(plankton=first[kernel.PLANKTON], ratio=first[kernel.RATIO])
        for name, spectrum in ("pelagic", pelagic), ("benthic", benthic):
            large = np.clip(index - self.get(f"last_unfished_bin_{name}")[:, None], 0, 1)
            self.put(**{f"large_{name}": (spectrum * self.bins["mass"] * large).sum(axis=1)})
        effort_weight = self.cells["large_pelagic"] + self.cells["large_benthic"]
        effort_weight = self.cells["area"] * (1 if self.by_area else effort_weight)
        for p, (low, high, region, *_) in enumerate(self.pieces.tolist()):
            eligible = self.cells["depth"][low:high] < max_depth[region, :, None]
            self.effort_weights[p] = (eligible * effort_weight[low:high]).sum(axis=1)

    def advance(
        self,
        drivers: Floats,
        fleets: Floats,
        threads: int,
        by_cell: bool = False,
        by_size: bool = False,
        by_class: bool = False,
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Run the months. Return the kernel's `sums` and `classes` by region, `fields`, `by_size`.

        A month's EFFORT_WEIGHT are those by which its own effort was shared.
        """
        months, columns = drivers.shape[1:]
        sums = np.zeros((months + 1, len(self.pieces), kernel.SECTORS + 3 * self.n_sectors))
        effort_weights = sums[..., kernel.SECTORS + kernel.EFFORT_WEIGHT :: 3]
        effort_weights[0] = self.effort_weights
        fields = np.zeros((months, 2 + 2 * self.n_sectors, columns if by_cell else 0))
        sizes = np.zeros((months, 2, SIZE_CLASSES, columns if by_size else 0))
        n_classes = self.model["decade_edges"].size - 1 if by_class else 0
        classes = np.zeros((months, len(self.pieces), 2, n_classes))
        mortality = np.empty((len(self.cells), self.n_sectors, 2))
        arrays: list[Any] = [self.model, self.bins, self.weights, self.by_area, self.pieces]
        arrays += [
            self.cells,
            self.states,
            mortality,
            drivers,
            fleets,
            sums,
            fields,
            sizes,
            classes,
        ]

        def run(part: tuple[int, int, int, int]) -> None:
            kernel.advance(*part, workspace(self.span), np.empty(self.n_sectors), *arrays)

        whole, shared = self._tasks(threads)
        in_threads(run, [(0, months, *task) for task in whole], threads)
        if shared:
            with ThreadPoolExecutor(threads) as pool:
                for parts in shared:
                    for month in range(months):
                        list(pool.map(run, [(month, month + 1, *part) for part in parts]))
        self.effort_weights = effort_weights[-1].copy()
        effort_weights[1:] = effort_weights[:-1].copy()
        sums, classes = (np.add.reduceat(a, self.region_pieces, 1) for a in (sums[1:], classes))
        return sums, classes, fields, sizes

    def _tasks(self, threads: int) -> tuple[list[tuple[int, int]], list[list[tuple[int, int]]]]:
        """Runs of whole regions, largest first; and, in parts, regions too large for one thread."""
        if len(self.pieces) == 1:
            return [(0, 1)], []
        first, count = self.pieces["first"].tolist(), len(self.pieces)
        first.append(int(self.pieces["end"][-1]))
        share = len(self.slots) / threads
        cuts = [0]
        for piece in self.region_pieces[1:].tolist():
            full = first[piece] - first[cuts[-1]] >= min(TASK_CELLS, share)
            if first[piece] % LANES == 0 and (full or self.pieces["region_end"][piece] > piece + 1):
                cuts.append(piece)
        whole, shared = [], []
        for low, high in pairwise([*cuts, count]):
            large = first[high] - first[low] > max(share / 2, TASK_CELLS)
            if threads > 1 and large and self.pieces["region_end"][low] == high:
                edges = np.unique(np.linspace(low, high, threads + 1).round().astype(int))
                shared.append(list(pairwise(edges.tolist())))
            else:
                whole.append((low, high))
        return sorted(whole, key=lambda task: first[task[0]] - first[task[1]]), shared
