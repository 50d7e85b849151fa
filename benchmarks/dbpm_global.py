"""The time and memory of the whole ocean through `fishwell refresh`.

python -m benchmarks.dbpm_global [--fine] [--years N ...] [--folder DIR] [--step-control]

The grid is 1°, or 0.25° with `--fine`. The simulated forcing takes 7 MB a year at 1° and 100 MB
at 0.25°. `--folder` keeps it for the next time.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.dbpm_ocean import refresh, write_ocean


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fine", action="store_true")
    parser.add_argument("--years", type=int, nargs="+", default=[20])
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--step-control", action="store_true")
    options = parser.parse_args()
    steps = {} if options.step_control else {"steps_per_month": 1}
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_ocean(
            options.folder or Path(scratch), range(2011 - max(options.years), 2011), options.fine
        )
        for count in options.years:
            years = [2011 - count, 2010]
            run = refresh(folder, options.threads, years=years, netcdf=["tcb"], **steps)
            print(
                f"{count} years of {run.cells:,} cells, {run.cell_steps / run.cell_months:.2f} "
                f"steps per month: {run.seconds:.0f} s, {run.cpu_seconds:.0f} s of CPU, "
                f"{run.peak_mb:,.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
