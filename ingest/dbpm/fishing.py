"""Tables of fishing effort and of observed catch."""

from collections.abc import Sequence

import polars as pl

from fishwell.ingest.dbpm.regions import by_region
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.problems import InputError, listed
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, Table, TableRef, extract, read_sheet
from fishwell.ingest.tables.body import warn_dropped
from fishwell.ingest.tables.columns import header_index, headers_at

_KEYS = (
    Column("year", "year"),
    Column("sector", "text", required=False),
    Column("region", "text", ("lme",), required=False),
)
_EFFORT = Column("effort", synonyms=("nom_active",), fallbacks=("nominal_effort",), minimum=0)
_CATCHES = tuple(
    Column(name, fallbacks=fallbacks, required=False, nullable=True, minimum=0)
    for name, fallbacks in {
        "catch": ("catch_t", "catch_tonnes", "tonnes"),
        "reported": (),
        "iuu": (),
    }.items()
)


def read_effort(
    ref: TableRef, regions: Sequence[str], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """region, year, sector and effort, a row for each row of the file."""
    table = _read(ref, (_EFFORT,), reading)
    rows = (
        table.frame if "sector" in table.places else table.frame.with_columns(sector=pl.lit("all"))
    )
    kept = by_region(rows, table.origin, regions, analysis, reading)
    # Creep counts from the whole table's first year, whichever regions are run.
    first_year = (
        kept.sort("region", "sector")
        .head(1)
        .with_columns(year=pl.lit(rows["year"].min(), pl.Int32), effort=0.0)
    )
    return pl.concat([kept, first_year]) if kept["year"].min() != rows["year"].min() else kept


def read_catch(
    ref: TableRef, regions: Sequence[str], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """region, year, catch_t and, if the file has one, sector."""
    table = _read(ref, _CATCHES, reading)
    parts = (
        ["catch"]
        if "catch" in table.places
        else [p for p in ("reported", "iuu") if p in table.places]
    )
    if parts in ([], ["iuu"]):
        raise InputError(
            f"{table.origin}: no column is headed catch, catch_tonnes or Reported. Rename the "
            'column, or add columns = { catch = "its header" }.'
        )
    blank = pl.all_horizontal(pl.col(parts).is_null())
    warn_dropped(table.origin, table.frame.filter(blank)["row"], "give no catch", reading)
    rows = table.frame.filter(~blank).with_columns(catch_t=pl.sum_horizontal(parts))
    if rows.is_empty():
        raise InputError(f"{table.origin}: no row gives a catch. Add the data.")
    rows = by_region(rows, table.origin, regions, analysis, reading)
    elsewhere = rows.filter(~pl.col("region").is_in(regions))
    because = f"are of regions that have no forcing ({listed(sorted(set(elsewhere['region'])), 5)})"
    warn_dropped(table.origin, elsewhere["row"], because, reading)
    return rows.filter(pl.col("region").is_in(regions))


def _read(ref: TableRef, amounts: Sequence[Column], reading: Reading) -> Table:
    sheet, columns = read_sheet(ref, reading), [*_KEYS, *amounts]
    table = extract(sheet, columns, ref.columns, reading)
    keys = [column.name for column in _KEYS if column.name in table.places]
    repeats = table.frame.filter(~pl.struct(keys).is_first_distinct())["row"]
    headers = headers_at(sheet, header_index(sheet, columns, ref.columns))
    if len(repeats) and len(headers) == len(table.places):
        reading.warn(
            f"{table.origin}: {len(repeats):,} of the rows, from row {repeats[0]}, repeat an "
            f"earlier row's {', '.join(keys)}, and no other column tells them apart. They are "
            "added up; delete them if they are copies."
        )
    return table
