with given as (
    select analysis, file, row, region, period, haul, female, male, total
    from {{ source('raw', 'depm_sex_ratio') }}
)

select * from given
union all by name
select
    analysis, file, row, region, period, haul,
    female_weight_g as female,
    male_weight_g as male
from {{ ref('stg_depm__hauls') }}
where
    n_females + n_males > 0
    and analysis not in (select given.analysis from given)
-- Where only females were recorded, the sex ratio is unknown and not 1.
qualify sum(n_males) over (partition by analysis, region, period) > 0
