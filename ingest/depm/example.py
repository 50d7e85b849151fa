"""Two simulated DEPM analyses: one from the six tables, and one from tows and fish."""

from pathlib import Path

import numpy as np

from fishwell.ingest.depm import simulated_records as records
from fishwell.ingest.depm.simulation import REGIONS, simulate

_GULF = """\
# Spawning biomass from a simulated egg survey of four regions, whose true total is {tonnes:,.0f} t
# at an egg mortality of 0.4. The spawning fraction and the fecundity curve are pooled over regions.
[depm.gulf]
{tables}
egg_mortality = [0.2, 0.4, 0.6]
"""
_CRUISE = """\
# A simulated survey as the ship recorded it: egg counts by tow, and a row for each fish.
# The true biomass is {tonnes:,.0f} t. The area comes from the positions of the tows.
[depm.cruise]
tows = "data/depm/simulated_tows.csv"
fish = "data/depm/simulated_fish.csv"
egg_mortality = {mortality}
max_distance_km = 15
stages = [
{stages}]
"""


def write_example(folder: Path) -> str:
    """Write the simulated files into a project folder, and return their sections."""
    (folder / "data" / "depm").mkdir(parents=True, exist_ok=True)
    lines = []
    for name, table in simulate(np.random.default_rng(1980)).items():
        path = f"data/depm/simulated_{name}.csv"
        table.write_csv(folder / path, float_precision=5)
        lines.append(f'{name} = "{path}"')
    tonnes = sum(region.biomass_kg for region in REGIONS) / 1000
    gulf = _GULF.format(tonnes=tonnes, tables="\n".join(lines))
    return f"{gulf}\n{write_cruise(folder, records.Cruise(), np.random.default_rng(1985))}"


def write_cruise(folder: Path, cruise: records.Cruise, random: np.random.Generator) -> str:
    """Write the tows and fish of a simulated cruise, and return its section."""
    (folder / "data" / "depm").mkdir(parents=True, exist_ok=True)
    records.simulate_tows(random, cruise).write_csv(folder / "data/depm/simulated_tows.csv")
    records.simulate_fish(random, cruise).write_csv(folder / "data/depm/simulated_fish.csv")
    stages = "".join(
        f'  {{ column = "{name}", end_hours = {{ a = {a:g}, rate = {records.STAGE_RATE} }} }},\n'
        for name, a in records.STAGE_END_HOURS.items()
    )
    tonnes = cruise.biomass_kg / 1000
    return _CRUISE.format(tonnes=tonnes, mortality=records.EGG_MORTALITY, stages=stages)
