with series as (
    select
        *,
        model || '_' || esm as member
    from {{ ref('int_fishmip__series') }}
),

esms as (
    select distinct analysis, esm from series
    where fate = 'used'
),

members as (
    select distinct analysis, given_model, given_esm from {{ ref('stg_fishmip__biomass') }}
),

labels as (
    select distinct
        analysis,
        unnest([given_model, given_esm, given_model || '_' || given_esm]) as label
    from members
),

named as (
    select analysis, 'exclude' as setting, unnest(excluded) as label
    from {{ source('raw', 'fishmip_settings') }}
    union all
    select analysis, 'rename' as setting, label
    from {{ source('raw', 'fishmip_renames') }}
),

unmatched as (
    select named.* from named
    anti join labels
        on
            named.analysis = labels.analysis
            and named.label = labels.label
            and named.setting = 'rename'
    anti join series
        on
            named.analysis = series.analysis
            and named.label in (series.model, series.member)
            and named.setting = 'exclude'
)

select
    analysis,
    concat(
        'monthly_to_annual = "sum" adds twelve standing stocks, which makes monthly models ',
        'twelve times too large. Remove it, unless you are reproducing the 2023 notebook.'
    ) as message
from {{ source('raw', 'fishmip_settings') }}
where monthly_to_annual = 'sum'

union all
select
    analysis,
    concat(
        count(*), ' series are in more than one source: ', {{ some_of('member') }}, '. For each, ',
        'Fishwell used the source with more years, or the first in a tie. It never combines them.'
    ) as message
from series
where fate = 'superseded'
group by analysis

union all
select
    analysis,
    concat(
        'Left out ', sum(n_part_years), ' years that lack some of their twelve months, in ',
        {{ some_of('member') }}, '. Add the months, or give yearly values.'
    ) as message
from series
where fate in ('used', 'empty') and n_part_years > 0
group by analysis

union all
select
    analysis,
    concat(
        'Left out ', count(*), ' series that are empty or all zero: ',
        {{ some_of("concat(member, ' (', component, ', ', scenario, ')')") }}, '.'
    ) as message
from series
where fate = 'empty'
group by analysis

union all
select
    esms.analysis,
    concat(
        'The ESM names ', esms.esm, ' and ', others.esm, ' look alike, but were taken as ',
        'two ESMs. If they are one, correct the other with `rename`.'
    ) as message
from esms
inner join esms as others on esms.analysis = others.analysis and esms.esm < others.esm
where damerau_levenshtein(esms.esm, others.esm) = 1 or starts_with(others.esm, esms.esm || '-')

union all
select
    analysis,
    concat(
        '`', setting, '` names ', {{ some_of('label') }},
        ', which no source has, so that did nothing. Check the spelling.'
    ) as message
from unmatched
group by analysis, setting
