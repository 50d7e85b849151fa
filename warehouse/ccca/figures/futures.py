"""The simulated futures of each scenario."""

import polars as pl

from fishwell.warehouse.ccca.figures import labels
from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import Figure, Spec, Tables

# How far above the stock's history, its objective and its starting point the axis may reach.
_HEADROOM = 4
# Fewer than are published, as no_climate resamples a few dozen values and is all spikes in more.
_BINS = 20
_FAN = {"middle": "Median", "low": "5th percentile", "high": "95th percentile"}
_QUANTITY = f"coalesce({labels.VARIABLE}, '{labels.PRODUCTIVITY}') as quantity"


def biomass(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    rows = tables.frame(
        f"""
        select scenario, {labels.DYNAMICS}, year,
            biomass_lower as low, biomass_median as middle, biomass_upper as high
        from projection order by dynamics, {labels.BY_SCENARIO}, year
        """,
        needs=labels.NEEDS_PAIRS,
    )
    history = tables.frame(
        "select year, biomass as middle from productivity where middle is not null order by year"
    )
    ceiling = _HEADROOM * max(*history["middle"], fit["objective_biomass"], fit["start_biomass"])
    is_cut = not (rows["high"] <= ceiling).all(ignore_nulls=False)
    y = charts.amount(
        "middle", labels.weight("Biomass", fit), **({"domain": [0, ceiling]} if is_cut else {})
    )
    objective = charts.threshold("y", y, fit["objective_biomass"])
    return Figure(
        _fans(rows, y, objective),
        rows,
        f"Observed biomass in black, then its future if {100 * fit['status_quo_rate']:.3g}% is "
        "caught each year. The line is the median, and nine in ten simulated futures lie in the "
        "band. The dashes mark the objective. Density dependence slows a large stock's growth.",
        choices={"dynamics": "Dynamics"},
        extra={"history": history},
        note=f"Futures above {_HEADROOM} times the largest known biomass run off the axis."
        * is_cut,
    )


def drivers(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {_QUANTITY}, scenario, year, low, middle, high
        from (
            select scenario, variable, unit, position, year,
                environment_lower as low, environment_median as middle, environment_upper as high
            from environment_projection inner join variables using (variable)
            union all by name
            select scenario, year,
                pb_ratio_lower as low, pb_ratio_median as middle, pb_ratio_upper as high
            from projection where dynamics = 'density_independent'
        )
        order by position nulls last, {labels.BY_SCENARIO}, year
        """,
        needs=labels.NEEDS_PAIRS,
    )
    history = tables.frame(
        f"""
        select {_QUANTITY}, year, middle
        from (
            select variable, unit, year, environment as middle
            from environment inner join variables using (variable)
            union all by name
            select year, pb_ratio as middle from productivity
        )
        where middle is not null order by year
        """
    )
    return Figure(
        _fans(rows, charts.amount("middle", "{quantity}", zero=False)),
        rows,
        "What drives the projections: observed values in black, then the median of the simulated "
        "years, with a band that holds nine in ten. A band that leaves the range of the black line "
        "shows conditions that the stock has never met.",
        choices={"quantity": "Show"},
        extra={"history": history},
    )


def probability_by_year(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    rows = tables.frame(
        f"""
        select scenario, {labels.DYNAMICS}, year, 100 * probability as chance
        from projection order by dynamics, {labels.BY_SCENARIO}, year
        """,
        needs=labels.NEEDS_PAIRS,
    )
    x, y = charts.years(), charts.amount("chance", labels.CHANCE, domain=[0, 100])
    tips = {"scenario": "Scenario", "year": "Year", "chance": "Chance (%)"}
    each = charts.chart(
        charts.threshold("y", y, 100 - 100 * fit["acceptable_risk"], "Acceptable"),
        charts.mark("line", x=x, y=y, tips=tips, **labels.scenario_strokes(rows)),
        height=220,
    )
    return Figure(
        charts.panels("dynamics", each, narrowest=280),
        rows,
        "The share of simulated futures in which biomass is at or above the objective, at the "
        f"status quo rate. That rate is acceptable under a scenario whose line is above the dashes "
        f"in {fit['horizon_year']}.",
    )


def distributions(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {_QUANTITY}, position, scenario,
            (min(bin_lower) + max(bin_upper)) / 2 as value, 100 * sum(share) as share
        from (
            select scenario, variable, bin_lower, bin_upper, share,
                ntile({_BINS}) over (partition by scenario, variable order by bin_lower) as bin
            from histogram
        )
        left join variables using (variable)
        group by variable, unit, position, scenario, bin
        order by position nulls last, {labels.BY_SCENARIO}, bin
        """,
        needs=labels.NEEDS_PAIRS,
    )
    strokes = labels.scenario_strokes(rows)
    y = charts.amount("share", "Simulated years in a bin (%)")
    tips = {"scenario": "Scenario", "value": "Middle of the bin", "share": "Share (%)"}
    parts = []
    for quantity, position in rows["quantity", "position"].unique(maintain_order=True).rows():
        x = charts.amount("value", quantity, zero=False, nice=False)
        line = charts.mark("line", {"strokeWidth": 1.5}, x=x, y=y, tips=tips, **strokes)
        own = f"datum.position === {'null' if position is None else position}"
        parts.append(charts.chart(line | {"transform": [{"filter": own}]}, height=200))
    return Figure(
        charts.side_by_side(*parts, narrowest=260),
        rows,
        "How often each value comes up in the simulated years. A scenario moves or widens the "
        "environment, and the fitted curve passes that on to productivity: the further left its "
        "line lies there, the less can be caught. The scenario no_climate has only "
        "the observed values of productivity.",
    )


def _fans(rows: pl.DataFrame, y: Spec, *more: Spec) -> Spec:
    x = charts.years()
    shade = labels.scenario_strokes(rows)["color"] | {"legend": None}
    past = {"color": colours.INK, "strokeWidth": 1.2, "point": False}
    tips = {"scenario": "Scenario", "year": "Year", **_FAN}
    each = charts.chart(
        charts.band(x, y, "low", "high", {"opacity": 0.25, "clip": True}, color=shade),
        *more,
        charts.mark(
            "line", past, data="history", x=x, y=y, tips={"year": "Year", "middle": "Observed"}
        ),
        charts.mark("line", {"clip": True}, x=x, y=y, color=shade, tips=tips),
        height=190,
    )
    return charts.panels("scenario", each, narrowest=150)
