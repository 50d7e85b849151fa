"""The columns of each DEPM table, and reading them from a user's sheet."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from fishwell.ingest.depm.settings import Analysis
from fishwell.ingest.problems import quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import ANY_UNIT, Column, Sheet, Table, extract, normalised
from fishwell.ingest.tables.columns import Chosen, header_index, headers_at

KEYS = ("region", "period")
_CLOCK = r"\d:\d\d|^\d\d?[hH]\d\d$"
_MIDNIGHT = r"\d[ T]00:00:00(\.0+)?$"
_YEAR = r"^(19|20)\d\d(\.0)?$"


def _amount(name: str, unit: str, synonyms: str = "", fallbacks: str = "") -> Column:
    others = tuple(synonyms.split()), tuple(fallbacks.split())
    return Column(name, "number", *others, nullable=True, minimum=0, unit=unit)


def _label(name: str, synonyms: str = "", fallbacks: str = "") -> Column:
    others = tuple(synonyms.split()), tuple(fallbacks.split())
    return Column(name, "text", *others, required=False, nullable=True)


def _optional(column: Column) -> Column:
    return replace(column, required=False)


_KEYS = _label("region"), _label("period", "year")
_SITE = Column("site", "text", ("station",), ("site_id", "station_id", "stn"))
_POSITION = (
    Column("lon", fallbacks=("longitude", "long"), nullable=True, minimum=-180, maximum=360),
    Column("lat", fallbacks=("latitude",), nullable=True, minimum=-90, maximum=90),
)
_HAUL = _label("haul", fallbacks="haul_id haul_no haul_number")
_WEIGHT = _amount("weight", "g", "tot_wt total_wt", "total_weight wt")
_GONAD_FREE = _amount(
    "gonad_free_weight", "g", fallbacks="gonad_free gonad_free_wt gonad_fr_wt ovary_free_weight"
)
_BATCH = replace(_amount("batch_fecundity", "count", "batch_fecund"), guesses=("fecundity",))

COLUMNS = {
    "eggs": (
        _SITE,
        _label("stage", fallbacks="stage_num stage_number"),
        _amount("density", "eggs/m2", "dens"),
        _amount("age", "days"),
        _optional(_amount("hatch", "days", "hatching_time", "hatch_time")),
        _optional(_amount("duration", "days", fallbacks="stage_duration")),
        *_POSITION,
    ),
    "tows": (
        _SITE,
        Column("depth", fallbacks=("sampled_depth", "sampling_depth"), positive=True, unit="m"),
        _optional(
            _amount("volume", "m3", fallbacks="volume_filtered filtered_volume vol vol_filtered")
        ),
        _optional(_amount("net_area", "m2")),
        _optional(_amount("distance", "m")),
        Column(
            "temperature", fallbacks=("temp",), nullable=True, minimum=-2.5, maximum=40, unit="degC"
        ),
        *_POSITION,
    ),
    "fish": (
        replace(_HAUL, required=True, nullable=False),
        replace(_label("sex"), required=True),
        _label("maturity", fallbacks="mat mature maturity_stage"),
        _label("spawning", fallbacks="spawn spawner"),
        _WEIGHT,
        _GONAD_FREE,
        _optional(_BATCH),
    ),
    "spawning": (
        _amount("spawning", "count", "yes spawn", "spawners"),
        replace(_amount("spawning_fraction", "fraction"), maximum=1),
        _amount("total", "count", "tot"),
        _HAUL,
    ),
    "sex_ratio": (
        _amount("female", "kg", "f", "females female_weight"),
        _optional(_amount("male", "kg", "m", "males male_weight")),
        _optional(_amount("total", "kg", "tot", "total_weight")),
        _HAUL,
    ),
    "weights": (_WEIGHT, _GONAD_FREE, _HAUL),
    "fecundity": (_WEIGHT, _GONAD_FREE, _BATCH, _HAUL),
    "areas": (
        _optional(_amount("area", "m2", "a")),
        _optional(_amount("area_km2", "km2", fallbacks="a_km2")),
    ),
    "parameters": (
        Column("parameter", "text"),
        _amount("estimate", ANY_UNIT, fallbacks="mean value"),
        _optional(_amount("se", ANY_UNIT, fallbacks="standard_error std_error")),
        _optional(_amount("cv", "fraction")),
        _label("unit", "units", "unit_of_measure uom"),
    ),
}


def schema(name: str) -> dict[str, type[pl.DataType]]:
    """Return the columns that a table has after reading, whether or not the file has them."""
    columns = (*_KEYS, *COLUMNS[name])
    kinds = {c.name: pl.String if c.kind == "text" else pl.Float64 for c in columns}
    return {"file": pl.String, "row": pl.Int64, **kinds}


def read_columns(
    name: str,
    sheet: Sheet,
    analysis: Analysis,
    reading: Reading,
    more: Mapping[str, Column] | None = None,
) -> Table:
    """Read a table's columns, and `more` by their headers. Absent columns are all null."""
    more = more or {}
    chosen = {**sheet.ref.columns, **{column.name: header for header, column in more.items()}}
    columns = [*_KEYS, *COLUMNS[name], *more.values()]
    header = header_index(sheet, columns, chosen)
    headers = headers_at(sheet, header)
    chosen |= _period_header(sheet, header, chosen, analysis.pooled_keys(name), reading)
    if name == "spawning":
        chosen |= _share_header(list(headers.values()), chosen)
    needs = _needs(name, analysis, list(headers.values()), chosen)
    columns = [
        _as_needed(column, needs[column.name]) if column.name in needs else column
        for column in columns
    ]
    table = extract(sheet, columns, chosen, reading)

    # A column that the settings do not use may hold anything. Positions are still mapped.
    unused = [column for column in table.frame.columns if needs.get(column, True) is None]
    numbers = pl.col(*{"lon", "lat"} & {*unused}, "^$").str.replace(",", ".")
    frame = table.frame.with_columns(numbers.cast(pl.Float64, strict=False))
    frame = frame.drop({*unused} - {"lon", "lat"}).with_columns(file=pl.lit(table.origin))
    return replace(
        table, frame=pl.concat([pl.DataFrame(schema=schema(name)), frame], how="diagonal_relaxed")
    )


