"""The two estimators of spawning biomass, with their authors' delta-method variances."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fishwell.compute.depm.bins import WeightShares
from fishwell.compute.depm.estimate import UNKNOWN, Estimate, Floats
from fishwell.compute.depm.fecundity import FecundityCurve

GRAMS_PER_KG = 1000


@dataclass(frozen=True)
class Biomass:
    """Spawning biomass and the number of spawning females.

    `terms` splits the cv² of biomass by parameter. Only weight bins fill `females_by_weight`.
    """

    biomass_kg: Estimate
    females: Estimate
    terms: Mapping[str, float]
    females_by_weight: tuple[Estimate, ...] = ()


def parker_biomass(
    p0: Estimate,
    area: Estimate,
    spawning_fraction: Estimate,
    sex_ratio: Estimate,
    mean_weight: Estimate,
    mean_fecundity: Estimate,
) -> Biomass:
    """Estimate spawning biomass B in kg and the number of mature females N (Parker 1980).

        N = P0 A / (S F)        B = N W / R

    P0 is in eggs/m²/day and the area A in m². S is the share of the mature females that spawn per
    day, and R the females' share of the adults' weight. W is a female's mean weight in grams, and F
    her mean number of eggs per batch. The cv² of N and of B is the sum of the cv² of its factors.
    """
    females = _divide(p0.value * area.value, spawning_fraction.value * mean_fecundity.value)
    biomass = _divide(females * mean_weight.value, sex_ratio.value) / GRAMS_PER_KG
    of_females = {
        "p0": p0.cv2,
        "area": area.cv2,
        "spawning_fraction": spawning_fraction.cv2,
        "fecundity": mean_fecundity.cv2,
    }
    terms = of_females | {"sex_ratio": sex_ratio.cv2, "weight": mean_weight.cv2}
    return Biomass(
        _with_cv2(biomass, sum(terms.values())), _with_cv2(females, sum(of_females.values())), terms
    )


def weight_bin_biomass(
    p0: Estimate,
    area: Estimate,
    spawning_fraction: Estimate,
    sex_ratio: Estimate,
    bins: WeightShares,
    curve: FecundityCurve | None,
    *,
    binned_weight: Estimate | None = None,
    binned_fecundity: Estimate | None = None,
) -> Biomass:
    """Estimate spawning biomass in kg, and females by weight (DEPMWt, McGarvey and colleagues).

    This is `parker_biomass`, in the same units, with M = Σ p_k w_k in place of W and D = Σ p_k F_k
    in place of F. Bin k has the share p_k, the midpoint w_k, the fecundity F_k and N_k = N p_k.

        c             = cv²(P0) + cv²(A) + cv²(S) + Σ p_k² Var(F_k) / D²
        cv²(B)        = c + cv²(R) + Σ Var(p_k) (w_k/M − F_k/D)²
        cv²(N)        = c + Σ Var(p_k) F_k² / D²
        Var(N_k) / N² = p_k² c + Var(p_k) (1 − p_k F_k/D)² + p_k² Σ_{j≠k} Var(p_j) F_j² / D²

    An M or a D from elsewhere (`binned_weight`, `binned_fecundity`) does not move with the shares:
    its w_k/M or F_k/D is 0, and its own cv² is added.
    """
    p, var_p = bins.shares, bins.variances
    weight, weight_slopes = (binned_weight, 0 * p) if binned_weight else mean_weight_of(bins)
    fecundity, slopes = (
        (binned_fecundity, 0 * p) if binned_fecundity else mean_fecundity_of(bins, curve)
    )
    known_shares = parker_biomass(p0, area, spawning_fraction, sex_ratio, weight, fecundity)
    n, c = known_shares.females.value, known_shares.females.cv2

    terms = dict(known_shares.terms)
    terms["weight"] += float(var_p @ (weight_slopes - slopes) ** 2)
    of_bin = var_p * slopes**2
    others = np.maximum(of_bin.sum() - of_bin, 0)
    by_weight = p**2 * c + var_p * (1 - p * slopes) ** 2 + p**2 * others
    return Biomass(
        _with_cv2(known_shares.biomass_kg.value, sum(terms.values())),
        _with_cv2(n, c + float(of_bin.sum())),
        terms,
        tuple(map(Estimate, (n * p).tolist(), (n * n * by_weight).tolist())),
    )


def mean_weight_of(bins: WeightShares) -> tuple[Estimate, Floats]:
    """Return M with the shares taken as exact, and w_k/M."""
    mean = float(bins.shares @ bins.midpoints_g)
    return Estimate(mean), bins.midpoints_g / mean


def mean_fecundity_of(bins: WeightShares, curve: FecundityCurve | None) -> tuple[Estimate, Floats]:
    """Return D with the shares taken as exact, and F_k/D."""
    if curve is None:
        return UNKNOWN, np.full(len(bins.counts), np.nan)
    fecundity, sampled = curve.mean(bins.fecundity_weights_g), bins.counts > 0
    mean = float(bins.shares @ fecundity)
    variance = bins.shares[sampled] ** 2 @ curve.variance(bins.fecundity_weights_g[sampled])
    return Estimate(mean, float(variance)), fecundity / mean


def _divide(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def _with_cv2(value: float, cv2: float) -> Estimate:
    return Estimate(value, value * value * cv2)
