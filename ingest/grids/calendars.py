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
    """Return sorted months as ranges, for messages: "1961-03, 1970-01 to 1970-12"."""
    runs = np.split(months, np.flatnonzero(np.diff(months) != 1) + 1)
    names = [" to ".join(month_name(m) for m in sorted({run[0], run[-1]})) for run in runs[:most]]
    rest = sum(len(run) for run in runs[most:])
    return ", ".join(names) + (f" and {rest} more" if rest else "")


def counts_years(units: str) -> bool:
    return re.match(r"(common_)?years?\b", units.strip(), re.I) is not None


def read_time_axis(
    times: NDArray[np.float64], bounds: NDArray[np.float64] | None, units: str, calendar: str
) -> tuple[Months, list[str]]:
    """Return the month of each time step, and any warnings. Raises ValueError if it cannot."""
    found = []
    if bounds is not None:
        start, end = bounds.min(axis=1), bounds.max(axis=1)
        slack = (end - start) / 10
        if np.any((times < start - slack) | (times > end + slack)):
            found.append("its times are outside their own bounds. The times are used; check them.")
        else:
            # Some models stamp a month's mean with the first instant of the next month.
            times = (start + end) / 2
            first, last = decode_months(np.array([start[0], end[0]]), units, calendar)
            if last - first > 13:
                found.append(
                    f"each value covers about {(last - first) / 12:.0f} years, but is read as that "
                    "of the middle year. Give monthly or annual values."
                )
    months = decode_months(times, units, calendar)
    if other := _calendar_shown(times, months, units, calendar):
        found.append(
            f"its time steps fit the calendar {other}, but it is read with the calendar "
            f"{calendar}, so its dates may be months too early. Correct its `calendar` attribute."
        )
    return months, found


def _calendar_shown(
    times: NDArray[np.float64], months: Months, units: str, calendar: str
) -> str | None:
    """Return the calendar without leap years that the steps show, if it is not the one declared."""
    per_day = {"day": 1, "hou": 24, "min": 1440, "sec": 86_400}.get(units.lower()[:3])
    if not per_day or len(times) < 3 or not re.search("standard|gregorian|julian", calendar, re.I):
        return None
    days = np.sort(times) / per_day
    per_year = 1 if np.median(np.diff(days)) > 300 else 12
    years = days[per_year:] - days[:-per_year]
    for length, least_months, name in ((360, 13, "360_day"), (365, 100, "noleap")):
        if len(years) and np.ptp(months) >= least_months and np.allclose(years, length, rtol=0):
            return name
    return None


def decode_months(times: NDArray[np.float64], units: str, calendar: str) -> Months:
    """Return the month in which each time falls. Raises ValueError if the axis cannot be read."""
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
    elif units.startswith("day as %Y%m%d"):  # CDO's absolute time axis.
        months = 12 * (times // 10_000) + times // 100 % 100 - 1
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
