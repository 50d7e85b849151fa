"""A table of parameter values by region, with a row or a column for each parameter."""

import polars as pl

from fishwell.ingest.dbpm.regions import warn_of_unused_regions
from fishwell.ingest.problems import InputError, listed
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, extract, normalised, read_sheet
from fishwell.ingest.tables.columns import header_index, headers_at

_UNITS = {
    "search_volume": "",
    "catchability": "",
    "creep": "fraction",
    "creep_from_year": "",
    "max_depth_m": "m",
    "min_weight_g": "g",
}
_LABELS = (
    Column("region", "text", ("lme",), required=False, nullable=True),
    Column("sector", "text", required=False, nullable=True),
    Column("functional_group", "text", fallbacks=("group",), required=False, nullable=True),
)
_LONG = (
    Column("parameter", "text"),
    Column("value", fallbacks=("estimate",)),
    Column("origin", "text", required=False, nullable=True),
)
PARAMETERS = {column.name: pl.String for column in (*_LABELS, *_LONG)} | {
    "value": pl.Float64,
    "file": pl.String,
    "row": pl.Int64,
}


def _wide(name: str, group: str | None) -> Column:
    """Return a column such as `min_weight_g_pelagic`, or `pelagic_min_weight (kg)`."""
    stems = dict.fromkeys((name, name.removesuffix(f"_{_UNITS[name]}")))
    names = [n for s in stems for n in (f"{s}_{group}", f"{group}_{s}")] if group else list(stems)
    unit = _UNITS[name] or ()
    return Column(names[0], "number", tuple(names[1:]), required=False, nullable=True, unit=unit)


_WIDE = {
    _wide(name, group): (name, group)
    for name in _UNITS
    for group in (None, *(("pelagic", "benthic") * (name in ("catchability", "min_weight_g"))))
}


def read_parameters(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Return a row for each value. An empty label means every region, sector or group."""
    sheet = read_sheet(ref, reading)
    headers = headers_at(sheet, header_index(sheet, [*_LABELS, *_LONG, *_WIDE], ref.columns))
    if "parameter" in map(normalised, [*headers.values(), *ref.columns]):
        table = extract(sheet, [*_LABELS, *_LONG], ref.columns, reading)
        rows = table.frame
    else:
        table = extract(sheet, [*_LABELS, *_WIDE], ref.columns, reading)
        labels = [column.name for column in _LABELS if column.name in table.places]
        parts = [
            table.frame.select("row", *labels, parameter=pl.lit(name), value=column.name)
            .with_columns(**{"functional_group": pl.lit(group)} if group else {})
            .drop_nulls("value")
            for column, (name, group) in _WIDE.items()
            if column.name in table.places
        ]
        if not any(map(len, parts)):
            raise InputError(
                f"{table.origin} gives no parameter. Give it the columns parameter and value, or "
                f"a column for any of {listed(_UNITS)}."
            )
        if unused := [header for header in table.unused if _has_numbers(table.unused[header])]:
            reading.warn(
                f"{table.origin}: the columns {listed(unused)} are not parameters, and are not "
                f"used. The parameters are {listed(_UNITS)}."
            )
        rows = pl.concat(parts, how="diagonal")
    warn_of_unused_regions(table, None, reading)
    keys = [name for name in (*(c.name for c in _LABELS), "parameter") if name in table.places]
    if remedy := keys and table.remedy_for_repeats(*keys):
        raise InputError(f"{table.origin} gives a parameter more than once. {remedy}")
    return rows.with_columns(pl.col("row").cast(pl.Int64), file=pl.lit(table.origin))


def _has_numbers(cells: pl.DataFrame) -> bool:
    return bool(cells["text"].str.contains(r"^\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*$").all())
