"""Egg mortality, from the fall of egg density with age."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fishwell.compute.depm.estimate import Estimate, Floats
from fishwell.compute.depm.inputs import sites_of_one_survey
from fishwell.compute.depm.settings import Settings
from fishwell.compute.depm.sites import Sites


def egg_mortality(eggs: pl.DataFrame) -> Estimate:
    """Estimate the egg mortality Z per day in one survey, from the fall of density with age.

        log E[density] = log duration + b − Z · age

    `eggs` has a row for each stage at each site, with `site`, `density` (eggs/m²), and `age` and
    `duration` (days). Stages without eggs need their rows too. The model is a quasi-Poisson GLM
    (Wedderburn 1974). The variance is the sandwich estimate with sites as clusters (Liang and
    Zeger 1986). Z is NaN if all the eggs are of the youngest age, or all of the oldest.
    """
    sites = sites_of_one_survey(eggs, Settings(egg_mortality="estimate"))
    fit = fit_mortality(sites, np.ones((1, len(sites))))
    return Estimate(fit.z.item(), fit.z_variance.item())


class MortalityFit(NamedTuple):
    """Z and the P0 that follows from it, for each resample. `p0_variance` includes Z's error."""

    z: Floats
    z_variance: Floats
    p0: Floats
    p0_variance: Floats


@np.errstate(all="ignore")
def fit_mortality(sites: Sites, counts: Floats, start: float = 0.0) -> MortalityFit:
    """Fit Z for each row of `counts`, the number of times that each site is taken.

    With ā the mean age of the eggs and μ the fitted densities, a site moves Z by
    −Σ (age − ā)(density − μ) / Σ_all (age − ā)² μ. Each variance is n/(n − 1) times the sum of
    the sites' squared influences.
    """
    n = np.float64(len(sites))
    eggs = counts @ sites.total(sites.density)
    mean_age = counts @ sites.total(sites.density * sites.age) / eggs
    exposure = np.repeat(counts, sites.stages, axis=1) * sites.duration
    z = _solve(sites, exposure, mean_age, start)

    survival = np.exp(-z[:, None] * sites.age)
    scale = eggs / (exposure * survival).sum(axis=1)
    fitted = scale[:, None] * sites.duration * survival
    centred = sites.age - mean_age[:, None]
    information = (counts * sites.total(centred**2 * fitted)).sum(axis=1, keepdims=True)
    on_z = -sites.total(centred * (sites.density - fitted)) / information

    spawned = sites.density / sites.days / survival
    by_site = sites.total(spawned)
    share = sites.weight / (counts @ sites.weight)[:, None]
    p0 = (counts * share * by_site).sum(axis=1)
    slope = (counts * share * sites.total(spawned * sites.age)).sum(axis=1, keepdims=True)
    on_p0 = share * (by_site - p0[:, None]) + slope * on_z

    # One site with eggs has no influence on its own slope, which would read as an exact Z.
    factor = np.where(sites.with_eggs > 1, n / (n - 1), np.nan)
    z_variance, p0_variance = (factor * (counts * on**2).sum(axis=1) for on in (on_z, on_p0))
    return MortalityFit(z, z_variance, p0, p0_variance)


def _solve(sites: Sites, exposure: Floats, mean_age: Floats, start: float) -> Floats:
    """Find by Newton's method the Z at which the model's mean age equals that of the eggs.

    Where all the eggs are of the youngest or of the oldest age, Z is infinite and NaN is returned.
    """
    span = np.ptp(sites.age)
    youngest = np.where(exposure > 0, sites.age, np.inf).min(axis=1)
    oldest = np.where(exposure > 0, sites.age, -np.inf).max(axis=1)
    inside = np.minimum(mean_age - youngest, oldest - mean_age) > 1e-9 * sites.age.max()
    powers = sites.age[:, None] ** np.arange(3)
    z = np.where(inside, start, np.nan)
    active = np.flatnonzero(inside)
    for _ in range(60):
        if not active.size:
            break
        total, first, second = (exposure[active] * np.exp(-z[active, None] * sites.age) @ powers).T
        mean = first / total
        step = (mean - mean_age[active]) / (second / total - mean**2)
        z[active] += np.clip(step, -1 / span, 1 / span)
        active = active[np.abs(step) * span > 1e-8]
    z[active] = np.nan
    return z
