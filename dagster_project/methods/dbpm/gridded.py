"""A gridded run: regions cut into bundles, calibrated, simulated and written out."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.compute import dbpm
from fishwell.dagster_project.methods.dbpm import tasks
from fishwell.dagster_project.methods.dbpm.pools import Pool
from fishwell.dagster_project.methods.dbpm.tasks import Bundle
from fishwell.ingest.dbpm import Analysis
from fishwell.ingest.dbpm.streaming import GridForcing
from fishwell.ingest.grids import Months
from fishwell.ingest.grids.handles import LOCK
from fishwell.warehouse.dbpm.netcdf import Layout, write_files

Progress = Callable[[float], None]


def bundled(forcing: GridForcing, settings: Analysis, pool: Pool) -> list[Bundle]:
    """Bundles of about equal size. A resumed run keeps those that its checkpoints belong to."""
    try:
        plan = json.loads((pool.workspace.folder / "bundles.json").read_bytes())
    except (OSError, ValueError):
        for stale in pool.workspace.folder.glob("*.npz"):
            stale.unlink()
        plan = _balanced(forcing, pool.bundles)
        with pool.workspace.writing("bundles.json") as file:
            file.write(json.dumps(plan).encode())
    return [
        Bundle(number, forcing.of_regions(regions), settings, pool.workspace)
        for number, regions in enumerate(plan)
    ]


def _balanced(forcing: GridForcing, most: int) -> list[list[str]]:
    """The largest region first, each to the bundle that has the fewest cells so far."""
    names, starts = forcing.cells.regions()
    sizes = np.diff(starts, append=len(forcing.depth_m))
    plan: list[list[str]] = [[] for _ in range(min(most, len(names)))]
    loads = np.zeros(len(plan), dtype=int)
    for region in np.argsort(-sizes, kind="stable"):
        plan[loads.argmin()].append(names[region])
        loads[loads.argmin()] += sizes[region]
    return plan


def strata_of(bundles: Sequence[Bundle], pool: Pool, progress: Progress) -> list["dbpm.Record"]:
    """Every region's mean forcing, in order of region."""
    calls = [partial(tasks.stratify, bundle) for bundle in bundles]
    sizes = [bundle.n_cells * len(bundle.distinct_years()) for bundle in bundles]
    records = {name: one for part in pool.run(calls, sizes, progress) for name, one in part.items()}
    return [records[name] for name in sorted(records)]


def simulated(
    bundles: Sequence[Bundle],
    effort: pl.DataFrame | None,
    parameters: pl.DataFrame | None,
    pool: Pool,
    progress: Progress,
) -> list[tasks.Simulated]:
    calls = [partial(tasks.simulate, bundle, effort, parameters) for bundle in bundles]
    sizes = [bundle.n_cells * len(bundle.years()) for bundle in bundles]
    return pool.run(calls, sizes, progress, [bundle.work_saved() for bundle in bundles])


def write_netcdf(
    bundles: Sequence[Bundle],
    folder: Path,
    files: Mapping[str, tuple[str, Months]],
    title: str,
    progress: Progress,
) -> None:
    """Put the bundles' parts of each variable together, a month at a time."""
    settings, forcing = bundles[0].settings, bundles[0].forcing
    grid = forcing.cells.grid
    cells = np.concatenate([bundle.forcing.cells.index for bundle in bundles])
    axes = grid.lat.centres, grid.lon.centres, grid.lat.edges.clip(-90, 90), grid.lon.edges
    layout = Layout(*axes, cells, forcing.months, settings.netcdf_protocol)
    attributes = {
        "title": title,
        "source": f"Dynamic Benthic Pelagic Model, Fishwell {version('fishwell')}",
        "settings": settings.model_dump_json(),
    } | settings.netcdf_attributes.model_dump(exclude_none=True)

    def joined(variable: str) -> Iterator[NDArray[np.float32]]:
        parts = zip(*(bundle.spool(variable).months() for bundle in bundles), strict=True)
        return (np.concatenate(month, axis=-1) for month in parts)

    with LOCK:
        write_files(folder, files, layout, joined, attributes, progress)
