"""Warnings about advice that could be computed, but should be read with care."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import Simulation, never_rising
from fishwell.compute.ccca.series import spans
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE

_LARGE_SHARE_OUTSIDE = 0.2


def result_warnings(
    model: Model, simulations: Mapping[str, Simulation], diagnostics: pl.DataFrame
) -> list[str]:
    return [*_inputs(model), *_fit(model, diagnostics), *_scenarios(simulations)]


def _inputs(model: Model) -> Iterator[str]:
    series, settings = model.series, model.settings
    if (heavy := series.exploitation_rate > 1).any():
        yield (
            f"The catch exceeds the biomass in {spans(series.year[heavy])}. Check that index / "
            "catchability is in the unit of the catch."
        )
    if settings.reference_biomass and settings.reference_multiplier != 1:
        yield "reference_multiplier is not used: reference_biomass is the objective as it stands."
    if model.objective > model.capacity:
        yield (
            f"The objective ({model.objective:.4g}) is above the carrying capacity "
            f"({model.capacity:.4g}). Check its unit, and capacity_multiplier."
        )
    if model.start > model.capacity:
        yield (
            f"Projections start ({model.start:.4g}) above the carrying capacity "
            f"({model.capacity:.4g}). Check start_multiplier and capacity_multiplier."
        )


def _fit(model: Model, diagnostics: pl.DataFrame) -> Iterator[str]:
    value = dict(diagnostics.filter(scenario=BASELINE)["diagnostic", "value"].rows())
    years = len(model.curve.residuals)
    if model.curve.edf > years / 3 and model.settings.model != "avg":
        yield (
            f"The curve spends {model.curve.edf:.1f} degrees of freedom on {years} years of P/B. "
            "It may follow noise, and its residuals then understate the risk; compare a simpler "
            "model."
        )
    if (mase := value["hindcast_mase"]) is not None and mase > 1.001:
        yield (
            f"The environment does not improve the hindcast: the curve's error is {mase:.3g} times "
            "that of mean P/B. Read the scenarios as what-ifs, not forecasts."
        )
    if (p := value["autocorrelation_p_value"]) is not None and p < 0.05:
        yield (
            f"The residuals are autocorrelated (r = {value['residual_autocorrelation']:.2f}, "
            f"p = {p:.2g}), but projections draw them independently, so the spread of future "
            f"biomass is too {'narrow' if value['residual_autocorrelation'] > 0 else 'wide'}."
        )


def _scenarios(simulations: Mapping[str, Simulation]) -> Iterator[str]:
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
                "risk at each rate or below; check capacity_multiplier and theta."
            )
