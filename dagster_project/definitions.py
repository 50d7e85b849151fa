"""The Dagster definitions of one project.

Dagster's own commands load this module. It takes the project in the folder that the environment
variable FISHWELL_PROJECT names, or else in the current folder.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dagster as dg

from fishwell.dagster_project import automation
from fishwell.dagster_project.assets import assets
from fishwell.dagster_project.automation import JOB
from fishwell.dagster_project.failures import describe
from fishwell.dagster_project.garbage import collect_rarely
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.instance import LOCATION, fail_interrupted, forget_old_runs
from fishwell.dagster_project.layout import PROJECT_VARIABLE, Layout
from fishwell.dagster_project.outline import Outline
from fishwell.dagster_project.plan import Plan
from fishwell.dagster_project.run import Ending, Run, open_run

_IN_EVERY_JOB = ("read_files", "publish", "postgres")
# Dagster gives this tag only to runs that it launched itself, and not to the command line's.
_LISTED_UNDER_ITS_JOB = {".dagster/repository": f"__repository__@{LOCATION}"}
_CONFIG = {
    "select": dg.Field([str], default_value=[], description="Such as `ccca` or `ccca.cod`."),
    "force": dg.Field(bool, default_value=False, description="Redo unchanged work too."),
}


@dg.definitions
def project() -> dg.Definitions:
    collect_rarely()
    layout = Layout.find(Path(os.environ.get(PROJECT_VARIABLE, ".")))
    return definitions(layout, Outline.of(layout))


def definitions(
    layout: Layout,
    outline: Outline,
    say: Callable[[str], None] | None = None,
    on_end: Callable[[Ending], None] = lambda _: None,
) -> dg.Definitions:
    steps = assets(outline)

    @dg.resource(config_schema=_CONFIG, description="The writers' lock and the build database.")
    def refresh(context: dg.InitResourceContext) -> Iterator[Run]:
        assert context.run and context.instance and context.log
        instance, run_id = context.instance, context.run.run_id

        def end(ending: Ending) -> None:
            on_end(ending)
            if not (ending.is_published or ending.problems):
                instance.add_run_tags(run_id, automation.PARTIAL)

        def plan(graph: Graph) -> Plan:
            instance.add_run_tags(run_id, _LISTED_UNDER_ITS_JOB)
            fail_interrupted(layout, instance)
            forget_old_runs(instance)
            return Plan.make(layout, graph, **context.resource_config)

        with ExitStack() as stack:
            try:
                run = stack.enter_context(
                    open_run(layout, run_id, plan, say or context.log.info, end)
                )
            except Exception as error:
                raise dg.Failure("\n".join(describe(error)), allow_retries=False) from None
            yield run

    return dg.Definitions(
        assets=list(steps.values()),
        jobs=[
            dg.define_asset_job(JOB, description="Build, check and publish all that has changed."),
            *(_job_of(method, outline, steps) for method in outline.steps),
        ],
        schedules=[automation.schedule(outline)],
        sensors=[automation.change_sensor(layout, outline), automation.partial_run_sensor()],
        resources={"refresh": refresh},
        # One process: DuckDB allows one writer, and each further process costs seconds of imports.
        executor=dg.in_process_executor,
    )


def _job_of(method: str, outline: Outline, steps: Mapping[str, dg.AssetsDefinition]) -> Any:
    names = {*_IN_EVERY_JOB, *outline.steps[method]} & steps.keys()
    return dg.define_asset_job(
        f"{JOB}_{method}",
        dg.AssetSelection.assets(*sorted(key for name in names for key in steps[name].keys)),
        config={"resources": {"refresh": {"config": {"select": [method]}}}},
        description=f"Refresh the {method} analyses, what they read and what reads them. The rest "
        "stays as last published. To refresh one analysis, set `select` in the launchpad.",
    )
