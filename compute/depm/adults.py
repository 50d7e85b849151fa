"""The adult parameters of each survey, with their bootstrap errors."""

from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from fishwell.compute.depm.bins import WeightShares, bin_of, weight_shares
from fishwell.compute.depm.biomass import mean_fecundity_of, mean_weight_of
from fishwell.compute.depm.bootstrap import BootstrapError, Parameter, Resampler, resampled
from fishwell.compute.depm.estimate import Estimate, Floats, finite_variance
from fishwell.compute.depm.fecundity import FecundityCurve, FecundityFit, fit_fecundity, refit
from fishwell.compute.depm.hauls import Units, haul_labels
from fishwell.compute.depm.ratios import mean_estimate, ratio_estimate, resampled_ratio
from fishwell.compute.depm.surveys import Inputs, Survey
from fishwell.compute.errors import MethodError

RATIOS = {"spawning_fraction": ("spawning", "spawning"), "sex_ratio": ("sex_ratio", "female")}
"""The table of each ratio, and the column of its numerator."""
FEWEST_HAULS_FOR_A_CURVE = 4
"""With fewer hauls, many resamples are one haul, which may have too few females for a fit."""


class Curve(NamedTuple):
    """A fecundity curve, its fit unless it was given in full, and its bootstrap replicates.

    `relative_variance` is each replicate's variance between hauls, divided by that of the data.
    """

    survey: Survey
    curve: FecundityCurve
    fit: FecundityFit | None
    log_alpha: Floats
    beta: Floats
    relative_variance: Floats | None = None
    hauls: int = 0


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
        self._ratio, self._females = cache(self._estimate_ratio), cache(self._estimate_means)
        fixed = inputs.settings.fixed.model_dump(exclude_none=True)
        if "fecundity" not in inputs.tables and len(fixed) == 4:
            given, everywhere = FecundityCurve(**fixed), Survey(None, None)
            replicates = np.outer([np.log(given.alpha), given.beta], np.ones(resampler.replicates))
            self.curves[everywhere] = Curve(everywhere, given, None, replicates[0], replicates[1])
        for group, rows in inputs.tables.get("fecundity", {}).items():
            try:
                self.curves[group] = self._fit_curve(group, rows, fixed)
            except MethodError as error:
                self.failed_fits[group] = error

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
        """Estimate the spawning fraction or the sex ratio."""
        table, numerator = RATIOS[name]
        rows = self.inputs.tables[table][group]
        if haul_labels(rows) is not None and rows["total"].sum():
            rows = rows.filter(pl.col("total") > 0)
        days = self.inputs.settings.spawning_days if name == "spawning_fraction" else 1
        units = Units.of(haul_labels(rows), len(rows))
        y, x = units.total(rows[numerator].to_numpy() / days), units.total(rows["total"].to_numpy())
        replicates = self.resampler.apply(partial(resampled_ratio, y, x), table, group, units)
        hauls = None if units.hauls is None else group
        error = resampled(name, ratio_estimate(y, x), *replicates, hauls=hauls)
        return Parameter(ratio_estimate(y, x), (error,), len(units), hauls=_haul_count(units))

    def _fit_curve(self, group: Survey, rows: pl.DataFrame, fixed: dict[str, float]) -> Curve:
        weight, eggs = rows["weight"].to_numpy(), rows["batch_fecundity"].to_numpy()
        haul = haul_labels(rows) if rows["haul"].n_unique() >= FEWEST_HAULS_FOR_A_CURVE else None
        fit, units = fit_fecundity(weight, eggs, fixed, haul), Units.of(haul, len(rows))
        if "weights" not in self.inputs.tables:
            return Curve(group, fit.curve, fit, np.empty(0), np.empty(0))
        y, x = units.total(eggs / fit.curve.mean(weight)), units.total(np.ones(len(rows)))

        def statistic(counts: Floats) -> list[Floats]:
            between_hauls = [] if haul is None else [resampled_ratio(y, x, counts)[1]]
            return [*refit(fit, units.spread(counts)), *between_hauls]

        log_alpha, beta, *variances = self.resampler.apply(statistic, "fecundity", group, units)
        relative = variances[0] / ratio_estimate(y, x).variance if variances else None
        return Curve(group, fit.curve, fit, log_alpha, beta, relative, len(units))

    def _estimate_means(self, group: Survey, fitted: Survey | None) -> AdultSample:
        """Estimate W and M, and with a curve also F and D."""
        rows = self.inputs.tables["weights"][group]
        weights, for_curve = rows["weight"].to_numpy(), rows["fecundity_weight"].to_numpy()
        haul = haul_labels(rows)
        units = Units.of(haul, len(rows))
        bins = weight_shares(weights, self.inputs.edges, haul=haul, gonad_free_weights_g=for_curve)
        in_bin = bin_of(weights, bins.edges_g)
        binned, curve = bins.midpoints_g[in_bin], None if fitted is None else self.curves[fitted]

        def of_bins(mean: Estimate, slopes: Floats) -> Estimate:
            """Add the variance of the shares to M or D, by hauls or by the authors' formula."""
            by_haul = haul is not None and np.isfinite(slopes).all()
            cv2 = mean_estimate(slopes[in_bin], haul).cv2 if by_haul else bins.variances @ slopes**2
            return Estimate(mean.value, mean.variance + mean.value**2 * float(cv2))

        means = {
            "mean_weight": _Mean(mean_estimate(weights, haul), weights, units),
            "binned_weight": _Mean(of_bins(*mean_weight_of(bins)), binned, units),
        }
        if curve:
            d = of_bins(*mean_fecundity_of(bins, curve.curve))
            means["binned_fecundity"] = _Mean(d, bins.fecundity_weights_g[in_bin], units, curve)
            if (known := ~np.isnan(for_curve)).any():
                f = curve.curve.mean_over(
                    for_curve[known], None if haul is None else haul.filter(known)
                )
                means["mean_fecundity"] = _Mean(f, for_curve, units, curve)
        drawn = self.resampler.apply(
            lambda *block: [out for mean in means.values() for out in mean.resample(*block)],
            "weights",
            group,
            units,
            along=(curve.log_alpha, curve.beta) if curve else (),
        )
        parameters = {
            name: mean.parameter(group, *drawn[3 * k : 3 * k + 3])
            for k, (name, mean) in enumerate(means.items())
        }
        return AdultSample(parameters, bins, curve.curve if curve else None)


