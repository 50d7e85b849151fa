"""How well calibration finds known parameters, in simulated gridded fisheries.

python -m benchmarks.dbpm_calibration [--fisheries N] [--first SEED]

Each fishery has its own depths, gradients of temperature and plankton, effort and true parameters.
It is calibrated to the model's own catch, without noise and with noise.
"""

import argparse
import time
from datetime import date

import numpy as np
import polars as pl

from fishwell.compute import dbpm

YEARS = np.arange(1981, 2005)
ESTIMATES = (
    ["catchability"],
    ["catchability", "creep"],
    ["search_volume", "catchability"],
    ["catchability", "min_weight_g"],
    ["search_volume", "catchability", "creep"],
)
KEY = ["parameter", "sector", "functional_group"]


def forcing(random: np.random.Generator) -> pl.DataFrame:
    """A coast of 12 to 24 cells, which is up to 20 °C warmer at one end than at the other."""
    count, months = random.integers(12, 25), np.arange(12 * len(YEARS))
    along, season = np.linspace(-0.5, 0.5, count), np.sin(months * np.pi / 6)
    depths = random.permutation(np.geomspace(40, random.choice([180, 900, 4000]), count))
    mean, gradient, richness = random.uniform(12, 18), random.uniform(5, 20), random.uniform(-1, 1)
    weather = random.normal(0, 1, (2, len(YEARS))).repeat(12, axis=1)
    times = [date(year, month, 1) for year in YEARS for month in range(1, 13)]
    cells = []
    for place, depth in zip(along, depths, strict=True):
        tos = mean + gradient * place + 2 * season + 0.5 * weather[0]
        phyc = 0.16 * np.exp(richness * place + 0.2 * season + 0.08 * weather[1])
        tob = 2 + (tos - 2) * np.exp(-depth / 400)
        cell = {"lat": 30 * place, "lon": 0.0, "area_km2": 1e4, "depth_m": depth}
        values = {"tos": tos, "tob": tob, "phyc": phyc, "phypico": 0.57 * phyc}
        cells.append(pl.DataFrame({"time": times} | cell | values))
    return pl.concat(cells)


def fishery(seed: int) -> dict[bool, pl.DataFrame]:
    """Return the estimates and the truth, without noise and with it."""
    random = np.random.default_rng(seed)
    table, estimate = forcing(random), ESTIMATES[seed % len(ESTIMATES)]
    names = ("industrial", "artisanal")[: 1 + seed % 2]
    area = table["area_km2"].sum() / (12 * len(YEARS))
    growth = 1 / (1 + np.exp((random.uniform(1985, 1995) - YEARS) / 4))
    effort = pl.concat(
        pl.DataFrame({"year": YEARS, "sector": name}).with_columns(
            effort=area * share * growth * random.lognormal(0, 0.25, len(YEARS))
        )
        for name, share in zip(names, (1, 0.3), strict=False)
    )
    truth = {
        "search_volume": random.uniform(0.25, 0.7),
        "min_weight_g": {g: 10 ** (random.integers(3, 15) / 10) for g in ("pelagic", "benthic")},
        "sectors": {
            name: {
                "catchability": {g: random.uniform(0.1, 0.6) for g in ("pelagic", "benthic")},
                "creep": random.uniform(0.005, 0.03),
            }
            for name in names
        },
        "spinup": {"years": [1981, 1985], "repeats": 3},
        "steps_per_month": None if seed % 3 == 0 else 1,
    }
    true = dbpm.run(table, dbpm.Settings(**truth), effort=effort, threads=1)
    catch = true.catch.group_by("year", "sector", maintain_order=True).agg(pl.sum("catch_t"))
    settings = dbpm.Settings(**truth, calibration={"estimate": estimate, "starts": 4})
    # Errors of 5% to 20% of each catch. In every other fishery they last from year to year.
    errors = random.normal(0, 1, (len(YEARS), len(names)))
    persistence = 0.5 * (seed // 2 % 2)
    for year in range(1, len(YEARS)):
        errors[year] = persistence * errors[year - 1] + (1 - persistence**2) ** 0.5 * errors[year]
    size = random.uniform(0.05, 0.2)
    noise = {False: 1.0, True: np.exp(size * errors.ravel() - size**2 / 2)}
    return {
        noisy: dbpm.run(
            table,
            settings,
            effort=effort,
            catch=catch.with_columns(pl.col("catch_t") * factor),
            threads=1,
        )
        .calibration.join(true.parameters.select(*KEY, truth="value"), on=KEY, nulls_equal=True)
        .with_columns(seed=seed)
        for noisy, factor in noise.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fisheries", type=int, default=30)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--csv", help="write every estimate to this file")
    options = parser.parse_args()
    fits = [fishery(options.first + k) for k in range(options.fisheries)]
    rows = pl.concat(fit[noisy].with_columns(noisy=noisy) for fit in fits for noisy in fit)
    if options.csv:
        rows.write_csv(options.csv)
    error = (pl.col("estimate") - pl.col("truth")).abs()
    exact, noisy = (rows.filter("identified", noisy=noisy) for noisy in (False, True))
    worst = exact.select((error / pl.col("truth")).max()).item()
    covered = noisy.select((error <= 1.96 * pl.col("se")).mean()).item()
    print(f"{len(fits)} fisheries, {len(rows) // 2} estimates, {time.process_time():.0f} s of CPU")
    print(f"without noise: {len(exact)} identified, the worst {worst:.2%} off (target 3%)")
    print(f"with noise: {len(noisy)} identified, {covered:.0%} of 95% intervals hold (target 85%)")


if __name__ == "__main__":
    main()
