"""Forcing as regional tables: a row for each region and month."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from fishwell.ingest.dbpm.completion import completed
from fishwell.ingest.dbpm.regions import chosen_regions
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.dbpm.variables import VARIABLES
from fishwell.ingest.problems import InputError, quoted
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
)
from fishwell.ingest.tables.columns import header_index, headers_at


def _measured(name: str, unit: str, *fallbacks: str) -> Column:
    ours = VARIABLES[name]
    return Column(
        name,
        "number",
        (ours.name,),
        fallbacks,
        nullable=True,
        minimum=ours.lowest,
        maximum=ours.highest,
        unit=unit,
    )


_DATE = Column("time", "month", fallbacks=("date",))
_MONTH_AS_DATE = Column("time", "month", ("month",))
_YEAR_AND_MONTH = (Column("year", "year"), Column("month", "text"))
_PHYC, _PICO, _DIATOMS = (_measured(name, "mol/m2") for name in ("phyc", "phypico", "phydiat"))
_EXPORT = Column(
    "export_ratio", fallbacks=("er",), nullable=True, minimum=0, maximum=1, unit="fraction"
)
_SPECTRUM = (
    Column("intercept", nullable=True, minimum=-60, maximum=20),
    Column("slope", nullable=True, minimum=-4, maximum=2),
    _EXPORT,
)
_OPTIONAL = partial(Column, required=False, nullable=True)
_ALWAYS = (
    _measured("tos", "degC", "sst", "surface_temperature", "surface_temp"),
    _measured("tob", "degC", "sbt", "bottom_temperature", "bottom_temp"),
    _OPTIONAL(
        "depth_m",
        synonyms=("depth",),
        fallbacks=("deptho",),
        positive=True,
        maximum=12_000,
        unit="m",
    ),
    Column("region", "text", fallbacks=("lme",), required=False),
)
_EFFORT = _OPTIONAL("effort", minimum=0, unit=ANY_UNIT)
_DENSITY = _OPTIONAL("effort_per_km2", synonyms=("relative_effort",), minimum=0)
_AREA = _OPTIONAL("area_km2", positive=True, unit="km2")
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(map(str.lower, calendar.month_name[1:]), start=1)
    for spelling in (name, name[:3], str(number), f"{number:02d}")
}


def read_forcing_tables(
    refs: Sequence[TableRef], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """Return the tables' rows together, with `region` only if they have one."""
    frames = {}
    for ref in refs:
        with reading.collecting():
            table = _read(ref, analysis, reading)
            frames[table.origin] = table.frame.drop("row")
    reading.raise_problems()
    (origin, first), *others = frames.items()
    for other, frame in others:
        if differing := sorted(set(first.columns) ^ set(frame.columns)):
            raise InputError(
                f"Only one of {origin} and {other} has {', '.join(differing)}. Give all the "
                "forcing tables the same columns."
            )
    forcing = pl.concat(frames.values(), how="diagonal")
    if "region" in forcing.columns:
        chosen = chosen_regions(forcing["region"].unique().sort().to_list(), analysis)
        forcing = forcing.filter(pl.col("region").is_in(chosen))
    holder = " with ".join(frames) if len(frames) < 3 else "The forcing"
    return completed(forcing, holder, analysis, reading)


def _read(ref: TableRef, analysis: Analysis, reading: Reading) -> Table:
    sheet = read_sheet(ref, reading)
    table = extract(sheet, _columns(sheet, ref), ref.columns, reading)
    if "month" in table.frame.columns:
        number = pl.col("month").str.to_lowercase().replace_strict(_MONTH_NUMBERS, default=None)
        table.refuse(number.is_null(), "month", "is not a month. Write 1 to 12, or its name.")
        dated = table.frame.with_columns(time=pl.date("year", number, 1)).drop("year", "month")
        table = replace(table, frame=dated, places={**table.places, "time": table.places["month"]})
    table.refuse_repeats(*(key for key in ("region", "time") if key in table.frame.columns))
    # A projection follows on from a historical run, so the scenario may change.
    table.check_pooling(["region"], "pooled", reading, expected=("year", "season", "scenario"))
    if "depth_m" not in table.frame.columns and analysis.depth_m is None:
        raise InputError(f"{table.origin} has no depth column. Add one, or set `depth_m`.")
    if "diat" in normalised(header := table.headers.get("phypico", "")):
        raise InputError(
            f"{table.origin}: {quoted(header)} looks like diatoms, which are large phytoplankton, "
            f"not small. Write columns = {{ phydiat = {quoted(header)} }}."
        )
    if {"effort", "effort_per_km2"} & set(table.places) and analysis.effort:
        raise InputError(
            f"{table.origin} has an effort column, and `effort` names a table too. Keep one."
        )
    is_fished = analysis.effort or {"effort", "effort_per_km2"} & set(table.places)
    for header in () if is_fished else table.unused:
        if re.search("effort|nomactive", normalised(header)):
            reading.warn(
                f"{table.origin}: the column {quoted(header)} is not used, so there is no fishing. "
                f"If it is per km² or relative, add columns = {{ effort_per_km2 = {quoted(header)} "
                "}. If it is the region's total, give it in a table in `effort`."
            )
    if re.search(r"(/|per) ?km\W?[2²]|km\W?[-⁻][2²]", table.units.get("effort", "")):
        return replace(table, frame=table.frame.rename({"effort": "effort_per_km2"}))
    return table


def _columns(sheet: Sheet, ref: TableRef) -> list[Column]:
    """Time and plankton can each be given in several ways; the headers tell which."""
    header = header_index(sheet, [_DATE, *_ALWAYS], ref.columns)
    names = [*headers_at(sheet, header).values(), *ref.columns]

    def has(*columns: Column) -> bool:
        return all(any(map(column.spelling_in, names)) for column in columns)

    if has(_DATE) or not has(_MONTH_AS_DATE):
        time: Sequence[Column] = [_DATE]
    else:
        time = _YEAR_AND_MONTH if has(*_YEAR_AND_MONTH) else [_MONTH_AS_DATE]
    plankton = [_PHYC, _DIATOMS if has(_DIATOMS) and not has(_PICO) else _PICO]
    if has(*_SPECTRUM) or (any(map(has, _SPECTRUM)) and not has(*plankton)):
        plankton = list(_SPECTRUM)
    elif has(_EXPORT):
        plankton.append(_EXPORT)
    effort = _DENSITY if has(_DENSITY) and "effort" not in ref.columns else _EFFORT
    # `area` alone may be the number of a fishing area. With a unit it is a size.
    sized = replace(_AREA, fallbacks=("area",))
    area = sized if "area" not in map(normalised, names) else _AREA
    return [*time, *plankton, *_ALWAYS, effort, area]
