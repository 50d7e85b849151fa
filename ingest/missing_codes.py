"""Numbers such as -999 that stand for "missing", and how to tell them from measurements.

A catch of 999 t between 950 t and 1,020 t is a catch. A number counts as a code only if it looks
like one and does not fit the other values.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FILL = 1e19
"""The usual fill values of model output (1e20, 9.97e36, -1e34) are all beyond this."""

_LONG = re.compile(
    r"9{3,}(\.9+|\.25|\.999\d*)?|-?9{2,}8|-9{3,}(\.9+|\.25|\.999\d*)?|-99\.9+|-9\.999+|99\.99+"
    r"|-(8{3,}|7{3,}|6{3,})(\.[678]+)?|8{4,}(\.8+)?|7{4,}(\.7+)?"
    r"|-?3276[678]|-?327\.6[78]|-?3276\.[78]|6553[45]|-?214748364[678]|429496729[45]|-1(0{4,})"
    r"|-?(1|9\.9\d*|3\.40?\d*|1\.7\d*)e\+(19|[2-9]\d|\d{3})"
)
_SHORT = (-99.0, -88.0, -77.0, -9.99, -9.9, -9.0, 99.0, 99.9)


class Code(NamedTuple):
    value: float
    is_certain: bool
    """True if the value cannot be a measurement; False if it only may be a code."""


def looks_like_code(value: float) -> bool:
    # Seven digits undo the rounding of a 32-bit float, in which -999.9 is -999.9000244.
    text = f"{value:.0f}" if value.is_integer() and abs(value) < FILL else f"{value:.7g}"
    return value in _SHORT or _LONG.fullmatch(text) is not None


def find_codes(values: Floats) -> Iterator[Code]:
    """Yield the values that are, or may be, codes for missing. `values` has no NaN."""
    distinct, counts = np.unique(values, return_counts=True)
    # Codes lie at the ends of the range, or else are the most common values.
    tried = np.zeros(len(distinct), dtype=bool)
    tried[:4] = tried[-4:] = tried[np.argsort(counts, kind="stable")[-3:]] = True
    tried[tried] = [looks_like_code(value) for value in distinct[tried].tolist()]
    others = distinct[~tried]
    usual_count = counts[~tried & (distinct != 0)].max(initial=1)
    for value, count in zip(distinct[tried].tolist(), counts[tried].tolist(), strict=True):
        is_short = value in _SHORT
        distance = _distance(value, others)
        if is_short:
            # Among whole numbers, a real outlier is more likely to be exactly -9.
            least = 15 if value > 0 else 3 if np.any(others % 1) or np.all(others >= 0) else 5
            is_certain = len(others) >= 3 and distance >= least
            is_possible = len(others) >= 3 and distance >= (2 if value < 0 else 4)
        else:
            is_long = abs(value) >= 9_000
            is_certain = distance >= (3 if value < 0 or is_long else 10)
            # With few other values there is nothing to compare a positive number with.
            is_certain &= value < 0 or len(others) >= 3
            is_possible = distance >= 1.5 and (is_long or len(others) >= 3)
            is_possible |= count >= 2 * usual_count and len(others) >= 3 and (is_long or count > 2)
        if abs(value) >= FILL:
            is_certain = bool(np.all(np.abs(others) < FILL / 1e3))
        if is_certain or is_possible:
            yield Code(value, is_certain)


def _distance(value: float, others: Floats) -> float:
    """Return how many times farther from zero `value` is than the others on its side of zero."""
    if not len(others):
        return np.inf
    if value > 0:
        reach = max(others[-1], -others[0])
    else:
        # A series from 2 to 20 could fall to -9 once, but not to -999.
        reach = max(-others[0], min(others[-1] - others[0], 100) / 4)
    return abs(value) / reach if reach > 0 else np.inf
