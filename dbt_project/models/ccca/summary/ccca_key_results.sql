with advice as (
    select
        advice.*,
        coalesce(fit.biomass_unit, 'unit of the catch') as biomass_unit,
        fit.horizon_year + 1 as horizon_year
    from {{ source('ccca', 'catch_advice') }} as advice
    inner join {{ ref('ccca_fit') }} as fit using (analysis)
    where advice.dynamics = 'density_dependent'
    -- no_climate is in the headline only where there is no other scenario.
    qualify advice.scenario != 'no_climate' or count(*) over (partition by advice.analysis) = 1
),

main as (
    select * from advice
    where scenario in ('baseline', 'no_climate')
),

results as (
    -- Where no rate meets the risk, the advice is to catch nothing.
    select
        analysis, 'advised_catch' as quantity, scenario, advice_year as year,
        coalesce(catch, 0) as value, biomass_unit as unit
    from advice
    union all by name
    select
        analysis, 'advised_exploitation_rate' as quantity, scenario, advice_year as year,
        100 * coalesce(exploitation_rate, 0) as value, 100 * exploitation_rate_lower as lower,
        100 * exploitation_rate_upper as upper, '%' as unit
    from main
    union all by name
    select
        analysis, 'status_quo_risk' as quantity, scenario, horizon_year as year,
        100 * status_quo_risk as value, '%' as unit
    from main
    union all by name
    select
        main.analysis, 'biomass' as quantity, main.scenario, estimates.year,
        estimates.biomass_median as value, estimates.biomass_lower as lower,
        estimates.biomass_upper as upper, main.biomass_unit as unit
    from main
    inner join {{ source('ccca', 'biomass_estimates') }} as estimates
        on main.analysis = estimates.analysis and main.advice_year = estimates.year
)

select
    analysis, quantity, 'all' as region, scenario, year::varchar as period,
    value, lower, upper, unit
from results
