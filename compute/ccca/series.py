"""The observed series of one stock, and its productivity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishwell.compute.ccca.bases import Array


def pb_ratio(biomass: ArrayLike, catch: ArrayLike) -> Array:
    """P/B_t = (B_{t+1} − B_t + catch_t) / B_t, for every year but the last."""
    b = np.asarray(biomass, dtype=float)
    return (np.diff(b) + np.asarray(catch, dtype=float)[:-1]) / b[:-1]


@dataclass(frozen=True)
class Series:
    """Complete years in a row. `environment` has a column for each variable."""

    year: NDArray[np.int64]
    biomass: Array
    catch: Array
    environment: Array

    @property
    def pb_ratio(self) -> Array:
        return pb_ratio(self.biomass, self.catch)

    @property
    def exploitation_rate(self) -> Array:
        return self.catch / self.biomass

    def within(self, years: tuple[int, int]) -> NDArray[np.bool_]:
        return (self.year >= years[0]) & (self.year <= years[1])

    def head(self, n: int) -> "Series":
        return Series(self.year[:n], self.biomass[:n], self.catch[:n], self.environment[:n])


def spans(years: Iterable[int]) -> str:
    """Years as a reader would write them: 1965–1989, 2018."""
    ordered = np.unique(list(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
