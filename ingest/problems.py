"""Errors in what a user supplied, and the wording that their messages share."""

import difflib
from collections.abc import Iterable

from fishwell.compute import wording


class InputError(Exception):
    """Each of `problems` names a place, what is wrong there and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def quoted(value: object) -> str:
    """Return a user's value for a message: in quotes, short, and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(values: Iterable[object], most: int = 12) -> str:
    """Return a list of users' values, each in quotes."""
    return wording.listed(map(quoted, values), most)


def suggestion(given: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(given.lower(), by_lower, n=1):
        return f"Did you mean {quoted(by_lower[nearest[0]])}?"
    return f"The choices are: {listed(by_lower.values(), most=30)}."
