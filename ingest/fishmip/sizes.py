"""Classes of body weight: which ones a source has, and which of them an analysis counts."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from fishwell.ingest.problems import InputError, listed
from fishwell.ingest.units import conversion

SizeClass = tuple[float, float]
"""The smallest and the largest weight, in grams."""

LARGEST_G = 1e6
"""Where an open class such as "100 kg and more" ends. It is DBPM's largest size too."""

_FISHMIP_EDGES_G = (1.0, 10.0, 100.0, 1e3, 1e4, 1e5, LARGEST_G)
_WEIGHT = r"(\d+(?:\.\d+)?) ?(mg|g|kg|t)"
_BETWEEN = re.compile(rf"{_WEIGHT}? ?(?:-|–|_|to|_to_) ?{_WEIGHT}")
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above)[ _]?{_WEIGHT}|{_WEIGHT}[ _]?(?:\+|-inf|and (?:up|more))"
)
_BELOW = re.compile(rf"(?:<=?|≤|under|below)[ _]?{_WEIGHT}")
_ALL_SIZES = ("all", "all sizes", "total")


def numbered_classes(
    numbers: Sequence[float], edges: Sequence[float] | None, origin: object
) -> list[SizeClass]:
    """Return the class that each number stands for. All are NaN if a file has no numbers."""
    rising = np.sort(numbers)
    if edges is None and _are_fishmip_numbers(rising):
        edges = _FISHMIP_EDGES_G
    if edges is None or len(edges) != len(numbers) + 1:
        shown = "" if np.isnan(rising).all() else f" ({', '.join(f'{n:g}' for n in rising[:12])})"
        raise InputError(
            f"{origin}: the body weights of its {len(numbers)} size classes{shown} are unknown. "
            f"Give the source their {len(numbers) + 1} edges in grams, as size_classes_g = "
            "[10, 100, ...]."
        )
    classes = list(pairwise(edges))
    return [classes[rank] for rank in np.argsort(np.argsort(numbers, kind="stable"))]


def _are_fishmip_numbers(rising: np.ndarray) -> bool:
    """Files number the six classes, or give an edge or the middle, in grams or as its log10."""
    logs = [np.arange(6) + first for first in (0, 0.5, 1)]
    return len(rising) == 6 and bool(
        np.isnan(rising).all()
        or any(np.allclose(rising, one, 0.01) for log in logs for one in (log, 10**log))
    )


def named_classes(
    names: Iterable[str], edges: Sequence[float] | None, origin: str
) -> dict[str, SizeClass]:
    """Return the class for each of a table's labels. A label for all sizes has none."""
    labels = sorted(name for name in names if name.lower() not in _ALL_SIZES)
    stated = {name: found for name in labels if (found := _stated_class(name))}
    if len(stated) == len(labels) or (len(labels) == 1 and edges is None):
        return stated
    numbers = [number for name in labels if (number := _number_in(name)) is not None]
    if stated or len(set(numbers)) < len(labels):
        raise InputError(
            f"{origin}: the size classes {listed(name for name in labels if name not in stated)} "
            "do not give body weights. Write them like 10g-100g or >100kg, or number them."
        )
    classes = numbered_classes(numbers, edges, origin)
    return dict(zip(labels, classes, strict=True))


def _number_in(name: str) -> float | None:
    """Return a label's only number. A weight such as 1kg is in grams, and bin-1 is not negative."""
    text = name.lower().replace("log10", "")
    if found := re.fullmatch(_WEIGHT, text):
        return _grams(*found.groups())
    numbers = re.findall(r"(?:(?<![a-z\d])-)?\d+(?:\.\d+)?(?:e[-+]?\d+)?", text)
    return float(numbers[0]) if len(numbers) == 1 else None


def _stated_class(name: str) -> SizeClass | None:
    text = name.lower().replace(",", "")
    if found := _BETWEEN.fullmatch(text):
        low, high = _grams(found[1], found[2] or found[4]), _grams(found[3], found[4])
        return (low, high) if low < high else None
    if found := _ABOVE.fullmatch(text):
        return _grams(*filter(None, found.groups())), LARGEST_G
    if found := _BELOW.fullmatch(text):
        return 0.0, _grams(*found.groups())
    return None


def _grams(number: str, unit: str) -> float:
    factor, _ = conversion(unit, "g") or (1, 0)
    return round(float(number) * factor, 9)


def counted_classes(
    classes: Iterable[SizeClass], size_range: SizeClass | None, origin: object
) -> list[SizeClass]:
    """Return the classes within the range, from small to large. They must join without a gap."""
    classes = sorted(classes)
    low, high = size_range or (0, np.inf)
    high = np.inf if high >= LARGEST_G else high
    counted = [(first, last) for first, last in classes if first < high and last > low]
    if not counted:
        raise InputError(
            f"{origin} has only size classes from {classes[0][0]:.10g} g to {classes[-1][1]:.10g} "
            "g, and none is in `size_range_g`. Add the classes, or leave it out with `where`."
        )
    if counted[0][0] < low or max(last for _, last in counted) > high:
        edges = ", ".join(f"{edge:.10g}" for edge in np.unique(classes))
        raise InputError(
            f"{origin}: size_range_g = [{low:.10g}, {min(high, LARGEST_G):.10g}] does not select "
            f"whole size classes. Choose two of their edges: {edges} g."
        )
    for (first, last), (start, end) in pairwise(counted):
        if last != start:
            problem = (
                "overlap. Keep one set with `where`" if last > start else "have a gap. Fill it"
            )
            raise InputError(
                f"{origin}: the size classes of {first:g} to {last:g} g and of {start:g} to "
                f"{end:g} g {problem}."
            )
    return counted
