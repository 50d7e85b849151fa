with totals as (
    select
        series.analysis, series.source,
        series.model || '_' || series.esm as member,
        series.min_weight_g is not null as has_sizes,
        settings.min_weight_g is not null as has_range,
        -- No model has animals below 1 mg or above 1 t.
        greatest(series.min_weight_g, 0.001) = greatest(settings.min_weight_g, 0.001)
        and least(series.max_weight_g, 1e6) = least(settings.max_weight_g, 1e6) as fits_range,
        printf('%.10g g to %.10g g', series.min_weight_g, series.max_weight_g) as sizes
    from {{ ref('int_fishmip__series') }} as series
    inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
    where series.fate = 'used' and series.component = 'total'
)

select
    analysis,
    concat(
        '`size_range_g` was not applied to ', {{ some_of('member') }}, ', because biomass source ',
        {{ some_of('source') }}, ' has no size classes. That biomass was used as it is. If it ',
        'already counts only those sizes, give the source `size_range_g` too.'
    ) as message
from totals
where has_range and not has_sizes
group by analysis

union all
select
    analysis,
    concat(
        'The biomass of ', {{ some_of('member') }}, ' counts animals of ', sizes, ', which is not ',
        'the `size_range_g`. Choose a range that all members have, or use `exclude`.'
    ) as message
from totals
where has_range and has_sizes and not fits_range
group by analysis, sizes

union all
select
    analysis,
    concat(
        'The members may count different body sizes (',
        array_to_string(list_sort(list_distinct(list(member || ': ' || sizes)))[:5], ', '),
        if(bool_and(has_sizes), '', '; not stated for the others'),
        '). Set `size_range_g` to the sizes that all should count, such as [10, 10000].'
    ) as message
from totals
where not has_range
group by analysis
having count(distinct coalesce(sizes, 'unknown')) > 1
