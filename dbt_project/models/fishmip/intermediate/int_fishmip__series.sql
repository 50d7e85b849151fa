-- Step 2: which series are used, and why the others are not.
with series as (
    select
        annual.analysis, annual.source, annual.region, annual.scenario,
        annual.model, annual.esm, annual.component,
        max(annual.fishing) as fishing,
        max(annual.min_weight_g) as min_weight_g,
        max(annual.max_weight_g) as max_weight_g,
        count(settings.min_weight_g) > 0 and count(annual.min_weight_g) = 0 as lacks_sizes,
        count(annual.biomass) as n_years,
        count(*) filter (where annual.biomass is null and annual.n_values > 0) as n_part_years,
        max(annual.biomass) filter (where {{ fishmip_in_years('annual.year') }}) as peak,
        bool_or({{ fishmip_in_years('annual.year') }}) as reaches_years,
        list_has_any(settings.excluded, [annual.model, annual.model || '_' || annual.esm])
            as is_excluded
    from {{ ref('int_fishmip__annual') }} as annual
    inner join {{ source('raw', 'fishmip_settings') }} as settings
        on annual.analysis = settings.analysis
    group by all
)

select
    analysis, source, region, scenario, model, esm, component, n_part_years,
    fishing, min_weight_g, max_weight_g,
    case
        when is_excluded then 'excluded'
        when
            row_number() over (
                partition by analysis, region, scenario, model, esm, component
                order by lacks_sizes asc, n_years desc, source asc
            ) > 1
            then 'superseded'
        when not reaches_years then 'outside_years'
        when coalesce(peak, 0) = 0 then 'empty'
        else 'used'
    end as fate
from series
