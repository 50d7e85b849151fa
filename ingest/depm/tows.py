"""Plankton tows as recorded, with a column of egg counts for each stage."""

import polars as pl

from fishwell.ingest.depm.columns import KEYS, read_columns, schema
from fishwell.ingest.depm.settings import Analysis
from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, Sheet, Table

SCHEMA = schema("tows") | {"stage_number": pl.Int64, "egg_count": pl.Float64}


def read_tows(sheet: Sheet, analysis: Analysis, reading: Reading) -> Table:
    """Read the tows. The count of stage k is in the column `count of stage k`."""
    counts = {
        stage.column: Column(_count(number), minimum=0, nullable=True, unit="count")
        for number, stage in enumerate(analysis.stages, 1)
    }
    try:
        tows = read_columns("tows", sheet, analysis, reading, counts)
    except InputError as error:
        problems = list(error.problems)
        for name in map(quoted, counts):
            problems = [
                p.replace(f"{name}, which `columns`", f"{name}, which `stages`") for p in problems
            ]
        raise InputError(*problems) from error
    names = [column.name for column in counts.values()]
    problems = [
        problem
        for name in names
        for problem in tows.problems(
            pl.col(name).is_null(),
            name,
            "gives no count. Write 0 if the stage had no eggs, or leave the tow out.",
        )
    ]
    problems += tows.problems(
        pl.coalesce("volume", pl.col("net_area") * pl.col("distance")).fill_null(0) <= 0,
        "volume" if "volume" in tows.places else "distance",
        "gives no volume of filtered water. Fill it in, or leave the tow out.",
    )
    if "temperature" in tows.places and tows.frame["temperature"].dtype.is_float():
        problems += _temperature_problems(tows, analysis, pl.sum_horizontal(names) > 0)
    if problems:
        raise InputError(*problems)
    key = [key for key in KEYS if key in tows.places and key not in analysis.pooled_keys("eggs")]
    if tows.frame.select(*key, "site").is_duplicated().any():
        remedy = tows.remedy_for_repeats(*key, "site") or "Keep one row for each tow."
        tows.refuse(
            ~pl.struct(*key, "site").is_first_distinct(),
            "site",
            f"is the name of an earlier tow. {remedy} To use both tows, make the name from several "
            'columns, such as columns = { site = ["Vessel", "Station"] }.',
        )
    return tows


def by_stage(tows: pl.DataFrame, analysis: Analysis) -> pl.DataFrame:
    """Return a row for each stage of each tow."""
    return pl.concat(
        tows.with_columns(stage_number=number, egg_count=_count(number))[list(SCHEMA)]
        for number in range(1, len(analysis.stages) + 1)
    )


def stage_table(analysis: Analysis) -> pl.DataFrame:
    """Return the setting `stages` as a table."""
    rows = [
        (
            number,
            stage.column,
            *(value for _, value in stage.end_hours),
            *([value for _, value in stage.age_hours] if stage.age_hours else [None] * 3),
        )
        for number, stage in enumerate(analysis.stages, 1)
    ]
    terms = [f"{age}_{term}" for age in ("end", "age") for term in ("a", "rate", "power")]
    columns = {"stage_number": pl.Int64, "stage": pl.String, **dict.fromkeys(terms, pl.Float64)}
    return pl.DataFrame(rows, columns, orient="row")


def _count(number: int) -> str:
    return f"count of stage {number}"


def _temperature_problems(tows: Table, analysis: Analysis, has_eggs: pl.Expr) -> list[str]:
    ages = [hours for s in analysis.stages for hours in (s.end_hours, s.age_hours) if hours]
    temperature = pl.col("temperature")
    # At a given Z, a tow without eggs gives 0 at any age.
    is_needed = has_eggs | (analysis.egg_mortality == "estimate")
    return tows.problems(
        is_needed & temperature.is_null() & any(hours.rate or hours.power for hours in ages),
        "temperature",
        "gives no temperature, which the ages of the eggs need. Fill it in, for example from the "
        "nearest tow. Leaving out a tow with eggs would make P0 too low.",
    ) + tows.problems(
        is_needed & (temperature <= 0) & any(hours.power for hours in ages),
        "temperature",
        "is not above 0 °C, so it cannot be raised to the `power` of a stage. Correct it, or give "
        "the stages a `rate` instead.",
    )
