"""The columns that a method wants, and which of the user's columns they are."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Literal

from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.tables.header_units import ANY_UNIT, stated_unit, statements
from fishwell.ingest.tables.reference import Headers, column_letters
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.units import conversion

HEADER_SEARCH_ROWS = 50

Chosen = Mapping[str, Headers]
"""The `columns` setting."""

_NUMBER_NOT_YEAR = re.compile(r"(?![12]\d{3}(?:\.0)?$)[-+]?[\d.,]*\d(?:[eE][-+]?\d+%?)?")
_SIGNS = re.compile(r"(?<![^\W_])-(?=\d)|[%+<>]")


@dataclass(frozen=True)
class Column:
    """A wanted column, found by its name or a synonym.

    | kind | takes | gives |
    |---|---|---|
    | `number`, `percent` | a number; `percent` allows a % sign | Float64 |
    | `integer` | a whole number | Int64 |
    | `text` | anything | String |
    | `year` | a year or a date | Int32 |
    | `month` | a date | Date, the first of the month |
    | `time` | a year or a date | Struct of `year` and `month`, which may be null |
    """

    name: str
    kind: Literal["number", "percent", "integer", "text", "year", "month", "time"] = "number"
    synonyms: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    """Other names, tried only if neither the name nor a synonym is there."""
    required: bool = True
    """Whether the table must have the column. An absent one is absent from the result too."""
    nullable: bool = False
    """Whether a cell may be missing."""
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    unit: str | tuple[str, ...] = ()
    """The unit that values are converted to, and that is assumed if the header states none. Several
    units mean the same, such as ("t", "t/yr") for a year's catch. `ANY_UNIT` converts nothing."""
    guesses: tuple[str, ...] = ()
    """Names that may mean something else. They are tried last, and taken with a warning."""
    meaning: str = ""
    """What the record of the reading calls the quantity, if `name` does not say."""

    @cached_property
    def spellings(self) -> set[str]:
        return set(map(normalised, (self.name, *self.synonyms, *self.fallbacks, *self.guesses)))

    @cached_property
    def units(self) -> tuple[str, ...]:
        if isinstance(self.unit, str):
            return (self.unit,)
        return self.unit or (("%",) if self.kind == "percent" else ())

    @property
    def assumed_unit(self) -> str | None:
        return next((unit for unit in self.units if unit != ANY_UNIT), None)

    def spelling_in(self, header: str) -> str | None:
        """Return which of the spellings a header has, with or without a unit."""
        if (whole := normalised(header)) in self.spellings:
            return whole
        for found in statements(header) if self.units else ():
            if (name := normalised(found.name)) in self.spellings and found.applies_to(self.units):
                return name
        return None

    def is_guess(self, header: str) -> bool:
        return self.spelling_in(header) in set(map(normalised, self.guesses))

    def conversion(self, unit: str) -> tuple[float, float] | None:
        """Return the factor and offset from a stated unit, or None if there are none."""
        if ANY_UNIT in self.units:
            return 1.0, 0.0
        return next(filter(None, (conversion(unit, wanted) for wanted in self.units)), None)


