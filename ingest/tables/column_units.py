"""Which unit a column of numbers is in: from the settings, from its header, or assumed."""

import re
from collections.abc import Iterator

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.columns import Column, headers_at, normalised, place_of
from fishwell.ingest.tables.header_units import is_share, stated_unit, statements
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.units import parse_unit

_IN_A_TITLE = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[])([^,;()\[\]]+)")
_UNIT_HEADER = re.compile(r"(?i)units?\b|units?_|unité|unidad|\buom\b")
_UNCLEAR = ("ton", "tons", "log", "ln")


def unit_of(sheet: Sheet, header: int, at: str, column: Column, reading: Reading) -> str | None:
    """Return the unit that the settings or the header state. Refuse one that does not fit."""
    text, name = headers_at(sheet, header)[at], column.meaning or column.name
    place = f"{sheet.origin}, {place_of(at, text)}"
    remedy = f'state the unit with column_units = {{ {name} = "its unit" }}'
    given = [
        unit
        for ours, unit in sheet.ref.column_units.items()
        if normalised(ours) in (*column.spellings, normalised(name))
    ]
    unit = given[0] if given else stated_unit(text, column.units)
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
    if unit or not (assumed := column.assumed_unit):
        return unit
    for remark in (found.unit for found in statements(text) if found.is_bracketed):
        about = f"{place}: {quoted(remark)} is not a known unit"
        if any(map(_is_measure, re.findall(r"[^\W\d]+", remark.lower()))):
            raise InputError(f"{about}. Convert the column to {assumed}, or {remedy}.")
        reading.warn(f"{about}, so the {name} was read in {assumed}. To be sure, {remedy}.")
    for source, other in _units_elsewhere(sheet, header):
        if column.conversion(other) not in (None, (1, 0)):
            reading.warn(
                f"{sheet.origin}: the {name} was read in {assumed}, but {source} says "
                f"{quoted(other)}. To be sure, {remedy}."
            )
            break
    return None


def _units_elsewhere(sheet: Sheet, header: int) -> Iterator[tuple[str, str]]:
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
        if _UNIT_HEADER.search(text):
            values = sheet.cells[at][header + 1 :].drop_nulls().unique(maintain_order=True)
            yield from ((f"the column {quoted(text)}", v) for v in values[:20] if not v.isdecimal())


def _is_measure(word: str) -> bool:
    unit = parse_unit(word)
    return word in _UNCLEAR or (unit is not None and bool(unit.kinds or unit.factor != 1))
