"""Weight bins, and the share of the sampled females in each."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishwell.compute.depm.estimate import Floats, measurements
from fishwell.compute.depm.hauls import Units
from fishwell.compute.depm.settings import MAX_BINS, Settings
from fishwell.compute.errors import MethodError

_USUAL_BINS = 25


@dataclass(frozen=True)
class WeightShares:
    """The number of sampled females in each bin (edges_g[k], edges_g[k + 1]].

    `haul_counts` has those numbers for each haul, with shape (hauls, bins). `gonad_free_ratio` is
    the gonad-free weight divided by the total weight in each bin.
    """

    edges_g: Floats
    counts: NDArray[np.intp]
    haul_counts: Floats | None = None
    gonad_free_ratio: Floats | float = 1.0

    @property
    def midpoints_g(self) -> Floats:
        """w_k, the middle of each bin in grams."""
        return midpoints(self.edges_g)

    @property
    def fecundity_weights_g(self) -> Floats:
        """The weight in grams at which the fecundity curve is read for each bin."""
        return self.midpoints_g * self.gonad_free_ratio

    @property
    def shares(self) -> Floats:
        """p_k, the share of the females that is in each bin."""
        return self.counts / self.counts.sum()

    @property
    def variances(self) -> Floats:
        """Var(p_k) = p_k (1 − p_k) / n, or with hauls that of a ratio estimate over them."""
        if (by_haul := self.haul_counts) is not None:
            n, squares = len(by_haul), (by_haul - np.outer(by_haul.sum(axis=1), self.shares)) ** 2
            return squares.sum(axis=0) / self.counts.sum() ** 2 * (n / (n - 1) if n > 1 else np.nan)
        n = self.counts.sum()
        return self.shares * (1 - self.shares) / (n if n > 1 else np.nan)


def weight_shares(
    weights_g: ArrayLike,
    edges_g: ArrayLike,
    *,
    haul: ArrayLike | None = None,
    gonad_free_weights_g: ArrayLike | None = None,
) -> WeightShares:
    """Count females into weight bins, for the weight-bin estimator of McGarvey and colleagues.

        p_k = n_k / n        Var(p_k) = p_k (1 − p_k) / n

    Weights and edges are in grams. A bin includes its upper edge, and empty bins are kept. With
    `haul`, Var(p_k) is that of `ratio_estimate` over hauls. Give `gonad_free_weights_g` (NaN where
    unknown) if the fecundity curve was fitted on such weights: it is then read at each midpoint
    times the bin's ratio of gonad-free to total weight.
    """
    (weights,) = measurements(weights_g=weights_g)
    (edges,) = measurements(edges_g=edges_g, allow_zero=True)
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise MethodError("edges_g must be two or more rising weights.")
    if weights.min() <= edges[0] or weights.max() > edges[-1]:
        raise MethodError(
            f"The bins cover ({edges[0]:g}, {edges[-1]:g}] g, but the females weigh from "
            f"{weights.min():g} to {weights.max():g} g. Widen the bins."
        )
    in_bin, size, by_haul = bin_of(weights, edges), len(edges) - 1, None
    if haul is not None:
        units = Units.of(haul, len(weights))
        by_haul = np.zeros((len(units), size))
        np.add.at(by_haul, (units.of_row, in_bin), 1)
    lighter = np.asarray(weights if gonad_free_weights_g is None else gonad_free_weights_g, float)
    if lighter.shape != weights.shape:
        raise MethodError("weights_g and gonad_free_weights_g must be equally long.")
    known = ~np.isnan(lighter)
    part, total = (np.bincount(in_bin[known], w[known], size) for w in (lighter, weights))
    with np.errstate(invalid="ignore"):
        ratio = np.where(total > 0, part / total, part.sum() / total.sum())
    return WeightShares(edges, np.bincount(in_bin, minlength=size), by_haul, ratio)


def bin_of(weights: Floats, edges: Floats) -> NDArray[np.intp]:
    """Return each weight's bin, counted from 0."""
    return np.searchsorted(edges, weights, side="left") - 1


def midpoints(edges: Floats) -> Floats:
    """Return the middle of each bin."""
    return (edges[:-1] + edges[1:]) / 2


def bin_edges(settings: Settings, heaviest_g: float | None) -> Floats:
    """Return the edges that the settings ask for, or none if the highest weight is unknown."""
    if settings.bin_edges_g:
        return np.array(settings.bin_edges_g)
    top = settings.max_weight_g or heaviest_g
    if top is None:
        return np.empty(0)
    width = settings.bin_width_g or _round_width(top)
    if top / width > MAX_BINS:
        raise MethodError(
            f"Bins of {width:g} g up to {top:g} g are more than the {MAX_BINS:,} allowed. "
            "Raise bin_width_g, and check that it and the weights are in grams."
        )
    # Rounded so that 3 × 0.3 is the 0.9 that a user types, and a female of 0.9 g is in bin 3.
    edges = np.array([float(f"{k * width:.12g}") for k in range(math.ceil(top / width) + 2)])
    return edges[: np.searchsorted(edges, top) + 1]


def _round_width(top: float) -> float:
    decade = 10.0 ** math.floor(math.log10(top / _USUAL_BINS))
    widths = [decade * step for step in (1, 2, 2.5, 5, 10)]
    return min(widths, key=lambda width: abs(math.log(top / width / _USUAL_BINS)))
