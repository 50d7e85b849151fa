"""Daily egg production P0."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from fishwell.compute.depm.bootstrap import Parameter, Resampler, resampled
from fishwell.compute.depm.estimate import UNKNOWN, Estimate, Floats
from fishwell.compute.depm.inputs import sites_of_one_survey
from fishwell.compute.depm.intervals import Interval, Product
from fishwell.compute.depm.mortality import fit_mortality
from fishwell.compute.depm.ratios import mean_estimate, resampled_ratio
from fishwell.compute.depm.settings import Settings
from fishwell.compute.depm.sites import Sites
from fishwell.compute.depm.surveys import Survey


def egg_production(eggs: pl.DataFrame, mortality: float) -> Estimate:
    """P0 of one survey in eggs/m²/day, at an egg mortality Z per day (McGarvey et al. 2018).

    A site yields Σ density · exp(Z · age) / hatch over its stages. P0 is the mean of the sites,
    empty ones included, and its variance is s²/n.
    """
    sites = sites_of_one_survey(eggs, Settings(egg_mortality=(mortality,)))
    return mean_estimate(site_production(sites, mortality))


def site_production(sites: Sites, z: float) -> Floats:
    """Return the eggs spawned per m² per day at each site."""
    return sites.total(sites.density * np.exp(z * sites.age) / sites.hatch)


@dataclass(frozen=True)
class Production:
    """P0 of one survey at one egg mortality."""

    survey: Survey
    mortality: Estimate
    p0: Parameter

    @cached_property
    def interval(self) -> Interval:
        """The 95% interval of P0."""
        return Product.of(self.p0.estimate, [(self.p0, 1)]).interval


def production_at(
    sites: Sites, mortalities: list[Estimate], survey: Survey, resampler: Resampler
) -> list[Production]:
    """Return P0 at each given Z, with the bootstrap error from resampling the sites."""
    by_site = [site_production(sites, z.value if sites.with_eggs else 0) for z in mortalities]
    ones = np.ones(len(sites))
    drawn = resampler.apply(
        lambda counts: [out for y in by_site for out in resampled_ratio(y, ones, counts)],
        "eggs",
        survey,
        len(sites),
    )
    return [
        Production(survey, z, resampled("p0", mean_estimate(y), means, variances, len(y)))
        for z, y, means, variances in zip(
            mortalities, by_site, drawn[::2], drawn[1::2], strict=True
        )
    ]


def production_with_fitted_mortality(
    sites: Sites, survey: Survey, resampler: Resampler
) -> Production:
    """Return Z and P0. The standard error of P0 takes Z as known, but the bootstrap refits Z."""
    n = len(sites)
    z, z_variance, p0, p0_variance = map(np.ndarray.item, fit_mortality(sites, np.ones((1, n))))
    if not math.isfinite(p0):
        return Production(survey, UNKNOWN, Parameter(UNKNOWN, samples=n))
    refit = partial(fit_mortality, sites, start=z)
    _, _, values, variances = resampler.apply(refit, "eggs", survey, n, len(sites.age))
    parameter = resampled("p0", Estimate(p0, p0_variance), values, variances, n)
    estimate = mean_estimate(site_production(sites, z))
    return Production(survey, Estimate(z, z_variance), replace(parameter, estimate=estimate))
