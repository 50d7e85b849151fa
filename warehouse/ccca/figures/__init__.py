"""A stock's advice in the report."""

from fishwell.warehouse.ccca.figures import advice, futures, history, results
from fishwell.warehouse.ccca.figures.results import key_results

__all__ = ["FIGURES", "TOPIC", "key_results"]

TOPIC = "Catch advice in a changing climate"
FIGURES = {
    "Estimated biomass and the surveys": results.estimated_biomass,
    "Advised exploitation rate in each scenario": results.advice_by_scenario,
    "The stock's history": history.series,
    "Kobe plot": history.kobe,
    "Productivity against the environment": history.curve,
    "The authors' method: risk at the status quo rate": advice.status_quo_risk,
    "The authors' method: chance of meeting the objective, by exploitation rate": (
        advice.probability_by_rate
    ),
    "The authors' method: safe fishing as the environment shifts": advice.surface,
    "The authors' method: projected biomass": futures.biomass,
    "The authors' method: chance of meeting the objective, by year": futures.probability_by_year,
    "The authors' method: distributions of environment and productivity": futures.distributions,
    "The authors' method: projected environment and productivity": futures.drivers,
    "Fishing areas": history.areas,
}
