"""How scenarios, dynamics and quantities are named, ordered and coloured."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fishwell.warehouse.report import colours
from fishwell.warehouse.report.figure import Spec, distinct

BY_SCENARIO = "scenario != 'no_climate', scenario != 'baseline', scenario"
DYNAMICS = "replace(replace(dynamics, 'density', 'Density'), '_', ' ') as dynamics"
VARIABLE = "variable || ' (' || coalesce(unit, 'input units') || ')'"

RATE = "Exploitation rate (% per year)"
PRODUCTIVITY = "Productivity P/B (per year)"
CHANCE = "Chance of meeting the objective (%)"
NEEDS_PAIRS = "The authors' method needs more years with two surveys in a row."
NEEDS_CURVE = "It needs an environment, and enough years with two surveys in a row."
SCENARIOS = "The scenario no_climate ignores the environment, and baseline keeps it as observed."


def weight(quantity: str, fit: Mapping[str, Any]) -> str:
    return f"{quantity} ({fit['biomass_unit'] or 'units of the catch'})"


def scenario_strokes(rows: pl.DataFrame) -> Spec:
    fixed = {"no_climate": colours.GREY, "baseline": colours.BLUE}
    return colours.strokes("scenario", distinct(rows, "scenario"), fixed=fixed)
