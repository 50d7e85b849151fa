"""How much egg production may lie in dense patches that no tow hit.

A bootstrap only reuses the sites that were sampled. With very patchy eggs, most surveys miss the
densest patches, so both their estimate and their interval are too low. Here the densest sites are
taken as the upper tail of a log-normal distribution, which says how much lies beyond them.
"""

import math
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from fishwell.compute.depm.estimate import Floats

_NORMAL = NormalDist()
_TAIL = 0.4
_FEWEST_SITES = 4
# Below this share of the mean, a site counts as empty. Traces would make the tail look heavy.
_TRACE = 0.02
_LARGEST_SHARE = 0.6
_ACCEPTABLE_SHARE = 0.2


class Patchiness(NamedTuple):
    """σ, the SD of log production that the densest sites imply, and m, the sites with eggs."""

    sigma: float = 0.0
    sites_with_eggs: int = 0

    @classmethod
    def of(cls, production: Floats) -> Self:
        """Estimate σ from how far the densest 40% of the sites with eggs exceed the rest."""
        logs = np.log(production[production > _TRACE * production.mean()])
        if len(logs) < _FEWEST_SITES or not np.isfinite(logs).all():
            return cls()
        excess = np.maximum(logs - np.quantile(logs, 1 - _TAIL), 0).mean()
        z = _NORMAL.inv_cdf(1 - _TAIL)
        return cls(float(excess / (_NORMAL.pdf(z) - _TAIL * z)), len(logs))

    @property
    def unseen_share(self) -> float:
        """u = Φ(σ − Φ⁻¹(m / (m + 1))): the share of the eggs in patches denser than any sampled."""
        m = self.sites_with_eggs
        share = _NORMAL.cdf(self.sigma - _NORMAL.inv_cdf(m / (m + 1))) if m else 0
        return min(share, _LARGEST_SHARE)

    @property
    def allowance(self) -> float:
        """3 u², which is added to the log of the upper limit. The form was chosen by simulation."""
        return 3 * self.unseen_share**2

    @property
    def is_severe(self) -> bool:
        """Whether the estimate is likely to be too low."""
        return self.sigma > 1.3 and self.unseen_share > 0.25

    @property
    def effort_needed(self) -> float:
        """How many times more sites would bring u down to 20%."""
        rarity = _NORMAL.cdf(_NORMAL.inv_cdf(_ACCEPTABLE_SHARE) - self.sigma)
        return (1 / rarity - 1) / self.sites_with_eggs if rarity else math.inf
