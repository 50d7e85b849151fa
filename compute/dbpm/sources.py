"""Where a run gets its forcing: from arrays in memory, or from files, a few years at a time."""

from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
import polars as pl

from fishwell.compute.dbpm.forcing import Forcing
from fishwell.compute.dbpm.sizes import Floats

Blocks = Generator[tuple[Forcing, int], None, None]
"""The forcing of each block of months, and how many missing values were filled in it."""

_CELL_MONTHS_PER_BLOCK = 200_000
_CELL_MONTHS_KEPT = 4_000_000


@dataclass(frozen=True, eq=False)
class ArraySource:
    """Forcing in memory. Each array has a row for each of `months` and a column for each cell."""

    cells: pl.DataFrame
    months: Sequence[int]
    arrays: Mapping[str, Floats]

    @property
    def years_per_block(self) -> int:
        """How many years to ask for at once."""
        return max(1, _CELL_MONTHS_PER_BLOCK // 12 // len(self.cells))

    def of_regions(self, names: Sequence[str]) -> Self:
        """Return the forcing of these regions only."""
        keep = self.cells["region"].is_in(names)
        arrays = {name: array[:, keep.to_numpy()] for name, array in self.arrays.items()}
        return replace(self, cells=self.cells.filter(keep), arrays=arrays)

    def read(self, blocks: Sequence[range], ahead: bool = False) -> Blocks:
        """Yield the forcing of each block of months."""
        for months in blocks:
            first = self.months.index(months.start)
            part = {name: array[first : first + len(months)] for name, array in self.arrays.items()}
            yield _forcing(months, part), 0


@dataclass(frozen=True, eq=False)
class FileSource:
    """The forcing of a grid. `files` reads it, as `ingest.dbpm.streaming.GridForcing` does."""

    files: Any

    @cached_property
    def cells(self) -> pl.DataFrame:
        """A row for each column of the forcing."""
        return self.files.cell_table()

    @property
    def months(self) -> Sequence[int]:
        """The months that can be read, in order."""
        return np.union1d(self.files.spinup_months, self.files.months).tolist()

    @property
    def years_per_block(self) -> int:
        """How many years to ask for at once."""
        return int(np.clip(_CELL_MONTHS_PER_BLOCK // 12 // len(self.cells), 1, 10))

    def of_regions(self, names: Sequence[str]) -> Self:
        """Return the forcing of these regions only."""
        return replace(self, files=self.files.of_regions(names))

    def read(self, blocks: Sequence[range], ahead: bool = False) -> Blocks:
        """Yield the forcing of each block. With `ahead`, another thread reads the next block."""
        with closing(self._read(blocks)) as stream, ThreadPoolExecutor(1) as reader:
            future = None
            while block := (future.result() if future else next(stream, None)):
                future = reader.submit(next, stream, None) if ahead else None
                yield block

    def _read(self, blocks: Sequence[range]) -> Blocks:
        years = [in_blocks(months, 1) for months in blocks]
        # The years of a spin-up are read only once, as far as they fit in memory.
        uses = Counter(year for block in years for year in block)
        most = _CELL_MONTHS_KEPT // 12 // len(self.cells)
        kept: dict[range, Any] = dict.fromkeys([y for y, n in uses.items() if n > 1][:most])
        wanted, seen = [], set[range]()
        for year in chain(*years):
            wanted += [] if year in seen and year in kept else [np.array(year)]
            seen.add(year)
        with closing(self.files.stream(wanted)) as stream:
            for months, block in zip(blocks, years, strict=True):
                parts = [kept.get(year) or next(stream) for year in block]
                kept |= {
                    year: part for year, part in zip(block, parts, strict=True) if year in kept
                }
                arrays = {
                    name: np.concatenate([p.values[name] for p in parts]) if parts[1:] else values
                    for name, values in parts[0].values.items()
                }
                yield _forcing(months, arrays), sum(part.n_filled for part in parts)


Source = ArraySource | FileSource


def in_blocks(months: range, years: int) -> list[range]:
    """Cut the months, at the ends of years, into blocks of at most this many years."""
    starts = range(months.start // 12 * 12, months.stop, 12 * years)
    return [range(max(at, months.start), min(at + 12 * years, months.stop)) for at in starts]


def regions_of(source: Source) -> list[str]:
    """Return the names of the source's regions, in order."""
    return sorted(source.cells["region"].unique().to_list())


def _forcing(months: range, arrays: Mapping[str, Floats]) -> Forcing:
    return Forcing(year=months.start // 12, month=months.start % 12 + 1, **arrays)
