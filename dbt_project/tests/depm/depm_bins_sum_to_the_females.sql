{{ config(meta={'table': 'depm.females_by_weight'}) }}

with parts as (
    select analysis, region, period, egg_mortality, females, 'bins' as side
    from {{ source('depm', 'females_by_weight') }}
    union all
    select analysis, region, period, egg_mortality, -females as females, 'total' as side
    from {{ source('depm', 'biomass') }}
    where method = 'weight_bins'
)

select
    analysis, region, period, egg_mortality,
    sum(females) as excess
from parts
group by all
having bool_or(side = 'bins') and abs(sum(females)) > 1e-9 * sum(abs(females))
