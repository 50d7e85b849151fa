"""The cells of a grid that are closed to fishing."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fishwell.ingest import grids
from fishwell.ingest.dbpm.settings import ClosedArea
from fishwell.ingest.grids.masks import LON_LAT
from fishwell.ingest.polygons import is_polygons, read_polygons
from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, normalised, read_table
from fishwell.ingest.tables.columns import chosen_headers

CLOSED_AREAS: dict[str, Any] = {
    "lat": pl.Float64,
    "lon": pl.Float64,
    "sector": pl.String,
    "from_year": pl.Int32,
}
_FLAGS = {"0", "1", "true", "false", "yes", "no", "y", "n", "open", "closed", "na", "x"}
_LIKE_END = re.compile(r"^(to|end|last|final)(year|yr|date)|^(year|yr|date)?(to|end)$|until|reopen")
_LIKE_START = re.compile(r"year|yr$|^(start|from|since|established|designated)")
_LIKE_FLAG = re.compile(r"clos|mpa|protect|reserve|notake")
_LIKE_SECTOR = re.compile(r"sector|fleet|gear")

Closures = Iterator[tuple[grids.Indices, dict[str, Any]]]
"""Cells of the grid, and the sector and from_year that the file gives them."""


def read_closed_area(ref: ClosedArea, sea: grids.Cells, reading: Reading) -> pl.DataFrame:
    """Return a row for each closed cell of the run and each sector. A null sector is every one."""
    given = {"sector": ref.sectors, "from_year": ref.from_year}
    kinds = Column("sector", "text"), Column("from_year", "year")
    labels = [replace(c, required=False, nullable=True) for c in kinds if not given[c.name]]
    read = _of_polygons if is_polygons(ref.file) else _of_points
    parts = []
    for cells, found in read(ref, labels, sea, reading):
        lon, lat = sea.grid.centres(np.intersect1d(cells, sea.index))
        year = ref.from_year or found.get("from_year")
        parts += [
            pl.DataFrame({"lat": lat, "lon": lon}).with_columns(
                sector=pl.lit(sector, pl.String), from_year=pl.lit(year, pl.Int32)
            )
            for sector in ref.sectors or [found.get("sector")]
        ]
    if not any(map(len, parts)):
        reading.warn(
            f"{ref.origin} closes no cell of the run, whose grid has {sea.grid}. A polygon must "
            "cover at least half of a sea cell. Check its position, or use finer forcing."
        )
    return pl.concat([pl.DataFrame(schema=CLOSED_AREAS), *parts])


def _of_polygons(
    ref: ClosedArea, labels: list[Column], sea: grids.Cells, reading: Reading
) -> Closures:
    """A cell is closed if the polygons of one closure cover at least half of it."""
    import shapely

    polygons = read_polygons(ref, reading)
    found = polygons.labels(labels, ref.columns, reading)
    told = {*map(normalised, (*chosen_headers(ref.columns), *ref.where))}
    told |= set(map(normalised, found.columns))
    unused = {one.name: one for one in polygons.attributes if normalised(one.name) not in told}
    _warn_of_unused(ref, unused, found.columns, reading)
    rows = pl.DataFrame({"shape": range(len(polygons.shapes))}).hstack(found.get_columns())
    if "from_year" in rows.columns:
        years = rows["from_year"].cast(pl.Int32, strict=False)
        if len(
            wrong := rows["from_year"]
            .filter(~years.is_between(1, 9999).fill_null(False))
            .drop_nulls()
        ):
            raise InputError(
                f"{ref.origin}: the from_year {quoted(wrong[0])} is not a year. Correct it, or "
                "set `from_year` for the whole file."
            )
        rows = rows.with_columns(years)
    for part in _by_closure(rows, labels):
        shape = shapely.union_all([polygons.shapes[row] for row in part["shape"]])
        cells, share = grids.covered_shares(shape, sea.grid)
        closed, area = share >= 0.5 - 1e-9, sea.grid.area_km2(cells) * np.isin(cells, sea.index)
        whole, drawn = area[closed].sum(), area @ share
        if whole and not 0.75 < whole / drawn < 1.33:
            reading.warn(
                f"{ref.origin} covers {drawn:,.0f} km² of the run, but {whole:,.0f} km² are "
                "closed, because a cell is either open or closed. Use finer forcing, or list the "
                "cells."
            )
        yield cells[closed], part.row(0, named=True)


def _of_points(
    ref: ClosedArea, labels: list[Column], sea: grids.Cells, reading: Reading
) -> Closures:
    if grids.is_netcdf(ref.file):
        mask = grids.read_mask(ref, reading)
        yield mask.only(set(mask.names) - {"0"}).on(sea.grid, "the forcing", reading).index, {}
        return
    table = read_table(ref, [*LON_LAT, *labels], reading)
    for header, cells in table.unused.items():
        text = cells["text"].str.strip_chars().str.to_lowercase()
        if _LIKE_FLAG.search(normalised(header)):
            text = text.fill_null("na").str.replace(r"[.,]0+$", "")
        values = set(text.drop_nulls())
        if len(values) > 1 and values <= _FLAGS:
            raise InputError(
                f"{table.origin}: every row is read as a closed cell, but the column "
                f"{quoted(header)} may say which are closed. Choose the rows with `where`."
            )
    unused = {header: cells["text"] for header, cells in table.unused.items()}
    _warn_of_unused(ref, unused, table.places, reading)
    for part in _by_closure(table.frame, labels):
        lon, lat = part["lon"].to_numpy(), part["lat"].to_numpy()
        index, inside, centred = sea.grid.find(lon, lat)
        if (astray := inside & ~centred).any():
            raise InputError(
                f"{table.origin}, row {part['row'][int(astray.argmax())]}: the point is not the "
                f"centre of a cell of the forcing, which has {sea.grid}. List the centres of the "
                "closed cells, or give polygons."
            )
        yield index[inside], part.row(0, named=True)


def _warn_of_unused(
    ref: ClosedArea, unused: Mapping[str, pl.Series], found: Collection[str], reading: Reading
) -> None:
    """Warn of unused columns that seem to limit a closure to some years or sectors."""
    for header, values in unused.items():
        name, has_years = normalised(header), values.str.contains(r"(19|2[01])[0-9]{2}").any()
        if has_years and _LIKE_END.search(name):
            advice = "A closed area stays closed to the end of the run."
        elif has_years and _LIKE_START.search(name) and not (ref.from_year or "from_year" in found):
            advice = "The area is closed in all years. To use the column, add "
            advice += f"columns = {{ from_year = {quoted(header)} }}."
        elif (
            values.count() and _LIKE_SECTOR.search(name) and not (ref.sectors or "sector" in found)
        ):
            advice = "The area is closed to every sector. To use the column, add "
            advice += f"columns = {{ sector = {quoted(header)} }}."
        else:
            continue
        reading.warn(f"{ref.origin}: the column {quoted(header)} is not used. {advice}")


def _by_closure(rows: pl.DataFrame, labels: list[Column]) -> list[pl.DataFrame]:
    keys = [column.name for column in labels if column.name in rows.columns]
    return rows.partition_by(keys) if keys else [rows]
