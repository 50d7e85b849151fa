"""The demo's own table and model: simulated landings, joined to the egg survey's biomass."""

from pathlib import Path

import numpy as np
import polars as pl

from fishwell.ingest.depm.simulation import REGIONS

_SECTION = """\
# A table of your own. models/harvest_rate.sql joins it to the results of [depm.gulf].
[tables]
landings = "data/project/simulated_landings.csv"
"""

_MODEL = """\
with landed as (
    select region, sum(landings_t) as landings_t
    from {{ source('project', 'landings') }}
    group by region
)

select
    region,
    landed.landings_t,
    biomass.biomass_kg / 1000 as spawning_biomass_t,
    landed.landings_t / spawning_biomass_t as harvest_rate
from {{ source('depm', 'biomass') }} as biomass
inner join landed using (region)
where biomass.analysis = 'gulf' and biomass.method = 'weight_bins' and biomass.egg_mortality = 0.4
"""

_DESCRIPTION = """\
models:
  - name: harvest_rate
    description: Simulated landings as a share of the spawning biomass, for each region.
    columns:
      - name: region
        description: Region of the egg survey.
        data_tests: [unique, not_null]
      - name: landings_t
        description: Landings by all gears, in tonnes.
      - name: spawning_biomass_t
        description: Spawning biomass, in tonnes.
      - name: harvest_rate
        description: Landings divided by spawning biomass.

sources:
  - name: project
    tables:
      - name: landings
        description: Simulated landings, by region and gear.
        columns:
          - {name: region, description: Region of the egg survey.}
          - {name: gear, description: Fishing gear.}
          - {name: landings_t, description: "Landings, in tonnes."}
"""


def write_example(folder: Path) -> str:
    """Write the table and the model, and return their section of the project file."""
    random = np.random.default_rng(7)
    rows = [
        (region.name, gear, round(region.biomass_kg / 1000 * random.uniform(0.03, 0.1), 1))
        for region in REGIONS
        for gear in ("handline", "longline")
    ]
    landings = pl.DataFrame(rows, ["Region", "Gear", "Landings (t)"], orient="row")
    for name, text in {
        "data/project/simulated_landings.csv": landings.write_csv(),
        "models/harvest_rate.sql": _MODEL,
        "models/harvest_rate.yml": _DESCRIPTION,
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return _SECTION
