"""Run a module, as `python -m` does, for only as long as its standard input stays open.

The supervisor holds the other end of that pipe, and the system closes it however the supervisor
ends. So not even `kill -9` leaves a server or a run behind.
"""

import os
import runpy
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

import psutil

GRACE_SECONDS = 5


def stop_processes(processes: Sequence[psutil.Process]) -> None:
    """Ask first, so that a run can record that it was stopped."""
    asked = []
    for process in processes:
        with suppress(psutil.Error):
            # This helper of multiprocessing ignores the request. It tidies up after the rest.
            if "multiprocessing.resource_tracker" not in " ".join(process.cmdline()):
                process.terminate()
                asked.append(process)
    for process in psutil.wait_procs(asked, timeout=GRACE_SECONDS)[1]:
        with suppress(psutil.Error):
            process.kill()


def _exit_when_closed(pipe: int) -> None:
    os.read(pipe, 1)
    try:
        stop_processes(psutil.Process().children(recursive=True))
    finally:
        # The module may be starting another process at this very moment. Only a signal to the
        # whole group, which the supervisor made for this process, is sure to reach that one too.
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_exit_when_closed, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
