"""Units in headers: `Landings (kt)`, `weight [kg]`, `age_hours`, `Spawning %`."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from fishwell.ingest.units import Unit, conversion, parse_unit

ANY_UNIT = "any"

# Chinese and Japanese keyboards type the wide brackets.
_BRACKETS = re.compile(r"\s*[(\[\uff08]([^()\[\]\uff08\uff09]+)[)\]\uff09]")
_SEPARATOR = re.compile(
    r"[\s_.,/]+|(?<=[^\W_])(?=[%°])|(?<=[a-z]{2})(?=[A-Z]|(?:kg|hours|days|tonnes|km2|pct)$)"
)
_A_DEPTH = re.compile(r"\d+ ?(k?m|ft)", re.IGNORECASE)
_DIVISOR = re.compile(r"(?i)(?<!\bper) (k?m[23]|ha|tow|haul|yr|year)\b(?![-^])")
_MEASURES = {"mass", "length", "amount", "share", "temperature"}


class Statement(NamedTuple):
    """A header divided into the name of a quantity and what may be its unit."""

    name: str
    unit: str
    is_bracketed: bool

    def applies_to(self, wanted: tuple[str, ...]) -> bool:
        """Return whether this states a unit, for a column that takes the `wanted` units.

        A word at the end may be something else: `weight_m` is the males' weight, not metres.
        """
        if (unit := parse_unit(self.unit)) is None:
            return False
        if self.is_bracketed or any(conversion(self.unit, one) for one in wanted):
            return True
        if len(self.unit) == 1 and self.unit != "%":
            return ANY_UNIT in wanted and self.unit in "tgcC"
        return bool(unit.kinds & _MEASURES) or (not unit.kinds and unit.factor != 1)


@lru_cache(maxsize=16_384)
def statements(header: str) -> tuple[Statement, ...]:
    """Return each way to divide a header: brackets first, then the longest unit at its end."""
    if len(header) > 120 or not re.search(r"[^\W\d_]", header):
        return ()
    bracketed = [
        Statement(header[: found.start()] + header[found.end() :], found[1].strip(), True)
        for found in _BRACKETS.finditer(header)
        if not _A_DEPTH.fullmatch(found[1].strip())
    ]
    bare = _BRACKETS.sub("", header).strip()
    leading = [Statement(bare[1:], "%", True)] if bare.startswith("%") else []
    return (*reversed(bracketed), *leading, *_endings(bare.rstrip("._")))


def stated_unit(header: str, wanted: tuple[str, ...]) -> str | None:
    """Return the unit that a header states, for a column that takes the `wanted` units."""
    found = next((found for found in statements(header) if found.applies_to(wanted)), None)
    if found is None:
        return None
    # `density_m2` is a density per square metre.
    is_divisor = any(conversion(f"per {found.unit}", one) for one in wanted)
    is_plain = found.is_bracketed or any(conversion(found.unit, one) for one in wanted)
    return f"per {found.unit}" if is_divisor and not is_plain else found.unit


def is_share(unit: str | None) -> bool:
    parsed = parse_unit(unit) if unit else None
    return isinstance(parsed, Unit) and parsed.kinds == {"share"}


def _endings(header: str) -> Iterator[Statement]:
    for separator in _SEPARATOR.finditer(header):
        name, ending = header[: separator.start()], header[separator.end() :]
        # In snake case, g_m_2 and g_m2 are both grams per square metre.
        unit = re.sub(r"(?<=[a-z]) (?=[123]\b)", "-", re.sub(r"[\s_.]+", " ", ending))
        unit = _DIVISOR.sub(r"/\1", unit.removeprefix("in "))
        if separator[0].strip() == "/" and re.match(r"k?m[23²³]|ha\b", unit):
            unit = f"per {unit}"
        is_other_word = unit.lower() in ("min", "s", "y", "no", "set") or unit.isdecimal()
        if not separator[0] and re.match(r"M[gt]\b", unit):
            # In `WeightMg` the capital does not tell milligrams from megagrams.
            yield Statement(name, f"{unit} or {unit.lower()}", True)
        elif name and not is_other_word and not _A_DEPTH.fullmatch(unit) and parse_unit(unit):
            yield Statement(name, unit, False)
