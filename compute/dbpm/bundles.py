"""Regions calibrated and run in bundles, here or on other machines, and resumed after a kill.

A result depends only on the inputs, so work that is done twice saves the same bytes.
"""

import io
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any, Protocol

import numpy as np
import polars as pl

from fishwell.compute.dbpm.schedule import Period, schedule
from fishwell.compute.dbpm.simulation import Simulation, Totals
from fishwell.compute.dbpm.sizes import SIZE_CLASSES, Floats
from fishwell.compute.dbpm.sources import FileSource, Source, in_blocks, regions_of
from fishwell.compute.dbpm.strata import Strata
from fishwell.compute.dbpm.tables import cells_table
from fishwell.compute.dbpm.validation import Inputs
from fishwell.compute.errors import MethodError
from fishwell.compute.threads import available_threads

# Saving, or starting from what was saved, takes at most a thirtieth of the run.
_RUNNING_PER_SAVING = 30
# The workers of a batch queue arrive one by one, so a cluster gets more bundles than it has yet.
_FEWEST_CLUSTER_BUNDLES = 12


class Store(Protocol):
    """Where a long run keeps its work: arrays, fields by month, and the rows of `cells`."""

    def is_reachable(self) -> bool: ...
    def remove_numbered(self) -> None: ...
    def load(self, name: str) -> dict[str, Any] | None: ...
    def save(self, name: str, arrays: Mapping[str, Any]) -> None: ...
    def write_field(self, name: str, first_month: int, values: Floats) -> None: ...
    def write_table(self, name: str, table: pl.DataFrame) -> None: ...
    def read_field(self, name: str, shape: tuple[int, ...]) -> Iterator[Any]: ...


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Execution:
    """How the work is done. None of this changes a number."""

    threads: int | None = None
    mapper: Callable[..., Iterable[Any]] | None = None
    """Works as `map` does, in other processes. It runs the calibrations, and a grid's bundles."""
    workers: int = 0
    store: Store | None = None
    """A grid's finished decades of `cells` go here, and are not in the result."""
    checkpoint_interval_s: float = 10
    fields: tuple[str, ...] = ()
    """The Fish-MIP variables to keep in the store, for `stored_field`."""
    regions_calibrated: Callable[[int, int], None] = _ignore
    months_run: Callable[[int, int], None] = _ignore
    resuming: Callable[[], None] = _ignore


def _require_access(store: Store | None) -> None:
    if store and not store.is_reachable():
        raise MethodError(
            "A Dask worker cannot see the project's folder. Put the project and its forcing on a "
            "file system that every worker has at the same path."
        )


def calibrate_regions(sources: list[Source], inputs: Inputs, execution: Execution) -> pl.DataFrame:
    """Return the `calibration` table of all the regions."""
    names = sorted(name for source in sources for name in regions_of(source))
    parts = [source.of_regions([name]) for source in sources for name in regions_of(source)]
    threads = available_threads(execution.threads)
    at_once = min(threads, len(parts))
    each = 1 if execution.workers else threads // at_once
    stop = Event()
    fit = partial(
        _calibrate_region, names, inputs, execution.store, each, None if execution.mapper else stop
    )
    estimates: list[pl.DataFrame] = []
    with ThreadPoolExecutor(at_once) as local, ExitStack() as leaving:
        # After an error or Ctrl-C, the fits that are running must not be waited for.
        leaving.callback(stop.set)
        execution.regions_calibrated(0, len(parts))
        for rows in (execution.mapper or (local.map if at_once > 1 else map))(fit, parts):
            estimates.append(rows)
            execution.regions_calibrated(len(estimates), len(parts))
    return pl.concat(estimates)


def _calibrate_region(
    regions: list[str],
    inputs: Inputs,
    store: Store | None,
    threads: int,
    stop: Event | None,
    source: Source,
) -> pl.DataFrame:
    # SciPy's optimisers take longer to import than most runs take.
    from fishwell.compute.dbpm.calibration import calibrate

    settings, (region,) = inputs.settings, regions_of(source)
    name = f"fit-{regions.index(region)}"
    _require_access(store)
    if store and (saved := store.load(name)):
        return pl.DataFrame.deserialize(io.BytesIO(saved["table"].tobytes()))
    strata, months = Strata(source.cells, settings, inputs.parameters), np.array(source.months)
    spans = np.split(months, np.flatnonzero(np.diff(months) > 1) + 1)
    years = source.years_per_block
    blocks = [block for span in spans for block in in_blocks(range(span[0], span[-1] + 1), years)]
    for forcing, _ in source.read(blocks):
        strata.add(forcing)
    record = strata.region(region)
    del strata
    rows = calibrate(
        replace(record, regions=regions, grid=record.grid or source),
        settings,
        effort=inputs.effort,
        catch=inputs.catch,
        threads=threads,
        parameters=inputs.parameters,
        closed_areas=inputs.closed_areas,
        stop=stop,
    )
    if store:
        store.save(name, {"table": np.frombuffer(rows.serialize(), np.uint8)})
    return rows


