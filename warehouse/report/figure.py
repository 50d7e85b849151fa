"""What a method gives the report: figures and a table of key results, made from its own tables.

`warehouse/METHOD/figures/` provides `TOPIC`, `key_results(tables)` and `FIGURES`, which maps each
title to a function from `Tables` to a `Figure`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fishwell.warehouse.database import Connection, identifier
from fishwell.warehouse.display import figure

Spec = dict[str, Any]
"""Part of a Vega-Lite specification."""

MISSING = "–"


class NothingToShowError(Exception):
    """The analysis has no data for this figure. The message tells the reader what it would need."""


@dataclass(frozen=True)
class Figure:
    chart: Spec
    rows: pl.DataFrame
    """The chart's data. Panels, categories and choices keep the order of the rows."""
    caption: str
    """How to read it, in plain words."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """Text columns of `rows` of which the reader sees one value at a time, with their labels."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The value that a choice starts at, if not its first."""
    extra: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Data that some layers name instead of `rows`. Choices apply to any column that it shares."""
    note: str = ""
    """What the figure leaves out."""
    is_wide: bool = True
    """False if half of the page's width is enough."""


@dataclass(frozen=True)
class KeyResults:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_labels: int = 1
    """The leading columns that name a row. The others hold numbers."""


class Tables:
    """A method's tables under their bare names, narrowed to one analysis."""

    def __init__(self, connection: Connection, method: str, analysis: str) -> None:
        self._connection = connection
        self._method = method
        self._analysis = analysis
        query = "select distinct table_name from meta.dictionary where schema_name = ?"
        self._names = {name for (name,) in connection.execute(query, [method]).fetchall()}
        self.read: dict[str, None] = {}
        """The published tables queried so far, in order."""
        self._results: dict[str, pl.DataFrame] = {}

    def frame(self, query: str, *, needs: str = "") -> pl.DataFrame:
        """With `needs`, an empty result means that there is nothing to show, for that reason."""
        named = re.findall(r"\b(?:from|join) (\w+)", query)
        used = [name for name in dict.fromkeys(named) if name in self._names]
        self.read |= {f"{self._method}.{name}": None for name in used}
        narrowed = ", ".join(
            f"{identifier(name)} as not materialized (select * exclude (analysis) "
            f"from {identifier(self._method)}.{identifier(name)} where analysis = $1)"
            for name in used
        )
        if query not in self._results:
            result = self._connection.sql(f"with {narrowed} {query}", params=[self._analysis])
            self._results[query] = pl.DataFrame(result.to_arrow_table())
        rows = self._results[query].clone()
        if needs and rows.is_empty():
            raise NothingToShowError(needs)
        return rows

    def row(self, query: str, *, needs: str = "The analysis has no results.") -> dict[str, Any]:
        return self.frame(query, needs=needs).row(0, named=True)


def distinct(rows: pl.DataFrame, column: str) -> list[Any]:
    return rows[column].drop_nulls().unique(maintain_order=True).to_list()


def paged(rows: pl.DataFrame, column: str, size: int) -> pl.DataFrame:
    """Adds `page`, a choice that shows `size` values of `column` at a time."""
    names = distinct(rows, column)
    pages = {
        name: f"{start + 1} to {min(start + size, len(names))} of {len(names)}, from {names[start]}"
        for start in range(0, len(names), size)
        for name in names[start : start + size]
    }
    return rows.with_columns(page=pl.col(column).replace_strict(pages, return_dtype=pl.String))


def number(value: float | None, unit: str = "", digits: int = 3) -> str:
    return MISSING if value is None else figure(value, digits) + unit


def with_range(value: str, low: str, high: str) -> str:
    return value if MISSING in (value, low, high) or low == high else f"{value} ({low} to {high})"


def sentences(*some: str) -> str:
    return " ".join(filter(None, some))
