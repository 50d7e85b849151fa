{{ config(meta={'table': 'ccca.productivity'}) }}

select analysis, year, biomass, catch, pb_ratio
from {{ source('ccca', 'productivity') }}
window years as (partition by analysis order by year)
qualify
    lead(year) over years != year + 1
    or abs(biomass * (1 + pb_ratio) - catch - lead(biomass) over years)
    > 1e-9 * (biomass + catch + lead(biomass) over years)
