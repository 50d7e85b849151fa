"""What an edit of one stock's risk costs in the demo, and what each further stock costs.

python -m benchmarks.edit_loop [edit | stocks]
"""

import re
import signal
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

from benchmarks.processes import FISHWELL, cost, tree_cost

REPEATS = 3
STOCKS = """\
[ccca.stocks]
file = "stocks.csv"
for_each = "species"
reference_years = [1995, 2005]
scenarios.warmer.shift = 0.3
"""
_risks = (0.2 + step / 1000 for step in count())


def edit(project: Path) -> None:
    path = project / "fishwell.toml"
    text = path.read_text(encoding="utf-8")
    text = re.sub(r"(?m)^risk = [\d.]+", f"risk = {next(_risks):.3f}", text, count=1)
    path.write_text(text, encoding="utf-8")


def watched_edits(project: Path) -> list[float]:
    """Return the seconds from each save to the new report."""
    report, times = project / "output" / "report" / "index.html", []
    command = [FISHWELL, "refresh", "--watch", "--project", project]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as watcher:
        for _ in range(REPEATS):
            next(line for line in watcher.stderr if line.startswith(b"Watching"))
            before, started = report.stat().st_mtime_ns, time.perf_counter()
            edit(project)
            while report.stat().st_mtime_ns == before:
                time.sleep(0.01)
            times.append(time.perf_counter() - started)
        next(line for line in watcher.stderr if line.startswith(b"Watching"))
        watcher.send_signal(signal.SIGINT)
    return times


def measure_edits(project: Path) -> None:
    cost(FISHWELL, "demo", project)
    imports, edits = [], []
    for _ in range(REPEATS):
        imports.append(cost(sys.executable, "-c", "import dagster_dbt, great_expectations").seconds)
        edit(project)
        edits.append(cost(FISHWELL, "refresh", "--project", project).seconds)
    for name, times in {
        "imports": imports,
        "refresh": edits,
        "watch": watched_edits(project),
    }.items():
        print(f"{name:8}{median(times):6.2f} s {median(times) / median(imports):5.2f} x imports")


def write_stocks(project: Path, n_stocks: int, cores: int) -> Path:
    """Write simulated stocks with 35 years each, in one file."""
    random, frames = np.random.default_rng(0), []
    for number in range(n_stocks):
        environment = random.normal(3, 0.5, 35)
        growth = 0.18 - 0.1 * (environment - 3) + random.normal(0, 0.1, 35)
        rate = random.uniform(0.1, 0.22, 35)
        biomass = 1000 * np.cumprod(np.r_[1, np.exp(growth) - rate])[:-1]
        columns = {"index": biomass * random.lognormal(0, 0.1, 35), "catch": rate * biomass}
        labels = {"species": f"stock {number}", "year": range(1990, 2025)}
        frames.append(pl.DataFrame(labels | columns | {"environment": environment}))
    project.mkdir()
    pl.concat(frames).write_csv(project / "stocks.csv")
    (project / "fishwell.toml").write_text(f"{STOCKS}[compute]\nthreads = {cores}\n", "utf-8")
    return project


def measure_stocks(folder: Path) -> None:
    costs = {}
    for n_stocks, cores in ((10, 1), (100, 1), (10, 2), (100, 2), (300, 2)):
        project = write_stocks(folder / f"{n_stocks} on {cores}", n_stocks, cores)
        one = costs[n_stocks, cores] = tree_cost(
            FISHWELL, "refresh", "--project", project, cores=cores
        )
        report_mb = (project / "output" / "report" / "index.html").stat().st_size / 1e6
        print(
            f"{project.name}: {one.seconds:.1f} s, {one.peak_mb:.0f} MB; report {report_mb:.1f} MB"
        )
    each = {cores: (costs[100, cores].seconds - costs[10, cores].seconds) / 90 for cores in (1, 2)}
    print(
        f"A further stock: {each[1]:.2f} s on one core, {each[1] / each[2]:.2f} x as fast on two,"
    )
    print(f"and {(costs[100, 2].peak_mb - costs[10, 2].peak_mb) / 90:.1f} MB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if "stocks" not in sys.argv:
            measure_edits(Path(scratch, "demo"))
        if "edit" not in sys.argv:
            measure_stocks(Path(scratch))
