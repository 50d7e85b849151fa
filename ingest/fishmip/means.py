"""Gridded biomass, reduced to area-weighted regional means as it streams from its files."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.ingest import grids
from fishwell.ingest.fishmip.gridded import GriddedSeries, missing_codes
from fishwell.ingest.fishmip.settings import Source
from fishwell.ingest.fishmip.sizes import SizeClass, counted_classes
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading

_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class _Sums:
    """What one pass over a series finds."""

    number: int
    source: Source
    series: GriddedSeries
    cells: grids.Cells
    biomass_t: grids.Floats
    """Times × regions, over the cells that have a value."""
    sea_km2: grids.Floats
    """Times × regions: the area of those cells."""
    is_empty: NDArray[np.bool_]
    """The cells that never have a value."""
    is_zero: NDArray[np.bool_]
    """The cells that are 0 at all times."""
    sizes: SizeClass | None


class _Masks:
    """Reads each mask once, and lays it on each grid once."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._read: dict[str, tuple[grids.Mask | None, list[grids.Cells]]] = {}

    def of(self, source: Source) -> tuple[grids.Mask | None, list[grids.Cells]]:
        """Return a source's mask, and its cells on each grid so far."""
        wanted = [v for key, v in source.where.items() if key.strip().lower() == "region"]
        if (key := repr((source.mask, source.region, wanted))) not in self._read:
            mask = grids.read_mask(source.mask, self._reading) if source.mask else None
            self._read[key] = (_only(mask, *wanted) if mask and wanted else mask), []
        return self._read[key]

    def cells(self, source: Source, series: GriddedSeries) -> grids.Cells:
        (mask, laid), grid = self.of(source), series.parts[0].grid
        for cells in laid:
            if cells.grid.matches(grid):
                return cells
        region = source.region or ""
        laid.append(mask.on(grid, series, self._reading) if mask else grids.whole(grid, region))
        return laid[-1]


def _only(mask: grids.Mask, wanted: Sequence[object]) -> grids.Mask:
    known = {name.casefold(): name for name in mask.names}
    names = [str(value).strip().casefold() for value in wanted]
    if absent := [
        str(value) for value, name in zip(wanted, names, strict=True) if name not in known
    ]:
        raise InputError(
            f"`where` names the region {quoted(absent[0])}, which {mask.origin} does not have. "
            + suggestion(absent[0], mask.names)
        )
    return mask.only([known[name] for name in names])


def regional_means(
    series: Sequence[tuple[int, Source, GriddedSeries]], reading: Reading
) -> tuple[list[pl.DataFrame], list[pl.DataFrame]]:
    """Return the means of each numbered source's series, and what each mask says of its regions."""
    masks, sums = _Masks(reading), []
    for number, source, one in series:
        with reading.collecting():
            sums.append(_sum(number, source, one, masks.cells(source, one)))
    reading.raise_problems()
    seas = {one: _sea_km2(one, sums, reading) for one in sums}
    _warn_of_different_seas(seas, reading)
    regions = []
    for number, source in {one.number: one.source for one in sums}.items():
        own = {one: sea for one, sea in seas.items() if one.number == number}
        regions.append(_regions(masks.of(source)[0], own, reading))
    return [_means(one, sea, reading) for one, sea in seas.items()], regions


def _sum(number: int, source: Source, series: GriddedSeries, cells: grids.Cells) -> _Sums:
    starts, area = cells.regions()[1], cells.area_km2
    blocks, filled = [], []
    is_empty, is_zero = np.ones((2, len(area)), dtype=bool)
    for parts in _stream(series, cells):
        absent = np.isnan(parts)
        filled.append(~absent.all(axis=2))
        values, sea = np.where(absent, 0, parts).sum(axis=0), (~absent).sum(axis=0) > 0
        is_empty &= ~sea.any(axis=0)
        is_zero &= (sea & (values == 0))[sea.any(axis=1)].all(axis=0)
        blocks.append([np.add.reduceat(one * area, starts, axis=1) for one in (values, sea)])
    # Some models leave the classes that they do not have empty. A time at which any other class
    # is empty has no total.
    by_time = np.concatenate(filled, axis=1)
    has_values = [bool(times.any()) for times in by_time]
    is_complete = np.reshape(by_time[has_values].all(axis=0), (-1, 1))
    biomass_t, sea_km2 = np.concatenate(blocks, axis=1) * is_complete
    classes = [one for one, has in zip(series.classes, has_values, strict=False) if has]
    sizes = (classes[0][0], counted_classes(classes, None, series)[-1][1]) if classes else None
    is_zero &= ~is_empty
    return _Sums(number, source, series, cells, biomass_t, sea_km2, is_empty, is_zero, sizes)


