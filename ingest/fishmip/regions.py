"""The optional description of regions: a table, or polygons."""

from collections.abc import Sequence

import polars as pl

from fishwell.ingest.grids.masks import REGION_LABELS, read_polygon_mask
from fishwell.ingest.polygons import is_polygons
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, read_table

_REGIONS = pl.Schema(
    dict.fromkeys(("region", "name", "group", "outline"), pl.String()) | {"area_km2": pl.Float64()}
)
_AREA = Column("area_km2", required=False, nullable=True, positive=True)


def read_regions(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """`region`, and those of `name`, `group`, `area_km2` and `outline` that the file gives."""
    if is_polygons(ref.file):
        return read_polygon_mask(ref, reading).described()
    table = read_table(ref, [*REGION_LABELS, _AREA], reading)
    table.refuse_repeats("region")
    return table.frame.drop("row")


def merged(descriptions: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """One row a region, each fact from the first description that has it.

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
