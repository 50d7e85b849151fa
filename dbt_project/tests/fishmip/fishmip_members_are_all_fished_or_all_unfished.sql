{{ config(meta={'table': 'fishmip.members'}) }}

with stated as (
    select distinct analysis, fishing, model || '_' || esm as member
    from {{ ref('fishmip_members') }}
    where fishing is not null
    union all
    select analysis, fishing, 'the setting fishing' as member
    from {{ source('raw', 'fishmip_settings') }}
    where fishing is not null
)

select analysis, fishing, {{ some_of('member') }} as members
from stated
group by analysis, fishing
qualify count(*) over (partition by analysis) > 1
