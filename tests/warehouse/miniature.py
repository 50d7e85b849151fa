"""A published warehouse written directly, with any tables, for tests of what reads one."""

import uuid

import duckdb

ADVICE = (
    "from (values ('cod', 'now', 5.0::double), ('cod', 'warmer', 3.5)) t(analysis, scenario, t)"
)
STALE = {
    "summary.status": "from (values ('ccca', 'cod', true), ('depm', 'sole', false)) "
    "t(method, analysis, is_stale)"
}
KEYS = {
    "ccca.advice": ["analysis", "scenario"],
    "meta.refreshes": ["refresh_id"],
    "meta.analyses": ["method", "analysis"],
}


def publish(folder, tables=(), *, keys=(), analysis="cod", settings="a", data="a"):
    """Return the path of the file. `tables` gives the query of each; the history is carried on."""
    path = folder / "output" / "fishwell.duckdb"
    path.parent.mkdir(parents=True, exist_ok=True)
    (folder / "fishwell.toml").write_text(f"# {settings}")
    refreshes = (
        f"select '{uuid.uuid4()}' as refresh_id, now()::timestamp as started_at_utc, "
        f"'{settings}' as project_sha256"
    )
    tables = {"ccca.advice": ADVICE, **dict(tables)} | {
        "meta.format": "select 1 as format_version",
        "meta.refreshes": refreshes + " union all from old.meta.refreshes" * path.exists(),
        "meta.analyses": f"select 'ccca' as method, '{analysis}' as analysis",
        "meta.inputs": f"select '{data}' as sha256",
        "meta.dictionary": "select '' as schema_name, '' as table_name, 0 as position, "
        "'' as column_name, '' as data_type, true as is_key, '' as description, "
        "'' as table_description limit 0",
    }
    key_columns = [f"{name}.{part}" for name, key in (KEYS | dict(keys)).items() for part in key]
    with duckdb.connect(
        draft := path.with_name("draft.duckdb"), config={"threads": 1}
    ) as connection:
        if path.exists():
            connection.execute(f"attach '{path}' as old (read_only)")
        connection.execute("begin")
        for name, query in tables.items():
            schema = name.split(".")[0]
            connection.execute(
                f"create schema if not exists {schema}; create table {name} as {query}"
            )
        connection.execute(
            "insert into meta.dictionary select schema_name, table_name, column_index, "
            "column_name, lower(data_type), "
            "list_contains(?, concat_ws('.', schema_name, table_name, column_name)), '', '' "
            "from duckdb_columns() where database_name = 'draft' and not internal",
            [key_columns],
        )
        connection.execute("commit")
    return draft.replace(path)
