"""Tables of fishing effort and of observed catch."""

import re
from collections.abc import Sequence

import polars as pl

from fishwell.ingest.dbpm.regions import by_region, warn_of_unused_regions
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import (
    ANY_UNIT,
    Column,
    Table,
    TableRef,
    extract,
    normalised,
    read_sheet,
)
from fishwell.ingest.tables.body import warn_dropped
from fishwell.ingest.tables.columns import header_index, headers_at

_KEYS = (
    Column("year", "year"),
    Column("sector", "text", required=False),
    Column("region", "text", ("lme",), required=False),
)
_EFFORT = Column("effort", "number", ("nom_active",), ("nominal_effort",), minimum=0, unit=ANY_UNIT)
_CATCHES = tuple(
    Column(name, "number", (), others, False, nullable=True, minimum=0, unit=("t", "t/yr"))
    for name, others in {"catch": ("tonnes",), "reported": (), "iuu": ("unreported",)}.items()
)
_PER_AREA = re.compile(
    r"(per|/)[\W_]*(sq\w*[\W_]*k?m|k?m[\W_]*[2²]|ha\b)|k?m\W?[-⁻][2²]|density", re.I
)


def read_effort(
    ref: TableRef, regions: Sequence[str], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """Return region, year, sector and effort for each row, and the years of the whole table."""
    table = _read(ref, (_EFFORT,), regions, reading)
    if _PER_AREA.search(stated := table.units.get("effort") or table.headers["effort"]):
        raise InputError(
            f"{table.origin}: {quoted(stated)} is effort per area, but this table must give each "
            "region's total. Multiply it by the area. A forcing table can have effort_per_km2."
        )
    rows = (
        table.frame if "sector" in table.places else table.frame.with_columns(sector=pl.lit("all"))
    )
    kept = by_region(rows, table.origin, regions, analysis, reading)
    # Creep counts from the whole table's first year, whichever regions are run.
    return kept.with_columns(first_year=rows["year"].min(), last_year=rows["year"].max()).cast(
        {"first_year": pl.Int32, "last_year": pl.Int32}
    )


def read_catch(
    ref: TableRef, regions: Sequence[str], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """Return region, year, catch_t and, if the file has one, sector."""
    table = _read(ref, _CATCHES, regions, reading)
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
    _warn_of_kinds_of_catch(table, reading)
    blank = pl.all_horizontal(pl.col(parts).is_null())
    warn_dropped(table.origin, table.frame.filter(blank)["row"], "give no catch", reading)
    rows = table.frame.filter(~blank).with_columns(catch_t=pl.sum_horizontal(parts))
    if rows.is_empty():
        raise InputError(f"{table.origin}: no row gives a catch. Add the data.")
    if "reported" in parts and len(part := rows.filter(pl.col("reported").is_null())):
        reading.warn(
            f"{table.origin}: {len(part):,} of the rows, from row {part['row'][0]}, have an IUU "
            "catch but no reported catch, so their total may be too low. Fill it in, or write 0."
        )
    rows = by_region(rows, table.origin, regions, analysis, reading)
    elsewhere = rows.filter(~pl.col("region").is_in(regions))
    because = f"are of regions that have no forcing ({listed(sorted(set(elsewhere['region'])), 5)})"
    warn_dropped(table.origin, elsewhere["row"], because, reading)
    return rows.filter(pl.col("region").is_in(regions))


def _read(
    ref: TableRef, amounts: Sequence[Column], regions: Sequence[str], reading: Reading
) -> Table:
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
    table.check_pooling(keys, "added", reading)
    warn_of_unused_regions(table, regions, reading)
    _warn_of_part_years(table, reading)
    return table


def _warn_of_part_years(table: Table, reading: Reading) -> None:
    """Warn if rows by month or quarter cover less of the first or last year than of the others."""
    for header in (h for h in table.unused if normalised(h) in ("month", "quarter", "season")):
        rows = table.with_unused(header)
        counts = dict(rows.group_by("year").agg(pl.col("text").n_unique()).sort("year").rows())
        for year in sorted({*list(counts)[:1], *list(counts)[-1:]}):
            usual = min((count for other, count in counts.items() if other != year), default=0)
            inner = min(list(counts.values())[1:-1], default=usual)
            if counts[year] < inner:
                reading.warn(
                    f"{table.origin}: {year} has {counts[year]} values of {quoted(header)}, and "
                    f"other years have {inner} or more. Their sum is read as the whole year. If "
                    "the year is not complete, leave it out."
                )


def _warn_of_kinds_of_catch(table: Table, reading: Reading) -> None:
    """The model's catch is the reported and unreported landings, without discards."""
    for header, cells in table.unused.items():
        if not {"catch", "iuu"} & {*table.places} and re.search(
            "iuu|unreported", normalised(header)
        ):
            reading.warn(
                f"{table.origin}: the column {quoted(header)} is not added to the catch. If it is "
                f"the unreported catch, add columns = {{ iuu = {quoted(header)} }}."
            )
        if cells["text"].str.contains(r"(?i)^\s*discard(s|ed)?\s*$").any():
            reading.warn(
                f"{table.origin}: the rows of discards in {quoted(header)} are added to the "
                "catch. Fish-MIP's calibration leaves discards out. List the values to add in "
                "`where`."
            )
