"""Dagster's event log in one SQLite file, over connections that stay open.

A refresh records hundreds of events. Dagster's default storage writes most of them twice, and
connects and waits for the disk each time, which takes longer than the refresh's own work
(`python -m benchmarks.event_log`). This is the only code that extends a private class of Dagster's,
and the reason why its version is capped.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage

_BUSY_SECONDS = 60


class EventLog(ConsolidatedSqliteEventLogStorage):
    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        url = sqlalchemy.URL.create("sqlite", database=self.get_db_path())
        engine = sqlalchemy.create_engine(
            url, max_overflow=-1, connect_args={"timeout": _BUSY_SECONDS}
        )

        @sqlalchemy.event.listens_for(engine, "connect")
        def do_not_wait_for_the_disk(connection: Any, _: object) -> None:
            # A power cut can then lose the last events, but it cannot damage the file.
            connection.execute("pragma synchronous = normal")

        return engine

    @contextmanager
    def _connect(self) -> Iterator[sqlalchemy.Connection]:
        with self._engine.begin() as connection:
            yield connection

    def has_table(self, table_name: str) -> bool:
        return sqlalchemy.inspect(self._engine).has_table(table_name)

    def dispose(self) -> None:
        super().dispose()
        self._engine.dispose()
