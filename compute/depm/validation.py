"""The tables and settings of one analysis, checked against each other and sorted into surveys."""

import difflib
from collections.abc import Mapping

import numpy as np
import polars as pl

from fishwell.compute.depm.bins import bin_edges
from fishwell.compute.depm.estimate import Floats
from fishwell.compute.depm.inputs import InputTable
from fishwell.compute.depm.settings import Settings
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
)
from fishwell.compute.errors import MethodError

MAX_ESTIMATES = 10_000
MAX_BINNED_ESTIMATES = 2_000_000
MAX_REPLICATES = 20_000_000
MAX_DRAWS = 2_000_000_000


def validate(given: Mapping[str, pl.DataFrame], settings: Settings) -> Inputs:
    """Check everything, and raise `MethodError` with all the problems found."""
    problems: list[str] = []
    if not (given or settings.overrides):
        raise MethodError("There is nothing to estimate from. Give at least one table.")
    frames = {name: InputTable(name, rows, settings, problems) for name, rows in given.items()}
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
    surveys_known = "eggs" in frames or "eggs" not in given
    overrides = match_overrides(settings.overrides, surveys, problems if surveys_known else [])
    for frame in () if problems else frames.values():
        _keep_surveyed(frame, surveys)
    edges = _check_bins(frames, settings, problems)
    if problems:
        raise MethodError(*problems)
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
    """A survey without a region spans them all, so the other tables' regions are pooled."""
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
    used = {scope for survey in surveys for scope in survey.scopes()}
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
    # A pooled table of females is gone through again for each curve, and eggs for each Z.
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
