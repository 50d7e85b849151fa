"""Batch fecundity as a power of weight, with scatter that grows as a power of fecundity."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fishwell.compute.depm.estimate import Estimate, Floats, measurements
from fishwell.compute.depm.hauls import Units
from fishwell.compute.depm.likelihood import Likelihood
from fishwell.compute.depm.ratios import mean_estimate
from fishwell.compute.depm.settings import Fixed
from fishwell.compute.errors import MethodError


@dataclass(frozen=True)
class FecundityCurve:
    """The eggs in one batch of a female of w grams: mean F = α w^β, and SD σ0 F^σ1."""

    alpha: float
    beta: float
    sigma0: float
    sigma1: float

    def mean(self, weight_g: ArrayLike) -> Floats:
        """Return F = α w^β, the mean eggs per batch of females of these weights in grams."""
        return self.alpha * np.asarray(weight_g, dtype=float) ** self.beta

    def variance(self, weight_g: ArrayLike) -> Floats:
        """Return (σ0 F^σ1)², the variance of one female about the curve."""
        return np.exp(2 * (np.log(self.sigma0) + self.sigma1 * np.log(self.mean(weight_g))))

    def mean_over(self, weights_g: ArrayLike, haul: ArrayLike | None = None) -> Estimate:
        """Estimate F for Parker's estimator: the mean of n females' predicted eggs per batch.

        Its variance is Σ (σ0 F_i^σ1)² / n². With `haul`, the variance between hauls is added.
        """
        (weights,) = measurements(weights_g=weights_g)
        predicted, variance = self.mean(weights), self.variance(weights).sum() / len(weights) ** 2
        if haul is not None and np.isfinite(predicted).all():
            variance += mean_estimate(predicted, haul).variance
        return Estimate(float(predicted.mean()), float(variance))


@dataclass(frozen=True)
class FecundityFit:
    """The maximum-likelihood curve. `se` has the standard error of each parameter not fixed."""

    curve: FecundityCurve
    se: Mapping[str, float]
    log_likelihood: float
    _likelihood: Likelihood = field(repr=False, compare=False)
    _theta: Floats = field(repr=False, compare=False)


@np.errstate(all="ignore")
def fit_fecundity(
    weight_g: ArrayLike,
    batch_fecundity: ArrayLike,
    fixed: Mapping[str, float] | None = None,
    haul: ArrayLike | None = None,
) -> FecundityFit:
    """Fit batch fecundity to weight by maximum likelihood, as in Smart's R package DEPM.

        batch_fecundity ~ Normal(mean F = α w^β, SD = σ0 F^σ1)

    `weight_g` is in grams and `batch_fecundity` in eggs. `fixed` sets any of `alpha`, `beta`,
    `sigma0` and `sigma1` to a known value. No starting values are needed. Standard errors come from
    the inverse of the Hessian. With `haul` they are sandwich estimates with hauls as clusters.
    Raises `MethodError` if there are too few females, or the likelihood has no maximum.
    """
    weight, fecundity = measurements(weight_g=weight_g, batch_fecundity=batch_fecundity)
    likelihood = Likelihood(weight, fecundity, Fixed.model_validate(dict(fixed or {})))
    free = likelihood.free
    if len(weight) <= free.sum():
        raise MethodError(f"Fitting {free.sum()} parameters needs more than {free.sum()} females.")
    starts = likelihood.starts()
    once = np.ones((len(starts), len(weight)))
    peaks = likelihood.maximise(starts, once, free)
    height, _, hessian = likelihood.surface(peaks, once)
    best = np.nan_to_num(height, nan=np.inf).argmin()
    values, jacobian = _parameters(likelihood, peaks[best])
    if not np.isfinite([*values, height[best], *np.log(values[[0, 2]])]).all():
        raise MethodError("The likelihood has no maximum for these females.")

    covariance = np.linalg.inv(hessian[best][np.ix_(free, free)])
    if haul is not None:
        units = Units.of(haul, len(weight))
        n, one = np.float64(len(units)), peaks[best][None]
        members = ((units.of_row == k)[None].astype(float) for k in range(len(units)))
        scores = np.vstack([likelihood.surface(one, each).gradient[:, free] for each in members])
        covariance = (
            covariance @ scores.T @ scores @ covariance * (n / (n - 1) if n > 1 else np.nan)
        )
    se = np.sqrt(np.einsum("ij,jk,ik->i", jacobian[:, free], covariance, jacobian[:, free]))
    se[[0, 2]] *= values[[0, 2]]
    names = list(Fixed.model_fields)
    held = likelihood.fixed.model_dump(exclude_none=True)
    return FecundityFit(
        FecundityCurve(**dict(zip(names, values.tolist(), strict=True)) | held),
        {name: error for name, error in zip(names, se.tolist(), strict=True) if name not in held},
        float(-height[best] - len(weight) * np.log(2 * np.pi) / 2),
        likelihood,
        peaks[best],
    )


def refit(fit: FecundityFit, counts: Floats) -> tuple[Floats, Floats]:
    """Return log α and β for each row of `counts`, the number of times that each female is taken.

    A small resample can let the scatter shrink to nothing at one end of the curve. It is then
    fitted again with the shape of the scatter fixed at its estimate.
    """
    likelihood = fit._likelihood
    theta = likelihood.maximise(fit._theta, counts, likelihood.free)
    failed = np.isnan(theta[:, 0])
    if failed.any():
        free = likelihood.free & np.array([True, True, True, False])
        theta[failed] = likelihood.maximise(fit._theta, counts[failed], free)
    a, beta, _, _ = likelihood.lines(theta)[0].T
    return a - beta * likelihood.centre, beta


def _parameters(likelihood: Likelihood, theta: Floats) -> tuple[Floats, Floats]:
    """Return (α, β, σ0, σ1), and the derivatives of (log α, β, log σ0, σ1) with respect to θ."""
    ((a, b, c, d),), (jacobian,) = likelihood.lines(theta[None])
    sigma1 = d / b
    values = np.array([np.exp(a - b * likelihood.centre), b, np.exp(c - sigma1 * a), sigma1])
    by_line = np.array(
        [
            [1, -likelihood.centre, 0, 0],
            [0, 1, 0, 0],
            [-sigma1, a * sigma1 / b, 1, -a / b],
            [0, -sigma1 / b, 0, 1 / b],
        ]
    )
    return values, by_line @ jacobian
