"""Climate change conditioned advice."""

from collections.abc import Mapping

import polars as pl

from fishwell.compute import ccca
from fishwell.compute.ccca.validation import read_paths, read_series
from fishwell.compute.errors import MethodError
from fishwell.dagster_project.methods import Outcome, Task, outcome_of
from fishwell.ingest.ccca import Analysis


def check(settings: Analysis, tables: Mapping[str, pl.DataFrame]) -> list[str]:
    """What `ccca.run` would refuse, under the name of the file at fault, or else warn of."""
    try:
        series, faults, warnings = read_series(_wide(tables["series"]), settings)
    except MethodError as error:
        raise MethodError(*(f"{settings.file}: {fault}" for fault in error.problems)) from error
    problems = [f"{settings.file}: {fault}" for fault in faults]
    for name, path in _paths(tables).items():
        _, faults, doubts = read_paths({name: path}, series, settings)
        warnings += doubts
        problems += [f"{settings.scenarios[name].file}: {fault}" for fault in faults]
    if problems:
        raise MethodError(*problems)
    return warnings


def compute(task: Task) -> Outcome:
    return outcome_of(ccca.run(_wide(task.tables["series"]), task.settings, _paths(task.tables)))


def _paths(tables: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    paths = tables["paths"]
    return {name: _wide(paths.filter(scenario=name)) for name in sorted(set(paths["scenario"]))}


def _wide(values: pl.DataFrame) -> pl.DataFrame:
    return values.pivot("variable", index=["row", "year"], values="value")
