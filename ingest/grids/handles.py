"""Open NetCDF files safely from many threads.

The C libraries under netCDF4 are not thread-safe, so every call into them holds `LOCK`. Readers of
one file share one handle, and with it the cache of chunks already decompressed.

On Windows those libraries cannot open a path with a letter such as é or 海. Python then opens the
file, and gives them its content as memory.
"""

import mmap
import os
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from fishwell.ingest.problems import InputError

if TYPE_CHECKING:
    from netCDF4 import Dataset

LOCK = threading.RLock()

_ONLY_ASCII_PATHS = os.name == "nt"

_datasets: dict[Path, tuple["Dataset", ExitStack]] = {}
_readers: Counter[Path] = Counter()


@contextmanager
def opened(path: Path) -> Iterator["Dataset"]:
    """Keep a file open for reading. Hold `LOCK` while using it."""
    with LOCK:
        if not _readers[path]:
            with ExitStack() as resources:
                _datasets[path] = _open(path, resources), resources.pop_all()
        _readers[path] += 1
        dataset, _ = _datasets[path]
    try:
        yield dataset
    finally:
        with LOCK:
            _readers[path] -= 1
            if not _readers[path]:
                _datasets.pop(path)[1].close()


@contextmanager
def created(path: Path) -> Iterator["Dataset"]:
    """Write a new file that is small enough to be held in memory."""
    import netCDF4

    with LOCK:
        in_memory = _is_unreachable(path)
        dataset = (
            netCDF4.Dataset("new.nc", "w", memory=1) if in_memory else netCDF4.Dataset(path, "w")
        )
        try:
            yield dataset
        finally:
            content = dataset.close()
    if in_memory:
        path.write_bytes(content)


def damaged(path: Path, reason: object) -> InputError:
    return InputError(
        f"{path.name}: cannot be read as NetCDF ({reason}). If it is a download, it may be "
        "incomplete; download it again."
    )


def _is_unreachable(path: Path) -> bool:
    return _ONLY_ASCII_PATHS and not str(path.absolute()).isascii()


def _open(path: Path, resources: ExitStack) -> "Dataset":
    import netCDF4

    try:
        if _is_unreachable(path) and path.stat().st_size:
            # Only the parts of a mapped file that are used are read from the disk.
            with path.open("rb") as file:
                content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            resources.callback(_release, content)
            dataset = netCDF4.Dataset("mapped.nc", memory=content)
        else:
            dataset = netCDF4.Dataset(path)
    except OSError as error:
        raise damaged(path, error.strerror) from error
    resources.enter_context(dataset)
    # The classic format reads what is cut off a file as zeros, and says nothing.
    if dataset.file_format.startswith("NETCDF3"):
        needed = sum(v.size * v.dtype.itemsize for v in dataset.variables.values())
        if path.stat().st_size < needed:
            raise damaged(path, "it is shorter than its header says")
    return dataset


def _release(content: mmap.mmap) -> None:
    # A dataset that failed to open still refers to the memory, until Python discards both.
    with suppress(BufferError):
        content.close()
