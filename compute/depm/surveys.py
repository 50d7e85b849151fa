"""Which surveys an analysis has, and which rows and overrides belong to each.

Grouping by region, by period, by both or by neither is one case: a key that a table lacks is None.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import polars as pl

from fishwell.compute.depm.estimate import Floats
from fishwell.compute.depm.settings import ADULT_TABLES, Override, Settings
from fishwell.compute.depm.sites import Sites
from fishwell.compute.wording import listed, plain_name

KEYS = ("region", "period")


class Survey(NamedTuple):
    """A region and a period. None stands for all of them."""

    region: str | None
    period: str | None

    def __str__(self) -> str:
        return " ".join(key for key in self if key is not None)

    def scopes(self) -> list["Survey"]:
        """Return every group that covers this survey, the narrowest first."""
        pairs = product((self.region, None), (self.period, None))
        return sorted({Survey(*pair): None for pair in pairs}, key=lambda s: s.count(None))


@dataclass(frozen=True)
class Inputs:
    """Valid inputs. `sites` has each survey's eggs, and `tables` the other rows by group."""

    settings: Settings
    surveys: list[Survey]
    sites: Mapping[Survey, Sites]
    tables: Mapping[str, Mapping[Survey, pl.DataFrame]]
    overrides: Mapping[tuple[Survey, str], Override]
    edges: Floats
    warnings: list[str]

    @cached_property
    def overridden(self) -> set[str]:
        """The parameters that have an override in any survey."""
        return {name for _, name in self.overrides}

    @cached_property
    def hauls(self) -> dict[Survey, list[str]]:
        """The sorted hauls of each group, from all the adult tables."""
        hauls: dict[Survey, set[str]] = defaultdict(set)
        for table in ADULT_TABLES:
            for group, rows in self.tables.get(table, {}).items():
                hauls[group].update(rows["haul"].drop_nulls().unique())
        return {group: sorted(labels) for group, labels in hauls.items()}

    def group(self, table: str, survey: Survey) -> Survey | None:
        """Return the group of a table's rows that applies to a survey, if there is one."""
        return next((s for s in survey.scopes() if s in self.tables.get(table, ())), None)


def in_order(surveys: Iterable[Survey]) -> list[Survey]:
    """Return the distinct surveys, sorted by period and then region, and numbers by value."""

    def rank(key: str | None) -> tuple[float, str]:
        numeric = key is not None and re.fullmatch(r"-?\d+(\.\d+)?", key)
        return float(key or 0) if numeric else float("inf"), key or ""

    return sorted(set(surveys), key=lambda survey: (rank(survey.period), rank(survey.region)))


def about(surveys: Iterable[Survey], message: str) -> str:
    """Return the message, headed by the names of the surveys that it is about."""
    named = in_order(filter(any, surveys))
    return f"{listed(named, 5)}: {message}" if named else message


def groups(table: pl.DataFrame) -> dict[Survey, pl.DataFrame]:
    """Split a valid table by region and period, and keep the order of the rows."""
    parts = {Survey(*key): rows for key, rows in table.partition_by(KEYS, as_dict=True).items()}
    return {group: parts[group] for group in in_order(parts)}


def implied_surveys(named: Iterable[Survey]) -> list[Survey]:
    """Return the surveys of an analysis without eggs: the fewest that use every named group."""
    named = set(named)
    regions = {group.region for group in named} - {None} or {None}
    periods = {group.period for group in named} - {None} or {None}
    surveys = {group for group in named if group.region in regions and group.period in periods}
    for group in named - scopes_of(surveys):
        surveys.update(
            Survey(*keys)
            for keys in product(
                regions if group.region is None else [group.region],
                periods if group.period is None else [group.period],
            )
        )
    return in_order(surveys or [Survey(None, None)])


def scopes_of(surveys: Iterable[Survey]) -> set[Survey]:
    """Return every group that covers one of these surveys."""
    return {scope for survey in surveys for scope in survey.scopes()}


def scope_of(override: Override) -> Survey:
    """Return the group that an override is for."""
    return Survey(override.region, override.period)


def match_overrides(
    overrides: Mapping[str, Override], surveys: Sequence[Survey], problems: list[str]
) -> dict[tuple[Survey, str], Override]:
    """Return each survey's override of each parameter: the narrowest one that covers it.

    The keys of `overrides` say where each one was given, for messages.
    """
    by_scope = defaultdict(list)
    for place, override in overrides.items():
        by_scope[scope_of(override)].append((place, override))
    chosen, clashes = {}, {}
    for survey in surveys:
        best: dict[str, tuple[str, int]] = {}
        for scope in survey.scopes():
            for place, override in by_scope.get(scope, ()):
                first, breadth = best.setdefault(override.parameter, (place, scope.count(None)))
                if first == place:
                    chosen[survey, str(override.parameter)] = override
                elif breadth == scope.count(None):
                    clashes[first, place] = f"{override.parameter} {f'of {survey}' * any(survey)}"
    problems += [
        f"{min(pair)} and {max(pair)} both give {what.strip()}. "
        "Remove one, or narrow it with a region or a period."
        for pair, what in clashes.items()
    ]
    used = scopes_of(surveys)
    known = listed(surveys) if any(map(any, surveys)) else "one, with no region or period"
    problems += [
        f"{place} is for {scope}, which is not a survey of the egg table. "
        f"Correct or remove it; the surveys are {known}."
        for scope, entries in by_scope.items()
        if scope not in used
        for place, _ in entries
    ]
    return chosen


def misspellings(named: Mapping[str, Iterable[Survey]]) -> list[str]:
    """Return a problem for each region or period that is written in more than one way."""
    problems = []
    for position, key in enumerate(KEYS):
        spellings: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for table, surveys in named.items():
            for survey in surveys:
                if (name := survey[position]) is not None:
                    spellings[plain_name(name)][name].add(table)
        for ways in spellings.values():
            if len(ways) > 1:
                found = [f"'{name}' in {listed(sorted(ways[name]))}" for name in sorted(ways)]
                problems.append(
                    f"One {key} is spelt in {len(ways)} ways: {'; '.join(found)}. "
                    "Use one spelling, or names that differ by more than case and punctuation."
                )
    return sorted(problems)
