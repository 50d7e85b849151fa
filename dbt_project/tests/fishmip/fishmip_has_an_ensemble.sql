{{ config(meta={'table': 'fishmip.ensemble'}) }}

select settings.analysis, settings.reference_region
from {{ source('raw', 'fishmip_settings') }} as settings
anti join {{ ref('fishmip_ensemble') }} as ensemble
    on
        settings.analysis = ensemble.analysis
        and coalesce(settings.reference_region, ensemble.region) = ensemble.region
