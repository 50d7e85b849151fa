"""Compute the analyses of a Python method, side by side where that is quicker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from fishwell.compute.threads import available_threads
from fishwell.dagster_project import methods
from fishwell.dagster_project.cache import Entry, Outcome
from fishwell.dagster_project.failures import describe
from fishwell.dagster_project.garbage import collect_recent
from fishwell.dagster_project.methods import Task
from fishwell.dagster_project.pool import open_pool
from fishwell.dagster_project.progress import reporter
from fishwell.dagster_project.steps.context import Refresh
from fishwell.ingest.validation import heading

# Starting a process costs about as much as this many ordinary analyses.
_FEWEST_FOR_PROCESSES = 6

Problems = list[str]


@dataclass(frozen=True)
class Job:
    method: str
    task: Task
    entry: Entry


def compute(refresh: Refresh, jobs: Sequence[Job]) -> Mapping[str, Outcome | Problems]:
    """Return each analysis's results, or why it has none. What is in the cache is not redone."""
    outcomes: dict[str, Outcome | Problems] = {}
    for job in jobs:
        if (saved := job.entry.load()) is not None:
            outcomes[job.task.name] = saved
    settings = refresh.graph.project.operation.compute
    left = [job for job in jobs if job.task.name not in outcomes]
    small = [job for job in left if not methods.uses_pool(job.method, job.task.settings)]
    has_cores = available_threads(settings.threads) > 1 and len(small) >= _FEWEST_FOR_PROCESSES
    if small and (settings.scheduler or has_cores):
        label = f"Computing {len(small)} {small[0].method} analyses"
        refresh.say(label)
        with open_pool(settings, refresh.layout.root, refresh.say, processes=True) as pool:
            # A cluster's workers need not see the project's folder, so the results are saved here.
            calls = [partial(_attempt, job.method, job.task) for job in small]
            for job in small:
                job.entry.prepare()
            for number, outcome in pool.results(calls, reporter(label, refresh.say)):
                outcomes[small[number].task.name] = _save(small[number], outcome)
    for job in left:
        if job.task.name not in outcomes:
            label = f"Computing {heading(job.method, job.task.name)}"
            refresh.say(label)
            job.entry.prepare()
            task = replace(job.task, say=refresh.say, progress=reporter(label, refresh.say))
            outcomes[task.name] = _save(job, _attempt(job.method, task))
    return outcomes


def _attempt(method: str, task: Task) -> Outcome | Problems:
    try:
        return methods.compute_analysis(method, task)
    except Exception as error:
        return describe(error)
    finally:
        collect_recent()


def _save(job: Job, outcome: Outcome | Problems) -> Outcome | Problems:
    return job.entry.save(outcome) if isinstance(outcome, Outcome) else outcome
