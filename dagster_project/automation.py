"""The schedule and the sensors. Each asks for the job `refresh`, and none lets runs pile up."""

import json

import dagster as dg

from fishwell.dagster_project import stamp
from fishwell.dagster_project.instance import UNFINISHED
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.outline import Outline
from fishwell.dagster_project.watched import files_state

JOB = "refresh"
PARTIAL = {"fishwell/partial": "true"}
"""The tag of a run that covers too little to publish."""

QUIET_SECONDS = 10

_WAITING = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.QUEUED]

Tick = dg.RunRequest | dg.SkipReason


def schedule(outline: Outline) -> dg.ScheduleDefinition:
    @dg.schedule(
        job_name=JOB,
        cron_schedule=outline.schedule.cron,
        execution_timezone=outline.schedule.timezone,
        description="Refreshes at the times given under `[schedule]` in fishwell.toml.",
    )
    def on_schedule(context: dg.ScheduleEvaluationContext) -> Tick:
        waiting = dg.RunsFilter(job_name=JOB, statuses=_WAITING)
        if context.instance.get_runs(waiting, limit=1):
            return dg.SkipReason("A refresh is already waiting its turn.")
        return dg.RunRequest()

    return on_schedule


def change_sensor(layout: Layout, outline: Outline) -> dg.SensorDefinition:
    @dg.sensor(
        job_name=JOB,
        minimum_interval_seconds=QUIET_SECONDS,
        description="Refreshes when fishwell.toml, or a file that it names, has changed and then "
        f"stayed the same for {QUIET_SECONDS} seconds.",
    )
    def on_change(context: dg.SensorEvaluationContext) -> Tick:
        """The cursor has the files' state at the last tick, and the last state acted upon."""
        state = files_state(layout)
        seen, handled = _states(context.cursor)
        context.update_cursor(json.dumps([state, handled]))
        if state == handled:
            return dg.SkipReason("No file has changed since the last refresh began.")
        if state != seen:
            return dg.SkipReason("Waiting to see that the files have stopped changing.")
        if _is_busy(context.instance):
            return dg.SkipReason("Waiting for the current run to finish.")
        if Outline.of(layout) != outline:
            return dg.SkipReason("Waiting for the definitions to follow fishwell.toml.")
        # Whatever comes of the run, this state is not tried again: it would only fail again.
        context.update_cursor(json.dumps([state, state]))
        if stamp.is_current(layout):
            return dg.SkipReason("What is published is up to date.")
        return dg.RunRequest()

    return on_change


def partial_run_sensor() -> dg.SensorDefinition:
    @dg.sensor(
        job_name=JOB,
        minimum_interval_seconds=5,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="A run of some assets or steps cannot publish, since the rest would be out "
        "of date. This follows it with a whole refresh.",
    )
    def after_partial_run(context: dg.SensorEvaluationContext) -> Tick:
        ended = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE]
        runs = context.instance.get_runs(dg.RunsFilter(tags=PARTIAL, statuses=ended), limit=1)
        if not runs or runs[0].run_id == context.cursor:
            return dg.SkipReason("No partial run is waiting to be published.")
        if _is_busy(context.instance):
            return dg.SkipReason("Waiting for the current run to finish.")
        context.update_cursor(runs[0].run_id)
        if _was_refreshed_since(runs[0], context.instance):
            return dg.SkipReason("A whole refresh has already followed the last partial run.")
        return dg.RunRequest(tags={"fishwell/follows": runs[0].run_id})

    return after_partial_run


def _states(cursor: str | None) -> tuple[object, object]:
    """The cursor can be edited in the UI."""
    try:
        seen, handled = json.loads(cursor or "")
    except (ValueError, TypeError):
        return None, None
    return seen, handled


def _is_busy(instance: dg.DagsterInstance) -> bool:
    return bool(instance.get_runs(dg.RunsFilter(statuses=UNFINISHED), limit=1))


def _was_refreshed_since(partial: dg.DagsterRun, instance: dg.DagsterInstance) -> bool:
    later = instance.get_runs(dg.RunsFilter(job_name=JOB), cursor=partial.run_id, ascending=True)
    return any(run.is_success and not PARTIAL.keys() & run.tags.keys() for run in later)
