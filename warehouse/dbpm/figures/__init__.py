"""A size-spectrum run in the report."""

from fishwell.warehouse.dbpm.figures import cells, regions
from fishwell.warehouse.dbpm.figures.results import key_results

__all__ = ["FIGURES", "TOPIC", "key_results"]

TOPIC = "An ecosystem and its catch"
FIGURES = {
    "Compared with other runs": regions.comparison,
    "Biomass over time": regions.biomass,
    "Modelled and observed catch": regions.catch,
    "Size spectra": regions.size_spectra,
    "Map of biomass": cells.biomass,
    "Map of fishing effort": cells.effort,
}
