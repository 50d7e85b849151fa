"""Climate change conditioned advice."""

from collections.abc import Mapping

import polars as pl

from fishwell.compute import ccca
from fishwell.compute.ccca.validation import validate
from fishwell.dagster_project.methods import Outcome, Task, outcome_of
from fishwell.ingest.ccca import Analysis
from fishwell.ingest.ccca.climate import SLOTS


def check(settings: Analysis, tables: Mapping[str, pl.DataFrame]) -> list[str]:
    return validate(*_arguments(settings, tables)).warnings


def compute(task: Task) -> Outcome:
    return outcome_of(ccca.run(*_arguments(task.settings, task.tables)))


def _arguments(
    settings: Analysis, tables: Mapping[str, pl.DataFrame]
) -> tuple[pl.DataFrame, Analysis, dict[str, pl.DataFrame]]:
    """Return the staged rows as `ccca.run` takes them, with the variables under their own names."""
    names = dict(zip(SLOTS, settings.environment, strict=False))

    def named(rows: pl.DataFrame, slots: list[str]) -> pl.DataFrame:
        return rows.drop(SLOTS).with_columns(rows[slot].alias(names[slot]) for slot in slots)

    series, paths = tables["series"], {}
    for name in (name for name, scenario in settings.scenarios.items() if scenario.is_given):
        rows = tables["climate"].filter(scenario=name)
        paths[name] = named(rows, [s for s in names if rows[s].count() or len(names) == 1])
    return named(series, list(names) if series["environment_file"].count() else []), settings, paths
