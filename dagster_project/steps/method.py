"""Build the changed analyses of one method, check them, and put those that pass in the draft."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl

from fishwell.dagster_project import methods
from fishwell.dagster_project.cache import Entry, Outcome
from fishwell.dagster_project.dbt import Node, inner_project, plain_error, relation_of
from fishwell.dagster_project.failures import describe
from fishwell.dagster_project.inner_models import INPUT_SCHEMAS, inner_models
from fishwell.dagster_project.layout import digest
from fishwell.dagster_project.methods import Task
from fishwell.dagster_project.stamp import Built
from fishwell.dagster_project.steps.computing import Job, compute
from fishwell.dagster_project.steps.context import Refresh, StepResult, failures_of
from fishwell.dagster_project.steps.reading import Inputs, merged, meta_rows, read_units
from fishwell.ingest.project import Name
from fishwell.warehouse import build, provenance
from fishwell.warehouse.quality import Check, audit, finite_check, key_results_check, rules_of


def build_method(method: str, refresh: Refresh, earlier: Sequence[StepResult]) -> StepResult:
    batch = Batch(refresh, method, refresh.plan.units_of(method), earlier)
    for stage in (batch.stage, batch.compute, batch.transform, batch.check, batch.commit):
        if batch.analyses and (refresh.keeps_going or not batch.failures):
            stage()
    return batch.result()


class Batch:
    """The analyses of one method that are being built. One that fails is left behind."""

    def __init__(
        self, refresh: Refresh, method: str, units: Collection[Name], earlier: Sequence[StepResult]
    ) -> None:
        self._refresh, self._method, self._models = refresh, method, inner_models(method)
        self._tables = [t for t in refresh.draft.tables.values() if t.schema == method]
        ready, stopped = refresh.ready(units, failures_of(earlier))
        self._read, unread = read_units(refresh, ready)
        self.analyses = {inputs.analysis.name: inputs for inputs in self._read}
        self.failures = [*stopped, *unread]
        self.warnings: dict[str, list[str]] = {name: [] for name in self.analyses}
        self._checks: list[Check] = []
        self._files: dict[str, dict[str, Path]] = {}
        self._built: dict[Name, Built] = {}

    def stage(self) -> None:
        """Write the `raw` tables, reshape them in SQL, and check them."""
        self._refresh.say(f"Checking the {self._method} inputs")
        frames = {name: inputs.outcome for name, inputs in self.analyses.items()}
        self._write(self._models.raw, frames)
        self._audit(lambda schema: schema == "raw")
        self._run(self._models.staging)
        self._test(self._models.tests_of(inputs=True))
        if self._models.results:
            self._audit(lambda schema: schema == "staging")

    def inspect(self) -> None:
        """Ask the method for its quick objections to the staged tables, without computing."""
        for name, tables in self.staged().items() if self._models.results else ():
            try:
                settings = self.analyses[name].analysis.settings
                self.warnings[name] += methods.check_analysis(self._method, settings, tables)
            except Exception as error:
                self._fail([name], *describe(error))

    def compute(self) -> None:
        """Run the method in Python. An analysis that uses another's results waits for it."""
        if not self._models.results:
            return
        staged, done = self.staged(), dict[str, Outcome]()
        for wave in self._refresh.graph.waves({inputs.unit for inputs in self.analyses.values()}):
            self._fail_dependents()
            jobs = {
                name: self._job(inputs, staged[name], done)
                for name, inputs in self.analyses.items()
                if inputs.unit in wave
            }
            for name, outcome in compute(self._refresh, list(jobs.values())).items():
                if isinstance(outcome, Outcome):
                    done[name], self._files[name] = outcome, jobs[name].entry.made()
                    self.warnings[name] += outcome.warnings
                else:
                    self._fail([name], *outcome)
        self._refresh.draft.hide(self._tables)
        if done:
            self._write(self._models.results, dict(sorted(done.items())))

    def transform(self) -> None:
        self._refresh.say(f"Building the {self._method} tables")
        if not self._models.results:
            self._refresh.draft.hide(self._tables)
        self._run(self._models.others)
        for node in self._models.others:
            if node["schema"] == "warnings" and self.analyses:
                query = f"select analysis, message from {relation_of(node)} order by all"
                for name, message in self._refresh.connection.execute(query).fetchall():
                    self.warnings[name].append(message)

    def check(self) -> None:
        connection = self._refresh.connection
        self._refresh.say(f"Checking the {self._method} results")
        for table in self._tables:
            build.conform(connection, table)
        self._test(self._models.tests_of(inputs=False))
        early = INPUT_SCHEMAS if self._models.results else ("raw",)
        self._audit(lambda schema: schema not in early)
        found = [finite_check(connection, self._method, table, table.sql) for table in self._tables]
        if self._key_results:
            found.append(key_results_check(connection, self._method, self._key_results))
        self._judge(check for check in found if not check.passed)
        self._fail_dependents()

    def commit(self) -> None:
        """Replace the rows of the analyses that passed, and remove those that no longer exist."""
        refresh, method, names = self._refresh, self._method, list(self.analyses)
        records = {name: self._records(name) for name in names}
        units = {inputs.unit for inputs in self.analyses.values()}
        present = {*self.warnings, *(failure.analysis for failure in self.failures)}
        gone = [name for name in refresh.members(units) if name not in present]
        with refresh.draft.transaction():
            provenance.remove(refresh.draft, method, gone)
            provenance.replace_results(refresh.draft, method, names, self._key_results)
            provenance.record(refresh.draft, refresh.run_id, method, records, self._checks)
        for unit in units - {failure.unit for failure in self.failures}:
            members = [inputs for inputs in self._read if inputs.unit == unit]
            netcdf = [file for one in members for file in self._files.get(one.analysis.name, ())]
            inputs = merged(one.outcome.inputs for one in members)
            self._built[unit] = Built(refresh.plan.definitions[unit], inputs, netcdf)

    def result(self) -> StepResult:
        self._refresh.draft.show(self._tables)
        made = [self._files.get(name, {}) for name in self.analyses]
        files = {name: path for one in made for name, path in one.items()}
        return StepResult(self._built, self.failures, self._checks, files)

    @property
    def _key_results(self) -> str | None:
        found = (node for node in self._models.others if node["schema"] == "summary")
        return next(map(relation_of, found), None)

    def _write(self, sources: Mapping[str, Node], outcomes: Mapping[str, Outcome]) -> None:
        for name, node in sources.items():
            frames = {analysis: outcome.tables[name] for analysis, outcome in outcomes.items()}
            build.write(self._refresh.connection, node["schema"], node["name"], frames)

    def staged(self) -> dict[str, dict[str, pl.DataFrame]]:
        connection = self._refresh.connection
        rows = {name: build.read(connection, table) for name, table in self._models.inputs.items()}
        return {
            analysis: {name: parts.get(analysis, parts[None]) for name, parts in rows.items()}
            for analysis in self.analyses
        }

    def _job(
        self, inputs: Inputs, tables: Mapping[str, pl.DataFrame], done: Mapping[str, Outcome]
    ) -> Job:
        refresh, analysis = self._refresh, inputs.analysis
        needed = {
            name: done[name].tables
            if method == self._method and name in done
            else provenance.results_of(refresh.draft, method, name)
            for method, name in analysis.needs
        }
        key = self._fingerprint(inputs)
        entry = Entry(refresh.layout, inputs.unit, analysis.name, "computed", key)
        where = (refresh.layout.root, refresh.graph.project.operation.compute)
        task = Task(
            analysis.name, analysis.settings, tables, *where, entry.files, entry.scratch, needed
        )
        return Job(self._method, task, entry)

    def _fingerprint(self, inputs: Inputs) -> str:
        needed = [
            self._fingerprint(self.analyses[name])
            if method == self._method and name in self.analyses
            else provenance.fingerprint_of(self._refresh.draft, method, name)
            for method, name in inputs.analysis.needs
        ]
        return digest(inputs.fingerprint, needed)

    def _records(self, name: str) -> dict[str, list[dict[str, Any]]]:
        inputs = self.analyses[name]
        settings = inputs.analysis.settings
        headline = import_module(f"fishwell.warehouse.{self._method}.headline").headline
        analysis = {
            "headline": headline(self._refresh.connection, name),
            "settings": settings.model_dump_json(),
            "seed": getattr(settings, "seed", None),
            "fingerprint": self._fingerprint(inputs),
        }
        return meta_rows(inputs.outcome, self.warnings[name]) | {"analyses": [analysis]}

    def _run(self, models: Collection[Node]) -> None:
        if self.analyses:
            results = self._refresh.run_dbt(inner_project(), "run", models)
            if errors := [plain_error(r.message) for r in results if r.status == "error"]:
                self._fail(self.analyses, *errors)

    def _test(self, tests: Collection[Node]) -> None:
        if self.analyses:
            dbt, tested = inner_project(), self._models.tested
            self._judge(self._refresh.run_tests(dbt, self._method, tested, tests))

    def _audit(self, is_due: Callable[[str], bool]) -> None:
        rules = [rule for rule in rules_of(self._method) if is_due(rule.table.partition(".")[0])]
        if self.analyses and rules:
            self._judge(audit(self._refresh.connection, [(self._method, rule) for rule in rules]))

    def _judge(self, checks: Iterable[Check]) -> None:
        judged = set(self.analyses)
        for check in list(checks):
            self._checks.append(check)
            for analysis, rows in check.failures.items():
                for name in sorted(judged if analysis is None else judged & {analysis}):
                    if check.blocking:
                        self._fail([name], check.describe(rows))
                    else:
                        self.warnings[name].append(check.describe(rows))

    def _fail(self, names: Iterable[str], *problems: str) -> None:
        names = list(names)
        for name in names:
            unit = next(inputs.unit for inputs in self._read if inputs.analysis.name == name)
            self.failures += [self._refresh.failure(unit, text, name) for text in problems]
            self.analyses.pop(name, None)
        # Its rows must not make the SQL of the others fail.
        build.delete(self._refresh.connection, INPUT_SCHEMAS, names)

    def _fail_dependents(self) -> None:
        for wave in self._refresh.graph.waves({inputs.unit for inputs in self.analyses.values()}):
            _, stopped = self._refresh.ready(wave, self.failures)
            self.failures += stopped
            lost = {failure.unit for failure in stopped}
            self._fail([name for name, inputs in self.analyses.items() if inputs.unit in lost])
