"""The tables and settings of one analysis, checked against each other and sorted into surveys."""

import difflib
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.depm.bins import bin_edges
from fishwell.compute.depm.estimate import Floats
from fishwell.compute.depm.inputs import InputTable
from fishwell.compute.depm.parameters import overrides_in
from fishwell.compute.depm.settings import Settings, area_problems
from fishwell.compute.depm.site_areas import distance_to_nearest, site_areas
from fishwell.compute.depm.sites import Sites
from fishwell.compute.depm.surveys import (
    KEYS,
    Inputs,
    Survey,
    about,
    groups,
    implied_surveys,
    in_order,
    match_overrides,
    misspellings,
    scope_of,
    scopes_of,
)
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import InputFrame

MAX_ESTIMATES = 10_000
MAX_BINNED_ESTIMATES = 2_000_000
MAX_REPLICATES = 20_000_000
MAX_DRAWS = 2_000_000_000


def validate(given: Mapping[str, pl.DataFrame], settings: Settings) -> Inputs:
    """Check the tables and settings, and raise `MethodError` with all the problems found."""
    problems: list[str] = []
    if not (given or settings.overrides):
        raise MethodError("There is nothing to estimate from. Give at least one table.")
    frames = {
        name: InputTable(name, rows, settings, problems)
        for name, rows in given.items()
        if name != "boundary"
    }
    frames = {name: frame for name, frame in frames.items() if not frame.rows.is_empty()}
    scopes = [scope_of(override) for override in settings.overrides]
    problems += misspellings(_named(frames) | {"overrides": scopes})
    if "eggs" in frames:
        _pool_to_surveys(frames)
        surveys = in_order(_named(frames)["eggs"])
    else:
        surveys = implied_surveys(sum(_named(frames).values(), scopes))
    _refuse_too_large(frames, len(surveys), settings)
    if "areas" in frames:
        frames["areas"].refuse(
            pl.struct(KEYS).is_duplicated(),
            "one survey has several areas. Keep one row for each, or give both this table and the "
            "eggs the region or period that separates them.",
        )
    problems += area_problems(given.keys(), settings)
    typed = {f"override {number}": each for number, each in enumerate(settings.overrides, 1)}
    if "parameters" in frames:
        used, rows = scopes_of(surveys), overrides_in(frames["parameters"])
        typed |= {place: each for place, each in rows.items() if scope_of(each) in used}
    surveys_known = "eggs" in frames or "eggs" not in given
    overrides = match_overrides(typed, surveys, problems if surveys_known else [])
    for frame in () if problems else frames.values():
        _keep_surveyed(frame, surveys)
    edges = _check_bins(frames, settings, problems)
    if problems:
        raise MethodError(*problems)
    if settings.max_distance_km:
        _add_site_areas(frames["eggs"], given.get("boundary"), settings.max_distance_km)
    if _estimates(len(surveys), settings) * len(edges) > MAX_BINNED_ESTIMATES:
        raise MethodError(
            f"Surveys × mortalities × bins is over {MAX_BINNED_ESTIMATES:,}. Use wider bins."
        )
    tables = {name: groups(frame.sorted_rows()) for name, frame in frames.items()}
    sites = {survey: Sites.of(rows) for survey, rows in tables.pop("eggs", {}).items()}
    warnings = [warning for frame in frames.values() for warning in frame.warnings]
    return Inputs(settings, surveys, sites, tables, overrides, edges, warnings)


def _named(frames: Mapping[str, InputTable]) -> dict[str, list[Survey]]:
    return {
        name: [Survey(*keys) for keys in frame.rows.select(KEYS).unique().rows()]
        for name, frame in frames.items()
    }


def _pool_to_surveys(frames: Mapping[str, InputTable]) -> None:
    """Pool the regions, or the periods, of the other tables if the eggs have none."""
    for key in KEYS:
        for frame in frames.values() if not frames["eggs"].has(key) else ():
            if (count := frame.rows[key].n_unique()) > 1:
                frame.warnings.append(
                    f"{frame.name} has {count} {key}s but eggs has no {key}, so they are pooled. "
                    f"Give eggs a {key} column to keep them apart."
                )
            frame.rows = frame.rows.with_columns(pl.lit(None, pl.String).alias(key))


def _keep_surveyed(frame: InputTable, surveys: list[Survey]) -> None:
    """Leave out, and count, the rows of groups that have no egg survey."""
    used = scopes_of(surveys)
    strays = in_order({Survey(*keys) for keys in frame.rows.select(KEYS).unique().rows()} - used)
    if not strays:
        return
    unwanted = pl.DataFrame(strays, dict.fromkeys(KEYS, pl.String), orient="row")
    kept = frame.rows.join(unwanted, on=KEYS, how="anti", nulls_equal=True)
    regions, region = {survey.region or "" for survey in surveys}, strays[0].region or ""
    near = region and region not in regions and difflib.get_close_matches(region, regions, 1, 0.75)
    count = len(frame.rows) - len(kept)
    message = f"There is no such egg survey, so {count:,} of the rows of {frame.name} are left out."
    guess = f" Is '{region}' meant to be '{near[0]}'?" if near else ""
    frame.warnings.append(about(strays, message + guess))
    frame.rows = kept


