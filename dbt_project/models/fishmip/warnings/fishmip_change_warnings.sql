with baselines as (
    select distinct analysis, region, scenario, model, esm, n_baseline_years
    from {{ ref('int_fishmip__changes') }}
),

short as (
    select
        flags.analysis,
        flags.model || '_' || flags.esm as member,
        baselines.n_baseline_years is null as has_none
    from {{ ref('int_fishmip__flags') }} as flags
    inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
    left join baselines using (analysis, region, scenario, model, esm)
    where
        coalesce(baselines.n_baseline_years, 0)
        <= settings.baseline_last_year - settings.baseline_first_year
)

select
    analysis,
    concat(
        if(has_none, 'No change is given for ', 'Only part of the baseline is covered by '),
        {{ some_of('member') }}, '. A baseline comes from the historical and SSP1-2.6 runs of the ',
        'same body sizes, or else from the run itself. Add those runs, or choose other ',
        '`baseline_years`.'
    ) as message
from short
group by analysis, has_none

union all
select
    analysis,
    concat(
        'Some members cover only part of ', {{ some_of('period') }}, ' under ',
        {{ some_of('scenario') }}, '. Choose `periods` that they cover.'
    ) as message
from {{ ref('fishmip_period_change') }}
where n_years <= last_year - first_year
group by analysis

union all
select
    periods.analysis,
    concat(
        'No change is given for ',
        {{ some_of("concat(periods.first_year, '-', periods.last_year)") }},
        ', because no member has those years. Choose other `periods`.'
    ) as message
from {{ source('raw', 'fishmip_periods') }} as periods
inner join {{ source('raw', 'fishmip_settings') }} as settings
    on periods.analysis = settings.analysis and settings.has_own_periods
semi join baselines on periods.analysis = baselines.analysis
anti join {{ ref('fishmip_period_change') }} as changes
    on
        periods.analysis = changes.analysis
        and periods.first_year = changes.first_year
        and periods.last_year = changes.last_year
group by periods.analysis
