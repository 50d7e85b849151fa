"""The cells of a grid that belong to regions, wholly or in part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishwell.ingest.grids.geometry import EARTH_RADIUS_KM, Floats, Grid, Indices
from fishwell.ingest.outlines import outlines, polygons_of, within_longitudes

# A smaller share is rounding error, from an edge that runs along the border of a cell.
_SMALLEST_SHARE = 1e-9
_EDGE_PIECE_DEGREES = 0.1


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of a grid, in order of region and then of position. Two regions may share a cell."""

    grid: Grid
    index: Indices
    region: NDArray[np.str_]
    share: Floats | None = None
    """The part of each cell that is in its region, above 0 and up to 1. None means all of it."""

    @property
    def area_km2(self) -> Floats:
        """The area of each cell that is in its region."""
        whole_cells = self.grid.area_km2(self.index)
        return whole_cells if self.share is None else whole_cells * self.share

    def where(self, keep: NDArray[np.bool_]) -> "Cells":
        share = None if self.share is None else self.share[keep]
        return Cells(self.grid, self.index[keep], self.region[keep], share)

    def regions(self) -> tuple[list[str], Indices]:
        """Return the regions' names, and where the cells of each begin."""
        names, starts = np.unique(self.region, return_index=True)
        return names.tolist(), starts

    def outlines(self) -> dict[str, str]:
        """Return the outline of each region's cells, as GeoJSON text."""
        import shapely

        west, south, east, north = np.round(self.grid.bounds(self.index), 6)
        # Uniting rows of cells is much quicker than uniting the cells.
        opens = np.ones(len(self.index), dtype=bool)
        opens[1:] = (self.region[1:] != self.region[:-1]) | (west[1:] != east[:-1])
        opens[1:] |= south[1:] != south[:-1]
        strips = shapely.box(west[opens], south[opens], east[np.roll(opens, -1)], north[opens])
        of = self.region[opens]
        return outlines({name: shapely.union_all(strips[of == name]) for name in self.regions()[0]})


def whole(grid: Grid, region: str = "all") -> Cells:
    """Return every cell, as one region."""
    return Cells(grid, np.arange(grid.size), np.full(grid.size, region))


def covered_shares(shape: Any, grid: Grid) -> tuple[Indices, Floats]:
    """Return the cells that a shape covers, in order, and the share of each cell's area covered.

    `shape` is a valid Shapely shape in degrees, in any range of longitudes. Areas are on a sphere.
    """
    import shapely

    lon, lat = grid.lon.edges, grid.lat.edges.clip(-90, 90)
    shape = within_longitudes(shape, lon[0])
    cells, shares = [np.empty(0, np.intp)], [np.empty(0)]
    for row in _spanned(lat, *shape.bounds[1::2]):
        # Cutting out the row first leaves each cell only a short piece of the outline to meet.
        strip = shape.intersection(shapely.box(lon[0], lat[row], lon[-1], lat[row + 1]))
        strip = shapely.MultiPolygon(polygons_of(strip))
        columns = _spanned(lon, *strip.bounds[::2])
        boxes = shapely.box(lon[columns], lat[row], lon[columns + 1], lat[row + 1])
        shapely.prepare(strip)
        share = shapely.covers(strip, boxes).astype(float)
        cut = shapely.intersects(strip, boxes) & (share == 0)
        pieces = shapely.intersection(strip, boxes[cut])
        share[cut] = spherical_area(pieces) / spherical_area(boxes[cut])
        cells.append(row * grid.shape[1] + columns[share > _SMALLEST_SHARE])
        shares.append(share[share > _SMALLEST_SHARE].clip(max=1))
    return np.concatenate(cells), np.concatenate(shares)


def spherical_area(shapes: Any) -> Any:
    """Return the area in km² of shapes in degrees, on the sphere that grids use."""
    import shapely

    def equal_area(points: Floats) -> Floats:
        lon, lat = np.radians(points).T
        return EARTH_RADIUS_KM * np.column_stack([lon, np.sin(lat)])

    fine = shapely.segmentize(shapes, _EDGE_PIECE_DEGREES)
    return shapely.area(shapely.transform(fine, equal_area))


def _spanned(edges: Floats, low: float, high: float) -> Indices:
    """Return the cells of an axis that reach between two values. An empty shape gives NaN."""
    return np.flatnonzero((edges[1:] > low) & (edges[:-1] < high))
