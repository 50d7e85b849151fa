-- An age is a · exp(rate · T) · T^power hours. A tow without eggs may have no usable T.
with tows as (
    select *, ln(if(temperature > 0, temperature, null)) as log_t
    from {{ source('raw', 'depm_tows') }}
),

ended as (
    select
        tows.analysis, tows.file, tows.row, tows.region, tows.period, tows.site,
        tows.lon, tows.lat, tows.stage_number, stages.stage,
        tows.egg_count, tows.depth, tows.temperature,
        coalesce(tows.volume, tows.net_area * tows.distance) as volume,
        stages.end_a / 24 * exp(
            if(stages.end_rate = 0, 0, stages.end_rate * tows.temperature)
            + if(stages.end_power = 0, 0, stages.end_power * tows.log_t)
        ) as end_age,
        stages.age_a / 24 * exp(
            if(stages.age_rate = 0, 0, stages.age_rate * tows.temperature)
            + if(stages.age_power = 0, 0, stages.age_power * tows.log_t)
        ) as given_age
    from tows
    inner join {{ source('raw', 'depm_stages') }} as stages using (analysis, stage_number)
),

started as (
    select
        *,
        lag(end_age, 1, 0) over (partition by analysis, row order by stage_number) as start_age
    from ended
)

select
    analysis, file, row, region, period, site, lon, lat,
    stage_number, stage, egg_count, depth, volume, temperature,
    egg_count * depth / volume as density,
    coalesce(given_age, (start_age + end_age) / 2) as age,
    end_age - start_age as duration
from started
union all by name
select analysis, file, row, region, period, site, lon, lat, stage, density, age, duration, hatch
from {{ source('raw', 'depm_eggs') }}
