"""An analysis's tables, kept so that unchanged work is not done again."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from fishwell.dagster_project import records
from fishwell.dagster_project.layout import Layout, digest
from fishwell.ingest.fingerprints import Fingerprints, record
from fishwell.ingest.project import Name


@dataclass(frozen=True)
class Outcome:
    """What reading or computing one analysis gave."""

    tables: Mapping[str, Any]
    """Polars frames. A result too large for memory may be a `LazyFrame` over files."""
    warnings: Sequence[str] = ()
    inputs: Fingerprints = field(default_factory=Fingerprints)
    columns: Sequence[Mapping[str, Any]] = ()
    """How the inputs were read, as rows of `meta.input_columns`."""


class Entry:
    """One stage of one analysis. Its folder is named by `key`, a hash of all that it depends on.

    `files` is for outputs to publish under `output/netcdf`. `scratch` outlives an interrupted run,
    and is emptied when the stage is saved.
    """

    def __init__(self, layout: Layout, unit: Name, analysis: str, stage: str, key: str) -> None:
        self._root = layout.root
        self._stage = _folder_of(layout, unit) / digest(analysis, stage)[:10]
        self._folder = self._stage / key
        # Not below `key`: NetCDF files have long names, and Windows limits a path's length.
        self.files = self._stage / "nc"
        self.scratch = self._folder / "scratch"

    def load(self) -> Outcome | None:
        """Return what was saved, if it is whole and its input files are unchanged."""
        match records.load(self._folder / "entry.json"):
            case {"tables": dict(tables), "inputs": inputs, "stored": stored} as entry:
                inputs = Fingerprints(**inputs)
                if inputs.unchanged(self._root) and Fingerprints(stored).unchanged(self._stage):
                    frames = {name: self._read(name, is_lazy) for name, is_lazy in tables.items()}
                    return Outcome(frames, entry["warnings"], inputs, entry["columns"])
        return None

    def prepare(self) -> None:
        """Make way for new work, and delete what other versions of the analysis left."""
        for other in set(self._stage.glob("*")) - {self._folder, self.files}:
            shutil.rmtree(other, ignore_errors=True)
        # An error here is not ignored, because a file that stayed would be published.
        if self.files.exists():
            shutil.rmtree(self.files)
        for folder in (self.files, self.scratch):
            folder.mkdir(parents=True, exist_ok=True)

    def save(self, outcome: Outcome) -> Outcome:
        """Save an outcome, and return it with no frame that depends on `scratch`."""
        lazy = {name: isinstance(frame, pl.LazyFrame) for name, frame in outcome.tables.items()}
        for name, frame in outcome.tables.items():
            with self._path(name).open("wb") as file:
                (frame.sink_ipc if lazy[name] else frame.write_ipc)(file, compression="lz4")
        paths = [*map(self._path, outcome.tables), *self.made().values()]
        entry = {
            "tables": lazy,
            "warnings": list(outcome.warnings),
            "columns": list(outcome.columns),
            "inputs": asdict(outcome.inputs),
            "stored": {path.relative_to(self._stage).as_posix(): record(path) for path in paths},
        }
        records.save(self._folder / "entry.json", entry)
        shutil.rmtree(self.scratch, ignore_errors=True)
        scans = {name: self._read(name, True) for name in lazy if lazy[name]}
        return replace(outcome, tables={**outcome.tables, **scans})

    def made(self) -> dict[str, Path]:
        paths = (path for path in self.files.rglob("*") if path.is_file())
        return {path.relative_to(self.files).as_posix(): path for path in paths}

    def _read(self, table: str, is_lazy: bool) -> pl.DataFrame | pl.LazyFrame:
        path = self._path(table)
        return pl.scan_ipc(path, glob=False) if is_lazy else pl.read_ipc(path.read_bytes())

    def _path(self, table: str) -> Path:
        return self._folder / f"{table}.arrow"


def forget(layout: Layout, units: Iterable[Name]) -> None:
    for unit in units:
        shutil.rmtree(_folder_of(layout, unit), ignore_errors=True)


def prune(layout: Layout, units: Iterable[Name]) -> None:
    """Delete the entries of analyses that are no longer in the project."""
    kept = {_folder_of(layout, unit) for unit in units}
    for folder in set((layout.private / "cache").glob("*")) - kept:
        shutil.rmtree(folder, ignore_errors=True)


def _folder_of(layout: Layout, unit: Name) -> Path:
    # An analysis's name may hold anything, so it stays out of the path.
    return layout.private / "cache" / digest(unit)[:10]
