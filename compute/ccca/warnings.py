"""Warnings about advice that could be computed, but should be read with care."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from fishwell.compute.ccca.assessment import Outlook
from fishwell.compute.ccca.distributions import Distribution
from fishwell.compute.ccca.dynamics import DYNAMICS, conditioning_factor
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import Simulation, never_rising
from fishwell.compute.ccca.series import Series, spans
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE
from fishwell.compute.wording import listed

_FEW_SURVEYS = 12
_RECENT_YEARS = 5
_PLAUSIBLE_PB_RATIO = (-0.9, 4.0)
_LARGE_SHARE_OUTSIDE = 0.2
_LARGE_SHARE_EMPTIED = 0.05
_LARGE_FACTOR = 1.25


def assessment_warnings(outlook: Outlook, distribution: Distribution) -> Iterator[str]:
    """Yield the warnings about the series, the settings and the catch advice."""
    series = outlook.series
    yield from _series_warnings(series)
    yield from _setting_warnings(series)
    recent = series.observed_environment[-_RECENT_YEARS:].mean(axis=0)
    years = series.year[series.has_environment][-_RECENT_YEARS:]
    for j, name in enumerate(series.variables):
        if abs(recent[j] - distribution.mean[j]) > distribution.sd[j]:
            yield (
                f"In {spans(years)}, {name} averaged {recent[j]:.3g}, far from its mean of "
                f"{distribution.mean[j]:.3g}. The authors' method starts from that mean. The catch "
                "advice starts from today and returns to it, and adds any shift on top. To start "
                f"from the recent level, set environment_years = [{years[0]}, {years[-1]}]."
            )
    if (share := np.mean(outlook.start == 0)) > _LARGE_SHARE_EMPTIED:
        yield (
            f"In {share:.0%} of the assessment's draws, the catch of {series.year[-1]} takes the "
            "whole stock. Check that catch, the last index and catchability."
        )


def method_warnings(
    model: Model | None,
    simulations: Mapping[str, Simulation],
    diagnostics: pl.DataFrame,
    outlook: Outlook,
) -> Iterator[str]:
    """Yield the warnings about the authors' method."""
    if model is None:
        yield (
            "P/B needs two surveys in a row, and too few years have that for the authors' method. "
            "So ccca.advice and its related tables are empty. ccca.catch_advice uses every survey."
        )
        return
    fitted = BASELINE if model.series.variables else NO_CLIMATE
    value = dict(diagnostics.filter(scenario=fitted)["diagnostic", "value"].rows())
    yield from _fit_warnings(model, value)
    if model.series.variables and not outlook.shows_effect:
        yield from _noise_warnings(simulations, value["curve_p_value"])
    yield from _scenario_warnings(simulations)


def _series_warnings(series: Series) -> Iterator[str]:
    if (surveys := series.surveyed.sum()) < _FEW_SURVEYS:
        yield (
            f"The series has only {surveys} surveys. That is too few to measure how much the stock "
            "varies, so the stated risks depend much on the assessment's priors."
        )
    if (heavy := series.exploitation_rate > 1).any():
        yield (
            f"The catch exceeds the biomass in {spans(series.year[heavy])}. Check that index / "
            "catchability is in the unit of the catch."
        )
    if series.catch[-1] == 0 < series.catch[-2]:
        yield (
            f"The catch of {series.year[-1]} is 0, after {series.catch[-2]:g} the year before. If "
            "it is only not known yet, leave the cell empty."
        )
    for name, x in zip(series.variables, series.environment.T, strict=True):
        others = x[(x != 0) & ~np.isnan(x)]
        if (x == 0).any() and len(others) > 5 and abs(others.mean()) > 5 * others.std():
            yield (
                f"In {spans(series.year[x == 0])}, {name} is exactly 0, far from its other values. "
                "If 0 means that it was not measured, leave the cell empty."
            )
    # Between surveys that are several years apart, this is the mean of those years.
    years, biomass = series.year[series.surveyed], series.biomass[series.surveyed]
    yearly = (biomass[1:] / biomass[:-1]) ** (1 / np.diff(years)) - 1
    pb_ratio = yearly + np.nan_to_num(series.exploitation_rate[series.surveyed][:-1])
    low, high = _PLAUSIBLE_PB_RATIO
    if len(odd := years[:-1][(pb_ratio < low) | (pb_ratio > high)]):
        yield (
            f"P/B is below {low:g} or above {high:g} in {len(odd)} year{'s' * (len(odd) > 1)} "
            f"({spans(odd)}). A stock seldom loses 90% or grows fivefold in a year, and such a "
            "year changes the advice. Check that year's index and the next for a wrong digit or "
            "a change of unit."
        )


