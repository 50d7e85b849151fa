"""Gridded forcing given as tables, as Fish-MIP distributes it for regions.

A file holds one variable, which its name gives. It has a row for each cell and month, or a row for
each cell and a column for each month. A table may also have a column for each variable.
"""

import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import polars as pl

from fishwell.ingest import grids
from fishwell.ingest.dbpm.variables import VARIABLES, variable_key
from fishwell.ingest.grids.geometry import grid_through
from fishwell.ingest.grids.masks import LON_LAT
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import (
    ANY_UNIT,
    Column,
    Sheet,
    Table,
    TableRef,
    extract,
    normalised,
    read_sheet,
    typed,
)
from fishwell.ingest.tables.columns import header_index, headers_at, match_columns
from fishwell.ingest.tables.dates import parse_times

CELL_FORCING = pl.Schema(
    dict.fromkeys(("variable", "origin"), pl.String())
    | dict.fromkeys(("lon", "lat"), pl.Float64())
    | {"month": pl.Int64(), "value": pl.Float64()}
)
"""Values in the model's units. `month` is 12 × year + month − 1, or null for depth."""

_TIME = Column("time", "month", fallbacks=("date",))
_VALUE_NAMES = ("vals", "value", "values")
_UNITS = Column("units", "text", ("unit",), required=False, nullable=True)
_MONTH = 12 * pl.col("time").dt.year().cast(pl.Int64) + pl.col("time").dt.month() - 1


@dataclass(frozen=True, eq=False)
class TableSeries:
    """One variable from tables, with the methods of a `grids.Series` that a run uses."""

    name: str
    grid: grids.Grid
    cells: grids.Indices
    """The cells that the tables have, in order."""
    months: grids.Months
    values: grids.Floats
    """Months × cells, or one row for a variable without time."""
    origins: Sequence[str]
    """The table of each row of `values`."""
    annual = False

    def __str__(self) -> str:
        return f"{self.origins[0]}, variable {self.name}"

    def first(self, cells: grids.Indices) -> grids.Floats:
        return self._taken(np.zeros(1, np.intp), cells)[0]

    def stream(
        self, cells: grids.Indices, blocks: Sequence[grids.Months]
    ) -> Generator[grids.Floats, None, None]:
        for months in blocks:
            rows = np.searchsorted(self.months, months).clip(max=len(self.months) - 1)
            yield np.where((self.months[rows] == months)[:, None], self._taken(rows, cells), np.nan)

    def _taken(self, rows: grids.Indices, cells: grids.Indices) -> grids.Floats:
        at = np.searchsorted(self.cells, cells).clip(max=len(self.cells) - 1)
        return np.where(self.cells[at] == cells, self.values[np.ix_(rows, at)], np.nan)


def table_series(cell_forcing: pl.DataFrame) -> dict[str, TableSeries]:
    """Return each variable of a `CELL_FORCING` frame. The monthly ones are on one grid."""
    series = {}
    for _, rows in cell_forcing.sort("origin").group_by(pl.col("variable") == "depth"):
        grid = _grid(rows)
        for (key,), one in rows.partition_by("variable", as_dict=True).items():
            series[key] = _series(VARIABLES[key].name, one, grid)
    return series


def _grid(rows: pl.DataFrame) -> grids.Grid:
    origin = rows[0, "origin"]
    lon, lat = rows.select("lon", "lat").unique().to_numpy().T
    named = re.search(r"_(\d+)arcmin_", origin)
    try:
        return grid_through(lon, lat, size=int(named[1]) / 60 if named else None)
    except ValueError as error:
        raise InputError(
            f"{listed(rows['origin'].unique(maintain_order=True), 3)}: {error}. Give the centres "
            "of the cells of one regular grid, with their size in the file's name, as in "
            "gfdl_obsclim_tos_15arcmin_bay.csv."
        ) from error


def _series(name: str, rows: pl.DataFrame, grid: grids.Grid) -> TableSeries:
    cell, _, _ = grid.find(rows["lon"].to_numpy(), rows["lat"].to_numpy())
    rows = rows.with_columns(cell=cell)
    if (again := rows.filter(pl.struct("month", "cell").is_duplicated())).height:
        month, place = again[0, "month"], grid.place(again[0, "cell"])
        raise InputError(
            f"{listed(again['origin'].unique(maintain_order=True), 3)}: {name} has more than one "
            f"value for {place}{'' if month is None else f' in {grids.month_name(month)}'}. Give "
            "the files of one run only, or keep one depth or scenario with `where`."
        )
    cells, column = np.unique(cell, return_inverse=True)
    months, first, row = np.unique(
        rows["month"].fill_null(0).to_numpy(), return_index=True, return_inverse=True
    )
    values = np.full((len(months), len(cells)), np.nan)
    values[row, column] = rows["value"].to_numpy()
    months = months[:0] if rows["month"].null_count() else months
    return TableSeries(name, grid, cells, months, values, rows["origin"].gather(first).to_list())


def has_cells(ref: TableRef, reading: Reading) -> bool:
    """Whether a forcing table describes the cells of a grid, and not whole regions."""
    sheet = read_sheet(ref, reading)
    header, headers = _header(sheet, ref)
    names = set(map(normalised, headers))
    if not all(column.spellings & names for column in LON_LAT):
        return False
    if _named_variable(ref, sheet, header):
        return True
    if names & {"region", "lme"} or not names & _TIME.spellings:
        return False
    # A region's table may give its position too, but it has only one row for each month.
    chosen = {k: v for k, v in ref.columns.items() if normalised(k) in _TIME.spellings}
    [at] = match_columns(sheet.origin, headers_at(sheet, header), [_TIME], chosen).values()
    return sheet.cells[at][header + 1 :].drop_nulls().is_duplicated().mean() == 1


