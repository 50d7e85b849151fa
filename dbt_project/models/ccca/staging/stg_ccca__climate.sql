{%- set slots = range(1, 7) -%}

with season as (
    select
        analysis,
        month,
        years_later,
        if(month = 0, 1, count(*) over (partition by analysis) - 1) as n_months
    from {{ source('raw', 'ccca_months') }}
)

select
    climate.analysis,
    climate.scenario,
    climate.file,
    min(climate.row) as row,
    climate.year + season.years_later as year,
    {%- for slot in slots %}
        -- The mean of some months is not the mean of the season. The order makes the sum repeatable.
        case when count(climate.environment_{{ slot }}) = season.n_months
                then avg(climate.environment_{{ slot }} order by climate.month)
        end as environment_{{ slot }}{{ "," if not loop.last }}
    {%- endfor %}
from {{ source('raw', 'ccca_climate') }} as climate
inner join season using (analysis, month)
group by
    climate.analysis, climate.scenario, climate.file, climate.year + season.years_later,
    season.n_months
