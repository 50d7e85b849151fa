"""Which years of the inputs are kept, and whether they can be used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.curves import curve_problems
from fishwell.compute.ccca.scenarios import projected_years
from fishwell.compute.ccca.series import Series, spans
from fishwell.compute.ccca.settings import Settings
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import InputFrame
from fishwell.compute.wording import listed

_MOST_YEARS = 1000
_LONGEST_GAP = 30
_FEWEST_ENVIRONMENT_YEARS = 4
_LARGEST_CV = 2.0
_MISSING_CODES = (-9, -99, -99.9, -99.99, -999, -999.9, -9999, -99999, 99, 999, 9999, 99999)
_Years = NDArray[np.int64]


@dataclass(frozen=True)
class Inputs:
    """Inputs that can be used, with warnings about what was left out or filled in."""

    series: Series
    paths: dict[str, dict[str, Array]]
    """By scenario and variable, a climate model's value in each projected year."""
    warnings: list[str]


def validate(
    frame: pl.DataFrame, settings: Settings, paths: Mapping[str, pl.DataFrame] | None = None
) -> Inputs:
    """Return the kept years and the projected paths, or raise `MethodError` with every problem."""
    variables, warnings = settings.environment, []
    if variables == ("environment",) and "environment" not in getattr(frame, "columns", variables):
        variables = ()
        warnings.append(
            "The series has no column for the environment, so the advice ignores the climate. Name "
            "its column with the setting environment, or write environment = [] if there is none."
        )
    given = _Yearly("The series", frame, ["index", "catch", *variables], ["index_cv"])
    series = _series(given, variables, settings, warnings)
    _check_values(given, series)
    _check_periods(given, series)
    if problems := fitting_problems(series, series.surveyed & series.has_environment):
        # A series with too few surveys in a row can still be assessed, but not one with too few.
        given.reject(problems[0])
    if settings.scenarios and not variables:
        given.reject("scenarios need an environment, and there is none. Add it, or remove them.")
    projected = {}
    for name, path in (paths or {}).items() if variables else ():
        try:
            projected[name] = _path(name, path, given, series, warnings)
        except MethodError as error:
            given.problems += error.problems
    given.checked()
    return Inputs(series, projected, [*warnings, *_gap_warnings(series)])


def fitting_problems(series: Series, years: NDArray[np.bool_]) -> list[str]:
    """Return the reasons why no curve can be fitted to these years, without the series' last."""
    settings, used = series.settings, years[:-1]
    columns = series.environment[:-1][used].T
    constant = [
        f"The variable {name} is constant ({x[0]:g}) in {spans(series.year[:-1][used])}, so it "
        "can explain nothing. Name a column that varies."
        for name, x in zip(series.variables, columns, strict=True)
        if len(x) > 1 and np.ptp(x) <= 1e-9 * np.abs(x).max()
    ]
    model = settings.model if series.variables else "avg"
    if problems := constant or curve_problems(columns, model, settings.degree, settings.knots):
        return problems
    if len(columns) > 1 and np.linalg.eigvalsh(np.corrcoef(columns))[0] < 1e-8:
        return [
            f"One of {listed(series.variables)} is a copy or a sum of the others, so their "
            "effects cannot be separated. Leave it out."
        ]
    return []


class _Yearly(InputFrame):
    """A frame with at most one row for each year. Rows with no year are left out.

    A frame that was joined from several tables may say where each value came from: `file` and `row`
    for the index, `catch_file` and `catch_row`, and `environment_file` and `environment_row`.
    """

    def __init__(
        self, name: str, frame: pl.DataFrame, values: Sequence[str], optional: Sequence[str] = ()
    ) -> None:
        required = {"year": pl.Int32} | dict.fromkeys(values, pl.Float64)
        extra = dict.fromkeys(optional, pl.Float64)
        super().__init__(
            name, frame, required, extra, nullable={*required, *extra}, max_rows=_MOST_YEARS
        )
        order = self.checked()["year"].arg_sort(nulls_last=True).head(self.rows["year"].count())
        self.undated = len(self.rows) - len(order)
        self.rows, self._given = self.rows[order], frame[order]
        self.refuse_outside("year", -9999, 9999)
        self.refuse(
            self.rows["year"].is_duplicated(),
            "the year is repeated. Keep one row per year.",
            "year",
        )
        for value in values:
            self.refuse(np.abs(self.rows[value].to_numpy()) > 1e30, "it is too large.", value)
        self.year: _Years = self.checked()["year"].to_numpy().astype(np.int64)

    def values(self, names: Sequence[str], years: _Years) -> Array:
        """Return a row for each of these years and a column for each name, with NaN for missing."""
        found = np.full((len(years), len(names)), np.nan)
        for j, name in enumerate(names):
            if name in self.rows.columns:
                column = self.rows[name].to_numpy()
                found[np.isin(years, self.year), j] = column[np.isin(self.year, years)]
        return found

    def refuse_years(self, years: _Years, column: str, problem: str) -> None:
        """Record a problem of one column in some years. YEARS in the text stands for them."""
        if not len(years):
            return
        source = {"index": "", "catch": "catch_"}.get(column, "environment_")
        places = self._given.filter(np.isin(self.year, years))
        problem = problem.replace("YEARS", spans(years), 1)
        if f"{source}file" not in places.columns:
            self.reject(problem)
            return
        rows = places[f"{source}row"].drop_nulls().unique(maintain_order=True)
        where = f", row{'s' * (len(rows) > 1)} {listed(rows, 5)}" if len(rows) else ""
        self.problems.append(f"{places[f'{source}file'][0]}{where}: {problem}")


