"""What the last publication was made from. An idle refresh runs only this, so it is light."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Self

from fishwell.dagster_project import records
from fishwell.dagster_project.layout import Layout, digest, source_digest
from fishwell.ingest.fingerprints import Fingerprints
from fishwell.ingest.model_files import model_files
from fishwell.ingest.problems import InputError


@dataclass(frozen=True)
class Built:
    """What one analysis, table or model was built from."""

    definition: str
    """A hash of its settings or SQL, and of the code."""
    inputs: Fingerprints = field(default_factory=Fingerprints)
    netcdf: list[str] = field(default_factory=list)
    """The files that it wrote under `output/netcdf`."""


@dataclass(frozen=True)
class Stamp:
    outputs: Fingerprints = field(default_factory=Fingerprints)
    built: Mapping[tuple[str, str], Built] = field(default_factory=dict)
    """By method and name, all that is published and up to date, unless its files have changed."""
    project: list[object] = field(default_factory=list)
    """`project_state`, if every destination has all that the project describes."""
    postgres: str | None = None
    """The environment variable with the URL of the PostgreSQL copy, if there is one."""

    @classmethod
    def load(cls, layout: Layout) -> Self:
        """Return the stamp, or an empty one if the outputs are no longer what it describes."""
        match records.load(layout.private / "stamp.json"):
            case {"outputs": files, "built": built, "project": project, "postgres": postgres}:
                outputs = Fingerprints(files)
                has_log = layout.warehouse.with_suffix(".duckdb.wal").exists()
                if not has_log and outputs.unchanged(layout.root):
                    units = {
                        (method, name): Built(definition, Fingerprints(**inputs), netcdf)
                        for method, name, definition, inputs, netcdf in built
                    }
                    return cls(outputs, units, project, postgres)
        return cls()

    def save(self, layout: Layout) -> None:
        built = [[*name, *asdict(one).values()] for name, one in self.built.items()]
        content = {"outputs": self.outputs.files, "built": built, "project": self.project}
        records.save(layout.private / "stamp.json", content | {"postgres": self.postgres})


def project_state(layout: Layout, project_file: bytes, models: Mapping[str, bytes]) -> list[object]:
    # The published tables list the editions and their tags.
    editions = [(p.parent.name, p.read_bytes()) for p in layout.editions.glob("*/edition.json")]
    sources = digest(project_file), digest(sorted(models.items()))
    return [source_digest(), *sources, digest(sorted(editions))]


def is_current(layout: Layout) -> bool:
    """Return whether the code, the project, the inputs and the outputs are as last published."""
    stamp = Stamp.load(layout)
    try:
        project_file = (layout.root / "fishwell.toml").read_bytes()
        now = project_state(layout, project_file, model_files(layout.root))
    except (OSError, InputError):
        return False
    return (
        stamp.project == now
        and not (layout.editions / ".new").exists()
        and all(built.inputs.unchanged(layout.root) for built in stamp.built.values())
        and (stamp.postgres is None or _is_in_postgres(layout, stamp.postgres))
    )


def _is_in_postgres(layout: Layout, variable: str) -> bool:
    try:
        from fishwell.warehouse.postgres import holds_latest
    except ImportError:
        return False
    url = os.environ.get(variable, "").strip()
    return bool(url) and holds_latest(layout.warehouse, url)
