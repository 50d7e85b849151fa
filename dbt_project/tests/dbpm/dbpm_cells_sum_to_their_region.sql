{{ config(meta={'table': 'dbpm.cells'}) }}

with cells as (
    select
        analysis, region, decade,
        weighted_avg(pelagic_g_m2 + benthic_g_m2, area_km2) as cells_g_m2
    from {{ source('dbpm', 'cells') }}
    group by all
),

regions as (
    select
        analysis, region,
        year // 10 * 10 as decade,
        weighted_avg(total_g_m2, n_months) as region_g_m2
    from {{ source('dbpm', 'annual') }}
    group by all
)

select cells.*, regions.region_g_m2
from cells
left join regions using (analysis, region, decade)
where coalesce(abs(cells.cells_g_m2 - regions.region_g_m2) > 1e-9 * regions.region_g_m2, true)