def _series(
    given: _Yearly, variables: tuple[str, ...], settings: Settings, warnings: list[str]
) -> Series:
    """Keep the years from the first complete one to the last with an index."""
    names = ["index", "catch", *variables]
    known = ~np.isnan(given.values(names, given.year))
    if not known.all(axis=1).any():
        covered = [
            f"{name} has {spans(given.year[has]) if has.any() else 'no years'}"
            for name, has in zip(names, known.T, strict=True)
        ]
        given.reject(f"No year has all of {listed(names)}: {'; '.join(covered)}.")
        given.checked()
    first, last = given.year[known.all(axis=1)][0], given.year[known[:, 0]][-1]
    years = np.arange(first, last + 1)
    dropped = given.year[known[:, :2].any(axis=1) & ~np.isin(given.year, years)]
    if len(dropped):
        warnings.append(
            f"Dropped {len(dropped)} incomplete year{'s' * (len(dropped) > 1)} at the ends of the "
            f"series ({spans(dropped)}). The advice uses {first}–{last}, and is for {last + 1}."
        )
    if given.undated:
        warnings.append(f"Dropped {given.undated} row{'s' * (given.undated > 1)} with no year.")

    chosen = None
    if settings.environment_years and variables:
        low, high = settings.environment_years
        typical = given.year[known[:, 2:].all(axis=1) & (given.year >= low) & (given.year <= high)]
        chosen = typical, given.values(variables, typical)
    values = given.values(names, years)
    cv = _survey_cv(
        given.values(["index_cv"], years)[:, 0], years, values[:, 0], settings, warnings
    )
    biomass = values[:, 0] / settings.catchability
    return Series(settings, variables, years, biomass, values[:, 1], values[:, 2:], cv, chosen)


def _survey_cv(
    cv: Array, years: _Years, index: Array, settings: Settings, warnings: list[str]
) -> Array | None:
    if settings.index_cv is not None:
        return np.full(len(years), settings.index_cv)
    surveyed = ~np.isnan(index)
    if (large := surveyed & (cv > _LARGEST_CV)).any():
        warnings.append(
            f"index_cv is above {_LARGEST_CV:g} in {spans(years[large])}, so the column is not "
            "used and the survey's error is estimated. Give a CV as a fraction: 0.2 for 20%."
        )
        return None
    # A CV of 0 among positive ones comes from a single tow, not from an exact survey.
    valid = surveyed & ((cv > 0) if (cv > 0).any() else (cv == 0))
    if not valid.any():
        return None
    typical = np.median(cv[valid])
    if (blank := surveyed & ~valid).any():
        warnings.append(
            f"index_cv is empty, zero or negative in {spans(years[blank])}. The median of the "
            f"other years ({typical:.2g}) is used."
        )
    return np.where(valid, cv, typical)


def _check_values(given: _Yearly, series: Series) -> None:
    given.refuse_years(
        series.year[series.biomass <= 0],
        "index",
        "The index is zero or negative in YEARS, and productivity divides by it. Give a positive "
        "estimate, or leave the cell empty if there was no survey.",
    )
    given.refuse_years(
        series.year[series.catch < 0],
        "catch",
        "The catch is negative in YEARS. Write 0 for no fishing, or leave an unknown catch empty.",
    )
    for name, values in (
        ("index", series.biomass * series.settings.catchability),
        ("catch", series.catch),
    ):
        _refuse_codes(given, name, series.year, values.clip(min=0), values)
    years = np.union1d(series.year, series.typical_environment[0])
    for name, x in zip(series.variables, given.values(series.variables, years).T, strict=True):
        _refuse_codes(given, name, years, x, x)
        if (family := series.settings.distribution) in ("gamma", "lognormal"):
            given.refuse_years(
                years[x <= 0],
                name,
                f"In YEARS, {name} is zero or negative, which a {family} distribution cannot be. "
                "Set distribution to 'normal' or 'resample'.",
            )
    surveys = series.year[series.surveyed]
    if len(surveys) > 1 and np.diff(surveys).max() > _LONGEST_GAP + 1:
        at = np.argmax(np.diff(surveys))
        given.reject(
            f"There is no survey between {surveys[at]} and {surveys[at + 1]}, and the longest gap "
            f"allowed is {_LONGEST_GAP} years. Check these years, or remove those before the gap."
        )


def _refuse_codes(given: _Yearly, name: str, years: _Years, values: Array, usual: Array) -> None:
    """Refuse a code such as −999 that lies far from the usual values."""
    others = usual[~np.isin(usual, _MISSING_CODES) & ~np.isnan(usual)]
    if len(others):
        far = np.abs(values - others.mean()) > 5 * np.ptp(others)
        given.refuse_years(
            years[far & np.isin(values, _MISSING_CODES)],
            name,
            f"In YEARS, {name} looks like a code for a missing value, such as -999. Give the true "
            "value, or leave the cell empty.",
        )


