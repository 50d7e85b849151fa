"""Warnings about inputs and estimates that are unlikely, and about what cannot be estimated."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from fishwell.compute.depm.adults import FEWEST_HAULS_FOR_A_CURVE, RATIOS, Adults
from fishwell.compute.depm.assessment import METHODS, TABLES_NEEDED, Assessment, tables_lacking
from fishwell.compute.depm.bootstrap import MISSING
from fishwell.compute.depm.surveys import Inputs, Survey, about
from fishwell.compute.wording import listed

_LIGHTEST_G = 5
_MOST_EGGS_PER_G = 10_000
_OUT_OF_SCALE = 100
_FEW_REPLICATES = 200
_LOWEST_MORTALITY = 0.03
_FEW_SITES_WITH_EGGS = 10
_WIDEST_SE = {"beta": 0.5, "sigma1": 1.0}
_USUAL_RANGE = {"beta": (0.0, 3.0), "sigma1": (-1.0, 3.0)}
_PLAUSIBLE = {
    "p0": (0, 1e5, "Give it in eggs per m² per day, and not as the total of the survey."),
    "area": (1e6, 3.7e14, "It is read as m². For km², name the parameter area_km2."),
    "spawning_fraction": (0.01, 1, "Give the share of the mature females that spawn per day."),
    "sex_ratio": (0.15, 0.85, "Give the females' share of the weight of both sexes."),
    "weight": (_LIGHTEST_G, 7e5, "Give it in grams."),
    "fecundity": (100, 1e8, "Give the number of eggs in one batch, and not thousands of them."),
}


def find_warnings(
    inputs: Inputs, adults: Adults, assessments: Sequence[Assessment]
) -> tuple[str, ...]:
    """Return every warning of an analysis. Each is given once, with the surveys it is about."""
    surveys: dict[str, list[Survey]] = defaultdict(list)
    for message in (*inputs.warnings, *_about_analysis(inputs, adults)):
        surveys[message] = []
    for group, message in (*_about_weight_units(inputs), *_about_curves(inputs, adults)):
        surveys[message].append(group)
    for assessment in assessments:
        for check in (
            _about_missing,
            _about_small_samples,
            _about_eggs,
            _about_females,
            _about_values,
        ):
            for message in check(inputs, assessment):
                surveys[message].append(assessment.survey)
    return tuple(about(groups, message) for message, groups in surveys.items())


def _about_analysis(inputs: Inputs, adults: Adults) -> Iterator[str]:
    regions, periods = map(set, zip(*inputs.surveys, strict=True))
    if len(regions) > 1 and any(group.region is None for group in inputs.tables.get("areas", ())):
        yield (
            f"areas has no region, so each of the {len(regions)} regions gets the whole area. "
            "If it is their total, give each region its own."
        )
    shared = {
        survey.region
        for (survey, name), override in inputs.overrides.items()
        if name == "area" and override.region is None
    }
    if len(shared) > 1:
        yield (
            f"The given area has no region, so each of {len(shared)} regions gets all of it. If it "
            "is their total, give each region its own."
        )
    if 0 < inputs.settings.bootstrap < _FEW_REPLICATES:
        yield "With so few replicates the intervals are rough. Raise bootstrap."
    if all(tables_lacking(method, inputs, adults) for method in METHODS):
        if inputs.sites:
            lacking = sorted(tables_lacking("parker", inputs, adults))
            yield (
                f"There is no biomass without {listed(lacking)}. Add the table or an override, or "
                "name the header with `columns` if one of your tables has these data."
            )
    elif len(inputs.surveys) < len(periods) * len(regions):
        yield "The periods cover different regions, so their totals are not comparable."
    rates = inputs.settings.egg_mortality
    if inputs.sites and isinstance(rates, tuple) and 0 < max(rates) < _LOWEST_MORTALITY:
        yield "egg_mortality is very low for a rate per day. If it is per hour, multiply it by 24."
    if inputs.settings.spawning_days != 1 and "spawning" not in inputs.tables:
        yield "spawning_days is unused: it applies to samples of females, and not to an override."
    fixed = inputs.settings.fixed.model_dump(exclude_none=True)
    if fixed and not adults.curves and "fecundity" not in inputs.tables:
        yield "`fixed` is unused: it needs a fecundity table, or all four parameters."


def _about_weight_units(inputs: Inputs) -> Iterator[tuple[Survey, str]]:
    weighed = {
        (table, group): rows
        for table in ("weights", "fecundity")
        for group, rows in inputs.tables.get(table, {}).items()
    }
    medians = {key: float(np.median(rows["weight"])) for key, rows in weighed.items()}
    # Without weights to compare with, the groups of a fecundity table may be different species.
    heaviest = max(medians.values()) if "weights" in inputs.tables and medians else 0
    for (table, group), rows in weighed.items():
        weights, median = rows["weight"].to_numpy(), medians[table, group]
        per_gram = np.median(rows["batch_fecundity"] / weights) if table == "fecundity" else 0
        if median < max(_LIGHTEST_G, heaviest / _OUT_OF_SCALE) or per_gram > _MOST_EGGS_PER_G:
            unit = "kg"
        elif weights.min() < np.quantile(weights, 0.9) / _OUT_OF_SCALE / 3:
            unit = "a mixture of g and kg"
        else:
            continue
        message = (
            f"The weights in the {table} table look like {unit}. They are read as grams, so the "
            "biomass and the number of females may be far wrong. Multiply any in kg by 1,000."
        )
        yield group, message


def _about_curves(inputs: Inputs, adults: Adults) -> Iterator[tuple[Survey, str]]:
    """Check only the two exponents. The errors of α and σ0 follow from theirs."""
    for group, rows in inputs.tables.get("fecundity", {}).items():
        if 0 < rows["haul"].drop_nulls().n_unique() < FEWEST_HAULS_FOR_A_CURVE:
            message = (
                f"The fecundity data come from fewer than {FEWEST_HAULS_FOR_A_CURVE} hauls, so the "
                "females are treated as independent and the curve may be less certain than it "
                "seems. Add hauls, or `pool` surveys."
            )
            yield group, message
    for group, error in adults.failed_fits.items():
        message = (
            f"There is no fecundity curve. {error} Add females of other weights, pool surveys, or "
            "set parameters with `fixed`, such as { sigma1 = 1 }."
        )
        yield group, message
    for group, curve, fit, *_ in adults.curves.values():
        for name, (low, high) in _USUAL_RANGE.items():
            se = fit.se.get(name) if fit else None
            value = getattr(curve, name)
            if se is not None and not (se <= _WIDEST_SE[name] and low < value < high):
                message = (
                    f"The fecundity data do not determine {name} well: {value:.2g} with a standard "
                    f"error of {se:.2g}. Add females, or set it with fixed = {{ {name} = 1 }}."
                )
                yield group, message


def _about_missing(inputs: Inputs, assessment: Assessment) -> Iterator[str]:
    parameters = {"p0": assessment.productions[0].p0} | assessment.parameters
    means = {name for estimate in assessment.estimates for name in METHODS[estimate.method]}
    needed = [name for name in parameters if name in means or name in ("p0", "area", *RATIOS)]
    if missing := [name for name in needed if means and parameters[name] is MISSING]:
        methods = [method for method, own in METHODS.items() if set(missing) & set(own)]
        only = f"{methods[0]} " if len(methods) == 1 and set(missing) <= means else ""
        tables = {table for name in missing for table in TABLES_NEEDED[name]}
        absent = sorted(t for t in tables if inputs.group(t, assessment.survey) is None)
        cause = f"There are no rows of {listed(absent)}" if absent else "Fecundity is unknown"
        yield (
            f"{cause}, so the {only}biomass is NULL. "
            f"Add data, or give {listed(missing)} in `overrides`."
        )


def _about_small_samples(_: Inputs, assessment: Assessment) -> Iterator[str]:
    parameters = {"p0": assessment.productions[0].p0} | assessment.parameters
    for name in ("p0", *RATIOS, "mean_weight"):
        if parameters[name] is MISSING:
            continue
        estimate, table = parameters[name].estimate, TABLES_NEEDED[name][0]
        remedy = f"Add data, `pool` surveys, or give {name} in `overrides`."
        if name == "p0" and estimate.value == 0:
            yield (
                "No eggs were found, so P0 and biomass are 0 with no interval. "
                "Fish may still have spawned elsewhere, or at another time."
            )
        elif name == "p0" and math.isnan(estimate.value):
            yield (
                "Z cannot be estimated, as every egg is of the youngest or of the oldest age, so "
                "P0 and biomass are NULL. Give egg_mortality a value."
            )
        elif not estimate.value > 0:
            counted = "spawning female" if name == "spawning_fraction" else "female"
            yield f"No sample of {table} has a {counted}, so biomass is NULL. {remedy}"
        elif math.isnan(estimate.variance):
            unit = {"p0": "site", "mean_weight": "female"}.get(name, "sample")
            unit = "haul" if parameters[name].hauls else unit
            yield (
                f"{name} comes from a single {unit}, so it has no standard error and biomass has "
                f"no SD or interval. {'Add sites.' if name == 'p0' else remedy}"
            )
    products = (product for e in assessment.estimates for product in (e.biomass, e.females))
    intervals = [*(p.interval for p in assessment.productions), *(p.interval for p in products)]
    if any(each.unbounded for each in intervals):
        yield (
            "The data are too sparse to bound the estimate, so its interval is NULL: too few "
            "sites have eggs, samples have spawners or females have a fecundity."
        )


def _about_eggs(inputs: Inputs, assessment: Assessment) -> Iterator[str]:
    z, sites = assessment.productions[-1].mortality, inputs.sites.get(assessment.survey)
    if not (sites and sites.with_eggs) or assessment.productions[-1].p0.source == "override":
        return
    estimated = inputs.settings.egg_mortality == "estimate" and not math.isnan(z.value)
    warnings = {
        "Every site has eggs. If empty sites were left out, P0 is too high: give them their rows "
        "of zeros.": sites.with_eggs == len(sites),
        f"Fewer than {_FEW_SITES_WITH_EGGS} sites have eggs, so P0 is poorly known and its "
        "interval is unreliable.": sites.with_eggs < _FEW_SITES_WITH_EGGS,
        "Egg mortality multiplies the oldest eggs by over 100. Check that ages are in days and Z "
        "is per day.": z.value * sites.age[sites.density > 0].max() > math.log(100),
        "The estimated Z is not distinguishable from zero. Compare with a list of plausible "
        "values of egg_mortality.": estimated and not abs(z.value) > 1.96 * z.se,
        "The estimated Z is negative, which cannot be true and makes P0 too low. Give "
        "egg_mortality a value.": estimated and z.value < 0,
        "Some sites have fewer stages than others. Stages left out for having no eggs bias the "
        "estimated Z: give them their rows of zeros.": estimated and np.ptp(sites.stages) > 0,
        "Each site has only one stage, so the estimated Z compares different sites and is not a "
        "mortality. Give egg_mortality a value.": estimated and sites.stages.max() == 1,
    }
    yield from (message for message, applies in warnings.items() if applies)
    patchiness = assessment.productions[(len(assessment.productions) - 1) // 2].patchiness
    if patchiness.is_severe:
        more = len(sites) * (patchiness.effort_needed - 1)
        yield (
            "The eggs are very patchy, so the tows have probably missed the densest patches and "
            "the estimate is likely to be too low. The upper limit of the interval is raised for "
            f"this, but may also be too low. About {float(f'{more:.2g}'):,.0f} more tows than "
            f"these {len(sites):,}, in the same water, would make the estimate reliable."
        )


def _about_females(inputs: Inputs, assessment: Assessment) -> Iterator[str]:
    means = {name: each.estimate.value for name, each in assessment.sample.parameters.items()}
    if (bins := assessment.sample.bins) is None:
        return
    if abs(means["binned_weight"] / means["mean_weight"] - 1) > 0.05:
        yield (
            "The bins' midpoints miss the females' mean weight by over 5%, which biases the "
            "weight_bins estimates. Use narrower bins, and check that weights are in grams."
        )
    if (group := inputs.group("fecundity", assessment.survey)) is not None:
        fitted = inputs.tables["fecundity"][group]["weight"].to_numpy()
        for_curve = means["mean_weight"] * np.nan_to_num(np.mean(bins.gonad_free_ratio), nan=1)
        if not fitted.min() <= for_curve <= fitted.max():
            yield (
                "The females' mean weight is outside the weights in the fecundity table, so their "
                "fecundity is extrapolated. Check that both tables are in grams."
            )


def _about_values(_: Inputs, assessment: Assessment) -> Iterator[str]:
    """Check the size of each parameter, and that an override reaches both estimators."""
    parameters = {"p0": assessment.productions[0].p0} | assessment.parameters
    values = {name: each.estimate.value for name, each in parameters.items()}
    overridden = [name for name, each in parameters.items() if each.source == "override"]
    for name in overridden:
        low, high, remedy = _PLAUSIBLE[name.removeprefix("mean_").removeprefix("binned_")]
        if not low <= values[name] <= high:
            yield f"The given {name}, {values[name]:g}, is unlikely. {remedy}"
        if parameters[name].estimate.cv2 > 1:
            yield (
                f"The standard error of the given {name} is larger than its estimate. Check that "
                "it is not a variance or a percentage."
            )
    if values["spawning_fraction"] > 1:
        yield "The spawning fraction is above 1, which cannot be true. Check spawning_days."
    methods = {estimate.method for estimate in assessment.estimates}
    for method, other in permutations(METHODS):
        weight, fecundity = METHODS[method]
        per_gram = values[fecundity] / values[weight]
        if method in methods and (per_gram < 0.5 or per_gram > _MOST_EGGS_PER_G):
            yield (
                f"A batch has {'under 0.5' if per_gram < 1 else 'over 10,000'} eggs per gram of "
                "female, which is unlikely. Check that fecundity is in eggs per batch, and that "
                "weights are in grams, also in `fixed` and in overrides."
            )
        if fecundity in overridden and 100 <= values[fecundity] < 1000 and values[weight] > 10:
            yield (
                f"The given {fecundity}, {values[fecundity]:g}, may be per gram of female. Give "
                "the number of eggs in one batch."
            )
        for name, counterpart in zip(METHODS[method], METHODS[other], strict=True):
            from_samples = counterpart not in overridden and values[counterpart] > 0
            if name in overridden and from_samples and other in methods:
                yield (
                    f"The given {name} is used only by the {method} estimator. The {other} "
                    f"estimator still uses the samples. To change both, also give {counterpart}."
                )
