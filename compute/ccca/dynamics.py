"""Biomass under fishing, and the risk of missing an objective."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.series import Series

DYNAMICS = ("density_independent", "density_dependent")

# Draws are projected in blocks that stay in the processor's cache through all years and rates.
_BLOCK = 12_000


@dataclass(frozen=True)
class Stock:
    """A stock to project with the authors' dynamics.

        B' = B (1 + p − F)                    if `capacity` is None, or p < 0
        B' = B (1 + p (1 − (B/K)^θ) − F)      otherwise

    B is biomass, in any unit. The productivity p and the exploitation rate F are shares of biomass
    per year. The methods take p with a row for each year and a column for each draw. Biomass that
    reaches zero stays there. Reference: Duplisea et al. 2020, bioRxiv 2020.09.09.289207.
    """

    start: float
    """The biomass that projections start from."""
    objective: float
    """The biomass to be at or above after the last year."""
    capacity: float | None = None
    """The carrying capacity K, or None for density independence."""
    theta: float = 1.0
    """The exponent θ."""

    def project(self, pb_ratio: ArrayLike, rate: float, start: ArrayLike | None = None) -> Array:
        """Return each draw's biomass after the last year at the rate F, from `start` if given."""
        p = np.asarray(pb_ratio, dtype=float)
        biomass = np.full(p.shape[1], self.start if start is None else start, dtype=float)
        for i in range(0, p.shape[1], _BLOCK):
            block = slice(i, i + _BLOCK)
            biomass[block] = next(self._advance(biomass[block], p[:, block], [rate]))
        return biomass

    def path(self, pb_ratio: Array, rate: float, start: Array, catch: Array | float = 0.0) -> Array:
        """Return each draw's biomass after each year, at the rate F and with a fixed `catch`."""
        path, biomass = np.empty_like(pb_ratio), start
        for t, year in enumerate(pb_ratio):
            biomass = next(self._advance(biomass, year[None], [rate]))
            biomass = np.maximum(biomass - catch, 0, out=path[t])
        return path

    def probability(self, pb_ratio: ArrayLike, rates: ArrayLike) -> Array:
        """Return the share of draws that meet the objective, at each rate.

        Any axes of `pb_ratio` between years and draws are separate cases. They come first in the
        result.
        """
        p, f = np.asarray(pb_ratio, dtype=float), np.asarray(rates, dtype=float).ravel()
        draws, flat = p.shape[-1], p.reshape(len(p), -1)
        met = np.zeros((flat.shape[1] // draws, len(f)))
        # A block is either several whole cases or a part of one.
        together = max(1, _BLOCK // draws)
        for case in range(0, len(met), together):
            counts = met[case : case + together]
            cases = flat[:, case * draws : (case + together) * draws]
            for i in range(0, cases.shape[1], _BLOCK):
                for j, biomass in enumerate(self._advance(self.start, cases[:, i : i + _BLOCK], f)):
                    by_case = self.meets(biomass).reshape(len(counts), -1)
                    counts[:, j] += [np.count_nonzero(row) for row in by_case]
        return met.reshape(*p.shape[1:-1], len(f)) / draws

    def meets(self, biomass: Array) -> NDArray[np.bool_]:
        """Return whether each biomass is at or above the objective, allowing for rounding."""
        return biomass >= self.objective * (1 - 1e-12)

    def risk_equivalent_rate(self, pb_ratio: ArrayLike, risk: float) -> float | None:
        """Return the largest rate that misses the objective in at most the share `risk` of draws.

        The rate is a share of biomass per year. It is None if the risk is higher without fishing.
        """
        p = np.asarray(pb_ratio, dtype=float)
        return largest_rate(lambda rate: self.project(p, rate) / self.objective, len(p), risk)

    def _advance(self, start: float | Array, p: Array, rates: Iterable[float]) -> Iterator[Array]:
        """Yield the final biomass at each rate."""
        unit = self.capacity or self.objective
        growth, crowding, zero = np.zeros((3, p.shape[1]))
        gains = p if self.capacity is None else np.maximum(p, zero)
        for rate in rates:
            biomass = zero + start / unit
            # Unchecked growth may overflow. If that draw then collapses, fmax makes ∞ × 0 zero.
            with np.errstate(over="ignore", invalid="ignore"):
                for year, gain in zip(p, gains, strict=True):
                    np.add(year, 1 - rate, out=growth)
                    if self.capacity is not None:
                        growth -= np.multiply(self._density(biomass), gain, out=crowding)
                    biomass *= growth
                    np.fmax(biomass, zero, out=biomass)
                biomass *= unit
            yield biomass

    def _density(self, relative_biomass: Array) -> Array:
        if self.theta == 1:
            return relative_biomass
        # Twice as fast as a power, as long as no exact zero makes it slow.
        return np.exp(self.theta * np.log(relative_biomass + 1e-300))


def stocks(series: Series, start: float, objective: float) -> dict[str, Stock]:
    """Return the stock under each of the two dynamics."""
    return {
        name: Stock(start, objective, capacity, series.settings.theta)
        for name, capacity in zip(DYNAMICS, (None, series.capacity), strict=True)
    }


def largest_rate(relative: Callable[[float], Array], years: int, risk: float) -> float | None:
    """Return the largest rate at which at most the share `risk` of draws misses the objective.

    `relative(rate)` is each draw's biomass after `years`, divided by the objective. Risk is a step
    function of the rate. But the quantile of biomass at `risk` is continuous, and its yearly growth
    is nearly linear in the rate, so that is what Brent's method solves.
    """

    @cache
    def quantile(rate: float) -> float:
        values = relative(rate)
        rank = min(int(risk * len(values) + 1e-9), len(values) - 1)
        return np.partition(values, rank)[rank]

    def surplus(rate: float) -> float:
        return min(quantile(rate), 1e300) ** (1 / years) - 1

    if surplus(0.0) <= 0:
        return 0.0 if quantile(0.0) >= 1 - 1e-12 else None
    low, high = 0.0, 0.25
    while surplus(high) > 0:
        low, high = high, 2 * high
    return float(brentq(surplus, low, high, xtol=1e-14, rtol=1e-14, maxiter=500))


def conditioning_factor(rate: float | None, reference_rate: float | None) -> float | None:
    """Return `rate` divided by `reference_rate`.

    It is None if `reference_rate` is None or 0, and 0 if only `rate` is None.
    """
    return (rate or 0.0) / reference_rate if reference_rate else None
