"""Simulated DBPM analyses: a fished coast on a grid, its futures, and some warming islands."""

import json
from pathlib import Path

import numpy as np
import polars as pl

from fishwell.ingest.grids import Floats
from fishwell.ingest.grids.handles import created

# The regions of the Fish-MIP example, with their latitude and their exposure to warming.
_ISLANDS = {
    "Long Reef": (-17, 1.0),
    "Tern Islands": (-6, 1.5),
    "Petrel Atoll": (-18, 0.9),
    "Noddy Islands": (-10, 1.2),
    "Booby Atoll": (3, 1.7),
    "Shearwater Islands": (-16, 0.3),
}
_WARMING_BY_2100 = {"ssp126": 0.7, "ssp585": 3.8}
_LON, _LAT = np.arange(150.25, 157, 0.5), np.arange(-35.75, -30, 0.5)
_COAST_YEARS = np.arange(1971, 2011)
# Each sector's effort at its peak, the tonnes that a unit of it catches at first, and its creep.
_FLEETS = {"industrial": (4e6, 0.008, 0.02), "artisanal": (1e6, 0.012, 0.01)}
_FUTURE_YEARS = np.arange(2011, 2061)
_RESERVE = [[150, -34.5], [153, -34.5], [153, -32], [150, -32], [150, -34.5]]

_COAST = """\
# An imaginary coast and two sectors, whose gain in efficiency is fitted to simulated catches.
[dbpm.coast]
forcing = ["data/dbpm/simulated_historical_*.nc", "data/dbpm/simulated_deptho.nc"]
mask = "data/dbpm/simulated_mask.csv"
effort = "data/dbpm/simulated_effort.csv"
spinup = { years = [1971, 1980], repeats = 2 }
search_volume = 1
steps_per_month = 1
sectors.industrial.catchability = 0.0013
sectors.artisanal.catchability = 0.0016
netcdf = ["tcb", "tc"]

[dbpm.coast.calibration]
catch = "data/dbpm/simulated_catch.csv"
estimate = ["creep"]
starts = 2
"""
_PROJECTION = """
# The same coast to 2060 under {scenario}, with the fitted parameters and the effort of 2010{also}.
[dbpm.coast_{scenario}{suffix}]
forcing = [
    "data/dbpm/simulated_historical_*.nc",
    "data/dbpm/simulated_{scenario}_*.nc",
    "data/dbpm/simulated_deptho.nc",
]
mask = "data/dbpm/simulated_mask.csv"
effort = "data/dbpm/simulated_effort.csv"
effort_after = "hold"
parameters = {{ dbpm = "coast" }}
years = [2011, 2060]
spinup = {{ years = [1971, 2010], from_year = 1931 }}
steps_per_month = 1
"""
_CLOSURE = """\
closed_areas = { file = "data/dbpm/simulated_reserve.geojson", from_year = 2030 }
"""
_SCENARIO = """
# The unfished sea round the imaginary islands under {scenario}, from simulated regional forcing.
[dbpm.{scenario}]
forcing = "data/dbpm/simulated_{scenario}.csv"
spinup = {{ years = [1995, 2004], repeats = 10 }}
search_volume = 2
"""


def write_example(folder: Path) -> str:
    data = folder / "data" / "dbpm"
    data.mkdir(parents=True, exist_ok=True)
    _write_coast(data)
    _write_fishing(data)
    for scenario, warming in _WARMING_BY_2100.items():
        _islands(warming).write_csv(data / f"simulated_{scenario}.csv", float_precision=5)
    reserve = {"type": "Polygon", "coordinates": [_RESERVE]}
    (data / "simulated_reserve.geojson").write_text(json.dumps(reserve), encoding="utf-8")
    projections = [
        _PROJECTION.format(scenario=name, suffix=suffix, also=also) + closure
        for name in _WARMING_BY_2100
        for suffix, also, closure in (("", "", ""), ("_reserve", ",\n# and a reserve", _CLOSURE))
    ]
    projections[-1] += 'compare_with = ["coast_ssp585", "coast_ssp126", "coast_ssp126_reserve"]\n'
    islands = [_SCENARIO.format(scenario=name) for name in _WARMING_BY_2100]
    return "".join([_COAST, *projections, *islands])


