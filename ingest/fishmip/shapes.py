"""Tables of modelled biomass, long or wide, as one row a value."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import polars as pl

from fishwell.ingest.fishmip import labels
from fishwell.ingest.fishmip.settings import Source
from fishwell.ingest.fishmip.sizes import named_classes
from fishwell.ingest.grids.isimip import FISHING
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, Sheet, Table, extract, normalised, typed
from fishwell.ingest.tables.columns import (
    Chosen,
    chosen_headers,
    header_index,
    headers_at,
    match_columns,
    named_columns,
)
from fishwell.ingest.tables.header_units import stated_unit
from fishwell.ingest.tables.reference import Bounds, column_letters
from fishwell.ingest.units import conversion, parse_unit

_TIME = Column("year", "time", ("date",), fallbacks=("time",))
_MONTH = Column("month", "integer", required=False, nullable=True, minimum=1, maximum=12)
_OPTIONAL = partial(Column, kind="text", required=False, nullable=True)
_ROW_LABELS = [
    Column("region", "text", fallbacks=("eez", "country"), required=False),
    Column("scenario", "text", fallbacks=("ssp", "climate_scenario"), required=False),
    _OPTIONAL("fishing", synonyms=("soc", "soc_scenario", "fishing_scenario")),
    _OPTIONAL("size_class", synonyms=("weight_class", "size_bin", "weight_bin", "bins", "bin")),
]
_MEMBER_LABELS = [
    Column("model", "text", fallbacks=("mem",), required=False),
    Column("esm", "text", fallbacks=("gcm", "forcing"), required=False),
    Column("component", "text", fallbacks=("variable",), required=False),
]
_UNIT = _OPTIONAL("unit", synonyms=("units",))
_BIOMASS = Column("biomass", fallbacks=("tcb", "tcblog10", "value"), nullable=True, minimum=0)
_QUANTITY_HEADERS = ("element", "indicator", "measure", "metric", "quantity", "var", "variable")
_NOT_BIOMASS = r"(?i)(^|[\W_])(t[dip]?c|tclog10|catch(es)?|landings|yield|effort|change)([\W_]|$)"
_COMPONENTS = set(labels.COMPONENTS.values())
_FISHED = ("fished", "unfished")
_MOST_LABELS = 10
_SERIES = [column.name for column in (*_ROW_LABELS, *_MEMBER_LABELS)]


def read_values(sheet: Sheet, source: Source, reading: Reading) -> pl.DataFrame:
    """Return `row`, `year`, `month`, `biomass` in the source's unit, and the table's labels."""
    chosen, biomass = source.columns, replace(_BIOMASS, unit=source.unit or ())
    columns = [_TIME, _MONTH, biomass, *_ROW_LABELS, *_MEMBER_LABELS]
    header = header_index(sheet, columns, chosen)
    names = (*headers_at(sheet, header).values(), *chosen)
    if any(map(biomass.spelling_in, names)) or {"model", "mem", "esm"} & {*map(normalised, names)}:
        headers = [*filter(biomass.spelling_in, names), *chosen_headers(chosen)]
        has_unit = any(stated_unit(name, biomass.units) for name in headers)
        if any(map(_UNIT.spelling_in, names)) and not has_unit:
            sheet = _read_in(sheet, ["biomass"], source)
        table = extract(sheet, [*columns, _UNIT], chosen, reading)
        return _values(_in_one_unit(table, source, reading), source, reading)
    frames = []
    problems = named_columns(sheet.origin, "column_units", source.column_units, [biomass])[1]
    for scenario, block in _blocks(sheet, header, chosen):
        try:
            frames.append(_wide(block, scenario, source, reading))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return pl.concat(frames, how="diagonal")


def _read_in(sheet: Sheet, names: list[str], source: Source) -> Sheet:
    """Return the sheet with these columns in the source's unit, unless the user gave another."""
    given = source.column_units
    units = given | {name: source.unit for name in names if name not in given}
    return replace(sheet, ref=sheet.ref.model_copy(update={"column_units": units}))


def _in_one_unit(table: Table, source: Source, reading: Reading) -> Table:
    """Convert the rows whose column `unit` gives another unit than the source's."""
    if "unit" not in table.frame.columns:
        return table
    frame, wanted = table.frame.drop("unit"), source.unit or ""
    if source.column_units:
        return replace(table, frame=frame)
    stated = sorted(table.frame["unit"].drop_nulls().unique())
    known = [name for name in stated if parse_unit(name)]
    table.refuse(
        pl.col("unit").is_in([name for name in known if not conversion(name, wanted)]),
        "unit",
        f"cannot be converted to the source's unit, {wanted}. Correct `unit`, or choose the rows "
        "with `where`.",
    )
    if unknown := [name for name in stated if name not in known]:
        reading.warn(
            f"{table.origin}: the units {listed(unknown)} are unknown, so those rows were read in "
            f'{wanted}. To confirm that, add column_units = {{ biomass = "{wanted}" }}.'
        )
    # A unit in the header has been applied already.
    read_in = table.units.get("biomass", wanted)
    factors = {name: found[0] for name in known if (found := conversion(name, read_in))}
    # Some files give the unit in their first row only.
    unit = table.frame["unit"].fill_null(stated[0]) if len(stated) == 1 else table.frame["unit"]
    factor = unit.replace_strict(factors, default=1.0, return_dtype=pl.Float64)
    return replace(table, frame=frame.with_columns(pl.col("biomass") * factor))


