with landed as (
    select
        analysis, source, region, scenario, model, esm, component, year, month, biomass
    from {{ source('raw', 'fishmip_biomass') }}
    union all by name
    select
        analysis, source, region, scenario, model, esm, component, year, biomass
    from {{ ref('stg_fishmip__dbpm_members') }}
),

renames as (
    select analysis, label, model, esm from {{ source('raw', 'fishmip_renames') }}
)

select
    landed.analysis,
    landed.source,
    landed.region,
    landed.scenario,
    landed.model as given_model,
    landed.esm as given_esm,
    landed.component,
    landed.year,
    landed.month,
    landed.biomass,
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
