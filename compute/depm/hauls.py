"""The sampling units of an adult table: its hauls, or else its rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from fishwell.compute.depm.estimate import Floats
from fishwell.compute.errors import MethodError


@dataclass(frozen=True)
class Units:
    """Row i belongs to unit `of_row[i]`. `hauls` names the units, or is None if each is one row."""

    of_row: NDArray[np.intp]
    hauls: NDArray[np.str_] | None = None

    @classmethod
    def of(cls, haul: ArrayLike | None, rows: int) -> Self:
        """Group a table's rows by their haul labels, if they have any."""
        if haul is None:
            return cls(np.arange(rows))
        labels = np.asarray(haul, dtype=object)
        if labels.shape != (rows,) or any(label is None or label != label for label in labels):
            raise MethodError("haul must have one label for each value, with none missing.")
        hauls, of_row = np.unique(labels.astype(str), return_inverse=True)
        return cls(of_row, hauls)

    def __len__(self) -> int:
        return len(self.of_row if self.hauls is None else self.hauls)

    def total(self, by_row: Floats) -> Floats:
        """Sum over the rows of each unit."""
        return np.asarray(np.bincount(self.of_row, by_row, len(self)), dtype=float)

    def spread(self, by_unit: Floats) -> Floats:
        """Give each row its unit's value, along the last axis."""
        return by_unit if self.hauls is None else by_unit.take(self.of_row, axis=-1)


def haul_labels(rows: pl.DataFrame) -> pl.Series | None:
    """Return the `haul` column of a valid adult table, or None if the table has no hauls."""
    return None if rows["haul"].has_nulls() else rows["haul"]
