"""Reserve a project and a port for one UI. Imports nothing heavy."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fishwell.dagster_project import records
from fishwell.dagster_project.layout import Layout
from fishwell.ingest.problems import InputError

HOST = "127.0.0.1"


def port_file(layout: Layout) -> Path:
    """Return the file that holds the port. It is written each time the UI starts."""
    return layout.private / "ui.json"


@contextmanager
def lock_port(layout: Layout, wanted_port: int) -> Iterator[int]:
    """Yield the port. Two daemons on one project would each launch every scheduled run."""
    layout.make_private()
    path = port_file(layout)
    lock = FileLock(layout.private / "ui.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"This project's UI is already running, at http://{HOST}:{records.load(path)}"
        ) from None
    try:
        records.save(path, port := free_port(wanted_port))
        yield port
    finally:
        lock.release()


def free_port(wanted: int) -> int:
    """Return `wanted` if it is free. For 0, return any free port."""
    try:
        with socket.create_server((HOST, wanted)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        why = "in use by another program" if error.errno == errno.EADDRINUSE else "not allowed"
        raise InputError(
            f"Port {wanted} is {why}. Choose another with --port, or any free one with --port 0."
        ) from error
