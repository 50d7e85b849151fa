"""Where work runs: on this machine's threads, or on a Dask cluster, through one interface."""

import json
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from fishwell.compute.threads import available_threads
from fishwell.dagster_project.garbage import collect_rarely
from fishwell.dagster_project.layout import source_digest
from fishwell.ingest.operation import Compute
from fishwell.ingest.problems import InputError, quoted

T = TypeVar("T")

# Each process holds its own copy of the libraries, and Windows allows at most 61.
_MOST_PROCESSES = 16
_POLL_S = 0.5
_CONNECT_S = 15
_WAIT_FOR_WORKERS_S = 3600


@dataclass(frozen=True)
class Pool:
    executor: Executor
    workers: int
    """How many calls can run at once. A cluster may get more workers later."""
    is_cluster: bool = False
    watch: Callable[[], None] = lambda: None

    def run(
        self, calls: Sequence[Callable[[], T]], progress: Callable[[float], None] = lambda _: None
    ) -> list[T]:
        """Return the calls' results in order."""
        return [result for _, result in sorted(self.results(calls, progress), key=itemgetter(0))]

    def results(
        self, calls: Sequence[Callable[[], T]], progress: Callable[[float], None]
    ) -> Iterator[tuple[int, T]]:
        """Yield the number and result of each call as it ends. An error cancels those not started.

        `progress` is given the share of the calls that have finished.
        """
        version = source_digest() if self.is_cluster else None
        pending = {
            self.executor.submit(_call_if_same_version, version, call): number
            for number, call in enumerate(calls)
        }
        try:
            while pending:
                for future in wait(pending, _POLL_S, FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
                self.watch()
                progress(1 - len(pending) / len(calls))
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def open_pool(
    compute: Compute, root: Path, say: Callable[[str], None], *, processes: bool = False
) -> Iterator[Pool]:
    """Connect to the Dask scheduler of `[compute]`, or else use this machine's cores.

    Threads suit compiled kernels, which release Python's lock. Other work needs `processes`.
    """
    workers = available_threads(compute.threads)
    if compute.scheduler:
        with _connected(compute.scheduler, root) as client:
            workers = sum(client.nthreads().values())
            yield Pool(client.get_executor(pure=False), workers, True, _watcher(client, say))
    elif processes:
        workers = min(workers, _MOST_PROCESSES)
        spawn = multiprocessing.get_context("spawn")
        try:
            with ProcessPoolExecutor(workers, spawn, _start_worker) as executor:
                yield Pool(executor, workers)
        except BrokenExecutor as error:
            raise InputError(
                "A process that computed the analyses was stopped, perhaps for lack of memory. "
                "Lower [compute] threads, and refresh again."
            ) from error
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield Pool(threads, workers)


def _start_worker() -> None:
    """Use one core, leave Ctrl-C to the parent, and exit when the parent is killed."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    collect_rarely()
    os.environ |= dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _call_if_same_version(version: str | None, call: Callable[[], T]) -> T:
    if version and version != source_digest():
        raise InputError(
            "A Dask worker has another version of Fishwell. Install the same one on every "
            "machine, and restart the workers."
        )
    return call()


@contextmanager
def _connected(scheduler: str, root: Path) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "[compute] scheduler needs Dask. Install Fishwell with its `dask` extra, or remove "
            "the setting to run on this machine."
        ) from None
    from distributed.comm.core import CommClosedError

    # The client logs a traceback for a lost scheduler, which is explained below.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    where = f"the Dask scheduler {quoted(scheduler)}"
    try:
        client = distributed.Client(
            _address(scheduler, root), timeout=_CONNECT_S, set_as_default=False
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot reach {where} ({error}). Start it, correct [compute] scheduler, or remove "
            "the setting to run on this machine."
        ) from error
    try:
        with client:
            yield client
    except (
        distributed.KilledWorker,
        CommClosedError,
        CancelledError,
        ConnectionError,
        ImportError,
    ) as error:
        raise InputError(
            f"The run on {where} broke off ({type(error).__name__}: {error}). See the cluster's "
            "logs: workers need Fishwell, and enough memory. The next refresh resumes the run."
        ) from error


def _address(scheduler: str, root: Path) -> str:
    """A batch job's address is not known beforehand, so its scheduler writes it to a file."""
    if scheduler.endswith(".json"):
        return json.loads((root / scheduler).read_bytes())["address"]
    return scheduler


def _watcher(client: Any, say: Callable[[str], None]) -> Callable[[], None]:
    """A function to call often. It says when the cluster has no worker, and at last gives up."""
    since: float | None = None

    def watch() -> None:
        nonlocal since
        if client.status != "running":
            raise ConnectionError("the scheduler has gone")
        if client.nthreads():
            since = None
        elif since is None:
            since = time.monotonic()
            say("Waiting for a Dask worker")
        elif time.monotonic() - since > _WAIT_FOR_WORKERS_S:
            raise ConnectionError("no worker came for an hour")

    return watch
