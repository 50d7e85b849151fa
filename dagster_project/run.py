"""One run of the refresh job, from taking the writers' lock to recording how it ended."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from fishwell.dagster_project import history
from fishwell.dagster_project.alerts import News, send_alert
from fishwell.dagster_project.failures import describe
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.lock import writing
from fishwell.dagster_project.plan import Plan
from fishwell.dagster_project.stamp import Stamp
from fishwell.dagster_project.steps.context import (
    Failure,
    Refresh,
    StepResult,
    failures_of,
    open_refresh,
)
from fishwell.dagster_project.steps.publishing import can_publish, publish_draft
from fishwell.warehouse.publishing import Publication
from fishwell.warehouse.report import library

INTERRUPTED = "The refresh was interrupted."

Step = Callable[[Refresh, Sequence[StepResult]], StepResult]


@dataclass(frozen=True)
class Ending:
    """How a run ended."""

    run_id: str = ""
    results: Sequence[StepResult] = ()

    @property
    def is_published(self) -> bool:
        return any(result.is_published for result in self.results)

    @property
    def publication(self) -> Publication | None:
        return next((result.publication for result in self.results if result.publication), None)

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(failure.message for failure in failures_of(self.results)))

    @property
    def is_interrupted(self) -> bool:
        return INTERRUPTED in self.problems

    @property
    def warnings(self) -> list[str]:
        return [warning for result in self.results for warning in result.warnings]


@dataclass(frozen=True)
class Run:
    """Calls the steps, and hands each the results of those before it."""

    refresh: Refresh
    _history: history.History
    _results: list[StepResult]

    @property
    def ending(self) -> Ending:
        return Ending(self.refresh.run_id, tuple(self._results))

    @property
    def is_stopped(self) -> bool:
        """True once it is known that nothing can be published."""
        failures = failures_of(self._results)
        return any(not self.refresh.keeps_going or not failure.unit for failure in failures)

    def call(self, step: Step) -> StepResult:
        try:
            result = step(self.refresh, tuple(self._results))
        except Exception as error:
            result = _failed(error)
        except BaseException:
            self._results.append(StepResult(failures=[Failure(INTERRUPTED)]))
            raise
        self._results.append(result)
        return result

    def publish(self, refresh: Refresh, earlier: Sequence[StepResult]) -> StepResult:
        if not can_publish(refresh, earlier):
            refresh.say("This run left out assets that read what it built. The next will publish")
            return StepResult()
        *before, this = self._history.refreshes
        this = this | _record(self.ending) | {"status": "published"}
        return publish_draft([*before, this], refresh, earlier)


@contextmanager
def open_run(
    layout: Layout,
    run_id: str,
    make_plan: Callable[[Graph], Plan],
    say: Callable[[str], None],
    on_end: Callable[[Ending], None],
) -> Iterator[Run]:
    """Hold the writers' lock for a run. `on_end` is called however the run ends."""
    library.prepare()
    results: list[StepResult] = []
    with writing(layout, say):
        past = history.History(layout)
        past.start(run_id)
        try:
            graph = Graph.load(layout)
            past.update(project_sha256=graph.project.sha256)
            with open_refresh(layout, make_plan(graph), run_id, say) as refresh:
                yield Run(refresh, past, results)
        except Exception as error:
            if not failures_of(results):
                results.append(_failed(error))
            raise
        finally:
            ending = Ending(run_id, results)
            on_end(ending)
            _finish(layout, past, ending, say)


def alert(layout: Layout, ending: Ending, say: Callable[[str], None]) -> None:
    """Send any alert. Whoever interrupts a run already knows of it."""
    changes = ending.publication.changes if ending.publication else None
    moved = changes.text(most=20) if changes and changes.key_results else None
    problems = [] if ending.is_interrupted else ending.problems
    news = News(problems, ending.is_published, moved)
    send_alert(layout, news, lambda message: say(f"Warning: {message}"))


def _finish(
    layout: Layout, past: history.History, ending: Ending, say: Callable[[str], None]
) -> None:
    """Every run ends here. The alert comes first, because the disk may be full."""
    alert(layout, ending, say)
    past.update(**_record(ending))
    if ending.problems:
        # So that the next refresh runs, and is recorded, even if the user only undoes an edit.
        with suppress(OSError):
            replace(Stamp.load(layout), project=[]).save(layout)


def _failed(error: Exception) -> StepResult:
    return StepResult(failures=[Failure(problem) for problem in describe(error)])


def _record(ending: Ending) -> dict[str, str | None]:
    failed = "interrupted" if ending.is_interrupted else "failed"
    unpublished = failed if ending.problems else "partial"
    return {
        "finished_at_utc": history.now(),
        "status": "published" if ending.is_published else unpublished,
        "message": "\n".join(ending.problems) or None,
    }
