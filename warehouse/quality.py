"""Plausibility rules, run by Great Expectations, and the outcome of any check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import polars as pl
import pyarrow as pa

from fishwell.warehouse.build import frame_of
from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, identifier
from fishwell.warehouse.display import text_table

SHOWN_ROWS = 10
_SHOWN_YEARS = 8
_CHUNK_ROWS = 1_000_000


@dataclass(frozen=True)
class Rule:
    """One expectation of one table. What cannot be true blocks; what is unlikely warns."""

    table: str
    """`raw.METHOD_NAME` or `staging.stg_METHOD__NAME` for an input, `METHOD.NAME` for a result."""
    name: str
    message: str
    """What should hold, and what to do where it does not."""
    expectation: str
    """A class of `great_expectations.expectations` that judges rows one by one."""
    arguments: Mapping[str, Any] = field(default_factory=dict)
    blocking: bool = True
    where: str = "true"
    """An SQL condition that picks the rows to judge."""


def between(
    table: str,
    name: str,
    column: str,
    low: float | None,
    high: float | None,
    message: str,
    *,
    blocking: bool = True,
    where: str = "true",
) -> Rule:
    """The commonest rule: a column's values, where not NULL, lie in a closed range."""
    arguments = {"column": column, "min_value": low, "max_value": high}
    return Rule(table, name, message, "ExpectColumnValuesToBeBetween", arguments, blocking, where)


@dataclass(frozen=True)
class FailingRows:
    """The rows of one analysis that fail a check."""

    n_rows: int
    examples: str
    years: str = ""


@dataclass(frozen=True)
class Check:
    """The outcome of a rule or of a dbt test."""

    method: str
    table: str
    name: str
    tool: str
    blocking: bool
    message: str
    failures: Mapping[str | None, FailingRows] = field(default_factory=dict)
    """By analysis. None stands for rows that do not say which analysis they belong to."""

    @property
    def passed(self) -> bool:
        return not self.failures

    def describe(self, failure: FailingRows) -> str:
        rows = "1 row" if failure.n_rows == 1 else f"{failure.n_rows:,} rows"
        years = f", in {failure.years}" if failure.years else ""
        text = f"{self.message} ({rows} of {self.table}{years}; check {self.name})"
        return f"{text}\n{failure.examples}" if self.blocking else text


def rules_of(method: str) -> Sequence[Rule]:
    return import_module(f"fishwell.warehouse.{method}.rules").RULES


def failing_rows(
    connection: Connection, query: str, *, by_analysis: bool = True
) -> dict[str | None, FailingRows]:
    """Describe the failing rows that `query` selects."""
    found = frame_of(connection, query)
    groups: dict[Any, pl.DataFrame] = {(None,): found} if len(found) else {}
    if by_analysis and "analysis" in found.columns:
        groups = found.partition_by("analysis", as_dict=True)
    return {
        analysis: FailingRows(len(rows), _first_rows(rows), _years(rows))
        for (analysis,), rows in groups.items()
    }


def _first_rows(rows: pl.DataFrame) -> str:
    # A mistyped year can give a date that Python cannot hold.
    first = rows.head(SHOWN_ROWS).with_columns(pl.col(pl.Date, pl.Datetime).cast(pl.String))
    return text_table(first.columns, first.rows())


def _years(rows: pl.DataFrame) -> str:
    years = sorted(set(rows["year"].drop_nulls())) if "year" in rows.columns else []
    if len(years) > _SHOWN_YEARS:
        return f"{len(years)} years from {years[0]} to {years[-1]}"
    return ", ".join(map(str, years))


def finite_check(connection: Connection, method: str, table: Table, relation: str) -> Check:
    """Check that `relation`, which is to be published as `table`, has no NaN or infinity."""
    numbers = [identifier(c.name) for c in table.columns if c.type in ("double", "float")]
    lists = [identifier(c.name) for c in table.columns if c.type in ("double[]", "float[]")]
    tests = [f"not isfinite({name})" for name in numbers]
    tests += [f"list_bool_or([not isfinite(x) for x in {name}])" for name in lists]
    where = " or ".join(tests) or "false"
    message = "A number is not finite. Look for a division by zero, or for an extreme value."
    found = failing_rows(
        connection, f"from {relation} where {where}", by_analysis=method != "project"
    )
    return Check(method, str(table), "numbers_are_finite", "fishwell", True, message, found)


def key_results_check(connection: Connection, method: str, relation: str) -> Check:
    """Check that a method's key results have whole, distinct keys and finite numbers."""
    key = "analysis, quantity, region, scenario, period"
    query = f"""
        from {relation}
        qualify count(*) over (partition by {key}) > 1 or list_count([{key}]) < 5
            or not isfinite(value) or not isfinite(lower) or not isfinite(upper)
    """
    message = "Each key result must have a key of its own, and finite numbers."
    found = failing_rows(connection, query)
    return Check(method, relation, "key_results_are_valid", "fishwell", True, message, found)


def audit(connection: Connection, rules: Sequence[tuple[str, Rule]]) -> Iterator[Check]:
    """The outcome of each rule, given with its method."""
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    context = gx.get_context(
        mode="ephemeral",
        project_config=DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            progress_bars=ProgressBarsConfig(globally=False),
        ),
    )
    frames = context.data_sources.add_pandas("build").add_dataframe_asset("rows")
    batches = frames.add_batch_definition_whole_dataframe("all")
    for method, rule in rules:
        judged = ", ".join(name for key, name in rule.arguments.items() if key.startswith("column"))
        query = connection.sql(f"select rowid, {judged} from {rule.table} where {rule.where}")
        expectation = getattr(gx.expectations, rule.expectation)
        offenders = []
        for chunk in query.to_arrow_reader(_CHUNK_ROWS):
            rows = chunk.to_pandas()
            result = batches.get_batch({"dataframe": rows}).validate(
                expectation(**rule.arguments, catch_exceptions=False),
                result_format={"result_format": "COMPLETE", "return_unexpected_index_query": False},
            )
            if not result.success:
                offenders += rows["rowid"][result.result["unexpected_index_list"]].tolist()
        found = {}
        if offenders:
            connection.register("offenders", pa.table({"rowid": offenders}))
            chosen = "rowid in (select offenders.rowid from offenders)"
            found = failing_rows(connection, f"from {rule.table} where {chosen} order by all")
        tool = "great_expectations"
        yield Check(method, rule.table, rule.name, tool, rule.blocking, rule.message, found)
