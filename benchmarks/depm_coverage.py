"""How often the 95% interval covers the true spawning biomass of simulated surveys.

python -m benchmarks.depm_coverage [--surveys 1000] [--bootstrap 500] [--only WORD]

Exits 1 if a design misses its target: 93-97% for ordinary eggs and for clustered adults, and at
least 92% for very patchy eggs.
"""

import argparse
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from fishwell.compute import depm
from fishwell.ingest.depm import simulated_records as records
from fishwell.ingest.depm.simulation import EGG_MORTALITY, REGIONS, simulate
from tests.compute.depm.stock import adult_tables, egg_table

USUAL, PATCHY = (0.93, 0.97), (0.92, 1)
NAMES = [region.name for region in REGIONS]


def six_tables(random, mortality=EGG_MORTALITY, counts=None, **changes):
    """Four snapper-like regions. `counts` gives the sites negative binomial counts of that size."""
    regions = [replace(region, **changes) for region in REGIONS]
    tables = simulate(random, regions)
    if counts:
        site = tables["eggs"].select(pl.struct("region", "site").rle_id()).to_series().to_numpy()
        factor = random.poisson(random.gamma(counts, 20 / counts, site.max() + 1)) / 20
        tables["eggs"] = tables["eggs"].with_columns(pl.col("density") * factor[site])
    return tables, {"egg_mortality": mortality}, [region.biomass_kg for region in regions]


def hauls(random, count, *, named=True):
    """Adults in hauls, with a P0 so precise that the adults give nearly all of the error."""
    cruise = records.Cruise(hauls=count)
    fish = pl.concat(
        records.simulate_fish(random, cruise).with_columns(region=pl.lit(name)) for name in NAMES
    )
    tables = adult_tables(fish)
    if not named:
        tables["spawning"] = fish.drop_nulls("spawning").select(
            "region", spawning=(pl.col("spawning") == "yes").cast(pl.Float64), total=1
        )
        tables = {name: rows.drop("haul", strict=False) for name, rows in tables.items()}
    p0 = cruise.eggs_per_day / 1e10 * random.lognormal(0, 0.03, len(NAMES))
    overrides = [{"parameter": "area", "estimate": 1e10}] + [
        {"region": name, "parameter": "p0", "estimate": value, "cv": 0.03}
        for name, value in zip(NAMES, p0.tolist(), strict=True)
    ]
    return tables, {"overrides": overrides}, [cruise.biomass_kg] * len(NAMES)


def cruises(random):
    """Tows on a grid, with site areas, and fish."""
    each = {name: records.Cruise(lon=20 * k) for k, name in enumerate(NAMES)}
    tows, fish = (
        pl.concat(table(random, c).with_columns(region=pl.lit(name)) for name, c in each.items())
        for table in (records.simulate_tows, records.simulate_fish)
    )
    settings = {"egg_mortality": records.EGG_MORTALITY, "max_distance_km": 15}
    truth = [cruise.biomass_kg for cruise in each.values()]
    return {"eggs": egg_table(tows), **adult_tables(fish)}, settings, truth


DESIGNS = {
    "Snapper-sized": (six_tables, USUAL),
    "Z estimated": (partial(six_tables, mortality="estimate"), None),
    "30 sites, 4 adult samples": (partial(six_tables, sites=30, samples=4), None),
    "Negative binomial, k = 0.5": (partial(six_tables, counts=0.5, patchiness=0, empty=0), USUAL),
    "Very patchy, σ = 1.5": (partial(six_tables, patchiness=1.5), PATCHY),
    "Very patchy, σ = 2": (partial(six_tables, patchiness=2.0), PATCHY),
    "25 hauls": (partial(hauls, count=25), USUAL),
    "8 hauls": (partial(hauls, count=8), USUAL),
    "25 hauls, not named": (partial(hauls, count=25, named=False), None),
    "Tows on a grid, and fish": (cruises, None),
}


def measure(design, surveys, bootstrap):
    """Return each survey's and each total's limits, divided by the truth."""
    regions, totals = [], []
    for seed in range(max(1, surveys // len(NAMES))):
        tables, settings, truth = design(np.random.default_rng(seed))
        settings = depm.Settings(**settings, seed=seed, bootstrap=bootstrap)
        result = depm.run(**tables, settings=settings)
        patchy = " ".join(w.split(":")[0] for w in result.warnings if "very patchy" in w)
        tonnes = pl.col("^biomass_.*kg$")
        true = pl.col("region").replace_strict(NAMES, truth)
        warned = pl.col("region").is_in([name for name in NAMES if name in patchy])
        regions.append(result.biomass.select("method", tonnes / true, warned=warned))
        totals.append(result.biomass_totals.select("method", tonnes / sum(truth)))
    return pl.concat(regions), pl.concat(totals)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--bootstrap", type=int, default=500)
    parser.add_argument("--only", default="", help="run the designs with this in their name")
    options = parser.parse_args()
    value, sd, lower, upper = (pl.col(f"biomass{n}_kg") for n in ("", "_sd", "_lower", "_upper"))
    covers = ((lower <= 1) & (upper >= 1)).fill_null(False).mean()
    print("| Design | Covers | Too low | Too high | Parker | Totals | ± 1.96 SD | Warned | Width |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    missed = False
    for name, (design, target) in DESIGNS.items():
        if options.only not in name:
            continue
        regions, totals = measure(design, options.surveys, options.bootstrap)
        bins = regions.filter(method="weight_bins")
        shares = [
            *bins.select(a=covers, b=(upper < 1).mean(), c=(lower > 1).mean()).row(0),
            regions.filter(method="parker").select(covers).item(),
            totals.filter(method="weight_bins").select(covers).item(),
            *bins.select(((value - 1).abs() <= 1.96 * sd).mean(), pl.mean("warned")).row(0),
        ]
        width = bins.select((upper - lower).median()).item()
        print(f"| {name} | {' | '.join(f'{s:.1%}' for s in shares)} | {width:.2f} |", flush=True)
        missed |= target is not None and not target[0] <= shares[0] <= target[1]
    print("\nWidth is the median, divided by the truth. A NULL interval counts as not covering.")
    return int(missed)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
