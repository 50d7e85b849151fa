"""The cost of the DBPM kernel: a cell-step in FLOP, two cores, a lone region and a calibration.

python -m benchmarks.dbpm_kernel

A cost in FLOP is CPU time times one core's dgemm rate, measured in the same run. All the forcing is
simulated, and every figure is the best of several.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from benchmarks.dbpm_refresh import dgemm_flops
from fishwell.compute import dbpm
from fishwell.compute.dbpm.calibration import SEARCH_TOLERANCE
from fishwell.compute.dbpm.candidates import Candidates
from fishwell.compute.dbpm.lanes import LANES
from fishwell.compute.dbpm.parameters import Parameters
from fishwell.compute.dbpm.sources import ArraySource
from fishwell.compute.dbpm.validation import valid_effort

YEARS = range(1841, 2011)
SECTORS = {"artisanal": {"catchability": 0.002}, "industrial": {"catchability": 0.002}}
EFFORT = pl.DataFrame(
    [(year, sector, 1e4) for year in YEARS for sector in SECTORS],
    ["year", "sector", "effort"],
    orient="row",
)


def best(action: Callable[[], object], repeats: int, clock: Callable[[], float]) -> float:
    seconds = []
    for _ in range(repeats + 1):
        started = clock()
        action()
        seconds.append(clock() - started)
    return min(seconds[1:])


def sea(n_cells: int, months: int) -> tuple[pl.DataFrame, dict[str, np.ndarray]]:
    random, season = np.random.default_rng(1), np.sin(np.arange(months) * np.pi / 6)[:, None]
    depth = 10 ** random.uniform(1.5, 3.7, n_cells) if n_cells > 1 else [150.0]
    small = random.uniform(0.09, 0.11, (months, n_cells))
    return pl.DataFrame({"depth_m": depth, "area_km2": np.full(n_cells, 1e4)}), {
        "tos": random.uniform(0, 12, n_cells) + 2 * season,
        "tob": np.full((months, n_cells), 3.0),
        "phyc": small * (1.8 + 0.3 * season),
        "phypico": small,
    }


def settings(steps: int | None, search_volume: float = 0.3) -> dbpm.Settings:
    return dbpm.Settings(search_volume=search_volume, steps_per_month=steps, sectors=SECTORS)


def a_year_of(n_cells: int, steps: int | None, threads: int = 1, stiff: int = 0) -> Callable:
    """A call that takes one fished region through its next year, and returns the simulation."""
    cells, arrays = sea(n_cells, 12)
    arrays["phyc"][:, :stiff] *= 20
    simulation = dbpm.Simulation(cells, settings(steps), EFFORT, threads=threads)
    years = iter(YEARS)

    def advance() -> dbpm.Simulation:
        simulation.advance(dbpm.Forcing(year=next(years), **arrays))
        return simulation

    for _ in range(5):
        advance()
    return advance


def cell_step_seconds(n_cells: int, steps: int = 1) -> float:
    """CPU time in `Simulation.advance`, with the forcing arithmetic, fishing and regional sums."""
    return best(a_year_of(n_cells, steps), 15, time.thread_time) / (12 * n_cells * steps)


def candidate_seconds() -> dict[str, float]:
    """CPU time of one of 64 calibration candidates on 170 years, across the search volumes."""
    cells, arrays = sea(1, 12 * len(YEARS))
    months = range(12 * YEARS[0], 12 * YEARS.stop)
    source = ArraySource(cells.with_columns(region=pl.lit("all")), months, arrays)
    effort = valid_effort(EFFORT, ["all"], settings(1), True)
    base = Parameters.of(settings(1), effort, ["all"], None)
    candidates = Candidates(source, settings(1), effort, base, None, 1)
    parameters = base.take(np.zeros(64, int))
    parameters.search_volume[:] = np.geomspace(0.001, 1, 64)
    loose = settings(None).model_copy(update={"tolerance": SEARCH_TOLERANCE})
    return {
        label: best(lambda s=s: candidates.run(parameters, s), 4, time.thread_time) / 64
        for label, s in (("one step a month", settings(1)), ("step control", loose))
    }


def lone_region_seconds() -> float:
    """CPU time of `run` on 170 years of one region, from the forcing table to all the tables."""
    _, arrays = sea(1, 12 * len(YEARS))
    table = pl.DataFrame(
        {"time": [date(year, month, 1) for year in YEARS for month in range(1, 13)]}
        | {name: values[:, 0] for name, values in arrays.items()}
    ).with_columns(depth_m=150.0, area_km2=1e4)
    return best(lambda: dbpm.run(table, settings(1), effort=EFFORT), 15, time.process_time)


def first_call_seconds() -> tuple[float, float]:
    """CPU time of a new process's first step, with an empty compile cache and with a full one."""
    script = (
        "import time; from benchmarks.dbpm_kernel import a_year_of; t = time.process_time(); "
        "a_year_of(8, 1); print(time.process_time() - t)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", script]
        cold, warm = (float(subprocess.check_output(command, env=environment)) for _ in range(2))
    return cold, warm


def main() -> None:
    flops = dgemm_flops()
    print(f"one core's dgemm: {flops / 1e9:.1f} GFLOP/s; {LANES} cells side by side")

    def show(label: str, seconds: float, note: str = "") -> None:
        print(
            f"{label}: {seconds * 1e6:.2f} µs, {seconds * flops / 1e3:.0f} kFLOP{note}", flush=True
        )

    show("a cell-step, 3,000 cells", cell_step_seconds(3000))
    show("a cell-step, 3,000 cells, 8 steps a month", cell_step_seconds(3000, 8))
    show("a cell-step, 42,000 cells in one region", cell_step_seconds(42_000))
    for label, stiff in ("a controlled step, 3,000 cells", 0), ("  with one stiff cell", 1):
        advance = a_year_of(3000, None, stiff=stiff)
        before = advance().totals().counts[:2].sum()
        tried = advance().totals().counts[:2].sum() - before
        seconds = best(advance, 7, time.thread_time)
        show(label, seconds / tried, f", {tried / 36_000:.3f} steps a cell-month")
    for n_cells, steps in (3000, 1), (3000, None), (500, 1), (2100, 1):
        one, two = (best(a_year_of(n_cells, steps, k), 40, time.perf_counter) for k in (1, 2))
        label = (
            f"{n_cells:,} cells of one region, {'one step a month' if steps else 'step control'}"
        )
        print(f"two cores, {label}: {one / two:.2f} times one (target 1 or more)", flush=True)
    print(f"a lone region for 170 years, with its tables: {lone_region_seconds() * 1e3:.1f} ms")
    for label, seconds in candidate_seconds().items():
        print(f"a calibration candidate for 170 years, {label}: {seconds * 1e3:.2f} ms")
    print(
        "the first step: {:.1f} s to compile, {:.1f} s from the cache".format(*first_call_seconds())
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
