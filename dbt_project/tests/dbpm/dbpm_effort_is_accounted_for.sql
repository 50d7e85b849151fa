{{ config(meta={'table': 'dbpm.effort'}) }}

-- A region is checked in the years that it was run. One that was not run is checked in the years
-- of any region.
with given as (
    select effort.analysis, effort.region, effort.year, effort.sector, effort.effort
    from {{ ref('stg_dbpm__effort') }} as effort
    left join {{ source('dbpm', 'runs') }} as runs using (analysis, region)
    where exists (
        select 1
        from {{ source('dbpm', 'annual') }} as annual
        where
            annual.analysis = effort.analysis and annual.year = effort.year
            and (annual.region = effort.region or runs.scheme is null)
    )
),

compared as (
    select
        analysis, region, year, sector,
        coalesce(given.effort, published.effort) as given_effort,
        coalesce(published.allocated_effort + published.unallocated_effort, 0) as published_effort
    from given
    full join {{ source('dbpm', 'effort') }} as published using (analysis, region, year, sector)
)

select *
from compared
where abs(published_effort - given_effort) > 1e-9 * given_effort
