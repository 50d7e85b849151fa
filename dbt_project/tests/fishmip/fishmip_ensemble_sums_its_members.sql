{{ config(meta={'table': 'fishmip.ensemble'}) }}

with summed as (
    select
        analysis, region, scenario, year,
        sum(biomass_g_m2) as members_g_m2
    from {{ ref('fishmip_members') }}
    where component = 'total'
    group by all
),

means as (
    select
        analysis, region, scenario, year,
        biomass_g_m2 * n_members as ensemble_g_m2
    from {{ ref('fishmip_ensemble') }}
    where statistic = 'mean'
)

select summed.*, means.ensemble_g_m2
from summed
full join means using (analysis, region, scenario, year)
where coalesce(abs(summed.members_g_m2 - means.ensemble_g_m2) > 1e-9 * summed.members_g_m2, true)
