"""Time the standard surface, the assessment and a whole analysis, and measure memory.

python -m benchmarks.ccca [--peer-seconds S]
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable

import numpy as np
import polars as pl

from fishwell.compute import ccca
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.surface import surface_table
from fishwell.compute.ccca.validation import validate


def simulated_stock(years: int = 30) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    environment = rng.normal(2.7, 0.75, years)
    growth = 1.15 - 0.1 * (environment - 2.5) ** 2 + rng.normal(0, 0.25, years)
    index = 30 * np.cumprod(np.r_[1, growth - 0.07])[:-1]
    columns = {"index": index, "catch": 0.07 * index, "environment": environment}
    return pl.DataFrame({"year": 1990 + np.arange(years), **columns})


def settings(draws: int = 20_000) -> ccca.Settings:
    scenarios = {"warmer": ccca.Scenario(shift=0.5), "colder": ccca.Scenario(shift=-0.5)}
    return ccca.Settings(reference_years=(2010, 2015), draws=draws, scenarios=scenarios)


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The best of several runs. The work is on one thread."""
    times = []
    for _ in range(repeats):
        started = time.thread_time()
        work()
        times.append(time.thread_time() - started)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-seconds", type=float, help="the R package's time for the surface")
    peer = parser.parse_args().peer_seconds
    series = simulated_stock()
    kept = validate(series, settings()).series

    surface = cpu_seconds(lambda: surface_table(Model.fit(kept)), 15)
    print(f"surface, 76 × 20 × 1,000 × 10, both dynamics, with the fit: {surface * 1e3:.0f} ms")
    if peer:
        print(f"  the R package: {peer:.1f} s, {peer / surface:,.0f} times as long")

    whole = cpu_seconds(lambda: ccca.run(series, settings()), 5)
    alone = cpu_seconds(lambda: ccca.assess(series, settings()), 5)
    print(f"the assessment: {alone * 1e3:.0f} ms, which adds {alone / (whole - alone):.0%}")

    print("whole analysis, four scenarios:")
    previous = None
    for draws, repeats in ((20_000, 3), (250_000, 2), (500_000, 2), (1_000_000, 1)):
        seconds = cpu_seconds(lambda draws=draws: ccca.run(series, settings(draws)), repeats)
        line = f"  {draws:>9,} draws: {seconds:5.2f} s"
        if previous:
            line += (
                f", {1e6 * (seconds - previous[1]) / (draws - previous[0]):.1f} µs an added draw"
            )
        print(line)
        previous = draws, seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"peak memory of the process: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
