"""Make tables equal to their new rows, and write only the rows that differ.

A row that stays is never deleted, so users' rows that refer to it stay too. Readers go on seeing
the old rows until the commit.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from fishwell.warehouse.database import WarehouseError, identifier
from fishwell.warehouse.postgres.server import DEPENDENT_ROWS_REMEDY, Server, one
from fishwell.warehouse.postgres.structure import unique_keys


@dataclass(frozen=True)
class Change:
    table: str
    new_rows: str
    """A table that holds them."""
    columns: Collection[str]
    key: Collection[str]
    own_columns: Collection[str]
    """Every column that Fishwell has written. Any other is a user's."""
    where: str = "true"
    """Which of the table's rows the new ones replace."""


def row_versions(server: Server, table: str) -> tuple[int, str]:
    """Return the number of rows, and a text that changes when anyone writes to the table."""
    [(count, total)] = server.execute(f"select count(*), sum(xmin::text::bigint) from {table}")
    return count, f"{count} {total}"


def apply_changes(server: Server, changes: list[Change], ours: Collection[str]) -> None:
    """Raise `WarehouseError` if that deleted or changed anything of a user's."""
    if not changes:
        return
    before = _cascaded_writes(server, changes, ours)
    steps = ", ".join(_steps(server, change, number) for number, change in enumerate(changes))
    lost = ", ".join(
        f"(select count(*) from deleted_{number} where has_notes)" for number in range(len(changes))
    )
    # One statement, so that foreign keys between these tables are checked only at its end.
    [counts] = server.execute(f"with {steps} select {lost}")
    for change, count in zip(changes, counts, strict=True):
        if count:
            raise WarehouseError(
                f"{plain(change.table)} has values in a column of yours, in {_rows(count)} that "
                "the project no longer has. Move those values to a table of your own."
            )
    for table, count in _cascaded_writes(server, changes, ours).items():
        if count > before[table]:
            raise WarehouseError(
                f"The refresh removes rows that your table {table} refers to, and its foreign key "
                f"would delete or change {_rows(count - before[table])}. {DEPENDENT_ROWS_REMEDY}"
            )


def plain(table: str) -> str:
    return table.replace('"', "")


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _steps(server: Server, change: Change, number: int) -> str:
    """Pair old and new rows by key, then delete, update and insert.

    Keys are compared as text, in which NULL equals NULL. Where a key can repeat, its rows are
    paired in turn.
    """
    declared = [columns for _, columns, _ in unique_keys(server, change.table)]
    usable = (columns for columns in declared if set(columns) <= set(change.columns))
    key = ", ".join(map(identifier, change.key or next(usable, change.columns)))
    is_unique = set(change.key) in map(set, declared)
    names = [identifier(name) for name in change.columns]
    columns, pairs = ", ".join(names), f"pairs_{number}"
    key_text = f'row({key})::text collate "C"'
    turn = "1" if is_unique else f"row_number() over (partition by {key_text})"
    old, new = (
        f"(select ctid as place, {key_text} as key, row({columns}) as content, {turn} as turn "
        f"from {table} where {change.where})"
        for table in (change.table, change.new_rows)
    )
    notes = " or ".join(f"{name} is not null" for name in _users_columns(server, change))
    return f"""
        {pairs} as (
            select was.place as old_place, fresh.place as new_place
            from {old} as was full join {new} as fresh using (key, turn)
            where was.content is distinct from fresh.content
        ),
        deleted_{number} as (
            delete from {change.table}
            where ctid in (select old_place from {pairs} where new_place is null)
            returning {notes or "false"} as has_notes
        ),
        updated_{number} as (
            update {change.table} as was set {", ".join(f"{n} = fresh.{n}" for n in names)}
            from {pairs} join {change.new_rows} as fresh on fresh.ctid = {pairs}.new_place
            where was.ctid = {pairs}.old_place
        ),
        inserted_{number} as (
            insert into {change.table} ({columns}) select {columns} from {change.new_rows}
            where ctid in (select new_place from {pairs} where old_place is null) order by ctid
        )"""


def _users_columns(server: Server, change: Change) -> list[str]:
    """Those that a person fills in, and not a default or an expression."""
    found = server.execute(
        "select attname from pg_attribute where attrelid = %s::regclass and attnum > 0 "
        "and not attisdropped and not atthasdef and attidentity = ''",
        [change.table],
    )
    return [identifier(name) for (name,) in found if name not in change.own_columns]


def _cascaded_writes(
    server: Server, changes: list[Change], ours: Collection[str]
) -> Mapping[str, int]:
    """Count this transaction's writes to each user's table whose foreign key cascades from ours.

    The server's counters also see rows that this user has no right to read.
    """
    counts = dict(
        server.execute(
            "select conrelid::regclass::text, pg_stat_get_xact_tuples_deleted(conrelid) "
            "+ pg_stat_get_xact_tuples_updated(conrelid) from pg_constraint where contype = 'f' "
            "and confrelid = any(%s::text[]::regclass[]) "
            "and conrelid <> all(%s::text[]::regclass[]) "
            "and (confdeltype not in ('a', 'r') or confupdtype not in ('a', 'r'))",
            [[change.table for change in changes], list(ours)],
        ).fetchall()
    )
    if counts and one(server, "show track_counts") != "on":
        raise WarehouseError(
            f"Fishwell cannot check that the rows of your table {min(counts)} stay, because the "
            "server's setting track_counts is off. Switch it on."
        )
    return counts
