select
    analysis, region, period, site, stage_number, stage, egg_count,
    depth as depth_m,
    volume as volume_m3,
    temperature as temperature_c,
    density as density_per_m2,
    age as age_days,
    duration as duration_days
from {{ ref('stg_depm__eggs') }}
where stage_number is not null
