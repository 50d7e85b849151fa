with named as (
    select distinct analysis, region from {{ ref('stg_fishmip__biomass') }}
)

select
    named.analysis,
    named.region,
    coalesce(described.name, named.region) as name,
    described.region_group,
    coalesce(named.region = settings.reference_region, false) as is_reference,
    coalesce(
        if(named.region = settings.reference_region, settings.reference_area_km2, null),
        described.area_km2
    ) as area_km2,
    described.outline_geojson
from named
inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
left join {{ source('raw', 'fishmip_regions') }} as described using (analysis, region)
