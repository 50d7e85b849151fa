"""Read the sections of the project file into analyses, each with its tidy tables."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import polars as pl

from fishwell.dagster_project.cache import Entry, Outcome
from fishwell.dagster_project.failures import describe
from fishwell.dagster_project.layout import digest
from fishwell.dagster_project.plan import definition_of
from fishwell.dagster_project.steps.context import Failure, Refresh, StepResult
from fishwell.ingest.fingerprints import Fingerprints
from fishwell.ingest.methods import reader
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import OWN, Analysis, Name, tables_named
from fishwell.ingest.reading import Reading


@dataclass(frozen=True)
class Inputs:
    """One analysis, as it was read."""

    unit: Name
    analysis: Analysis
    outcome: Outcome

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the code, the settings and the data."""
        # A grid's values stay in its files, so those count too. The analyses of a `for_each` have
        # only tables, and one of them must not change with the rows of another.
        files = self.outcome.inputs.digest() if self.analysis.name == self.unit[1] else None
        tables = [content_digest(frame) for frame in self.outcome.tables.values()]
        return digest(definition_of(self.analysis), tables, files, self.outcome.warnings)


def read_files(refresh: Refresh, earlier: Sequence[StepResult]) -> StepResult:
    """Report the errors in all files together, before any long computation starts.

    What is read here waits in the cache for its method's step.
    """
    graph = refresh.graph
    if refresh.keeps_going or len({graph.steps[unit] for unit in refresh.plan.to_build}) < 2:
        return StepResult()
    units, failures = refresh.ready(sorted(refresh.plan.to_build), [])
    of_files = [u for u in units if u[0] != OWN and all(m != OWN for m, _ in graph.parents[u])]
    return StepResult(failures=[*failures, *read_units(refresh, of_files)[1]])


def read_units(refresh: Refresh, units: Collection[Name]) -> tuple[list[Inputs], list[Failure]]:
    sections = {(a.method, a.name): a for a in refresh.graph.project.analyses}
    read, failures = [], []
    for unit in units:
        reading = refresh.reading()
        try:
            analyses = _expand(refresh, sections[unit], reading)
            named = tables_named(sections[unit].settings)
            tables = [content_digest(refresh.own_table(name)) for name in named]
        except Exception as error:
            failures += [refresh.failure(unit, problem) for problem in describe(error)]
            continue
        for analysis in analyses:
            try:
                outcome = _read(refresh, unit, analysis, tables, is_alone=len(analyses) == 1)
                outcome.inputs.update(reading.inputs)
                read.append(Inputs(unit, analysis, outcome))
            except Exception as error:
                failures += [refresh.failure(unit, text, analysis.name) for text in describe(error)]
    return read, failures


def outcome_of_reading(tables: Mapping[str, pl.DataFrame], reading: Reading) -> Outcome:
    reading.raise_problems()
    counts: dict[str, int] = {}
    columns = []
    for use in dict.fromkeys(reading.columns):
        counts[use.source] = counts.get(use.source, 0) + 1
        columns.append(asdict(use) | {"position": counts[use.source]})
    return Outcome(tables, list(reading.warnings), reading.inputs, columns)


def meta_rows(outcome: Outcome, warnings: Iterable[str]) -> dict[str, list[dict[str, Any]]]:
    """Return what `meta` records of a reading, by table."""
    return {
        "inputs": [
            {"path": path, "sha256": known["sha256"], "size_bytes": known["size"]}
            for path, known in outcome.inputs.files.items()
        ],
        "input_columns": [dict(row) for row in outcome.columns],
        "warnings": [{"message": text} for text in dict.fromkeys([*outcome.warnings, *warnings])],
    }


def merged(inputs: Iterable[Fingerprints]) -> Fingerprints:
    together = Fingerprints()
    for one in inputs:
        together.update(one)
    return together


def content_digest(frame: pl.DataFrame) -> str:
    rows = frame.hash_rows().to_numpy().tobytes() if frame.width else b""
    return digest(pl.__version__, str(frame.schema), hashlib.sha256(rows).hexdigest())


def _expand(refresh: Refresh, section: Analysis, reading: Reading) -> list[Analysis]:
    expand = getattr(reader(section.method), "expand", None)
    values = expand(section.settings, reading) if expand else {}
    reading.raise_problems()
    analyses = [Analysis(section.method, f"{section.name}/{v}", s) for v, s in values.items()]
    for analysis in analyses:
        if (analysis.method, analysis.name) in refresh.graph.parents:
            raise InputError(f"gives {analysis.heading}, which is also a section. Rename one.")
    if len(analyses) > 1:
        refresh.say(f"Reading {section.heading}: {len(analyses)} analyses")
    return analyses or [section]


def _read(
    refresh: Refresh, unit: Name, analysis: Analysis, tables: Sequence[str], *, is_alone: bool
) -> Outcome:
    key = digest(definition_of(analysis), tables)
    entry = Entry(refresh.layout, unit, analysis.name, "read", key)
    if (outcome := entry.load()) is None:
        if is_alone:
            refresh.say(f"Reading {analysis.heading}")
        reading, frames = refresh.reading(), {}
        with reading.collecting():
            frames = reader(analysis.method).read(analysis.settings, reading)
        outcome = outcome_of_reading(frames, reading)
        entry.prepare()
        entry.save(outcome)
    return outcome
