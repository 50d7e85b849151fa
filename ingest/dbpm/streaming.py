"""Gridded forcing, streamed from its files a year at a time."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np
import polars as pl

from fishwell.compute.dbpm.settings import Settings
from fishwell.ingest import grids
from fishwell.ingest.dbpm.cell_tables import TableSeries, table_series
from fishwell.ingest.dbpm.period import needed_months
from fishwell.ingest.dbpm.variables import VARIABLES
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef

AnySeries = grids.Series | TableSeries


@dataclass(frozen=True)
class ForcingYear:
    """`values` holds tos, tob, phyc and phypico as months × cells, with their gaps filled."""

    months: grids.Months
    values: dict[str, grids.Floats]
    n_filled: int


@dataclass(frozen=True, eq=False)
class GridForcing:
    """Where to find the forcing of some cells. It can be sent to a worker."""

    series: Mapping[str, AnySeries]
    cells: grids.Cells
    depth_m: grids.Floats
    spinup_months: grids.Months
    months: grids.Months

    @classmethod
    def from_tables(
        cls,
        root: Path,
        files: pl.DataFrame,
        cells: pl.DataFrame,
        settings: Settings,
        cell_forcing: pl.DataFrame | None = None,
    ) -> "GridForcing":
        """Rebuild it from the tables of those names that `read` gave for an analysis."""
        series: dict[str, AnySeries] = (
            {} if cell_forcing is None else {**table_series(cell_forcing)}
        )
        for (name,), rows in files.sort("file").partition_by("variable", as_dict=True).items():
            fields = [
                grids.read_header(
                    (root / file).resolve(), inner, ref=TableRef.model_validate_json(ref)
                )
                for file, inner, ref in rows.select("file", "name", "reference").rows()
            ]
            series[name] = grids.join_fields(Reading(root), fields, VARIABLES[name].quantity)
        cells = cells.sort("region", "cell")
        region = cells["region"].to_numpy().astype(np.str_)
        located = grids.Cells(series["tos"].grid, cells["cell"].to_numpy().astype(np.intp), region)
        return cls(series, located, cells["depth_m"].to_numpy(), *period_of(series, settings))

    def of_regions(self, names: Sequence[str]) -> "GridForcing":
        keep = np.isin(self.cells.region, names)
        return replace(self, cells=self.cells.where(keep), depth_m=self.depth_m[keep])

    def file_name(self, variable: str, month: int) -> str:
        """Return the name of the file that holds a month of a variable."""
        series = self.series[variable]
        if isinstance(series, TableSeries):
            return PurePath(series.origins[int(np.searchsorted(series.months, month))]).name
        return series.fields[series.sources[series.months == month][0, 0]].path.name

    def cell_table(self) -> pl.DataFrame:
        lon, lat = self.cells.grid.centres(self.cells.index)
        columns = {"area_km2": self.cells.area_km2, "depth_m": self.depth_m, "lat": lat, "lon": lon}
        return pl.DataFrame({"region": self.cells.region, "cell": self.cells.index, **columns})

    def stream(self, years: Sequence[grids.Months]) -> Generator[ForcingYear, None, None]:
        with ExitStack() as stack:
            streams = {
                name: stack.enter_context(closing(series.stream(self.cells.index, years)))
                for name, series in self.series.items()
            }
            for months in years:
                values = {name: next(stream) for name, stream in streams.items()}
                filled = sum(self._fill_gaps(name, block, months) for name, block in values.items())
                if "phydiat" in values:
                    values["phypico"] = values["phyc"] - values.pop("phydiat")
                yield ForcingYear(months, values, filled)

    def _fill_gaps(self, name: str, values: grids.Floats, months: grids.Months) -> int:
        """Fill a year's gaps in place, and count them."""
        (patchy,) = np.nonzero(np.isnan(values.sum(axis=0)))
        absent = np.isnan(values[:, patchy])
        if len(empty := patchy[absent.all(axis=0)]):
            raise InputError(
                f"{self.series[name]} has no value in all of {months[0] // 12} for {len(empty):,} "
                f"sea cells, such as {self.cells.grid.place(self.cells.index[empty[0]])}. Fill "
                "them in, take them out of the mask, or set `years` to leave that year out."
            )
        if len(patchy):
            values[:, patchy] = _interpolate(values[:, patchy])
        refuse_impossible(name, self.series[name], values, self.cells, months)
        return int(absent.sum())


def _interpolate(values: grids.Floats) -> grids.Floats:
    """Fill the gaps in each column by straight lines, and its ends with the nearest value."""
    count = len(values)
    at = np.arange(count)[:, None]
    before = np.maximum.accumulate(np.where(np.isnan(values), -1, at))
    after = np.minimum.accumulate(np.where(np.isnan(values), count, at)[::-1])[::-1]
    before, after = np.where(before < 0, after, before), np.where(after == count, before, after)
    left, right = (np.take_along_axis(values, side, axis=0) for side in (before, after))
    return left + (right - left) * (at - before) / np.maximum(after - before, 1)


def refuse_impossible(
    name: str,
    series: AnySeries,
    values: grids.Floats,
    cells: grids.Cells,
    months: grids.Months | None = None,
) -> None:
    variable = VARIABLES[name]
    if values.min() < variable.lowest or values.max() > variable.highest:
        month, cell = np.argwhere((values < variable.lowest) | (values > variable.highest))[0]
        when = "" if months is None else f" in {grids.month_name(months[month])}"
        raise InputError(
            f"{series}: {values[month, cell]:g} {variable.quantity.unit} at "
            f"{cells.grid.place(cells.index[cell])}{when} is not between {variable.lowest:g} and "
            f"{variable.highest:g}. Check its unit. If the value marks land, list it in `missing`."
        )


def by_year(months: grids.Months) -> list[grids.Months]:
    return np.split(months, np.flatnonzero(np.diff(months // 12)) + 1) if len(months) else []


def period_of(
    series: Mapping[str, AnySeries], settings: Settings
) -> tuple[grids.Months, grids.Months]:
    """Return the months of a spin-up cycle and of the run. By default the run has all months."""
    held = np.concatenate([one.months for one in series.values()])
    return needed_months(held.min(), held.max(), settings)
