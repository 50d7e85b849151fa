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
    -- The mean of some months is not that of the season. A fixed order makes the sum repeatable.
    {% for slot in range(1, 7) %}
        if(
            count(climate.environment_{{ slot }}) = season.n_months,
            avg(climate.environment_{{ slot }} order by climate.month),
            null
        ) as environment_{{ slot }},
    {% endfor %}
    climate.year + season.years_later as year
from {{ source('raw', 'ccca_climate') }} as climate
inner join season using (analysis, month)
group by
    climate.analysis, climate.scenario, climate.file, climate.year + season.years_later,
    season.n_months
