"""The tables that an analysis gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fishwell.compute.depm.adults import Curve
from fishwell.compute.depm.assessment import (
    ADULT_PARAMETERS,
    Assessment,
    StockEstimate,
    Total,
    headline_totals,
    sum_regions,
)
from fishwell.compute.depm.bins import midpoints
from fishwell.compute.depm.bootstrap import MISSING
from fishwell.compute.depm.estimate import Floats
from fishwell.compute.depm.intervals import variance_by_parameter
from fishwell.compute.depm.settings import Fixed, Settings
from fishwell.compute.depm.surveys import Inputs, Survey
from fishwell.compute.frames import Column, flag, table, text, whole

_Z_95 = NormalDist().inv_cdf(0.975)
_UNITS = {"fraction": "fraction", "ratio": "fraction", "weight": "g", "fecundity": "eggs"}
_SURVEY = {"region": text(lambda x: x.survey.region), "period": text(lambda x: x.survey.period)}


class _Row(NamedTuple):
    survey: Survey
    name: str
    of: Any


@dataclass(frozen=True)
class Result:
    """One frame for each published table. What the inputs cannot give is null, or has no row."""

    egg_production: pl.DataFrame
    adult_parameters: pl.DataFrame
    fecundity_fit: pl.DataFrame
    fecundity_samples: pl.DataFrame
    fecundity_at_weight: pl.DataFrame
    weight_bins: pl.DataFrame
    biomass: pl.DataFrame
    biomass_totals: pl.DataFrame
    females_by_weight: pl.DataFrame
    variance_shares: pl.DataFrame
    warnings: tuple[str, ...]
    settings: Settings
    sites: pl.DataFrame = field(default_factory=pl.DataFrame)


def tabulate(
    inputs: Inputs,
    curves: Mapping[Survey, Curve],
    assessments: Sequence[Assessment],
    warnings: tuple[str, ...],
) -> Result:
    """Return every table of an analysis."""
    estimates = [estimate for assessment in assessments for estimate in assessment.estimates]
    weights, totals = midpoints(inputs.edges), sum_regions(estimates, inputs.settings)
    headlines = headline_totals(totals, inputs)
    return Result(
        egg_production=_egg_production(assessments, inputs),
        adult_parameters=_adult_parameters(assessments),
        fecundity_fit=_fecundity_fit(curves, inputs),
        fecundity_samples=_fecundity_samples(inputs),
        fecundity_at_weight=_fecundity_at_weight(curves, weights),
        weight_bins=_weight_bins(assessments, inputs.edges),
        biomass=_biomass(estimates, headlines),
        biomass_totals=_biomass_totals(totals, headlines),
        females_by_weight=_females_by_weight(estimates, weights),
        variance_shares=_variance_shares(estimates),
        sites=_sites(inputs),
        warnings=warnings,
        settings=inputs.settings,
    )


def _count(values: Any) -> Column:
    return whole(values, pl.Int64)


def _egg_production(assessments: Sequence[Assessment], inputs: Inputs) -> pl.DataFrame:
    areas = {each.survey: each.parameters["area"].estimate.value for each in assessments}
    return table(
        (p for each in assessments for p in each.productions if p.p0 is not MISSING),
        **_SURVEY,
        egg_mortality=lambda p: p.mortality.value,
        egg_mortality_se=lambda p: p.mortality.se,
        p0=lambda p: p.p0.estimate.value,
        p0_se=lambda p: p.p0.estimate.se,
        p0_lower=lambda p: p.interval.lower,
        p0_upper=lambda p: p.interval.upper,
        n_sites=_count(lambda p: p.p0.samples),
        n_sites_with_eggs=_count(lambda p: p.p0.samples and inputs.sites[p.survey].with_eggs),
        area_m2=lambda p: areas[p.survey],
        source=text(lambda p: p.p0.source),
        eggs_per_day=lambda p: p.p0.estimate.value * areas[p.survey],
    )


def _sites(inputs: Inputs) -> pl.DataFrame:
    return table(
        (_Row(survey, "", sites) for survey, sites in inputs.sites.items()),
        **_SURVEY,
        site=text(lambda row: row.of.places["site"]),
        lon=lambda row: row.of.places["lon"],
        lat=lambda row: row.of.places["lat"],
        area_km2=lambda row: row.of.places["area_km2"],
        density_per_m2=lambda row: row.of.total(row.of.density),
    )


def _adult_parameters(assessments: Sequence[Assessment]) -> pl.DataFrame:
    return table(
        (
            _Row(each.survey, name, each.parameters[name])
            for each in assessments
            for name in ADULT_PARAMETERS
            if each.parameters[name] is not MISSING
        ),
        **_SURVEY,
        parameter=text(lambda row: row.name),
        estimate=lambda row: row.of.estimate.value,
        se=lambda row: row.of.estimate.se,
        unit=text(lambda row: _UNITS[row.name.split("_")[-1]]),
        n_samples=_count(lambda row: row.of.samples),
        source=text(lambda row: row.of.source),
        n_hauls=_count(lambda row: row.of.hauls),
    )


def _fecundity_fit(curves: Mapping[Survey, Curve], inputs: Inputs) -> pl.DataFrame:
    names = list(Fixed.model_fields)
    return table(
        curves.values(),
        **_SURVEY,
        parameter=text(names),
        estimate=lambda c: [getattr(c.curve, name) for name in names],
        se=lambda c: c.fit and [c.fit.se.get(name) for name in names],
        is_fixed=flag(lambda c: [not (c.fit and name in c.fit.se) for name in names]),
        n_samples=_count(lambda c: c.fit and len(inputs.tables["fecundity"][c.survey])),
        log_likelihood=lambda c: c.fit and c.fit.log_likelihood,
    )


def _fecundity_samples(inputs: Inputs) -> pl.DataFrame:
    return table(
        (_Row(group, "", rows) for group, rows in inputs.tables.get("fecundity", {}).items()),
        **_SURVEY,
        weight_g=lambda row: row.of["weight"],
        batch_fecundity=lambda row: row.of["batch_fecundity"],
    )


def _fecundity_at_weight(curves: Mapping[Survey, Curve], weights: Floats) -> pl.DataFrame:
    def sd(c: Curve) -> Floats:
        return np.sqrt(c.curve.variance(weights))

    return table(
        curves.values(),
        **_SURVEY,
        weight_bin=_count(np.arange(len(weights)) + 1),
        weight_g=weights,
        batch_fecundity=lambda c: c.curve.mean(weights),
        batch_fecundity_sd=sd,
        batch_fecundity_lower=lambda c: np.maximum(c.curve.mean(weights) - _Z_95 * sd(c), 0),
        batch_fecundity_upper=lambda c: c.curve.mean(weights) + _Z_95 * sd(c),
    )


def _weight_bins(assessments: Sequence[Assessment], edges: Floats) -> pl.DataFrame:
    return table(
        (each for each in assessments if each.sample.bins),
        **_SURVEY,
        weight_bin=_count(np.arange(1, len(edges))),
        weight_from_g=edges[:-1],
        weight_to_g=edges[1:],
        weight_g=midpoints(edges),
        n_samples=_count(lambda each: each.sample.bins.counts),
        share=lambda each: each.sample.bins.shares,
        share_se=lambda each: np.sqrt(each.sample.bins.variances),
    )


def _biomass(estimates: Sequence[StockEstimate], headlines: Sequence[Total]) -> pl.DataFrame:
    reported = {id(estimate) for total in headlines for estimate in total.regions}
    return table(
        estimates,
        **_SURVEY,
        egg_mortality=lambda e: e.mortality,
        method=text(lambda e: e.method),
        biomass_kg=lambda e: e.biomass.estimate.value,
        biomass_sd_kg=lambda e: e.biomass.estimate.se,
        biomass_lower_kg=lambda e: e.biomass.interval.lower,
        biomass_upper_kg=lambda e: e.biomass.interval.upper,
        biomass_bootstrap_cv=lambda e: e.biomass.interval.cv,
        females=lambda e: e.females.estimate.value,
        females_sd=lambda e: e.females.estimate.se,
        females_lower=lambda e: e.females.interval.lower,
        females_upper=lambda e: e.females.interval.upper,
        females_bootstrap_cv=lambda e: e.females.interval.cv,
        is_headline=flag(lambda e: id(e) in reported),
    )


def _biomass_totals(totals: Sequence[Total], headlines: Sequence[Total]) -> pl.DataFrame:
    reported = set(map(id, headlines))
    return table(
        totals,
        period=text(lambda t: t.period),
        egg_mortality=lambda t: t.mortality,
        method=text(lambda t: t.method),
        n_regions=_count(lambda t: len(t.regions)),
        biomass_kg=lambda t: sum(e.biomass.estimate.value for e in t.regions),
        biomass_lower_kg=lambda t: t.biomass.lower,
        biomass_upper_kg=lambda t: t.biomass.upper,
        biomass_bootstrap_cv=lambda t: t.biomass.cv,
        females=lambda t: sum(e.females.estimate.value for e in t.regions),
        females_lower=lambda t: t.females.lower,
        females_upper=lambda t: t.females.upper,
        females_bootstrap_cv=lambda t: t.females.cv,
        is_headline=flag(lambda t: id(t) in reported),
    )


def _females_by_weight(estimates: Sequence[StockEstimate], weights: Floats) -> pl.DataFrame:
    return table(
        (e for e in estimates if e.formula.females_by_weight and e.formula.females.value >= 0),
        **_SURVEY,
        egg_mortality=lambda e: e.mortality,
        weight_bin=_count(np.arange(len(weights)) + 1),
        weight_g=weights,
        females=lambda e: [females.value for females in e.formula.females_by_weight],
        females_sd=lambda e: [females.se for females in e.formula.females_by_weight],
    )


def _variance_shares(estimates: Sequence[StockEstimate]) -> pl.DataFrame:
    def names(e: StockEstimate) -> list[str]:
        return [name for name, term in e.formula.terms.items() if name != "area" or term]

    def shares(e: StockEstimate, variances: Mapping[str, float]) -> Floats:
        return np.array([variances.get(name, 0) for name in names(e)]) / sum(variances.values())

    return table(
        (e for e in estimates if e.biomass.estimate.variance > 0),
        **_SURVEY,
        egg_mortality=lambda e: e.mortality,
        method=text(lambda e: e.method),
        parameter=text(names),
        share=lambda e: shares(e, e.formula.terms),
        bootstrap_share=lambda e: shares(e, variance_by_parameter(e.biomass)),
    )
