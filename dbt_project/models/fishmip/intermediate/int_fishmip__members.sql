-- Step 2: the series in use, in g/m². Step 7: SSP2-4.5 between the two scenarios beside it.
with modelled as (
    select
        annual.analysis, annual.region, annual.scenario,
        annual.model, annual.esm, annual.component, annual.year,
        series.fishing, series.min_weight_g, series.max_weight_g, settings.interpolate_ssp245,
        {{ to_g_m2('annual.biomass', 'sources.unit', 'regions.area_km2') }} as biomass_g_m2
    from {{ ref('int_fishmip__annual') }} as annual
    inner join {{ ref('int_fishmip__series') }} as series
        using (analysis, source, region, scenario, model, esm, component)
    inner join {{ source('raw', 'fishmip_sources') }} as sources using (analysis, source)
    inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
    inner join {{ ref('fishmip_regions') }} as regions
        on annual.analysis = regions.analysis and annual.region = regions.region
    where
        series.fate = 'used'
        and annual.biomass is not null
        and {{ fishmip_in_years('annual.year') }}
),

halfway as (
    select
        analysis, region, model, esm, component, year, min_weight_g, max_weight_g,
        'SSP2-4.5' as scenario,
        max(fishing) as fishing,
        avg(biomass_g_m2) as biomass_g_m2
    from modelled
    where interpolate_ssp245 and scenario in ('SSP1-2.6', 'SSP5-8.5')
    group by all
    having count(distinct scenario) = 2
)

select
    analysis, region, scenario, model, esm, component, year, biomass_g_m2,
    fishing, min_weight_g, max_weight_g,
    false as is_interpolated
from modelled
union all
select
    halfway.analysis, halfway.region, halfway.scenario,
    halfway.model, halfway.esm, halfway.component, halfway.year, halfway.biomass_g_m2,
    halfway.fishing, halfway.min_weight_g, halfway.max_weight_g,
    true as is_interpolated
from halfway
anti join modelled using (analysis, region, scenario, model, esm, component)
