"""Take cells through one month, in fixed steps or in steps that control their own error."""

import math
from typing import Any

import numpy as np

from fishwell.compute.dbpm.dynamics import (
    SCRATCH_SPECTRA,
    Month,
    graze,
    month_of,
    rates,
    step,
    weigh,
)
from fishwell.compute.dbpm.lanes import (
    LANES,
    Lanes,
    Rows,
    aligned,
    copy_lane,
    gather,
    if_above,
    lane,
    rows,
    spread,
)
from fishwell.compute.dbpm.sizes import SIZE_CLASSES, Floats, Records
from fishwell.compute.jit import inner

MONTH = 1 / 12
SHORTEST_STEP = MONTH / 200_000
"""A cell that needs shorter steps than this is exploding."""

# fmt: off
CELL = np.dtype(
    [(name, np.float64) for name in (
        # Fixed for the run.
        "area", "depth", "search_pelagic", "search_benthic", "search_detritus",
        "last_unfished_bin_pelagic", "last_unfished_bin_benthic",
        # This month's conditions, and the plankton of the last step.
        "temperature_factor_pelagic", "temperature_factor_benthic", "export", "plankton", "ratio",
        "old_plankton", "old_ratio", "fishing_pelagic", "fishing_benthic",
        # The state in g/m², the part of it that can be caught, and that part's monthly mean.
        "pelagic", "benthic", "detritus", "large_pelagic", "large_benthic",
        "mean_pelagic", "mean_benthic",
        # In years: the next step to try, and what is left of the month.
        "step", "time_left",
        # Sums over months, for the maps.
        "sum_pelagic", "sum_benthic", "sum_catch", "sum_effort",
    )]
    + [(name, np.int64) for name in ("column", "steps", "rejected", "diverged")],
    align=True,
)
# fmt: on


def workspace(span: int) -> tuple[Floats, Floats, Any]:
    """What one thread works in: scratch spectra with three states, each lane's Δt, and its cell."""
    return aligned((SCRATCH_SPECTRA + 6) * (span + 1) + 3), np.zeros(LANES), np.zeros(LANES, int)


@inner
def _record_step(
    model: Any,
    bins: Records,
    month: Month,
    state: Rows,
    dt: Lanes,
    cells: Records,
    held: Any,
    by_size: Floats,
) -> None:
    """Note the state after a step of `dt` in its cell's record. Lanes with no step are left."""
    pelagic, benthic, large_U, large_V = weigh(model, bins, month, state, np.int64(0), model.n_bins)
    share = dt * (1 / MONTH)
    for k in range(LANES):
        if lane(dt, k) > 0:
            cell = cells[held[k]]
            cell.pelagic, cell.benthic = lane(pelagic, k), lane(benthic, k)
            cell.large_pelagic, cell.large_benthic = lane(large_U, k), lane(large_V, k)
            cell.detritus = lane(state[0], k)
            cell.mean_pelagic += lane(share, k) * cell.large_pelagic
            cell.mean_benthic += lane(share, k) * cell.large_benthic
            cell.steps += 1
    for size in range(SIZE_CLASSES if by_size.size else 0):
        first, end = model.class_edges[size], model.class_edges[size + 1]
        pelagic, benthic, large_U, large_V = weigh(model, bins, month, state, first, end)
        caught = share * (month.fishing_pelagic * large_U + month.fishing_benthic * large_V)
        for k in range(LANES):
            if lane(dt, k) > 0:
                column = cells[held[k]].column
                by_size[0, size, column] = lane(pelagic + benthic, k)
                by_size[1, size, column] += lane(caught, k)


