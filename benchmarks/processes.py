"""Timing a whole command, and finding the reference data."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

FISHWELL = Path(sys.executable).with_name("fishwell")
SHARED = Path(os.environ.get("FISHWELL_SHARED", Path(__file__).parents[2] / "shared")).resolve()


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    printed: str


def cost(*command: str | Path, status: int = 0) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, ending, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        printed = output.read()
    if os.waitstatus_to_exitcode(ending) != status:
        sys.exit(f"{command} failed:\n{printed}")
    return Cost(seconds, usage.ru_maxrss / 1024, printed)


def tree_cost(*command: str | Path, cores: int) -> Cost:
    """Run a command on this many cores. Its memory is summed over all the processes it starts."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(
            command,
            stdout=output,
            stderr=output,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        output.seek(0)
        printed = output.read()
    if process.returncode:
        sys.exit(f"{command} failed:\n{printed}")
    return Cost(seconds, peak / 2**20, printed)
