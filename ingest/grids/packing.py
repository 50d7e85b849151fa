"""How a NetCDF variable's stored numbers become values: CF's packing and its marks for missing.

netCDF4 can do this too, but it ignores a `missing_value` of the wrong type, and it compares packed
numbers with a `valid_range` that is in unpacked units. Both are common in real files.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishwell.ingest.grids.geometry import Floats
from fishwell.ingest.missing_codes import FILL

_MARKS = (
    "_FillValue",
    "missing_value",
    "FillValue",
    "fill_value",
    "fillvalue",
    "missing",
    "nodata",
)


@dataclass(frozen=True)
class Packing:
    """A value is stored × scale + offset. `missing` and `valid` are stored numbers."""

    scale: float = 1.0
    offset: float = 0.0
    missing: tuple[float, ...] = ()
    valid: tuple[float, float] = (-FILL, FILL)
    is_unsigned: bool = False

    def unpack(self, stored: Any, out: Floats) -> None:
        """Write the values into `out`, with NaN where there is none."""
        out[:] = stored.astype(stored.dtype.str.replace("i", "u")) if self.is_unsigned else stored
        absent = ~((out >= self.valid[0]) & (out <= self.valid[1]))
        for code in self.missing:
            absent |= out == code
        out[absent] = np.nan
        if (self.scale, self.offset) != (1, 0):
            out *= self.scale
            out += self.offset


def packing_of(variable: Any, codes: Sequence[float] = ()) -> Packing:
    """Return a variable's packing. `codes` are further marks for missing, from the user."""
    import netCDF4

    kind = np.dtype(variable.dtype)
    scale, offset = (
        next(iter(_attribute(variable, name)), default)
        for name, default in (("scale_factor", 1.0), ("add_offset", 0.0))
    )
    is_unsigned = kind.kind == "i" and str(getattr(variable, "_Unsigned", "")).lower() == "true"

    def as_stored(number: float) -> float:
        if kind.kind == "f":
            with np.errstate(over="ignore"):
                return float(kind.type(number))
        return number % 2 ** (8 * kind.itemsize) if is_unsigned and number < 0 else number

    def limit(names: tuple[str, str], end: int, default: float) -> float:
        for name in names:
            if numbers := _attribute(variable, name):
                is_packed = kind.kind in "iu" and (scale, offset) != (1, 0)
                if is_packed and np.asarray(variable.getncattr(name)).dtype.kind == "f":
                    return _stored_limit(numbers[end], scale, offset, kind, default)
                return as_stored(numbers[end])
        return default

    marks = [number for name in _MARKS for number in _attribute(variable, name)]
    if "_FillValue" not in variable.ncattrs() and kind.itemsize > 1:
        marks.append(float(netCDF4.default_fillvals[kind.str[1:]]))
    marks += [*codes, *(round((code - offset) / scale) for code in codes if scale not in (0, 1))]
    missing = {as_stored(mark) for mark in marks if abs(mark) < FILL}
    valid = (
        max(limit(("valid_range", "valid_min"), 0, -FILL), -FILL),
        min(limit(("valid_range", "valid_max"), -1, FILL), FILL),
    )
    return Packing(scale, offset, tuple(sorted(missing)), valid, is_unsigned)


def _stored_limit(limit: float, scale: float, offset: float, kind: Any, default: float) -> float:
    """A limit that is a float is in unpacked units, unless no packed integer could reach it."""
    if scale <= 0:
        return default
    stored = round((limit - offset) / scale)
    return stored if abs(stored) <= 2 * 2 ** (8 * kind.itemsize) else limit


def _attribute(variable: Any, name: str) -> list[float]:
    if name in variable.ncattrs():
        with suppress(ValueError, TypeError):
            given = np.atleast_1d(variable.getncattr(name))
            # Through text, a 32-bit scale of 0.01 stays 0.01.
            numbers = [float(str(number).rstrip("fF")) for number in given]
            return [number for number in numbers if np.isfinite(number)]
    return []
