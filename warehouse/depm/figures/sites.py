"""Where the tows were, and how many eggs they found."""

import polars as pl

from fishwell.warehouse.depm.figures import labels
from fishwell.warehouse.report import colours, maps
from fishwell.warehouse.report.figure import Figure, Tables

_DENSITY = "Eggs per m²"


def egg_map(tables: Tables) -> Figure:
    everywhere = tables.frame(
        f"""
        select {labels.SURVEY}, coalesce(period, 'All') as period, site, lon, lat, area_km2,
            density_per_m2 as density, nullif(density, 0) as with_eggs,
            if(density = 0, 0, null) as empty
        from sites
        where exists (from sites where lon is not null)
        order by try_cast(period as double) desc, period desc, density desc, region, site
        """,
        needs="It needs tows or eggs with lon and lat.",
    )
    frame, rows = maps.around(everywhere)
    tips = {"survey": "Survey", "site": "Site", "density": _DENSITY}
    if not rows["area_km2"].has_nulls():
        tips["area_km2"] = "Area of the site (km²)"
    size = {
        "field": "density",
        "type": "quantitative",
        "legend": {"title": _DENSITY, "tickCount": 3, "symbolStrokeWidth": 0.5},
        "scale": {"domain": [0, rows.select(pl.max("density")).item() or 1], "range": [10, 420]},
    }
    unplaced = len(everywhere) - len(rows)
    return Figure(
        frame.chart(
            maps.points(frame, tips, {"color": colours.SKY}, size=size, having="with_eggs"),
            maps.points(
                frame,
                tips,
                {"shape": "cross", "size": 14, "strokeWidth": 0, "color": colours.INK},
                having="empty",
            ),
        ),
        rows,
        "Each circle is a tow, and its area shows the density of eggs. A small cross is a tow "
        "without eggs. If large circles lie at the edge, the survey may have missed a part of the "
        "spawning.",
        choices={"period": "Period"},
        note=f"Left out because they have no position: {unplaced:,} tows." * bool(unplaced),
        is_wide=frame.aspect < 0.6,
    )
