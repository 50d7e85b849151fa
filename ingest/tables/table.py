"""A sheet's cells as typed columns, with every bad cell named."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import ColumnUse, Reading
from fishwell.ingest.tables.body import data_rows, warn_dropped, warn_of_sum
from fishwell.ingest.tables.column_units import unit_of, units_elsewhere
from fishwell.ingest.tables.columns import (
    Chosen,
    Column,
    chosen_headers,
    header_index,
    headers_at,
    match_columns,
    named_columns,
    near_miss,
    normalised,
    one_headed,
    place_of,
)
from fishwell.ingest.tables.formats import read_sheet
from fishwell.ingest.tables.header_units import ANY_UNIT
from fishwell.ingest.tables.numbers import table_mark
from fishwell.ingest.tables.pooling import column_that_differs, mixed_rows, totals_among_parts
from fishwell.ingest.tables.reference import TableRef, Value
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.tables.values import (
    MISSING,
    MISSING_TEXT,
    NUMERIC,
    Context,
    Parsed,
    joined_labels,
    messages,
    parse_column,
)

ROW_FILTER = "row filter"


@dataclass(frozen=True)
class Table:
    """`frame` has `row`, the row's number in the file, and the wanted columns that were found."""

    origin: str
    frame: pl.DataFrame
    places: Mapping[str, str]
    headers: Mapping[str, str] = field(default_factory=dict)
    """The user's header for each column."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each column whose header states one, before any conversion."""
    unused: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """By header, `row` and `text` of each column that neither the method nor `where` uses."""
    other_units: Sequence[str] = ()
    """The units that the titles or the unused columns may state."""

    def renamed(self, column: str, standard: Callable[[str], str]) -> "Table":
        """Return the table with each name in a text `column` in its `standard` form."""
        names = {name: standard(name) for name in self.frame[column].drop_nulls().unique()}
        return replace(self, frame=self.frame.with_columns(pl.col(column).replace(names)))

    def with_unused(self, header: str) -> pl.DataFrame:
        """Return the rows that have a value in an unused column, with that value as `text`."""
        return self.frame.join(self.unused[header].drop_nulls("text"), on="row")

    def problems(self, where: pl.Expr, column: str, text: str) -> list[str]:
        """Return a message for each of the first rows `where`. `text` follows the cell's value."""
        bad = self.frame.filter(where)
        return messages(self.origin, self.places[column], bad["row"], bad[column], text)

    def refuse(self, where: pl.Expr, column: str, text: str) -> None:
        if problems := self.problems(where, column, text):
            raise InputError(*problems)

    def refuse_repeats(self, *key: str, advice: str = "") -> None:
        """Refuse rows that have the same `key` as an earlier row. `advice` ends the message."""
        repeated = ~pl.struct(key).is_first_distinct()
        if self.frame.select(repeated.any()).item():
            remedy = self.remedy_for_repeats(*key) or "Keep one row for each."
            text = f"repeats an earlier row's {', '.join(key)}. {remedy} {advice}"
            self.refuse(repeated, key[-1], text.rstrip())

    def remedy_for_repeats(self, *key: str) -> str | None:
        """Return a sentence that names an unused column in which rows with one `key` differ."""
        return column_that_differs(self.frame, key, self.unused)

    def check_pooling(
        self,
        key: Sequence[str],
        how: Literal["added", "pooled"],
        reading: Reading,
        *,
        expected: Collection[str] = (),
        refuse: bool = False,
    ) -> None:
        """Warn, or `refuse`, if rows with the same `key` are different things, such as two sexes.

        The rows are to be `added` as parts of a total, or `pooled` as samples of one thing.
        `expected` names the kinds of column that may differ, such as "gear". Names in `key` that
        the table does not have are ignored.
        """
        present = [name for name in key if name in self.frame.columns]
        texts = list(mixed_rows(self.frame, present, self.unused, how, expected))
        if how == "added" and not texts:
            texts += totals_among_parts(self.frame, present)
        found = [f"{self.origin}: {text}" for text in texts]
        if found and refuse:
            raise InputError(*found)
        for message in found:
            reading.warn(message)


