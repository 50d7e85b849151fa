"""The folder in which a long run saves its work, so that it can go on after a kill."""

import os
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishwell.warehouse.files import atomic_write


@dataclass(frozen=True)
class Checkpoints:
    """Arrays by name, and fields in single precision by month. Field NAME.X belongs to NAME."""

    folder: Path

    def save(self, name: str, arrays: Mapping[str, Any]) -> None:
        """Save the arrays, after the fields that belong to them have reached the disk."""
        for field in (fields := self._fields(name)):
            with field.open("r+b") as file:
                os.fsync(file.fileno())
        sizes = np.array([field.stat().st_size for field in fields], np.int64)
        with atomic_write(self.folder / f"{name}.npz") as draft, draft.open("wb") as file:
            np.savez(file, field_sizes=sizes, **arrays)

    def load(self, name: str) -> dict[str, Any] | None:
        """Return what was saved. None if it is absent or damaged, so that the work is redone."""
        try:
            with (self.folder / f"{name}.npz").open("rb") as file:
                arrays = dict(np.load(file))
        except (FileNotFoundError, ValueError, EOFError, zipfile.BadZipFile):
            return None
        then, now = arrays.pop("field_sizes"), [f.stat().st_size for f in self._fields(name)]
        return arrays if not len(then) or (len(then) == len(now) and all(then <= now)) else None

    def write_field(self, name: str, first_month: int, values: NDArray[np.float64]) -> None:
        """Write some months of a field. The first axis of `values` is the month."""
        path = self.folder / f"{name}.field"
        path.touch()
        with path.open("r+b") as file:
            file.seek(4 * first_month * values[0].size)
            file.write(np.ascontiguousarray(values, "<f4").data)

    def read_field(self, name: str, shape: tuple[int, ...]) -> Iterator[NDArray[np.float32]]:
        """Yield each month of a field."""
        with (self.folder / f"{name}.field").open("rb") as file:
            while month := file.read(4 * int(np.prod(shape))):
                yield np.frombuffer(month, "<f4").reshape(shape)

    def _fields(self, name: str) -> list[Path]:
        return sorted(self.folder.glob(f"{name}.*.field"))
