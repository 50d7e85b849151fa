"""CF time axes, in any calendar, as whole months.

A month is numbered 12 × year + (month of the year − 1), so that consecutive months differ by one.
"""

import re
import warnings

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.wording import month_name

Months = NDArray[np.int64]

_LONG_STEPS = re.compile(r"(month|(?:common_)?year)s?\s+since\s+(\d{1,4})(?:-(\d{1,2}))?", re.I)


def list_months(months: Months, most: int = 4) -> str:
    """Sorted months as runs, for messages: "1961-03, 1970-01 to 1970-12"."""
    runs = np.split(months, np.flatnonzero(np.diff(months) != 1) + 1)
    names = [" to ".join(month_name(m) for m in sorted({run[0], run[-1]})) for run in runs[:most]]
    rest = sum(len(run) for run in runs[most:])
    return ", ".join(names) + (f" and {rest} more" if rest else "")


def counts_years(units: str) -> bool:
    return re.match(r"(common_)?years?\b", units.strip(), re.I) is not None


def decode_months(times: NDArray[np.float64], units: str, calendar: str) -> Months:
    """The month in which each time falls. Raises ValueError where the axis cannot be read."""
    units = units.strip()
    if not np.all(np.abs(times) < 1e18):
        raise ValueError("some times are missing")
    if long_steps := _LONG_STEPS.match(units):
        # CF gives these a fixed length in days; ISIMIP and CDO mean whole calendar months.
        step, year, month = long_steps.groups()
        elapsed = times * (1 if step.lower() == "month" else 12)
        months = 12 * int(year) + int(month or 1) - 1 + np.floor(elapsed + 0.01)
    elif units.lower() in ("year", "years"):
        months = np.floor(12 * times + 0.01)
    else:
        months = _dated_months(times, units, calendar)
    if months.min() < 0 or months.max() >= 12 * 10_000:
        raise ValueError("the dates are not between the years 0 and 9999")
    return months.astype(np.int64)


def _dated_months(times: NDArray[np.float64], units: str, calendar: str) -> NDArray[np.float64]:
    import cftime

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        try:
            dates = cftime.num2date(times, units, calendar.strip().lower())
        except (OverflowError, TypeError, KeyError) as error:
            raise ValueError(str(error)) from error
    return np.array([12.0 * date.year + date.month - 1 for date in dates])