def read_table(ref: TableRef, columns: Sequence[Column], reading: Reading) -> Table:
    """Read the wanted `columns`, or raise `InputError` with every problem found."""
    return extract(read_sheet(ref, reading), columns, ref.columns, reading)


def extract(sheet: Sheet, columns: Sequence[Column], chosen: Chosen, reading: Reading) -> Table:
    """Find the wanted `columns` in a sheet, and read them."""
    header = header_index(sheet, columns, chosen)
    headers = headers_at(sheet, header)
    positions = match_columns(sheet.origin, headers, columns, chosen)
    if unknown := named_columns(sheet.origin, "column_units", sheet.ref.column_units, columns)[1]:
        raise InputError(*unknown)
    told = set(map(normalised, chosen_headers(chosen)))
    found = [(positions[column.name], column) for column in columns if column.name in positions]
    for at, column in found:
        if at in headers and column.is_guess(headers[at]) and normalised(headers[at]) not in told:
            reading.warn(
                f"{sheet.origin}: the column {quoted(headers[at])} was taken as the {column.name}, "
                "but it may mean something else. If it is right, confirm it with "
                f"columns = {{ {column.name} = {quoted(headers[at])} }}."
            )
    taken = {*"+".join(positions.values()).split("+"), *sheet.filtered}
    free = [text for at, text in headers.items() if at not in taken]
    for column in columns:
        if column.name not in positions and (near := near_miss(free, column)):
            reading.warn(f"{sheet.origin}: a column was not used. {near}")
    return _typed(sheet, header, found, reading)


def typed(sheet: Sheet, header: int, columns: Mapping[str, Column], reading: Reading) -> Table:
    """Read the rows under row index `header`, for `columns` by their position in the sheet."""
    return _typed(sheet, header, list(columns.items()), reading)


def _typed(
    sheet: Sheet, header: int, columns: Sequence[tuple[str, Column]], reading: Reading
) -> Table:
    headers = headers_at(sheet, header)
    cells = [(at, column) for position, column in columns for at in position.split("+")]
    by_position = dict(cells)
    body = _with_values(sheet.origin, data_rows(sheet, header, reading), cells, reading)
    numeric = {at: None for at, column in cells if column.kind in ("number", "percent")}
    mark = table_mark(body[list(numeric)]) if numeric else None
    codes = declared_codes(sheet, headers)
    years = next((body[at] for at, column in cells if column.kind in ("year", "time")), None)
    series, places, names, units = [body["row"]], {}, {}, {}
    problems: list[str] = []
    for position, column in columns:
        parts = []
        for at in position.split("+"):
            place = place_of(at, headers[at])
            try:
                unit = None
                if column.kind in NUMERIC:
                    unit = unit_of(sheet, header, at, by_position, column, reading)
                if unit:
                    units[column.name] = unit
                context = Context(sheet, mark, unit, codes(at, column), years)
                parsed = parse_column(body[at], column, context)
                report(parsed, sheet, place, body, at, reading)
                parts.append(parsed.values)
            except InputError as error:
                problems += error.problems
        if problems:
            continue
        series.append((parts[0] if len(parts) == 1 else joined_labels(parts)).alias(column.name))
        places[column.name] = " and ".join(place_of(at, headers[at]) for at in position.split("+"))
        names[column.name] = "/".join(headers[at] for at in position.split("+"))
    if problems:
        raise InputError(*problems)
    frame = pl.DataFrame(series)
    warn_of_sum(
        sheet.origin, body, [values for values in frame if values.dtype == pl.Float64], reading
    )
    uses = [(at, c.meaning or c.name, units.get(c.name) or c.assumed_unit) for at, c in cells]
    record_uses(sheet, header, uses, body.height, reading)
    taken = {*by_position, *sheet.filtered}
    unused = {
        name: pl.DataFrame({"row": body["row"], "text": body[at]})
        for at, name in headers.items()
        if at not in taken
    }
    is_open = any(ANY_UNIT in c.units and c.name not in units for _, c in columns)
    other_units = [u for _, u in units_elsewhere(sheet, header, by_position)] if is_open else []
    return Table(sheet.origin, frame, places, names, units, unused, other_units)


