"""What joins a Python method to the pipeline, in a module of the method's name.

`compute(task)` runs an analysis. `check(settings, tables)` is for `fishwell validate`: it quickly
raises the `MethodError` that `compute` would, or returns warnings. `needs_pool(settings)`, which is
optional, is true for an analysis that spreads its own work over the pool.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl

from fishwell.dagster_project.cache import Outcome
from fishwell.ingest.operation import Compute

__all__ = ["Outcome", "Task", "check_analysis", "compute_analysis", "outcome_of", "uses_pool"]

_Frame = pl.DataFrame | pl.LazyFrame


def _ignore(_: object) -> None:
    """Stand in for a report of progress, in a process that has no one to report to."""


@dataclass(frozen=True)
class Task:
    """One analysis to compute."""

    name: str
    settings: Any
    """The method's `ingest.METHOD.Analysis`."""
    tables: Mapping[str, pl.DataFrame]
    """The analysis's rows of each `stg_METHOD__NAME`, or else of `raw.METHOD_NAME`, by NAME."""
    root: Path
    """The project's folder."""
    compute: Compute
    files: Path
    """An empty folder. What is written here is published under `output/netcdf`."""
    scratch: Path
    """A folder that survives a killed run for as long as inputs, settings and code are the same."""
    needed: Mapping[str, Mapping[str, pl.DataFrame]] = field(default_factory=dict)
    """The results of the analyses that the settings list in `needs`, by analysis and table."""
    say: Callable[[str], None] = _ignore
    """Reports progress. `progress.reporter` adds the time left."""
    progress: Callable[[float], None] = _ignore
    """Takes the share of the work that is done, from any thread, as often as is convenient."""


def outcome_of(result: Any) -> Outcome:
    """Return the tables and warnings of a `compute` result."""
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    tables = {name: value for name, value in values.items() if isinstance(value, _Frame)}
    return Outcome(tables, result.warnings)


def compute_analysis(method: str, task: Task) -> Outcome:
    return import_module(f"{__name__}.{method}").compute(task)


def check_analysis(method: str, settings: Any, tables: Mapping[str, pl.DataFrame]) -> Sequence[str]:
    return import_module(f"{__name__}.{method}").check(settings, tables) or ()


def uses_pool(method: str, settings: Any) -> bool:
    needs_pool = getattr(import_module(f"{__name__}.{method}"), "needs_pool", None)
    return bool(needs_pool and needs_pool(settings))
