select
    analysis, region, period, haul,
    n_females, n_males, female_weight_g, male_weight_g, n_examined, n_spawning, n_fecundity,
    female_weight_g / nullif(n_females, 0) as mean_weight_g,
    female_weight_g / nullif(female_weight_g + male_weight_g, 0) as sex_ratio,
    n_spawning / nullif(n_examined, 0) as spawning_share
from {{ ref('stg_depm__hauls') }}
