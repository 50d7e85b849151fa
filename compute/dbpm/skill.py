"""Observed catch, and how well the model's catch matches it."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import table, text, whole

MEASURES = ("correlation", "rmse_t", "mae_t", "bias_t", "reliability_index", "modelling_efficiency")


def skill_measures(observed: ArrayLike, modelled: ArrayLike) -> dict[str, float | None]:
    """Return the six measures of fit of Stow and others (2009). An undefined one is None.

    O is the observed and P the modelled catch of each year, in tonnes.

        correlation            Pearson's r of O and P
        rmse_t                 √mean (P − O)²
        mae_t                  mean |P − O|
        bias_t                 mean (P − O)
        reliability_index      exp √mean ln²(O / P), over the years in which both are positive
        modelling_efficiency   1 − Σ (P − O)² / Σ (O − mean O)²

    A perfect fit has a reliability index and an efficiency of 1. At an efficiency of 0, the model
    is as good as the mean observed catch.
    """
    o, p = np.asarray(observed, np.float64), np.asarray(modelled, np.float64)
    if o.shape != p.shape or o.ndim != 1 or not len(o):
        raise MethodError("Skill needs one modelled value for each observed one, and at least one.")
    error, both = p - o, (o > 0) & (p > 0)
    # Rounding in the mean would give a constant series a spread.
    off_o, off_p = ((v - v.mean()) * (np.ptp(v) > 0) for v in (o, p))
    with np.errstate(all="ignore"):
        values = (
            np.clip(off_o @ off_p / np.sqrt(off_o @ off_o) / np.sqrt(off_p @ off_p), -1, 1),
            np.sqrt(np.mean(error**2)),
            np.mean(np.abs(error)),
            np.mean(error),
            np.exp(np.sqrt(np.sum((np.log(o[both]) - np.log(p[both])) ** 2) / both.sum())),
            1 - error @ error / (off_o @ off_o),
        )
    pairs = zip(MEASURES, values, strict=True)
    return {name: float(value) if np.isfinite(value) else None for name, value in pairs}


def catch_fit(
    observed: pl.DataFrame | None, catch: pl.DataFrame, annual: pl.DataFrame, last_year: int
) -> pl.DataFrame:
    """Return each observation with the model's `catch`, for each complete year that has both."""
    if observed is None:
        catch = catch.clear()
        observed = catch.select("region", "year", "sector", observed_t="catch_t")
    elif len(partial := annual.filter(pl.col("n_months") < 12)):
        catch = catch.join(partial, on=["region", "year"], how="anti", maintain_order="left")
    if set(observed["sector"]) == {ALL}:
        catch = catch.with_columns(sector=pl.lit(ALL))
    keys = ["region", "year", "sector"]
    modelled = catch.group_by(keys).agg(modelled_t=pl.col("catch_t").sum())
    fitted = pl.col("year") <= last_year
    period = pl.when(fitted).then(pl.lit("calibration")).otherwise(pl.lit("validation"))
    both = observed.join(modelled, on=keys).sort(keys)
    return both.select(*keys, period.alias("period"), "observed_t", "modelled_t")


def skill_table(fit: pl.DataFrame) -> pl.DataFrame:
    """Return the skill of each region and period, on the yearly total of the observed sectors."""
    years = fit.group_by("region", "period", "year", maintain_order=True).agg(
        pl.col("observed_t", "modelled_t").sum()
    )
    parts = years.partition_by("region", "period")
    scores = [skill_measures(part["observed_t"], part["modelled_t"]) for part in parts]
    return table(
        region=text([part["region"][0] for part in parts]),
        period=text([part["period"][0] for part in parts]),
        n_years=whole([len(part) for part in parts]),
        **{name: [score[name] for score in scores] for name in MEASURES},
    )
