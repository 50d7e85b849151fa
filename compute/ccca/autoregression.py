"""The future environment of the assessment: each variable is a first-order autoregression.

    E_{t+1} − μ = ρ (E_t − μ) + s √(1 − ρ²) z_t,        z ~ N(0, 1)

μ, s and ρ are drawn from their posterior, with flat priors on μ, log s and ρ. The z of several
variables have their observed correlation. With a gamma or lognormal distribution, E is replaced by
log E, so that it stays above zero.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.sampling import evenly_drawn, paired_normals
from fishwell.compute.ccca.series import Series

_CORRELATIONS = np.linspace(-0.6, 0.98, 80)


@dataclass(frozen=True)
class Weather:
    """Draws of E. The axes are years, parameter sets, their futures and variables."""

    values: Array
    """From the year of the last survey to the last year of fishing."""
    around_mean: Array
    """The same variation around the fitted mean, with no memory of the last observed year."""


def draw_weather(series: Series, mean: Array, sets: int, futures: int) -> Weather:
    """Continue the observed series to the horizon. `mean` is that of the fitted distribution."""
    settings, count = series.settings, len(series.variables)
    shape = (settings.horizon_years + 1, sets, futures, count)
    if not count:
        return Weather(np.empty(shape), np.empty(shape))
    parameter_rng, noise_rng = np.random.default_rng([settings.seed, 2 << 20]).spawn(2)
    is_positive = settings.distribution in ("gamma", "lognormal")
    forward, back = (np.log, np.exp) if is_positive else (np.asarray, np.asarray)
    years, observed = series.year[series.has_environment], forward(series.observed_environment)
    typical_years, typical = series.typical_environment
    parameters = [
        _parameters(years, x, typical_years, chosen, sets, parameter_rng)
        for x, chosen in zip(observed.T, forward(typical).T, strict=True)
    ]
    rho, level, sd = np.transpose(parameters, (1, 2, 0))[:, :, None]
    mixing = _correlation_root(observed, rho.mean(axis=(0, 1)))

    expected, noise = observed[-1] - level, np.zeros(shape[1:])
    levels, noises = [expected + level], [noise]
    for _ in range(series.year[-1] - years[-1] + settings.horizon_years):
        z = np.einsum("jsf,jk->sfk", paired_normals(noise_rng, count, sets, futures), mixing)
        expected, noise = rho * expected, rho * noise + sd * np.sqrt(1 - rho**2) * z
        levels.append(expected + level)
        noises.append(noise)
    kept = np.array(noises[-shape[0] :])
    return Weather(back(np.array(levels[-shape[0] :]) + kept), back(forward(mean) + kept))


def _parameters(
    years: NDArray[np.int64],
    x: Array,
    typical_years: NDArray[np.int64],
    typical: Array,
    draws: int,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """Draw ρ from all the years, then μ and s from the typical years."""
    _, precision, squares, log_variances = _regression(years, x)
    log_posterior = -(log_variances + np.log(precision) + (len(x) - 1) * np.log(squares)) / 2
    chosen = rng.permutation(evenly_drawn(log_posterior, draws))
    level, precision, squares, _ = _regression(typical_years, typical)
    sd = np.sqrt(squares[chosen] / rng.chisquare(len(typical) - 1, draws))
    error = sd / np.sqrt(precision[chosen]) * paired_normals(rng, draws)
    return _CORRELATIONS[chosen], level[chosen] + error, sd


def _regression(years: NDArray[np.int64], x: Array) -> tuple[Array, Array, Array, Array]:
    """For each ρ, return the best μ, its precision, the squared errors and Σ log variance."""
    memory = np.pad(_CORRELATIONS[:, None] ** np.diff(years), ((0, 0), (1, 0)))
    variance, centred = 1 - memory**2, x - x.mean()
    response = (centred - memory * np.roll(centred, 1)) / np.sqrt(variance)
    weight = (1 - memory) / np.sqrt(variance)
    precision = np.sum(weight**2, axis=1)
    level = np.sum(weight * response, axis=1) / precision
    squares = np.sum((response - level[:, None] * weight) ** 2, axis=1)
    return x.mean() + level, precision, squares, np.log(variance).sum(axis=1)


def _correlation_root(observed: Array, rho: Array) -> Array:
    """Return the square root of the correlation of z that gives E its observed correlation."""
    own = np.sqrt(1 - rho**2)
    wanted = np.corrcoef(observed.T) * (1 - np.outer(rho, rho)) / np.outer(own, own)
    values, vectors = np.linalg.eigh(wanted)
    root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T
    return root / np.linalg.norm(root, axis=0)
