"""Whether the environment earns its place in the model, and whether the advice is stable."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import stats

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.curves import Curve
from fishwell.compute.ccca.model import DYNAMICS, Model
from fishwell.compute.ccca.projection import Simulation
from fishwell.compute.ccca.settings import BASELINE, NO_CLIMATE
from fishwell.compute.ccca.validation import fitting_problems
from fishwell.compute.frames import table, text, whole

_RETROSPECTIVE_DRAWS = 20_000
_FEWEST_YEARS_TO_REFIT = 8


class _Peel(NamedTuple):
    scenario: str
    dynamics: str
    peel: int
    rate: float | None
    hindsight: float | None


def peeled(model: Model) -> dict[int, Model]:
    """The model refitted without its last 1, 2, … years, for as long as enough years remain."""
    settings, models = model.settings, {}
    for peel in range(1, max(settings.hindcast_years, settings.retrospective_years) + 1):
        kept = len(model.series.year) - peel
        if kept < _FEWEST_YEARS_TO_REFIT or fitting_problems(model.series.head(kept), settings):
            break
        models[peel] = Model.fit(model.series.head(kept), settings)
    return models


def hindcast_table(model: Model, peels: Mapping[int, Model]) -> pl.DataFrame:
    """Each year's P/B as predicted from its E by a curve that has seen only earlier P/B."""
    return table(
        [peel for peel in reversed(list(peels)) if peel <= model.settings.hindcast_years],
        year=whole(lambda peel: model.series.year[-1 - peel]),
        pb_ratio=lambda peel: model.series.pb_ratio[-peel],
        predicted_pb_ratio=lambda peel: peels[peel].curve(peels[peel].series.environment[-1:]),
        no_climate_pb_ratio=lambda peel: peels[peel].series.pb_ratio.mean(),
    )


def retrospective_table(model: Model, peels: Mapping[int, Model]) -> pl.DataFrame:
    """The rate advised in each past year, beside the rate for that year given all the data.

    Both start from that year's biomass and aim at today's objective, so they differ only by what
    the later years taught the model.
    """
    settings, rows = model.settings, []
    draws = min(settings.draws, _RETROSPECTIVE_DRAWS)

    def pb_ratio(fit: Model, scenario: str) -> Array:
        climate = fit.baseline if scenario == BASELINE else None
        return np.array([p for _, p in fit.future(climate, settings.horizon_years, draws)])

    pasts = {peel: past for peel, past in peels.items() if peel <= settings.retrospective_years}
    for scenario in (NO_CLIMATE, BASELINE) if pasts else ():
        now = pb_ratio(model, scenario)
        for peel, past in pasts.items():
            then = pb_ratio(past, scenario)
            for dynamics in DYNAMICS:
                rate, hindsight = (
                    fit.stocks(past.start, model.objective)[dynamics].risk_equivalent_rate(
                        p, settings.risk
                    )
                    for fit, p in ((past, then), (model, now))
                )
                rows.append(_Peel(scenario, dynamics, peel, rate, hindsight))
    return table(
        rows,
        scenario=text(lambda row: row.scenario),
        dynamics=text(lambda row: row.dynamics),
        peel=whole(lambda row: row.peel),
        last_year=whole(lambda row: model.series.year[-1 - row.peel]),
        risk_equivalent_rate=lambda row: row.rate,
        hindsight_rate=lambda row: row.hindsight,
        relative_difference=lambda row: (row.rate or 0) / (row.hindsight or np.nan) - 1,
    )


def explained_deviance(model: Model, curve: Curve) -> float | None:
    """1 − ‖y − ŷ‖² / ‖y − ȳ‖²."""
    if not _varies(model.flat.residuals):
        return None
    return max(0.0, 1 - np.sum(curve.residuals**2) / np.sum(model.flat.residuals**2))


def diagnostics_table(
    model: Model,
    simulations: Mapping[str, Simulation],
    hindcast: pl.DataFrame,
    retrospective: pl.DataFrame,
) -> pl.DataFrame:
    rows: list[tuple[str, str, str | None, object]] = []
    for scenario, curve in ((NO_CLIMATE, model.flat), (BASELINE, model.curve)):
        values = {
            "explained_deviance": explained_deviance(model, curve),
            "edf": curve.edf,
            "gcv": curve.gcv,
            **_residual_checks(curve.residuals),
        }
        if scenario == BASELINE:
            values["hindcast_mase"] = _mase(hindcast)
        rows += [(name, scenario, None, value) for name, value in values.items()]
        for dynamics in DYNAMICS:
            peels = retrospective.filter(scenario=scenario, dynamics=dynamics)
            rows.append(("mohns_rho", scenario, dynamics, peels["relative_difference"].mean()))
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


def _residual_checks(residuals: Array) -> dict[str, float | None]:
    """Lag-1 autocorrelation r, its Ljung–Box test n (n + 2) r² / (n − 1) ~ χ²₁, Shapiro–Wilk."""
    names = ("residual_autocorrelation", "autocorrelation_p_value", "normality_p_value")
    if not _varies(residuals):
        return dict.fromkeys(names)
    n, centred = len(residuals), residuals - residuals.mean()
    r = centred[1:] @ centred[:-1] / (centred @ centred)
    ljung_box = stats.chi2.sf(n * (n + 2) * r**2 / (n - 1), 1)
    return dict(zip(names, (r, ljung_box, stats.shapiro(residuals).pvalue), strict=True))


def _mase(hindcast: pl.DataFrame) -> float | None:
    """The curve's mean absolute error over that of the mean P/B: below 1, E helps to predict."""
    curve, flat = (
        (hindcast[name] - hindcast["pb_ratio"]).abs().to_numpy()
        for name in ("predicted_pb_ratio", "no_climate_pb_ratio")
    )
    return curve.sum() / flat.sum() if _varies(flat) else None


def _varies(errors: Array) -> bool:
    return bool(np.any(np.abs(errors) > 1e-10))
