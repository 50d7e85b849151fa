-- Only mature fish of a known sex count.
select
    analysis, file, region, period, haul,
    min(row) as row,
    count(weight) filter (sex = 'female') as n_females,
    count(weight) filter (sex = 'male') as n_males,
    coalesce(sum(weight order by weight) filter (sex = 'female'), 0) as female_weight_g,
    coalesce(sum(weight order by weight) filter (sex = 'male'), 0) as male_weight_g,
    count(is_spawning) filter (sex = 'female') as n_examined,
    count(*) filter (sex = 'female' and is_spawning) as n_spawning,
    count(batch_fecundity) filter (sex = 'female') as n_fecundity
from {{ source('raw', 'depm_fish') }}
where is_mature and sex is not null
group by analysis, file, region, period, haul
