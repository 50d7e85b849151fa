"""Keep each publication that differs from the last, in step with the files under `output/`.

The edition is drafted before the outputs are renamed, and committed after. `recover` finishes or
discards a draft that a killed refresh left.
"""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from fishwell.warehouse.database import Connection, WarehouseError, literal, refuse_newer_format
from fishwell.warehouse.draft import Draft
from fishwell.warehouse.editions.changes import Changes, compare, is_model
from fishwell.warehouse.editions.edition import (
    MANIFEST,
    PROJECT,
    PROJECT_FILE,
    REPORT,
    Edition,
    file_sha256,
    load,
    other_place,
)
from fishwell.warehouse.editions.store import Store, Warn
from fishwell.warehouse.editions.tables import (
    differing_tables,
    edited_tables,
    read_rows,
    source,
    store_tables,
)
from fishwell.warehouse.files import flush

_NEWEST = "select edition, refresh_id from meta.editions order by edition desc"
_LAST_REFRESH = """
    select refresh_id from meta.refreshes where status = 'published' order by started_at_utc desc
"""
_REFRESH = """
    select strftime(finished_at_utc, '%Y-%m-%d %H:%M:%S.%g'), fishwell_version, project_sha256
    from meta.refreshes where refresh_id = ?
"""


@dataclass(frozen=True)
class Pending:
    """The edition of a publication that is not yet in place."""

    store: Store
    edition: Edition
    is_new: bool
    """False if the publication is the same as the latest edition."""
    changes: Changes | None
    """Since the edition before this one, if there is one."""
    kept: Sequence[Edition]
    expired: Sequence[Edition]

    def seal(self, report: Path) -> None:
        """Complete the draft. Call this before the first output is renamed."""
        if self.is_new:
            _seal(self.edition, report)

    def commit(self, warn: Warn) -> None:
        """Call this after the last output is renamed. The next refresh repeats what fails here."""
        try:
            if self.is_new:
                self.store.commit(self.edition)
            self.store.delete(self.expired, self.kept)
        except (OSError, WarehouseError) as error:
            warn(
                f"The results are published, but {self.store.folder} could not be brought up to "
                f"date ({error}). Nothing is lost, and the next refresh will try again."
            )


def prepare(
    connection: Connection,
    store: Store,
    refresh_id: str,
    sources: Mapping[str, bytes],
    keep: int,
    warn: Warn,
) -> Pending:
    """Draft the edition of the publication in `connection`. `keep` untagged editions stay.

    `sources` has the project file and the models as the refresh read them, by path.
    """
    editions = store.editions()
    listed = _listed(connection)
    number = max({0, *store.taken_numbers(), *listed}) + 1
    draft = _draft(connection, store, number, refresh_id, editions, sources)
    is_new = not (editions and _is_same(connection, editions[-1], draft))
    if is_new:
        editions.append(draft)
        if draft.not_kept:
            warn(
                f"Edition {number} has only the newer text of {', '.join(draft.not_kept)}, and not "
                "the text that built its table."
            )
    else:
        store.discard_draft()
    if lost := sorted(listed.keys() - store.taken_numbers()):
        names = ", ".join(f"{n}{f' ({listed[n]})' * bool(listed[n])}" for n in lost)
        warn(
            f"{store.folder} no longer has edition{'s' * (len(lost) > 1)} {names}. If that was not "
            "intended, restore the folder from a backup."
        )
    expired = store.expired(editions, keep, warn)
    kept = [edition for edition in editions if edition not in expired]
    changes = compare(editions[-2], editions[-1], connection) if len(editions) > 1 else None
    return Pending(store, editions[-1], is_new, changes, kept, expired)


def is_settled(store: Store, copy: Connection) -> bool:
    """Return whether `recover` has nothing to do, judging by a copy of the published tables."""
    number, refresh_id = copy.execute(_NEWEST).fetchone() or (0, None)
    return _has(store, number, refresh_id) and not store.draft.exists()


def undo_edits(draft: Draft, store: Store) -> None:
    """Give each table that was edited outside Fishwell the rows that were published."""
    with draft.connection.cursor() as connection:
        connection.execute("use draft")
        number, refresh_id = connection.execute(_NEWEST).fetchone() or (0, None)
        if not _has(store, number, refresh_id):
            return
        edition = store.load(number)
        edited = [t for t in edited_tables(connection, edition) if str(t) in draft.tables]
    for table in edited:
        draft.replace_table(draft.tables[str(table)], f"from {source(edition, table)}")
        draft.warnings.append(
            f"The rows of {table} were edited outside Fishwell, and the edits are now undone. "
            "Make such changes in an input file or in a model."
        )


def recover(store: Store, warehouse: Path, report: Path, warn: Warn) -> bool:
    """Make sure that what is published now is an edition. Return whether a draft was finished.

    It is not one after a kill, or if it was published before Fishwell kept editions.
    """
    with _last_publication(warehouse) as (connection, number, refresh_id):
        draft = load(store.draft) if (store.draft / MANIFEST).exists() else None
        # Without a warehouse nobody can tell whether the draft was published, so it is kept.
        if draft and refresh_id in (None, draft.refresh_id):
            store.commit(draft)
            return True
        store.discard_draft()
        if refresh_id is None or _has(store, number, refresh_id):
            return False
        editions = store.editions()
        if any(edition.refresh_id == refresh_id for edition in editions):
            return False
        if not number or number in store.taken_numbers():
            number = max({0, *store.taken_numbers()}) + 1
        try:
            edition = _draft(connection, store, number, refresh_id, editions, None)
            [last, *_] = connection.execute(_LAST_REFRESH).fetchall()
        except (duckdb.CatalogException, duckdb.BinderException, duckdb.IOException) as error:
            # An error in writing, such as a full disk, must stop the refresh.
            if str(store.draft) in str(error):
                raise
            store.discard_draft()
            warn(f"{warehouse} is damaged, so it could not be kept as an edition. {error}")
            return False
    is_its_report = report.is_file() and last[0].encode() in report.read_bytes()
    _seal(edition, report if is_its_report else None)
    store.commit(edition)
    return False


