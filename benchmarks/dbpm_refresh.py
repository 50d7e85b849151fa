"""The marginal cost of a cell-step through `fishwell refresh`, and the gain from a second core.

python -m benchmarks.dbpm_refresh [--years N] [--step-control]

The fished ocean at 1° runs for one year and for 40, by default at one step per month. The
difference includes reading, hashing, fishing, checkpoints, tables, checks and publishing. Each time
is a median.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.dbpm_ocean import marginal_us, refresh, write_ocean

REPEATS = 5


def dgemm_flops() -> float:
    """One core's best rate on large double-precision matrices."""
    matrix, seconds = np.ones((1000, 1000)), []
    with threadpool_limits(1):
        for _ in range(10):
            started = time.thread_time()
            matrix @ matrix
            seconds.append(time.thread_time() - started)
    return 2 * len(matrix) ** 3 / min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=40)
    parser.add_argument("--step-control", action="store_true")
    options = parser.parse_args()
    count, steps = options.years, {} if options.step_control else {"steps_per_month": 1}
    with tempfile.TemporaryDirectory() as scratch:
        year = write_ocean(Path(scratch, "year"), range(2010, 2011))
        ages = write_ocean(Path(scratch, "ages"), range(2011 - count, 2011))
        refresh(year, 1, steps_per_month=1)  # It may have to compile the kernel.
        runs = ((year, 1), (year, 2), (ages, 1), (ages, 2))
        rounds = [[refresh(*run, **steps) for run in runs] for _ in range(REPEATS)]
    short, short_on_two, one, two = (
        sorted(repeats)[REPEATS // 2] for repeats in zip(*rounds, strict=True)
    )
    flops, step_us = dgemm_flops(), marginal_us(one, short)
    gain = (one.seconds - short.seconds) / (two.seconds - short_on_two.seconds)
    print(f"{one.cells:,} cells; one core's dgemm: {flops / 1e9:.1f} GFLOP/s")
    print(f"one year: {short.seconds:.1f} s; {count} years: {one.seconds:.1f} s on one thread")
    target = "" if options.step_control else " (target 40)"
    print(f"a further cell-step: {step_us:.2f} µs, {step_us * flops / 1e9:.0f} kFLOP{target}")
    print(f"two threads: {two.seconds:.1f} s, {gain:.2f} times as fast in those steps (target 1.7)")


if __name__ == "__main__":
    main()
