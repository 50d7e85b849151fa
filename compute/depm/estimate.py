"""A value with its sampling variance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishwell.compute.errors import MethodError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    """A value and its variance. Each is NaN if the data cannot give it."""

    value: float
    variance: float = 0.0

    @property
    def se(self) -> float:
        """The standard error."""
        return math.sqrt(self.variance)

    @property
    def cv2(self) -> float:
        """The squared coefficient of variation, Var(x)/x²."""
        return self.variance / self.value / self.value if self.value else math.nan


UNKNOWN = Estimate(math.nan, math.nan)


def finite_variance(draws: Floats) -> float:
    """Return the variance of the finite values, or NaN if there are none."""
    finite = draws[np.isfinite(draws)]
    return float(finite.var()) if finite.size else math.nan


def measurements(*, allow_zero: bool = False, **columns: ArrayLike) -> list[Floats]:
    """Return an estimator's arguments as equally long vectors of finite, positive numbers."""
    arrays = [np.asarray(column, dtype=float) for column in columns.values()]
    problems = [
        f"{name} must be a list of numbers {'of 0 or more' if allow_zero else 'above 0'}, "
        "with none missing."
        for name, array in zip(columns, arrays, strict=True)
        if array.ndim != 1
        or not array.size
        or not np.all(np.isfinite(array) & (array >= 0 if allow_zero else array > 0))
    ]
    if len({array.shape for array in arrays}) > 1:
        problems.append(f"{' and '.join(columns)} must be equally long.")
    if problems:
        raise MethodError(*problems)
    return arrays