@lru_cache(maxsize=16_384)
def normalised(name: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def headers_at(sheet: Sheet, index: int) -> dict[str, str]:
    """Return the filled cells of a row, by column."""
    row = zip(sheet.columns, sheet.cells.row(index)[1:], strict=True)
    return {position: text for position, text in row if text is not None}


def place_of(position: str, header: str) -> str:
    return f"column {column_letters(int(position))} ({header[:40]})"


def chosen_headers(chosen: Chosen) -> list[str]:
    """Return every header that the `columns` setting names."""
    return [header for theirs in chosen.values() for header in _several(theirs)]


def header_index(sheet: Sheet, columns: Sequence[Column], chosen: Chosen) -> int:
    """Return the first row that names the most wanted columns. The rows above it are titles."""
    needed = [column for column in columns if column.required]
    needed += [Column(header) for header in chosen_headers(chosen)]
    optional = [column for column in columns if not column.required]
    rows = _first_rows(sheet)

    @cache
    def named_by(text: str) -> set[int]:
        if _NUMBER_NOT_YEAR.fullmatch(text):
            return set()
        return {i for i, column in enumerate(needed + optional) if column.spelling_in(text)}

    def score(index: int) -> tuple[int, int, int]:
        named = set().union(*map(named_by, rows[index]))
        found = sum(i < len(needed) for i in named)
        more = len(named) - found
        # With nothing found, the widest row is the one to show in the message.
        return found, more, 0 if found + more > 1 else len(rows[index])

    return max(range(len(rows)), key=score)


def plain_header_index(sheet: Sheet, named: Iterable[str] = ()) -> int:
    """Return the header's row, judged by the table's shape and by any headers that are `named`."""
    rows = _first_rows(sheet)
    widths = [len(row) for row in rows]
    names = set(map(normalised, named))
    if names and (having := [i for i, row in enumerate(rows) if names <= {*map(normalised, row)}]):
        return max(having, key=widths.__getitem__)
    full = widths.index(max(widths))
    # R gives its column of row numbers no header.
    wide = [
        index
        for index in range(full + 1)
        if 2 * (widths[index] + (sheet.cells[index, 1] is None) / 2) > widths[full]
    ]
    of_words = [index for index in wide if not any(map(_NUMBER_NOT_YEAR.fullmatch, rows[index]))]
    if of_words:
        return max(of_words, key=widths.__getitem__)
    return next(index for index in wide if widths[index] >= widths[full] - 1)


def _first_rows(sheet: Sheet) -> list[list[str]]:
    rows = sheet.cells.head(1 if sheet.types else HEADER_SEARCH_ROWS).rows()
    return [[text for text in row[1:] if text is not None] for row in rows]


def match_columns(
    origin: str, headers: Mapping[str, str], columns: Sequence[Column], chosen: Chosen
) -> dict[str, str]:
    """Return the position of each wanted column that is present.

    The position of a label that is made of several columns is theirs, joined by "+".
    """
    named, problems = named_columns(origin, "columns", chosen, columns)
    told = {column.name: _several(chosen[ours]) for ours, column in named.items()}
    spoken_for = {at for theirs in told.values() for one in theirs for at in headed(headers, one)}
    free = {at: header for at, header in headers.items() if at not in spoken_for}
    positions = {}
    for column in columns:
        try:
            if column.name in told:
                positions[column.name] = _told(origin, headers, column, told[column.name])
            elif found := _candidates(free, column, columns):
                positions[column.name] = _only(origin, headers, column, found)
            elif column.required:
                raise InputError(_not_found(origin, headers, column))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return positions


def named_columns(
    origin: str, setting: str, names: Iterable[str], columns: Sequence[Column]
) -> tuple[dict[str, Column], list[str]]:
    """Return the column that each key of a setting means, and a problem for each unknown key."""
    known = {spelling: column for column in columns for spelling in column.spellings}
    known |= {normalised(column.name): column for column in columns}
    found = {ours: known[normalised(ours)] for ours in names if normalised(ours) in known}
    return found, [
        f"{origin}: `{setting}` names {quoted(ours)}, which this table does not use. "
        + suggestion(ours, [column.name for column in columns])
        for ours in names
        if ours not in found
    ]


def headed(headers: Mapping[str, str], theirs: str) -> list[str]:
    """Return the columns with a header that the user has typed, taking the closest matches."""
    for form in (str.strip, lambda text: text.strip().casefold(), _with_signs):
        if found := [at for at, header in headers.items() if form(header) == form(theirs)]:
            return found
    return []


def one_headed(origin: str, headers: Mapping[str, str], theirs: str, setting: str) -> str:
    """Return the one column with a header that a setting names."""
    found = headed(headers, theirs)
    if not found:
        raise InputError(
            f"{origin}: there is no column {quoted(theirs)}, which `{setting}` names. "
            + suggestion(theirs, headers.values())
        )
    if len(found) > 1:
        raise InputError(
            f"{origin}: `{setting}` names {quoted(theirs)}, which could be "
            f"{_described(headers, found, 'or')}. Rename one, or leave it out with `cells`."
        )
    return found[0]


def _with_signs(header: str) -> tuple[str, list[str]]:
    """`lag -1` is not `lag 1`, and `Spawning %` is not `Spawning`."""
    return normalised(header) or header, _SIGNS.findall(header)


def _several(theirs: Headers) -> tuple[str, ...]:
    return (theirs,) if isinstance(theirs, str) else tuple(theirs)


def _told(origin: str, headers: Mapping[str, str], column: Column, theirs: Sequence[str]) -> str:
    if len(theirs) > 1 and column.kind != "text":
        raise InputError(
            f"{origin}: `columns` gives {column.name} several headers, but only a label can be "
            "made of several columns. Give one header."
        )
    return "+".join(one_headed(origin, headers, header, "columns") for header in theirs)


def _candidates(headers: Mapping[str, str], column: Column, wanted: Sequence[Column]) -> list[str]:
    """Return the columns that match best. There are several only if none is clearly better."""
    fallbacks = set(map(normalised, column.fallbacks))
    ranks = {}
    for at, header in headers.items():
        if (spelling := column.spelling_in(header)) is None:
            continue
        whole = normalised(header)
        # `area_km2` is not `area` in km² if the method has a column of that name too.
        if spelling != whole and any(whole in other.spellings for other in wanted):
            continue
        unit = stated_unit(header, column.units)
        misfits = unit is not None and column.conversion(unit) is None
        ranks[at] = (misfits, column.is_guess(header), spelling in fallbacks)
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    # Of `weight` and `weight_kg`, the first is the name itself.
    if len({column.spelling_in(headers[at]) for at in best}) == 1:
        return [at for at in best if normalised(headers[at]) in column.spellings] or best
    return best


def _only(origin: str, headers: Mapping[str, str], column: Column, found: Sequence[str]) -> str:
    if len(found) == 1:
        return found[0]
    remedy = (
        f'Choose with columns = {{ {column.name} = "its header" }}.'
        if len({headers[at] for at in found}) == len(found)
        else "Rename one, or leave it out with `cells`."
    )
    raise InputError(
        f"{origin}: {_described(headers, found, 'and')} could each be the {column.name}. {remedy}"
    )


def _described(headers: Mapping[str, str], positions: Sequence[str], word: str) -> str:
    return f" {word} ".join(
        f"{quoted(headers[at])} (column {column_letters(int(at))})" for at in positions
    )


def near_miss(headers: Iterable[str], column: Column) -> str | None:
    """Return a sentence on a header that would match but for what it has in brackets."""
    for header in headers:
        for found in statements(header):
            name = normalised(found.name)
            if found.is_bracketed and name in column.spellings and not column.spelling_in(header):
                why = "is not a unit that Fishwell knows" if column.units else "may change that"
                return (
                    f"{quoted(header)} may be the {column.name}, but {quoted(found.unit)} {why}. "
                    f"If it is, add columns = {{ {column.name} = {quoted(header)} }}."
                )
    return None


def _not_found(origin: str, headers: Mapping[str, str], column: Column) -> str:
    if near := near_miss(headers.values(), column):
        return f"{origin}: {near}"
    names = dict.fromkeys((column.name, *column.synonyms))
    return (
        f"{origin}: no column is headed {' or '.join(names)}; "
        f"its headers are {listed(headers.values())}. Rename the column, or add "
        f'columns = {{ {column.name} = "its header" }}.'
    )
