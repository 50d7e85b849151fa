"""DEPM: hand the staged tables to `compute.depm`."""

import inspect
from collections.abc import Mapping, Sequence

import polars as pl

from fishwell.compute import depm
from fishwell.dagster_project.methods import Outcome, Task, outcome_of


def compute(task: Task) -> Outcome:
    return outcome_of(_run(task.settings, task.tables))


def check(settings: depm.Settings, tables: Mapping[str, pl.DataFrame]) -> Sequence[str]:
    """Without its bootstrap the method takes no time, and finds every problem."""
    return _run(settings.model_copy(update={"bootstrap": 0}), tables).warnings


def _run(settings: depm.Settings, tables: Mapping[str, pl.DataFrame]) -> depm.Result:
    taken = inspect.signature(depm.run).parameters
    given = {name: rows for name, rows in tables.items() if name in taken and len(rows)}
    return depm.run(**given, settings=settings)
