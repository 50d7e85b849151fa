"""Each survey's biomass or, without one, whatever the tables given allow."""

from fishwell.warehouse.depm.figures import labels
from fishwell.warehouse.report.figure import KeyResults, Tables, number, with_range


def key_results(tables: Tables) -> KeyResults:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, {labels.ESTIMATOR}, {labels.MORTALITY}, egg_mortality,
            biomass_kg / 1e3, biomass_lower_kg / 1e3, biomass_upper_kg / 1e3,
            females / 1e3, females_lower / 1e3, females_upper / 1e3, 100 * biomass_bootstrap_cv
        from (
            from biomass
            union all by name
            select 'Total' as region, true as is_total, * from biomass_totals where n_regions > 1
        )
        qualify rank() over (
            partition by region, period, is_total, egg_mortality
            order by biomass_kg is null, is_headline desc, method desc
        ) = 1
        order by try_cast(period as double) desc, period desc, is_total nulls last,
            {labels.BY_SURVEY}
        """
    )
    if all(row[4] is None for row in rows.iter_rows()):
        return _parameters(tables)
    chosen = labels.middle_mortality(rows)
    return KeyResults(
        f"Estimates with their 95% intervals. Egg mortality: {chosen['mortality']}. CV is the "
        "standard error of biomass divided by the estimate.",
        ["Survey", "Estimator", "Spawning biomass (t)", "Mature females (thousands)", "CV"],
        [
            [survey, estimator, _interval(values[:3]), _interval(values[3:]), number(cv, "%", 2)]
            for survey, estimator, _, _, *values, cv in rows.filter(**chosen).rows()
        ],
        n_labels=2,
    )


def _interval(values: list[float | None]) -> str:
    return with_range(*map(number, values))


def _parameters(tables: Tables) -> KeyResults:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, parameter, estimate, se
        from (
            select region, period, p0 as estimate, p0_se as se,
                'egg production (eggs/m² per day)'
                || coalesce(printf(' at Z = %.3g', egg_mortality), '') as parameter
            from egg_production
            union all by name
            select region, period, estimate, se,
                replace(parameter, '_', ' ') || ' (' || unit || ')' as parameter
            from adult_parameters
            union all by name
            select region, period, estimate, se, 'fecundity curve: ' || parameter as parameter
            from fecundity_fit
        )
        where estimate is not null
        order by {labels.BY_SURVEY}, parameter
        """,
        needs="The tables given allow no estimate.",
    )
    return KeyResults(
        "The tables give these estimates, but are not enough for biomass.",
        ["Survey", "Parameter", "Estimate", "Standard error"],
        [[survey, name, number(value), number(se)] for survey, name, value, se in rows.rows()],
        n_labels=2,
    )
