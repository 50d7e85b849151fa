"""The private record of refreshes, which each publish copies into `meta.refreshes`."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from fishwell.dagster_project import records
from fishwell.dagster_project.layout import Layout

# Older ones live on in the published file.
_KEPT = 1_000


def now() -> str:
    return datetime.now(UTC).replace(tzinfo=None).isoformat(" ", "milliseconds")


class History:
    """Open it only while holding the writers' lock."""

    def __init__(self, layout: Layout) -> None:
        self._path = layout.private / "refreshes.json"
        stored = records.load(self._path)
        self.refreshes: list[dict[str, Any]] = stored if isinstance(stored, list) else []

    def start(self, refresh_id: str) -> None:
        """Record a refresh as running, and any earlier one that never ended as interrupted."""
        for refresh in self.refreshes:
            if refresh["status"] == "running":
                refresh["status"] = "interrupted"
        self.refreshes = [*self.refreshes[-_KEPT:], {"refresh_id": refresh_id}]
        self.update(
            started_at_utc=now(),
            finished_at_utc=None,
            status="running",
            message=None,
            fishwell_version=version("fishwell"),
            project_sha256=None,
        )

    def update(self, **fields: str | None) -> None:
        self.refreshes[-1] |= fields
        records.save(self._path, self.refreshes)
