"""Each region's result under each scenario."""

import polars as pl

from fishwell.warehouse.fishmip.figures import labels
from fishwell.warehouse.report.figure import (
    MISSING,
    KeyResults,
    Tables,
    distinct,
    number,
    sentences,
    with_range,
)


def key_results(tables: Tables) -> KeyResults:
    rows = tables.frame(
        """
        select region, scenario, replace(period, '-', '–') as period,
            median_pct as middle, min_pct as low, max_pct as high
        from period_change
        qualify rank() over (order by last_year desc, period_change.period desc) = 1
        """
    )
    if rows.is_empty():
        return _last_year(tables)
    cells = [with_range(*map(_signed, row)) for row in rows["middle", "low", "high"].rows()]
    caption = (
        f"Change in fish biomass from the baseline years to {rows['period'][0]}: the median of the "
        "members, with the lowest and the highest."
    )
    return _by_scenario(tables, rows, cells, caption)


def _last_year(tables: Tables) -> KeyResults:
    is_corrected = not tables.frame("select 1 from bias_summary limit 1").is_empty()
    source = "(select *, biomass_g_m2 as biomass from ensemble)"
    what = "Fish biomass in {}, in g/m²"
    if is_corrected:
        source = (
            "(select *, biomass_kg_ha as biomass from corrected "
            "where relationship = 'reefmod_median' and biomass_kg_ha is not null)"
        )
        what = "Corrected reef fish biomass in {}, in kg/ha, by ReefMod's median relationship"
    rows = tables.frame(
        f"""
        select region, scenario, year,
            any_value(biomass) filter (statistic = 'mean') as middle,
            any_value(biomass) filter (statistic = 'min') as low,
            any_value(biomass) filter (statistic = 'max') as high
        from {source}
        group by region, scenario, year
        qualify year = max(year) over ()
        """,
        needs="The analysis has no members.",
    )
    cells = [with_range(*map(number, row)) for row in rows["middle", "low", "high"].rows()]
    caption = ": the mean of the members, with the lowest and the highest."
    return _by_scenario(tables, rows, cells, what.format(rows["year"][0]) + caption)


def _by_scenario(tables: Tables, rows: pl.DataFrame, cells: list[str], caption: str) -> KeyResults:
    rows = labels.named(tables, rows.with_columns(cell=pl.Series(cells)))
    found = {
        (name, scenario): cell for name, scenario, cell in rows["name", "scenario", "cell"].rows()
    }
    scenarios = labels.in_order(distinct(rows, "scenario"))
    names = ["name", "section"] if distinct(rows, "section") else ["name"]
    return KeyResults(
        sentences(caption, labels.interpolation_note(tables)),
        [*["Region", "Group"][: len(names)], *scenarios],
        [
            [*label, *(found.get((label[0], scenario), MISSING) for scenario in scenarios)]
            for label in rows.select(names).unique(maintain_order=True).rows()
        ],
        n_labels=len(names),
    )


def _signed(per_cent: float | None) -> str:
    if per_cent is None:
        return MISSING
    return f"{round(per_cent):+d}%".replace("-", "−") if round(per_cent) else "0%"