def _stream(series: GriddedSeries, cells: grids.Cells) -> Iterator[grids.Floats]:
    """Yield arrays of parts × times × cells, with NaN where there is no value."""
    first = series.parts[0]
    at_once = max(1, _VALUES_AT_ONCE // (len(cells.index) * len(series.parts)))
    blocks = [first.months[at : at + at_once] for at in range(0, len(first.months), at_once)]
    with ExitStack() as stack:
        streams = [
            stack.enter_context(closing(p.stream(cells.index, blocks))) for p in series.parts
        ]
        for months in blocks:
            parts = np.array([next(stream) for stream in streams])
            if (parts <= -1).any():
                part, time, cell = np.argwhere(parts <= -1)[0]
                raise InputError(
                    f"{series}: {parts[part, time, cell]:g} g/m² in "
                    f"{grids.month_name(months[time])} at {cells.grid.place(cells.index[cell])} is "
                    "not a biomass. If it marks land, give the source missing = [that number]."
                )
            yield parts


def _sea_km2(sums: _Sums, others: Sequence[_Sums], reading: Reading) -> grids.Floats:
    """Return the area of sea, without the land that a file writes as 0."""
    cells, zero, codes = sums.cells, sums.is_zero, missing_codes(sums.source)
    is_real = sums.source.missing is not None and not codes
    if is_real or not zero.any() or not sums.biomass_t.any():
        return sums.sea_km2
    land = zero.copy()
    if 0 not in codes:
        empty = [
            other.cells.index[other.is_empty]
            for other in others
            if other.series.labels.component == "total"
            and other.cells.grid.matches(cells.grid)
            and not other.is_empty.all()
        ]
        land &= np.isin(cells.index, np.concatenate([np.empty(0, np.intp), *empty]))
        member = "_".join(sums.series.labels[:2])
        if land.any():
            reading.warn(
                f"{member} is 0 at all times in {_some_cells(cells, land)}, where other files have "
                "no value. They were taken as land. If they are sea, give the source missing = []."
            )
        # Demersal biomass may well be 0 in deep water.
        if (zero & ~land).any() and sums.series.labels.component == "total":
            reading.warn(
                f"{member} is 0 at all times in {_some_cells(cells, zero & ~land)}. They were "
                "taken as sea with no fish, which lowers the mean. If they are land, give the "
                "source missing = [0]. If they are sea, give it missing = []."
            )
    sea = sums.sea_km2 - np.add.reduceat(cells.area_km2 * land, cells.regions()[1])
    return np.where(sea > 1e-12 * sums.sea_km2, sea, 0)


def _some_cells(cells: grids.Cells, chosen: NDArray[np.bool_]) -> str:
    first = chosen.argmax()
    return (
        f"{len(np.unique(cells.index[chosen])):,} of the cells, such as "
        f"{cells.grid.place(cells.index[first])} in {quoted(cells.region[first])}"
    )


def _by_region(sums: _Sums, values: grids.Floats) -> dict[str, float]:
    return dict(zip(sums.cells.regions()[0], values.tolist(), strict=True))


def _largest(seas: dict[_Sums, grids.Floats]) -> dict[str, float]:
    """Return each region's area of sea, in the series that has the most."""
    largest: dict[str, float] = {}
    for sums, sea in seas.items():
        areas = _by_region(sums, sea.max(axis=0))
        largest |= {name: km2 for name, km2 in areas.items() if km2 > largest.get(name, 0)}
    return largest


def _warn_of_different_seas(seas: dict[_Sums, grids.Floats], reading: Reading) -> None:
    largest = _largest(seas)
    for sums, sea in seas.items():
        areas = _by_region(sums, sea.max(axis=0))
        smaller = [name for name, km2 in areas.items() if 0 < km2 < 0.8 * largest.get(name, 0)]
        if smaller and sums.series.labels.component == "total":
            reading.warn(
                f"{'_'.join(sums.series.labels[:2])} covers less than 80% of the sea that another "
                f"member covers in {listed(smaller)}, so their means describe different water."
            )


def _means(sums: _Sums, sea: grids.Floats, reading: Reading) -> pl.DataFrame:
    series, names = sums.series.parts[0], sums.cells.regions()[0]
    if dry := [name for name, wet in zip(names, sea.max(axis=0), strict=True) if not wet]:
        reading.warn(f"{series} has no value in the regions {listed(dry)}; they are land there.")
    if (patchy := (sea < 0.9 * sea.max(axis=0)).any(axis=1)).any():
        reading.warn(
            f"{series} has no values for more than a tenth of a region's sea in "
            f"{grids.list_months(series.months[patchy])}. The means use the other cells."
        )
    time, region = np.nonzero(sea)
    year, month = np.divmod(series.months[time], 12)
    smallest, largest = sums.sizes or sums.source.size_range_g or (None, None)
    constants = sums.series.labels._asdict() | {
        "source": sums.number,
        "origin": sums.source.origin,
        "min_weight_g": smallest,
        "max_weight_g": largest,
    }
    return pl.DataFrame(
        {
            "region": pl.Series(names).gather(region),
            "year": year,
            "month": None if series.annual else month + 1,
            "biomass": sums.biomass_t[time, region] / sea[time, region],
        }
    ).with_columns(**{name: pl.lit(value) for name, value in constants.items()})


def _regions(
    mask: grids.Mask | None, seas: dict[_Sums, grids.Floats], reading: Reading
) -> pl.DataFrame:
    """Return the area and outline of each region: of its sea cells, or of its whole polygon."""
    sea_km2 = _largest(seas)
    layouts = dict.fromkeys(sums.cells for sums in seas)
    if not isinstance(mask, grids.PolygonMask):
        drawn = {name: line for cells in layouts for name, line in cells.outlines().items()}
        rows = [(name, km2, drawn[name]) for name, km2 in sorted(sea_km2.items())]
        return pl.DataFrame(rows, {"region": str, "area_km2": float, "outline": str}, orient="row")
    # A model's coast is coarse, and an EEZ has sea in cells that are land to the model.
    areas = dict.fromkeys(mask.names, 0.0)
    for cells in layouts:
        names, starts = cells.regions()
        for name, km2 in zip(names, np.add.reduceat(cells.area_km2, starts), strict=True):
            areas[name] = max(areas[name], km2)
    if coastal := [name for name, km2 in sorted(sea_km2.items()) if km2 < 0.9 * areas[name]]:
        reading.warn(
            f"{mask.origin}: more than a tenth of {listed(coastal)} is land in the models. Tonnes "
            "are the mean for the sea times the polygon's whole area. If a polygon does include "
            "land, give the area of its sea in a `regions` table."
        )
    return mask.described().with_columns(area_km2=pl.col("region").replace_strict(areas))