def report(
    parsed: Parsed, sheet: Sheet, place: str, body: pl.DataFrame, position: str, reading: Reading
) -> None:
    """Raise a column's errors, or else give its warnings."""
    origin, problems = sheet.origin, []
    for where, text in parsed.errors:
        if where.any():
            texts = body[position].filter(where)
            problems += messages(origin, place, body["row"].filter(where), texts, text)
    if problems:
        raise InputError(*problems)
    warnings = parsed.warnings
    if parsed.values.dtype == pl.Float64 and position in sheet.merged:
        text = (
            "is in a cell that is merged over several rows, and was read for each of them. If it "
            "is their total, give each row its own value."
        )
        warnings = [*warnings, (body["row"].is_in(sheet.merged[position]), text)]
    for where, text in warnings:
        if not where.any():
            continue
        rows, texts = body["row"].filter(where), body[position].filter(where)
        more = f" The same in {len(rows) - 1:,} more of the rows." if len(rows) > 1 else ""
        reading.warn(messages(origin, place, rows[:1], texts[:1], text)[0] + more)


def declared_codes(
    sheet: Sheet, headers: Mapping[str, str]
) -> Callable[[str, Column], Sequence[Value] | None]:
    """Return a function that gives the user's codes for missing in a column."""
    declared = sheet.ref.missing
    if isinstance(declared, dict):
        by_position = {
            one_headed(sheet.origin, headers, header, "missing"): codes
            for header, codes in declared.items()
        }
        return lambda at, _: by_position.get(at)
    # A region's number may be the same as the code for a missing measurement.
    for_labels = (
        None if declared is None else ["NA", *(c for c in declared if isinstance(c, str) or c < 0)]
    )
    return lambda _, column: for_labels if column.kind == "text" else declared


def record_uses(
    sheet: Sheet,
    header: int,
    uses: Sequence[tuple[str, str, str | None]],
    n_rows_kept: int,
    reading: Reading,
) -> None:
    """Record how a sheet was read, given the position, quantity and unit of each column used."""
    n_rows = sheet.cells.height - header - 1 + sheet.n_rows_removed
    found: dict[str, list[tuple[str | None, str | None]]] = {}
    for at, quantity, unit in uses:
        found.setdefault(at, []).append((quantity, unit))
    reading.record_columns(
        ColumnUse(sheet.source, name, quantity, unit, n_rows, n_rows_kept)
        for at, name in headers_at(sheet, header).items()
        for quantity, unit in found.get(at, [(ROW_FILTER if at in sheet.filtered else None, None)])
    )


def _with_values(
    origin: str, body: pl.DataFrame, cells: Sequence[tuple[str, Column]], reading: Reading
) -> pl.DataFrame:
    """Return the rows that have something in the columns used."""
    if any(body[at].cast(pl.Int64, strict=False).null_count() == 0 for at, _ in cells):
        return body
    used = body.select(
        pl.any_horizontal(
            ~pl.col(at).str.contains(MISSING_TEXT if c.kind == "text" else MISSING).fill_null(True)
            for at, c in cells
        )
    ).to_series()
    if not used.any():
        raise InputError(f"{origin}: the columns used are empty. Add the data.")
    if used.all():
        return body
    warn_dropped(origin, body["row"].filter(~used), "have nothing in the columns used", reading)
    return body.filter(used)
