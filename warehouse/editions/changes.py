"""What changed from one edition to another: the key results, and what they were built from."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf, isclose
from typing import Any, NamedTuple

import duckdb

from fishwell.warehouse.database import Connection
from fishwell.warehouse.display import figure
from fishwell.warehouse.editions.edition import PROJECT, PROJECT_FILE, Edition
from fishwell.warehouse.editions.history import KEY_RESULTS
from fishwell.warehouse.editions.tables import differing_tables, read_rows

Name = tuple[str, str]
"""An analysis's method and name."""

_LABELS = ("quantity", "region", "scenario", "period")
_MODEL_SUFFIXES = (".sql", ".yml", ".yaml", ".md")
# Far above rounding error, and far below any change that matters.
_TOLERANCE = 1e-9
_LONGEST_SETTING = 120
_STALE = " (stale)"
_NUMBER = re.compile(r"[-+]?\d[\d,.]*")


class Estimate(NamedTuple):
    value: float | None
    lower: float | None
    upper: float | None
    unit: str | None

    def text(self, digits: int) -> str:
        value, lower, upper = (_number(each, digits) for each in self[:3])
        unit = "" if not self.unit or self.value is None else f" {self.unit}".replace(" %", "%")
        return value + unit + f" ({lower} to {upper})" * (self[1:3] != (None, None))

    def is_close(self, other: "Estimate") -> bool:
        return self.unit == other.unit and all(
            a == b if a is None or b is None else isclose(a, b, rel_tol=_TOLERANCE, abs_tol=1e-12)
            for a, b in zip(self[:3], other[:3], strict=True)
        )


@dataclass(frozen=True)
class Move:
    """A key result that differs. `old` or `new` is None if that edition does not have it."""

    name: Name
    labels: tuple[str, ...]
    """Quantity, region, scenario and period."""
    old: Estimate | None
    new: Estimate | None
    stale: tuple[bool, bool] = (False, False)
    """Whether the old and the new result are stale."""

    @property
    def label(self) -> str:
        return ", ".join(label for label in self.labels if label != "all")

    @property
    def relative(self) -> float | None:
        """The change in the value divided by the old value, where the two can be compared."""
        if not self.old or not self.new or self.old.unit != self.new.unit:
            return None
        if not self.old.value or self.new.value is None:
            return None
        return self.new.value / self.old.value - 1

    @property
    def size(self) -> float:
        """How far it moved, for sorting. A result that has gone is largest, a new one smallest."""
        if not self.old or (self.new and self.old.value == self.new.value and not self.old.value):
            return 0
        return inf if self.relative is None else abs(self.relative)

    def columns(self) -> tuple[str, str, str]:
        """Return the old and the new result, with enough digits to differ, and the change."""
        for digits in range(3, 12):
            old, new = (each.text(digits) if each else "no result" for each in (self.old, self.new))
            if old != new or (self.old and self.new and self.old.is_close(self.new)):
                break
        old, new = old + _STALE * self.stale[0], new + _STALE * self.stale[1]
        # A percentage of a percentage, or of a negative number, would be misread.
        before, relative = self.old, self.relative or 0
        if not before or "%" in (before.unit or "") or (before.value or 0) < 0:
            return old, new, ""
        if abs(relative) <= _TOLERANCE:
            return old, new, ""
        return old, new, f"{'+' * (relative > 0)}{figure(100 * relative, 2)}%"

    def __str__(self) -> str:
        old, new, change = self.columns()
        return f"{heading(self.name)} {self.label}: {old} -> {new}{f', {change}' * bool(change)}"


@dataclass(frozen=True)
class Changes:
    old: Edition
    new: Edition
    key_results: Sequence[Move]
    """Every key result that moved, appeared or disappeared."""
    moved: Sequence[Move]
    """Those of analyses that are in both editions, with the largest change first."""
    causes: Mapping[str, Sequence[Name]]
    """Each other difference as a sentence, with the analyses that it concerns."""
    headlines: Mapping[Name, tuple[str, str]]
    """The old and the new headline, where it changed although no key result is seen to move."""

    @property
    def overview(self) -> str:
        count, analyses = len(self.moved), len({move.name for move in self.moved})
        if not (self.old.table(KEY_RESULTS) and self.new.table(KEY_RESULTS)):
            text = "One of these editions has no table of key results, so headlines are compared."
        elif count:
            text = (
                f"{count:,} key result{'s' * (count > 1)} moved, "
                f"in {analyses:,} analys{'e' if analyses > 1 else 'i'}s."
            )
        else:
            text = "No key result moved."
        if count := len(self.headlines):
            text += f" {count:,} {'other ' * bool(self.moved)}headline{'s' * (count > 1)} changed."
        return text

    def cause_lines(self) -> list[str]:
        return [f"{_some(names)} {cause}".strip() for cause, names in self.causes.items()]

    def text(self, most: int | None = None) -> str:
        """Return plain lines, with at most `most` results and as many other differences."""
        headlines = [
            f"{heading(name)}\n    Before: {old}\n    After:  {new}"
            for name, (old, new) in self.headlines.items()
        ]
        moved = sorted(self.moved[:most], key=lambda move: (move.name, move.labels))
        lines = [f"From {self.old} to {self.new}:", self.overview]
        lines += _indented([*map(str, moved)], len(self.moved))
        lines += _indented(headlines[:most], len(headlines))
        if causes := self.cause_lines():
            lines += ["What else changed:", *_indented(causes[:most], len(causes))]
        return "\n".join(lines)


