-- Sums are in a fixed order, so that threads do not change the last digit.
with runs as (
    select
        analysis, region,
        coalesce(area_km2, 1) / sum(coalesce(area_km2, 1)) over (partition by analysis) as share,
        n_spinup_months > 0 as has_spinup,
        count(*) over (partition by analysis) as n_regions
    from {{ source('dbpm', 'runs') }}
),

-- Only the years that every region has, so that a change is not one of coverage.
shared_years as (
    select
        annual.analysis, annual.year,
        sum(runs.share * annual.total_g_m2 order by annual.region) as biomass,
        sum(
            runs.share * (annual.pelagic_catch_g_m2_yr + annual.benthic_catch_g_m2_yr)
            order by annual.region
        ) as catch_rate,
        sum(annual.catch_t order by annual.region) as catch_t,
        bool_and(runs.has_spinup) as has_spinup,
        min(annual.n_months) = 12 as is_complete
    from {{ source('dbpm', 'annual') }} as annual
    inner join runs using (analysis, region)
    group by annual.analysis, annual.year
    having count(*) = min(runs.n_regions)
),

years as (
    select *
    from shared_years
    qualify is_complete or not bool_or(is_complete) over (partition by analysis)
),

ends as (
    select
        *,
        row_number() over (partition by analysis order by year) <= 10 as is_first,
        row_number() over (partition by analysis order by year desc) <= 10 as is_last,
        count(*) over (partition by analysis) as n_years
    from years
),

spans as (
    select
        analysis, is_last,
        concat_ws('-', min(year), nullif(max(year), min(year))) as period,
        avg(biomass order by year) as biomass,
        avg(catch_rate order by year) as catch_rate,
        avg(catch_t order by year) as catch_t
    from ends
    -- Without a spin-up, the first years are no baseline.
    where is_last or (is_first and has_spinup and n_years >= 20)
    group by analysis, is_last
),

fits as (
    select
        analysis, period,
        count(*) filter (modelling_efficiency > 0) as n_better,
        if(count(*) = 1, min(rmse_t), null) as rmse_t
    from {{ source('dbpm', 'skill') }}
    group by analysis, period
),

compared as (
    select comparison.*, runs.share
    from {{ source('dbpm', 'comparison') }} as comparison
    inner join runs using (analysis, region)
    qualify
        comparison.year
        > max(comparison.year) over (partition by comparison.analysis, comparison.other) - 10
),

differences as (
    select
        analysis, other,
        concat_ws('-', min(year), nullif(max(year), min(year))) as period,
        sum(share * total_g_m2 order by region, year)
        / nullif(sum(share * other_total_g_m2 order by region, year), 0) as biomass_difference,
        sum(share * catch_g_m2_yr order by region, year)
        / nullif(sum(share * other_catch_g_m2_yr order by region, year), 0) as catch_difference
    from compared
    group by analysis, other
),

numbers as (
    select analysis, 'biomass' as quantity, period, biomass as value, 'g/m²' as unit
    from spans
    where is_last
    union all
    select
        analysis, 'catch' as quantity, period,
        coalesce(catch_t, catch_rate) as value,
        if(catch_t is null, 'g/m² per year', 't per year') as unit
    from spans
    where is_last
    union all
    select
        late.analysis, 'biomass_change' as quantity,
        late.period || ' against ' || early.period as period,
        100 * (late.biomass / early.biomass - 1) as value, '%' as unit
    from spans as late
    inner join spans as early on late.analysis = early.analysis
    where late.is_last and not early.is_last and early.biomass > 0
    union all
    select analysis, 'regions_fitted_well' as quantity, period, n_better as value, 'regions' as unit
    from fits
    union all
    select analysis, 'catch_rmse' as quantity, period, rmse_t as value, 't' as unit
    from fits
    where rmse_t is not null
)

select
    analysis, quantity, 'all' as region, 'all' as scenario, period,
    cast(value as double) as value,
    cast(null as double) as lower,
    cast(null as double) as upper,
    unit
from numbers
union all
select
    analysis, quantity, 'all' as region, 'against ' || other as scenario, period,
    100 * (ratio - 1) as value, null as lower, null as upper, '%' as unit
from differences
unpivot (ratio for quantity in (biomass_difference, catch_difference))
