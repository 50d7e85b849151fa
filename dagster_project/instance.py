"""The project's Dagster instance, which the command line and the UI share."""

import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import dagster as dg
import yaml
from filelock import FileLock
from sqlalchemy.exc import DatabaseError

from fishwell.dagster_project.history import History
from fishwell.dagster_project.layout import Layout
from fishwell.warehouse.files import atomic_write

KEPT_RUNS = 100
LOCATION = "fishwell"
"""What the UI calls the project's definitions."""

UNFINISHED = [
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]


@contextmanager
def open_instance(
    layout: Layout, say: Callable[[str], None] = lambda _: None
) -> Iterator[dg.DagsterInstance]:
    """Dagster's records are no part of the results, so damaged ones are set aside."""
    layout.make_private()
    with ExitStack() as stack:
        # Two processes must not both create the databases.
        with FileLock(layout.private / "dagster.lock"):
            try:
                instance = stack.enter_context(_opened(layout.dagster_home))
            except (sqlite3.DatabaseError, DatabaseError) as error:
                if not _is_damage(error):
                    raise
                say(
                    f"Dagster's records were damaged, and are now in {_set_aside(layout)}. "
                    "If the schedule or the sensor was on, switch it on again"
                )
                instance = stack.enter_context(_opened(layout.dagster_home))
        yield instance


def _set_aside(layout: Layout) -> Path:
    aside = layout.private / "dagster-damaged"
    shutil.rmtree(aside, ignore_errors=True)
    return Path(shutil.move(layout.dagster_home.resolve(), aside))


def fail_interrupted(layout: Layout, instance: dg.DagsterInstance) -> None:
    """Mark as failed the runs that were killed. Left as started, they would block the queue."""
    ids = [one["refresh_id"] for one in History(layout).refreshes if one["status"] == "interrupted"]
    for run in instance.get_runs(dg.RunsFilter(run_ids=ids, statuses=UNFINISHED)) if ids else ():
        instance.report_run_failed(run, "The process was stopped during the run.")


def forget_old_runs(instance: dg.DagsterInstance) -> None:
    """Keeps the private folder bounded. `meta.refreshes` still lists every refresh."""
    if instance.get_runs_count() > KEPT_RUNS:
        for run in instance.get_runs()[KEPT_RUNS:]:
            instance.delete_run(run.run_id)


@contextmanager
def _opened(home: Path) -> Iterator[dg.DagsterInstance]:
    home.mkdir(exist_ok=True)
    # Written each time: it holds a path, and the project may have moved.
    with atomic_write(home / "dagster.yaml") as draft:
        draft.write_text(yaml.safe_dump(_settings(home)), encoding="utf-8")
    with ExitStack() as stack:
        instance = stack.enter_context(dg.DagsterInstance.from_config(str(home)))
        # Dagster connects anew for each event, and SQLite syncs the file whenever its last
        # connection closes. An idle one halves what Dagster adds to a refresh.
        for path in _databases(instance, home):
            idle = stack.enter_context(closing(sqlite3.connect(path)))
            if idle.execute("pragma quick_check(1)").fetchall() != [("ok",)]:
                raise sqlite3.DatabaseError(f"{path} is malformed")
        yield instance


def _databases(instance: dg.DagsterInstance, home: Path) -> list[Path]:
    # Each of these creates its database when first used.
    instance.get_runs_count()
    instance.get_asset_keys(limit=1)
    instance.all_instigator_state()
    return sorted(home.rglob("*.db"))


def _is_damage(error: Exception) -> bool:
    """As against a full disk, or a database that another process has locked."""
    return any(sign in str(error) for sign in ("not a database", "malformed", "no such table"))


def _settings(home: Path) -> dict[str, object]:
    return {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        # Capturing output would take it away from the command line's own progress.
        "compute_logs": {
            "module": "dagster._core.storage.noop_compute_log_manager",
            "class": "NoOpComputeLogManager",
        },
        "event_log_storage": {
            "module": "fishwell.dagster_project.event_log",
            "class": "EventLog",
            "config": {"base_dir": str(home / "history")},
        },
        "run_queue": {"max_concurrent_runs": 1, "dequeue_interval_seconds": 2},
        "retention": {
            "sensor": {"purge_after_days": {"skipped": 1, "failure": 30, "success": 90}},
            "schedule": {"purge_after_days": 90},
        },
        "freshness": {"enabled": False},
    }
