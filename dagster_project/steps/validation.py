"""Read and check a project as a refresh would, but compute nothing and write nothing in it."""

import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from fishwell.dagster_project.cache import Outcome
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.plan import Plan
from fishwell.dagster_project.steps.context import Refresh, StepResult, failures_of, open_refresh
from fishwell.dagster_project.steps.method import Batch
from fishwell.dagster_project.steps.own_tables import build_own
from fishwell.ingest.project import OWN
from fishwell.warehouse import provenance


@dataclass(frozen=True)
class Validation:
    outcomes: Mapping[str, Outcome]
    """How each analysis and table was read, with its warnings, by what messages call it."""
    unchecked: Sequence[str]
    """What reads results that only a refresh can compute."""
    problems: Sequence[str]


@contextmanager
def open_trial(layout: Layout, say: Callable[[str], None]) -> Iterator[Refresh]:
    """Open a refresh whose private files are all in a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="fishwell-", ignore_cleanup_errors=True) as folder:
        scratch = replace(layout, scratch=Path(folder))
        plan = Plan.make(layout, Graph.load(scratch))
        with open_refresh(scratch, plan, uuid.uuid4().hex, say) as refresh:
            yield refresh


def validate(layout: Layout, say: Callable[[str], None] = lambda _: None) -> Validation:
    with open_trial(layout, say) as refresh:
        graph = refresh.graph
        own = [unit for unit in graph.parents if unit[0] == OWN]
        # Such a model still runs, on the results that are published, to find errors in its SQL.
        waiting = graph.downstream(unit for unit in refresh.plan.outdated if unit[0] != OWN)
        unchecked = graph.downstream(waiting.intersection(own))
        results = [build_own(set(own) - unchecked, refresh, [])]
        models = [unit for unit in own if unit in unchecked and unit[1] in graph.models.paths]
        results.append(build_own(models, refresh, results, test=False))
        outcomes = {
            graph.label(unit): Outcome({}, warnings, columns=columns)
            for unit in sorted(results[0].built)
            for warnings, columns in [provenance.reading_of(refresh.draft, *unit)]
        }
        for method in graph.methods:
            units = [u for u in graph.parents if u[0] == method and u not in unchecked]
            invalid = [u for u in graph.invalid if u[0] == method and u in unchecked]
            batch = Batch(refresh, method, [*units, *invalid], results)
            for stage in (batch.stage, batch.inspect):
                if batch.analyses:
                    stage()
            results.append(StepResult(failures=batch.failures))
            for name, inputs in batch.analyses.items():
                warnings = list(dict.fromkeys([*inputs.outcome.warnings, *batch.warnings[name]]))
                outcomes[inputs.analysis.heading] = replace(inputs.outcome, warnings=warnings)
        problems = list(dict.fromkeys(failure.message for failure in failures_of(results)))
        return Validation(outcomes, sorted(map(graph.label, unchecked)), problems)