def _needs(
    name: str, analysis: Analysis, headers: Sequence[str], chosen: Chosen
) -> dict[str, bool | None]:
    """Return whether the settings make a column required (True), optional (False) or unused."""
    gonad_free = analysis.fecundity_weight == "gonad_free"
    needs: dict[str, bool | None] = {"gonad_free_weight": gonad_free or None}
    needs |= dict.fromkeys(("lon", "lat"), bool(analysis.max_distance_km) or None)

    def has(column: str) -> bool:
        (wanted,) = (each for each in COLUMNS[name] if each.name == column)
        return any(map(wanted.spelling_in, (*headers, *chosen)))

    if name == "eggs":
        needs |= {"duration": analysis.egg_mortality == "estimate", "hatch": not has("duration")}
    elif name == "tows":
        ages = [hours for s in analysis.stages for hours in (s.end_hours, s.age_hours) if hours]
        needs |= {"temperature": any(hours.rate or hours.power for hours in ages) or None}
        needs |= {"volume": not (has("net_area") and has("distance"))}
    elif name == "spawning":
        is_share = "spawning_fraction" in chosen or (
            has("spawning_fraction") and not has("spawning")
        )
        needs |= {"spawning": not is_share or None, "spawning_fraction": is_share or None}
    elif name == "fecundity" and gonad_free:
        needs |= {"gonad_free_weight": False, "weight": not has("gonad_free_weight")}
    return needs


def _as_needed(column: Column, required: bool | None) -> Column:
    if required is None:
        return replace(column, kind="text", required=False)
    return replace(column, required=required)


def _period_header(
    sheet: Sheet, header: int, chosen: Chosen, pooled: set[str], reading: Reading
) -> dict[str, tuple[str, ...]]:
    """Choose the period's column where the header alone does not decide."""
    headers = headers_at(sheet, header)
    if {"period", "year"} & set(map(normalised, chosen)):
        return {}
    periods = tuple(text for text in headers.values() if normalised(text) in ("period", "year"))
    if periods:
        return {"period": periods} if "period" in pooled and len(periods) > 1 else {}
    for at, text in headers.items():
        values = sheet.cells[at][header + 1 :].drop_nulls()
        is_clock = (values.str.contains(_CLOCK) & ~values.str.contains(_MIDNIGHT)).any()
        if normalised(text) == "time" and not is_clock:
            if (
                not (values.str.contains(_YEAR).all() or pooled >= {"period"})
                and values.n_unique() > 1
            ):
                reading.warn(
                    f"{sheet.origin}: the column {quoted(text)} was taken as the period, so each "
                    "of its values is a separate survey. If that is right, add columns = { "
                    f"period = {quoted(text)} }}. If it is the time of day, rename the column."
                )
            return {"period": (text,)}
    return {}


def _share_header(headers: Sequence[str], chosen: Chosen) -> dict[str, str]:
    """Take a header such as `Spawning (%)` as the spawning fraction, unless there is a count."""
    spawning = COLUMNS["spawning"][0]
    found = [header for header in headers if spawning.spelling_in(header)]
    is_told = any(normalised(ours).startswith("spawn") for ours in chosen)
    if (
        len(found) == 1
        and re.search(r"(?i)%|per ?cent|fraction|proportion", found[0])
        and not is_told
    ):
        return {"spawning_fraction": found[0]}
    return {}
