"""Maps of a gridded run."""

import numpy as np
import polars as pl

from fishwell.warehouse.report import charts, colours, maps
from fishwell.warehouse.report.figure import Figure, NothingToShowError, Tables

# Rows of a map, over all its decades: a global grid at 1° keeps its first decade and its last.
_MOST_CELLS = 100_000
_NO_GRID = "It needs gridded forcing."


def biomass(tables: Tables) -> Figure:
    return _map(
        tables,
        "pelagic_g_m2 + benthic_g_m2",
        "Biomass (g/m²)",
        "viridis",
        "Mean biomass of predators and detritivores together in each cell. Yellow is the most.",
    )


def effort(tables: Tables) -> Figure:
    return _map(
        tables,
        "effort_per_km2",
        "Effort per km² and year",
        "plasma",
        "Where the model sends the fishing effort of all sectors. Yellow is the most effort.",
    )


def _map(tables: Tables, value: str, title: str, scheme: str, caption: str) -> Figure:
    decades = tables.frame(
        f"""
        select decade, count(*) as n, max({value}) > 0 as has_any
        from cells group by decade order by decade
        """,
        needs=_NO_GRID,
    )
    if not decades["has_any"].any():
        raise NothingToShowError("It is zero in every cell.")
    count = min(decades.height, max(1, _MOST_CELLS // decades["n"][0]))
    shown = decades["decade"].gather(np.linspace(decades.height - 1, 0, count).round().astype(int))
    rows = tables.frame(
        f"""
        select region, lat, lon, {value} as value,
            decade || 's' || if(max(n_months) over whole < 120,
                printf(' (%d months run)', max(n_months) over whole), '') as decade
        from cells where cells.decade in ({", ".join(map(str, shown))})
        window whole as (partition by cells.decade)
        order by cells.decade desc, lat, lon
        """
    )
    frame, rows, size = maps.grid(rows)
    positive = rows["value"].filter(rows["value"] > 0)
    # A few extreme cells would otherwise use up the colours.
    ends = positive.quantile(0.01) or 0.0, positive.quantile(0.99) or 1.0
    is_log = charts.spans_magnitudes(pl.Series(ends))
    fill = colours.ramp(
        "value", title, scheme, type="log" if is_log else "linear", domain=ends, clamp=True
    )
    fill = {"condition": fill | {"test": "datum.value > 0"}, "value": colours.PALE}
    tiles = maps.tiles(frame, size, fill, {"region": "Region", "value": title})
    return Figure(
        frame.chart(tiles, canvas=decades["n"][0] > 2000),
        rows,
        f"{caption} Grey cells have none. Land is sand-coloured, and white is sea outside the "
        f"run. All decades share one {'log ' * is_log}colour scale, whose end colours also "
        "stand for the highest and lowest 1% of cells.",
        choices={"decade": "Decade"},
        note=f"To keep this file small, it offers {count} of the {decades.height} decades."
        * (count < decades.height),
        is_wide=frame.aspect < 0.6,
    )
