with runs as (
    select
        sources.analysis,
        sources.source,
        sources.scenario,
        sources.esm,
        annual.year,
        annual.pelagic_g_m2 as pelagic,
        annual.benthic_g_m2 as demersal,
        annual.pelagic_g_m2 + annual.benthic_g_m2 as total,
        coalesce(sources.region, annual.region) as region,
        coalesce(sources.model, 'dbpm') as model
    from {{ source('raw', 'fishmip_sources') }} as sources
    inner join {{ source('dbpm', 'annual') }} as annual on sources.dbpm_analysis = annual.analysis
    where
        annual.n_months = 12
        and coalesce(annual.year between sources.first_year and sources.last_year, true)
)

select analysis, source, region, scenario, model, esm, component, year, biomass
from runs
unpivot (biomass for component in (total, demersal, pelagic))
