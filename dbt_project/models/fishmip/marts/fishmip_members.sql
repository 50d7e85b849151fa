select
    members.analysis, members.region, members.scenario,
    members.model, members.esm, members.component, members.year, members.biomass_g_m2,
    {{ to_tonnes('members.biomass_g_m2', 'regions.area_km2') }} as biomass_t,
    members.is_interpolated,
    coalesce(flags.is_outlier, false) as is_outlier,
    coalesce(flags.starts_apart, false) as starts_apart,
    members.fishing, members.min_weight_g, members.max_weight_g
from {{ ref('int_fishmip__members') }} as members
inner join {{ ref('fishmip_regions') }} as regions using (analysis, region)
left join {{ ref('int_fishmip__flags') }} as flags using (analysis, region, scenario, model, esm)
