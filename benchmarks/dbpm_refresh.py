"""The marginal cost of a cell-step through `fishwell refresh`, and the gain from a second core.

python -m benchmarks.dbpm_refresh [--years N]

The fished ocean at 1° runs at one step per month for one year and for 40. The difference includes
reading, hashing, fishing, checkpoints, tables, checks and publishing.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.dbpm_ocean import marginal_us, refresh, write_ocean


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
    count = parser.parse_args().years
    with tempfile.TemporaryDirectory() as scratch:
        year = write_ocean(Path(scratch, "year"), range(2010, 2011))
        ages = write_ocean(Path(scratch, "ages"), range(2011 - count, 2011))
        refresh(year, 1, steps_per_month=1)  # It may have to compile the kernel.
        short = refresh(year, 1, steps_per_month=1)
        one, two = (refresh(ages, threads, steps_per_month=1) for threads in (1, 2))
    flops, step_us = dgemm_flops(), marginal_us(one, short)
    gain = (one.seconds - short.seconds) / (two.seconds - short.seconds)
    print(f"{one.cells:,} cells; one core's dgemm: {flops / 1e9:.1f} GFLOP/s")
    print(f"one year: {short.seconds:.1f} s; {count} years: {one.seconds:.1f} s on one thread")
    print(f"a further cell-step: {step_us:.2f} µs, {step_us * flops / 1e9:.0f} kFLOP (target 40)")
    print(f"two threads: {two.seconds:.1f} s, {gain:.2f} times as fast in those steps (target 1.7)")


if __name__ == "__main__":
    main()
