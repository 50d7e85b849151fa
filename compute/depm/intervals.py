"""The 95% interval: a symmetric bootstrap-t on the log scale.

Eggs are patchy. A survey that misses the patches gives both a low estimate and a low variance, and
intervals that ignore this cover too seldom. So each replicate's error is divided by its own
standard error, and the 95th percentile of the results takes the place of 1.96.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fishwell.compute.depm.bootstrap import BootstrapError, Parameter
from fishwell.compute.depm.estimate import Estimate, Floats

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
    """The interval of a sum: total · exp(± q · se), with q the 95th percentile of |t|."""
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
    return Interval(total / factor, total * factor, math.sqrt(variance))


@np.errstate(all="ignore")
def replicates_of(parts: Sequence[Product]) -> Replicates:
    """The bootstrap of a sum of products.

    An error with a formula adds (the share of the sum that it moves)² · cv² to the variance. The
    rest add the variance of their joint effect across the replicates.
    """
    total = sum(part.estimate.value for part in parts)
    shares = [part.estimate.value / total for part in parts]
    drawn = [
        math.prod((error.ratio**power for error, power in part.errors), start=np.float64(share))
        for part, share in zip(parts, shares, strict=True)
    ]
    ratio = np.sum(drawn, axis=0)
    moved: dict[BootstrapError, float] = defaultdict(float)
    moved_in_replicate: dict[BootstrapError, Floats] = {}
    rest = np.zeros_like(ratio)
    for part, share, replicate in zip(parts, shares, drawn, strict=True):
        for error, power in part.errors:
            if error.replicate_cv2 is None:
                rest += share * power * np.log(error.ratio)
            else:
                moved[error] += share
                moved_in_replicate[error] = moved_in_replicate.get(error, 0) + replicate / ratio
    variance = _variance(rest)
    variances = np.full_like(ratio, variance)
    for error, share_drawn in moved_in_replicate.items():
        variance += moved[error] ** 2 * error.cv2
        variances += np.where(share_drawn == 0, 0, share_drawn**2 * np.asarray(error.replicate_cv2))
    return Replicates(np.log(ratio), variance, variances)


@np.errstate(all="ignore")
def variance_by_parameter(product: Product) -> dict[str, float]:
    """The variance of the log estimate that stands behind the interval, split by parameter."""
    variances: dict[str, float] = {}
    effects: dict[str, Floats] = {}
    for error, power in product.errors:
        if error.replicate_cv2 is None:
            effects[error.parameter] = effects.get(error.parameter, 0) + power * np.log(error.ratio)
        else:
            variances[error.parameter] = error.cv2 if error.ratio.size else math.nan
    return variances | {parameter: _variance(effect) for parameter, effect in effects.items()}


def _variance(draws: Floats) -> float:
    finite = draws[np.isfinite(draws)]
    return float(finite.var()) if finite.size else math.nan
