"""Simulated tows and fish, as a ship records them, of a sardine-like stock of known biomass."""

from dataclasses import dataclass

import numpy as np
import polars as pl

EGG_MORTALITY = 0.3
SPAWNING_FRACTION, SEX_RATIO = 0.15, 0.5
ALPHA, BETA = 250.0, 1.1
SPACING_KM = 20
STAGE_END_HOURS = {"stage_1": 90.0, "stage_2": 200.0, "stage_3": 330.0}
"""At T °C, each stage ends at this age times exp(`STAGE_RATE` · T)."""
STAGE_RATE = -0.11
_MEDIAN_WEIGHT_G, _WEIGHT_SPREAD = 60.0, 0.2
_KM_PER_DEGREE = 111.195


@dataclass(frozen=True)
class Cruise:
    """The truth about the stock, and the effort of one survey.

    The tows lie on a grid whose outer ring has no eggs. `patchiness` is the SD of log production
    between sites. `haul_effect` is the SD of log weight between hauls, whose spawning fraction,
    sex ratio and fecundity also differ.
    """

    biomass_kg: float = 1.2e8
    columns: int = 13
    rows: int = 15
    lon: float = -4.6
    lat: float = 45.4
    patchiness: float = 0.7
    hauls: int = 30
    fish_per_haul: int = 50
    haul_effect: float = 0.15

    @property
    def eggs_per_day(self) -> float:
        variance = _WEIGHT_SPREAD**2 + self.haul_effect**2
        per_gram = ALPHA * _MEDIAN_WEIGHT_G ** (BETA - 1) * np.exp((BETA**2 - 1) * variance / 2)
        return float(1000 * self.biomass_kg * SEX_RATIO * SPAWNING_FRACTION * per_gram)


def simulate_tows(random: np.random.Generator, cruise: Cruise) -> pl.DataFrame:
    """Return a row for each tow, with the number of eggs of each stage in its net."""
    x, y = (axis.ravel() for axis in np.mgrid[: cruise.columns, : cruise.rows])
    n, spread = len(x), cruise.patchiness
    ground = np.sin(np.pi * x / x.max()) * np.sin(np.pi * y / y.max())
    ground = np.sqrt(np.where(ground > 0.15, ground, 0))
    production = cruise.eggs_per_day * ground / ground.sum() / (1000 * SPACING_KM) ** 2
    production *= random.lognormal(-(spread**2) / 2, spread, n)
    lat = cruise.lat + (y - y.mean()) * SPACING_KM / _KM_PER_DEGREE
    lon = cruise.lon + (x - x.mean()) * SPACING_KM / _KM_PER_DEGREE / np.cos(np.radians(lat))
    depth = random.uniform(60, 100, n).round()
    volume = (depth * random.uniform(0.1, 0.2, n)).round(1)
    temperature = (16 - 2 * y / y.max() + random.normal(0, 0.3, n)).round(1)
    days = np.outer([0, *STAGE_END_HOURS.values()], np.exp(STAGE_RATE * temperature)) / 24
    density = production * -np.diff(np.exp(-EGG_MORTALITY * days), axis=0) / EGG_MORTALITY
    return pl.DataFrame(
        {
            "site": np.arange(1, n + 1),
            "lon": ((lon + 180) % 360 - 180).round(5),
            "lat": lat.round(5),
            "depth": depth,
            "volume": volume,
            "temperature": temperature,
            **dict(zip(STAGE_END_HOURS, random.poisson(density * volume / depth), strict=True)),
        }
    )


def simulate_fish(random: np.random.Generator, cruise: Cruise) -> pl.DataFrame:
    """Return a row for each mature fish. Only some females are examined or dissected."""
    haul = np.repeat(np.arange(cruise.hauls), cruise.fish_per_haul)
    n = len(haul)

    def share(mean: float) -> np.ndarray:
        return random.random(n) < random.beta(15 * mean, 15 * (1 - mean), cruise.hauls)[haul]

    size = random.lognormal(0, cruise.haul_effect, cruise.hauls)[haul]
    weight = _MEDIAN_WEIGHT_G * size * random.lognormal(0, _WEIGHT_SPREAD, n)
    condition = random.gamma(100, 1 / 100, cruise.hauls)[haul] * random.gamma(30, 1 / 30, n)
    female, spawning = share(SEX_RATIO), share(SPAWNING_FRACTION)
    examined, counted = (pl.lit(female & (random.random(n) < part)) for part in (0.8, 0.15))
    return pl.DataFrame({"haul": haul + 1, "sex": np.where(female, "F", "M")}).with_columns(
        weight=weight.round(1),
        spawning=pl.when(examined).then(pl.Series(np.where(spawning, "yes", "no"))),
        batch_fecundity=pl.when(counted).then(pl.Series(ALPHA * weight**BETA * condition).round()),
    )
