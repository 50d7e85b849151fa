"""Whether the environment improves the model, and whether the advice is stable."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import stats

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.curves import Curve
from fishwell.compute.ccca.dynamics import DYNAMICS, stocks
from fishwell.compute.ccca.model import Model
from fishwell.compute.ccca.projection import Simulation
from fishwell.compute.ccca.scenarios import climates
from fishwell.compute.ccca.series import Series
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE
from fishwell.compute.ccca.validation import fitting_problems
from fishwell.compute.frames import table, text, whole

_RETROSPECTIVE_DRAWS = 20_000
_FEWEST_YEARS_TO_REFIT = 8


class _Peel(NamedTuple):
    scenario: str
    peel: int
    dynamics: str
    rate: float | None
    hindsight: float | None


def peeled(model: Model) -> dict[int, Model]:
    """Return the model refitted without its last 1, 2, … years, while enough years remain.

    A shortened series that does not end with a survey is skipped.
    """
    settings, years, models = model.series.settings, len(model.series.year), {}
    for peel in range(
        1, min(max(settings.hindcast_years, settings.retrospective_years) + 1, years)
    ):
        past = model.series.head(years - peel)
        if past.paired.sum() + 1 < _FEWEST_YEARS_TO_REFIT or fitting_problems(past, past.paired):
            break
        if past.surveyed[-1]:
            models[peel] = Model.fit(past)
    return models


def hindcast_table(series: Series, peels: Mapping[int, Model]) -> pl.DataFrame:
    """Return each year's P/B as predicted from its E, by a curve fitted to earlier years only."""
    last = series.settings.hindcast_years
    return table(
        [peel for peel in reversed(list(peels)) if peel <= last and series.paired[-1 - peel]],
        year=whole(lambda peel: series.year[-1 - peel]),
        pb_ratio=lambda peel: series.pb_ratio[-1 - peel],
        predicted_pb_ratio=lambda peel: peels[peel].curve(series.environment[None, -1 - peel]),
        no_climate_pb_ratio=lambda peel: peels[peel].flat(series.environment[None, -1 - peel]),
    )


def retrospective_table(model: Model | None, peels: Mapping[int, Model]) -> pl.DataFrame:
    """Return the rate advised in each past year, beside the rate for that year given all the data.

    Both start from that year's biomass and aim at today's objective. So they differ only because of
    what the later years show about productivity.
    """
    return table(
        _peels(model, peels) if model else [],
        scenario=text(lambda row: row.scenario),
        dynamics=text(lambda row: row.dynamics),
        peel=whole(lambda row: row.peel),
        last_year=whole(lambda row: peels[row.peel].series.year[-1]),
        risk_equivalent_rate=lambda row: row.rate,
        hindsight_rate=lambda row: row.hindsight,
        relative_difference=lambda row: (row.rate or 0) / (row.hindsight or np.nan) - 1,
    )


def _peels(model: Model, peels: Mapping[int, Model]) -> Iterator[_Peel]:
    settings = model.series.settings
    draws = min(settings.draws, _RETROSPECTIVE_DRAWS)

    def pb_ratio(fit: Model, scenario: str) -> Array:
        climate = climates(fit.distribution.mean, settings, {})[scenario]
        return np.array([p for _, p in fit.future(climate, settings.horizon_years, draws)])

    def rates(fit: Model, p: Array, past: Series) -> list[float | None]:
        both = stocks(fit.series, past.start, model.series.objective).values()
        return [stock.risk_equivalent_rate(p, settings.risk) for stock in both]

    pasts = {peel: past for peel, past in peels.items() if peel <= settings.retrospective_years}
    for scenario in _curves(model) if pasts else ():
        now = pb_ratio(model, scenario)
        for peel, past in pasts.items():
            then = rates(past, pb_ratio(past, scenario), past.series)
            for row in zip(DYNAMICS, then, rates(model, now, past.series), strict=True):
                yield _Peel(scenario, peel, *row)


