"""One `fishwell ui`, from its start to its stop."""

import time
from collections.abc import Callable
from contextlib import suppress

import dagster as dg
from sqlalchemy.exc import OperationalError

from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.ui.config_watcher import ConfigWatcher
from fishwell.dagster_project.ui.runs import Runs
from fishwell.dagster_project.ui.services import TICK_SECONDS, Services

_TICKS_BETWEEN_CHECKS = 4


def serve(
    layout: Layout, port: int, say: Callable[[str], None], warn: Callable[[str], None]
) -> None:
    """Run until interrupted. Raises `InputError` if Dagster cannot start or go on."""

    def reload() -> None:
        if error := services.reload():
            warn(error)
        else:
            say("The UI has followed the change to the project.")

    with open_instance(layout, warn) as instance:
        runs, services = Runs(layout, instance), Services(layout, port)
        runs.fail_orphans(ui_is_down=True)
        try:
            watcher = ConfigWatcher(layout, reload, warn)
            if error := services.start():
                warn(error)
            print(f"Fishwell is at {services.address}", flush=True)
            say(
                f"{_switches(instance)} Switch them at {services.address}/automation. Ctrl-C stops."
            )
            while True:
                services.check()
                watcher.check()
                # A database that is busy, or a disk that is full for now, must not end a service.
                with suppress(OperationalError):
                    runs.fail_orphans(ui_is_down=False)
                    for run_id, ending in runs.newly_ended().items():
                        when = time.strftime("%Y-%m-%d %H:%M")
                        say(f"{when}  A run {ending}: {services.address}/runs/{run_id}")
                for _ in range(_TICKS_BETWEEN_CHECKS):
                    time.sleep(TICK_SECONDS)
                    runs.show_new_events()
        finally:
            services.stop()
            runs.fail_orphans(ui_is_down=True)


def _switches(instance: dg.DagsterInstance) -> str:
    on = {state.instigator_name for state in instance.all_instigator_state() if state.is_running}
    schedule, sensor = ("on" if name in on else "off" for name in ("on_schedule", "on_change"))
    return f"The schedule is {schedule}, and refreshing when a file changes is {sensor}."