def read_cell_table(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Read the forcing variables that a table has, in the columns of `CELL_FORCING`."""
    sheet = read_sheet(ref, reading)
    header, names = _header(sheet, ref)
    if key := _named_variable(ref, sheet, header):
        wanted = [replace(_column(key), fallbacks=_VALUE_NAMES)]
    elif not (wanted := [c for c in map(_column, VARIABLES) if any(map(c.spelling_in, names))]):
        # A pattern such as *.csv also matches variables that DBPM does not use.
        return pl.DataFrame(schema=CELL_FORCING)
    if key and (months := _month_columns(sheet, header)):
        table = _wide(sheet, header, months, wanted[0], reading)
    else:
        time = [_TIME] if any(column.name != "depth" for column in wanted) else []
        units = [_UNITS] if key else []
        table = extract(sheet, [*LON_LAT, *time, *wanted, *units], ref.columns, reading)
        table = replace(table, frame=table.frame.with_columns(month=_MONTH if time else None))
    table.check_pooling([], "pooled", reading, expected=["year", "season", "scenario", "source"])
    for name in table.unused:
        if re.search("^exportratio$|effort|nomactive", normalised(name)):
            reading.warn(
                f"{table.origin}: the column {quoted(name)} is not used. On a grid, the model "
                "calculates the export ratio, and takes effort only from the table in `effort`."
            )
    return pl.concat(_converted(table, column.name) for column in wanted)


def _column(key: str) -> Column:
    variable = VARIABLES[key]
    return Column(key, synonyms=(variable.name,), nullable=True, unit=variable.quantity.unit)


def _header(sheet: Sheet, ref: TableRef) -> tuple[int, list[str]]:
    header = header_index(sheet, LON_LAT, ref.columns)
    return header, [*headers_at(sheet, header).values(), *ref.columns]


def _named_variable(ref: TableRef, sheet: Sheet, header: int) -> str | None:
    """Return the one variable of a table whose own headers do not say which it is."""
    value = Column("vals", synonyms=_VALUE_NAMES, unit=ANY_UNIT)
    if not (
        any(map(value.spelling_in, headers_at(sheet, header).values()))
        or _month_columns(sheet, header)
    ):
        return None
    told = {key for ours in ref.columns if (key := variable_key(ours))}
    words = PurePath(ref.file or "").stem.lower().split("_")
    # Only the full names count here: ISIMIP's `phyc`, without `-vint`, is by depth.
    keys = told or {key for key, variable in VARIABLES.items() if variable.name in words}
    return keys.pop() if len(keys) == 1 else None


def _month_columns(sheet: Sheet, header: int) -> dict[str, int]:
    """Return the month of each column that has a date as its header, by the column's position."""
    headers = headers_at(sheet, header)
    dates = pl.Series(list(headers.values()), dtype=pl.String)
    years, months = parse_times(dates, month_needed=True)
    found = zip(headers, years, months, strict=True)
    return {at: 12 * year + month - 1 for at, year, month in found if year and month}


def _wide(
    sheet: Sheet, header: int, months: dict[str, int], value: Column, reading: Reading
) -> Table:
    chosen = {ours: theirs for ours, theirs in sheet.ref.columns.items() if not variable_key(ours)}
    keys = [*LON_LAT, _UNITS]
    positions = match_columns(sheet.origin, headers_at(sheet, header), keys, chosen)
    columns = {positions[key.name]: key for key in keys if key.name in positions}
    columns |= {at: replace(value, name=at, meaning=value.name) for at in months}
    table = typed(sheet, header, columns, reading)
    long = table.frame.unpivot(
        list(months), index=["row", *positions], variable_name="month", value_name=value.name
    )
    return replace(table, frame=long.with_columns(pl.col("month").replace_strict(months)))


def _converted(table: Table, key: str) -> pl.DataFrame:
    rows, origin, variable = table.frame, table.origin, VARIABLES[key]
    quantity = variable.quantity
    # A unit in a header or in the settings has been applied already.
    is_converted = "units" not in rows.columns or table.units.keys() - {"lon", "lat"}
    declared = [] if is_converted else sorted(rows["units"].drop_nulls().unique())
    conversions = {quantity.conversion(unit) for unit in declared} or {(1.0, 0.0)}
    conversion = conversions.pop()
    if conversion is None or conversions:
        raise InputError(
            f"{origin}: {quoted(variable.name)} must have one of the units "
            f"{quantity.examples}, but the table has {listed(declared)}. Convert it."
        )
    value = pl.col(key) * conversion[0] + conversion[1]
    if (odd := rows.filter(~value.is_between(variable.lowest, variable.highest))).height:
        raise InputError(
            f"{origin}, row {odd[0, 'row']}: {odd[0, key]:g} is not a {variable.name} between "
            f"{variable.lowest:g} and {variable.highest:g} {quantity.unit} ({odd.height:,} such "
            "values in all). Give the unit in a column `units`. Leave a missing value empty."
        )
    return (
        rows.select(
            variable=pl.lit(key),
            origin=pl.lit(origin),
            lon="lon",
            lat="lat",
            month=pl.lit(None) if key == "depth" else "month",
            value=value,
        )
        .cast(CELL_FORCING)
        .unique(maintain_order=True)
    )
