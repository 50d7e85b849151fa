"""The observed series of one stock: its productivity, its objective and its status quo."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.settings import Settings


def pb_ratio(biomass: ArrayLike, catch: ArrayLike) -> Array:
    """Return the productivity of every year except the last, per year.

        P/B_t = (B_{t+1} − B_t + catch_t) / B_t

    `biomass` and `catch` have one value for each year in a row, both in the same unit. A missing
    value (NaN) gives NaN. Reference: Duplisea et al. 2020, bioRxiv 2020.09.09.289207.
    """
    b = np.asarray(biomass, dtype=float)
    return (np.diff(b) + np.asarray(catch, dtype=float)[:-1]) / b[:-1]


@dataclass(frozen=True)
class Series:
    """Every year from the first complete one to the last survey. A missing value is NaN."""

    settings: Settings
    variables: tuple[str, ...]
    """The names of the environmental variables. There may be none."""
    year: NDArray[np.int64]
    biomass: Array
    catch: Array
    environment: Array
    """A row for each year and a column for each variable."""
    survey_cv: Array | None
    """The CV of each year's index, or None if it is to be estimated."""
    chosen_environment: tuple[NDArray[np.int64], Array] | None
    """The years and values of `environment_years`, which may lie outside the series."""

    @cached_property
    def surveyed(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.biomass)

    @cached_property
    def has_environment(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.environment).any(axis=1))

    @cached_property
    def pb_ratio(self) -> Array:
        """P/B in each year, or NaN without its index, the next index, its catch or its E."""
        values = np.append(pb_ratio(self.biomass, self.catch), np.nan)
        return np.where(self.has_environment, values, np.nan)

    @cached_property
    def paired(self) -> NDArray[np.bool_]:
        """The years that have a P/B, to which the authors' curve is fitted."""
        return ~np.isnan(self.pb_ratio)

    @property
    def exploitation_rate(self) -> Array:
        return self.catch / self.biomass

    @property
    def observed_environment(self) -> Array:
        return self.environment[self.has_environment]

    @property
    def typical_environment(self) -> tuple[NDArray[np.int64], Array]:
        """The years and values to which the distribution of E is fitted."""
        known = self.has_environment
        return self.chosen_environment or (self.year[known], self.environment[known])

    @cached_property
    def objective(self) -> float:
        if self.settings.reference_biomass is not None:
            return self.settings.reference_biomass
        assert self.settings.reference_years, "Settings require one objective or the other"
        reference = self.known(self.biomass, self.settings.reference_years)
        return self.settings.reference_multiplier * reference.mean()

    @cached_property
    def status_quo_rate(self) -> float:
        if self.settings.exploitation_rate is not None:
            return self.settings.exploitation_rate
        last = self.year[~np.isnan(self.exploitation_rate)][-1]
        recent = (min(self.year[-1] - 4, last), last)
        return self.known(self.exploitation_rate, self.settings.status_quo_years or recent).mean()

    @property
    def start(self) -> float:
        return self.settings.start_multiplier * self.biomass[-1]

    @property
    def capacity(self) -> float:
        return self.settings.capacity_multiplier * np.nanmax(self.biomass)

    def known(self, values: Array, years: tuple[int, int]) -> Array:
        """Return the values that are not missing, from the first of two years to the second."""
        return values[(self.year >= years[0]) & (self.year <= years[1]) & ~np.isnan(values)]

    def head(self, n: int) -> "Series":
        """Return the first `n` years."""
        return replace(
            self,
            year=self.year[:n],
            biomass=self.biomass[:n],
            catch=self.catch[:n],
            environment=self.environment[:n],
            survey_cv=None if self.survey_cv is None else self.survey_cv[:n],
        )


def spans(years: Iterable[int]) -> str:
    """Return years as a reader would write them: 1965–1989, 2018."""
    ordered = np.unique(list(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
