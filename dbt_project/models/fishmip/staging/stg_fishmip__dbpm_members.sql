-- The DBPM analyses that are sources, with only the body sizes that are counted.
with runs as (
    select
        analysis, region, year, n_months,
        bool_or(pelagic_catch_g_m2_yr + benthic_catch_g_m2_yr > 0) over (partition by analysis)
            as is_fished
    from {{ source('dbpm', 'annual') }}
),

sources as (
    select
        sources.*,
        -- DBPM's animals weigh from 1 mg to 1 t.
        greatest(settings.min_weight_g, 0.001) as min_weight_g,
        least(settings.max_weight_g, 1e6) as max_weight_g
    from {{ source('raw', 'fishmip_sources') }} as sources
    inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
),

counted as (
    select
        sources.analysis, sources.source, sources.scenario, sources.esm, runs.year,
        sources.min_weight_g, sources.max_weight_g,
        runs.region as dbpm_region,
        coalesce(sources.region, runs.region) as region,
        coalesce(sources.model, 'dbpm') as model,
        coalesce(sources.fishing, if(runs.is_fished, 'fished', 'unfished')) as fishing,
        sum(sizes.pelagic_g_m2) as pelagic,
        sum(sizes.benthic_g_m2) as demersal,
        sum(sizes.pelagic_g_m2 + sizes.benthic_g_m2) as total
    from sources
    inner join runs on sources.dbpm_analysis = runs.analysis
    inner join {{ source('dbpm', 'size_classes') }} as sizes
        on runs.analysis = sizes.analysis and runs.region = sizes.region and runs.year = sizes.year
    where
        runs.n_months = 12
        and coalesce(runs.year between sources.first_year and sources.last_year, true)
        and (sources.dbpm_regions = [] or list_contains(sources.dbpm_regions, lower(runs.region)))
        -- The factor allows for rounding in the weights of the model's bins.
        and sizes.min_weight_g * (1 + 1e-9) >= sources.min_weight_g
        and (sizes.min_weight_g * (1 + 1e-9) < sources.max_weight_g or sources.max_weight_g = 1e6)
    group by all
)

select
    analysis, source, dbpm_region, region, scenario, model, esm, component, fishing,
    min_weight_g, max_weight_g, year, biomass
from counted
unpivot (biomass for component in (total, demersal, pelagic))
