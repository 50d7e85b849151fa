with read_values as (
    select
        analysis, source, region, scenario, model, esm, component, fishing,
        min_weight_g, max_weight_g, year, month, biomass
    from {{ source('raw', 'fishmip_biomass') }}
),

size_classes as (
    select
        *,
        count(distinct min_weight_g) over series as n_classes,
        min(min_weight_g) over series as smallest_g,
        max(max_weight_g) over series as largest_g
    from read_values
    where min_weight_g is not null
    window series as (partition by analysis, source, region, scenario, model, esm, component)
),

landed as (
    select * from read_values
    where min_weight_g is null
    union all by name
    -- The sum of the size classes is unknown at a time when one of them is missing.
    select
        analysis, source, region, scenario, model, esm, component, year, month,
        max(fishing) as fishing,
        min(smallest_g) as min_weight_g,
        max(largest_g) as max_weight_g,
        if(count(biomass) = max(n_classes), sum(biomass), null) as biomass
    from size_classes
    group by analysis, source, region, scenario, model, esm, component, year, month
    union all by name
    select * exclude (dbpm_region) from {{ ref('stg_fishmip__dbpm_members') }}
),

renames as (
    select analysis, label, model, esm from {{ source('raw', 'fishmip_renames') }}
)

select
    landed.analysis, landed.source, landed.region, landed.scenario,
    landed.model as given_model,
    landed.esm as given_esm,
    landed.component, landed.fishing, landed.min_weight_g, landed.max_weight_g,
    landed.year, landed.month, landed.biomass,
    coalesce(by_member.model, by_model.model, landed.model) as model,
    coalesce(by_member.esm, by_esm.esm, landed.esm) as esm
from landed
left join renames as by_member
    on
        landed.analysis = by_member.analysis
        and landed.model || '_' || landed.esm = by_member.label
left join renames as by_model
    on landed.analysis = by_model.analysis and landed.model = by_model.label
left join renames as by_esm
    on landed.analysis = by_esm.analysis and landed.esm = by_esm.label
