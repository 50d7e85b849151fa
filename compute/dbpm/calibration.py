"""Fit one region's parameters to its observed catch, and say how well the catch determines them."""

from concurrent.futures import CancelledError
from itertools import product
from threading import Event
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm.candidates import Candidates
from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.dbpm.fishing import codes
from fishwell.compute.dbpm.free_parameters import FreeParameter, free_parameters
from fishwell.compute.dbpm.optimiser import Evaluation, Search
from fishwell.compute.dbpm.parameters import Parameters
from fishwell.compute.dbpm.settings import Calibration, Settings
from fishwell.compute.dbpm.sizes import GROUPS, Floats
from fishwell.compute.dbpm.strata import Record
from fishwell.compute.dbpm.tables import calibration_table
from fishwell.compute.dbpm.validation import (
    check_calibration,
    valid_catch,
    valid_effort,
    valid_parameters,
)
from fishwell.compute.threads import available_threads

SEARCH_TOLERANCE = 0.02
"""Step control's tolerance until the last descent, which takes the run's own."""
LEAST_ERROR = 0.02
"""However close the fit, standard errors assume that catches are this uncertain."""
Z_95 = 1.96
_MANY_CELLS = 300


class _Fit:
    """The errors in the catches up to `last_year`, relative to the size of those catches."""

    def __init__(
        self, candidates: Candidates, observed: pl.DataFrame, settings: Settings, stop: Event | None
    ) -> None:
        self.region, self.sectors = candidates.cells.regions[0], candidates.effort.sectors
        self.stop = stop
        self.year = np.searchsorted(candidates.years, observed["year"].to_numpy())
        self.counted = np.ones((len(observed), len(self.sectors)), bool)
        if set(observed["sector"]) != {ALL}:
            sector = codes(observed["sector"], self.sectors)
            self.counted = sector[:, None] == range(len(self.sectors))
        self.observed = observed["observed_t"].to_numpy()
        self.series = self.counted.argmax(axis=1)
        self.scale = float(np.linalg.norm(self.observed)) or 1.0

        calibration = settings.calibration or Calibration()
        density = candidates.effort_density()
        informed = (density[self.year] * self.counted).any(axis=0)
        peaks = density[candidates.years <= calibration.last_year].max(axis=0) * informed
        self.fitted: list[FreeParameter] = []
        if informed.any():
            self.fitted = free_parameters(
                calibration, settings.constants, candidates.effort, self.region, peaks
            )
        self.is_scale = np.array([one.name == "catchability" for one in self.fitted])

    def catches(self, points: Floats, on: Candidates, settings: Settings) -> tuple[Floats, Floats]:
        """Return what `Candidates.run` gives for points in the unit cube."""
        if self.stop and self.stop.is_set():
            raise CancelledError
        parameters = on.base.take(np.zeros(len(points), int))
        for one, x in zip(self.fitted, points.T, strict=True):
            parameters.put(one.name, one.sector, one.group, one.for_the_model(x))
        return on.run(parameters, settings)

    def search(self, on: Candidates, settings: Settings, correction: Any = 1.0) -> Search:
        """Return a search of the free parameters, with the catchabilities as its scales."""
        scales = [one for one in self.fitted if one.name == "catchability"]
        sector, group = np.array([(u.sector, u.group) for u in scales], int).reshape(-1, 2).T

        def model(points: Floats) -> Evaluation:
            catch, is_valid = self.catches(points, on, settings)
            parts = (catch * correction)[:, self.year] * self.counted[..., None] / self.scale
            residuals = parts.sum(axis=(2, 3)) - self.observed / self.scale
            costs = np.where(is_valid, np.square(residuals).sum(axis=1), np.inf)
            return Evaluation(residuals, parts[:, :, sector, group], costs)

        # Among many cells, some always change their number of steps. A longer difference makes
        # that a small noise; a short one would make it a large error.
        difference = 1e-4 if len(on.cells.area) > _MANY_CELLS else 1e-8
        return Search(model, self.is_scale, np.array([u.low / u.width for u in scales]), difference)


