"""How regions, scenarios and relationships are named, ordered and coloured."""

import polars as pl

from fishwell.warehouse.report import colours
from fishwell.warehouse.report.figure import Spec, Tables, distinct

RELATIONSHIPS = {
    "reefmod_median": "ReefMod, median",
    "reefmod_lower": "ReefMod, lower",
    "reefmod_upper": "ReefMod, upper",
    "nash": "Graham and Nash",
}
NO_BASELINE = "It needs the setting baseline_years, and members that cover those years."
NO_CORAL = "It needs the setting coral_cover."
NO_RATIO = "It needs the setting coral_cover, with a scenario and year that the members have too."
INTERPOLATED = "SSP2-4.5 was not modelled: it is the mean of SSP1-2.6 and SSP5-8.5."

_SCENARIOS = {
    "historical": colours.GREY,
    "SSP1-1.9": colours.SKY,
    "SSP1-2.6": colours.BLUE,
    "SSP2-4.5": colours.GREEN,
    "SSP3-7.0": colours.PURPLE,
    "SSP5-8.5": colours.VERMILION,
}


def regions(tables: Tables) -> pl.DataFrame:
    """Return the regions by group and name. If two share a name, their codes follow it."""
    return tables.frame(
        """
        select region, is_reference, outline_geojson,
            if(count(*) over (partition by name) > 1, name || ' (' || region || ')', name) as name,
            coalesce(region_group, if(is_reference, 'Reference', 'Other')) as section,
            count(region_group) over () > 0 as is_grouped
        from regions
        order by region_group nulls last, is_reference, try_cast(name as double), name, region
        """
    )


def named(tables: Tables, rows: pl.DataFrame) -> pl.DataFrame:
    """Return `rows` in the order of the regions, with `name` and `section` instead of the code."""
    names = regions(tables).select("region", "name", section=pl.when("is_grouped").then("section"))
    return names.join(rows, on="region", maintain_order="left_right").drop("region")


def in_order(scenarios: list[str]) -> list[str]:
    return sorted(scenarios, key=lambda name: (name != "historical", name))


def scenario_strokes(rows: pl.DataFrame) -> Spec:
    return colours.strokes("scenario", in_order(distinct(rows, "scenario")), fixed=_SCENARIOS)


def with_relationships(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col("relationship").replace(RELATIONSHIPS))


def interpolation_note(tables: Tables) -> str:
    found = tables.frame("select 1 from ensemble where is_interpolated limit 1")
    return "" if found.is_empty() else INTERPOLATED