@inner
def fixed_steps(
    model: Any,
    bins: Records,
    weights: Floats,
    states: Floats,
    cells: Records,
    first: int,
    end: int,
    by_size: Floats,
    work: tuple[Floats, Floats, Any],
) -> None:
    """Step cells `first` to `end` where they lie, a block of lanes at a time."""
    scratch, lengths, held = rows(work[0]), work[1], work[2]
    for block in range(first // LANES, (end + LANES - 1) // LANES):
        for k in range(LANES):
            held[k] = block * LANES + k
            lengths[k] = 0.0 if cells[held[k]].diverged else MONTH / model.steps
        state, month, dt = rows(states[block]), month_of(cells, held), rows(lengths)[0]
        largest, ratio = gather(cells, held, "plankton"), gather(cells, held, "ratio")
        dying = spread(0.0)
        for count in range(model.steps):
            if model.published and count == 0:
                old = gather(cells, held, "old_plankton")
                dying = graze(model, weights, old, gather(cells, held, "old_ratio"), scratch)
            elif count == int(model.published):
                dying = graze(model, weights, largest, ratio, scratch)
            flows = rates(model, bins, weights, month, dying, state, scratch)
            step(model, bins, month, flows, scratch, dt, state, state)
            _record_step(model, bins, month, state, dt, cells, held, by_size)


@inner
def _error(model: Any, bins: Records, one: Rows, two: Rows) -> Lanes:
    """The largest of ⟨|O − T|⟩ / ⟨T⟩ for U and V, and the relative difference in W."""
    benthic = model.span + 2
    off_U = off_V = spread(0.0)
    # What has died out has no error.
    total_U = total_V = tiny = spread(1e-100)
    for i in range(model.n_bins):
        mass, u, v = bins[i].mass, two[1 + i], two[benthic + i]
        off_U += mass * abs(one[1 + i] - u)
        off_V += mass * abs(one[benthic + i] - v)
        total_U += mass * u
        total_V += mass * v
    off_U, off_V, off_W = off_U / total_U, off_V / total_V, abs(one[0] - two[0]) / (two[0] + tiny)
    worst = if_above(off_U, off_V, off_U, off_V)
    # A NaN in any of the three must not be lost in the choice.
    return if_above(worst, off_W, worst, off_W) + 0.0 * (off_U + off_V)


@inner
def controlled_steps(
    model: Any,
    bins: Records,
    weights: Floats,
    states: Floats,
    cells: Records,
    first: int,
    end: int,
    by_size: Floats,
    work: tuple[Floats, Floats, Any],
) -> None:
    """Step doubling, with its own Δt in each lane.

    A lane whose cell has finished the month takes the next cell, so a stiff cell holds up no other.
    """
    scratch, lengths, held = rows(work[0]), work[1], work[2]
    size = states.shape[1]
    now = scratch + SCRATCH_SPECTRA * (model.span + 1)
    one, two = now + size, now + 2 * size
    for k in range(LANES):
        held[k], lengths[k] = first, 0.0
    waiting, month, dying = first, month_of(cells, held), spread(0.0)
    while True:
        busy = refilled = False
        for k in range(LANES):
            while lengths[k] == 0 and waiting < end:
                if not cells[waiting].diverged:
                    copy_lane(now, k, rows(states[waiting // LANES]), waiting % LANES, size)
                    held[k], lengths[k], refilled = waiting, MONTH, True
                    cells[waiting].time_left = MONTH
                waiting += 1
            if lengths[k] > 0:
                cell, busy = cells[held[k]], True
                lengths[k] = cell.time_left / math.ceil(cell.time_left / cell.step - 1e-9)
        if not busy:
            return
        if refilled:
            month, largest = month_of(cells, held), gather(cells, held, "plankton")
            dying = graze(model, weights, largest, gather(cells, held, "ratio"), scratch)

        dt = rows(lengths)[0]
        flows = rates(model, bins, weights, month, dying, now, scratch)
        step(model, bins, month, flows, scratch, dt, now, one)
        step(model, bins, month, flows, scratch, 0.5 * dt, now, two)
        flows = rates(model, bins, weights, month, dying, two, scratch)
        step(model, bins, month, flows, scratch, 0.5 * dt, two, two)

        error = _error(model, bins, one, two)
        taken = if_above(model.tolerance, error, dt, 0.0)
        for i in range(size):
            better = 2 * two[i] - one[i]
            now[i] = if_above(taken, 0.0, if_above(better, 0.0, better, two[i]), now[i])
        _record_step(model, bins, month, now, taken, cells, held, by_size)
        for k in range(LANES):
            slot = held[k]
            if lengths[k] > 0 and _choose_next_step(model, cells[slot], lengths[k], lane(error, k)):
                copy_lane(rows(states[slot // LANES]), slot % LANES, now, k, size)
                lengths[k] = 0.0


@inner
def _choose_next_step(model: Any, cell: Any, dt: float, error: float) -> bool:
    """Choose a cell's next step from the error of this one. Return whether its month is over."""
    factor = 0.9 * math.sqrt(model.tolerance / error)
    cell.step = min(MONTH, dt * (min(factor, 2.0) if factor > 0.2 else 0.2))
    if error < model.tolerance:
        cell.time_left -= dt
    else:
        cell.rejected += 1
    if cell.step < SHORTEST_STEP and cell.time_left > 0:
        cell.pelagic, cell.time_left = math.nan, 0.0
    return cell.time_left <= 0
