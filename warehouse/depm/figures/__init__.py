"""A DEPM analysis in the report."""

from fishwell.warehouse.depm.figures import adults, estimates, sites
from fishwell.warehouse.depm.figures.results import key_results

__all__ = ["FIGURES", "TOPIC", "key_results"]

TOPIC = "Spawning biomass from an egg survey"
FIGURES = {
    "Spawning biomass": estimates.biomass,
    "Mature females": estimates.females,
    "Map of the tows and their eggs": sites.egg_map,
    "Egg production against egg mortality": estimates.p0_by_mortality,
    "Biomass against egg mortality": estimates.biomass_by_mortality,
    "Where the uncertainty comes from": estimates.variance_shares,
    "Weights of the sampled females": adults.weight_bins,
    "Mature females by weight": adults.females_by_weight,
    "Batch fecundity against weight": adults.fecundity,
}
