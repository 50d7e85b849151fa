"""Which months a run goes through, and in what order."""

from collections.abc import Sequence
from typing import NamedTuple

from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.errors import MethodError
from fishwell.compute.wording import month_name


class Period(NamedTuple):
    """Consecutive months of the forcing, counted from January of year 0."""

    months: range
    recorded: bool
    """False for spin-up."""
    shift_years: int = 0
    """The year that is run, whose effort applies, minus the year of the forcing."""


def schedule(available: Sequence[int], settings: Settings, subject: str) -> list[Period]:
    """Return each round of the spin-up, and last the months that are recorded.

    `available` are the forcing's months, in order. Its first and last year may be incomplete.
    """
    first, end = available[0], available[-1] + 1
    covers = f"{subject} covers {month_name(first)} to {month_name(end - 1)}"
    problems, spinup = [], settings.spinup

    def months_of(name: str, years: tuple[int, int]) -> range:
        if years[0] < first // 12 or years[1] > (end - 1) // 12:
            problems.append(f"{covers}, but {name} is {list(years)}. Choose years within it.")
        return range(max(first, years[0] * 12), min(end, years[1] * 12 + 12))

    run = months_of("years", settings.years) if settings.years else range(first, end)
    cycle = months_of("spinup.years", spinup.years) if spinup else range(0)
    if not problems and (missing := {*run, *cycle} - set(available)):
        problems.append(f"{subject} has no {month_name(min(missing))}. Give every month.")
    if spinup and spinup.from_year and not problems:
        if cycle.start % 12 or cycle.stop % 12:
            problems.append(f"{covers}. With spinup.from_year, choose whole years as spinup.years.")
        if 12 * spinup.from_year >= run.start:
            problems.append(
                f"spinup.from_year is {spinup.from_year}, but the run starts in "
                f"{month_name(run.start)}. Give an earlier year, or start the run later with years."
            )
    if problems:
        raise MethodError(*problems)
    rounds = [Period(cycle, False)] * spinup.repeats if spinup else []
    if spinup and spinup.from_year:
        rounds = [
            Period(cycle[: run.start - start], False, (start - cycle.start) // 12)
            for start in range(12 * spinup.from_year, run.start, len(cycle))
        ]
    return [*rounds, Period(run, True)]
