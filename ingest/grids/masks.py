"""Masks, which say where regions are: as cells of one grid, or as polygons for any grid."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.ingest.grids.cells import Cells, covered_shares, spherical_area
from fishwell.ingest.grids.geometry import Floats, Grid, Indices
from fishwell.ingest.grids.header import read_header, variable_names
from fishwell.ingest.grids.series import misaligned, read_map, record_field
from fishwell.ingest.missing_codes import looks_like_code
from fishwell.ingest.polygons import Polygons, is_polygons, read_polygons
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, normalised, read_table
from fishwell.ingest.tables.typed_files import sheet_of_frame
from fishwell.ingest.tables.where import keep_rows

_OTHER_REGIONS = ("lme", "mask", "region_id", "eez", "fao_area", "fao")
LON_LAT = (
    Column("lon", fallbacks=("longitude", "long", "x"), minimum=-360, maximum=360),
    Column("lat", fallbacks=("latitude", "y"), minimum=-90, maximum=90),
)
_REGION = Column("region", "text", fallbacks=_OTHER_REGIONS, nullable=True)
REGION_LABELS = (
    Column("region", "text"),
    Column("name", "text", required=False, nullable=True),
    Column("group", "text", required=False, nullable=True),
)


@dataclass(frozen=True, eq=False)
class CellMask:
    """The centres of cells that have a region. `grid` is known where the mask is NetCDF."""

    origin: str
    lon: Floats
    lat: Floats
    region: NDArray[np.str_]
    grid: Grid | None = None

    @property
    def names(self) -> list[str]:
        return np.unique(self.region).tolist()

    def only(self, names: Collection[str]) -> "CellMask":
        keep = np.isin(self.region, list(names))
        return replace(self, lon=self.lon[keep], lat=self.lat[keep], region=self.region[keep])

    def on(self, grid: Grid, holder: object, reading: Reading) -> Cells:
        """Return the masked cells of `holder`'s grid. Either may reach beyond the other."""
        index, inside, centred = grid.find(self.lon, self.lat)
        astray = inside & ~centred
        if self.grid and (astray.any() or not self.grid.has_spacing_of(grid)):
            raise InputError(misaligned(self.origin, self.grid, holder, grid))
        if astray.any():
            at = astray.argmax()
            raise InputError(
                f"The grids do not align. {astray.sum():,} cells of {self.origin}, such as lon "
                f"{self.lon[at]:g}, lat {self.lat[at]:g}, are not at the centre of a cell of "
                f"{holder}, which has {grid}. Make the mask on that grid, or give polygons."
            )
        if not inside.any():
            raise _off_the_grid(f"No cell of {self.origin}", holder, grid)
        if not inside.all():
            reading.warn(
                f"{self.origin}: {(~inside).sum():,} cells lie beyond the grid of {holder} and are "
                f"left out. They are in the regions {listed(np.unique(self.region[~inside]))}."
            )
        self._warn_if_sparse(*np.divmod(index[inside], grid.shape[1]), holder, reading)
        names, codes = np.unique(self.region[inside], return_inverse=True)
        codes, index = np.divmod(np.unique(codes * grid.size + index[inside]), grid.size)
        return Cells(grid, index, names[codes])

    def _warn_if_sparse(
        self, row: Indices, column: Indices, holder: object, reading: Reading
    ) -> None:
        gaps = [np.diff(np.unique(along)) for along in (row, column)]
        if all(len(gap) > 1 and gap.min() > 1 for gap in gaps):
            reading.warn(
                f"{self.origin}: no two of its cells are neighbours on the grid of {holder}. If "
                "it was made for a coarser grid, it covers only a part of each region."
            )


@dataclass(frozen=True, eq=False)
class PolygonMask:
    """Regions drawn as polygons. They can be laid on any grid, and may overlap."""

    origin: str
    polygons: Polygons
    labels: pl.DataFrame
    """For each polygon: `region` (null to leave it out), and `name` and `group` if it has them."""

    @property
    def names(self) -> list[str]:
        return sorted(self.labels["region"].drop_nulls().unique())

    def only(self, names: Collection[str]) -> "PolygonMask":
        region = pl.when(pl.col("region").is_in(list(names))).then("region")
        return replace(self, labels=self.labels.with_columns(region))

    def described(self) -> pl.DataFrame:
        """Return each region's labels, geodesic `area_km2` and `outline`."""
        shapes = self.polygons.regions(self.labels["region"].to_list())
        first = self.labels.unique("region", keep="first", maintain_order=True)
        return first.join(shapes, on="region", maintain_order="left")

    def on(self, grid: Grid, holder: object, reading: Reading) -> Cells:
        """Return the cells of `holder`'s grid that each region covers, with the share covered."""
        shapes = {name: self._shape(name) for name in self.names}
        covered = [covered_shares(shape, grid) for shape in shapes.values()]
        index, share = (np.concatenate(parts) for parts in zip(*covered, strict=True))
        if not len(index):
            raise _off_the_grid(f"No polygon of {self.origin}", holder, grid)
        if cut := [
            name
            for (name, shape), (at, part) in zip(shapes.items(), covered, strict=True)
            if grid.area_km2(at) @ part < 0.99 * spherical_area(shape)
        ]:
            reading.warn(
                f"{self.origin}: the regions {listed(cut)} reach beyond the grid of {holder}. "
                "Only the part on the grid is used."
            )
        region = np.repeat(list(shapes), [len(at) for at, _ in covered])
        return Cells(grid, index, region, share)

    def _shape(self, name: str) -> Any:
        import shapely

        rows = (self.labels["region"] == name).arg_true()
        return shapely.union_all([self.polygons.shapes[row] for row in rows])