class _Mean:
    """The mean weight of the females that have one, or their mean fecundity on a curve."""

    def __init__(
        self, estimate: Estimate, weights: Floats, units: Units, curve: Curve | None = None
    ) -> None:
        self.estimate, self.units, self.curve = estimate, units, curve
        self.known = (~np.isnan(weights)).astype(float)
        weights = np.nan_to_num(weights, nan=1.0)
        self.y = units.total(self.known * (curve.curve.mean(weights) if curve else weights))
        self.x = units.total(self.known)
        self.log_weights, self.which = np.unique(np.log(weights), return_inverse=True)

    def resample(self, counts: Floats, *refits: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each replicate's mean, its variance, and the effect of refitting the curve."""
        total = counts @ self.y
        mean, variance, effect = total / (counts @ self.x), np.empty(0), np.empty(0)
        if self.units.hauls is not None:
            _, variance = resampled_ratio(self.y, self.x, counts)
        if self.curve:
            log_alpha, beta = refits
            powers = np.exp(np.outer(beta, self.log_weights)).take(self.which, axis=1)
            effect = np.exp(log_alpha) * ((self.units.spread(counts) * powers) @ self.known) / total
        return mean, variance, effect

    def parameter(
        self, group: Survey, means: Floats, variances: Floats, refit: Floats
    ) -> Parameter:
        """Return the mean with its errors, given all the replicates of `resample`."""
        if self.units.hauls is None or not np.isfinite(self.y).all():
            errors = [BootstrapError("weight", means / self.estimate.value)]
        else:
            errors = [
                resampled("weight", ratio_estimate(self.y, self.x), means, variances, hauls=group)
            ]
        if (curve := self.curve) and curve.relative_variance is not None:
            cv2 = finite_variance(np.log(refit)) * curve.hauls / (curve.hauls - 1)
            by_replicate = cv2 * curve.relative_variance
            errors.append(BootstrapError("fecundity", refit, cv2, by_replicate, curve.survey))
        elif curve:
            errors.append(BootstrapError("fecundity", refit))
        return Parameter(
            self.estimate, tuple(errors), int(self.x.sum()), hauls=_haul_count(self.units)
        )


def _haul_count(units: Units) -> int | None:
    return None if units.hauls is None else len(units)