def _ocean(years: Floats, lat: Floats, depth: Floats, warming: Floats) -> dict[str, Floats]:
    """Forcing by month and place. Warmer water holds less plankton, and more of that is small."""
    season = np.cos(2 * np.pi * years) * lat / -25
    weather = np.random.default_rng(1971).normal(0, 0.25, (len(years) // 12, 1)).repeat(12, axis=0)
    anomaly = weather + warming
    tos = 28 - 0.009 * lat**2 + 2 * season + anomaly
    phyc = (0.045 + 4e-5 * lat**2) * np.exp(
        -0.1 * season - 0.04 * anomaly + 0.4 * np.exp(-depth / 200)
    )
    return {
        "tos": tos,
        "tob": 2 + (tos - 2) * np.exp(-depth / 400),
        "phyc-vint": phyc,
        "phypico-vint": phyc * (0.6 + 0.01 * anomaly),
    }


def _islands(warming_by_2100: float) -> pl.DataFrame:
    months = np.arange("1995-01", "2101-01", dtype="datetime64[M]")
    years = 1995 + np.arange(len(months))[:, None] / 12
    lat, exposure = np.array(list(_ISLANDS.values())).T
    warming = warming_by_2100 * exposure * np.clip((years - 2015) / 85, 0, None)
    ocean = _ocean(years, lat, np.array(100.0), warming)
    return pl.concat(
        pl.DataFrame(
            {"region": region, "time": months.astype("datetime64[D]"), "depth": 100}
            | {name: values[:, column] for name, values in ocean.items()}
        )
        for column, region in enumerate(_ISLANDS)
    )


def _write_coast(data: Path) -> None:
    lon, lat = (axis.ravel() for axis in np.meshgrid(_LON, _LAT))
    offshore = lon - 151.2 - 0.25 * (lat + 33) - 0.5 * np.sin(1.3 * lat)
    depth = np.where(offshore > 0, 30 + 4000 / (1 + np.exp(7 - 3 * offshore)), np.nan)
    mask = pl.DataFrame({"lon": lon, "lat": lat, "region": np.where(lat > -33, "North", "South")})
    mask.filter(offshore > 0).write_csv(data / "simulated_mask.csv")
    _write_grid(data / "simulated_deptho.nc", "deptho", np.where(offshore > 0, depth, 1e20))
    for scenario, by_2100 in ({"historical": 0} | _WARMING_BY_2100).items():
        whole_years = _FUTURE_YEARS if by_2100 else _COAST_YEARS
        years = (whole_years[:, None] + np.arange(12) / 12).reshape(-1, 1)
        warming = np.interp(years, [1971, 2011, 2100], [0, 0.8, 0.8 + by_2100])
        for name, values in _ocean(years, lat, depth, warming).items():
            at_sea = np.where(offshore > 0, values, 1e20)
            _write_grid(data / f"simulated_{scenario}_{name}.nc", name, at_sea, whole_years[0])


def _write_grid(path: Path, name: str, values: Floats, first_year: int = 0) -> None:
    axes = {"lat": (_LAT, "degrees_north"), "lon": (_LON, "degrees_east")}
    if values.ndim > 1:
        months = np.arange(len(values), dtype=float)
        axes = {"time": (months, f"months since {first_year}-1-1")} | axes
    with created(path) as dataset:
        dataset.comment = "Simulated for an example. It describes no real sea."
        for axis, (points, units) in axes.items():
            dataset.createDimension(axis, len(points))
            dataset.createVariable(axis, "f8", axis)[:] = points
            dataset[axis].units = units
        if "time" in axes:
            dataset["time"].calendar = "360_day"
        variable = dataset.createVariable(name, "f4", tuple(axes), "zlib", fill_value=1e20)
        variable.units = {"deptho": "m", "tos": "degC", "tob": "degC"}.get(name, "mol m-2")
        variable[:] = values.reshape(variable.shape)


def _write_fishing(data: Path) -> None:
    """Effort grows, levels off and is cut. The catch follows it, and thins the stock as it does."""
    random = np.random.default_rng(2004)
    rows = []
    for region, size, takeoff in (("North", 1.0, 1988), ("South", 1.5, 1982)):
        growth = 1 / (1 + np.exp((takeoff - _COAST_YEARS) / 5))
        cut = np.interp(_COAST_YEARS, [2002, 2010], [1, 0.5])
        for sector, (peak, yield_t, creep) in _FLEETS.items():
            effort = size * peak * growth * cut * random.lognormal(0, 0.08, len(growth))
            power = effort * (1 + creep) ** (_COAST_YEARS - _COAST_YEARS[0])
            catch = yield_t * power * (1 - 0.2 * growth) * random.lognormal(0, 0.06, len(growth))
            labels = {"year": _COAST_YEARS, "region": region, "sector": sector}
            rows.append(pl.DataFrame(labels | {"effort": effort, "catch_t": catch}))
    fishing = pl.concat(rows)
    fishing.drop("catch_t").write_csv(data / "simulated_effort.csv", float_precision=0)
    fishing.drop("effort").write_csv(data / "simulated_catch.csv", float_precision=0)