def _setting_warnings(series: Series) -> Iterator[str]:
    settings = series.settings
    if settings.reference_biomass and settings.reference_multiplier != 1:
        yield "reference_multiplier is not used, because reference_biomass is the objective itself."
    if series.objective > series.capacity:
        yield (
            f"The objective ({series.objective:.4g}) is above the carrying capacity "
            f"({series.capacity:.4g}). Check its unit, and capacity_multiplier."
        )
    if series.objective < (lowest := np.nanmin(series.biomass)) / 50:
        yield (
            f"The objective ({series.objective:.4g}) is far below the lowest surveyed biomass "
            f"({lowest:.4g}). Check that it is in the unit of the catch."
        )
    if settings.reference_multiplier >= 10 and not settings.reference_biomass:
        yield (
            f"reference_multiplier is {settings.reference_multiplier:g}. It is a factor, not a "
            "percentage: write 0.4 for 40%."
        )
    if series.start > series.capacity:
        yield (
            f"Projections start ({series.start:.4g}) above the carrying capacity "
            f"({series.capacity:.4g}). Check start_multiplier and capacity_multiplier."
        )
    if large := [f"{catch:g}" for catch in settings.catches if catch > series.capacity]:
        yield (
            f"catches has {listed(large)}, more than the carrying capacity "
            f"({series.capacity:.4g}). Check that they are in the unit of the catch."
        )
    if (settings.exploitation_rate or 0) > max(1, np.nanmax(series.exploitation_rate)):
        yield (
            f"exploitation_rate is {settings.exploitation_rate:g}, more than the whole stock each "
            "year. It is a fraction, not a percentage: write 0.02 for 2%."
        )


def _fit_warnings(model: Model, value: Mapping[str, float | None]) -> Iterator[str]:
    years = len(model.curve.residuals)
    if model.curve.edf > max(years / 3, 1.001):
        yield (
            f"The curve uses {model.curve.edf:.1f} degrees of freedom for {years} years of P/B. "
            "It may follow noise, and then ccca.advice understates the risk. Compare a simpler "
            "model."
        )
    if (mase := value.get("hindcast_mase")) is not None and mase > 1.001:
        yield (
            f"The environment does not improve the hindcast: the curve's error is {mase:.3f} times "
            "that of mean P/B. Read the scenarios as possibilities, not as forecasts."
        )
    r, p = value["residual_autocorrelation"], value["autocorrelation_p_value"]
    if r is not None and p is not None and p < 0.05:
        yield f"The residuals of P/B are autocorrelated (r = {r:.2f}, p = {p:.2g}). " + (
            "Good and bad years come in runs, which the projections ignore, so every stated risk "
            "may be too low."
            if r > 0
            else "Survey error has this effect. ccca.catch_advice allows for it, but the spread of "
            "biomass in the authors' projections is too wide."
        )


def _noise_warnings(simulations: Mapping[str, Simulation], p: float | None) -> Iterator[str]:
    def rate(name: str) -> float | None:
        return simulations[name].projections[DYNAMICS[0]].rate

    if raised := [
        f"{factor:.2g} in {name}"
        for name in simulations
        if (factor := conditioning_factor(rate(name), rate(NO_CLIMATE)) or 0) > _LARGE_FACTOR
    ]:
        yield (
            "The data do not show that the environment affects the stock"
            + ("" if p is None else f" (the curve against mean P/B: p = {p:.2g})")
            + f", but the authors' method multiplies the rate by {listed(raised)}. That gain may "
            "be noise. Use ccca.catch_advice, which allows for this."
        )


def _scenario_warnings(simulations: Mapping[str, Simulation]) -> Iterator[str]:
    for name, simulation in simulations.items():
        if name != NO_CLIMATE and simulation.share_outside > _LARGE_SHARE_OUTSIDE:
            yield (
                f"Scenario {name}: {simulation.share_outside:.0%} of draws fall outside the "
                "observed range of the environment, where the curve is extrapolated."
            )
        by_rate = simulation.projections["density_dependent"].by_rate
        if np.max(by_rate - never_rising(by_rate)) > 0.005:
            yield (
                f"Scenario {name}: density-dependent biomass overshoots the carrying capacity so "
                "far that fishing can lower the risk. risk_by_rate and surface give the highest "
                "risk at each rate or below. Check capacity_multiplier and theta."
            )
    if emptied := [
        f"{simulation.share_emptied:.0%} in {name}"
        for name, simulation in simulations.items()
        if simulation.share_emptied > _LARGE_SHARE_EMPTIED
    ]:
        yield (
            "In the authors' method, the curve plus a residual gives an impossible P/B of -1 or "
            f"less, so some futures lose the whole stock without fishing: {listed(emptied)}. This "
            "raises the risks in ccca.advice. ccca.catch_advice does not have this problem."
        )
