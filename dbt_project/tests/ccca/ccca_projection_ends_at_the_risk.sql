{{ config(meta={'table': 'ccca.projection'}) }}

select advice.analysis, advice.scenario, advice.dynamics, advice.risk, projection.probability
from {{ source('ccca', 'projection') }} as projection
inner join {{ source('ccca', 'advice') }} as advice using (analysis, scenario, dynamics)
inner join {{ ref('ccca_fit') }} as fit using (analysis)
where projection.year = fit.horizon_year and abs(projection.probability + advice.risk - 1) > 1e-9
