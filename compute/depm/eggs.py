"""Daily egg production P0."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import polars as pl

from fishwell.compute.depm.bootstrap import Parameter, Resampler, resampled
from fishwell.compute.depm.estimate import UNKNOWN, Estimate, Floats
from fishwell.compute.depm.hauls import Units
from fishwell.compute.depm.inputs import sites_of_one_survey
from fishwell.compute.depm.intervals import Interval, Product
from fishwell.compute.depm.mortality import fit_mortality
from fishwell.compute.depm.patchiness import Patchiness
from fishwell.compute.depm.ratios import resampled_ratio
from fishwell.compute.depm.settings import Settings
from fishwell.compute.depm.sites import Sites
from fishwell.compute.depm.surveys import Survey


def egg_production(eggs: pl.DataFrame, mortality: float) -> Estimate:
    """Estimate P0, the eggs spawned per m² per day, in one survey (McGarvey et al. 2018).

        production at a site = Σ density · exp(Z · age) / Σ duration

    The sums are over the stages of the site. `eggs` has a row for each stage at each site, with
    `site`, `density` (eggs/m²), and `age` and `duration` (days). Without `duration`, the divisor
    is `hatch`, the hatching time in days, and every stage must be present. `mortality` is Z per
    day. P0 is the mean over the n sites, including the empty ones, and its variance is s²/n.
    """
    sites = sites_of_one_survey(eggs, Settings(egg_mortality=(mortality,)))
    return _mean_production(sites, mortality)


def site_production(sites: Sites, z: float) -> Floats:
    """Return the eggs spawned per m² per day at each site."""
    return sites.total(sites.density * np.exp(z * sites.age) / sites.days)


@dataclass(frozen=True)
class Production:
    """P0 of one survey at one egg mortality."""

    survey: Survey
    mortality: Estimate
    p0: Parameter
    patchiness: Patchiness = field(default_factory=Patchiness)

    @cached_property
    def interval(self) -> Interval:
        """The 95% interval of P0."""
        return Product.of(self.p0.estimate, [(self.p0, 1)]).interval


def production_at(
    sites: Sites, mortalities: list[Estimate], survey: Survey, resampler: Resampler
) -> list[Production]:
    """Return P0 at each given Z, with the bootstrap error from resampling the sites."""
    rates = [z.value if sites.with_eggs else 0 for z in mortalities]
    by_site = [sites.weight * site_production(sites, z) for z in rates]
    drawn = resampler.apply(
        lambda counts: [out for y in by_site for out in resampled_ratio(y, sites.weight, counts)],
        "eggs",
        survey,
        Units.of(None, len(sites)),
    )
    productions = []
    for k, z in enumerate(mortalities):
        p0, patchiness = _mean_production(sites, rates[k]), Patchiness.of(by_site[k])
        error = resampled("p0", p0, *drawn[2 * k : 2 * k + 2], allowance=patchiness.allowance)
        productions.append(Production(survey, z, Parameter(p0, (error,), len(sites)), patchiness))
    return productions


def production_with_fitted_mortality(
    sites: Sites, survey: Survey, resampler: Resampler
) -> Production:
    """Return Z and P0. The standard error of P0 takes Z as known, but the bootstrap refits Z."""
    n = len(sites)
    z, z_variance, p0, p0_variance = map(np.ndarray.item, fit_mortality(sites, np.ones((1, n))))
    if not math.isfinite(p0):
        return Production(survey, UNKNOWN, Parameter(UNKNOWN, samples=n))
    refit = partial(fit_mortality, sites, start=z)
    _, _, *drawn = resampler.apply(refit, "eggs", survey, Units.of(None, n), len(sites.age))
    patchiness = Patchiness.of(sites.weight * site_production(sites, z))
    error = resampled("p0", Estimate(p0, p0_variance), *drawn, allowance=patchiness.allowance)
    parameter = Parameter(_mean_production(sites, z), (error,), n)
    return Production(survey, Estimate(z, z_variance), parameter, patchiness)


def _mean_production(sites: Sites, z: float) -> Estimate:
    """Return Σ area · production / Σ area. Without site areas, this is the plain mean."""
    y = sites.weight * site_production(sites, z)
    p0, variance = resampled_ratio(y, sites.weight, np.ones((1, len(sites))))
    return Estimate(p0.item(), variance.item() if np.count_nonzero(sites.weight) > 1 else math.nan)
