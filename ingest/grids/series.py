"""A variable's values, streamed by time from one file or several."""

import math
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fishwell.ingest.grids.calendars import Months, list_months
from fishwell.ingest.grids.geometry import Floats, Grid, Indices
from fishwell.ingest.grids.handles import LOCK, damaged, opened
from fishwell.ingest.grids.header import Field
from fishwell.ingest.grids.units import Quantity
from fishwell.ingest.missing_codes import find_codes, looks_like_code
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import ColumnUse, Reading

_VALUES_AT_ONCE = 2_000_000
_CACHE_BYTES = (16 * 2**20, 256 * 2**20)


@dataclass(frozen=True, eq=False)
class Series:
    """One variable on one grid, in the unit of its quantity. It can be sent to another process."""

    fields: tuple[Field, ...]
    conversions: tuple[tuple[float, float], ...]
    months: Months
    """In order. Empty where the variable has no time axis."""
    sources: Indices
    """For each month, the index of its field and of its time step in that field."""

    @property
    def grid(self) -> Grid:
        return self.fields[0].grid

    @property
    def annual(self) -> bool:
        return self.fields[0].annual

    def __str__(self) -> str:
        others = len(self.fields) - 1
        return str(self.fields[0]) + (f" (and {others} more files)" if others else "")

    def first(self, cells: Indices) -> Floats:
        """Return the cells' values at the first time, or of a variable that has no time."""
        source, step = self.sources[0] if len(self.months) else (0, 0)
        factor, offset = self.conversions[source]
        values = read_map(self.fields[source], cells, step)
        _refuse_codes(self.fields[source], values[None], cells)
        return values * factor + offset

    def stream(self, cells: Indices, blocks: Sequence[Months]) -> Generator[Floats, None, None]:
        """For each block of months, an array of months × cells, NaN where there is no value."""
        window: _Window | None = None
        try:
            for months in blocks:
                values = np.full((len(months), len(cells)), np.nan)
                for source, at, steps in self._runs(months):
                    if window is None or window.field is not self.fields[source]:
                        if window:
                            window.close()
                        window = _Window(self.fields[source], cells)
                    window.read(steps, values[at : at + len(steps)])
                    _refuse_codes(window.field, values[at : at + len(steps)], cells)
                    if (conversion := self.conversions[source]) != (1, 0):
                        values[at : at + len(steps)] *= conversion[0]
                        values[at : at + len(steps)] += conversion[1]
                yield values
        finally:
            if window:
                window.close()

    def _runs(self, months: Months) -> Iterator[tuple[int, int, range]]:
        """Stretches of `months` that are consecutive steps of one file."""
        found = np.searchsorted(self.months, months).clip(max=len(self.months) - 1)
        (present,) = np.nonzero(self.months[found] == months)
        source, step = self.sources[found[present]].T
        breaks = (np.diff(present) != 1) | (np.diff(source) != 0) | (np.diff(step) != 1)
        for a, b in pairwise([0, *(np.flatnonzero(breaks) + 1), len(present)]):
            if a < b:
                yield source[a], present[a], range(step[a], step[a] + b - a)


class _Window:
    """The rectangle of an open file that holds some cells."""

    def __init__(self, field: Field, cells: Indices) -> None:
        self.field = field
        row, column = np.divmod(cells, field.grid.shape[1])
        row, column = field.rows[row], field.columns[column]
        (self._absent,) = np.nonzero((row < 0) | (column < 0))
        row[self._absent], column[self._absent] = max(row.max(), 0), max(column.max(), 0)
        self._spans = {
            "lat": slice(row.min(), row.max() + 1),
            "lon": slice(column.min(), column.max() + 1),
        }
        width = np.ptp(column) + 1
        self._picks = (row - row.min()) * width + column - column.min()
        self._steps_at_once = max(1, _VALUES_AT_ONCE // int(width * (np.ptp(row) + 1)))
        self._open = ExitStack()
        dataset = self._open.enter_context(opened(field.path))
        with LOCK:
            self._variable = dataset.variables[field.name]
            self._variable.set_auto_maskandscale(False)
            _fit_cache(self._variable, field.axes)

    def close(self) -> None:
        self._open.close()

    def read(self, steps: range, out: Floats) -> None:
        for at in range(0, len(steps), self._steps_at_once):
            some = steps[at : at + self._steps_at_once]
            box = self._box(slice(some.start, some.stop)).reshape(len(some), -1)
            self.field.packing.unpack(box.take(self._picks, axis=1), out[at : at + len(some)])
        out[:, self._absent] = np.nan

    def _box(self, steps: slice) -> Any:
        spans = self._spans | {"time": steps, "layer": self.field.layer}
        try:
            with LOCK:
                box = self._variable[tuple(spans.get(axis, 0) for axis in self.field.axes)]
        except (OSError, RuntimeError) as error:
            raise damaged(self.field.path, error) from error
        axes = [axis for axis in self.field.axes if axis not in ("", "layer")]
        return box.transpose([axes.index(a) for a in ("time", "lat", "lon") if a in axes])


def _refuse_codes(field: Field, values: Floats, cells: Indices) -> None:
    """Refuse a code for missing that the file does not declare. `values` is times × cells."""
    if field.has_declared_codes or not values.size:
        return
    ends = float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))
    if not any(map(looks_like_code, ends)):
        return
    for code, is_certain in find_codes(values[~np.isnan(values)]):
        _, at = np.nonzero(values == code)
        # A model does not give the same round number twice.
        if code in ends and (is_certain or (len(at) > 1 and abs(code) >= 999)):
            raise InputError(
                f"{field}: {code:.7g} at {field.grid.place(cells[at[0]])} looks like a code for a "
                f"missing value or for land. If it is, add missing = [{code:.7g}] beside `file`, "
                "or declare it as the variable's `missing_value`. If it is a real value, add "
                "missing = []."
            )


