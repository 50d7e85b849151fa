"""What the ensemble projects for each region."""

import polars as pl

from fishwell.warehouse.fishmip.figures import labels
from fishwell.warehouse.report import charts, colours, maps
from fishwell.warehouse.report.figure import (
    Figure,
    NothingToShowError,
    Spec,
    Tables,
    distinct,
    paged,
    sentences,
)

_AGREED_PCT = 80
_AGREEMENT = (f"{_AGREED_PCT}% or more", "Fewer")
_PANELS = 30
_FEW = 9
_OWN_RATIOS = (
    "Each scenario has its own bias ratio, so a gap between their lines is not only the effect of "
    "climate. The setting bias_scenario gives them all one ratio."
)


def change_map(tables: Tables) -> Figure:
    regions = labels.regions(tables).select("region", "name", "outline_geojson")
    outlined = regions.drop_nulls("outline_geojson")
    if outlined.is_empty():
        raise NothingToShowError("It needs polygons in the setting regions, or a mask.")
    rows = tables.frame(
        f"""
        select region, scenario, replace(period, '-', '–') as period,
            median_pct, min_pct, max_pct, n_members, 100 * agreement_share as agreed,
            if(round(agreed, 6) >= {_AGREED_PCT}, '{_AGREEMENT[0]}', '{_AGREEMENT[1]}') as agreement
        from period_change
        order by scenario != 'historical', scenario, last_year, first_year, region
        """,
        needs=labels.NO_BASELINE,
    )
    frame, places = maps.outlines(outlined)
    reach = max(1.0, rows.select(pl.col("median_pct").abs().max()).item())
    # Short of the darkest shades, on which the dots and names would be lost.
    scheme = {"name": "redblue", "extent": [0.08, 0.92]}
    fill = colours.ramp("median_pct", "Median change (%)", scheme, domain=[-reach, reach])
    tips = {
        "name": "Region",
        "median_pct": "Median change (%)",
        "min_pct": "Lowest member (%)",
        "max_pct": "Highest member (%)",
        "agreed": "Agree on the direction (%)",
        "n_members": "Members",
    }
    agreement = {
        "field": "agreement",
        "type": "nominal",
        "scale": {"domain": _AGREEMENT, "range": [colours.INK, "white"]},
        "legend": {"title": "Members that agree on the direction", "symbolStrokeWidth": 1},
    }
    known = {"transform": [{"filter": "isValid(datum.median_pct)"}]}
    dot = {"size": 36, "stroke": colours.INK, "strokeWidth": 1}
    chart = frame.chart(
        maps.shapes({"name": "Region"}, "#b9c1c7"),
        maps.shapes(tips, fill=fill) | known,
        charts.dots(dot, x=frame.x, y=frame.y, fill=agreement, tips=tips) | known,
        *maps.labels(frame),
    )
    lacking = regions.height - outlined.height
    return Figure(
        chart | {"resolve": {"scale": {"fill": "independent"}}},
        rows,
        "Red regions lose fish against the baseline years and blue ones gain, by the median of the "
        "members. An open dot means that the members disagree even on the direction. Grey regions "
        "have no result.",
        choices={"scenario": "Scenario", "period": "Period"},
        chosen={"scenario": rows["scenario"][-1], "period": rows["period"][-1]},
        extra={"outlines": places},
        note=sentences(
            labels.interpolation_note(tables),
            f"No outline was given for {lacking} of the {regions.height} regions." * bool(lacking),
        ),
    )


def relative_change(tables: Tables) -> Figure:
    rows = tables.frame(
        """
        select region, scenario, year, min_pct as low, median_pct as middle, max_pct as high
        from relative_change order by scenario, year
        """,
        needs=labels.NO_BASELINE,
    )
    rows = _in_panels(tables, rows)
    y = charts.amount("middle", "Change (%)")
    tips = {"middle": "Median (%)", "low": "Lowest member (%)", "high": "Highest member (%)"}
    # Gains have no bound, and one member's would otherwise flatten every region's line.
    lowest, highest = min(0, *rows["low"].drop_nulls()), max(0, *rows["high"].drop_nulls())
    top = max(0, *rows["middle"].drop_nulls(), rows["high"].quantile(0.99) or 0)
    if is_cut := highest - lowest > 1.3 * (top - lowest) > 0:
        y = charts.amount("middle", "Change (%)", domain=[lowest, top])
    return Figure(
        _by_region(rows, y, tips, charts.threshold("y", y, 0)),
        rows,
        "Each line is the median of the members' changes from their own baseline. The band runs "
        "from the lowest member to the highest, under any scenario. Below the dashed line there is "
        "less fish than in the baseline years. The bias correction does not affect these changes.",
        choices={"page": "Regions"},
        note=sentences(
            labels.interpolation_note(tables),
            f"The largest gains, of up to {highest:,.0f}%, run off the axis." * is_cut,
        ),
    )


