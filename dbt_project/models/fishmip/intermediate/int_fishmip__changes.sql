-- Step 8: each member's change from its own baseline.
with totals as (
    select
        analysis, region, scenario, model, esm, year, biomass_g_m2, is_interpolated,
        -- Biomass of other body sizes cannot be a baseline.
        concat(min_weight_g, '-', max_weight_g) as sizes,
        -- Futures share the member's past. A run of the observed climate is its own baseline,
        -- and so is every run of a member that has no such past.
        if(
            lower(scenario) not in ('obsclim', 'ctrlclim', 'counterclim')
            and bool_or(scenario in ('historical', 'SSP1-2.6')) over member,
            '', scenario
        ) as own_baseline
    from {{ ref('fishmip_members') }}
    where component = 'total'
    window member as (partition by analysis, region, model, esm)
),

baseline_years as (
    select
        totals.analysis, totals.region, totals.model, totals.esm, totals.sizes,
        totals.own_baseline, totals.year,
        avg(totals.biomass_g_m2) as biomass_g_m2
    from totals
    inner join {{ source('raw', 'fishmip_settings') }} as settings using (analysis)
    where
        totals.scenario in ('historical', 'SSP1-2.6', totals.own_baseline)
        and totals.year between settings.baseline_first_year and settings.baseline_last_year
    group by all
),

baselines as (
    select
        analysis, region, model, esm, sizes, own_baseline,
        avg(biomass_g_m2) as baseline_g_m2,
        count(*) as n_baseline_years
    from baseline_years
    group by all
    having avg(biomass_g_m2) > 0
)

select
    totals.analysis, totals.region, totals.scenario, totals.model, totals.esm, totals.year,
    totals.is_interpolated, baselines.n_baseline_years,
    100 * (totals.biomass_g_m2 - baselines.baseline_g_m2) / baselines.baseline_g_m2 as change_pct
from totals
inner join baselines using (analysis, region, model, esm, sizes, own_baseline)