def _fit_cache(variable: Any, axes: tuple[str, ...]) -> None:
    """Keep all the chunks of one time, so that chunks that span many are decompressed once."""
    chunks = variable.chunking()
    if not isinstance(chunks, list):
        return
    across = math.prod(
        math.ceil(length / chunk)
        for axis, length, chunk in zip(axes, variable.shape, chunks, strict=True)
        if axis != "time"
    )
    size = int(np.clip(across * math.prod(chunks) * variable.dtype.itemsize, *_CACHE_BYTES))
    if variable.get_var_chunk_cache()[0] != size:
        variable.set_var_chunk_cache(size, max(1009, 10 * across + 1), 0.0)


def read_map(field: Field, cells: Indices, step: int = 0) -> Floats:
    """Return the cells' values at one time step, in the file's unit. NaN means no value."""
    values = np.empty((1, len(cells)))
    with closing(_Window(field, cells)) as window:
        window.read(range(step, step + 1), values)
    return values[0]


def join_fields(
    reading: Reading, fields: Sequence[Field], quantity: Quantity, unit: str | None = None
) -> Series:
    """Join the files of one variable in time. `unit` is used if a file declares none."""
    problems = [problem for field in fields[1:] for problem in _disagreements(fields[0], field)]
    conversions = []
    for field in fields:
        if not (field.units or unit):
            reading.warn(f"{field} declares no units; it is read as {quantity.unit}.")
        conversion = quantity.conversion(field.units or unit or quantity.unit)
        if conversion is None:
            problems.append(
                f"{field}: its units, {field.units!r}, are unknown for this quantity. Convert it "
                f"to one of {quantity.examples}. If it is in one of them already, add "
                f'column_units = {{ "{field.name}" = "its unit" }} beside `file`.'
            )
        conversions.append(conversion or (1.0, 0.0))
        _compare_with_name(reading, field)
        record_field(reading, field, quantity.name, field.units or unit or quantity.unit)
    steps = np.array(
        sorted(
            (month - month % 12 if field.annual else month, source, step)
            for source, field in enumerate(fields)
            for step, month in enumerate(() if field.months is None else field.months.tolist())
        ),
        dtype=np.int64,
    ).reshape(-1, 3)
    problems += _repeats(fields, steps)
    if problems:
        raise InputError(*problems)
    return Series(tuple(fields), tuple(conversions), steps[:, 0], steps[:, 1:])


def record_field(reading: Reading, field: Field, quantity: str, unit: str | None) -> None:
    """Record how a variable was read, and give the warnings about it."""
    for warning in field.warnings:
        reading.warn(warning)
    is_inside = field.path.is_relative_to(reading.root)
    source = (field.path.relative_to(reading.root) if is_inside else field.path).as_posix()
    steps = 1 if field.months is None else len(field.months)
    others = (ColumnUse(source, name, None, None, steps, steps) for name in field.other_variables)
    reading.record_columns([ColumnUse(source, field.name, quantity, unit, steps, steps), *others])


def misaligned(one: object, grid: Grid, other: object, other_grid: Grid) -> str:
    return (
        f"The grids do not align. {one} has {grid}; {other} has {other_grid}. Put them on one "
        "grid first, for example with `cdo remapcon` (`remapnn` for a mask)."
    )


def _disagreements(first: Field, other: Field) -> Iterator[str]:
    if not first.grid.matches(other.grid):
        yield misaligned(first, first.grid, other, other.grid)
    if first.months is None or other.months is None:
        yield f"{first} is also in {other.path.name}, and one has no time axis. Keep one of them."
    elif first.annual != other.annual:
        yield f"{first} and {other.path.name} mix annual and monthly values. Keep one kind."


def _repeats(fields: Sequence[Field], steps: Months) -> list[str]:
    (again,) = np.nonzero(np.diff(steps[:, 0]) == 0)
    if not len(again):
        return []
    one, other = fields[steps[again[0], 1]], fields[steps[again[0] + 1, 1]]
    months = list_months(np.unique(steps[again, 0]))
    if one is other:
        return [
            f"{one} has more than one time in {months}. Give monthly means (`cdo monmean`), or "
            "correct its time axis and calendar."
        ]
    return [
        f"{one} and {other.path.name} both hold {months}. Name the files of one run only, so that "
        "each month is given once."
    ]


def _compare_with_name(reading: Reading, field: Field) -> None:
    """Warn if a file's time axis, whose origin may be wrong, contradicts its name."""
    named = re.search(r"_(\d{4})_(\d{4})$", field.path.stem)
    if named and field.months is not None:
        first, last = field.months.min() // 12, field.months.max() // 12
        if first < int(named[1]) or last > int(named[2]):
            reading.warn(
                f"{field}: its time axis runs from {first} to {last}, but its name says "
                f"{named[1]} to {named[2]}. The time axis is used; check its units and calendar."
            )
