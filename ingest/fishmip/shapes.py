"""Tables of modelled biomass, long or wide, as one row a value."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from fishwell.ingest.fishmip import labels
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, Sheet, Table, extract, normalised, typed
from fishwell.ingest.tables.columns import (
    Chosen,
    chosen_headers,
    header_index,
    headers_at,
    match_columns,
)
from fishwell.ingest.tables.reference import Bounds, column_letters

_TIME = Column("year", "time", ("date",), fallbacks=("time",))
_LABELS = [
    Column("region", "text", fallbacks=("eez", "country"), required=False),
    Column("scenario", "text", fallbacks=("ssp",), required=False),
    Column("model", "text", fallbacks=("mem",), required=False),
    Column("esm", "text", fallbacks=("gcm", "forcing"), required=False),
    Column("component", "text", fallbacks=("variable",), required=False),
]
_MONTH = Column("month", "integer", required=False, nullable=True, minimum=1, maximum=12)
_BIOMASS = Column("biomass", fallbacks=("tcb", "value"), nullable=True, minimum=0)
_SUMMARY_WORDS = {"mean", "median", "average", "min", "max", "sd", "lower", "upper", "ensemble"}


def read_values(sheet: Sheet, chosen: Chosen, reading: Reading) -> pl.DataFrame:
    """Columns `row`, `year`, `month`, `biomass`, and those of the labels that the table gives."""
    header = header_index(sheet, [_TIME, _BIOMASS, *_LABELS], chosen)
    names = {normalised(name) for name in (*headers_at(sheet, header).values(), *chosen)}
    if names & (_BIOMASS.spellings | {"model", "mem", "esm"}):
        return _values(extract(sheet, [_TIME, _MONTH, _BIOMASS, *_LABELS], chosen, reading))
    frames = []
    problems: list[str] = []
    for scenario, block in _blocks(sheet, header, chosen):
        try:
            frames.append(_wide(block, scenario, chosen, reading))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return pl.concat(frames, how="diagonal")


def _values(table: Table) -> pl.DataFrame:
    if "component" in table.frame.columns:
        table = table.renamed("component", lambda name: labels.COMPONENTS.get(name.lower(), name))
        table.refuse(
            ~pl.col("component").is_in(list(labels.COMPONENTS)),
            "component",
            "is not total, demersal or pelagic. Correct it, or delete the row.",
        )
    time = pl.col("year").struct
    month = time.field("month")
    if "month" in table.frame.columns:
        month = pl.coalesce(pl.col("month").cast(pl.Int32), month)
    return table.frame.with_columns(year=time.field("year"), month=month)


def _blocks(sheet: Sheet, header: int, chosen: Chosen) -> Iterator[tuple[str | None, Sheet]]:
    """Each block from its header down, with the scenario that opens it."""
    sheet = replace(sheet, cells=sheet.cells[header:])
    headers = headers_at(sheet, 0)
    years = _TIME.spellings | set(map(normalised, chosen_headers(chosen)))
    openers = [
        int(at)
        for at, name in headers.items()
        if normalised(headers.get(str(int(at) + 1), "")) in years
        and sheet.cells[at].null_count() == sheet.cells.height - 1
        and (labels.standard_scenario(name) or not labels.member(name))
    ]
    if not openers:
        yield None, sheet
    for start, end in zip(openers, [*openers[1:], int(sheet.columns[-1]) + 1], strict=False):
        yield headers[str(start)], sheet.within(Bounds(start + 1, 1, end - 1, None))


def _wide(block: Sheet, scenario: str | None, chosen: Chosen, reading: Reading) -> pl.DataFrame:
    headers = headers_at(block, 0)
    keys = [_TIME, _MONTH, *_LABELS[:2]]
    positions = match_columns(block.origin, headers, keys, chosen)
    taken = {*"+".join(positions.values()).split("+"), *block.filtered}
    others = {at: name for at, name in headers.items() if at not in taken}
    remarks = [
        name
        for at, name in others.items()
        if not labels.member(name) and not block.cells[at][1:].str.contains(r"^[-+]?[\d.,]").any()
    ]
    if remarks:
        reading.warn(f"{block.origin}: left out {listed(remarks)}, which hold no numbers.")
    others = {at: name for at, name in others.items() if name not in remarks}
    members = _members(block.origin, others, reading)
    columns = {positions[key.name]: key for key in keys if key.name in positions}
    columns |= {at: replace(_BIOMASS, name=at, meaning="biomass") for at in members}
    wide = _values(typed(block, 0, columns, reading))
    if scenario:
        wide = wide.with_columns(scenario=pl.lit(scenario))
    index = [name for name in wide.columns if name not in members]
    long = wide.unpivot(list(members), index=index, variable_name="at", value_name="biomass")
    named = pl.DataFrame(
        [(at, *member) for at, member in members.items()],
        schema=["at", *labels.Member._fields],
        orient="row",
    )
    return long.join(named, on="at", maintain_order="left").drop("at")


def _members(origin: str, headers: Mapping[str, str], reading: Reading) -> dict[str, labels.Member]:
    members: dict[str, labels.Member] = {}
    problems = []
    for at, name in headers.items():
        place = f"{origin}, column {column_letters(int(at))}"
        member = labels.member(name)
        if member is None:
            problems.append(
                f"{place}: {quoted(name)} is not a member's name, MODEL_ESM. Rename the column or "
                "leave it out with `cells`; if it is the biomass of a long table, add "
                'columns = { biomass = "its header" }.'
            )
        elif member in members.values():
            problems.append(f"{place}: {quoted(name)} heads a second column. Keep one.")
        else:
            members[at] = member
    if not headers:
        problems.append(f"{origin}: there is no biomass column. Add one, or a column a member.")
    if problems:
        raise InputError(*problems)
    if summaries := [
        name for name in headers.values() if _SUMMARY_WORDS & set(name.lower().split("_"))
    ]:
        reading.warn(
            f"{origin}: {listed(summaries)} joined the ensemble as members, but look like "
            "summaries. Leave them out with `cells`."
        )
    return members
