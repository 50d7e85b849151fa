with given as (
    select analysis, file, row, region, period, haul, weight, gonad_free_weight, batch_fecundity
    from {{ source('raw', 'depm_fecundity') }}
)

select * from given
union all by name
select
    analysis, file, row, region, period, haul,
    weight, gonad_free_weight, batch_fecundity
from {{ source('raw', 'depm_fish') }}
where
    is_mature and sex = 'female' and batch_fecundity is not null
    and analysis not in (select given.analysis from given)
