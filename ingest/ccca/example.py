"""A simulated cold-water flatfish in an imaginary, warming gulf."""

import json
from pathlib import Path

import numpy as np
import polars as pl

_SURVEY_CV = 0.05
_YEARS = np.arange(1985, 2025)
_BANKS = {
    "West Bank": [(-44.0, 47.2), (-42.6, 46.9), (-41.8, 47.8), (-42.5, 48.7), (-43.8, 48.4)],
    "East Channel": [(-41.2, 47.0), (-39.6, 47.3), (-38.9, 48.9), (-39.8, 49.2), (-40.6, 48.1)],
}

_SECTION = """\
# Catch advice for an imaginary flatfish, from a simulated survey, catches and temperature.
[ccca.flatfish]
file = "data/ccca/simulated_stock.csv"
environment = "temperature_c"
units = { catch = "t", temperature_c = "°C" }
areas = "data/ccca/simulated_areas.geojson"
reference_years = [1995, 2005]
reference_multiplier = 0.8
risk = 0.25
catches = [3000]

[ccca.flatfish.scenarios]
warmer = { shift = 0.3 }
variable = { sd_multiplier = 1.3 }
climate_model = { file = "data/ccca/simulated_climate_model.csv" }
"""


def write_example(folder: Path) -> str:
    data = folder / "data" / "ccca"
    data.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(28)
    _stock(random).write_csv(data / "simulated_stock.csv")
    years = np.arange(2025, 2061)
    warming = 3.1 + 0.025 * (years - 2025) + random.normal(0, 0.04, len(years))
    path = pl.DataFrame({"year": years, "temperature_c": warming.round(2)})
    path.write_csv(data / "simulated_climate_model.csv")
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[*corners, corners[0]]]},
        }
        for name, corners in _BANKS.items()
    ]
    areas = json.dumps({"type": "FeatureCollection", "features": features})
    (data / "simulated_areas.geojson").write_text(areas, encoding="utf-8")
    return _SECTION


def _stock(random: np.random.Generator) -> pl.DataFrame:
    """Productivity peaks at 2.6 °C. Index and catch are in tonnes."""
    n = len(_YEARS)
    temperature = 2.7 + 0.012 * np.arange(n) + random.normal(0, 0.55, n)
    pb_ratio = 0.25 - 0.16 * (temperature - 2.6) ** 2 + random.normal(0, 0.09, n)
    rate = np.interp(_YEARS, [1985, 2005, 2024], [0.16, 0.2, 0.14]) * random.lognormal(0, 0.12, n)
    biomass = 40_000 * np.cumprod(np.r_[1, 1 + pb_ratio - rate])[:-1]
    index = biomass * random.lognormal(-(_SURVEY_CV**2) / 2, _SURVEY_CV, n)
    return pl.DataFrame(
        {
            "year": _YEARS,
            "index": index.round().astype(int),
            "index_cv": _SURVEY_CV,
            "catch": (rate * biomass).round().astype(int),
            "temperature_c": temperature.round(2),
        }
    )
