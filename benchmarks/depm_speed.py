"""CPU time of a whole DEPM analysis, and what vectorising its bootstrap saves.

python -m benchmarks.depm_speed [--peer-seconds S]

It uses the `snapper` case under FISHWELL_SHARED, or else the demo's survey, which is as large.
--peer-seconds is the R package's time for one estimate on this machine; exits 1 if ours is longer.
Also exits 1 if a survey of 2,000 tows and 6,000 fish takes over ten times as long.
"""

import argparse
import sys
import tempfile
import time
import timeit
import tomllib
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.processes import SHARED
from fishwell.compute import depm
from fishwell.compute.depm.fecundity import refit
from fishwell.ingest.depm import Analysis, read, write_example
from fishwell.ingest.depm import simulated_records as records
from fishwell.ingest.depm.simulation import REGIONS, simulate
from fishwell.ingest.reading import Reading
from tests.compute.depm.stock import adult_tables, egg_table


def load(scratch):
    folder = SHARED / "cases/snapper"
    if folder.is_dir():
        text = (folder / "fishwell.toml").read_text(encoding="utf-8")
    else:
        folder, text = scratch, write_example(scratch)
    name, section = next(iter(tomllib.loads(text)["depm"].items()))
    analysis = Analysis.model_validate(section)
    tables = read(analysis, Reading(folder))
    return name, analysis, {table: rows for table, rows in tables.items() if len(rows)}


def seconds(work):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=5))


def at_size(times):
    """Seconds and peak bytes for a simulated survey with `times` the sites, samples and females."""
    regions = [
        replace(r, sites=r.sites * times, samples=r.samples * times, weighed=r.weighed * times)
        for r in REGIONS
    ]
    tables = simulate(np.random.default_rng(0), regions)
    settings = depm.Settings(egg_mortality=0.4)
    tracemalloc.start()
    depm.run(**tables, settings=settings)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return np.array([seconds(lambda: depm.run(**tables, settings=settings)), peak])


def large_survey():
    """Seconds for 2,000 tows with site areas, and 6,000 fish in 100 hauls, at three mortalities."""
    random = np.random.default_rng(0)
    cruise = records.Cruise(biomass_kg=1e9, columns=40, rows=50, hauls=100, fish_per_haul=60)
    eggs = egg_table(records.simulate_tows(random, cruise))
    adults = adult_tables(records.simulate_fish(random, cruise))
    settings = depm.Settings(egg_mortality=[0.2, 0.3, 0.4], max_distance_km=15)
    return seconds(lambda: depm.run(eggs=eggs, **adults, settings=settings))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-seconds", type=float)
    peer = parser.parse_args().peer_seconds
    with tempfile.TemporaryDirectory() as scratch:
        name, analysis, tables = load(Path(scratch))

    def analyse(replicates):
        settings = analysis.model_copy(update={"bootstrap": replicates})
        return seconds(lambda: depm.run(**tables, settings=settings))

    plain, whole = analyse(0), analyse(2000)
    print(f"{name}, both estimators at {len(analysis.egg_mortality)} mortalities, best of 5")
    print(f"no intervals       {plain:.3f} s")
    print(f"2,000 replicates   {whole:.3f} s, {whole / plain:.1f} times that")

    large = large_survey()
    print(f"2,000 tows, 6,000 fish   {large:.3f} s, {large / whole:.1f} times the line above")

    weight, batch = tables["fecundity"].select("weight", "batch_fecundity").to_numpy().T
    fit = depm.fit_fecundity(weight, batch)
    counts = np.random.default_rng(0).multinomial(
        len(weight), [1 / len(weight)] * len(weight), 2000
    )
    counts = counts.astype(float)
    together = seconds(lambda: refit(fit, counts)) / 2000
    in_turn = seconds(lambda: [refit(fit, one[None]) for one in counts[:100]]) / 100
    gain = in_turn / together
    print(f"a fecundity refit  {together * 1e6:.0f} µs, {gain:.0f} times faster than looped")
    print(
        "ten times the data {:.1f} times the time, {:.1f} the memory".format(
            *at_size(10) / at_size(1)
        )
    )
    if peer:
        print(
            f"the R package      {peer:.3f} s, {peer / whole:.1f} times ours with 2,000 replicates"
        )
    return int((bool(peer) and whole > peer) or large > 10 * whole)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
