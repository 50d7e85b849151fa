with environment as (
    select * from {{ ref('stg_ccca__climate') }}
    where scenario is null
)

select
    analysis,
    year,
    survey.index,
    survey.index_cv,
    catches.catch,
    {%- for slot in range(1, 7) %}
        environment.environment_{{ slot }},
    {%- endfor %}
    max(survey.file) over stock as file,
    survey.row,
    max(catches.file) over stock as catch_file,
    catches.row as catch_row,
    max(environment.file) over stock as environment_file,
    environment.row as environment_row
from {{ source('raw', 'ccca_index') }} as survey
full join {{ source('raw', 'ccca_catch') }} as catches using (analysis, year)
full join environment using (analysis, year)
window stock as (partition by analysis)