def simulate_regions(sources: list[Source], inputs: Inputs, execution: Execution) -> list[Totals]:
    """Run every region to its end, from its checkpoint if it has one."""
    store, mapper = execution.store, None
    if store and isinstance(grid := sources[0], FileSource):
        plan = _plan(grid, store, execution)
        sources = [grid.of_regions(names) for names in plan] if plan[1:] else sources
        mapper = execution.mapper
    else:
        store = None
    saving = store, execution.checkpoint_interval_s, execution.fields
    bundles = [_Bundle(str(k), source, inputs, *saving) for k, source in enumerate(sources)]
    total = sum(len(block.months) for bundle in bundles for block in bundle.blocks())
    done, totals = dict.fromkeys(bundles, 0), dict[_Bundle, Totals]()

    def report(bundle: _Bundle, months: int) -> None:
        done[bundle] = months
        execution.months_run(sum(done.values()), total)

    # A call on another machine ends at its next checkpoint. So progress is known, and the work
    # stops soon after the refresh does, with no message to the workers.
    while left := [bundle for bundle in bundles if bundle not in totals]:
        here = (bundle.run(execution.threads, partial(report, bundle)) for bundle in left)
        steps = mapper(_Bundle.run, left) if mapper else here
        for bundle, (months, finished) in zip(left, steps, strict=True):
            report(bundle, months)
            totals |= {bundle: finished} if finished else {}
    return [totals[bundle] for bundle in bundles]


def _plan(grid: FileSource, store: Store, execution: Execution) -> list[list[str]]:
    """Return each bundle's regions. A resumed run keeps the bundles of its checkpoints.

    Each bundle decompresses the forcing for itself, so one machine runs one bundle.
    """
    if saved := store.load("bundles"):
        execution.resuming()
        return [names.tolist() for names in saved.values()]
    sizes = sorted(grid.cells["region"].value_counts().rows(), key=lambda row: (-row[1], row[0]))
    most = max(execution.workers, _FEWEST_CLUSTER_BUNDLES) if execution.mapper else 1
    plan: list[list[str]] = [[] for _ in range(min(most, len(sizes)))]
    loads = np.zeros(len(plan), dtype=int)
    for name, size in sizes:
        plan[loads.argmin()].append(name)
        loads[loads.argmin()] += size
    # Checkpoints whose plan was damaged may be of other bundles.
    store.remove_numbered()
    store.save("bundles", {str(k): np.array(names) for k, names in enumerate(plan)})
    return plan


def stored_field(grid: FileSource, store: Store, variable: str) -> Iterator[Any]:
    """Yield each month of a Fish-MIP variable of a finished run, in the order of the cells."""
    plan = (store.load("bundles") or {}).values()
    places = [np.flatnonzero(grid.cells["region"].is_in(names.tolist())) for names in plan]
    order = np.argsort(np.concatenate(places))
    classes = (SIZE_CLASSES,) if variable.endswith("log10") else ()
    parts = [
        store.read_field(f"{k}.{variable}", (*classes, len(at))) for k, at in enumerate(places)
    ]
    for month in zip(*parts, strict=True):
        yield np.concatenate(month, axis=-1)[..., order]


@dataclass(frozen=True, eq=False)
class _Bundle:
    """Regions that run together, so that a month of forcing is read once for all of them."""

    name: str
    source: Source
    inputs: Inputs
    store: Store | None
    checkpoint_interval_s: float
    fields: Sequence[str]

    def blocks(self) -> list[Period]:
        """Return the months to run, in the blocks in which they are read."""
        return [
            period._replace(months=block)
            for period in schedule(self.source.months, self.inputs.settings, "The forcing")
            for block in in_blocks(period.months, self.source.years_per_block)
        ]

    def run(
        self, threads: int | None = 1, report: Callable[[int], None] | None = None
    ) -> tuple[int, Totals | None]:
        """Return the months done, and the totals at the end. Without `report`, stop on saving."""
        began, store, given, blocks = time.monotonic(), self.store, self.inputs, self.blocks()
        _require_access(store)
        tables = self.source.cells, given.settings, given.effort, given.parameters
        simulation = Simulation(*tables, threads, closed_areas=given.closed_areas)
        count = done = recorded = n_filled = 0
        if store and (saved := store.load(self.name)):
            count, done, recorded, n_filled = saved["position"].tolist()
            simulation.restore(saved)
            del saved
        due, left = self._next_checkpoint(began), blocks[count:]
        stream = self.source.read([block.months for block in left], available_threads(threads) > 1)
        with closing(stream):
            for (forcing, filled), (months, record, shift) in zip(stream, left, strict=True):
                dated = replace(forcing, year=forcing.year + shift)
                fields = simulation.advance(dated, record, self.fields if record else ())
                if store:
                    self._write(store, simulation, fields, recorded)
                count, done = count + 1, done + len(months)
                recorded, n_filled = recorded + record * len(months), n_filled + record * filled
                if store and (began := time.monotonic()) >= due and count < len(blocks):
                    position = [count, done, recorded, n_filled]
                    store.save(self.name, simulation.snapshot(copy=False) | {"position": position})
                    if not report:
                        return done, None
                    due = self._next_checkpoint(began)
                if report:
                    report(done)
        return done, replace(simulation.totals(), n_filled=n_filled)

    def _write(
        self, store: Store, simulation: Simulation, fields: dict[str, Floats], first_month: int
    ) -> None:
        """Move what is by cell, and would grow with the years, from memory to the store."""
        while fields:
            variable, values = fields.popitem()
            store.write_field(f"{self.name}.{variable}", first_month, values)
        cells, months, maps = simulation.take_maps()
        if maps:
            rows = cells_table(cells, months, np.concatenate(maps))
            store.write_table(f"{self.name}.{months.stop // 12:04}", rows)

    def _next_checkpoint(self, began: float) -> float:
        now, least = time.monotonic(), self.checkpoint_interval_s
        return now + (least and max(least, _RUNNING_PER_SAVING * (now - began)))
