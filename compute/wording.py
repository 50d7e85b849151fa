"""Lists and months as they are written in messages, and names as they are compared."""

import re
import unicodedata
from collections.abc import Iterable


def listed(values: Iterable[object], most: int = 8) -> str:
    """Return "a, b and c", or "none". Values after the first `most` are only counted."""
    names = [str(value) for value in values]
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    if len(names) > 1:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return names[0] if names else "none"


def month_name(month: int) -> str:
    """Return a month such as "1961-01", given the number of months since January of year 0."""
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def plain_name(name: str) -> str:
    """Remove case, accents, separators and leading zeros. "4.1" still differs from "41"."""
    text = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    text = re.sub(r"(?<![\d.])0+(?=\d)", "", text.casefold())
    return re.sub(r"(?<=[^\W\d])[\s_.'’-]+(?=\w)|(?<=\d)[\s_.-]+(?=[^\W\d])|\.$|\s", "", text)