def compare(old: Edition, new: Edition, connection: Connection | None = None) -> Changes:
    """Say what changed from `old` to `new`. Any open DuckDB `connection` saves starting one."""
    with connection.cursor() if connection else duckdb.connect() as reader:
        before, after = _Facts(reader, old), _Facts(reader, new)
        causes: dict[str, list[Name]] = {}
        for name, cause in _causes(before, after):
            causes.setdefault(cause, []).extend([name] if name else [])
        if not causes and (tables := ", ".join(differing_tables(reader, old, new))):
            causes[f"No input, setting or model changed, but these tables did: {tables}."] = []
    moves = list(_moves(before, after)) if old.table(KEY_RESULTS) and new.table(KEY_RESULTS) else []
    both = before.analyses.keys() & after.analyses.keys()
    moved = [move for move in moves if move.name in both]
    moved.sort(key=lambda move: -move.size)
    headlines = {
        name: (before.headline(name), after.headline(name))
        for name in sorted(both - {move.name for move in moved})
        if before.analyses[name]["headline"] != after.analyses[name]["headline"]
    }
    return Changes(old, new, moves, moved, causes, headlines)


def heading(name: Name) -> str:
    """Return an analysis's heading as the project file writes it."""
    is_bare = re.fullmatch(r"[A-Za-z0-9_-]+", name[1])
    return f"[{name[0]}.{name[1] if is_bare else json.dumps(name[1], ensure_ascii=False)}]"


def is_model(method: str, path: str) -> bool:
    """Return whether a row of `meta.inputs` is a file of the user's own dbt models."""
    is_text = path.lower().endswith(_MODEL_SUFFIXES)
    return method == "project" and path.startswith("models/") and is_text


