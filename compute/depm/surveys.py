"""Which surveys an analysis has, and which rows and overrides belong to each.

Grouping by region, by period, by both or by neither is one case: a key that a table lacks is None.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import polars as pl

from fishwell.compute.depm.estimate import Floats
from fishwell.compute.depm.settings import Override, Settings
from fishwell.compute.depm.sites import Sites
from fishwell.compute.wording import listed

KEYS = ("region", "period")


class Survey(NamedTuple):
    """A region and a period. None stands for all of them."""

    region: str | None
    period: str | None

    def __str__(self) -> str:
        return " ".join(key for key in self if key is not None)

    def scopes(self) -> list["Survey"]:
        """Every group that covers this survey, the narrowest first."""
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

    def group(self, table: str, survey: Survey) -> Survey | None:
        """Return the group of a table's rows that applies to a survey, if there is one."""
        return next((s for s in survey.scopes() if s in self.tables.get(table, ())), None)


def in_order(surveys: Iterable[Survey]) -> list[Survey]:
    """Distinct surveys by period and then region, with numbers in numerical order."""

    def rank(key: str | None) -> tuple[float, str]:
        numeric = key is not None and re.fullmatch(r"-?\d+(\.\d+)?", key)
        return float(key or 0) if numeric else float("inf"), key or ""

    return sorted(set(surveys), key=lambda survey: (rank(survey.period), rank(survey.region)))


def about(surveys: Iterable[Survey], message: str) -> str:
    """Return the message, headed by the names of the surveys that it is about."""
    named = in_order(filter(any, surveys))
    return f"{listed(named, 5)}: {message}" if named else message


def groups(table: pl.DataFrame) -> dict[Survey, pl.DataFrame]:
    """A checked table's rows by region and period, each group in the table's order."""
    parts = {Survey(*key): rows for key, rows in table.partition_by(KEYS, as_dict=True).items()}
    return {group: parts[group] for group in in_order(parts)}


def implied_surveys(named: Iterable[Survey]) -> list[Survey]:
    """The surveys of an analysis without eggs: the fewest that leave no named group unused."""
    named = set(named)
    regions = {group.region for group in named} - {None} or {None}
    periods = {group.period for group in named} - {None} or {None}
    surveys = {group for group in named if group.region in regions and group.period in periods}
    covered = {scope for survey in surveys for scope in survey.scopes()}
    for group in named - covered:
        surveys.update(
            Survey(*keys)
            for keys in product(
                regions if group.region is None else [group.region],
                periods if group.period is None else [group.period],
            )
        )
    return in_order(surveys or [Survey(None, None)])


def scope_of(override: Override) -> Survey:
    """The group that an override is for."""
    return Survey(override.region, override.period)


def match_overrides(
    overrides: Sequence[Override], surveys: Sequence[Survey], problems: list[str]
) -> dict[tuple[Survey, str], Override]:
    """Each survey's override of each parameter: the narrowest that covers it."""
    by_scope = defaultdict(list)
    for number, override in enumerate(overrides, 1):
        by_scope[scope_of(override)].append((number, override))
    chosen, clashes = {}, {}
    for survey in surveys:
        best: dict[str, tuple[int, int]] = {}
        for scope in survey.scopes():
            for number, override in by_scope.get(scope, ()):
                first, breadth = best.setdefault(override.parameter, (number, scope.count(None)))
                if first == number:
                    chosen[survey, str(override.parameter)] = override
                elif breadth == scope.count(None):
                    clashes[first, number] = f"{override.parameter} {f'of {survey}' * any(survey)}"
    problems += [
        f"overrides {min(pair)} and {max(pair)} both give {what.strip()}. "
        "Remove one, or narrow it with a region or a period."
        for pair, what in clashes.items()
    ]
    used = {scope for survey in surveys for scope in survey.scopes()}
    known = listed(surveys) if any(map(any, surveys)) else "one, with no region or period"
    problems += [
        f"overrides {number} is for {scope}, which is not a survey of the egg table. "
        f"Correct or remove it; the surveys are {known}."
        for scope, entries in by_scope.items()
        if scope not in used
        for number, _ in entries
    ]
    return chosen


def misspellings(named: Mapping[str, Iterable[Survey]]) -> list[str]:
    """A problem for each region or period that is written in more than one way."""
    problems = []
    for position, key in enumerate(KEYS):
        spellings: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for table, surveys in named.items():
            for survey in surveys:
                if (name := survey[position]) is not None:
                    spellings[_plain(name)][name].add(table)
        for ways in spellings.values():
            if len(ways) > 1:
                found = [f"'{name}' in {listed(sorted(ways[name]))}" for name in sorted(ways)]
                problems.append(
                    f"One {key} is spelt in {len(ways)} ways: {'; '.join(found)}. "
                    "Use one spelling, or names that differ by more than case and punctuation."
                )
    return sorted(problems)


def _plain(name: str) -> str:
    """A name without case, accents, separators or padding zeros; "4.1" stays apart from "41"."""
    text = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    text = re.sub(r"(?<![\d.])0+(?=\d)", "", text.casefold())
    return re.sub(r"(?<=[^\W\d])[\s_.'’-]+(?=\w)|(?<=\d)[\s_.-]+(?=[^\W\d])|\.$|\s", "", text)
