"""Projected coral cover, in a column for each scenario or in a long table."""

from dataclasses import replace

import polars as pl

from fishwell.ingest.fishmip import labels
from fishwell.ingest.problems import InputError, listed
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, Sheet, TableRef, extract, normalised, read_sheet, typed
from fishwell.ingest.tables.columns import header_index, headers_at, match_columns

_YEAR = Column("year", "year", fallbacks=("date", "time"))
_SCENARIO = Column("scenario", "text", fallbacks=("ssp",))
_COVER_NAMES = ("cover", "coral", "coral_cover_pct", "cover_pct", "mean_coral_cover", "value")


def read_coral_cover(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Return the columns `scenario`, `year` and `coral_cover_pct`."""
    sheet = read_sheet(ref, reading, first_is_meant=True)
    header = header_index(sheet, [_YEAR, _SCENARIO], ref.columns)
    names = {normalised(name) for name in (*headers_at(sheet, header).values(), *ref.columns)}
    shape = _long if names & _SCENARIO.spellings else _wide
    cover = shape(sheet, header, ref, reading)
    if empty := cover["coral_cover"].null_count():
        reading.warn(f"{sheet.origin}: left out {empty:,} empty values of coral cover.")
    return cover.drop_nulls().select("scenario", "year", coral_cover_pct="coral_cover")


def _cover(name: str, fallbacks: tuple[str, ...] = ()) -> Column:
    return Column(name, "percent", fallbacks=fallbacks, nullable=True, minimum=0, maximum=100)


def _long(sheet: Sheet, _: int, ref: TableRef, reading: Reading) -> pl.DataFrame:
    columns = [_YEAR, _SCENARIO, _cover("coral_cover", _COVER_NAMES)]
    table = extract(sheet, columns, ref.columns, reading).renamed("scenario", labels.scenario)
    table.refuse_repeats("scenario", "year")
    table.check_pooling(["scenario"], "pooled", reading, expected=["year", "source"])
    return table.frame


def _wide(sheet: Sheet, header: int, ref: TableRef, reading: Reading) -> pl.DataFrame:
    headers = headers_at(sheet, header)
    year = match_columns(sheet.origin, headers, [_YEAR], ref.columns)["year"]
    taken = (year, *sheet.filtered)
    others = {at: labels.without_unit(name) for at, name in headers.items() if at not in taken}
    # Beside standard scenario names, any other column is taken for a note.
    standard = {at: name for at, name in others.items() if labels.standard_scenario(name)}
    scenarios = {at: labels.scenario(name) for at, name in (standard or others).items()}
    if ignored := [name for at, name in others.items() if at not in scenarios]:
        reading.warn(
            f"{sheet.origin}: left out the columns {listed(ignored)}, which name no SSP or RCP. "
            "To use them, give the table as year, scenario and cover."
        )
    if not scenarios or len(set(scenarios.values())) < len(scenarios):
        raise InputError(
            f"{sheet.origin}: beside the year there must be one column for each scenario, "
            f"but the headers are {listed(others.values())}. Fix them, or narrow `cells`."
        )
    table = typed(
        sheet,
        header,
        {year: _YEAR} | {at: replace(_cover(at), meaning="coral_cover") for at in scenarios},
        reading,
    )
    table.refuse_repeats("year")
    table.check_pooling([], "pooled", reading, expected=["year", "source"])
    long = table.frame.unpivot(
        list(scenarios), index="year", variable_name="scenario", value_name="coral_cover"
    )
    return long.with_columns(pl.col("scenario").replace(scenarios))
