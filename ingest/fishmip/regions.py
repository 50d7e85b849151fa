"""The optional description of regions: a table, or polygons."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fishwell.ingest.fishmip.settings import EARTH_SURFACE_KM2
from fishwell.ingest.grids.masks import REGION_LABELS, read_polygon_mask
from fishwell.ingest.polygons import is_polygons
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, extract, read_sheet
from fishwell.ingest.tables.columns import header_index, headers_at
from fishwell.ingest.tables.header_units import stated_unit

_REGIONS = pl.Schema(
    dict.fromkeys(("region", "name", "group", "outline"), pl.String()) | {"area_km2": pl.Float64()}
)
_AREA = Column(
    "area_km2", required=False, nullable=True, positive=True, maximum=EARTH_SURFACE_KM2, unit="km2"
)


def read_regions(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Return `region`, and those of `name`, `group`, `area_km2` and `outline` that are given."""
    if is_polygons(ref.file):
        return read_polygon_mask(ref, reading).described()
    sheet = read_sheet(ref, reading)
    headers = headers_at(sheet, header_index(sheet, REGION_LABELS, ref.columns)).values()
    # `Area (ha)` is an area. `Area` alone may be a code, and its unit is unknown.
    area = replace(_AREA, fallbacks=("area",))
    has_unit = any(area.spelling_in(name) and stated_unit(name, area.units) for name in headers)
    table = extract(sheet, [*REGION_LABELS, area if has_unit else _AREA], ref.columns, reading)
    table.refuse_repeats("region")
    return table.frame.drop("row")


def merge_regions(descriptions: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Return one row for each region, with each fact from the first description that has it.

    A later description may call a region by the `name` that an earlier one gave it.
    """
    stacked = pl.DataFrame(schema=_REGIONS)
    for description in descriptions:
        aliases = stacked.filter(
            pl.col("name").is_unique(), ~pl.col("name").is_in(pl.col("region").implode())
        )
        by_name = pl.col("region").replace(dict(aliases.select("name", "region").iter_rows()))
        stacked = pl.concat([stacked, description.with_columns(by_name)], how="diagonal")
    first = stacked.group_by("region", maintain_order=True).agg(pl.all().drop_nulls().first())
    return first.rename({"group": "region_group", "outline": "outline_geojson"})