def _curves(model: Model) -> dict[str, Curve]:
    return {NO_CLIMATE: model.flat} | ({BASELINE: model.curve} if model.series.variables else {})


def explained_deviance(model: Model, curve: Curve) -> float | None:
    """Return the share of the variance of P/B that the curve explains, 1 − ‖y − ŷ‖² / ‖y − ȳ‖²."""
    if not _varies(model.flat.residuals):
        return None
    return max(0.0, 1 - np.sum(curve.residuals**2) / np.sum(model.flat.residuals**2))


def diagnostics_table(
    model: Model | None,
    simulations: Mapping[str, Simulation],
    hindcast: pl.DataFrame,
    retrospective: pl.DataFrame,
) -> pl.DataFrame:
    """Return the table `diagnostics`, with one value in each row."""
    rows = list(_fit_checks(model, hindcast, retrospective)) if model else []
    rows += [
        ("share_outside_range", name, None, simulation.share_outside)
        for name, simulation in simulations.items()
        if name != NO_CLIMATE
    ]
    return table(
        rows,
        diagnostic=text(lambda row: row[0]),
        scenario=text(lambda row: row[1]),
        dynamics=text(lambda row: row[2]),
        value=lambda row: row[3],
    )


def _fit_checks(
    model: Model, hindcast: pl.DataFrame, retrospective: pl.DataFrame
) -> Iterator[tuple[str, str, str | None, object]]:
    for scenario, curve in _curves(model).items():
        values = {
            "explained_deviance": explained_deviance(model, curve),
            "edf": curve.edf,
            "gcv": curve.gcv,
            **_residual_checks(curve.residuals, model.series.year[model.series.paired]),
        }
        if scenario == BASELINE:
            values |= {"curve_p_value": _curve_p_value(model), "hindcast_mase": _mase(hindcast)}
        yield from ((name, scenario, None, value) for name, value in values.items())
        for dynamics in DYNAMICS:
            peels = retrospective.filter(scenario=scenario, dynamics=dynamics)
            yield "mohns_rho", scenario, dynamics, peels["relative_difference"].mean()


def _curve_p_value(model: Model) -> float | None:
    """The F test of the curve against mean P/B. It is exact for a polynomial."""
    used, left = model.curve.edf - 1, len(model.curve.residuals) - model.curve.edf
    explained = explained_deviance(model, model.curve)
    if explained is None or used < 1e-3 or left < 1e-3:
        return None
    return stats.beta.sf(explained, used / 2, left / 2)


def _residual_checks(residuals: Array, years: NDArray[np.int64]) -> dict[str, float | None]:
    """Lag-1 autocorrelation r, its Ljung–Box test n (n + 2) r² / (n − 1) ~ χ²₁, Shapiro–Wilk."""
    names = ("residual_autocorrelation", "autocorrelation_p_value", "normality_p_value")
    if not _varies(residuals):
        return dict.fromkeys(names)
    n, centred = len(residuals), residuals - residuals.mean()
    r = (centred[1:] * centred[:-1])[np.diff(years) == 1].sum() / (centred @ centred)
    ljung_box = stats.chi2.sf(n * (n + 2) * r**2 / (n - 1), 1)
    return dict(zip(names, (r, ljung_box, stats.shapiro(residuals).pvalue), strict=True))


def _mase(hindcast: pl.DataFrame) -> float | None:
    """Return the curve's mean absolute error divided by that of mean P/B. Below 1, E helps."""
    curve, flat = (
        (hindcast[name] - hindcast["pb_ratio"]).abs().to_numpy()
        for name in ("predicted_pb_ratio", "no_climate_pb_ratio")
    )
    return curve.sum() / flat.sum() if _varies(flat) else None


def _varies(errors: Array) -> bool:
    return bool(np.any(np.abs(errors) > 1e-10))
