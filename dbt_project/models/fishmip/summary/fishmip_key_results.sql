-- The change in the last period, the biomass in the last year and the bias ratio. A bound is the
-- lowest or the highest member, region or relationship. It is not a confidence interval.
with changes as (
    select analysis, region, scenario, period, min_pct, median_pct, max_pct
    from {{ ref('fishmip_period_change') }}
    qualify rank() over (partition by analysis order by last_year desc, first_year desc) = 1
),

levels as (
    select
        analysis, region, scenario, year, statistic,
        'corrected_biomass' as quantity, biomass_kg_ha as biomass, 'kg/ha' as unit
    from {{ ref('fishmip_corrected') }}
    where relationship = 'reefmod_median' and biomass_kg_ha is not null
    union all
    select
        ensemble.analysis, ensemble.region, ensemble.scenario, ensemble.year, ensemble.statistic,
        'ensemble_biomass' as quantity, ensemble.biomass_g_m2 as biomass, 'g/m2' as unit
    from {{ ref('fishmip_ensemble') }} as ensemble
    anti join {{ ref('fishmip_bias_summary') }} using (analysis)
),

last_levels as (
    select * from levels
    qualify year = max(year) over (partition by analysis)
)

select
    analysis, 'biomass_change' as quantity, region, scenario, period,
    median_pct as value, min_pct as lower, max_pct as upper, '%' as unit
from changes

union all
select
    analysis, 'median_change_of_regions' as quantity, 'all' as region, scenario, period,
    median(median_pct) as value, min(median_pct) as lower, max(median_pct) as upper, '%' as unit
from changes
group by all
having count(*) > 1

union all
select
    analysis, quantity, region, scenario, year::varchar as period,
    any_value(biomass) filter (where statistic = 'mean') as value,
    any_value(biomass) filter (where statistic = 'min') as lower,
    any_value(biomass) filter (where statistic = 'max') as upper,
    unit
from last_levels
group by all

union all
select
    ratios.analysis, 'bias_ratio' as quantity, settings.reference_region as region,
    ratios.scenario, 'all' as period,
    any_value(ratios.mean_bias_ratio) filter (where ratios.relationship = 'reefmod_median')
        as value,
    min(ratios.mean_bias_ratio) as lower,
    max(ratios.mean_bias_ratio) as upper,
    'ratio' as unit
from {{ ref('fishmip_bias_summary') }} as ratios
inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
where ratios.scenario = coalesce(settings.bias_scenario, ratios.scenario)
group by all
