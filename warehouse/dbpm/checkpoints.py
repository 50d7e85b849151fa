"""The folder in which a long run saves its work, so that it can go on after a kill."""

import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.warehouse.files import atomic_write


@dataclass(frozen=True)
class Checkpoints:
    """Arrays, tables, and fields in single precision. A table or field NAME.X belongs to NAME."""

    folder: Path

    def is_reachable(self) -> bool:
        """Return whether this machine has the folder."""
        return self.folder.is_dir()

    def remove_numbered(self) -> None:
        """Delete all that was saved under a name that starts with a digit."""
        for path in self.folder.glob("[0-9]*"):
            path.unlink()

    def save(self, name: str, arrays: Mapping[str, Any]) -> None:
        """Save the arrays, after the files that belong to them have reached the disk."""
        files = [*self.folder.glob(f"{name}.*.field"), *self.folder.glob(f"{name}.*.parquet")]
        for path in files:
            if path.suffix == ".field":
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
        sizes = json.dumps({path.name: path.stat().st_size for path in files})
        with atomic_write(self.folder / f"{name}.npz") as draft, draft.open("wb") as file:
            np.savez(file, file_sizes=sizes, **arrays)

    def load(self, name: str) -> dict[str, Any] | None:
        """Return what was saved. None if it is absent or damaged, so that the work is redone."""
        try:
            with (self.folder / f"{name}.npz").open("rb") as file:
                arrays = dict(np.load(file))
            sizes = json.loads(arrays.pop("file_sizes").item())
            whole = all((self.folder / n).stat().st_size >= size for n, size in sizes.items())
        except (FileNotFoundError, ValueError, EOFError, zipfile.BadZipFile):
            return None
        return arrays if whole else None

    def write_table(self, name: str, table: pl.DataFrame) -> None:
        """Save a table, for `tables`."""
        with atomic_write(self.folder / f"{name}.parquet") as draft, draft.open("wb") as file:
            table.write_parquet(file, compression="lz4", statistics=False)

    def tables(self) -> list[pl.LazyFrame]:
        """Return the rows of each `write_table`, without reading them."""
        return [pl.scan_parquet(path, glob=False) for path in sorted(self.folder.glob("*.parquet"))]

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