def calibrate(
    record: Record,
    settings: Settings,
    *,
    effort: pl.DataFrame | None,
    catch: pl.DataFrame | None,
    threads: int | None = None,
    parameters: pl.DataFrame | None = None,
    closed_areas: pl.DataFrame | None = None,
    stop: Event | None = None,
) -> pl.DataFrame:
    """Estimate one region's parameters from its yearly catch, and return its `calibration` rows.

    The estimates minimise Σ (modelled − observed)², in tonnes, over the complete years up to
    `calibration.last_year`. A global search on the region's depth strata comes first. The method of
    Levenberg and Marquardt then finishes on every cell, so the estimates and their standard errors
    are those of the model that is run. If `record` does not hold every cell's forcing, the
    estimates are those of the strata: they have no standard error, and are not `identified`.

    There are no rows if no year has both effort and a catch, or if every candidate diverges or
    lets a spectrum collapse. `parameters` and `closed_areas` are as in `run`. Setting `stop` from
    another thread ends the fit with `CancelledError`.
    """
    calibration, region = settings.calibration or Calibration(), record.region
    fleet = valid_effort(effort, record.regions, settings, record.has_area)
    observed = valid_catch(catch, record.regions, fleet.sectors, record.has_area)
    given = valid_parameters(parameters, record.regions)
    observed = check_calibration(settings, fleet, observed, given)
    base, threads = Parameters.of(settings, fleet, [region], given), available_threads(threads)
    strata, grid = Candidates(record.strata(), settings, fleet, base, None, threads), None
    if record.grid and (calibration.full_grid or len(record.grid.cells) == len(record.area)):
        grid = Candidates(record.grid, settings, fleet, base, closed_areas, threads)
        strata = grid if len(grid.cells.area) == len(record.area) else strata
    years = strata.years[(strata.years <= calibration.last_year) & (strata.year_lengths == 12)]
    observed = observed.filter(pl.col("region") == region, pl.col("year").is_in(years.tolist()))
    fit = _Fit(strata, observed.sort("sector", "year"), settings, stop) if len(observed) else None
    if not fit or not fit.fitted:
        return calibration_table([])

    loose = settings.model_copy(update={"tolerance": max(settings.tolerance, SEARCH_TOLERANCE)})
    correction = _correction(fit, strata, grid, loose) if grid and grid is not strata else 1.0
    rough, exact = fit.search(strata, loose, correction), fit.search(strata, settings, correction)
    rough.explore(calibration.starts, calibration.seed)
    if rough.has_valid_point:
        _settle(rough, exact, fit.fitted)
    if not exact.has_valid_point:
        return calibration_table([])
    if grid and grid is not strata and (full := _finish(fit, rough, exact, grid, settings)):
        return calibration_table(_estimates(fit, rough, full))
    rows = _estimates(fit, rough, exact)
    unknown = {} if grid is strata else {"se": None, "identified": False}
    return calibration_table([row | unknown for row in rows])


def _correction(fit: _Fit, strata: Candidates, grid: Candidates, settings: Settings) -> Any:
    """Return the grid's catch divided by that of the strata, at a first rough fit.

    It is by year, sector and group. With it, the search on the strata ends near the grid's best.
    """
    first = fit.search(strata, settings)
    first.explore(1, (settings.calibration or Calibration()).seed)
    if not first.has_valid_point:
        return 1.0
    point = np.where(fit.is_scale, np.maximum(first.best(1), 1e-9), first.best(1))
    with np.errstate(all="ignore"):
        ratio = fit.catches(point, grid, settings)[0] / fit.catches(point, strata, settings)[0]
    return np.where(np.isfinite(ratio), ratio, 1).clip(1e-3, 1e3)


