"""The compiled month: share out effort, step the cells, and add up their results.

A region is cut into pieces of a fixed size, each with its own sums. Threads can then share a region
and still add its cells in the same order.
"""

import math
from typing import Any

import numpy as np

from fishwell.compute.dbpm.lanes import DENORMALS_ARE_ZERO, LANES, float_mode, lane, rows, spread
from fishwell.compute.dbpm.sizes import Floats, Records
from fishwell.compute.dbpm.stepping import controlled_steps, fixed_steps
from fishwell.compute.jit import inner, jit_in_place

MAX_BIOMASS = 1e6
"""In g/m². A cell with more has diverged."""

PIECE = np.dtype(
    [(name, np.int64) for name in ("first", "end", "region", "region_first", "region_end")]
)
"""Its cells, its region, and that region's pieces."""

TEMPERATURE_FACTOR_PELAGIC, TEMPERATURE_FACTOR_BENTHIC, EXPORT, PLANKTON, RATIO = range(5)
"""The first axis of `drivers`, whose others are month and column."""
EFFORT, ON_PELAGIC, ON_BENTHIC = range(3)
"""The last axis of `fleets`, after month, region and sector. ON_ is catchability, with creep."""
PELAGIC, BENTHIC, DETRITUS, SECTORS = range(4)
"""The last axis of `sums`, after month and piece. From SECTORS on, each sector has these three:"""
EFFORT_WEIGHT, PELAGIC_CATCH, BENTHIC_CATCH = range(3)
"""EFFORT_WEIGHT is summed over the cells that it may fish, and shares out next month's effort."""


@inner
def _share_effort(pieces: Records, piece: Any, fleets: Floats, sums: Floats, per: Floats) -> None:
    """Set `per`, each sector's effort for a unit of effort_weight in the piece's region."""
    for sector in range(len(per)):
        effort_weights = 0.0
        for other in range(piece.region_first, piece.region_end):
            effort_weights += sums[other, SECTORS + 3 * sector + EFFORT_WEIGHT]
        per[sector] = (
            fleets[piece.region, sector, EFFORT] / effort_weights
            if effort_weights > 1e-200
            else 0.0
        )


@inner
def _begin_month(
    model: Any,
    by_area: bool,
    cells: Records,
    piece: Any,
    drivers: Floats,
    month: int,
    fleets: Floats,
    per: Floats,
    is_open: Any,
    mortality: Floats,
) -> None:
    """Give the piece's cells their forcing, and their fishing mortality by sector and group."""
    for slot in range(piece.first, piece.end):
        cell = cells[slot]
        column = cell.column
        cell.old_plankton, cell.old_ratio = cell.plankton, cell.ratio
        cell.temperature_factor_pelagic = drivers[TEMPERATURE_FACTOR_PELAGIC, month, column]
        cell.temperature_factor_benthic = drivers[TEMPERATURE_FACTOR_BENTHIC, month, column]
        cell.export = drivers[EXPORT, month, column]
        cell.plankton, cell.ratio = drivers[PLANKTON, month, column], drivers[RATIO, month, column]
        cell.fishing_pelagic = cell.fishing_benthic = cell.mean_pelagic = cell.mean_benthic = 0.0

        large = cell.large_pelagic + cell.large_benthic
        pelagic = benthic = 1.0
        if model.split_effort:
            pelagic = cell.large_pelagic / large if large > 0 else 0.0
            benthic = cell.large_benthic / large if large > 0 else 0.0
        for sector in range(len(per)):
            effort = 0.0
            if is_open[slot, sector]:
                effort = per[sector] * (1.0 if by_area else large)
            mortality[slot, sector, 0] = fleets[piece.region, sector, ON_PELAGIC] * effort * pelagic
            mortality[slot, sector, 1] = fleets[piece.region, sector, ON_BENTHIC] * effort * benthic
            cell.fishing_pelagic += mortality[slot, sector, 0]
            cell.fishing_benthic += mortality[slot, sector, 1]
            cell.sum_effort += effort


