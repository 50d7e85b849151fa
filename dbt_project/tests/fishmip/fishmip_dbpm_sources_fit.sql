{{ config(meta={'table': 'fishmip.members'}) }}

select
    sources.analysis, sources.dbpm_analysis,
    count(distinct members.dbpm_region) as n_regions
from {{ source('raw', 'fishmip_sources') }} as sources
left join {{ ref('stg_fishmip__dbpm_members') }} as members using (analysis, source)
-- `validate` does not run DBPM, so its tables may have no rows yet.
where sources.dbpm_analysis in (select runs.analysis from {{ source('dbpm', 'annual') }} as runs)
group by
    sources.analysis, sources.source, sources.dbpm_analysis, sources.region, sources.dbpm_regions
having
    n_regions < greatest(len(list_distinct(sources.dbpm_regions)), 1)
    or (n_regions > 1 and sources.region is not null)