def _settle(
    rough: Search, exact: Search, fitted: list[FreeParameter], frugal: bool = False
) -> None:
    """Descend once more, with weights on whole bins, from each way of rounding the best point.

    Rounding can make a spectrum collapse, so the best of some other good points starts too.
    """
    free = np.array([one.name != "min_weight_g" for one in fitted])
    bins = np.array([max(one.width, 1) for one in fitted])
    spares = rough.best(2 if frugal else 16, apart=0.05)
    ways = [
        [x] if is_free else sorted({np.floor(x * n) / n, np.ceil(x * n) / n})
        for x, n, is_free in zip(spares[0], bins, free, strict=True)
    ]
    exact.evaluate(np.where(free, spares, np.round(spares * bins) / bins))
    exact.by_logarithm = not frugal
    exact.descend(np.unique([*product(*ways), *exact.best(1)], axis=0), free, 15, frugal)
    if not frugal:
        exact.by_logarithm = False
        exact.descend(exact.best(1), free, 15, frugal=True)


def _finish(
    fit: _Fit, rough: Search, exact: Search, grid: Candidates, settings: Settings
) -> Search | None:
    """Descend on every cell from the best of the strata's points. None if all are rejected."""
    full = fit.search(grid, settings)
    full.evaluate(np.concatenate([exact.best(1), rough.best(3, apart=0.05)]))
    start = full.best(1) if full.has_valid_point else exact.best(1)
    full.by_logarithm = False
    full.descend(start, np.ones(len(fit.fitted), bool), 20, frugal=True)
    if full.has_valid_point and any(one.name == "min_weight_g" for one in fit.fitted):
        between_bins, full = full, fit.search(grid, settings)
        _settle(between_bins, full, fit.fitted, frugal=True)
    return full if full.has_valid_point else None


def _error_variance(residual: Floats, series: Any, n_parameters: int) -> float:
    """Return s² (1 + ρ) / (1 − ρ), because errors that last from year to year tell less."""
    if len(residual) <= n_parameters:
        return np.inf
    squares = max(float(residual @ residual), LEAST_ERROR**2)
    follows = series[1:] == series[:-1]
    persistence = np.clip((residual[1:] * follows) @ residual[:-1] / squares, 0, 0.9)
    return squares / (len(residual) - n_parameters) * (1 + persistence) / (1 - persistence)


def _estimates(fit: _Fit, rough: Search, exact: Search) -> list[dict[str, Any]]:
    """Return each estimate, its linearised standard error, and whether it is identified.

    It is identified if two things are under its tolerance: 1.96 standard errors, and its distance
    from every point that was tried and fits as well within that margin.
    """
    x = exact.best(1)[0]
    residual = exact.model(x[None]).residuals[0]
    slope = exact.jacobians(x[None], residual[None], np.ones(len(x), bool))[0]
    effect = np.linalg.norm(slope, axis=0)
    variance = _error_variance(residual, fit.series, len(x))
    costs = np.array(rough.costs)
    as_good = np.isfinite(costs) & (costs <= costs.min() + Z_95**2 * variance)
    rivals = np.array(rough.points)[as_good]
    rows = []
    for k, one in enumerate(fit.fitted):
        # The part of its effect that the others cannot imitate.
        others = np.delete(slope / np.maximum(effect, 1e-100), k, axis=1)
        own = np.linalg.norm(slope[:, k] - others @ np.linalg.lstsq(others, slope[:, k])[0])
        se = np.sqrt(variance) / own if own > 1e-6 * max(effect[k], 1) else np.inf
        uncertainty = max(Z_95 * se, np.abs(rivals[:, k] - x[k]).max())
        # Within 0.1% of the range, and for a sensitive parameter also of the catch.
        at_bound = min(x[k], 1 - x[k]) * max(effect[k], 1) < 1e-3
        rows.append(
            {
                "region": fit.region,
                "parameter": one.name,
                "sector": None if one.sector is None else fit.sectors[one.sector],
                "functional_group": None if one.group is None else GROUPS[one.group],
                "estimate": one.estimate(x[k]),
                "se": se * one.rate(x[k]),
                "lower_bound": one.low,
                "upper_bound": one.high,
                "at_bound": bool(at_bound),
                "identified": bool(uncertainty < one.tolerance(x[k], effect[k])),
            }
        )
    return rows
