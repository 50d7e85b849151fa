"""How often each kind of 95% interval covers the true spawning biomass of simulated surveys.

python -m benchmarks.depm_coverage [--seasons 1000]

A season is four regional surveys and their total. The harder designs get a quarter of the seasons.
Exits 1 if Fishwell's interval lies outside 93-97% for the snapper-sized design.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from fishwell.compute import depm
from fishwell.compute.depm.adults import Adults
from fishwell.compute.depm.assessment import assess
from fishwell.compute.depm.bootstrap import Resampler
from fishwell.compute.depm.intervals import replicates_of
from fishwell.compute.depm.validation import validate
from fishwell.ingest.depm.simulation import EGG_MORTALITY, REGIONS, simulate

DESIGNS = {
    "snapper-sized": (REGIONS, EGG_MORTALITY),
    "Z estimated": (REGIONS, "estimate"),
    "30 sites, 4 samples": ([replace(r, sites=30, samples=4) for r in REGIONS], EGG_MORTALITY),
    "very patchy": ([replace(r, patchiness=1.5) for r in REGIONS], EGG_MORTALITY),
}


def published_intervals(result, regions):
    """(quantity, kind, lower, upper) relative to the truth, from the tables that a user gets."""
    truth = {region.name: region for region in regions}
    for row in result.biomass.fill_null(np.nan).iter_rows(named=True):
        for name, unit in (("biomass", "_kg"), ("females", "")):
            quantity, true = f"{name}, {row['method']}", getattr(truth[row["region"]], name + unit)
            value, sd = row[name + unit] / true, row[f"{name}_sd{unit}"] / true
            limits = row[f"{name}_lower{unit}"] / true, row[f"{name}_upper{unit}"] / true
            yield quantity, "Fishwell", *limits
            yield quantity, "± 1.96 SD", value - 1.96 * sd, value + 1.96 * sd
    true = sum(region.biomass_kg for region in regions)
    for row in result.biomass_totals.fill_null(np.nan).iter_rows(named=True):
        limits = row["biomass_lower_kg"] / true, row["biomass_upper_kg"] / true
        yield f"total, {row['method']}", "Fishwell", *limits


def other_intervals(tables, settings, regions):
    """The kinds that were not chosen, from the same replicates."""
    inputs, resampler = validate(tables, settings), Resampler(settings.bootstrap, settings.seed)
    adults = Adults(inputs, resampler)
    truth = {region.name: region.biomass_kg for region in regions}
    for survey in inputs.surveys:
        biomass = assess(survey, inputs, adults, resampler).estimates[0].biomass
        log_ratio, variance, variances = replicates_of([biomass])
        t = log_ratio / np.sqrt(variances)
        kinds = {
            "percentile": np.nanquantile(log_ratio, [0.025, 0.975]),
            "log-normal": np.array([-1.96, 1.96]) * np.nanstd(log_ratio),
            "equal-tailed t": -np.nanquantile(t, [0.975, 0.025]) * np.sqrt(variance),
        }
        for kind, limits in kinds.items():
            value = biomass.estimate.value / truth[survey.region]
            yield "biomass, weight_bins", kind, *value * np.exp(limits)


@np.errstate(all="ignore")
def measure(regions, mortality, seasons):
    limits = defaultdict(list)
    for season in range(seasons):
        tables = simulate(np.random.default_rng(season), regions)
        settings = depm.Settings(egg_mortality=mortality, seed=season)
        for quantity, kind, *pair in (
            *published_intervals(depm.run(**tables, settings=settings), regions),
            *other_intervals(tables, settings, regions),
        ):
            limits[quantity, kind].append(pair)
    return limits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=1000)
    seasons = parser.parse_args().seasons
    holds = True
    print("| Design | Quantity | Interval | Intervals | Covers | Too low | Too high | Width |")
    print("|---|---|---|--:|--:|--:|--:|--:|")
    for design, (regions, mortality) in DESIGNS.items():
        usual = design == "snapper-sized"
        limits = measure(regions, mortality, seasons if usual else max(1, seasons // 4))
        for (quantity, kind), pairs in sorted(limits.items()):
            lower, upper = np.array(pairs).T
            covers = np.mean((lower <= 1) & (upper >= 1))
            holds &= not usual or kind != "Fishwell" or 0.93 <= covers <= 0.97
            print(
                f"| {design} | {quantity} | {kind} | {len(pairs):,} | {covers:.1%} "
                f"| {np.mean(upper < 1):.1%} | {np.mean(lower > 1):.1%} "
                f"| {np.nanmedian(upper - lower):.2f} |",
                flush=True,
            )
    print("\nWidth is the median, as a share of the truth. A NULL interval counts as not covering.")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
