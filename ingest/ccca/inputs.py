"""Reading the tables of one analysis. SQL joins them, and `compute` checks the joined series."""

import re
from collections.abc import Mapping
from itertools import product

import polars as pl

from fishwell.ingest.ccca import climate
from fishwell.ingest.ccca.settings import Analysis
from fishwell.ingest.polygons import read_polygons
from fishwell.ingest.problems import listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import (
    ANY_UNIT,
    Column,
    Table,
    TableRef,
    distinct_values,
    has_column,
    normalised,
    read_sheet,
)
from fishwell.ingest.units import conversion, parse_unit

_WANTED = {
    "index": (
        Column("index", synonyms=("biomass", "survey"), nullable=True, unit=ANY_UNIT),
        Column("index_cv", synonyms=("cv",), required=False, nullable=True, unit="fraction"),
    ),
    "catch": (
        Column(
            "catch",
            synonyms=("catches", "total_catch", "total_catches"),
            fallbacks=("landings",),
            nullable=True,
            unit=ANY_UNIT,
        ),
    ),
}
_PLACE = {"file": pl.String, "row": pl.Int64, "year": pl.Int32}
_INDEX = pl.Schema(_PLACE | {"index": pl.Float64, "index_cv": pl.Float64})
_CATCH = pl.Schema(_PLACE | {"catch": pl.Float64})
_UNITS = pl.Schema({"variable": pl.String, "unit": pl.String})
_AREAS = pl.Schema({"region": pl.String, "area_km2": pl.Float64, "outline": pl.String})
_OTHER_REMOVALS = "(?<!^f)discard|recreational|unreported|subsistence|^iuu"
_STOCK_LABELS = ("species", "stock", "region", "area", "division")


def expand(analysis: Analysis, reading: Reading) -> dict[str, Analysis]:
    """Return an analysis for each value of the column `for_each`, or nothing without it."""
    if (column := analysis.for_each) is None:
        return {}
    values = distinct_values(
        read_sheet(analysis.source("index"), reading), column, "for_each", reading
    )
    tables = [analysis, *dict(analysis.inputs).values(), *analysis.scenarios.values()]
    divided = {
        id(ref)
        for ref in tables
        if ref and ref.is_given and has_column(read_sheet(ref, reading), column)
    }
    areas = read_polygons(analysis.areas, reading).attributes if analysis.areas else pl.DataFrame()
    divided |= {id(analysis.areas) for name in areas.columns if name.lower() == column.lower()}

    def one(value: str) -> Analysis:
        def narrow(ref: TableRef | None) -> TableRef | None:
            return ref.narrowed(column, value) if ref and id(ref) in divided else ref

        inputs = {name: narrow(ref) for name, ref in analysis.inputs}
        return (
            analysis.narrowed(column, value) if id(analysis) in divided else analysis
        ).model_copy(
            update={
                "inputs": analysis.inputs.model_copy(update=inputs),
                "scenarios": {name: narrow(ref) for name, ref in analysis.scenarios.items()},
                "areas": narrow(analysis.areas),
            }
        )

    return {value: one(value) for value in values}


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    tables: dict[str, Table] = {}
    observed = None
    for ref, quantities in _sources(analysis):
        with reading.collecting():
            wanted = [column for name in quantities for column in _WANTED.get(name, ())]
            table, environment = climate.read_yearly(ref, wanted, analysis, reading, quantities)
            tables |= dict.fromkeys(quantities, table)
            observed = environment or observed
    paths = climate.read_paths(analysis, observed, reading)
    areas = pl.DataFrame(schema=_AREAS)
    if analysis.areas:
        with reading.collecting():
            areas = _areas(analysis.areas, reading)
    reading.raise_problems()

    index, catch = tables["index"], tables["catch"]
    _check_index(index, reading)
    _check_catch(catch, analysis.source("catch"), reading)
    for name, table in (("index", index), ("catch", catch)):
        if re.search(r"(?i)(?<![a-z])(log|ln)(?![a-z])", table.headers[name]):
            reading.warn(
                f"{table.origin}: {quoted(table.headers[name])} looks like a logarithm, but was "
                f"taken as the {name} itself. Give a column that is not transformed."
            )
    _check_same_stock(analysis, index, catch, reading)
    factor, unit = _common_unit(analysis, index, catch, reading)
    stated = {"catch": unit} | (observed.units if observed else {})
    return {
        "index": _rows(index, _INDEX).with_columns(pl.col("index") * factor),
        "catch": _rows(catch, _CATCH),
        **climate.raw_tables(analysis, observed, paths, reading),
        "areas": areas,
        "units": _labels(analysis, stated, reading),
    }


