"""Catch advice from the state-space model: its futures, the advised rate and the other options."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishwell.compute.ccca.autoregression import Weather, draw_weather
from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.dynamics import Stock, largest_rate, stocks
from fishwell.compute.ccca.sampling import paired_normals
from fishwell.compute.ccca.scenarios import Climate
from fishwell.compute.ccca.series import Series
from fishwell.compute.ccca.state_space import CATCHABILITIES, Posterior, fit_state_space

_FUTURES_PER_SET = 10
_FEWEST_DRAWS, _MOST_DRAWS = 1000, 100_000
_LARGEST_LOG_GROWTH = 20.0
_RATE_STEP = 0.02
# A Bayes factor of 3, which Kass and Raftery (1995, JASA 90: 773–795) call positive evidence.
_CLEAR_EFFECT = 0.75


@dataclass(frozen=True)
class Option:
    """What one way of fishing gives. All is NaN for the advice where there is none."""

    name: str
    rate: float = np.nan
    catch: float = np.nan
    next_biomass: float = np.nan
    risk: float = np.nan
    limit_risk: float = np.nan
    limit_risk_any_year: float = np.nan


@dataclass(frozen=True)
class Advice:
    """The advice for one scenario and one dynamics."""

    scenario: str
    dynamics: str
    rate: float | None
    set_rates: Array
    """For each parameter set, the rate to advise if it were known to be true. It can be below 0."""
    options: dict[str, Option]


@dataclass(frozen=True)
class Outlook:
    """The fitted model of one stock, and the advice from it."""

    series: Series
    posterior: Posterior
    start: Array
    """Draws of the true biomass at the start of the advice year."""
    advice: dict[tuple[str, str], Advice]
    """By scenario and dynamics."""

    @property
    def shows_effect(self) -> bool:
        return self.posterior.effect_probability >= _CLEAR_EFFECT


def advise(series: Series, mean: Array, climates: Mapping[str, Climate | None]) -> Outlook:
    """Fit the model, step through the year of the last survey, and project each scenario."""
    settings, group = series.settings, 2 * CATCHABILITIES * _FUTURES_PER_SET
    draws = -(-min(max(settings.draws, _FEWEST_DRAWS), _MOST_DRAWS) // group) * group
    sets = draws // _FUTURES_PER_SET
    constant, curved = fit_state_space(series, sets)
    weather = draw_weather(series, mean, sets, _FUTURES_PER_SET)
    rng = np.random.default_rng([settings.seed, 3 << 20])
    noise = paired_normals(rng, settings.horizon_years + 1, sets, _FUTURES_PER_SET)

    advice = {}
    for name, climate in climates.items():
        posterior = curved if climate else constant
        pb_ratio = _pb_ratio(posterior, weather, climate, noise)
        scale = np.repeat(posterior.scale, _FUTURES_PER_SET)
        last = settings.start_multiplier * np.repeat(posterior.biomass[:, -1], _FUTURES_PER_SET)
        known = series.catch[-1]
        catch = series.status_quo_rate * last if np.isnan(known) else known / scale
        start = np.maximum(last * (1 + pb_ratio[0]) - catch, 0)
        for dynamics, stock in stocks(series, series.start, series.objective).items():
            futures = _Futures(series, stock, start, scale, pb_ratio[1:])
            advice[name, dynamics] = futures.advice(name, dynamics)
    return Outlook(series, posterior, start * scale, advice)


def _pb_ratio(
    posterior: Posterior, weather: Weather, climate: Climate | None, noise: Array
) -> Array:
    """Return exp(g + ε) − 1, with a row for the year of the last survey and for each after it."""
    growth = posterior.process_sd[:, None] * noise
    for t, environment in enumerate(weather.values):
        if climate and t:
            drawn = np.where(climate.has_path, weather.around_mean[t], environment)
            environment = climate.apply(drawn, t - 1)
        growth[t] += posterior.effect.growth(posterior.coefficients, environment)
    return np.expm1(growth.clip(max=_LARGEST_LOG_GROWTH)).reshape(len(growth), -1)


@dataclass(frozen=True)
class _Futures:
    """Draws of one scenario, with biomass at the assumed q. True biomass is that × `scale`."""

    series: Series
    stock: Stock
    start: Array
    scale: Array
    pb_ratio: Array

    @cached_property
    def objective(self) -> Array | float:
        """An objective from the surveys changes with q as biomass does. A given one does not."""
        is_given = self.series.settings.reference_biomass is not None
        return self.stock.objective / self.scale if is_given else self.stock.objective

    @cached_property
    def median_start(self) -> float:
        return float(np.median(self.start * self.scale))

    def advice(self, scenario: str, dynamics: str) -> Advice:
        series, settings = self.series, self.series.settings
        rate = largest_rate(self._relative_biomass, len(self.pb_ratio), settings.risk)
        last_catch = series.catch[~np.isnan(series.catch)][-1]
        options = [
            self._option("no_fishing"),
            self._option("status_quo", rate=series.status_quo_rate),
            self._option("last_catch", catch=last_catch),
            Option("advice") if rate is None else self._option("advice", rate=rate),
            *(self._option(f"catch_{c:.15g}", catch=c) for c in settings.catches),
        ]
        named = {option.name: option for option in options}
        return Advice(scenario, dynamics, rate, self._set_rates(rate or 0.0), named)

    def _relative_biomass(self, rate: float) -> Array:
        return self.stock.project(self.pb_ratio, rate, self.start) / self.objective

    def _option(self, name: str, rate: float = 0.0, catch: float = 0.0) -> Option:
        """Fish at a constant rate, or take a constant catch for as long as there are fish."""
        path = self.stock.path(self.pb_ratio, rate, self.start, catch / self.scale)
        relative, limit = path / self.objective, self.series.settings.limit_multiplier
        return Option(
            name,
            catch / (self.median_start or np.nan) if catch else rate,
            catch or rate * self.median_start,
            float(np.median(path[0] * self.scale)),
            float(np.mean(relative[-1] < 1 - 1e-12)),
            float(np.mean(relative[-1] < limit)),
            float(np.mean(relative.min(axis=0) < limit)),
        )

    def _set_rates(self, rate: float) -> Array:
        """Return the rate that meets the risk under each parameter set, by one secant step.

        The yearly growth towards the objective, (B / objective)^(1 / years), is nearly linear in
        the rate. Its spread among one set's futures is taken from all the sets together.
        """
        here, above = (
            self._relative_biomass(f).clip(max=1e300).reshape(-1, _FUTURES_PER_SET)
            ** (1 / len(self.pb_ratio))
            for f in (rate, rate + _RATE_STEP)
        )
        means = here.mean(axis=1)
        margin = np.quantile(here - means[:, None], self.series.settings.risk)
        slope = (means.mean() - above.mean()) / _RATE_STEP
        return rate + (means + margin - 1) / max(slope, 1e-3)
