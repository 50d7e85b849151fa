"""Simulated egg surveys and adult samples of a snapper-like stock whose biomass is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

EGG_MORTALITY = 0.4
SPAWNING_FRACTION = 0.7
ALPHA, BETA, SIGMA0, SIGMA1 = 120.0, 0.92, 4.0, 0.78
_STAGES = 9
_FECUNDITY_FEMALES = 110
_WEIGHT_SPREAD = 0.5


@dataclass(frozen=True)
class Region:
    """The truth about a region, and the effort spent on it.

    A share `empty` of sites has no eggs. At the rest, log production has SD `patchiness`.
    """

    name: str
    biomass_kg: float
    area_km2: float
    sex_ratio: float
    median_weight_g: float
    empty: float
    patchiness: float
    sites: int
    weighed: int
    samples: int = 7

    def _mean_power_of_weight(self, power: float) -> float:
        return self.median_weight_g**power * np.exp((power * _WEIGHT_SPREAD) ** 2 / 2)

    @property
    def females(self) -> float:
        return 1000 * self.biomass_kg * self.sex_ratio / self._mean_power_of_weight(1)

    @property
    def p0(self) -> float:
        batch = ALPHA * self._mean_power_of_weight(BETA)
        return self.females * SPAWNING_FRACTION * batch / (self.area_km2 * 1e6)


REGIONS = (
    Region("Upper Gulf", 260_000, 2_700, 0.46, 3_100, 0.20, 0.85, sites=90, weighed=200),
    Region("Lower Gulf", 95_000, 1_900, 0.35, 2_500, 0.40, 0.90, sites=70, weighed=150),
    Region("Strait", 60_000, 2_300, 0.42, 3_000, 0.45, 1.00, sites=80, weighed=125),
    Region("Shelf", 85_000, 3_200, 0.55, 2_000, 0.35, 0.80, sites=90, weighed=70),
)


def simulate(
    random: np.random.Generator, regions: Sequence[Region] = REGIONS
) -> dict[str, pl.DataFrame]:
    """Return the six tables of one season. Spawning and fecundity are pooled over regions."""
    by_region = {
        name: pl.concat(
            table(random, region).select(pl.lit(region.name).alias("region"), pl.all())
            for region in regions
        )
        for name, table in {"eggs": _eggs, "sex_ratio": _sexes, "weights": _weights}.items()
    }
    areas = {"region": [r.name for r in regions], "area_km2": [r.area_km2 for r in regions]}
    return by_region | {
        "spawning": _spawning(random, sum(region.samples for region in regions)),
        "fecundity": _fecundity(random),
        "areas": pl.DataFrame(areas),
    }


def _eggs(random: np.random.Generator, region: Region) -> pl.DataFrame:
    n, spread = region.sites, region.patchiness
    patch = random.lognormal(-(spread**2) / 2, spread, n) * (random.random(n) >= region.empty)
    production = np.repeat(region.p0 * patch / (1 - region.empty), _STAGES)
    hatch = np.repeat(random.uniform(1.1, 1.6, n), _STAGES)
    stage = np.tile(np.arange(1, _STAGES + 1), n)
    duration = hatch / _STAGES
    age = (stage - 0.5) * duration
    expected = production * duration * np.exp(-EGG_MORTALITY * age)
    return pl.DataFrame(
        {
            "site": np.repeat(np.arange(1, n + 1), _STAGES),
            "stage": stage,
            "density": expected * random.gamma(2, 1 / 2, n * _STAGES),
            "age": age,
            "duration": duration,
            "hatch": hatch,
        }
    )


def _share_of_school(random: np.random.Generator, mean: float, samples: int) -> np.ndarray:
    """Schools differ, so samples vary more than a binomial."""
    return random.beta(25 * mean, 25 * (1 - mean), samples)


def _spawning(random: np.random.Generator, samples: int) -> pl.DataFrame:
    total = random.integers(4, 17, samples)
    spawning = random.binomial(total, _share_of_school(random, SPAWNING_FRACTION, samples))
    return pl.DataFrame({"spawning": spawning, "total": total})


def _sexes(random: np.random.Generator, region: Region) -> pl.DataFrame:
    total = random.uniform(10, 90, region.samples)
    female = total * _share_of_school(random, region.sex_ratio, region.samples)
    return pl.DataFrame({"female": female, "male": total - female})


def _weights(random: np.random.Generator, region: Region) -> pl.DataFrame:
    weight = region.median_weight_g * random.lognormal(0, _WEIGHT_SPREAD, region.weighed)
    return pl.DataFrame({"weight": weight.round()})


def _fecundity(random: np.random.Generator) -> pl.DataFrame:
    weight = random.uniform(900, 11_000, _FECUNDITY_FEMALES).round()
    mean = ALPHA * weight**BETA
    batch = np.abs(random.normal(mean, SIGMA0 * mean**SIGMA1))
    return pl.DataFrame({"weight": weight, "batch_fecundity": np.ceil(batch)})
