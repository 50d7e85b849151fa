"""Which years of the inputs are kept, and whether they can be used."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.compute.ccca.curves import curve_problems
from fishwell.compute.ccca.scenarios import projected_years
from fishwell.compute.ccca.series import Series, spans
from fishwell.compute.ccca.settings import Settings
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import InputFrame

_MOST_YEARS = 1000
_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -99999, 999, 9999)


def read_series(frame: pl.DataFrame, settings: Settings) -> tuple[Series, list[str], list[str]]:
    """The kept years, the problems that stand in the way of advice, and warnings."""
    values = ["index", "catch", *settings.environment]
    rows = yearly(frame, values, "The series")
    complete = rows.drop_nulls()
    if complete.is_empty():
        raise MethodError(f"No year of the series has all of: {', '.join(values)}.")
    series = Series(
        complete["year"].to_numpy(),
        complete["index"].to_numpy() / settings.catchability,
        complete["catch"].to_numpy(),
        complete[values[2:]].to_numpy(),
    )
    first, last = series.year[[0, -1]]
    problems = [*_gaps(rows, series), *_values(series, settings), *_periods(series, settings)]

    warnings = []
    if dropped := [year for year in rows["year"] if not first <= year <= last]:
        warnings.append(
            f"Dropped {len(dropped)} incomplete year{'s' * (len(dropped) > 1)} at the ends of the "
            f"series ({spans(dropped)}); the advice rests on {first}–{last}."
        )
    if undated := frame.height - rows.height:
        warnings.append(f"Dropped {undated} row{'s' * (undated > 1)} with no year.")
    return series, problems, warnings


def yearly(frame: pl.DataFrame, values: Sequence[str], what: str) -> pl.DataFrame:
    """The rows that have a year, in order, as floats with null for missing."""
    columns = {"year": pl.Int32} | dict.fromkeys(values, pl.Float64)
    given = InputFrame(what, frame, columns, nullable=columns, max_rows=_MOST_YEARS)
    rows = given.rows = given.checked().drop_nulls("year").sort("year")
    given.refuse_outside("year", -9999, 9999)
    given.refuse(rows["year"].is_duplicated(), "the year is repeated. Keep one row a year.", "year")
    return given.checked().select(*columns)


def _gaps(rows: pl.DataFrame, series: Series) -> list[str]:
    inside = rows.filter(pl.col("year").is_between(series.year[0], series.year[-1]))
    absent = {"row": set(range(series.year[0], series.year[-1])) - set(inside["year"])}
    absent |= {name: set(inside["year"].filter(inside[name].is_null())) for name in inside.columns}
    faults = [f"no {name} for {spans(years)}" for name, years in absent.items() if years]
    if not faults:
        return []
    return [
        f"The series has a gap: {'; '.join(faults)}. Productivity needs consecutive years: fill "
        "the gap, or keep only the years on one side of it."
    ]


def _values(series: Series, settings: Settings) -> list[str]:
    problems = []

    def refuse(wrong: NDArray[np.bool_], message: str) -> None:
        if wrong.any():
            problems.append(message.replace("YEARS", spans(series.year[wrong]), 1))

    refuse(
        series.biomass <= 0,
        "The index is zero or negative in YEARS. Productivity divides by it: give a positive "
        "estimate, or keep only the years on one side.",
    )
    refuse(series.catch < 0, "The catch is negative in YEARS; correct it (no fishing is 0).")
    for name, x in zip(settings.environment, series.environment.T, strict=True):
        coded = np.isin(x, _MISSING_CODES)
        if not coded.all():
            refuse(
                coded & (np.abs(x - x[~coded].mean()) > 5 * np.ptp(x[~coded])),
                f"In YEARS, {name} holds what looks like a code for a missing value, such as "
                "-99. Give the true value, or leave the cell empty.",
            )
        if settings.distribution in ("gamma", "lognormal"):
            refuse(
                x <= 0,
                f"In YEARS, {name} is zero or negative, which a {settings.distribution} "
                "distribution cannot be. Set distribution to 'normal' or 'resample'.",
            )
    return problems + fitting_problems(series, settings)


def fitting_problems(series: Series, settings: Settings) -> list[str]:
    """Why no curve can be fitted to these years."""
    paired = series.environment[:-1].T
    constant = [
        f"The variable {name} is constant ({x[0]:g}) in {spans(series.year[:-1])}, so it can "
        "explain nothing. Name a column that varies."
        for name, x in zip(settings.environment, paired, strict=True)
        if len(x) > 1 and np.ptp(x) <= 1e-9 * np.abs(x).max()
    ]
    if problems := constant or curve_problems(
        paired, settings.model, settings.degree, settings.knots
    ):
        return problems
    if np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(paired)))[0] < 1e-8:
        return [
            f"One of {', '.join(settings.environment)} is a copy or a sum of the others, so "
            "their effects cannot be told apart. Leave it out."
        ]
    return []


def _periods(series: Series, settings: Settings) -> list[str]:
    first, last = series.year[[0, -1]]
    return [
        f"{name} = {list(years)} reaches outside the complete years of the series, "
        f"{first}–{last}. Choose years within them."
        for name in ("reference_years", "status_quo_years")
        if (years := getattr(settings, name)) and (years[0] < first or years[1] > last)
    ]


def read_paths(
    paths: Mapping[str, pl.DataFrame], series: Series, settings: Settings
) -> tuple[dict[str, pl.DataFrame], list[str], list[str]]:
    """The projected years of each climate model's path, with problems and warnings."""
    first, last = series.year[-1] + 1, series.year[-1] + projected_years(settings)
    projected, problems, warnings = {}, [], []
    for scenario, frame in paths.items():
        what = f"The path of scenario {scenario}"
        if scenario not in settings.scenarios:
            problems.append(f"There is a path for {scenario!r}, but no scenario of that name.")
            continue
        variables = [name for name in settings.environment if name in frame.columns]
        try:
            rows = yearly(frame, variables or settings.environment, what).drop_nulls()
        except MethodError as error:
            problems += error.problems
            continue
        projected[scenario] = rows.filter(pl.col("year").is_between(first, last))
        if absent := set(range(first, last + 1)) - set(rows["year"]):
            problems.append(
                f"{what} has no value for {spans(absent)}. It must cover every projected year, "
                f"{first}–{last}: extend it, or project fewer years."
            )
        if unnamed := [name for name in settings.environment if name not in variables]:
            warnings.append(f"{what} has no {', '.join(unnamed)}, which keeps its observed mean.")
        if not settings.scenarios[scenario].shift:
            warnings += _bias(rows, series, settings, what)
    return projected, problems, warnings


def _bias(path: pl.DataFrame, series: Series, settings: Settings, what: str) -> list[str]:
    """Warn where a path that also covers observed years is on another level from them."""
    overlap = path.filter(pl.col("year").is_in(series.year.tolist()))
    if overlap.height < 5:
        return []
    observed = series.environment[np.isin(series.year, overlap["year"])].mean(axis=0)
    return [
        f"{what} differs from the observed {name} by {bias:+.3g} on average over "
        f"{spans(overlap['year'])}. If that is the climate model's bias, a shift of {-bias:.3g} "
        "removes it."
        for name, mean, sd in zip(
            settings.environment, observed, series.environment.std(axis=0), strict=True
        )
        if name in overlap.columns and abs(bias := overlap[name].to_numpy().mean() - mean) > sd
    ]