def _values(table: Table, source: Source, reading: Reading) -> pl.DataFrame:
    if "component" in table.frame.columns:
        table = table.renamed("component", labels.component)
        table.refuse(
            ~pl.col("component").is_in(list(labels.COMPONENTS)),
            "component",
            "is not total, demersal or pelagic. Correct it, or choose the rows with `where`.",
        )
    time = pl.col("year").struct
    month = time.field("month")
    if "month" in table.frame.columns:
        month = pl.coalesce(pl.col("month").cast(pl.Int32), month)
    table = replace(table, frame=table.frame.with_columns(year=time.field("year"), month=month))
    if table.unused:
        _check_unused(table, reading)
    if "size_class" not in table.frame.columns:
        return table.frame
    size_class = table.frame["size_class"]
    classes = named_classes(size_class.drop_nulls().unique(), source.size_classes_g, table.origin)
    low, high = (
        size_class.replace_strict(
            {name: edges[end] for name, edges in classes.items()},
            default=None,
            return_dtype=pl.Float64,
        )
        for end in (0, 1)
    )
    return table.frame.drop("size_class").with_columns(min_weight_g=low, max_weight_g=high)


def _check_unused(table: Table, reading: Reading) -> None:
    """Look for an unused column that shows the rows to be different things, such as catch."""
    series = [name for name in _SERIES if name in table.frame.columns]
    if table.remedy_for_repeats(*series, "year", "month"):
        table.refuse_repeats(*series, "month", "year")
    for header, cells in table.unused.items():
        others = cells.filter(pl.col("text").str.contains(_NOT_BIOMASS))
        if normalised(header) in _QUANTITY_HEADERS and others.height:
            raise InputError(
                f"{table.origin}, row {others[0, 'row']}: {quoted(header)} is "
                f"{quoted(others[0, 'text'])}, which is not a biomass. Choose the rows of biomass "
                "with `where`, or give another table."
            )
        if cells["text"].n_unique() <= _MOST_LABELS:
            _check_labels(table, header, sorted(set(cells["text"].drop_nulls())), reading)
    table.check_pooling(series, "pooled", reading, expected=["year", "season", "source"])
    # Different series may come from different experiments, but they must measure the same thing.
    may_differ = ["year", "season", "source", "model", "scenario"]
    table.check_pooling([], "pooled", reading, expected=may_differ)


def _check_labels(table: Table, header: str, values: list[str], reading: Reading) -> None:
    """Recognise fishing scenarios and components by their values, whatever the header."""
    found = f"{table.origin}: the column {quoted(header)} is not used, but has {listed(values, 4)}"
    is_fishing = all(FISHING.fullmatch(v.lower()) or v.lower() in _FISHED for v in values)
    if "fishing" not in table.places and is_fishing and len({*map(labels.fishing, values)}) > 1:
        raise InputError(
            f"{found}. Fished and unfished runs cannot be joined. Add "
            f"columns = {{ fishing = {quoted(header)} }}, and choose one with `fishing`."
        )
    components = set(map(labels.component, values))
    if "component" not in table.places and {"total"} < components | {"total"} <= _COMPONENTS:
        reading.warn(
            f"{found}. All the rows are read as total biomass. If they are not, add "
            f"columns = {{ component = {quoted(header)} }}."
        )


def _blocks(sheet: Sheet, header: int, chosen: Chosen) -> Iterator[tuple[str | None, Sheet]]:
    """Yield each block from its header down, with the scenario that opens it."""
    sheet = replace(sheet, cells=sheet.cells[header:])
    headers = headers_at(sheet, 0)
    years = _TIME.spellings | set(map(normalised, chosen_headers(chosen)))
    openers = [
        int(at)
        for at, name in headers.items()
        if normalised(headers.get(str(int(at) + 1), "")) in years
        and sheet.cells[at].drop_nulls().n_unique() == 1
        and (labels.standard_scenario(name) or not labels.member(name))
    ]
    if not openers:
        yield None, sheet
    for start, end in zip(openers, [*openers[1:], int(sheet.columns[-1]) + 1], strict=False):
        yield headers[str(start)], sheet.within(Bounds(start + 1, 1, end - 1, None))


def _wide(block: Sheet, scenario: str | None, source: Source, reading: Reading) -> pl.DataFrame:
    headers = headers_at(block, 0)
    keys = [_TIME, _MONTH, *_ROW_LABELS]
    positions = match_columns(block.origin, headers, keys, source.columns)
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
    members = _members(block.origin, others)
    columns = {positions[key.name]: key for key in keys if key.name in positions}
    unit = source.unit or ""
    columns |= {at: replace(_BIOMASS, name=at, meaning="biomass", unit=unit) for at in members}
    # Only brackets give a member's unit. The end of a name such as BOATS_IPSL_CM6 is not one.
    plain = [at for at in members if labels.without_unit(headers[at]) == headers[at]]
    bare = [at for at in plain if stated_unit(headers[at], (unit,))]
    wide = _values(typed(_read_in(block, bare, source), 0, columns, reading), source, reading)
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


def _members(origin: str, headers: Mapping[str, str]) -> dict[str, labels.Member]:
    members: dict[str, labels.Member] = {}
    problems = []
    for at, name in headers.items():
        place = f"{origin}, column {column_letters(int(at))}"
        member = labels.member(labels.without_unit(name))
        if member is None:
            problems.append(
                f"{place}: {quoted(name)} is not a member's name, MODEL_ESM. Rename the column or "
                "leave it out with `cells`; if it is the biomass of a long table, add "
                'columns = { biomass = "its header" }.'
            )
        elif member in members.values():
            problems.append(f"{place}: {quoted(name)} is the header of a second column. Keep one.")
        else:
            members[at] = member
    if not headers:
        problems.append(
            f"{origin}: there is no biomass column. Add one, or a column for each member."
        )
    if problems:
        raise InputError(*problems)
    return members
