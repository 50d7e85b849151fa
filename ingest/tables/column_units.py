"""Which unit a column of numbers is in: from the settings, from its header, or assumed."""

import re
from collections.abc import Collection, Iterator, Mapping

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.columns import Column, headers_at, normalised, place_of
from fishwell.ingest.tables.header_units import is_share, stated_unit, statements
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.units import parse_unit

_IN_A_TITLE = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[])([^,;()\[\]]+)")
UNIT_HEADER = re.compile(r"(?i)units?\b|units?_|unité|unidad|\buom\b")
_LOGARITHM = re.compile(r"(?i)^(?:log(?:10|2|e)?|ln)(?![a-z])|[\W_](?:log(?:10|2|e)?|ln)$")
_UNCLEAR = ("ton", "tons", "log", "ln")


def unit_of(
    sheet: Sheet,
    header: int,
    at: str,
    columns: Mapping[str, Column],
    column: Column,
    reading: Reading,
) -> str | None:
    """Return the unit that the settings or the file state. Refuse one that does not fit.

    `columns` are all those that are being read, by position.
    """
    text, name = headers_at(sheet, header)[at], column.meaning or column.name
    place = f"{sheet.origin}, {place_of(at, text)}"
    remedy = f'state the unit with column_units = {{ {name} = "its unit" }}'
    given = [
        unit
        for ours, unit in sheet.ref.column_units.items()
        if normalised(ours) in (*column.spellings, normalised(name))
    ]
    unit = given[0] if given else stated_unit(text, column.units)
    unit = unit or (_from_its_column(sheet, header, at, columns) if column.units else None)
    if unit and column.units and column.conversion(unit) is None:
        wanted = "a count" if column.units[0] == "count" else f"in {column.units[0]}"
        raise InputError(
            f"{place}: the {name} must be {wanted}, and {quoted(unit)} cannot be converted to "
            f"that. Choose another column with `columns`. If the header is wrong, {remedy}."
        )
    if not column.units and (given or is_share(unit)):
        raise InputError(
            f"{place}: the {name} cannot be given in {quoted(unit)}. "
            "Convert the column, or choose another with `columns`."
        )
    remarks = [found.unit for found in statements(text) if found.is_bracketed]
    unclear = [r for r in remarks if any(map(_is_measure, re.findall(r"[^\W\d]+", r.lower())))]
    if unit or not (assumed := column.assumed_unit):
        return unit or (unclear[0] if unclear and column.units else None)
    if _LOGARITHM.search(text):
        raise InputError(
            f"{place}: this looks like a logarithm, but the {name} must be in {assumed}. Choose "
            f"another column with `columns`. If it is not a logarithm, {remedy}."
        )
    for remark in remarks:
        about = f"{place}: {quoted(remark)} is not a known unit"
        if remark in unclear:
            raise InputError(f"{about}. Convert the column to {assumed}, or {remedy}.")
        reading.warn(f"{about}, so the {name} was read in {assumed}. To be sure, {remedy}.")
    for source, other in units_elsewhere(sheet, header, columns):
        if column.conversion(other) not in (None, (1, 0)):
            reading.warn(
                f"{sheet.origin}: the {name} was read in {assumed}, but {source} says "
                f"{quoted(other)}. To be sure, {remedy}."
            )
            break
    return None


def _from_its_column(
    sheet: Sheet, header: int, at: str, columns: Mapping[str, Column]
) -> str | None:
    """Return the one unit in a column such as `CatchUnits`, or `Unit` beside the only number."""
    headers = headers_at(sheet, header)
    # A CV beside the number has no unit of its own.
    numbers = [key for key, column in columns.items() if column.kind in ("number", "percent")]
    is_alone = [at] in (numbers, [key for key in numbers if columns[key].units != ("fraction",)])
    for other, text in headers.items():
        if other in columns or not UNIT_HEADER.search(text):
            continue
        name = normalised(text)
        is_named = len(own := normalised(headers[at])) > 2 and name.startswith(own)
        if is_named or (is_alone and name in ("unit", "units")):
            values = sheet.cells[other][header + 1 :].drop_nulls().unique().to_list()
            if len(values) == 1 and not values[0].isdecimal() and parse_unit(values[0]):
                return values[0]
    return None


def units_elsewhere(sheet: Sheet, header: int, read: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield each place in the titles, or in a column of units, that may state a unit."""
    for row, *cells in sheet.cells[:header].iter_rows():
        title = " ".join(filter(None, cells))[:500]
        for found in _IN_A_TITLE.findall(title):
            words = found.rstrip(".").split()
            for count in range(min(len(words), 5), 0, -1):
                if not (unit := " ".join(words[:count])).isdecimal() and parse_unit(unit):
                    yield f"row {row}", unit
                    break
    for at, text in headers_at(sheet, header).items():
        if at not in read and UNIT_HEADER.search(text):
            values = sheet.cells[at][header + 1 :].drop_nulls().unique(maintain_order=True)
            yield from ((f"the column {quoted(text)}", v) for v in values[:20] if not v.isdecimal())


def _is_measure(word: str) -> bool:
    unit = parse_unit(word)
    return word in _UNCLEAR or (unit is not None and bool(unit.kinds or unit.factor != 1))
