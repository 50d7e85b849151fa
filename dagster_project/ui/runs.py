"""Follow the runs of a project while its UI is up."""

import os
from contextlib import suppress

import dagster as dg
from filelock import FileLock, Timeout

from fishwell.dagster_project.instance import UNFINISHED
from fishwell.dagster_project.layout import Layout

_BEGUN = [status for status in UNFINISHED if status != dg.DagsterRunStatus.QUEUED]
_STOPPED = "The process was stopped during the run."
_ENDINGS = {"SUCCESS": "succeeded", "FAILURE": "failed", "CANCELED": "was cancelled"}


class Runs:
    def __init__(self, layout: Layout, instance: dg.DagsterInstance) -> None:
        self._layout = layout
        self._instance = instance
        self._reported = set(self._ended())

    def fail_orphans(self, *, ui_is_down: bool) -> None:
        """Fail the runs whose process is gone. Left as started, they would block the queue.

        A run of the UI cannot outlive the UI. The command line holds the writers' lock throughout.
        """
        for run in self._instance.get_runs(dg.RunsFilter(statuses=_BEGUN)):
            if run.tags.get("started_from") == "command line":
                lock = FileLock(self._layout.private / "refresh.lock", blocking=False)
                with suppress(Timeout), lock:
                    if (now := self._instance.get_run_by_id(run.run_id)) and not now.is_finished:
                        self._instance.report_run_failed(now, _STOPPED)
            elif ui_is_down:
                self._instance.report_run_failed(run, _STOPPED)

    def newly_ended(self) -> dict[str, str]:
        """Return how each run ended, by its id, for those that ended since the last call."""
        new = {key: ending for key, ending in self._ended().items() if key not in self._reported}
        self._reported.update(new)
        return new

    def show_new_events(self) -> None:
        """The webserver streams a run's log when the database is touched; events reach its WAL."""
        database = self._layout.dagster_home / "history" / "event_log.db"
        with suppress(OSError):
            if database.with_suffix(".db-wal").stat().st_mtime_ns >= database.stat().st_mtime_ns:
                os.utime(database)

    def _ended(self) -> dict[str, str]:
        ended = dg.RunsFilter(statuses=[dg.DagsterRunStatus(status) for status in _ENDINGS])
        records = self._instance.get_run_records(ended, limit=3, order_by="update_timestamp")
        runs = (record.dagster_run for record in reversed(records))
        return {run.run_id: _ENDINGS[run.status.value] for run in runs}
