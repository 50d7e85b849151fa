-- Summed in a fixed order, so that neither threads nor the order of rows change the last digit.
select
    analysis, region, year, first_year, last_year,
    lower(trim(sector)) as sector,
    sum(effort order by effort) as effort
from {{ source('raw', 'dbpm_effort') }}
group by all