def _check_periods(given: _Yearly, series: Series) -> None:
    settings, (first, last) = series.settings, series.year[[0, -1]]
    for name, values, needed in (
        ("reference_years", series.biomass, "an index"),
        ("status_quo_years", series.catch * series.biomass, "both an index and a catch"),
    ):
        if not (years := getattr(settings, name)):
            continue
        if years[0] < first or years[1] > last:
            given.reject(
                f"{name} = {list(years)} reaches outside the series, which runs from its first "
                f"complete year to its last survey, {first}–{last}. Choose years within them."
            )
        elif not len(series.known(values, years)):
            given.reject(f"No year in {name} = {list(years)} has {needed}. Choose other years.")
    if series.chosen_environment:
        years, values = series.chosen_environment
        if len(years) < _FEWEST_ENVIRONMENT_YEARS or not np.ptp(values, axis=0).all():
            given.reject(
                f"environment_years must include at least {_FEWEST_ENVIRONMENT_YEARS} years in "
                f"which the environment is known and varies. It is known in {len(years)} of them. "
                "Choose more years."
            )


def _gap_warnings(series: Series) -> Iterator[str]:
    settings, year, no_catch = series.settings, series.year, np.isnan(series.catch)
    missing = {"index": ~series.surveyed, "catch": no_catch & (year < year[-1])}
    missing |= {
        name: np.isnan(x) for name, x in zip(series.variables, series.environment.T, strict=True)
    }
    if gaps := [f"no {name} for {spans(year[is_])}" for name, is_ in missing.items() if is_.any()]:
        unpaired = year[:-1][~series.paired[:-1]]
        yield f"The series has {'; '.join(gaps)}." + (
            f" So P/B is unknown in {spans(unpaired)}." if len(unpaired) else ""
        )
    if missing["catch"].any():
        yield (
            f"The assessment fills the catch of {spans(year[missing['catch']])} from the years "
            "before and after. If there was no fishing, write 0."
        )
    if no_catch[-1]:
        yield (
            f"The catch of {year[-1]} is not known. The advice for {year[-1] + 1} assumes that it "
            f"was taken at the status quo rate ({series.status_quo_rate:.1%})."
        )
    if series.chosen_environment and settings.environment_years:
        low, high = settings.environment_years
        if (used := series.chosen_environment[0]).size <= high - low:
            yield f"Of environment_years = [{low}, {high}], only {spans(used)} have values."


def _path(
    scenario: str, frame: pl.DataFrame, observed: _Yearly, series: Series, warnings: list[str]
) -> dict[str, Array]:
    """Return a climate model's values in the projected years."""
    settings, what = series.settings, f"The path of scenario {scenario}"
    if scenario not in settings.scenarios:
        raise MethodError(f"There is a path for {scenario!r}, but no scenario of that name.")
    names = [name for name in series.variables if name in getattr(frame, "columns", ())]
    path = _Yearly(what, frame, names or series.variables)
    years = series.year[-1] + 1 + np.arange(projected_years(settings))
    values = path.values(names, years)
    # With a lag, the first projected years have already been observed.
    values = np.where(np.isnan(values), observed.values(names, years), values)
    if (absent := np.isnan(values).any(axis=1)).any():
        path.reject(
            f"there is no value for {spans(years[absent])}. Scenario {scenario} needs every "
            f"projected year, {spans(years)}. Extend the path, or project fewer years."
        )
    for name, x in zip(names, values.T, strict=True):
        _refuse_codes(path, name, years, x, series.environment[:, series.variables.index(name)])
    path.checked()
    if unnamed := [name for name in series.variables if name not in names]:
        warnings.append(f"{what} has no {listed(unnamed)}, which keeps its observed mean.")
    if not settings.scenarios[scenario].shift:
        warnings += _level_warnings(what, path, series, dict(zip(names, values[0], strict=True)))
    return dict(zip(names, values.T, strict=True))


def _level_warnings(
    what: str, path: _Yearly, series: Series, start: Mapping[str, float]
) -> Iterator[str]:
    """Warn where a path is on another level than the observations."""
    for name, first in start.items():
        x = series.environment[:, series.variables.index(name)]
        difference = path.values([name], series.year)[:, 0] - x
        both, low, high = ~np.isnan(difference), np.nanmin(x), np.nanmax(x)
        if both.sum() >= 5 and abs(bias := difference[both].mean()) > np.nanstd(x):
            yield (
                f"{what} differs from the observed {name} by {bias:+.3g} on average over "
                f"{spans(series.year[both])}. If that is the climate model's bias, a shift of "
                f"{-bias:.3g} removes it."
            )
        elif not 2 * low - high <= first <= 2 * high - low:
            yield (
                f"{what} starts at {first:.4g}, but the observed {name} is from {low:.4g} to "
                f"{high:.4g}. Check that both have the same unit, and that both or neither are "
                "anomalies."
            )
