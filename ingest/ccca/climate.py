"""Reading the environment, observed or projected: by year, by month, or as a column per month."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import polars as pl

from fishwell.compute.wording import listed as plainly_listed
from fishwell.compute.wording import month_name
from fishwell.ingest.ccca.settings import Analysis
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import ANY_UNIT, Column, Sheet, Table, TableRef, extract, read_sheet
from fishwell.ingest.tables.body import warn_dropped
from fishwell.ingest.tables.columns import (
    chosen_headers,
    headed,
    header_index,
    headers_at,
    near_miss,
)
from fishwell.ingest.tables.dates import MONTHS
from fishwell.ingest.units import conversion

SLOTS = tuple(f"environment_{position}" for position in range(1, 7))
"""The columns that hold the variables in SQL, in the order of the setting `environment`."""

_ADD_CATCHES = (
    "But if the rows are parts of one catch, such as gears, do not choose one: add them up in a "
    "SQL model, and name that with `table`."
)
_NOT_A_MONTH = re.compile(r"(?i)annual|year|mean|av|total|sum|min|max|sd|lat|lon|depth|station")
_WHOLE_YEAR = 0
_YEAR = Column("year", "year", nullable=True)
_MONTH = Column("month", "text", nullable=True)
_DATE = Column("date", "time", synonyms=("time", "year_month"), nullable=True)
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(MONTHS, start=1)
    for spelling in (name, name[:3], str(number), f"{number:02}")
}
_CLIMATE = pl.Schema(
    {"scenario": pl.String, "file": pl.String, "row": pl.Int64, "year": pl.Int32, "month": pl.Int32}
    | dict.fromkeys(SLOTS, pl.Float64)
)


@dataclass(frozen=True)
class Environment:
    """`values` has row, year, month (0 for a whole year) and the variables that were found."""

    origin: str
    values: pl.DataFrame
    units: dict[str, str]

    @property
    def months(self) -> list[int]:
        """The months that have any value. There are none in a yearly table."""
        known = self.values.filter(
            pl.any_horizontal(pl.nth(range(3, self.values.width)).is_not_null())
        )
        return sorted(set(known["month"]) - {_WHOLE_YEAR})


def read_yearly(
    ref: TableRef,
    wanted: Sequence[Column],
    analysis: Analysis,
    reading: Reading,
    quantities: Collection[str],
) -> tuple[Table, Environment | None]:
    """Read the `wanted` columns, and the environment if `quantities` has it or has "path"."""
    sheet, is_path = read_sheet(ref, reading), "path" in quantities
    variables = _variables(analysis, is_path) if is_path or "environment" in quantities else []
    by_month = {v.name: _month_columns(v.name, is_alone=len(variables) == 1) for v in variables}
    candidates = [_YEAR, _MONTH, _DATE, *wanted, *variables, *chain(*by_month.values())]
    optional = [replace(column, required=False) for column in candidates]
    headers = headers_at(sheet, header_index(sheet, optional, ref.columns))
    # Naming a header outright tells `lag_1` from `lag_-1`, which differ only in punctuation.
    exact = {
        v.name: v.name for v in variables if v.name != "environment" and headed(headers, v.name)
    }
    chosen = exact | ref.columns
    free = [header for header in headers.values() if header not in chosen_headers(chosen)]

    def has(column: Column) -> bool:
        return any(map(column.spelling_in, [*free, *chosen]))

    found = {name: [c for c in columns if has(c)] for name, columns in by_month.items()}
    is_wide = (
        bool(variables)
        and not any(map(has, variables))
        and all(len(columns) > 1 for columns in found.values())
    )
    if is_wide:
        table = _read(sheet, [_YEAR, *wanted, *chain(*found.values())], chosen, reading)
        table.refuse_repeats("year")
        if wanted and not analysis.months:
            reading.warn(
                f"{table.origin}: the columns of months were taken as the environment. If that is "
                "right, confirm it by listing them in the setting months."
            )
        _warn_of_unknown_months(table, min(map(len, found.values())), analysis, reading)
        return table, _from_columns(table, list(found))

    if wanted and "environment" not in analysis.model_fields_set:
        # Without the column, the stock has no environment. That must not hide a near miss.
        variables = [v for v in variables if has(v) or near_miss(free, v)]
    if wanted or not variables:
        times = [_YEAR]
    else:
        times = [_DATE] if has(_DATE) and not has(_YEAR) else [_YEAR]
        times += [c for c in (_MONTH, _DATE) if has(c) and _DATE not in times][:1]
    table = _dated(_read(sheet, [*times, *wanted, *variables], chosen, reading), analysis)
    names = [variable.name for variable in variables if variable.name in table.frame.columns]
    if variables and not names:
        raise InputError(
            f"{table.origin}: no column is headed {listed(analysis.environment)}. Rename one, or "
            'add columns = { variable = "its header" }.'
        )
    if not wanted:
        expected = ["year", "season", "source", *(["scenario"] if is_path else [])]
        table.check_pooling([], "pooled", reading, expected=expected)
    units = {name: table.units[name] for name in names if name in table.units}
    values = table.frame.select("row", "year", "month", *(table.frame[name] for name in names))
    return table, Environment(table.origin, values, units) if names else None


def read_paths(
    analysis: Analysis, observed: Environment | None, reading: Reading
) -> dict[str, Environment]:
    """Return each climate model's path, in the units of the observed environment."""
    paths = {}
    for name, scenario in analysis.scenarios.items():
        if scenario.is_given:
            with reading.collecting():
                _, path = read_yearly(scenario, (), analysis, reading, ["path"])
                assert path, "A path without any variable has been refused"
                paths[name] = _converted(path, observed.units if observed else {})
    return paths


