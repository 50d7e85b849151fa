"""Which months a run goes through, and in what order."""

from collections.abc import Sequence

from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.errors import MethodError
from fishwell.compute.wording import month_name


def schedule(available: Sequence[int], settings: Settings, subject: str) -> list[range]:
    """The months of each round of the spin-up, and last those that are recorded.

    `available` are the forcing's months, in order. A run's first and last year may be partial, but
    a repeated year must be whole, or the seasons would jump.
    """
    first, end = available[0], available[-1] + 1
    covers = f"{subject} covers {month_name(first)} to {month_name(end - 1)}"
    problems, plan = [], [range(first, end)]
    if settings.years:
        low, high = settings.years
        plan = [range(max(first, low * 12), min(end, high * 12 + 12))]
        if low < first // 12 or high > (end - 1) // 12:
            problems.append(f"{covers}, but years is [{low}, {high}]. Choose years within it.")
    if settings.spinup:
        low, high = settings.spinup.years
        plan[:0] = [range(low * 12, high * 12 + 12)] * settings.spinup.repeats
        if low * 12 < first or high * 12 + 12 > end:
            problems.append(
                f"{covers}, but spinup.years is [{low}, {high}]. Choose whole years within it."
            )
    if not problems and (missing := {*plan[0], *plan[-1]} - set(available)):
        problems.append(f"{subject} has no {month_name(min(missing))}. Give every month.")
    if problems:
        raise MethodError(*problems)
    return plan
