"""The adult parameters of each survey, with their bootstrap errors."""

from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fishwell.compute.depm.bins import WeightShares, bin_of, weight_shares
from fishwell.compute.depm.biomass import mean_fecundity_of, mean_weight_of
from fishwell.compute.depm.bootstrap import BootstrapError, Parameter, Resampler, resampled
from fishwell.compute.depm.estimate import Estimate, Floats
from fishwell.compute.depm.fecundity import FecundityCurve, FecundityFit, fit_fecundity, refit
from fishwell.compute.depm.ratios import mean_estimate, ratio_estimate, resampled_ratio
from fishwell.compute.depm.surveys import Inputs, Survey
from fishwell.compute.errors import MethodError

RATIOS = {"spawning_fraction": ("spawning", "spawning"), "sex_ratio": ("sex_ratio", "female")}
"""The table of each ratio, and the column of its numerator."""


class Curve(NamedTuple):
    """A fecundity curve, its fit unless all of it was given, and its replicates' log α and β."""

    survey: Survey
    curve: FecundityCurve
    fit: FecundityFit | None
    log_alpha: Floats
    beta: Floats


@dataclass(frozen=True)
class AdultSample:
    """The parameters that the adult tables give for one survey, and its bins and curve."""

    parameters: dict[str, Parameter] = field(default_factory=dict)
    bins: WeightShares | None = None
    curve: FecundityCurve | None = None


class Adults:
    """Estimates the adult parameters. A group that several surveys pool is estimated once."""

    def __init__(self, inputs: Inputs, resampler: Resampler) -> None:
        self.inputs, self.resampler = inputs, resampler
        self.curves: dict[Survey, Curve] = {}
        self.failed_fits: dict[Survey, MethodError] = {}
        self._fit_curves()
        self._ratio, self._females = cache(self._estimate_ratio), cache(self._estimate_means)

    def sample(self, survey: Survey) -> AdultSample:
        """Return what the adult tables give for a survey."""
        weighed = self.inputs.group("weights", survey)
        fitted = next((scope for scope in survey.scopes() if scope in self.curves), None)
        sample = AdultSample() if weighed is None else self._females(weighed, fitted)
        found = [(name, mean, weighed) for name, mean in sample.parameters.items()]
        for name, (table, _) in RATIOS.items():
            if (group := self.inputs.group(table, survey)) is not None:
                found.append((name, self._ratio(name, group), group))
        parameters = {
            name: parameter if group == survey else replace(parameter, source="pooled")
            for name, parameter, group in found
        }
        return replace(sample, parameters=parameters)

    def _estimate_ratio(self, name: str, group: Survey) -> Parameter:
        table, numerator = RATIOS[name]
        rows = self.inputs.tables[table][group]
        y, x = rows[numerator].to_numpy(), rows["total"].to_numpy()
        values, variances = self.resampler.apply(
            partial(resampled_ratio, y, x), table, group, len(y)
        )
        return resampled(name, ratio_estimate(y, x), values, variances, len(y))

    def _fit_curves(self) -> None:
        fixed = self.inputs.settings.fixed.model_dump(exclude_none=True)
        if "fecundity" not in self.inputs.tables and len(fixed) == 4:
            given, ones = FecundityCurve(**fixed), np.ones(self.resampler.replicates)
            replicates = np.log(given.alpha) * ones, given.beta * ones
            self.curves[Survey(None, None)] = Curve(Survey(None, None), given, None, *replicates)
        for group, rows in self.inputs.tables.get("fecundity", {}).items():
            try:
                fit = fit_fecundity(rows["weight"], rows["batch_fecundity"], fixed)
            except MethodError as error:
                self.failed_fits[group] = error
            else:
                self.curves[group] = Curve(
                    group, fit.curve, fit, *self._refit(fit, group, len(rows))
                )

    def _refit(self, fit: FecundityFit, group: Survey, n: int) -> list[Floats]:
        if "weights" not in self.inputs.tables:
            return [np.empty(0), np.empty(0)]
        return self.resampler.apply(partial(refit, fit), "fecundity", group, n)

    def _estimate_means(self, group: Survey, fitted: Survey | None) -> AdultSample:
        rows = self.inputs.tables["weights"][group]
        weights, chosen = rows["weight"].to_numpy(), rows["fecundity_weight"].to_numpy()
        bins = weight_shares(weights, self.inputs.edges)
        binned = bins.midpoints_g[bin_of(weights, bins.edges_g)]
        curve = None if fitted is None else self.curves[fitted]
        means = [
            _Mean("mean_weight", mean_estimate(weights), weights),
            _Mean("binned_weight", _with_shares(bins, *mean_weight_of(bins)), binned),
        ]
        if curve:
            estimate = _with_shares(bins, *mean_fecundity_of(bins, curve.curve))
            means.append(_Mean("binned_fecundity", estimate, binned, curve.curve))
            if (known := chosen[~np.isnan(chosen)]).size:
                means.append(
                    _Mean("mean_fecundity", curve.curve.mean_over(known), chosen, curve.curve)
                )
        ratios = iter(
            self.resampler.apply(
                lambda *drawn: [ratio for mean in means for ratio in mean.ratios(*drawn)],
                "weights",
                group,
                len(weights),
                along=(curve.log_alpha, curve.beta) if curve else (),
            )
        )
        parameters = {
            mean.name: Parameter(
                mean.estimate,
                tuple(BootstrapError(of, next(ratios)) for of in mean.errors),
                mean.females,
            )
            for mean in means
        }
        return AdultSample(parameters, bins, curve.curve if curve else None)


class _Mean:
    """The mean weight of the females who have one, or their mean fecundity on a curve."""

    def __init__(
        self, name: str, estimate: Estimate, weights: Floats, curve: FecundityCurve | None = None
    ) -> None:
        self.name, self.estimate, self.curve = name, estimate, curve
        self.errors = ("weight", "fecundity") if curve else ("weight",)
        self.known = (~np.isnan(weights)).astype(float)
        self.females = int(self.known.sum())
        self.weights = np.nan_to_num(weights, nan=1.0)
        self.values = self.known * (curve.mean(self.weights) if curve else self.weights)
        self.log_weights, self.which = np.unique(np.log(self.weights), return_inverse=True)

    def ratios(self, counts: Floats, *refits: Floats) -> list[Floats]:
        """What drawing these females does to the mean, and then what refitting the curve does."""
        total = counts @ self.values
        ratios = [total / (counts @ self.known) / self.estimate.value]
        if self.curve:
            log_alpha, beta = refits
            powers = np.exp(np.outer(beta, self.log_weights)).take(self.which, axis=1)
            ratios.append(np.exp(log_alpha) * ((counts * powers) @ self.known) / total)
        return ratios


def _with_shares(bins: WeightShares, mean: Estimate, slopes: Floats) -> Estimate:
    """M or D with the variance that the published formula gives the shares."""
    return Estimate(mean.value, mean.variance + mean.value**2 * float(bins.variances @ slopes**2))
