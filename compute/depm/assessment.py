"""One survey's parameters, and the biomass that each estimator gives from them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from fishwell.compute.depm.adults import RATIOS, Adults, AdultSample
from fishwell.compute.depm.biomass import Biomass, parker_biomass, weight_bin_biomass
from fishwell.compute.depm.bootstrap import MISSING, Parameter, Resampler
from fishwell.compute.depm.eggs import Production, production_at, production_with_fitted_mortality
from fishwell.compute.depm.estimate import UNKNOWN, Estimate
from fishwell.compute.depm.intervals import Interval, Product, interval
from fishwell.compute.depm.settings import M2_PER_KM2, Settings
from fishwell.compute.depm.surveys import Inputs, Survey

METHODS = {
    "weight_bins": ("binned_weight", "binned_fecundity"),
    "parker": ("mean_weight", "mean_fecundity"),
}
"""Each estimator, and its names for the weight and the fecundity of the average female."""
ADULT_PARAMETERS = (*RATIOS, *METHODS["parker"], *METHODS["weight_bins"])
TABLES_NEEDED = {
    "p0": ("eggs",),
    "area": ("areas",),
    "spawning_fraction": ("spawning",),
    "sex_ratio": ("sex_ratio",),
    "mean_weight": ("weights",),
    "mean_fecundity": ("weights", "fecundity"),
    "binned_weight": ("weights",),
    "binned_fecundity": ("weights", "fecundity"),
}


class StockEstimate(NamedTuple):
    """One estimator's result for one survey at one egg mortality."""

    survey: Survey
    mortality: float
    method: str
    formula: Biomass
    biomass: Product
    females: Product


@dataclass(frozen=True)
class Assessment:
    """All that is known of one survey. `parameters` has all but P0, and `MISSING` if unknown."""

    survey: Survey
    productions: list[Production]
    parameters: dict[str, Parameter]
    sample: AdultSample
    estimates: list[StockEstimate]


class Total(NamedTuple):
    """The estimates of one period's regions, and the intervals of their sums."""

    period: str | None
    mortality: float | None
    method: str
    regions: list[StockEstimate]
    biomass: Interval
    females: Interval


def assess(survey: Survey, inputs: Inputs, adults: Adults, resampler: Resampler) -> Assessment:
    """Estimate a survey's parameters and biomass. An override replaces the tables' estimate."""
    sample = adults.sample(survey)
    parameters = {"area": _area(survey, inputs)} | {
        name: sample.parameters.get(name, MISSING) for name in ADULT_PARAMETERS
    }
    for name in parameters:
        if override := inputs.overrides.get((survey, name)):
            parameters[name] = resampler.override(override)
    productions = _productions(survey, inputs, resampler)
    estimates = [
        _estimate_stock(method, production, parameters, sample)
        for production in productions
        for method in METHODS
        if not tables_lacking(method, inputs, adults)
    ]
    return Assessment(survey, productions, parameters, sample, estimates)


def sum_regions(estimates: Iterable[StockEstimate], settings: Settings) -> list[Total]:
    """Sum the regions of each period. Where Z is estimated, each region has its own."""
    groups = defaultdict(list)
    for each in estimates:
        z = each.mortality if isinstance(settings.egg_mortality, tuple) else None
        groups[each.survey.period, z, each.method].append(each)
    return [
        Total(
            *key, parts, interval([e.biomass for e in parts]), interval([e.females for e in parts])
        )
        for key, parts in groups.items()
    ]


def headline_totals(totals: Iterable[Total], inputs: Inputs) -> list[Total]:
    """Choose the one total of each period to report, at the middle egg mortality.

    It is that of the weight bins, unless they give no biomass or Parker's uses more overrides.
    """
    overridden = Counter((survey.period, name) for survey, name in inputs.overrides)
    periods: dict[str | None, dict[str, list[Total]]] = defaultdict(lambda: defaultdict(list))
    for total in totals:
        periods[total.period][total.method].append(total)

    def rank(total: Total) -> tuple[bool, int]:
        known = not any(math.isnan(e.biomass.estimate.value) for e in total.regions)
        return known, sum(overridden[total.period, name] for name in METHODS[total.method])

    return [
        max((each[(len(each) - 1) // 2] for each in methods.values()), key=rank)
        for methods in periods.values()
    ]


def tables_lacking(method: str, inputs: Inputs, adults: Adults) -> set[str]:
    """Return the tables that an estimator still needs before it can count the females."""
    given = {*inputs.tables, *["eggs"] * bool(inputs.sites), *["fecundity"] * bool(adults.curves)}
    given.update(["areas"] * bool(inputs.settings.max_distance_km))
    needed = {"p0", "area", "spawning_fraction", METHODS[method][1]} - inputs.overridden
    return {table for name in needed for table in TABLES_NEEDED[name]} - given


def _area(survey: Survey, inputs: Inputs) -> Parameter:
    if inputs.settings.max_distance_km:
        return Parameter(Estimate(float(inputs.sites[survey].weight.sum()) * M2_PER_KM2))
    if (group := inputs.group("areas", survey)) is None:
        return MISSING
    return Parameter(Estimate(inputs.tables["areas"][group]["area"].item()))


def _productions(survey: Survey, inputs: Inputs, resampler: Resampler) -> list[Production]:
    rates = inputs.settings.egg_mortality
    given = [Estimate(z, math.nan) for z in rates] if isinstance(rates, tuple) else [UNKNOWN]
    override, sites = inputs.overrides.get((survey, "p0")), inputs.sites.get(survey)
    if override or not sites:
        p0 = resampler.override(override) if override else MISSING
        return [Production(survey, z, p0) for z in given]
    if rates == "estimate" and sites.with_eggs:
        return [production_with_fitted_mortality(sites, survey, resampler)]
    return production_at(sites, given, survey, resampler)


def _estimate_stock(
    method: str,
    production: Production,
    parameters: dict[str, Parameter],
    sample: AdultSample,
) -> StockEstimate:
    """Return N ∝ P0 A / (S F) and B ∝ N W / R, with the bootstrap error of each factor."""
    survey, z, p0 = production.survey, production.mortality, production.p0
    area, spawning, sex, weight, fecundity = (
        parameters[name] for name in ("area", *RATIOS, *METHODS[method])
    )
    shared = p0.estimate, area.estimate, spawning.estimate, sex.estimate
    if method == "weight_bins" and sample.bins:
        formula = weight_bin_biomass(
            *shared,
            sample.bins,
            sample.curve,
            binned_weight=weight.estimate if weight.source == "override" else None,
            binned_fecundity=fecundity.estimate if fecundity.source == "override" else None,
        )
    else:
        formula = parker_biomass(*shared, weight.estimate, fecundity.estimate)
    of_females = [(p0, 1), (area, 1), (spawning, -1), (fecundity, -1)]
    biomass = Product.of(formula.biomass_kg, [*of_females, (weight, 1), (sex, -1)])
    females = Product.of(formula.females, of_females)
    return StockEstimate(survey, z.value, method, formula, biomass, females)
