"""Run a module, as `python -m` does, for only as long as its standard input stays open.

The supervisor holds the other end of that pipe, and the system closes it however the supervisor
ends. So not even `kill -9` leaves a server or a run behind.
"""

import os
import runpy
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

import psutil

GRACE_SECONDS = 5


def stop_processes(processes: Sequence[psutil.Process]) -> None:
    """Ask first, so that a run can record that it was stopped."""
    asked = []
    for process in processes:
        with suppress(psutil.Error, OSError):
            # This helper of multiprocessing ignores the request. It tidies up after the rest.
            if "multiprocessing.resource_tracker" not in " ".join(process.cmdline()):
                process.terminate()
                asked.append(process)
    for process in psutil.wait_procs(asked, timeout=GRACE_SECONDS)[1]:
        with suppress(psutil.Error):
            process.kill()


def _group_descendants() -> Callable[[], None]:
    """Put this process and all that it starts in one group. Return a function that kills them."""
    if sys.platform == "win32":
        import win32api
        import win32job

        # Windows has job objects for this. It also kills this one when this process dies.
        job, kind = win32job.CreateJobObject(None, ""), win32job.JobObjectExtendedLimitInformation
        limits = win32job.QueryInformationJobObject(job, kind)
        limits["BasicLimitInformation"]["LimitFlags"] = win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        win32job.SetInformationJobObject(job, kind, limits)
        win32job.AssignProcessToJobObject(job, win32api.GetCurrentProcess())
        return lambda: win32job.TerminateJobObject(job, 0)
    # Ctrl-C then reaches only the supervisor, which stops the rest in order.
    os.setsid()
    return lambda: os.killpg(0, signal.SIGKILL)


def _exit_when_closed(pipe: int, kill_group: Callable[[], None]) -> None:
    try:
        os.read(pipe, 1)
        stop_processes(psutil.Process().children(recursive=True))
    finally:
        # The module may be starting another process at this very moment, which was not listed.
        kill_group()


if __name__ == "__main__":
    # On Windows, anything that touches standard input would wait for a read of it to end.
    watched = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    arguments = [watched, _group_descendants()]
    threading.Thread(target=_exit_when_closed, args=arguments, daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
