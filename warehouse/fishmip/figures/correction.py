"""What goes into the correction: the members, the coral, and the ratio between them."""

import polars as pl

from fishwell.warehouse.fishmip.figures import labels
from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import Figure, Tables, distinct


def members(tables: Tables) -> Figure:
    rows = tables.frame(
        """
        select region, scenario, year, model || ' with ' || esm as member, biomass_g_m2 as biomass
        from members where component = 'total'
        union all by name
        select region, scenario, year,
            any_value(biomass_g_m2) filter (statistic = 'min') as low,
            any_value(biomass_g_m2) filter (statistic = 'mean') as mean,
            any_value(biomass_g_m2) filter (statistic = 'max') as high
        from ensemble group by all
        order by scenario, member, year
        """,
        needs="The analysis has no members.",
    )
    is_log = charts.spans_magnitudes(rows["biomass"])
    reference = labels.regions(tables).filter("is_reference")["name"]
    # The reference region comes first, so that it stays if the others do not all fit.
    rows = labels.named(tables, rows).drop("section")
    rows = rows.sort(~pl.col("name").is_in(reference.implode()), maintain_order=True)
    x, y = charts.years(), charts.amount("biomass", "Biomass (g/m²)")
    if is_log:
        y = charts.log_amount("biomass", "Biomass (g/m², log scale)")
    shade = labels.scenario_strokes(rows)["color"] | {"legend": None}
    thin = {"strokeWidth": 0.8, "color": colours.GREY, "opacity": 0.8}
    member = {"member": "Member", "year": "Year", "biomass": "Biomass (g/m²)"}
    mean = {"year": "Year", "mean": "Mean (g/m²)", "low": "Lowest (g/m²)", "high": "Highest (g/m²)"}
    each = charts.chart(
        charts.band(x, y, "low", "high", color=shade, having="mean"),
        charts.mark(
            "line", thin, x=x, y=y, detail={"field": "member"}, tips=member, having="member"
        ),
        charts.mark("line", x=x, y=y | {"field": "mean"}, color=shade, tips=mean, having="mean"),
    )
    order = labels.in_order(distinct(rows, "scenario"))
    rank = pl.col("scenario").replace_strict(order, range(len(order)))
    return Figure(
        charts.panels("scenario", each, narrowest=190, own="x"),
        rows.sort(pl.col("name").rle_id(), rank, maintain_order=True),
        "Biomass before correction. Each thin line is a member: one ecosystem model driven by one "
        "climate model. The thick line is their mean and the band their range. A member far from "
        "the rest pulls the mean towards itself; point at its line to see its name.",
        choices={"name": "Region"},
        note=labels.interpolation_note(tables),
    )


def coral_cover(tables: Tables) -> Figure:
    rows = tables.frame(
        "select distinct scenario, year, coral_cover_pct from reef_biomass order by all",
        needs=labels.NO_CORAL,
    )
    y = charts.amount("coral_cover_pct", "Coral cover (%)")
    tips = {"scenario": "Scenario", "year": "Year", "coral_cover_pct": "Coral cover (%)"}
    line = charts.mark("line", x=charts.years(), y=y, tips=tips, **labels.scenario_strokes(rows))
    return Figure(
        charts.chart(line, height=280),
        rows,
        "The share of the reef that live coral covers in the reference region, under each "
        "scenario. Reef fish biomass is inferred from it.",
        is_wide=False,
    )


def bias(tables: Tables) -> Figure:
    rows = tables.frame(
        """
        select scenario, relationship, year, bias_ratio, mean_bias_ratio,
            reef_biomass_g_m2, ensemble_biomass_g_m2
        from bias inner join bias_summary using (scenario, relationship)
        where bias_ratio is not null
        order by scenario = 'historical', scenario, relationship, year
        """,
        needs=labels.NO_RATIO,
    )
    rows = labels.with_relationships(rows)
    x, y = charts.years(), charts.amount("bias_ratio", "Reef biomass ÷ ensemble biomass")
    shade = colours.colour("relationship", list(labels.RELATIONSHIPS.values()))
    tips = {
        "relationship": "Relationship",
        "year": "Year",
        "bias_ratio": "Ratio",
        "mean_bias_ratio": "Mean ratio",
        "reef_biomass_g_m2": "Reef (g/m²)",
        "ensemble_biomass_g_m2": "Ensemble (g/m²)",
    }
    dashed = {"strokeDash": [4, 4], "strokeWidth": 1}
    return Figure(
        charts.chart(
            charts.mark("line", dashed, x=x, y=y | {"field": "mean_bias_ratio"}, color=shade),
            charts.mark("line", x=x, y=y, color=shade, tips=tips),
            height=240,
        ),
        rows,
        "The fish biomass that the coral implies, divided by the ensemble's biomass, for each "
        "relationship of fish to coral. The correction uses the dashed mean. It fits best in the "
        "years when the solid line is near that mean.",
        choices={"scenario": "Scenario"},
        is_wide=False,
    )
