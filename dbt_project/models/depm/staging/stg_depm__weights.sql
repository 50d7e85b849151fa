with given as (
    select analysis, file, row, region, period, haul, weight, gonad_free_weight
    from {{ source('raw', 'depm_weights') }}
)

select * from given
union all by name
select
    analysis, file, row, region, period, haul,
    weight, gonad_free_weight
from {{ source('raw', 'depm_fish') }}
where
    is_mature and sex = 'female' and weight is not null
    and analysis not in (select given.analysis from given)