Mask = CellMask | PolygonMask


def _off_the_grid(nothing: str, holder: object, grid: Grid) -> InputError:
    return InputError(
        f"{nothing} lies on the grid of {holder}, which has {grid}. Check that the mask is for "
        "this area, and that longitude and latitude are not swapped."
    )


def is_netcdf(name: str) -> bool:
    return Path(name).suffix.lower().rstrip("*?") in (".nc", ".nc4", ".cdf", ".netcdf")


def read_mask(ref: TableRef, reading: Reading) -> Mask:
    """Read polygons, a table of lon, lat and region, or a NetCDF map of region numbers.

    `columns = { region = "name" }` chooses the attribute, the column or the map.
    """
    if is_polygons(ref.file):
        return read_polygon_mask(ref, reading)
    mask = _from_netcdf(ref, reading) if is_netcdf(ref.file) else _from_table(ref, reading)
    if not len(mask.region):
        raise InputError(f"{mask.origin}: no cell has a region. Fill in the mask.")
    return mask


def read_polygon_mask(ref: TableRef, reading: Reading) -> PolygonMask:
    """Read polygons. Their region is the attribute `region`, or else `name`."""
    polygons = read_polygons(ref, reading)
    chosen = ref.columns
    names = set(map(normalised, (*polygons.attributes.columns, *chosen)))
    if "region" not in names and "name" in names:
        chosen = chosen | {"region": "name"}
    labels = polygons.labels(REGION_LABELS, chosen, reading)
    if (unnamed := labels["region"].null_count()) == labels.height:
        raise InputError(f"{ref.file}: no polygon has a region. Fill in that attribute.")
    if unnamed:
        reading.warn(f"{ref.file}: left out {unnamed:,} polygons that have no region.")
    return PolygonMask(ref.file, polygons, labels)


def _from_table(ref: TableRef, reading: Reading) -> CellMask:
    table = read_table(ref, [*LON_LAT, _REGION], reading)
    cells = table.frame.filter(pl.col("region").is_not_null())
    if blank := table.frame.height - cells.height:
        reading.warn(f"{table.origin}: {blank:,} cells have no region and are left out.")
    region = cells["region"].to_numpy().astype(np.str_)
    return CellMask(table.origin, cells["lon"].to_numpy(), cells["lat"].to_numpy(), region)


def _from_netcdf(ref: TableRef, reading: Reading) -> CellMask:
    if ref.where.keys() - {"region"}:
        raise InputError(f"{ref.file}: a NetCDF mask takes only where = {{ region = [...] }}.")
    path = reading.file(ref.file)
    field = read_header(path, _region_variable(ref, variable_names(path)), ref=ref)
    if field.months is not None and len(field.months) > 1:
        raise InputError(f"{field} changes with time. A mask is one map of region numbers.")
    values = read_map(field, np.arange(field.grid.size))
    record_field(reading, field, "region", None)
    lowest = float(np.fmin.reduce(values))
    if lowest < 0 and looks_like_code(lowest) and not field.has_declared_codes:
        reading.warn(
            f"{field}: {lowest:.7g} was read as a code for no region. Confirm that with "
            f"missing = [{lowest:.7g}], or keep it as a region with missing = []."
        )
        values[values == lowest] = np.nan
    (cells,) = np.nonzero(~np.isnan(values))
    if len(broken := cells[values[cells] % 1 != 0]):
        raise InputError(
            f"{field}: {values[broken[0]]:g} at {field.grid.place(broken[0])} is not a region's "
            "number. A mask holds whole numbers; regrid it by nearest neighbour (`cdo remapnn`)."
        )
    numbers, codes = np.unique(values[cells], return_inverse=True)
    names = np.array([str(int(number)) for number in numbers], dtype=np.str_)
    if ref.where:
        sheet = replace(sheet_of_frame(ref.file, pl.DataFrame({"region": names[codes]})), ref=ref)
        kept = keep_rows(sheet, reading).cells["row"][1:].to_numpy() - 1
        cells, codes = cells[kept], codes[kept]
    return CellMask(ref.file, *field.grid.centres(cells), names[codes], field.grid)


def _region_variable(ref: TableRef, names: list[str]) -> str:
    if chosen := str(ref.columns.get("region", "")):
        if chosen not in names:
            raise InputError(
                f"{ref.file}: there is no map {quoted(chosen)}. {suggestion(chosen, names)}"
            )
        return chosen
    likely = [name for name in names if normalised(name) in _REGION.spellings] or names
    if len(likely) != 1:
        raise InputError(
            f"{ref.file}: a mask is one map of region numbers, and this file's maps are "
            f'{listed(names)}. Choose with columns = {{ region = "its name" }}.'
        )
    return likely[0]
