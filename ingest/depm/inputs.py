"""The tables of a DEPM analysis, read from the user's files.

Here is only what needs the headers or the unused columns. The method checks the rows themselves,
so that users of the library get the same checks.
"""

import re
from typing import Any

import polars as pl

from fishwell.ingest.depm import fish, tows
from fishwell.ingest.depm.columns import COLUMNS, KEYS, read_columns, schema
from fishwell.ingest.depm.settings import Analysis
from fishwell.ingest.depm.unused import check_unused, warn_of_unnamed_keys
from fishwell.ingest.polygons import read_polygons
from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Table, has_column, normalised, read_sheet

_GONAD_FREE = re.compile(r"(gonad|ovary)(fr|less)|somatic|gutted|eviscerated")


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    """Return each table with its `file` and `row`. A table that is not given has no rows."""
    schemas: dict[str, Any] = {name: schema(name) for name in COLUMNS}
    schemas |= {"tows": tows.SCHEMA, "fish": fish.SCHEMA, "boundary": {"wkt": pl.String}}
    frames = {name: pl.DataFrame(schema=columns) for name, columns in schemas.items()}
    surveys = pl.DataFrame(schema=dict.fromkeys(KEYS, pl.String))
    for name in (name for name in COLUMNS if getattr(analysis, name)):
        with reading.collecting():
            table = _read_table(name, analysis, reading)
            if name in ("eggs", "tows"):
                surveys = table.frame.select(KEYS)
            warn_of_unnamed_keys(name, table, surveys, reading)
            rows = tows.by_stage(table.frame, analysis) if name == "tows" else table.frame
            frames[name] = rows[list(schemas[name])].cast(schemas[name])
    if analysis.boundary:
        with reading.collecting():
            shapes = read_polygons(analysis.boundary, reading).shapes
            frames["boundary"] = pl.DataFrame({"wkt": [shape.wkt for shape in shapes]})
    reading.raise_problems()
    return frames | {"stages": tows.stage_table(analysis)}


def _read_table(name: str, analysis: Analysis, reading: Reading) -> Table:
    sheet = read_sheet(getattr(analysis, name), reading)
    if name == "tows":
        table = tows.read_tows(sheet, analysis, reading)
    elif name == "fish":
        table = fish.read_fish(sheet, analysis, reading)
    else:
        try:
            table = read_columns(name, sheet, analysis, reading)
        except InputError as error:
            if name == "eggs" and has_column(sheet, "volume") and has_column(sheet, "depth"):
                raise InputError(
                    *error.problems,
                    f"{sheet.origin} seems to hold tows as they were recorded. Give it as `tows` "
                    "instead of `eggs`, and list its columns of counts in `stages`.",
                ) from error
            raise
    check_unused(name, table, analysis, reading)
    if name in ("eggs", "tows") and analysis.max_distance_km:
        _warn_of_minutes(table, reading)
    if name == "sex_ratio":
        _check_sample_weights(table, reading)
    if name in ("weights", "fecundity", "fish"):
        _warn_of_gonad_free(name, table, analysis, reading)
    if name == "parameters" and {"estimate", "se"} & table.units.keys():
        raise InputError(
            f"{table.origin}: the header of the estimate or se states a unit, but each parameter "
            "has its own. Remove it from the header, and give each row a `unit`."
        )
    return table


def _check_sample_weights(table: Table, reading: Reading) -> None:
    given = [name for name in ("female", "male", "total") if name in table.places]
    if 0 < len(stated := [name for name in given if name in table.units]) < len(given):
        other = next(name for name in given if name not in stated)
        raise InputError(
            f"{table.origin}: {quoted(table.headers[stated[0]])} has a unit, but "
            f"{quoted(table.headers[other])} has none. State it, such as "
            f"column_units = {{ {other} = {quoted(table.units[stated[0]])} }}."
        )
    is_whole = (table.frame["female"] % 1 == 0).all()
    if normalised(table.headers["female"]) == "females" and is_whole and not stated:
        reading.warn(
            f"{table.origin}: {quoted(table.headers['female'])} is read as a weight, but may be a "
            "number of fish. The sex ratio must be by weight. If the columns are weights, write "
            "the unit in their headers, such as 'females (kg)'."
        )


def _warn_of_gonad_free(name: str, table: Table, analysis: Analysis, reading: Reading) -> None:
    """Warn if the curve may be fitted on one kind of weight and read at the other."""
    header = table.headers.get("weight", "")
    is_gonad_free = bool(_GONAD_FREE.search(normalised(header)))
    on_gonad_free = name == "fecundity" and analysis.fecundity_weight == "gonad_free"
    if is_gonad_free and not on_gonad_free:
        reading.warn(
            f"{table.origin}: {quoted(header)} is read as the total weight, which makes biomass "
            "too low if it is not. Give the total weight as `weight`. For a fecundity curve on "
            'gonad-free weights, set fecundity_weight = "gonad_free".'
        )
    is_told = "weight" in getattr(analysis, name).columns
    if on_gonad_free and not (is_gonad_free or is_told or table.frame["gonad_free_weight"].count()):
        reading.warn(
            f"{table.origin} has no gonad_free_weight, so {quoted(header)} is read as the "
            "gonad-free weight. If that is right, add columns = { gonad_free_weight = "
            f'{quoted(header)} }}. If it is the total weight, set fecundity_weight = "total".'
        )


def _warn_of_minutes(table: Table, reading: Reading) -> None:
    """Ships often log 44°30' as 44.30, so that no position has a fraction above 0.6."""
    for name in ("lat", "lon"):
        degrees = table.frame[name].drop_nulls().abs()
        fractions = (degrees % 1).round(2).unique()
        if len(fractions) >= 8 and (fractions < 0.6).all() and degrees.floor().n_unique() > 1:
            reading.warn(
                f"{table.origin}: {quoted(table.headers[name])} looks like degrees and minutes, "
                "but is read as decimal degrees. If 44.30 means 44°30', write 44.5."
            )
            return
