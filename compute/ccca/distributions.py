"""The distribution of the environment, fitted by maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import digamma, gammainccinv, gammaincinv, ndtr

from fishwell.compute.ccca.bases import Array
from fishwell.compute.errors import MethodError


@dataclass(frozen=True, eq=False)
class Distribution:
    """A fitted distribution of one or more environmental variables."""

    mean: Array
    """The mean of each variable."""
    sd: Array
    """The standard deviation of each variable."""
    sample: Callable[[np.random.Generator, int], Array]
    """`sample(generator, n)` draws n years, with a column for each variable."""


def fit_distribution(environment: ArrayLike, distribution: str = "normal") -> Distribution:
    """Fit a distribution to the environment, by maximum likelihood.

    `environment` is a vector, or has a column for each variable, in any unit. `distribution` is
    `normal`, `gamma`, `lognormal` or `resample`. The normal's variance is Σ (E − mean)² / n, as in
    Duplisea et al. 2020, bioRxiv 2020.09.09.289207.

    Several variables are joined by a Gaussian copula with the correlation of their normal scores,
    which under `normal` is the multivariate normal. `resample` draws whole observed years.
    """
    x = np.atleast_2d(np.asarray(environment, dtype=float).T).T
    if distribution not in (*_MARGINS, "resample"):
        raise MethodError(f"There is no distribution {distribution!r}; the default is 'normal'.")
    if len(x) < 2 or not np.isfinite(x).all() or not np.ptp(x, axis=0).all():
        raise MethodError("A distribution needs finite values of the environment that vary.")
    if distribution == "resample":
        return Distribution(x.mean(0), x.std(0), lambda rng, n: x[rng.integers(len(x), size=n)])
    if distribution != "normal" and x.min() <= 0:
        raise MethodError(f"A {distribution} distribution needs values above zero.")

    margins = [_MARGINS[distribution](column) for column in x.T]
    values, vectors = np.linalg.eigh(np.atleast_2d(np.corrcoef([m.scores for m in margins])))
    root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T

    def sample(rng: np.random.Generator, n: int) -> Array:
        scores = rng.standard_normal((len(margins), n))
        if len(margins) > 1:
            scores = np.einsum("ij,jn->in", root, scores)
        return np.array([m.quantile(z) for m, z in zip(margins, scores, strict=True)]).T

    mean, sd = np.array([(m.mean, m.sd) for m in margins]).T
    return Distribution(mean, sd, sample)


@dataclass(frozen=True)
class _Margin:
    """One variable. `quantile` maps a standard normal score to a value; `scores` are the data's."""

    mean: float
    sd: float
    scores: Array
    quantile: Callable[[Array], Array]


def _normal(x: Array) -> _Margin:
    mean, sd = x.mean(), x.std()
    return _Margin(mean, sd, x, lambda z: mean + sd * z)


def _lognormal(x: Array) -> _Margin:
    mu, sigma = np.log(x).mean(), np.log(x).std()
    mean = np.exp(mu + sigma**2 / 2)
    sd = mean * np.sqrt(np.expm1(sigma**2))
    return _Margin(mean, sd, np.log(x), lambda z: np.exp(mu + sigma * z))


def _gamma(x: Array) -> _Margin:
    """The shape a solves log a − ψ(a) = log mean x − mean log x = s, and 1/(2s) < a < 1/s."""
    mean = x.mean()
    deviation = x / mean - 1
    s = np.mean(deviation - np.log1p(deviation.clip(min=np.nextafter(-1, 0))))
    # For a narrow distribution the equation is lost in rounding, and its series is exact.
    shape = 1 / (2 * s) + 1 / 6
    if s > 1e-5:
        shape = brentq(lambda a: np.log(a) - digamma(a) - s, 0.4 / s, 1 / s, xtol=1e-14)
    # Inverting the gamma for every draw would take most of the run; the table is good to 1e-9.
    z = np.linspace(-9, 9, 1801)
    table = np.where(z < 0, gammaincinv(shape, ndtr(z)), gammainccinv(shape, ndtr(-z)))
    logs = np.log(table.clip(min=1e-300) * mean / shape)
    spline = CubicSpline(z, logs)
    scores = np.interp(np.log(x), logs, z)
    return _Margin(mean, mean / np.sqrt(shape), scores, lambda z: np.exp(spline(z)))


_MARGINS = {"normal": _normal, "gamma": _gamma, "lognormal": _lognormal}
