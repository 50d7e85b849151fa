-- The regions have a quantity of their own, so that a sum over regions does not include the total.
with reported as (
    select
        analysis, period, biomass_kg, biomass_lower_kg, biomass_upper_kg,
        'spawning_biomass' as quantity,
        'all' as region
    from {{ source('depm', 'biomass_totals') }}
    where is_headline
    union all by name
    select
        analysis, period, biomass_kg, biomass_lower_kg, biomass_upper_kg,
        'regional_spawning_biomass' as quantity,
        region
    from {{ source('depm', 'biomass') }}
    where is_headline and region is not null
)

select
    analysis, quantity, region,
    'all' as scenario,
    coalesce(period, 'all') as period,
    biomass_kg / 1000 as value,
    biomass_lower_kg / 1000 as lower,
    biomass_upper_kg / 1000 as upper,
    't' as unit
from reported
where biomass_kg is not null
