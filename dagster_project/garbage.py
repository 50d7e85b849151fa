"""Keep Python's garbage collector from rescanning the large libraries."""

import atexit
import gc
from functools import cache


@cache
def collect_rarely() -> None:
    """Call this before importing Dagster, dbt or GX, which make millions of lasting objects."""
    gc.set_threshold(200_000, 20, 100)
    # Otherwise Python goes through all of them several times while it exits.
    atexit.register(gc.freeze)


def collect_recent() -> None:
    """Call this after each piece of numerical work.

    SciPy's solvers leave reference cycles that hold large arrays. They are too few objects to start
    a collection, so memory would grow with each analysis.
    """
    gc.collect(0)