def corrected(tables: Tables) -> Figure:
    rows = tables.frame(
        """
        select region, relationship, scenario, year,
            any_value(biomass_kg_ha) filter (statistic = 'min') as low,
            any_value(biomass_kg_ha) filter (statistic = 'mean') as middle,
            any_value(biomass_kg_ha) filter (statistic = 'max') as high
        from corrected
        where biomass_kg_ha is not null
        group by all
        order by relationship, scenario, year
        """,
        needs=labels.NO_RATIO,
    )
    rows = _in_panels(tables, labels.with_relationships(rows))
    tips = {"middle": "Mean (kg/ha)", "low": "Lowest (kg/ha)", "high": "Highest (kg/ha)"}
    y = charts.amount("middle", "Biomass (kg/ha)")
    is_log = charts.spans_magnitudes(pl.concat([rows["low"], rows["high"]]))
    if is_log:
        y = charts.log_amount("middle", "kg/ha, log scale")
    scenarios = distinct(tables.frame("select distinct scenario from ensemble"), "scenario")
    lacking = ", ".join(labels.in_order(list(set(scenarios) - set(distinct(rows, "scenario")))))
    ratios = tables.frame(
        "select distinct relationship, mean_bias_ratio from corrected"
    ).drop_nulls()
    return Figure(
        _by_region(rows, y, tips),
        rows,
        "The ensemble's biomass, scaled so that it matches what coral cover implies in the "
        "reference region. Each line is the mean of the members. The band runs from the lowest "
        "member to the highest, under any scenario. The level depends on the relationship of fish "
        "to coral, so try each.",
        choices={"page": "Regions", "relationship": "Relationship"},
        chosen={"relationship": labels.RELATIONSHIPS["reefmod_median"]},
        note=sentences(
            labels.interpolation_note(tables),
            _OWN_RATIOS * (ratios.height > len(labels.RELATIONSHIPS)),
            f"Left out, because there is no bias ratio: {lacking}." * bool(lacking),
        ),
    )


def _in_panels(tables: Tables, rows: pl.DataFrame) -> pl.DataFrame:
    """Groups too small to fill a row are named in each panel rather than in a heading."""
    rows = labels.named(tables, rows)
    if rows["name"].n_unique() < 3 * rows["section"].n_unique():
        title = pl.concat_str("section", "name", separator=": ", ignore_nulls=True)
        rows = rows.with_columns(name=title, section=None)
    return paged(rows, "name", _PANELS)


def _by_region(rows: pl.DataFrame, y: Spec, tips: charts.Tips, *more: Spec) -> Spec:
    x, strokes = charts.years(), labels.scenario_strokes(rows)
    tips = {"name": "Region", "scenario": "Scenario", "year": "Year", **tips}
    few = len(distinct(rows, "name")) <= _FEW
    # One band for all scenarios, as several would overlap into mud.
    ends = [
        {"op": "min", "field": "low", "as": "low"},
        {"op": "max", "field": "high", "as": "high"},
    ]
    grey = {"color": colours.GREY, "opacity": 0.2, "clip": True}
    envelope = {"transform": [{"aggregate": ends, "groupby": ["year"]}]}
    each = charts.chart(
        charts.band(x, y, "low", "high", grey) | envelope,
        *more,
        charts.mark("line", {"strokeWidth": 1.5}, x=x, y=y, tips=tips, **strokes),
        height=180 if few else 110,
    )
    return charts.panels("name", each, narrowest=240 if few else 125, groups="section")
