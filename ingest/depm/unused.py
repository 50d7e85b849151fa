"""Unused columns which show that a table's rows mean something else than the method assumes."""

import re
from collections.abc import Collection

import polars as pl

from fishwell.ingest.depm.columns import KEYS
from fishwell.ingest.depm.settings import Analysis
from fishwell.ingest.problems import listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Table, normalised
from fishwell.ingest.tables.column_units import UNIT_HEADER
from fishwell.ingest.tables.dates import parse_times
from fishwell.ingest.units import parse_unit

_VOYAGE = re.compile(
    r"(country|nation|institute|vessel|ship|cruise|survey|trip|date)(id|code|name)?"
)
_DATED = re.compile(r"date|(cruise|survey)(id|code|name)?")
_YEAR_AND_MONTH = r"(?:^|[^0-9])(19[5-9][0-9]|20[0-9]{2})(?:[-_]?(0[1-9]|1[0-2]))?(?:[^0-9]|$)"
_CLUSTER = re.compile(r"(trawl|tow|set|station|sample|shot|school)(id|no|number|code)?")
_FREQUENCY = re.compile(r"(n|no|num|number)(of)?fish|n|count|number|freq|frequency")
_RAISING = re.compile(
    r"raising(factor)?|(subsampl(e|ing)|split|aliquot)(factor|fraction)?"
    r"|(percent(age)?|pct|fraction|proportion)(sorted|counted|examined)"
)
_UNSTAGED = re.compile(r"(eggs?)?(unstaged|notstaged|disintegrated|unclassified)(eggs?)?")
# Beside one of these, a header that is only `depth` or `weight` may mean something else.
_MORE_EXACT = {
    "depth": re.compile(r"(max(imum)?)?(sampl(e|ed|ing)|tow|net|haul|gear)(max)?depthm?"),
    "weight": re.compile(r"(tot(al)?|whole|round)(wt|weight)k?g?"),
}


def check_unused(name: str, table: Table, analysis: Analysis, reading: Reading) -> None:
    """Give the warnings about the unused columns of the table with this name."""
    if name not in ("areas", "parameters"):
        expected = ["gear"] if name in ("eggs", "tows") else ["gear", "survey", "source"]
        table.check_pooling(KEYS, "pooled", reading, expected=expected)
    if name in ("eggs", "tows") and not analysis.max_distance_km:
        _warn_of_empty_water(table, reading)
    if name in ("eggs", "tows"):
        _warn_of_years(table, reading)
    if name == "tows":
        _warn_of_unstaged_eggs(table, reading)
    _warn_of_more_exact(table, getattr(analysis, name).columns, reading)
    if "haul" in table.frame.columns:
        _warn_of_hauls(table, reading)
    if name in ("weights", "fecundity"):
        _warn_of_males(name, table, reading)
    if name in ("weights", "fish", "tows"):
        _warn_of_multipliers(name, table, reading)
    if name == "parameters" and "unit" not in table.places:
        _warn_of_units(table, reading)


def _warn_of_units(table: Table, reading: Reading) -> None:
    for header in filter(UNIT_HEADER.search, table.unused):
        if any(map(_is_unit, table.unused[header]["text"].drop_nulls())):
            reading.warn(
                f"{table.origin}: the units in {quoted(header)} are not applied. To apply them, "
                f"add columns = {{ unit = {quoted(header)} }}."
            )


def _is_unit(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and bool(unit.kinds & {"mass", "length", "time", "share"})


def warn_of_unnamed_keys(name: str, table: Table, surveys: pl.DataFrame, reading: Reading) -> None:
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
        sites = table.with_unused(header).group_by(*KEYS, "site", "text").agg(eggs=has_eggs)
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


def _warn_of_years(table: Table, reading: Reading) -> None:
    """Warn if dates, or the names of cruises, show that one survey holds several years' tows."""
    for header in (h for h in table.unused if _DATED.fullmatch(normalised(h))):
        rows = table.with_unused(header)
        year, month = parse_times(rows["text"], month_needed=True)
        # A cruise's name may have its year and month. But 2004RL is April 2020.
        named = rows["text"].str.replace(r"^20(0[1-9]|1[0-2])([A-Za-z]|$)", "")
        parts = named.str.extract_groups(_YEAR_AND_MONTH).struct.unnest().cast(pl.Int32)
        year, month = year.fill_null(parts["1"]), month.fill_null(parts["2"]).fill_null(6)
        # A survey may go on over the new year.
        rows = rows.with_columns(year=year, time=12 * year + month)
        time = pl.col("time")
        mixed = rows.filter((time.max() - time.min()).over(KEYS) > 9)["year"].drop_nulls()
        if len(mixed):
            reading.warn(
                f"{table.origin}: {quoted(header)} spans more than nine months, in "
                f"{listed(sorted(set(mixed)), 4)}, but the sites are pooled in one survey. Add a "
                "column `period` that tells the surveys apart, or choose one with `where`."
            )
            return


def _warn_of_unstaged_eggs(table: Table, reading: Reading) -> None:
    for header, cells in table.unused.items():
        if _UNSTAGED.fullmatch(normalised(header)) and cells["text"].str.contains("[1-9]").any():
            reading.warn(
                f"{table.origin}: the eggs in {quoted(header)} are not counted, which makes P0 too "
                "low. If the stages do not include them, share them among the stages first."
            )


def _warn_of_more_exact(table: Table, chosen: Collection[str], reading: Reading) -> None:
    for name, pattern in _MORE_EXACT.items():
        taken = table.headers.get(name)
        if taken and name not in chosen and not pattern.fullmatch(normalised(taken)):
            for header in (h for h in table.unused if pattern.fullmatch(normalised(h))):
                reading.warn(
                    f"{table.origin}: {quoted(taken)} was taken as the {name}, and not "
                    f"{quoted(header)}. Say which is right, such as "
                    f"columns = {{ {name} = {quoted(header)} }}."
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
            rows = table.with_unused(header).drop_nulls("haul")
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
        wholes = (1, 100) if word.startswith(("percent", "pct")) else (1,)
        if not is_serial and all((values != whole).any() for whole in wholes):
            remedy = (
                "The counts must be those of the whole tow. If they are not, raise them first."
                if name == "tows"
                else "Each row counts as one fish. If it stands for several, repeat it for each."
            )
            reading.warn(f"{table.origin}: the column {quoted(header)} is not used. {remedy}")