def _sources(analysis: Analysis) -> list[tuple[TableRef, list[str]]]:
    """Return each table with the quantities that come from it."""
    found: dict[int, tuple[TableRef, list[str]]] = {}
    for quantity in ("index", "catch", *(["environment"] if analysis.environment else [])):
        if (ref := analysis.source(quantity)).is_given:
            found.setdefault(id(ref), (ref, []))[1].append(quantity)
    return list(found.values())


def _rows(table: Table, schema: pl.Schema) -> pl.DataFrame:
    absent = dict.fromkeys(schema.keys() - set(table.frame.columns))
    filled = table.frame.with_columns(**absent | {"file": pl.lit(table.origin)})
    return filled.select(*schema).cast(schema)


def _check_index(index: Table, reading: Reading) -> None:
    # A change of gear or season changes the catchability, even where no year is repeated.
    # A label that is new in most years, such as the number of a cruise, shows no such change.
    yearly = [name for name, x in index.unused.items() if x["text"].n_unique() > len(x) / 2]
    index.check_pooling([], "pooled", reading, expected=["year", "source", *yearly])
    values = index.frame["index"].drop_nulls()
    is_count = len(values) > 3 and values[0] in (0, 1) and (values.diff()[1:] == 1).all()
    if is_count or (len(values) > 6 and values.n_unique() <= 3):
        reading.warn(
            f"{index.origin}: the column {quoted(index.headers['index'])} was taken as the survey "
            "index, but it looks like row numbers or labels. Choose the right column with "
            'columns = { index = "its header" }.'
        )


def _check_catch(catch: Table, ref: TableRef, reading: Reading) -> None:
    catch.check_pooling([], "pooled", reading, expected=["year", "source", "survey", "gear"])
    header = catch.headers["catch"]
    is_landings = "landing" in normalised(header)
    others = [
        name
        for name, cells in catch.unused.items()
        if re.search(_OTHER_REMOVALS + "|catch(?!abil)|removal" * is_landings, normalised(name))
        and cells["text"].str.contains("[1-9]").any()
    ]
    # Beside its own parts, such as landings and discards, a catch is their total.
    has_parts = any(re.search("landing|commercial", normalised(name)) for name in catch.unused)
    is_total = not is_landings and (has_parts or re.search("total|catches", normalised(header)))
    if others and not is_total and header not in ref.columns.values():
        reading.warn(
            f"{catch.origin}: {quoted(header)} was taken as the whole catch, and {listed(others)} "
            "not used. The method needs all removals. Choose or confirm the column with "
            f"columns = {{ catch = {quoted(header)} }}."
        )


def _check_same_stock(analysis: Analysis, index: Table, catch: Table, reading: Reading) -> None:
    """Warn if the index and the catch are labelled as different species or regions."""

    def labels(table: Table, ref: TableRef) -> dict[str, set[str]]:
        cells = {name: x["text"].drop_nulls().unique() for name, x in table.unused.items()}
        return {
            normalised(name): {str(value).strip().casefold() for value in values}
            for name, values in (cells | ref.where).items()
        }

    ours, theirs = labels(index, analysis.source("index")), labels(catch, analysis.source("catch"))
    each = normalised(analysis.for_each or "")
    if re.search("species|stock", each) and each not in theirs:
        reading.warn(
            f"{catch.origin} has no column {quoted(analysis.for_each)}, so every stock gets the "
            "same catch. Give that header to its column of stocks."
        )
    for name in _STOCK_LABELS if index is not catch else ():
        if ours.get(name) and theirs.get(name) and ours[name].isdisjoint(theirs[name]):
            reading.warn(
                f"The {name} of the index is {listed(sorted(ours[name]))} ({index.origin}), but "
                f"that of the catch is {listed(sorted(theirs[name]))} ({catch.origin}). Check that "
                "both are for the same stock."
            )


