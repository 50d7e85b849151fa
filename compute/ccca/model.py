"""A stock's fitted model, and the random futures drawn from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.curves import Curve, fit_curve
from fishwell.compute.ccca.distributions import Distribution, fit_distribution
from fishwell.compute.ccca.dynamics import Stock
from fishwell.compute.ccca.scenarios import Climate, climate
from fishwell.compute.ccca.series import Series
from fishwell.compute.ccca.settings import Scenario, Settings

DYNAMICS = ("density_independent", "density_dependent")


@dataclass(frozen=True)
class Model:
    """Everything that is fitted to one series."""

    settings: Settings
    series: Series
    curve: Curve
    flat: Curve
    distribution: Distribution

    @classmethod
    def fit(cls, series: Series, settings: Settings) -> "Model":
        pairs = series.environment[:-1], series.pb_ratio
        return cls(
            settings,
            series,
            fit_curve(*pairs, settings.model, degree=settings.degree, knots=settings.knots),
            fit_curve(*pairs, "avg"),
            fit_distribution(series.environment, settings.distribution),
        )

    @property
    def objective(self) -> float:
        if self.settings.reference_biomass is not None:
            return self.settings.reference_biomass
        assert self.settings.reference_years, "Settings require one objective or the other"
        reference = self.series.biomass[self.series.within(self.settings.reference_years)]
        return self.settings.reference_multiplier * reference.mean()

    @property
    def status_quo_rate(self) -> float:
        if self.settings.exploitation_rate is not None:
            return self.settings.exploitation_rate
        last = self.series.year[-1]
        years = self.settings.status_quo_years or (last - 4, last)
        return self.series.exploitation_rate[self.series.within(years)].mean()

    @property
    def start(self) -> float:
        return self.settings.start_multiplier * self.series.biomass[-1]

    @property
    def capacity(self) -> float:
        return self.settings.capacity_multiplier * self.series.biomass.max()

    @property
    def baseline(self) -> Climate:
        return climate(Scenario(), self.distribution.mean, self.settings)

    def stocks(self, start: float, objective: float) -> dict[str, Stock]:
        """The stock under each of the two dynamics."""
        return {
            name: Stock(start, objective, capacity, self.settings.theta)
            for name, capacity in zip(DYNAMICS, (None, self.capacity), strict=True)
        }

    def draw_year(self, year: int, draws: int) -> tuple[Array, NDArray[np.int64]]:
        """One projected year's draws of the environment, and of the residuals' positions.

        They depend on the seed and the year alone. So every scenario and rate meets the same luck,
        and a longer projection leaves the earlier years as they were.
        """
        environment_rng, residual_rng = np.random.default_rng([self.settings.seed, year]).spawn(2)
        positions = residual_rng.integers(len(self.curve.residuals), size=draws)
        return self.distribution.sample(environment_rng, draws), positions

    def noise(self, curve: Curve, positions: NDArray[np.int64]) -> Array | float:
        return curve.residuals[positions] if self.settings.resample_residuals else 0.0

    def future(
        self, scenario: Climate | None, years: int, draws: int
    ) -> Iterator[tuple[Array, Array]]:
        """Year by year, the environment and P/B. With no scenario, P/B ignores the environment."""
        curve = self.curve if scenario else self.flat
        for year in range(years):
            environment, positions = self.draw_year(year, draws)
            if scenario:
                environment = scenario.apply(environment, year)
            yield environment, curve(environment) + self.noise(curve, positions)
