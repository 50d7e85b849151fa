"""An analysis's figures and table of key results, as its method makes them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import TypeVar

from polars.exceptions import PanicException

from fishwell.warehouse.database import Connection
from fishwell.warehouse.report.figure import Figure, KeyResults, NothingToShowError, Tables
from fishwell.warehouse.report.packing import packed, within_limit

Part = TypeVar("Part")


@dataclass(frozen=True)
class Drawing:
    title: str
    figure: Figure
    packed: str
    sources: list[str]


@dataclass
class Drawn:
    key_results: KeyResults | None = None
    drawings: list[Drawing] = field(default_factory=list)
    absent: dict[str, str] = field(default_factory=dict)
    """Why there is nothing to show, by title."""
    errors: dict[str, str] = field(default_factory=dict)
    """What went wrong, by title."""


def draw(connection: Connection, method: str, analysis: str) -> Drawn:
    module = import_module(f"fishwell.warehouse.{method}.figures")
    tables, drawn = Tables(connection, method, analysis), Drawn()
    drawn.key_results = _attempt(drawn, "Key results", partial(module.key_results, tables))
    for title, make in module.FIGURES.items():
        if drawing := _attempt(drawn, title, partial(_drawing, title, make, tables)):
            drawn.drawings.append(drawing)
    return drawn


def _drawing(title: str, make: Callable[[Tables], Figure], tables: Tables) -> Drawing:
    tables.read.clear()
    figure = within_limit(make(tables))
    if figure.rows.is_empty():
        raise NothingToShowError("Its tables have no rows for this analysis.")
    return Drawing(title, figure, packed(figure), list(tables.read))


def _attempt(drawn: Drawn, title: str, make: Callable[[], Part]) -> Part | None:
    """The tables have passed their checks, so an error in a figure must not stop publishing."""
    try:
        return make()
    except NothingToShowError as reason:
        drawn.absent[title] = str(reason)
    except (Exception, PanicException) as error:
        drawn.errors[title] = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
    return None
