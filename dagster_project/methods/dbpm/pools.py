"""The pool of a DBPM run, with the folder in which its tasks keep their work."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from fishwell.dagster_project import pool
from fishwell.dagster_project.methods.dbpm.workspace import Workspace
from fishwell.ingest.operation import Compute

T = TypeVar("T")


@dataclass(frozen=True)
class Pool:
    shared: pool.Pool
    workspace: Workspace

    @property
    def bundles(self) -> int:
        return max(self.shared.workers, 12) if self.shared.is_cluster else self.shared.workers

    def run(
        self,
        calls: Sequence[Callable[[], T]],
        sizes: Sequence[int],
        progress: Callable[[float], None],
        begun: Sequence[int] = (),
    ) -> list[T]:
        for number, count in enumerate(begun or [0] * len(calls)):
            self.workspace.report(number, count)
        threads = 1 if self.shared.is_cluster else max(self.shared.workers // len(calls), 1)
        self.workspace.grant(threads)

        def report(finished: float) -> None:
            done = sum(map(self.workspace.reported, range(len(calls))))
            progress(max(finished, done / sum(sizes)))

        return self.shared.run(calls, report)


@contextmanager
def open_pool(
    compute: Compute, root: Path, scratch: Path, say: Callable[[str], None]
) -> Iterator[Pool]:
    with pool.open_pool(compute, root, say) as shared, Workspace.opened(scratch) as workspace:
        yield Pool(shared, workspace)