def flatten_settings(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """Yield each setting that has a value, under its dotted name."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from flatten_settings(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        for place, inner in enumerate(value, start=1):
            yield from flatten_settings(inner, f"{name}[{place}]" if len(value) > 1 else name)
    elif isinstance(value, str) and value:
        yield name, value
    elif value not in (None, "", []):
        yield name, json.dumps(value, ensure_ascii=False, default=str)


class _Facts:
    """What an edition's tables say about its analyses."""

    def __init__(self, connection: Connection, edition: Edition) -> None:
        def rows(table: str) -> Iterator[tuple[Name, dict[str, Any]]]:
            for row in read_rows(connection, edition, table):
                yield (row["method"], row["analysis"]), row

        self.edition = edition
        self.version = edition.fishwell_version, edition.table(KEY_RESULTS) is None
        self.analyses = dict(rows("meta.analyses"))
        self.results = {
            (name, tuple(row[label] for label in _LABELS)): Estimate(
                *map(row.get, Estimate._fields)
            )
            for name, row in rows(KEY_RESULTS)
        }
        self.inputs = {(name, row["path"]): row["sha256"] for name, row in rows("meta.inputs")}
        self.warnings = {(name, row["message"]) for name, row in rows("meta.warnings")}
        self.stale = {name for name, row in rows("summary.status") if row["is_stale"]}
        self.names = self.analyses.keys() | {name for name, _ in self.inputs}
        listed = {path for _, path in self.inputs}
        self.other_models = {
            path: sha256
            for place, sha256 in edition.files.items()
            if is_model("project", path := place.removeprefix(f"{PROJECT}/")) and path not in listed
        }
        self.project_file = None
        if sha256 := edition.files.get(place := f"{PROJECT}/{PROJECT_FILE}"):
            self.project_file = edition.checked(edition.folder / place, sha256).read_bytes()

    def headline(self, name: Name) -> str:
        return self.analyses[name]["headline"] + _STALE * (name in self.stale)

    def fingerprint(self, name: Name) -> str | None:
        return self.analyses.get(name, {}).get("fingerprint")

    def own_tables(self) -> dict[str, Any]:
        """Return the settings under `[tables]`, which belong to no analysis."""
        content = self.project_file or b""
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        settings = tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
        return {"tables": settings.get("tables")}


def _moves(before: _Facts, after: _Facts) -> Iterator[Move]:
    periods: dict[tuple[Name, tuple[str, ...]], list[str]] = {}
    for name, labels in sorted(before.results.keys() | after.results.keys()):
        old, new = before.results.get((name, labels)), after.results.get((name, labels))
        if not (old and new and old.is_close(new)):
            periods.setdefault((name, labels[:-1]), []).append(labels[-1])
    for (name, labels), some in periods.items():
        stale = name in before.stale, name in after.stale
        keys = [(name, (*labels, period)) for period in some]
        olds, news = ([key for key in keys if key in each.results] for each in (before, after))
        # A new year of data replaces the advice for one year with the advice for the next.
        if len(olds) == len(news) == 1 and olds != news:
            period = f"{news[0][1][-1]} (was {olds[0][1][-1]})"
            old, new = before.results[olds[0]], after.results[news[0]]
            yield Move(name, (*labels, period), old, new, stale)
        else:
            for key in keys:
                yield Move(*key, before.results.get(key), after.results.get(key), stale)


def _causes(before: _Facts, after: _Facts) -> Iterator[tuple[Name | None, str]]:
    both = before.names & after.names
    for name in sorted(after.stale - before.stale):
        if name in after.names:
            yield name, "Now stale: the last attempt failed, so the earlier results are kept."
        else:
            yield name, "Failed, and has no results yet."
    for name in sorted((before.stale - after.stale) & both):
        yield name, "No longer stale."
    for name in sorted(before.names ^ after.names):
        yield name, "Added." if name in after.names else "Removed."
    # A new version has new settings, which the user did not touch.
    is_upgrade_alone = before.version != after.version and before.project_file == after.project_file
    settings: list[tuple[Name | None, str]] = [
        (name, cause)
        for name in sorted(before.analyses.keys() & after.analyses.keys())
        if (old := before.analyses[name]["settings"]) != (new := after.analyses[name]["settings"])
        for cause in _settings(json.loads(old), json.loads(new), only_shared=is_upgrade_alone)
    ]
    if before.project_file and after.project_file and before.project_file != after.project_file:
        settings += [(None, cause) for cause in _settings(before.own_tables(), after.own_tables())]
        if not settings and before.names == after.names:
            settings.append(
                (None, f"{PROJECT_FILE} was edited, but these results use no new setting.")
            )
    yield from settings
    for name, path in sorted(before.inputs.keys() | after.inputs.keys()):
        old, new = before.inputs.get((name, path)), after.inputs.get((name, path))
        if name in both and old != new:
            state = "changed" if old and new else "was added" if new else "is no longer used"
            kind = "model" if is_model(name[0], path) else "input"
            # Many stocks may share a file, and an edit concerns only those whose rows it changed.
            is_same = before.fingerprint(name) and before.fingerprint(name) == after.fingerprint(
                name
            )
            yield None if is_same else name, f"The {kind} {path} {state}."
    for path in sorted(before.other_models.keys() | after.other_models.keys()):
        if before.other_models.get(path) != after.other_models.get(path):
            yield None, f"The file {path} was added, edited or removed."
    if (old := before.edition.fishwell_version) != (new := after.edition.fishwell_version):
        yield None, f"Fishwell's version: {old} -> {new}"
    known = {(name, _NUMBER.sub("", message)) for name, message in before.warnings}
    for name, message in sorted(after.warnings - before.warnings):
        if name in both:
            is_known = (name, _NUMBER.sub("", message)) in known
            yield name, f"{'Changed' if is_known else 'New'} warning: {message}"


def _settings(before: Any, after: Any, *, only_shared: bool = False) -> Iterator[str]:
    old, new = dict(flatten_settings(before)), dict(flatten_settings(after))
    for name in old | new:
        values = old.get(name, "not set"), new.get(name, "not set")
        if old.get(name) != new.get(name) and (not only_shared or name in old.keys() & new):
            is_long = max(map(len, values)) > _LONGEST_SETTING
            yield f"The setting {name}" + (" changed." if is_long else f": {' -> '.join(values)}")


def _number(value: float | None, digits: int) -> str:
    """Round to `digits`, but not beyond whole units: a catch of 5,228 t is not 5,230 t."""
    if value is None:
        return "none"
    return figure(value, max(digits, len(f"{abs(value):.0f}") if abs(value) < 1e7 else 0))


def _some(names: Sequence[Name]) -> str:
    shown = names if len(names) < 5 else names[:3]
    more = f" and {len(names) - len(shown):,} more:" * (len(shown) < len(names))
    return " ".join(map(heading, shown)) + more


def _indented(lines: Iterable[str], total: int) -> list[str]:
    shown = [f"  {line}" for line in lines]
    more = f"  ... and {total - len(shown):,} more. `fishwell diff` lists them all."
    return shown + [more] * (total > len(shown))