def raw_tables(
    analysis: Analysis,
    observed: Environment | None,
    paths: Mapping[str, Environment],
    reading: Reading,
) -> dict[str, pl.DataFrame]:
    """Return `climate`, with every value, and `months`, which says what SQL is to average."""
    tables = ({None: observed} if observed else {}) | dict(paths)
    months = _season(analysis, observed, list(tables.values()), reading)
    # A season that spans two years belongs to the year of its last month.
    offsets = {_WHOLE_YEAR: 0} | {month: int(month > months[-1]) for month in months}
    slots = dict(zip(analysis.environment, SLOTS, strict=False))
    frames = [
        table.values.rename(slots, strict=False).with_columns(
            scenario=pl.lit(name, pl.String), file=pl.lit(table.origin)
        )
        for name, table in tables.items()
    ]
    years_later = [offset + analysis.lag_years for offset in offsets.values()]
    return {
        "climate": pl.concat([pl.DataFrame(schema=_CLIMATE), *frames], how="diagonal_relaxed"),
        "months": pl.DataFrame({"month": list(offsets), "years_later": years_later}).cast(pl.Int32),
    }


def _variables(analysis: Analysis, is_path: bool) -> list[Column]:
    """In a path, a variable goes by its name or by its header in the observed table."""
    is_alone, columns = len(analysis.environment) == 1, []
    for name in analysis.environment:
        others = ["E"] if name == "environment" else []
        if is_path:
            header = analysis.source("environment").columns.get(name, name)
            others = [str(header), *(["environment", "E"] if is_alone else [])]
        synonyms = tuple(dict.fromkeys(other for other in others if other != name))
        required = is_alone or not is_path
        columns.append(Column(name, "number", synonyms, (), required, nullable=True, unit=ANY_UNIT))
    return columns


def _month_columns(variable: str, *, is_alone: bool) -> list[Column]:
    """Return columns such as `sst_jan`. The only variable may also have just `Jan` or `1`."""
    columns = []
    for number in range(1, 13):
        own = [text for text, n in _MONTH_NUMBERS.items() if n == number]
        names = [f"{variable} {text}" for text in own if text.isalpha()] + own * is_alone
        name = _month_column(variable, number)
        columns.append(Column(name, synonyms=tuple(names), nullable=True, unit=ANY_UNIT))
    return columns


def _month_column(variable: str, month: int) -> str:
    return f"{variable} in {MONTHS[month - 1].title()}"


def _read(
    sheet: Sheet,
    columns: Sequence[Column],
    chosen: Mapping[str, str | tuple[str, ...]],
    reading: Reading,
) -> Table:
    table = extract(sheet, columns, chosen, reading)
    if "year" not in table.frame.columns:
        frame = table.frame.with_columns(year=pl.col("date").struct["year"])
        table = replace(table, frame=frame, places={**table.places, "year": table.places["date"]})
    undated = table.frame["year"].is_null()
    warn_dropped(table.origin, table.frame["row"].filter(undated), "have no year", reading)
    return replace(table, frame=table.frame.filter(~undated))


def _dated(table: Table, analysis: Analysis) -> Table:
    """Give each row its month. One row per year is the year's value, whatever its date."""
    given = next((name for name in ("month", "date") if name in table.frame.columns), None)
    if given is None or (table.frame["year"].is_unique().all() and not analysis.months):
        table.refuse_repeats("year", advice=_ADD_CATCHES * ("catch" in table.frame.columns))
        return replace(table, frame=table.frame.with_columns(month=pl.lit(_WHOLE_YEAR, pl.Int32)))
    if given == "date":
        month = pl.col("date").struct["month"]
    else:
        spelled = pl.col("month").str.to_lowercase().str.strip_chars_end(".")
        month = spelled.replace_strict(_MONTH_NUMBERS, default=None, return_dtype=pl.Int32)
        remedy = "Write 1 to 12 or an English name, or leave the row out with `where`."
        table.refuse(month.is_null(), "month", f"is not a month. {remedy}")
    frame = table.frame.with_columns(month=month.fill_null(_WHOLE_YEAR))
    table = replace(table, frame=frame, places={**table.places, "month": table.places[given]})
    table.refuse_repeats("year", "month")
    is_mixed = (pl.col("month") == _WHOLE_YEAR) & (pl.col("month").max() > _WHOLE_YEAR)
    table.refuse(is_mixed, "year", "has no month, but other rows have. Give it one, or remove it.")
    return table


