{{ config(meta={'table': 'depm.biomass_totals'}) }}

with summed as (
    select
        totals.analysis, totals.period, totals.egg_mortality, totals.method, totals.biomass_kg,
        if(count(surveys.biomass_kg) = count(*), sum(surveys.biomass_kg), null) as surveys_kg
    from {{ source('depm', 'biomass_totals') }} as totals
    left join {{ source('depm', 'biomass') }} as surveys
        on
            totals.analysis = surveys.analysis
            and totals.period is not distinct from surveys.period
            and totals.method = surveys.method
            and coalesce(totals.egg_mortality = surveys.egg_mortality, true)
    group by all
)

select *
from summed
where
    (biomass_kg is null) != (surveys_kg is null)
    or abs(biomass_kg - surveys_kg) > 1e-9 * surveys_kg
