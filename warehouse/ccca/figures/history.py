"""What was observed, and the curve fitted to it."""

import polars as pl

from fishwell.warehouse.ccca.figures import labels
from fishwell.warehouse.report import charts, colours, maps
from fishwell.warehouse.report.figure import Figure, Spec, Tables, distinct


def series(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    rows = tables.frame(
        f"""
        select year, biomass, catch from productivity
        union all by name
        select year, {labels.VARIABLE} as variable, position, environment
        from environment inner join variables using (variable)
        order by position, year
        """
    )
    biomass = charts.amount("biomass", labels.weight("Biomass", fit))
    objective = charts.threshold("y", biomass, fit["objective_biomass"], "Objective")
    parts = [
        charts.chart(objective, _series(biomass, "Biomass", colours.BLUE), height=180),
        charts.chart(
            _series(
                charts.amount("catch", labels.weight("Catch", fit)), "Catch", colours.VERMILION
            ),
            height=180,
        ),
    ]
    for variable, position in (
        rows["variable", "position"].drop_nulls().unique(maintain_order=True).rows()
    ):
        y = charts.amount("environment", variable, zero=False)
        own = {"transform": [{"filter": f"datum.position === {position}"}]}
        parts.append(charts.chart(_series(y, "Value", colours.GREEN) | own, height=180))
    return Figure(
        charts.side_by_side(*parts, narrowest=200),
        rows,
        "The data that the advice uses: the survey index divided by the catchability, the catch "
        "and the environment.",
    )


def kobe(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    variables = tables.frame(f"select {labels.VARIABLE} as title from variables order by position")
    rows = tables.frame(
        """
        select year, relative_biomass, 100 * exploitation_rate as rate, environment,
            if(year in (min(year) over (), max(year) over ()), year::varchar, null) as label
        from productivity where rate is not null order by year
        """
    )
    x = charts.amount("relative_biomass", "Biomass divided by the objective (ratio)", zero=False)
    y = charts.amount("rate", labels.RATE, zero=False)
    lines = [charts.threshold("x", x, 1, "Objective")]
    if has_rate := fit["reference_rate"] is not None:
        lines.append(charts.threshold("y", y, 100 * fit["reference_rate"], "Reference years"))
    tips = {
        "year": "Year",
        "relative_biomass": "Biomass divided by the objective",
        "rate": labels.RATE,
        "environment": "Environment",
    }
    path = {"color": colours.GREY, "strokeWidth": 0.8}
    shade = {"color": colours.ramp("environment", variables["title"][0])} if len(variables) else {}
    return Figure(
        charts.chart(
            *lines,
            charts.mark("line", path, x=x, y=y, order={"field": "year"}),
            charts.dots(path | {"size": 40}, x=x, y=y, tips=tips),
            charts.dots(
                {"size": 75, "stroke": "white"}, x=x, y=y, tips=tips, having="environment", **shade
            ),
            *charts.haloed({"dy": -11, "fontWeight": "bold"}, x=x, y=y),
            height=260,
        ),
        rows,
        f"Each dot is a year{', coloured by its environment' * bool(shade)}. Left of the vertical "
        "line the stock is below its objective."
        + " Above the horizontal line it is fished harder than in the reference years." * has_rate
        + " The upper left is the worst place to be.",
        is_wide=False,
    )


def curve(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    explained = fit["explained_deviance"]
    rows = tables.frame(
        f"""
        select {labels.VARIABLE} as variable, environment, pb_ratio, pb_ratio_lower, pb_ratio_upper,
            if(extrapolated, null, pb_ratio) as fitted
        from curve inner join variables using (variable)
        order by position, environment
        """,
        needs=labels.NEEDS_CURVE,
    )
    observed = tables.frame(
        f"""
        select {labels.VARIABLE} as variable, year, environment, partial_pb_ratio as pb_ratio
        from environment inner join variables using (variable)
        where partial_pb_ratio is not null order by position, year
        """
    )
    x = charts.amount("environment", "{variable}", zero=False, nice=False)
    y = charts.amount("pb_ratio", labels.PRODUCTIVITY)
    point = {"environment": "Environment", "pb_ratio": labels.PRODUCTIVITY}
    interval = {"pb_ratio_lower": "95% interval from", "pb_ratio_upper": "to"}
    dark = {"size": 30, "color": colours.INK, "opacity": 0.75}
    return Figure(
        charts.chart(
            charts.band(x, y, "pb_ratio_lower", "pb_ratio_upper"),
            charts.threshold("y", y, fit["mean_pb_ratio"], "No climate"),
            charts.mark("line", {"strokeDash": [2, 5]}, x=x, y=y, tips=point | interval),
            charts.mark("line", x=x, y=y | {"field": "fitted"}, having="fitted"),
            charts.dots(dark, data="observed", x=x, y=y, tips={"year": "Year"} | point),
            height=285,
        ),
        rows,
        "Each dot is a year's growth before fishing, as a share of biomass. The line is the fitted "
        "curve, dotted where it is extrapolated, and the band its 95% interval. The dashes are "
        "the mean, which the scenario no_climate uses."
        + ("" if explained is None else f" The fit explains {explained:.0%} of the variation."),
        choices={"variable": "Variable"},
        extra={"observed": observed},
        note="Any other variable is held at its mean." * (len(distinct(rows, "variable")) > 1),
        is_wide=False,
    )


def areas(tables: Tables) -> Figure:
    rows = tables.frame(
        """
        select region, region as name, area_km2, outline_geojson
        from areas where outline_geojson is not null order by region
        """,
        needs="It needs polygons in the setting areas.",
    )
    frame, places = maps.outlines(rows)
    shapes = maps.shapes({"name": "Area", "area_km2": "Size (km²)"}, "#cfe8f7")
    return Figure(
        frame.chart(shapes, *maps.labels(frame)),
        rows.select(pl.col("region")),
        "The areas in which the stock is fished. The advice is for all of them together.",
        extra={"outlines": places},
        is_wide=False,
    )


def _series(y: Spec, label: str, shade: str) -> Spec:
    tips = {"year": "Year", y["field"]: label}
    return charts.mark(
        "line", {"color": shade}, x=charts.years(), y=y, tips=tips, having=y["field"]
    )
