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
from fishwell.ingest.polygons import read_polygons
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Table, has_column, normalised, read_sheet

_VOYAGE = re.compile(
    r"(country|nation|institute|vessel|ship|cruise|survey|trip|date)(id|code|name)?"
)
_CLUSTER = re.compile(r"(trawl|tow|set|station|sample|shot|school)(id|no|number|code)?")
_FREQUENCY = re.compile(r"(n|no|num|number)(of)?fish|n|count|number|freq|frequency")
_RAISING = re.compile(r"raising(factor)?|subsampl(e|ing)(factor|fraction)|split(factor|fraction)?")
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
            _warn_of_unnamed_keys(name, table, surveys, reading)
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
    if name not in ("areas", "parameters"):
        expected = ["gear"] if name in ("eggs", "tows") else ["gear", "survey", "source"]
        table.check_pooling(KEYS, "pooled", reading, expected=expected)
    if name in ("eggs", "tows") and not analysis.max_distance_km:
        _warn_of_empty_water(table, reading)
    if "haul" in table.frame.columns:
        _warn_of_hauls(table, reading)
    if name in ("weights", "fecundity"):
        _warn_of_males(name, table, reading)
    if name in ("weights", "fish", "tows"):
        _warn_of_multipliers(name, table, reading)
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


def _with_unused(table: Table, header: str) -> pl.DataFrame:
    return table.frame.join(table.unused[header].drop_nulls("text"), on="row")


def _warn_of_unnamed_keys(name: str, table: Table, surveys: pl.DataFrame, reading: Reading) -> None:
    """Warn if a header such as Zone holds the regions, which would be pooled."""
    for key in (key for key in KEYS if key not in table.places):
        surveyed = set(surveys[key].drop_nulls())
        for header, cells in table.unused.items() if len(surveyed) > 1 else ():
            found = set(cells["text"])
            if len(found) > 1 and found <= surveyed:
                reading.warn(
                    f"{table.origin} has no {key} column, so {name} is pooled, but "
                    f"{quoted(header)} seems to hold the {key}s. To keep them apart, add "
                    f"columns = {{ {key} = {quoted(header)} }}."
                )


def _warn_of_empty_water(table: Table, reading: Reading) -> None:
    """Warn if an unused column marks a set of sites that have no eggs at all."""
    has_eggs = (pl.sum_horizontal("^(density|count of .*)$") > 0).any()
    for header in (h for h, cells in table.unused.items() if 1 < cells["text"].n_unique() <= 3):
        sites = _with_unused(table, header).group_by(*KEYS, "site", "text").agg(eggs=has_eggs)
        for value in (
            sorted(set(sites["text"])) if sites.n_unique([*KEYS, "site"]) == len(sites) else ()
        ):
            marked, others = (
                sites["eggs"].filter((sites["text"] == value) == is_it) for is_it in (True, False)
            )
            chance = (1 - others.sum() / (len(others) + 1)) ** len(marked)
            if not marked.any() and chance < 1e-4:
                reading.warn(
                    f"{table.origin}: all {len(marked):,} sites where {quoted(header)} is "
                    f"{quoted(value)} have no eggs. The sites and the area must cover the same "
                    "water. If the area does not include these sites, biomass is too low: leave "
                    f"them out with `where`. If it does, list all the values of {quoted(header)} "
                    "in `where`."
                )


def _warn_of_hauls(table: Table, reading: Reading) -> None:
    """Warn of hauls under another header, and of one name for hauls of different voyages."""
    for header, cells in table.unused.items():
        name = normalised(header)
        if "haul" not in table.places:
            if _CLUSTER.fullmatch(name) and 1 < cells["text"].n_unique() <= len(cells) / 2:
                reading.warn(
                    f"{table.origin}: the rows are treated as independent, but {quoted(header)} "
                    "seems to group them into hauls, so the standard errors may be too small. Add "
                    f"columns = {{ haul = {quoted(header)} }}."
                )
        elif _VOYAGE.fullmatch(name):
            rows = _with_unused(table, header).drop_nulls("haul")
            shared = rows.filter(pl.col("text").n_unique().over(*KEYS, "haul") > 1)["haul"]
            if len(shared):
                headers = ", ".join(map(quoted, (header, *table.headers["haul"].split("/"))))
                reading.warn(
                    f"{table.origin}: the haul {listed(shared.unique().sort(), 3)} has several "
                    f"values of {quoted(header)}, and is treated as one haul. If they are "
                    f"different hauls, add columns = {{ haul = [{headers}] }}."
                )
                return


def _warn_of_males(name: str, table: Table, reading: Reading) -> None:
    for header, cells in table.unused.items():
        values = set(cells["text"].drop_nulls().str.to_lowercase())
        is_mixed = name == "weights" and len(values) > 1
        if normalised(header) == "sex" and (is_mixed or values in ({"m"}, {"male"})):
            reading.warn(
                f"{table.origin}: `{name}` is only for mature females, but {quoted(header)} has "
                f"{listed(sorted(values), 4)}. If the table has a row for each fish, give it as "
                "`fish`, which also estimates the sex ratio."
            )


def _warn_of_multipliers(name: str, table: Table, reading: Reading) -> None:
    """Warn of an unused column that says how many fish, or how much of a tow, a row stands for."""
    for header, cells in table.unused.items():
        word = normalised(header)
        if not (_RAISING.fullmatch(word) or (name != "tows" and _FREQUENCY.fullmatch(word))):
            continue
        values = cells["text"].str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()
        is_serial = 2 * (values.diff() == 1).sum() >= len(values) - 1 > 0
        if (values != 1).any() and not is_serial:
            remedy = (
                "The counts must be those of the whole tow. If they are not, raise them first."
                if name == "tows"
                else "Each row counts as one fish. If it stands for several, repeat it for each."
            )
            reading.warn(f"{table.origin}: the column {quoted(header)} is not used. {remedy}")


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
