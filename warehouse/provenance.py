"""An analysis's rows in the draft: its results, where they came from, and how current they are."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from fishwell.warehouse.draft import Draft, Rows
from fishwell.warehouse.quality import Check, FailingRows

_LARGE = 100_000
_OF_ANALYSES = "method = $1 and list_contains($2::varchar[], analysis)"


def published_names(draft: Draft, method: str) -> list[str]:
    """Return a method's analyses in the draft, including those that have only ever failed."""
    query = """
        select analysis from draft.summary.status where method = $1
        union select analysis from draft.meta.analyses where method = $1
        order by all
    """
    return [name for (name,) in draft.connection.execute(query, [method]).fetchall()]


def stale_names(draft: Draft) -> list[tuple[str, str]]:
    query = "select method, analysis from draft.summary.status where is_stale"
    return draft.connection.execute(query).fetchall()


def rebuilt_names(draft: Draft, refresh_id: str) -> set[tuple[str, str]]:
    query = "select method, analysis from draft.summary.status where refresh_id = ?"
    return set(draft.connection.execute(query, [refresh_id]).fetchall())


def results_of(draft: Draft, method: str, analysis: str) -> dict[str, pl.DataFrame]:
    """Return an analysis's rows of its method's tables, by table, apart from very large ones."""
    query = "select * exclude (analysis) from draft.{} where analysis = ? limit ?"
    frames = {
        table.name: _frame(draft, query.format(table.sql), analysis, _LARGE)
        for table in draft.tables.values()
        if table.schema == method
    }
    return {name: frame for name, frame in frames.items() if len(frame) < _LARGE}


def fingerprint_of(draft: Draft, method: str, analysis: str) -> object:
    query = "select fingerprint from draft.meta.analyses where method = ? and analysis = ?"
    return draft.connection.execute(query, [method, analysis]).fetchall()


def reading_of(draft: Draft, method: str, analysis: str) -> tuple[list[str], Rows]:
    """Return the warnings of an analysis or table, and its rows of `meta.input_columns`."""
    query = "from draft.meta.{} where method = ? and analysis = ?"
    warnings, columns = (
        _frame(draft, query.format(table), method, analysis)
        for table in ("warnings", "input_columns")
    )
    return warnings["message"].to_list(), columns.to_dicts()


def published_checks(draft: Draft) -> list[Check]:
    query = """
        select method, table_name, check_name, tool, is_blocking, description,
            failing_rows, examples
        from draft.meta.checks
    """
    return [
        replace(Check(*about), failures={None: FailingRows(n_rows, examples)} if n_rows else {})
        for *about, n_rows, examples in draft.connection.execute(query).fetchall()
    ]


def replace_results(draft: Draft, method: str, names: list[str], key_results: str | None) -> None:
    """Replace these analyses' rows with those that the build database has for them."""
    chosen = "list_contains($1, analysis)"
    for name, table in list(draft.tables.items()):
        if table.schema == method:
            draft.replace_rows(name, chosen, f"from memory.{table.sql} where {chosen}", names)
    new = f"select $1 as method, false as is_stale, * from {key_results} where {_OF_ANALYSES}"
    rows = key_results and new
    draft.replace_rows("summary.key_results", _OF_ANALYSES, rows, method, names)


def remove(draft: Draft, method: str, names: Collection[str]) -> None:
    """Remove these analyses, or these tables and models of the user's, with all their rows."""
    if not names:
        return
    for name, table in list(draft.tables.items()):
        if table.schema == method == "project":
            if table.name in names:
                draft.drop(name)
        elif table.schema == method:
            draft.replace_rows(name, "list_contains(?, analysis)", None, list(names))
        elif table.key[:2] == ("method", "analysis"):
            draft.replace_rows(name, _OF_ANALYSES, None, method, list(names))
    of_table = "table_name in (select 'project.' || unnest($2::varchar[]))"
    is_unused = f"method = $1 and ({of_table} or $3)"
    is_empty = not published_names(draft, method)
    draft.replace_rows("meta.checks", is_unused, None, method, list(names), is_empty)