def _add_site_areas(eggs: InputTable, boundary: pl.DataFrame | None, reach_km: float) -> None:
    """Fill in `area_km2`. The regions of a period share the water, so none is counted twice."""
    import shapely

    water = None if boundary is None else _polygons(boundary)
    sites = eggs.rows.select(*KEYS, "site", "lon", "lat").unique().sort(pl.all())
    parts = []
    for period in sites.partition_by("period"):
        for own in period.partition_by("region"):
            others = period.filter(pl.col("region").ne_missing(own["region"][0]))
            lon, lat = own["lon"].to_numpy(), own["lat"].to_numpy()
            neighbours = others["lon"].to_numpy(), others["lat"].to_numpy()
            inside = water is None or np.logical_or.reduce(
                [shapely.intersects_xy(water, lon + turn, lat) for turn in (-360, 0, 360)]
            )
            parts.append(
                own.drop("lon", "lat").with_columns(
                    area_km2=site_areas(lon, lat, reach_km, water, neighbours),
                    nearest_km=distance_to_nearest(lon, lat),
                    inside=inside,
                )
            )
    eggs.rows = eggs.rows.drop("area_km2").join(
        pl.concat(parts), on=[*KEYS, "site"], nulls_equal=True
    )
    has_eggs, nearest = pl.col("density") > 0, pl.col("nearest_km")
    spacing = nearest.filter(nearest.is_finite()).median().over(KEYS)
    eggs.refuse(
        pl.col("area_km2").max().over(KEYS) <= 0,
        "every site of this survey is outside the boundary. Check the signs of lon and lat, and "
        "that the polygon is the sea and not the land.",
        *KEYS,
    )
    eggs.checked()
    warnings = {
        "these sites have eggs but are outside the boundary, so they stand for little or no water. "
        "Check their positions and the polygon.": has_eggs & ~pl.col("inside"),
        "max_distance_km is under half the usual distance between sites, so the water between them "
        "is not counted and biomass is too low. Raise it.": spacing > 2.05 * reach_km,
        "max_distance_km is over ten times the usual distance between sites, so the outer sites "
        "stand for much water that was not sampled. Check that it is in km.": spacing * 10
        < reach_km,
        "these sites have eggs but are far from every other site. Check their positions.": has_eggs
        & nearest.is_finite()
        & (nearest > 10 * pl.max_horizontal(spacing, reach_km)),
    }
    for message, where in warnings.items():
        eggs.warn(where, message)


def _polygons(boundary: pl.DataFrame) -> Any:
    import shapely

    frame = InputFrame("boundary", boundary, {"wkt": pl.String})
    shapes = shapely.from_wkt(frame.checked()["wkt"].to_list(), on_invalid="ignore")
    in_degrees = (np.abs(shapely.bounds(shapes)) <= [360, 90, 360, 90]).all(axis=1)
    frame.refuse(
        ~((shapely.get_dimensions(shapes) == 2) & in_degrees),
        "wkt is not a polygon in degrees of longitude and latitude. Correct it.",
    )
    frame.checked()
    return shapely.union_all(shapely.make_valid(shapes))


def _check_bins(
    frames: Mapping[str, InputTable], settings: Settings, problems: list[str]
) -> Floats:
    """Return the edges of the weight bins, and record the females that fall outside them."""
    weighed = (frames[name].rows["weight"] for name in ("weights", "fecundity") if name in frames)
    heaviest = (weights.filter(weights > 0).to_numpy().max(initial=0) for weights in weighed)
    try:
        edges = bin_edges(settings, next(filter(None, heaviest), None))
    except MethodError as error:
        problems += error.problems
        return np.empty(0)
    if "weights" in frames and edges.size:
        weight = pl.col("weight")
        setting = "bin_edges_g" if settings.bin_edges_g else "max_weight_g"
        frames["weights"].refuse(
            weight > edges[-1],
            f"weight is above the top of the last bin, {edges[-1]:g} g. "
            f"Correct it, or raise {setting}.",
        )
        frames["weights"].refuse(
            (weight > 0) & (weight <= edges[0]),
            f"weight is not above the bottom of the first bin, {edges[0]:g} g. "
            "Check that it is in grams, or begin bin_edges_g at 0.",
        )
    return edges


def _estimates(surveys: int, settings: Settings) -> int:
    rates = settings.egg_mortality
    return surveys * (len(rates) if isinstance(rates, tuple) else 1)


def _refuse_too_large(frames: Mapping[str, InputTable], surveys: int, settings: Settings) -> None:
    estimates = _estimates(surveys, settings)
    # A pooled table of females is processed again for each curve, and eggs for each Z.
    passes = {"eggs": estimates / surveys}
    if {"weights", "fecundity"} <= frames.keys():
        pooled = frames["weights"].rows.n_unique(KEYS) < frames["fecundity"].rows.n_unique(KEYS)
        passes["weights"] = surveys if pooled else 1
    rows = sum(len(frame.rows) * passes.get(name, 1) for name, frame in frames.items())
    sizes = {
        "Surveys × mortalities": (estimates, MAX_ESTIMATES),
        "Surveys × mortalities × bootstrap": (estimates * settings.bootstrap, MAX_REPLICATES),
        "Rows to resample × bootstrap": (int(rows) * settings.bootstrap, MAX_DRAWS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise MethodError(
                f"{what} is {size:,}, over the limit of {limit:,}. Lower it, or split the analysis."
            )