def names_in_last_edition(store: Store) -> set[tuple[str, str]]:
    """Return the method and name of each analysis, table or model that the last edition has."""
    if not (numbers := store.folders()):
        return set()
    edition = store.load(max(numbers))
    with duckdb.connect() as connection:
        status = read_rows(connection, edition, "summary.status")
        rows = read_rows(connection, edition, "meta.analyses")
    rows += [row for row in status if row["published_at_utc"]]
    return {(row["method"], row["analysis"]) for row in rows}


def published_number(warehouse: Path) -> int:
    """Return the number of the warehouse's edition, or 0 if that is not known."""
    with _last_publication(warehouse) as (_, number, _):
        return number


def copy_exactly(path: Path, sha256: str, target: Path) -> bool:
    """Copy a file if it has this hash. The copy is checked, because the file may be changing."""
    if path.is_file():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
        if file_sha256(target) == sha256:
            return True
        target.unlink()
    return False


@contextmanager
def _last_publication(warehouse: Path) -> Iterator[tuple[Connection, int, str | None]]:
    """Yield a connection to the warehouse, the number of its edition and that edition's refresh.

    The number is 0 if it has none. The refresh is None if there is no warehouse that can be read.
    """
    with tempfile.TemporaryDirectory(prefix="fishwell-") as scratch, duckdb.connect() as connection:
        number, refresh_id = 0, None
        attach = "attach {} as last (type duckdb, read_only); use last"
        with suppress(duckdb.Error, FileNotFoundError):
            try:
                connection.execute(attach.format(literal(warehouse)))
            except duckdb.Error:
                # A copy has neither another program's lock, nor the log that it left.
                copy = shutil.copyfile(warehouse, Path(scratch, warehouse.name))
                connection.execute(attach.format(literal(copy)))
            refuse_newer_format(connection, warehouse)
            if last := connection.execute(_LAST_REFRESH).fetchone():
                refresh_id = last[0]
                number, refresh_id = connection.execute(_NEWEST).fetchone() or (0, refresh_id)
        yield connection, number, refresh_id


def _has(store: Store, number: int, refresh_id: str | None) -> bool:
    return number in store.folders() and store.load(number).refresh_id == refresh_id


def _listed(connection: Connection) -> dict[int, str | None]:
    """Return the tags of the editions that the last publication knew, by number."""
    return dict(connection.execute("select edition, tags from meta.editions").fetchall())


def _draft(
    connection: Connection,
    store: Store,
    number: int,
    refresh_id: str,
    earlier: Sequence[Edition],
    sources: Mapping[str, bytes] | None,
) -> Edition:
    """Write all of an edition but its report. Without `sources`, look for them by their hashes."""
    store.discard_draft()
    store.draft.mkdir(parents=True)
    [(time, version, project_sha256)] = connection.execute(_REFRESH, [refresh_id]).fetchall()
    edition = Edition(store.draft, number, refresh_id, time, version)
    store_tables(connection, edition, earlier)
    for path, content in (sources or {}).items():
        (store.draft / PROJECT / path).parent.mkdir(parents=True, exist_ok=True)
        (store.draft / PROJECT / path).write_bytes(content)
        edition.files[f"{PROJECT}/{path}"] = hashlib.sha256(content).hexdigest()
    inputs = connection.execute("select distinct method, path, sha256 from meta.inputs").fetchall()
    wanted = sorted((path, sha256) for method, path, sha256 in inputs if is_model(method, path))
    stored = {sha: each.folder / place for each in earlier for place, sha in each.files.items()}
    for path, sha256 in wanted + [(PROJECT_FILE, project_sha256)] * (sources is None):
        place = f"{PROJECT}/{path}"
        if edition.files.get(place) == sha256:
            continue
        # A model that is stale, or was not selected, was built from an earlier text.
        if sources is not None or place in edition.files:
            place = other_place(path, sha256)
        original = stored.get(sha256, store.folder.parent / path)
        if ".." not in Path(path).parts and copy_exactly(original, sha256, store.draft / place):
            edition.files[place] = sha256
        else:
            edition.not_kept.append(path)
    return edition


def _is_same(connection: Connection, last: Edition, draft: Edition) -> bool:
    def sources(edition: Edition) -> dict[str, str]:
        paths = {place: place.removeprefix(f"{PROJECT}/") for place in edition.files}
        return {
            path: edition.files[place]
            for place, path in paths.items()
            if path == PROJECT_FILE or is_model("project", path)
        }

    if sources(last) != sources(draft) or any(differing_tables(connection, last, draft)):
        return False
    # The old edition can stand for this publication only if it is whole.
    last.verify(set())
    return True


def _seal(edition: Edition, report: Path | None) -> None:
    if report is None:
        edition.not_kept.append(REPORT)
    else:
        shutil.copyfile(report, edition.folder / REPORT)
        edition.files[REPORT] = file_sha256(edition.folder / REPORT) or ""
    for path in (*edition.folder.glob("*.parquet"), *map(edition.folder.joinpath, edition.files)):
        flush(path)
    edition.save()
