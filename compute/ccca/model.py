"""The authors' model of one stock, and the random futures drawn from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.curves import Curve, fit_curve
from fishwell.compute.ccca.distributions import Distribution, fit_distribution
from fishwell.compute.ccca.scenarios import Climate
from fishwell.compute.ccca.series import Series


def environment_distribution(series: Series) -> Distribution:
    """Return the distribution of the environment in its typical years."""
    if not series.variables:
        return Distribution(np.empty(0), np.empty(0), lambda _, n: np.empty((n, 0)))
    return fit_distribution(series.typical_environment[1], series.settings.distribution)


@dataclass(frozen=True)
class Model:
    """The curve of P/B, mean P/B and the distribution of the environment, fitted to one series."""

    series: Series
    curve: Curve
    flat: Curve
    distribution: Distribution

    @classmethod
    def fit(cls, series: Series) -> "Model":
        settings = series.settings
        pairs = series.environment[series.paired], series.pb_ratio[series.paired]
        curve = flat = fit_curve(*pairs, "avg")
        if series.variables:
            curve = fit_curve(*pairs, settings.model, degree=settings.degree, knots=settings.knots)
        return cls(series, curve, flat, environment_distribution(series))

    @property
    def residuals(self) -> Array:
        """The curve's residual in each year of the series, or NaN in a year with no P/B."""
        values = np.full(len(self.series.year), np.nan)
        values[self.series.paired] = self.curve.residuals
        return values

    def draw_year(self, year: int, draws: int) -> tuple[Array, NDArray[np.int64]]:
        """Return one projected year's draws of the environment, and of the residuals' positions.

        They depend only on the seed and the year. So every scenario and rate gets the same random
        numbers, and a longer projection does not change the earlier years.
        """
        seed = [self.series.settings.seed, year]
        environment_rng, residual_rng = np.random.default_rng(seed).spawn(2)
        positions = residual_rng.integers(len(self.curve.residuals), size=draws)
        return self.distribution.sample(environment_rng, draws), positions

    def noise(self, curve: Curve, positions: NDArray[np.int64]) -> Array | float:
        return curve.residuals[positions] if self.series.settings.resample_residuals else 0.0

    def future(
        self, scenario: Climate | None, years: int, draws: int
    ) -> Iterator[tuple[Array, Array]]:
        """Yield each year's environment and P/B. With no scenario, P/B ignores the environment."""
        curve = self.curve if scenario else self.flat
        for year in range(years):
            environment, positions = self.draw_year(year, draws)
            if scenario:
                environment = scenario.apply(environment, year)
            yield environment, curve(environment) + self.noise(curve, positions)
