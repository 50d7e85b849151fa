"""The 95% interval: a symmetric bootstrap-t on the log scale.

Eggs are patchy. A survey that misses the patches gives both a low estimate and a low variance, and
intervals that ignore this cover too seldom. So each replicate's error is divided by its own
standard error, and the 95th percentile of the results takes the place of 1.96 (Hall 1988). The
upper limit is then raised for patches that no tow hit; see `patchiness`.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from fishwell.compute.depm.bootstrap import BootstrapError, Parameter
from fishwell.compute.depm.estimate import Estimate, Floats, finite_variance

LEVEL = 0.95


@dataclass(frozen=True)
class Product:
    """An estimate that is a product of factors, and each one's error with its power, 1 or −1."""

    estimate: Estimate
    errors: Sequence[tuple[BootstrapError, int]]

    @classmethod
    def of(cls, estimate: Estimate, factors: Sequence[tuple[Parameter, int]]) -> Self:
        """Return the product of parameters, each raised to its power."""
        return cls(estimate, [(error, power) for each, power in factors for error in each.errors])

    @cached_property
    def interval(self) -> "Interval":
        """The 95% interval."""
        return interval([self])


class Replicates(NamedTuple):
    """log(replicate / estimate), the variance of the log estimate, and that of each replicate."""

    log_ratio: Floats
    variance: float
    variances: Floats


class Interval(NamedTuple):
    """The limits, and the coefficient of variation behind them; NaN where there are none."""

    lower: float = math.nan
    upper: float = math.nan
    cv: float = math.nan
    unbounded: bool = False


@np.errstate(all="ignore")
def interval(parts: Sequence[Product]) -> Interval:
    """Return the interval of a sum: total · exp(± q · se), with q the 95th percentile of |t|."""
    total = sum(part.estimate.value for part in parts)
    parts = [part for part in parts if part.estimate.value != 0]
    if not parts or any(math.isnan(part.estimate.variance) for part in parts):
        return Interval()
    log_ratio, variance, variances = replicates_of(parts)
    if not log_ratio.size:
        return Interval()
    t = np.where(np.abs(log_ratio) < 1e-12, 0, np.abs(log_ratio) / np.sqrt(variances))
    # A resample with no estimate, as when it has no eggs, is NaN and so ranks as the most extreme.
    rank = math.ceil(LEVEL * (len(t) + 1)) - 1
    factor = float(np.exp(np.partition(t, rank)[rank] * np.sqrt(variance)))
    if not factor < 1e6:
        return Interval(unbounded=True)
    # A total rests on more sites than its parts, so it needs a smaller allowance than their mean.
    allowance = sum(
        (part.estimate.value / total) ** 2 * error.allowance
        for part in parts
        for error, _ in part.errors
    )
    upper = total * factor * math.exp(allowance)
    return Interval(total / factor, upper, math.sqrt(variance))


@np.errstate(all="ignore")
def replicates_of(parts: Sequence[Product]) -> Replicates:
    """Return the bootstrap replicates of a sum of products.

    An error with a formula adds (the share of the sum that it moves)² · cv² to the variance. The
    other errors add the variance of their joint effect across the replicates.
    """
    total = sum(part.estimate.value for part in parts)
    shares = [part.estimate.value / total for part in parts]
    drawn = [
        math.prod((error.ratio**power for error, power in part.errors), start=np.float64(share))
        for part, share in zip(parts, shares, strict=True)
    ]
    ratio = np.sum(drawn, axis=0)
    sd: dict[BootstrapError, Any] = defaultdict(float)
    rest = np.zeros_like(ratio)
    for part, share, replicate in zip(parts, shares, drawn, strict=True):
        # The first value is for the data, and the others are for the replicates.
        moved = np.append(share, replicate / ratio)
        for error, power in part.errors:
            if error.replicate_cv2 is None:
                rest += share * power * np.log(error.ratio)
            else:
                cv = np.sqrt(np.append(error.cv2, error.replicate_cv2))
                sd[error] += np.where(moved == 0, 0, power * moved * cv)
    variances = np.full(np.size(ratio) + 1, finite_variance(rest)) + _variance_of_sum(sd)
    return Replicates(np.log(ratio), float(variances[0]), variances[1:])


@np.errstate(all="ignore")
def variance_by_parameter(product: Product) -> dict[str, float]:
    """Return the variance of the log estimate that is behind the interval, split by parameter."""
    errors = defaultdict(list)
    for error, power in product.errors:
        errors[error.parameter].append((error, power))
    return {
        parameter: replicates_of([Product(Estimate(1), own)]).variance
        for parameter, own in errors.items()
    }


def _variance_of_sum(sd: Mapping[BootstrapError, Floats]) -> Floats | float:
    """Return Σ_ij ρ_ij sd_i sd_j. Only errors from the same hauls are correlated."""
    groups = defaultdict(list)
    for error in sd:
        groups[error if error.hauls is None else error.hauls].append(error)
    variance: Floats | float = 0.0
    for errors in groups.values():
        sds = np.array([sd[error] for error in errors])
        variance += np.maximum((sds * (_correlations(errors) @ sds)).sum(axis=0), 0)
    return variance


def _correlations(errors: Sequence[BootstrapError]) -> Floats:
    correlations = np.eye(len(errors))
    if len(errors) > 1:
        logs = np.log([error.ratio for error in errors])
        logs = logs[:, np.isfinite(logs).all(axis=0)]
        if logs.shape[1] > 1:
            correlations = np.where(correlations, 1, np.nan_to_num(np.corrcoef(logs)))
    return correlations
