{{ config(meta={'table': 'dbpm.catch'}) }}

with parts as (
    select
        analysis, region, year,
        sum(catch_g_m2_yr) as sectors_g_m2_yr
    from {{ source('dbpm', 'catch') }}
    group by all
),

months as (
    select
        analysis, region,
        year(month) as year,
        avg(pelagic_catch_g_m2_yr + benthic_catch_g_m2_yr) as months_g_m2_yr
    from {{ source('dbpm', 'monthly') }}
    group by all
)

select months.*, parts.sectors_g_m2_yr
from months
left join parts using (analysis, region, year)
where
    abs(coalesce(parts.sectors_g_m2_yr, 0) - months.months_g_m2_yr)
    > 1e-9 * abs(months.months_g_m2_yr) + 1e-300