def _common_unit(
    analysis: Analysis, index: Table, catch: Table, reading: Reading
) -> tuple[float, str | None]:
    """Return the factor that puts the index in the unit of the catch, and that unit if known."""
    of_index, of_catch = index.units.get("index"), catch.units.get("catch")
    of_catch = of_catch and re.sub(r"\s*(/|per )\s*(yr|year|y|a)$", "", of_catch)
    has_q = "catchability" in analysis.model_fields_set and analysis.catchability != 1
    if not (of_index and of_catch):
        label = None if has_q else analysis.units.get("catch")
        _warn_of_other_units(index, of_index, catch, of_catch or label, reading)
        is_rate = re.search(r"(/|per )\s*(tow|haul|set|h|hour|day)\b", of_index or "")
        if is_rate and "catchability" not in analysis.model_fields_set:
            reading.warn(
                f"{index.origin}: the index is in {quoted(of_index)}, so the rates and the advised "
                "catch are wrong unless you set catchability, in biomass = index / catchability."
            )
        is_weight = of_index and conversion(of_index, "t") and not has_q
        return 1.0, of_catch or (of_index if is_weight and "catch" not in analysis.units else None)
    both = (
        f"{index.origin}: the index is in {quoted(of_index)} and the catch in {quoted(of_catch)}."
    )
    if (found := conversion(of_index, of_catch)) is None:
        if "catchability" not in analysis.model_fields_set:
            reading.warn(
                f"{both} One cannot be converted to the other, so the rates and the advised catch "
                "are wrong unless you set catchability, in biomass = index / catchability."
            )
        return 1.0, of_catch
    if found[0] != 1 and has_q:
        reading.warn(
            f"{both} The index was converted to {quoted(of_catch)} and then divided by "
            "catchability. Check that catchability does not convert it again."
        )
    return found[0], of_catch


def _warn_of_other_units(
    index: Table, of_index: str | None, catch: Table, of_catch: str | None, reading: Reading
) -> None:
    """Warn if a title, a label or a column gives the index and the catch different units."""

    def weights(table: Table, stated: str | None) -> list[str]:
        units = [stated] if stated else table.other_units
        return [unit for unit in units if conversion(unit, "t")]

    pairs = list(product(weights(index, of_index), weights(catch, of_catch)))
    if pairs and all(conversion(*pair) != (1, 0) for pair in pairs):
        reading.warn(
            f"{index.origin}: the index may be in {quoted(pairs[0][0])} and the catch in "
            f"{quoted(pairs[0][1])}, but they were read as being in one unit. State both units, in "
            "the headers or with `column_units`."
        )


def _labels(analysis: Analysis, stated: Mapping[str, str | None], reading: Reading) -> pl.DataFrame:
    """Return the units to show. The setting `units` spells a unit, but cannot change it."""
    units = {name: "°C" if unit in ("c", "C") else unit for name, unit in stated.items() if unit}
    for name, label in analysis.units.items():
        if name in units and parse_unit(label) and conversion(units[name], label) != (1, 0):
            reading.warn(
                f"units gives {name} in {quoted(label)}, but its table states "
                f"{quoted(units[name])}. The results are in {quoted(units[name])}."
            )
        else:
            units[name] = label
    return pl.DataFrame(list(units.items()), _UNITS, orient="row")


def _areas(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Polygons with one `region`, or else one `name`, are one area. Any without are numbered."""
    polygons = read_polygons(ref, reading)
    label = Column("region", "text", fallbacks=("name",), required=False)
    labels = polygons.labels([label], ref.columns, reading)
    names = labels["region"] if labels.width else [None] * len(polygons.shapes)
    return polygons.regions([name or f"Area {i}" for i, name in enumerate(names, start=1)])
