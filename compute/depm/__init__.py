"""The daily egg production method: spawning biomass from an egg survey and adult samples."""

from fishwell.compute.depm.analysis import run
from fishwell.compute.depm.bins import WeightShares, weight_shares
from fishwell.compute.depm.biomass import Biomass, parker_biomass, weight_bin_biomass
from fishwell.compute.depm.eggs import egg_production
from fishwell.compute.depm.estimate import Estimate
from fishwell.compute.depm.fecundity import FecundityCurve, FecundityFit, fit_fecundity
from fishwell.compute.depm.mortality import egg_mortality
from fishwell.compute.depm.ratios import ratio_estimate
from fishwell.compute.depm.settings import Settings
from fishwell.compute.depm.tables import Result

__all__ = [
    "Biomass",
    "Estimate",
    "FecundityCurve",
    "FecundityFit",
    "Result",
    "Settings",
    "WeightShares",
    "egg_mortality",
    "egg_production",
    "fit_fecundity",
    "parker_biomass",
    "ratio_estimate",
    "run",
    "weight_bin_biomass",
    "weight_shares",
]
