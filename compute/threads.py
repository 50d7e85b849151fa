"""How many threads the numerical methods use."""

import os

from fishwell.compute.errors import MethodError


def available_threads(threads: int | None) -> int:
    """Return the number asked for, or else the number of cores that this process may use."""
    if threads is not None and threads < 1:
        raise MethodError(f"threads is {threads}. Give at least 1.")
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return threads or usable or 1
