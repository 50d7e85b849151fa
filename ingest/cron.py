"""Which cron expressions a schedule accepts: the five-field kind that Dagster runs."""

import re
from typing import NamedTuple

from fishwell.ingest.problems import quoted


class _Field(NamedTuple):
    name: str
    low: int
    high: int
    words: tuple[str, ...] = ()


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY = _Field("day of month", 1, 31)
_MONTH = _Field("month", 1, 12, _MONTHS)
_WEEKDAY = _Field("day of week", 0, 7, ("sun", "mon", "tue", "wed", "thu", "fri", "sat"))
_FIELDS = (_Field("minute", 0, 59), _Field("hour", 0, 23), _DAY, _MONTH, _WEEKDAY)

_LONGEST_MONTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
_PART = re.compile(r"(?:\*|(?P<first>\w+)(?:-(?P<last>\w+))?)(?:/(?P<step>\d+))?", re.ASCII)
_OPEN_STEP = re.compile(r"(^|,)\w+/")


def checked_cron(text: str) -> str:
    """Return the expression in a form that Dagster runs at the times that it means.

    Raises `ValueError` if it is wrong or never comes due.
    """
    parts = _SHORTHANDS.get(text.strip().lower(), text).lower().split()
    if len(parts) != len(_FIELDS):
        raise ValueError(
            f"{quoted(text)} needs five fields: minute, hour, day of month, month and day of "
            'week. "0 6 * * 1" is Mondays at 06:00'
        )
    values = [_values(*pair) for pair in zip(parts, _FIELDS, strict=True)]
    _, _, days, months, _ = values
    if min(days) > max(_LONGEST_MONTHS[month - 1] for month in months):
        raise ValueError(f"{quoted(text)} never comes due: those months have no day {min(days)}")
    # Dagster misreads a step with no end (it runs `23/1` every hour), and some steps and ranges
    # when both kinds of day are given. It reads a list correctly.
    has_both_days = "*" not in (parts[2], parts[4])
    for index, field in enumerate(_FIELDS):
        if _OPEN_STEP.search(parts[index]) or (has_both_days and field in (_DAY, _WEEKDAY)):
            numbers = {value % 7 for value in values[index]} if field is _WEEKDAY else values[index]
            parts[index] = ",".join(map(str, sorted(numbers)))
    return " ".join(parts)


def _values(text: str, field: _Field) -> set[int]:
    values: set[int] = set()
    for part in text.split(","):
        if not (found := _PART.fullmatch(part)):
            raise ValueError(_refusal(part, field))
        first = _number(found["first"], field) if found["first"] else field.low
        is_single = found["first"] and not found["step"]
        last = first if is_single else field.high
        if found["last"]:
            last = _number(found["last"], field)
            if first >= last:
                raise ValueError(f"the {field.name} {quoted(part)} must run from low to high")
        step, longest = int(found["step"] or 1), max(last - first, 1)
        if not 1 <= step <= longest:
            raise ValueError(f"the {field.name} {quoted(part)} needs a step of 1 to {longest}")
        values.update(range(first, last + 1, step))
    return values


def _number(text: str, field: _Field) -> int:
    if text in field.words:
        return field.low + field.words.index(text)
    if text.isdigit() and field.low <= int(text) <= field.high:
        return int(text)
    raise ValueError(_refusal(text, field))


def _refusal(text: str, field: _Field) -> str:
    words = f" or {field.words[0]} to {field.words[-1]}" if field.words else ""
    return (
        f"the {field.name} cannot be {quoted(text)}. Give {field.low} to {field.high}{words}, "
        "*, a list (1,3), a range (1-5) or a step (*/2)"
    )
