"""Run the refresh job in this process, as the command line does."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import dagster as dg

from fishwell.dagster_project.automation import JOB
from fishwell.dagster_project.dbt import inner_project
from fishwell.dagster_project.definitions import definitions
from fishwell.dagster_project.failures import describe, explain
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.inner_models import inner_models
from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.outline import Outline
from fishwell.dagster_project.plan import Plan
from fishwell.dagster_project.run import INTERRUPTED, Ending, alert
from fishwell.dagster_project.steps.context import Failure, StepResult
from fishwell.ingest.problems import InputError

_CRASH = "DagsterExecutionStepExecutionError"


def launch(
    layout: Layout, say: Callable[[str], None], select: Sequence[str] = (), *, force: bool = False
) -> Ending:
    endings = [Ending()]
    config = {
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
        "resources": {"refresh": {"config": {"select": list(select), "force": force}}},
    }
    try:
        outline = _outline_of_changes(layout, select, force)
        job = definitions(layout, outline, say, endings.append).resolve_job_def(JOB)
        with open_instance(layout, say) as instance:
            result = job.execute_in_process(
                config, instance, raise_on_error=False, tags={"started_from": "command line"}
            )
        problems = [] if result.success else _outside_steps(result, endings[-1])
    except Exception as error:
        # Dagster's own records and dbt's parser write to the disk too.
        problems = describe(error)
    outside = StepResult(failures=[Failure(problem) for problem in problems])
    if problems and not endings[-1].problems:
        alert(layout, Ending(results=[outside]), say)
    return replace(endings[-1], results=[*endings[-1].results, outside])


def warm_up(layout: Layout) -> None:
    """Load what a refresh of this project needs, so that the next one starts at once."""
    import_module("great_expectations")
    inner_project().prepare()
    with suppress(InputError):
        graph = Graph.load(layout)
        if graph.nodes:
            graph.models.prepare()
        for method in graph.methods:
            if inner_models(method).results:
                import_module(f"fishwell.dagster_project.methods.{method}")


def _outline_of_changes(layout: Layout, select: Sequence[str], force: bool) -> Outline:
    """Leave out the steps with nothing to build: Dagster takes time to record every asset."""
    try:
        graph = Graph.load(layout)
    except InputError:
        # The run fails for the same reason, and is then recorded.
        return Outline()
    plan = Plan.make(layout, graph, select, force=force)
    return Outline.of_graph(layout, graph).with_steps({graph.steps[u] for u in plan.to_build})


def _outside_steps(result: dg.ExecuteInProcessResult, ending: Ending) -> list[str]:
    errors = (
        getattr(event.event_specific_data, "error", None)
        for event in result.all_events
        if event.is_failure
    )
    # The steps' own failures are already known, but they must not hide a step that crashed.
    is_known = bool(ending.problems)
    texts = [e.to_string() for e in errors if e and (not is_known or e.cls_name == _CRASH)]
    if (not texts and not is_known) or any("Interrupt" in text for text in texts):
        return [INTERRUPTED]
    return [line for text in texts for line in explain(Exception(text)) or [text]]