@inner
def _end_month(
    by_area: bool,
    cells: Records,
    piece: Any,
    month: int,
    is_open: Any,
    mortality: Floats,
    sums: Floats,
    fields: Floats,
) -> None:
    """Add the piece's cells into `sums`, weighted by area, and into `fields` if there are any."""
    for slot in range(piece.first, piece.end):
        cell = cells[slot]
        is_valid = 0 <= cell.pelagic <= MAX_BIOMASS and 0 <= cell.benthic <= MAX_BIOMASS
        if not (cell.diverged or (is_valid and math.isfinite(cell.detritus))):
            cell.diverged = month + 1
        sums[PELAGIC] += cell.area * cell.pelagic
        sums[BENTHIC] += cell.area * cell.benthic
        sums[DETRITUS] += cell.area * cell.detritus
        cell.sum_pelagic += cell.pelagic
        cell.sum_benthic += cell.benthic
        if fields.size:
            fields[PELAGIC, cell.column], fields[BENTHIC, cell.column] = cell.pelagic, cell.benthic
        effort_weight = 1.0 if by_area else cell.large_pelagic + cell.large_benthic
        for sector in range(mortality.shape[1]):
            at = SECTORS + 3 * sector
            pelagic = mortality[slot, sector, 0] * cell.mean_pelagic
            benthic = mortality[slot, sector, 1] * cell.mean_benthic
            if is_open[slot, sector]:
                sums[at + EFFORT_WEIGHT] += cell.area * effort_weight
            sums[at + PELAGIC_CATCH] += cell.area * pelagic
            sums[at + BENTHIC_CATCH] += cell.area * benthic
            cell.sum_catch += pelagic + benthic
            if fields.size:
                fields[2 + 2 * sector, cell.column] = pelagic
                fields[3 + 2 * sector, cell.column] = benthic


@inner
def _add_spectra(states: Floats, piece: Any, areas: Floats, spectra: Floats) -> None:
    """Add the state of the piece's cells, times their area, to `spectra`.

    `areas` has the lanes of each of the piece's blocks, with 0 for the cells of other pieces.
    """
    first, size = piece.first // LANES, len(spectra)
    state, area = rows(states[first]), rows(areas)
    for row in range(size):
        weighted, total = spread(0.0), 0.0
        for block in range((piece.end - 1) // LANES + 1 - first):
            weighted += area[block] * state[block * size + row]
        # From the piece's first cell, so that the order does not depend on other regions.
        for slot in range(piece.first, min(piece.end, piece.first + LANES)):
            total += lane(weighted, slot & (LANES - 1))
        spectra[row] += total


@jit_in_place
def advance(
    first_month: int,
    end_month: int,
    first_piece: int,
    end_piece: int,
    work: tuple[Floats, Floats, Any],
    per: Floats,
    models: Records,
    bins: Records,
    weights: Floats,
    by_area: bool,
    pieces: Records,
    cells: Records,
    states: Floats,
    is_open: Any,
    mortality: Floats,
    drivers: Floats,
    fleets: Floats,
    sums: Floats,
    fields: Floats,
    by_size: Floats,
    areas: Floats,
    yearly: Floats,
    months_into_year: int,
) -> None:
    """Run these pieces, which must start on a block of lanes, through these months.

    `sums[month]` is read for the whole region and `sums[month + 1]` is written, so a call for part
    of a fished region must be for one month. Effort follows the fishable biomass, unless it is
    `by_area`. `yearly` gets the sum of each year's states at the ends of its months.
    """
    model, mode = models[0], float_mode(DENORMALS_ARE_ZERO)
    first, end = pieces[first_piece].first, pieces[end_piece - 1].end
    for month in range(first_month, end_month):
        for p in range(first_piece, end_piece):
            piece = pieces[p]
            if p in (first_piece, piece.region_first):
                _share_effort(pieces, piece, fleets[month], sums[month], per)
            _begin_month(
                model, by_area, cells, piece, drivers, month, fleets[month], per, is_open, mortality
            )
        if model.steps:
            fixed_steps(model, bins, weights, states, cells, first, end, by_size[month], work)
        else:
            controlled_steps(model, bins, weights, states, cells, first, end, by_size[month], work)
        for p in range(first_piece, end_piece):
            totals, maps = sums[month + 1, p], fields[month]
            _end_month(by_area, cells, pieces[p], month, is_open, mortality, totals, maps)
            if yearly.size:
                year = (months_into_year + month) // 12
                _add_spectra(states, pieces[p], areas[p], yearly[year, p])
    float_mode(mode)


@jit_in_place
def add_states(pieces: Records, cells: Records, states: Floats, sums: Floats) -> None:
    """Add each cell's state, times its area, to its region's row of `sums`."""
    for piece in pieces:
        for slot in range(piece.first, piece.end):
            for row in range(sums.shape[1]):
                value = states[slot // LANES, row, slot % LANES]
                sums[piece.region, row] += cells[slot].area * value
