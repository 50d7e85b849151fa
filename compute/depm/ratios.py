"""The ratio estimator, behind the spawning fraction, the sex ratio and every mean."""

import numpy as np
from numpy.typing import ArrayLike

from fishwell.compute.depm.estimate import UNKNOWN, Estimate, Floats, measurements
from fishwell.compute.depm.hauls import Units


def ratio_estimate(y: ArrayLike, x: ArrayLike, haul: ArrayLike | None = None) -> Estimate:
    """Estimate a ratio of two totals from n samples (Picquelle and Stauffer 1985).

        r = Σ y / Σ x        Var(r) = Σ (y − r x)² / ((n − 1) n x̄²)

    For the spawning fraction, `y` is the number of spawning females and `x` the number examined.
    For the sex ratio, `y` is the weight of the females and `x` that of both sexes, in one unit.
    With `haul`, values are first summed within each haul, and n is the number of hauls with x > 0.
    The variance is NaN unless two samples have x > 0.
    """
    y, x = measurements(y=y, x=x, allow_zero=True)
    if not x.any():
        return UNKNOWN
    if haul is not None:
        units = Units.of(haul, len(y))
        y, x = units.total(y), units.total(x)
        y, x = y[x > 0], x[x > 0]
    (value,), (variance,) = resampled_ratio(y, x, np.ones((1, len(y))))
    return Estimate(float(value), float(variance) if np.count_nonzero(x) > 1 else np.nan)


def mean_estimate(values: Floats, haul: ArrayLike | None = None) -> Estimate:
    """Return the mean, with variance s²/n. With `haul` it is a ratio estimate over hauls."""
    return ratio_estimate(values, np.ones_like(values), haul)


@np.errstate(divide="ignore", invalid="ignore")
def resampled_ratio(y: Floats, x: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Return r and Var(r) for each row of `counts`, the number of times each sample is drawn."""
    n = np.float64(len(y))
    total = counts @ x
    r = counts @ y / total
    squares = (counts * (y - r[:, None] * x) ** 2).sum(axis=1)
    return r, squares / total**2 * (n / (n - 1))
