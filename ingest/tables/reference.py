"""How the project file names a table."""

import re
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    field_validator,
    model_validator,
)

from fishwell.compute.settings import BaseSettings, Label
from fishwell.ingest.units import parse_unit

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d*)?:([A-Z]{1,3})([1-9]\d*)?")


class Bounds(NamedTuple):
    """A range of cells, counted from 1, both ends included."""

    first_column: int
    first_row: int
    last_column: int
    last_row: int | None


def _as_tuple(given: Any) -> Any:
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def _by_header(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("list the codes, such as [-999], or write [] if there are none")
    return given if isinstance(given, dict) else _as_tuple(given)


def _not_empty(given: tuple[Any, ...]) -> tuple[Any, ...]:
    if not given:
        raise ValueError("the list is empty; give at least one value")
    return given


def _as_value(given: Any) -> Any:
    if isinstance(given, dict | list):
        raise ValueError("give a value or a list of values, such as [2021, 2022]")
    return given.isoformat() if isinstance(given, date) else given


Value = Annotated[StrictBool | int | float | str, BeforeValidator(_as_value)]
Values = Annotated[tuple[Value, ...], BeforeValidator(_as_tuple)]
Headers = Label | Annotated[tuple[Label, ...], AfterValidator(_not_empty)]
"""One header, or several that together make a label."""


class TableRef(BaseSettings):
    """A table: a path alone, or a file or table with the part of it to read."""

    may_be_absent: ClassVar[bool] = False
    """True in a subclass that is a whole section, if the section may name no table."""

    file: str = ""
    """Path of the file, relative to `fishwell.toml`."""
    table: str | None = Field(default=None, min_length=1)
    """Name of an entry of `[tables]` or of one of your models, to read instead of a file."""
    sheet: Label | None = None
    """Sheet of a workbook (default: the first), or object of an R file."""
    cells: str | None = None
    """Range to read, header included, such as `A2:J79`, or `A2:J` to the last row."""
    columns: dict[str, Headers] = {}
    """Which header holds a quantity, as `{ ours = "theirs" }`. A label may be made of several
    columns: `{ haul = ["Country", "Haul"] }`."""
    where: dict[str, Annotated[Values, AfterValidator(_not_empty)]] = {}
    """Rows to keep, as `{ HEADER = value }` or `{ HEADER = [values] }`."""
    column_units: dict[str, str] = {}
    """The unit of a column whose header does not state one, such as `{ age = "hours" }`."""
    missing: Annotated[Values | dict[str, Values], BeforeValidator(_by_header)] | None = None
    """Codes for a missing value, as `[-999]` or `{ HEADER = [0] }`. `[]` says that there are none.
    By default, a number that looks like such a code is refused."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark. You need it only if a value such as `1,234` could be read in two ways."""
    encoding: str | None = None
    """Encoding of a text file that is not UTF-8, UTF-16 or Windows-1252."""

    @property
    def is_given(self) -> bool:
        return bool(self.file or self.table)

    @property
    def origin(self) -> str:
        """What messages call the table."""
        return f"table {self.table}" if self.table else self.file

    def narrowed(self, header: str, value: str) -> Self:
        """Return the reference with `where` keeping only this value of one column."""
        same = header.strip().casefold()
        others = {
            name: kept for name, kept in self.where.items() if name.strip().casefold() != same
        }
        return self.model_copy(update={"where": others | {header: (value,)}})

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _names_one_table(self) -> Self:
        if self.file and self.table:
            raise ValueError("give `file` or `table`, not both")
        if not (self.is_given or self.may_be_absent):
            raise ValueError("give `file` (a path) or `table` (a name from [tables] or models/)")
        for name in ("sheet", "cells", "encoding"):
            if self.table and getattr(self, name):
                raise ValueError(f"`{name}` is only for a `file`; remove it")
        if not self.is_given and (self.where or self.column_units or self.missing is not None):
            raise ValueError("where, column_units and missing need a `file` or a `table`; add one")
        return self

    @field_validator("column_units")
    @classmethod
    def _are_units(cls, units: dict[str, str]) -> dict[str, str]:
        for unit in units.values():
            if parse_unit(unit) is None:
                raise ValueError(f'{unit!r} is not a known unit; write one such as "t" or "g/m2"')
        return units

    @field_validator("cells")
    @classmethod
    def _is_range(cls, cells: str | None) -> str | None:
        if cells is not None:
            bounds(cells)
        return cells

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError("this is not a known encoding; write one such as cp1250") from None
        return encoding


def bounds(cells: str) -> Bounds:
    if found := _RANGE.fullmatch(cells.upper().replace("$", "").replace(" ", "")):
        left, top, right, bottom = found.groups()
        box = Bounds(_number(left), int(top or 1), _number(right), int(bottom) if bottom else None)
        if box.first_column <= box.last_column and box.first_row <= (box.last_row or box.first_row):
            return box
    raise ValueError('write the top left and bottom right cells, such as "A2:J79"')


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    """The spreadsheet name of a column counted from 1."""
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(65 + last)
