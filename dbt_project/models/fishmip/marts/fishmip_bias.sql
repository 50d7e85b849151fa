-- Step 4: reef biomass divided by the ensemble's, in the reference region.
with matching (relationship, statistic) as (
    values
    ('nash', 'mean'),
    ('reefmod_lower', 'min'),
    ('reefmod_median', 'mean'),
    ('reefmod_upper', 'max')
)

select
    reef.analysis, reef.scenario, reef.year, reef.relationship, matching.statistic,
    reef.biomass_g_m2 as reef_biomass_g_m2,
    ensemble.biomass_g_m2 as ensemble_biomass_g_m2,
    reef.biomass_g_m2 / nullif(ensemble.biomass_g_m2, 0) as bias_ratio
from {{ ref('fishmip_reef_biomass') }} as reef
inner join matching using (relationship)
inner join {{ ref('fishmip_ensemble') }} as ensemble using (analysis, scenario, year, statistic)
inner join {{ ref('fishmip_regions') }} as regions using (analysis, region)
where regions.is_reference
