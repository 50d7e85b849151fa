"""Fit one region's parameters to its observed catch, and judge how well the catch knows them."""

from itertools import product
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm.candidates import Candidates
from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.dbpm.fishing import Parameters, codes
from fishwell.compute.dbpm.free_parameters import FreeParameter, free_parameters
from fishwell.compute.dbpm.optimiser import Evaluation, Search
from fishwell.compute.dbpm.settings import Calibration, Settings
from fishwell.compute.dbpm.sizes import GROUPS, Floats
from fishwell.compute.dbpm.strata import Record
from fishwell.compute.dbpm.tables import calibration_table
from fishwell.compute.dbpm.validation import check_calibration, valid_catch, valid_effort
from fishwell.compute.threads import available_threads

SEARCH_TOLERANCE = 0.02
"""Step control's tolerance until the last descent, which takes the run's own."""
LEAST_ERROR = 0.02
"""However close the fit, standard errors assume that catches are this uncertain."""
Z_95 = 1.96


class _Fit:
    """The errors in the catches up to `last_year`, relative to the size of those catches."""

    def __init__(self, candidates: Candidates, observed: pl.DataFrame, settings: Settings) -> None:
        self.candidates, self.sectors = candidates, candidates.effort.sectors
        self.year = np.searchsorted(candidates.years, observed["year"].to_numpy())
        self.counted = np.ones((len(observed), len(self.sectors)), bool)
        if set(observed["sector"]) != {ALL}:
            self.counted = codes(observed["sector"], self.sectors)[:, None] == range(
                len(self.sectors)
            )
        self.observed = observed["observed_t"].to_numpy()
        self.series = self.counted.argmax(axis=1)
        self.scale = float(np.linalg.norm(self.observed)) or 1.0

        calibration = settings.calibration or Calibration()
        density = candidates.effort_density()
        informed = (density[self.year] * self.counted).any(axis=0)
        peaks = density[candidates.years <= calibration.last_year].max(axis=0) * informed
        region = candidates.record.region
        self.fitted: list[FreeParameter] = []
        if informed.any():
            self.fitted = free_parameters(
                calibration, settings.constants, candidates.effort, region, peaks
            )

    def search(self, settings: Settings) -> Search:
        """A search of the fitted, with the catchabilities as its scales."""
        scales = [one for one in self.fitted if one.name == "catchability"]
        sector, group = np.array([(u.sector, u.group) for u in scales], int).reshape(-1, 2).T

        def model(points: Floats) -> Evaluation:
            parameters = Parameters.of(settings, self.sectors, len(points))
            for one, x in zip(self.fitted, points.T, strict=True):
                value = one.for_the_model(x)
                parameters.put(slice(None), one.name, one.sector, one.group, value)
            catch, is_valid = self.candidates.run(parameters, settings)
            parts = catch[:, self.year] * self.counted[..., None] / self.scale
            residuals = parts.sum(axis=(2, 3)) - self.observed / self.scale
            costs = np.where(is_valid, np.square(residuals).sum(axis=1), np.inf)
            return Evaluation(residuals, parts[:, :, sector, group], costs)

        is_scale = np.array([one in scales for one in self.fitted])
        return Search(model, is_scale, np.array([u.low / u.width for u in scales]))


def calibrate(
    record: Record,
    settings: Settings,
    *,
    effort: pl.DataFrame | None,
    catch: pl.DataFrame,
    threads: int | None = None,
) -> pl.DataFrame:
    """Minimise the RMSE of one region's yearly catch up to `calibration.last_year`.

    Returns its rows of the `calibration` table. There are none if no year has both effort and a
    catch, or if every candidate diverges or lets a spectrum collapse.
    """
    calibration = settings.calibration or Calibration()
    fleet = valid_effort(effort, record.regions, settings, record.has_area)
    observed = valid_catch(catch, record.regions, fleet.sectors, record.has_area)
    check_calibration(settings, fleet, observed)
    candidates = Candidates(record, settings, fleet, available_threads(threads))
    years = candidates.years[candidates.years <= calibration.last_year].tolist()
    observed = observed.filter(pl.col("region") == record.region, pl.col("year").is_in(years))
    fit = _Fit(candidates, observed.sort("sector", "year"), settings) if len(observed) else None
    if not fit or not fit.fitted:
        return calibration_table([])

    loose = settings.model_copy(update={"tolerance": max(settings.tolerance, SEARCH_TOLERANCE)})
    rough, exact = fit.search(loose), fit.search(settings)
    rough.explore(calibration.starts, calibration.seed)
    if len(rough.best(1)):
        _settle(rough, exact, fit.fitted)
    if not exact.costs or not len(exact.best(1)):
        return calibration_table([])
    return calibration_table(_estimates(fit, rough, exact))


def _settle(rough: Search, exact: Search, fitted: list[FreeParameter]) -> None:
    """Descend once more, with weights on whole bins, from each way of rounding the best point.

    Rounding can tip a spectrum into collapse, so the best of some other good points starts too.
    """
    free = np.array([one.name != "min_weight_g" for one in fitted])
    bins = np.array([max(one.width, 1) for one in fitted])
    spares = rough.best(16, apart=0.05)
    ways = [
        [x] if is_free else sorted({np.floor(x * n) / n, np.ceil(x * n) / n})
        for x, n, is_free in zip(spares[0], bins, free, strict=True)
    ]
    exact.evaluate(np.where(free, spares, np.round(spares * bins) / bins))
    exact.descend(np.unique([*product(*ways), *exact.best(1)], axis=0), free, rounds=15)


def _error_variance(residual: Floats, series: Any, n_parameters: int) -> float:
    """s², times (1 + ρ) / (1 − ρ): errors that persist from year to year tell less."""
    if len(residual) <= n_parameters:
        return np.inf
    squares = max(float(residual @ residual), LEAST_ERROR**2)
    follows = series[1:] == series[:-1]
    persistence = np.clip((residual[1:] * follows) @ residual[:-1] / squares, 0, 0.9)
    return squares / (len(residual) - n_parameters) * (1 + persistence) / (1 - persistence)


def _estimates(fit: _Fit, rough: Search, exact: Search) -> list[dict[str, Any]]:
    """Each estimate, its linearised standard error, and whether the catches pin it down.

    They do if both 1.96 errors, and its distance from every point tried that fits as well within
    that margin, are under its tolerance.
    """
    x = exact.best(1)[0]
    residual = exact.model(x[None]).residuals[0]
    slope = exact.jacobians(x[None], residual[None], np.ones(len(x), bool))[0]
    effect = np.linalg.norm(slope, axis=0)
    variance = _error_variance(residual, fit.series, len(x))
    costs = np.array(rough.costs)
    rivals = np.array(rough.points)[
        np.isfinite(costs) & (costs <= costs.min() + Z_95**2 * variance)
    ]
    rows = []
    for k, one in enumerate(fit.fitted):
        # The part of its effect that the others cannot mimic.
        others = np.delete(slope / np.maximum(effect, 1e-100), k, axis=1)
        own = np.linalg.norm(slope[:, k] - others @ np.linalg.lstsq(others, slope[:, k])[0])
        se = np.sqrt(variance) / own if own > 1e-6 * max(effect[k], 1) else np.inf
        uncertainty = max(Z_95 * se, np.abs(rivals[:, k] - x[k]).max())
        # Within 0.1% of the range, and for a sensitive parameter also of the catch.
        at_bound = min(x[k], 1 - x[k]) * max(effect[k], 1) < 1e-3
        rows.append(
            {
                "region": fit.candidates.record.region,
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
