-- Step 2: months become years.
with years as (
    select
        analysis, source, region, scenario, model, esm, component, year,
        max(fishing) as fishing,
        max(min_weight_g) as min_weight_g,
        max(max_weight_g) as max_weight_g,
        count(biomass) as n_values,
        count(distinct month) as n_months,
        -- A yearly series may have dates, such as every 1 January. That does not make it monthly.
        count(*) = 1 and (max(count(*)) over series = 1 or count(month) = 0) as is_yearly,
        avg(biomass) as mean_biomass,
        sum(biomass) as summed_biomass
    from {{ ref('stg_fishmip__biomass') }}
    group by analysis, source, region, scenario, model, esm, given_model, given_esm, component, year
    window series as (
        partition by analysis, source, region, scenario, given_model, given_esm, component
    )
)

select
    years.analysis, years.source, years.region, years.scenario,
    years.model, years.esm, years.component, years.year, years.n_values,
    years.fishing, years.min_weight_g, years.max_weight_g,
    case
        when years.is_yearly then years.mean_biomass
        when years.n_values != 12 or years.n_months != 12 then null
        when settings.monthly_to_annual = 'sum' then years.summed_biomass
        else years.mean_biomass
    end as biomass
from years
inner join {{ source('raw', 'fishmip_settings') }} as settings on years.analysis = settings.analysis