def record(
    draft: Draft,
    refresh_id: str,
    method: str,
    records: Mapping[str, Mapping[str, Rows]],
    checks: Sequence[Check],
) -> None:
    """Replace what `meta` says of some analyses. `records` has their rows, by name and table."""
    of = {"method": method, "refresh_id": refresh_id}
    names = list(records)
    for table in ("analyses", "inputs", "input_columns", "warnings"):
        rows = [
            {**of, "analysis": name, **row}
            for name, by_table in records.items()
            for row in by_table.get(table, ())
        ]
        draft.replace_records(f"meta.{table}", _OF_ANALYSES, rows, method, names)
    rows = [
        of
        | {"analysis": name, "table_name": check.table, "check_name": check.name}
        | {"failing_rows": found.n_rows, "examples": found.examples}
        for check in checks
        for name in names
        if (found := check.failures.get(name, check.failures.get(None)))
    ]
    draft.replace_records("meta.check_failures", _OF_ANALYSES, rows, method, names)
    status = [{**of, "analysis": name, "is_stale": False} for name in names]
    draft.replace_records("summary.status", _OF_ANALYSES, status, method, names)
    rows = [
        of
        | {
            "table_name": check.table,
            "check_name": check.name,
            "tool": check.tool,
            "is_blocking": check.blocking,
            "description": check.message,
        }
        for check in checks
        if check.tool != "fishwell"
    ]
    # A method's checks all run together; those of a user's table run with that table.
    where = "method = $1 and (method != 'project' or list_contains($2::varchar[], table_name))"
    draft.replace_records("meta.checks", where, rows, method, [f"project.{n}" for n in names])


def finish(draft: Draft, refreshes: Rows, failures: Rows) -> None:
    """Bring the summaries up to date. The last of `refreshes` is the one that is publishing.

    `failures` has the `method`, `analysis` and `message` of each analysis that is now stale.
    """
    ids = [refresh["refresh_id"] for refresh in refreshes]
    draft.replace_records("meta.refreshes", "list_contains(?, refresh_id)", refreshes, ids)
    lists = [[failure[key] for failure in failures] for key in ("method", "analysis", "message")]
    draft.replace_rows("summary.status", "true", _STATUS, *lists, refreshes[-1]["finished_at_utc"])
    draft.replace_rows("summary.key_results", "true", _KEY_RESULTS)
    draft.replace_rows("meta.checks", "true", _CHECKS)


def _frame(draft: Draft, query: str, *parameters: object) -> pl.DataFrame:
    return pl.DataFrame(draft.connection.sql(query, params=parameters).to_arrow_table())


# A warehouse of the first release has analyses, but no status for them.
_STATUS = """
    with failures as (
        select
            unnest($1::varchar[]) as method,
            unnest($2::varchar[]) as analysis,
            unnest($3::varchar[]) as new_message
    ),
    known as (
        select
            method, analysis, status.published_at_utc, status.failed_at_utc, status.message,
            coalesce(status.refresh_id, analyses.refresh_id) as refresh_id
        from draft.summary.status as status
        full join draft.meta.analyses as analyses using (method, analysis)
    )
    select
        method, analysis, refresh_id,
        coalesce(new_message, known.message) is not null as is_stale,
        coalesce(published_at_utc, refreshes.finished_at_utc) as published_at_utc,
        if(new_message is null, failed_at_utc, $4::timestamp) as failed_at_utc,
        coalesce(new_message, known.message) as message
    from known
    full join failures using (method, analysis)
    left join draft.meta.refreshes as refreshes using (refresh_id)
"""

_KEY_RESULTS = """
    select results.* replace (coalesce(status.is_stale, false) as is_stale)
    from draft.summary.key_results as results
    left join draft.summary.status as status using (method, analysis)
"""

# The first release did not count failures by analysis, so its outcomes stay until they are rebuilt.
_CHECKS = """
    with failures as (
        select
            method, table_name, check_name,
            sum(failing_rows) as n_rows,
            string_agg(examples, chr(10) order by analysis) as rows
        from draft.meta.check_failures
        group by all
    ),
    counted as (
        select distinct method from draft.meta.analyses where fingerprint is not null
        union select 'project'
    )
    select checks.* replace (
        if(method in (from counted), n_rows is null, passed) as passed,
        if(method in (from counted), coalesce(n_rows, 0), failing_rows) as failing_rows,
        if(method in (from counted), rows, examples) as examples
    )
    from draft.meta.checks as checks
    left join failures using (method, table_name, check_name)
"""
