with flags as (
    select
        flags.analysis, flags.is_outlier, flags.starts_apart,
        regions.name as region,
        flags.model || '_' || flags.esm as member
    from {{ ref('int_fishmip__flags') }} as flags
    inner join {{ ref('fishmip_regions') }} as regions using (analysis, region)
),

uneven as (
    select analysis, region, scenario
    from {{ ref('fishmip_ensemble') }}
    group by all
    having min(n_members) < max(n_members)
),

uncorrected as (
    select
        analysis, scenario,
        count(mean_bias_ratio) < count(*) as lacks_ratio,
        count(demersal_low_share) = 0 as lacks_share
    from {{ ref('fishmip_corrected') }}
    group by all
),

demersal_members as (
    select analysis, unnest(demersal_members) as label
    from {{ source('raw', 'fishmip_settings') }}
)

select
    analysis,
    concat(
        member, ' is ten times above or below the ensemble median in ', {{ some_of('region') }},
        '. It was kept; check its unit, or add it to `exclude`.'
    ) as message
from flags
where is_outlier
group by analysis, member

union all
select
    analysis,
    concat(
        'The scenarios of ', member, ' start more than ten times apart in ',
        {{ some_of('region') }}, ', so one may hold only part of the biomass. ',
        'It was kept; check it, or add it to `exclude`.'
    ) as message
from flags
where starts_apart
group by analysis, member

union all
select
    analysis,
    concat(
        'Members join or leave the ensemble between years of ', {{ some_of('scenario') }}, ' in ',
        {{ some_of('region') }}, ', which can look like a change in biomass. ',
        'Narrow `years` to those that all members cover.'
    ) as message
from uneven
group by analysis

union all
select
    analysis,
    concat(
        'Corrected biomass is NULL under ', {{ some_of('scenario') }}, ', because no year has ',
        'both coral cover and biomass in the reference region. Add them, or set ',
        '`bias_scenario` to a scenario that has both.'
    ) as message
from uncorrected
where lacks_ratio
group by analysis

union all
select
    analysis,
    concat(
        'Demersal biomass is NULL under ', {{ some_of('scenario') }}, '. To get it, add a ',
        'member''s demersal and pelagic biomass in the reference region.'
    ) as message
from uncorrected
where lacks_share
group by analysis

union all
select
    demersal_members.analysis,
    concat(
        '`demersal_members` names ', {{ some_of('demersal_members.label') }}, ', for which the ',
        'reference region does not have both components. Check the spelling.'
    ) as message
from demersal_members
anti join {{ ref('fishmip_demersal_share') }} as shares
    on
        demersal_members.analysis = shares.analysis
        and demersal_members.label in (shares.model, shares.model || '_' || shares.esm)
group by demersal_members.analysis
