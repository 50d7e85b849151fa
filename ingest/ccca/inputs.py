"""Reading the tables of one analysis. Whether the years make a series is for `compute` to say."""

from collections.abc import Sequence

import polars as pl

from fishwell.ingest.ccca.settings import Analysis
from fishwell.ingest.polygons import read_polygons
from fishwell.ingest.problems import InputError, listed
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, normalised, read_table

_STOCK = (
    Column("year", "year", nullable=True),
    Column("index", synonyms=("biomass", "survey"), nullable=True),
    Column("catch", synonyms=("landings",), nullable=True),
)
_VALUES = pl.Schema({"row": pl.Int64, "year": pl.Int32, "variable": pl.String, "value": pl.Float64})
_UNITS = pl.Schema({"variable": pl.String, "unit": pl.String})
_AREAS = pl.Schema({"region": pl.String, "area_km2": pl.Float64, "outline": pl.String})


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    none = pl.DataFrame(schema=_VALUES)
    paths, areas = [none.with_columns(scenario=pl.lit(""))], pl.DataFrame(schema=_AREAS)
    for name, scenario in analysis.scenarios.items():
        if scenario.is_given:
            with reading.collecting():
                paths.append(_path(scenario, analysis, reading).with_columns(scenario=pl.lit(name)))
    if analysis.areas:
        with reading.collecting():
            areas = _areas(analysis.areas, reading)
    units = pl.DataFrame(list(analysis.units.items()), _UNITS, orient="row")
    series = _series(analysis, reading)
    return {"series": series, "paths": pl.concat(paths), "areas": areas, "units": units}


def _series(analysis: Analysis, reading: Reading) -> pl.DataFrame:
    variables = [
        Column(name, synonyms=("E",) if name == "environment" else (), nullable=True)
        for name in analysis.environment
    ]
    # Naming a header outright tells `lag_1` from `lag_-1`, which differ only in punctuation.
    exact = {name: name for name in analysis.environment if name != "environment"}
    ref = analysis.model_copy(update={"columns": exact | analysis.columns})
    table = read_table(ref, [*_STOCK, *variables], reading)

    # Incomplete years at the ends are dropped, so what they hold does not matter.
    complete = pl.all_horizontal(pl.all().is_not_null())
    empty, negative = complete & (pl.col("index") <= 0), complete & (pl.col("catch") < 0)
    repeated = ~pl.col("year").is_first_distinct() & pl.col("year").is_not_null()
    reading.problems += [
        *table.problems(
            empty,
            "index",
            "is zero or negative, and productivity divides by the index. Give a positive "
            "estimate, or keep only the years on one side of it.",
        ),
        *table.problems(negative, "catch", "is negative. Correct it; no fishing is 0."),
        *table.problems(repeated, "year", "repeats an earlier row's year. Keep one row a year."),
    ]
    # With what was just refused set right, later checks report only faults of their own.
    frame = table.frame.filter(~repeated).with_columns(
        index=pl.when(empty).then(1.0).otherwise("index"), catch=pl.col("catch").abs()
    )
    return _long(frame, ["index", "catch", *analysis.environment])


def _path(ref: TableRef, analysis: Analysis, reading: Reading) -> pl.DataFrame:
    """A variable goes by its name, or by its header in the stock's table."""
    alone = len(analysis.environment) == 1
    variables = []
    for name in analysis.environment:
        others = [analysis.columns.get(name, name), *(("environment", "E") if alone else ())]
        synonyms = tuple(dict.fromkeys(other for other in others if other != name))
        variables.append(Column(name, synonyms=synonyms, required=alone, nullable=True))
    table = read_table(ref, [Column("year", "year"), *variables], reading)
    found = [name for name in analysis.environment if name in table.frame.columns]
    if not found:
        raise InputError(
            f"{table.origin}: no column is headed {listed(analysis.environment)}. Rename one, or "
            'add columns = { variable = "its header" }.'
        )
    table.refuse_repeats("year")
    return _long(table.frame, found)


def _long(frame: pl.DataFrame, variables: Sequence[str]) -> pl.DataFrame:
    return pl.concat(
        frame.select("row", "year", variable=pl.lit(name), value=frame[name]).cast(_VALUES)
        for name in variables
    )


def _areas(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Polygons with one `region`, or else one `name`, are one area. Any without are numbered."""
    polygons = read_polygons(ref, reading)
    synonyms = () if "region" in map(normalised, polygons.attributes.columns) else ("name",)
    label = Column("region", "text", synonyms, required=False)
    labels = polygons.labels([label], ref.columns, reading)
    names = labels["region"] if labels.width else [None] * len(polygons.shapes)
    return polygons.regions([name or f"Area {i}" for i, name in enumerate(names, start=1)])
