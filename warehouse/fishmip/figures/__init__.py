"""A Fish-MIP analysis in the report."""

from fishwell.warehouse.fishmip.figures import correction, projections
from fishwell.warehouse.fishmip.figures.results import key_results

__all__ = ["FIGURES", "TOPIC", "key_results"]

TOPIC = "Fish biomass under climate change"
FIGURES = {
    "Map of the change in fish biomass": projections.change_map,
    "Change in fish biomass, by region": projections.relative_change,
    "Corrected reef fish biomass, by region": projections.corrected,
    "The models behind the ensemble": correction.members,
    "Coral cover": correction.coral_cover,
    "Bias of the ensemble": correction.bias,
}
