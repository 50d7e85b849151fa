"""A simulated Fish-MIP analysis of imaginary islands."""

import json
from pathlib import Path

import numpy as np
import polars as pl

# Name, group, centre (longitude, latitude), half-width in degrees, sensitivity to warming.
_REGIONS = (
    ("Long Reef", "Reference", (152.0, -17.0), 3.0, 1.0),
    ("Tern Islands", "West", (161.0, -6.0), 4.5, 1.5),
    ("Petrel Atoll", "West", (168.0, -18.0), 4.0, 0.9),
    ("Noddy Islands", "Central", (179.0, -10.0), 4.5, 1.2),
    ("Booby Atoll", "Central", (-177.0, 3.0), 4.0, 1.7),
    ("Shearwater Islands", "East", (-163.0, -16.0), 5.0, 0.3),
)
# Warming by 2100, in °C.
_SCENARIOS = {"ssp126": 0.6, "ssp585": 3.2}
_MODELS = {"alpha": (6, 0.05), "beta": (9, 0.09), "gamma": (14, 0.03), "delta": (25, 0.07)}
_ESMS = {"cool": 0.8, "warm": 1.2}

_SECTION = """\
# Reef fish biomass around imaginary islands, from simulated model output and coral cover.
[fishmip.islands]
coral_cover = "data/fishmip/simulated_coral_cover.csv"
regions = "data/fishmip/simulated_regions.geojson"
reference_region = "Long Reef"
bias_scenario = "SSP1-2.6"
interpolate_ssp245 = true
baseline_years = [2010, 2020]
size_range_g = [10, 10000]

[[fishmip.islands.biomass]]
file = "data/fishmip/simulated_biomass.csv"
unit = "g/m2"
size_range_g = [10, 10000]  # These models count only those sizes already.

# The DBPM runs below join the ensemble as one more member.
[[fishmip.islands.biomass]]
dbpm = "ssp126"
esm = "warm"
scenario = "historical"
years = [1995, 2014]

[[fishmip.islands.biomass]]
dbpm = "ssp126"
esm = "warm"
scenario = "SSP1-2.6"
years = [2015, 2100]

[[fishmip.islands.biomass]]
dbpm = "ssp585"
esm = "warm"
scenario = "SSP5-8.5"
years = [2015, 2100]
"""


def write_example(folder: Path) -> str:
    data = folder / "data" / "fishmip"
    data.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(2100)
    _coral_cover(random).write_csv(data / "simulated_coral_cover.csv", float_precision=2)
    _biomass(random).write_csv(data / "simulated_biomass.csv", float_precision=5)
    (data / "simulated_regions.geojson").write_text(json.dumps(_polygons()), encoding="utf-8")
    return _SECTION


def _coral_cover(random: np.random.Generator) -> pl.DataFrame:
    years = np.arange(2020, 2101)
    elapsed = (years - 2020) / 80
    decline = {"SSP1-2.6": 0.3, "SSP2-4.5": 1.6, "SSP5-8.5": 4.0}
    return pl.DataFrame(
        {"Year": years}
        | {
            name: 20 * np.exp(-rate * elapsed**1.5 + random.normal(0, 0.02, years.size))
            for name, rate in decline.items()
        }
    )


def _biomass(random: np.random.Generator) -> pl.DataFrame:
    spans = {"historical": np.arange(1995, 2015)} | dict.fromkeys(_SCENARIOS, np.arange(2015, 2101))
    frames = []
    for region, _, _, _, exposure in _REGIONS:
        for model, (level, loss_per_degree) in _MODELS.items():
            for esm, heat in _ESMS.items():
                start = level * random.lognormal(0, 0.2)
                loss = exposure * heat * loss_per_degree + random.normal(0, 0.02)
                for scenario, years in spans.items():
                    warming = _SCENARIOS.get(scenario, 0) * (years - 2014) / 86
                    total = start * np.exp(-loss * warming + random.normal(0, 0.025, years.size))
                    parts = {"total": total}
                    if share := {"alpha": 0.6, "beta": 0.8}.get(model):
                        parts |= {"demersal": share * total, "pelagic": (1 - share) * total}
                    labels = {"model": model, "esm": esm, "scenario": scenario, "region": region}
                    frames += [
                        pl.DataFrame({"year": years, **labels, "component": name, "biomass": part})
                        for name, part in parts.items()
                    ]
    return pl.concat(frames)


def _polygons() -> dict[str, object]:
    angles = np.linspace(0, 2 * np.pi, 25)[:-1]
    features = []
    for name, group, (lon, lat), size, _ in _REGIONS:
        radius = size * (1 + 0.12 * np.sin(3 * angles + lon))
        ring = np.c_[lon + radius * np.cos(angles), lat + radius * np.sin(angles)].round(3).tolist()
        features.append(
            {
                "type": "Feature",
                "properties": {"region": name, "group": group},
                "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
            }
        )
    return {"type": "FeatureCollection", "features": features}
