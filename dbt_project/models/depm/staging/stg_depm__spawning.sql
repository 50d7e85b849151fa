with given as (
    select analysis, file, row, region, period, haul, spawning, spawning_fraction, total
    from {{ source('raw', 'depm_spawning') }}
)

select * from given
union all by name
select
    analysis, file, row, region, period, haul,
    n_spawning as spawning,
    n_examined as total
from {{ ref('stg_depm__hauls') }}
where
    n_examined > 0
    and analysis not in (select given.analysis from given)
