"""Text to dates, and to the years and months that the methods need."""

import re
from datetime import UTC, date, datetime, timedelta

import polars as pl

Time = tuple[int, int | None]

MONTHS = (  # noqa: SIM905
    "january february march april may june july august september october november december"
).split()
_CLOCK = re.compile(r"[ T,]+\d{1,2}:\d{2}.*$")
_DAY_AND_CLOCK = re.compile(r"(.+?)(?:[ T](\d{1,2}:\d{2}.*))?")
_YEAR = re.compile(r"'?([12])[ ,.]?(\d{3})(?:[.,]0+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d{1,2})(?:[-/](\d{1,2}))?|(\d{4})\.(\d\d?)\.(\d\d?)")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)?")
_MONTH_YEAR = re.compile(r"(\d{1,2})[-/](\d{4})")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4})")
_SERIAL = re.compile(r"(\d{5})(?:\.0+)?")


def parse_times(texts: pl.Series, *, month_needed: bool) -> tuple[pl.Series, pl.Series]:
    """Return each text's year (null if unreadable or ambiguous), and its month if it has one."""
    bare = {text: _CLOCK.sub("", text) for text in texts.drop_nulls().unique()}
    position = _month_position([m for text in bare.values() if (m := _YEAR_LAST.fullmatch(text))])
    times = {text: _time(bare[text], position, month_needed) for text in bare}
    # With one date a year, it does not matter which of its numbers is the month.
    ambiguous = {text: _YEAR_LAST.fullmatch(bare[text]) for text in bare if times[text] is None}
    yearly: dict[str, Time] = {text: (int(m[3]), None) for text, m in ambiguous.items() if m}
    if len(set(yearly.values())) == len(bare):
        times |= yearly
    years, months = (
        texts.replace_strict(
            {text: time and time[part] for text, time in times.items()},
            default=None,
            return_dtype=pl.Int32,
        ).cast(pl.Int32)
        for part in (0, 1)
    )
    return years, months


def parse_dates(texts: pl.Series, *, iso_only: bool) -> tuple[pl.Series, bool]:
    """Return whole dates, null where unreadable; and whether day and month cannot be told apart.

    If any has a time of day, all are datetimes. Those with a time zone are in UTC.
    """
    pattern = r"^\d{4}-\d\d-\d\d" if iso_only else r"^\d{1,4}[-/. ]+\w+[-/. ]+\d{1,4}"
    distinct = texts.filter(texts.str.contains(pattern)).unique().to_list()
    parts = {text: _DAY_AND_CLOCK.fullmatch(text) for text in distinct}
    days = {text: _YEAR_LAST.fullmatch(found[1]) for text, found in parts.items() if found}
    year_last = [found for found in days.values() if found]
    # A few days of one month look like a monthly series too.
    position = _month_position(year_last, fewest_months=12)
    moments = {text: _moment(found, position) for text, found in parts.items() if found}
    values = texts.replace_strict(moments, default=None, return_dtype=pl.Datetime("us"))
    values = values.cast(pl.Datetime("us"))
    if (values == values.dt.truncate("1d")).all():
        values = values.dt.date()
    in_doubt = position is None and 2 * len(year_last) > texts.drop_nulls().n_unique()
    return values, in_doubt


def _moment(parts: re.Match[str], position: int | None) -> datetime | None:
    text, clock = parts.groups()
    if found := _YEAR_LAST.fullmatch(text):
        if not position and int(found[1]) != int(found[2]):
            return None
        year, month, day = found[3], found[position or 1], found[3 - (position or 1)]
    elif found := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", text):
        year, month, day = found.groups()
    elif (found := re.fullmatch(r"(\d\d?)\W+[a-zA-Z]+\W+\d{4}", text)) and (
        named := _named_month(text)
    ):
        year, month, day = *map(str, named), found[1]
    else:
        return None
    try:
        clock = re.sub(r"^(\d:)", r"0\1", clock or "00:00")
        moment = datetime.fromisoformat(f"{year}-{int(month):02}-{int(day):02} {clock}")
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None


def _month_position(dates: list[re.Match[str]], fewest_months: int = 2) -> int | None:
    """Return whether the month is the first or the second number of dates like 01/02/2024."""
    first, second = ({int(found[part]) for found in dates} for part in (1, 2))
    possible = [part for part, seen in ((1, first), (2, second)) if max(seen, default=0) <= 12]
    if len(possible) == 1:
        return possible[0]
    # In a monthly series the day stays as it is while the month changes.
    if possible and min(len(first), len(second)) == 1 and len(first | second) >= fewest_months:
        return None if len(first) == len(second) else 2 if len(first) == 1 else 1
    return None


def _time(text: str, position: int | None, month_needed: bool) -> Time | None:
    if found := _YEAR.fullmatch(text):
        return int(found[1] + found[2]), None
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, *day = (int(part) for part in found.groups() if part)
        # Where a year is wanted, 2010/11 is a fishing season and not a November.
        if not day and not month_needed:
            return None
        return _checked(year, month, *day)
    if found := _MONTH_YEAR.fullmatch(text):
        return _checked(int(found[2]), int(found[1]))
    if found := _YEAR_LAST.fullmatch(text):
        if position or int(found[1]) == int(found[2]):
            position = position or 1
            return _checked(int(found[3]), int(found[position]), int(found[3 - position]))
        return None if month_needed else (int(found[3]), None)
    if found := _SERIAL.fullmatch(text):
        # Only Excel's usual count of days lands on the first of a month; R's and the 1904 one miss.
        day_counted = date(1899, 12, 30) + timedelta(int(found[1]))
        return (day_counted.year, day_counted.month) if day_counted.day == 1 else None
    return _named_month(text)


def _named_month(text: str) -> Time | None:
    words = re.findall(r"[a-z]{3,}", text.lower())
    numbers = sorted(re.findall(r"\d+", text), key=len)
    if len(words) != 1 or len(numbers) not in (1, 2) or len(numbers[-1]) != 4:
        return None
    months = [number for number, name in enumerate(MONTHS, start=1) if name.startswith(words[0])]
    return _checked(int(numbers[-1]), months[0], *map(int, numbers[:-1])) if months else None


def _checked(year: int, month: int, day: int = 1) -> Time | None:
    # The day is not checked against the month: a 360-day model calendar has a 30 February.
    return (year, month) if year >= 1 and 1 <= month <= 12 and 1 <= day <= 31 else None