def _warn_of_unknown_months(table: Table, found: int, analysis: Analysis, reading: Reading) -> None:
    """Names in another language, such as Ene and Feb, match only some of the English ones."""
    numbers = [
        header
        for header, cells in table.unused.items()
        if cells["text"].str.contains(r"\d").any() and not _NOT_A_MONTH.match(header)
    ]
    if not analysis.months and 0 < 12 - found <= len(numbers):
        reading.warn(
            f"{table.origin}: only {found} columns were recognised as months, and their mean is "
            f"used. If {listed(numbers)} are months too, name them Jan to Dec, or 1 to 12. If they "
            "are not, list the months to use in the setting months."
        )


def _from_columns(table: Table, variables: Sequence[str]) -> Environment:
    """Return the values of a table that has a column for each month."""
    frame, units = table.frame, {}
    for variable in variables:
        names = {_month_column(variable, month) for month in range(1, 13)}
        stated = sorted({unit for name, unit in table.units.items() if name in names})
        if len(stated) > 1:
            raise InputError(
                f"{table.origin}: the months of {variable} are in {listed(stated)}. Give them all "
                "in one unit."
            )
        if stated:
            units[variable] = stated[0]

    def values(variable: str, month: int) -> pl.Series | pl.Expr:
        found = frame.get_column(_month_column(variable, month), default=None)
        return (pl.lit(None, pl.Float64) if found is None else found).alias(variable)

    months = [
        frame.select(
            "row", "year", pl.lit(m, pl.Int32).alias("month"), *(values(v, m) for v in variables)
        )
        for m in range(1, 13)
    ]
    return Environment(table.origin, pl.concat(months), units)


def _converted(path: Environment, units: Mapping[str, str]) -> Environment:
    values = path.values
    for name in path.units.keys() & units.keys():
        if (found := conversion(path.units[name], units[name])) is None:
            raise InputError(
                f"{path.origin}: {name} is in {quoted(path.units[name])}, which cannot be "
                f"converted to {quoted(units[name])}, the unit of the observations. Convert it."
            )
        values = values.with_columns(values[name] * found[0] + found[1])
    return replace(path, values=values)


def _season(
    analysis: Analysis,
    observed: Environment | None,
    tables: Sequence[Environment],
    reading: Reading,
) -> list[int]:
    """Return the months to average, and check that each monthly table has them."""
    monthly = [table for table in tables if table.months]
    if analysis.months and not monthly:
        raise InputError(
            "months is set, but the environment has only one value per year. Remove months, or "
            "give a table with a column for the month, or with a column for each month."
        )
    months = list(analysis.months or (observed and observed.months) or range(1, 13))
    if analysis.months:
        _warn_of_ambiguous(months, reading)
    for table in tables:
        if table.months:
            _check_months(table, months, reading)
        elif table is not observed and observed and observed.months and len(months) < 12:
            reading.warn(
                f"{table.origin} has one value per year, but the observed environment is the mean "
                f"of the months {plainly_listed(months, 12)}. Check that it is for the same months."
            )
    return months


def _warn_of_ambiguous(months: Sequence[int], reading: Reading) -> None:
    if len(months) == 2 and (months[1] - months[0]) % 12 != 1:
        reading.warn(
            f"months = {months} means only these two months. For a whole season, list each month."
        )
    elif months[0] == 1 and months[-1] == 12 and len(months) < 12:
        reading.warn(
            f"months = {months} takes December from the end of the same year. For one winter, list "
            "the months in their order, as in [12, 1, 2]."
        )


def _check_months(table: Environment, months: Sequence[int], reading: Reading) -> None:
    if absent := [month for month in months if month not in table.months]:
        raise InputError(
            f"{table.origin}: there are no values for month {plainly_listed(absent, 12)}. Add "
            "them, or choose the months to average with the setting months."
        )
    known = table.values.drop_nulls()
    numbers = set(known["year"] * 12 + known["month"] - 1)
    years = set(known["year"])
    gaps = [
        month_name(number)
        for number in range(min(numbers, default=0), max(numbers, default=0))
        if number % 12 + 1 in months and number not in numbers and number // 12 in years
    ]
    if gaps:
        reading.warn(
            f"{table.origin} has no value for {plainly_listed(gaps)}. A year that lacks one of its "
            "months gets no mean, because the mean of the others would be biased."
        )
