"""A longitude-latitude grid in one standard orientation, whatever a file's own."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

EARTH_RADIUS_KM = 6371.0
# Two coordinates are the same place when they differ by less than this share of a cell. It
# allows for single precision and coordinates rounded in a spreadsheet.
_TOLERANCE = 0.05
_MOST_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Axis:
    """Cell centres in rising order, in degrees, and the edges between and around them."""

    centres: Floats
    edges: Floats

    @classmethod
    def around(cls, centres: Floats, lone_width: float) -> Self:
        """Put edges halfway between centres. A single cell is `lone_width` wide."""
        if len(centres) == 1:
            return cls(centres, centres[0] + np.array([-0.5, 0.5]) * lone_width)
        step = (centres[-1] - centres[0]) / (len(centres) - 1)
        if np.allclose(np.diff(centres), step, rtol=1e-3):
            # Equal cells stay exactly equal, even where the file rounds their centres.
            return cls(centres, centres[0] + step * (np.arange(len(centres) + 1) - 0.5))
        inner = (centres[1:] + centres[:-1]) / 2
        first, last = 2 * centres[0] - inner[0], 2 * centres[-1] - inner[-1]
        return cls(centres, np.concatenate([[first], inner, [last]]))

    @classmethod
    def filled(cls, centres: Floats, low: Floats, high: Floats) -> tuple[Self, Indices]:
        """Return the axis of cells from `low` to `high`, with new cells in any gaps between them.

        Also return the index of each cell among those given, or -1 for a new one.
        """
        gaps = np.round((low[1:] - high[:-1]) / np.median(high - low)).clip(0, _MOST_CELLS)
        # A grid that was thinned to every second cell still stands for the whole area.
        gaps *= 2 * np.count_nonzero(gaps) <= len(gaps)
        (before,) = np.nonzero(gaps)
        new = [np.linspace(high[at], low[at + 1], int(gaps[at]) + 1) for at in before]
        places = np.repeat(before + 1, gaps[before].astype(int))
        starts = np.concatenate([low[:0], *(edges[:-1] for edges in new)])
        ends = np.concatenate([low[:0], *(edges[1:] for edges in new)])
        edges = np.append(np.insert(low, places, starts), high[-1])
        index = np.insert(np.arange(len(centres)), places, -1)
        return cls(np.insert(centres, places, (starts + ends) / 2), edges), index

    @property
    def step(self) -> float:
        """The usual width of a cell."""
        return float(np.median(np.diff(self.edges)))

    def find(self, points: Floats) -> tuple[Indices, NDArray[np.bool_], NDArray[np.bool_]]:
        """Each point's cell, whether it lies on the axis at all, and whether at the centre."""
        cell = np.searchsorted(self.edges, points, side="right") - 1
        cell = cell.clip(0, len(self.centres) - 1)
        inside = (points >= self.edges[0]) & (points <= self.edges[-1])
        centred = np.abs(points - self.centres[cell]) <= _TOLERANCE * self.step
        return cell, inside, centred

    def matches(self, other: "Axis") -> bool:
        return self.centres.shape == other.centres.shape and bool(
            np.all(np.abs(self.centres - other.centres) <= _TOLERANCE * self.step)
        )


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows from south to north and columns from west to east; cells are numbered row by row.

    Longitudes start at or after 180°W, and run past 180° where a regional grid crosses the date
    line.
    """

    lat: Axis
    lon: Axis

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat.centres), len(self.lon.centres)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def centres(self, cells: Indices) -> tuple[Floats, Floats]:
        """Longitude and latitude of these cells."""
        row, column = np.divmod(cells, self.shape[1])
        return self.lon.centres[column], self.lat.centres[row]

    def bounds(self, cells: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        """West, south, east and north edges of these cells."""
        row, column = np.divmod(cells, self.shape[1])
        lat = self.lat.edges.clip(-90, 90)
        return self.lon.edges[column], lat[row], self.lon.edges[column + 1], lat[row + 1]

    def area_km2(self, cells: Indices) -> Floats:
        """R² Δlon (sin north − sin south), on a sphere of radius 6371 km."""
        west, south, east, north = np.radians(self.bounds(cells))
        return EARTH_RADIUS_KM**2 * (east - west) * (np.sin(north) - np.sin(south))

    def find(
        self, lon: Floats, lat: Floats
    ) -> tuple[Indices, NDArray[np.bool_], NDArray[np.bool_]]:
        """Each point's cell, whether it lies on the grid at all, and whether at the centre."""
        west = self.lon.edges[0]
        row, in_rows, on_row = self.lat.find(lat)
        column, in_columns, on_column = self.lon.find((lon - west) % 360 + west)
        return row * self.shape[1] + column, in_rows & in_columns, on_row & on_column

    def has_spacing_of(self, other: "Grid") -> bool:
        """Whether the cells are about as large. The size of a single row or column is unknown."""
        pairs = ((self.lat, other.lat), (self.lon, other.lon))
        return all(len(a.centres) == 1 or 0.6 < a.step / b.step < 1.6 for a, b in pairs)

    def matches(self, other: "Grid") -> bool:
        return self.lat.matches(other.lat) and self.lon.matches(other.lon)

    def place(self, cell: int) -> str:
        """A cell's position, for messages."""
        lon, lat = self.centres(np.array([cell]))
        return f"lon {lon[0]:g}, lat {lat[0]:g}"

    def __str__(self) -> str:
        lon, lat = self.lon.centres, self.lat.centres
        return (
            f"{len(lon)} × {len(lat)} cells of {self.lon.step:g}° × {self.lat.step:g}°, centred "
            f"from lon {lon[0]:g} to {lon[-1]:g} and lat {lat[0]:g} to {lat[-1]:g}"
        )


def grid_through(lon: Floats, lat: Floats, size: float | None = None) -> Grid:
    """Return the smallest regular grid that has these points as centres of cells.

    Without a `size` in degrees, a cell is as wide as the smallest step between the points.
    Raises ValueError if there is no such grid.
    """
    points = [np.unique(lat), west_to_east(np.unique(lon))[0]]
    steps = [size or (np.diff(along).min() if len(along) > 1 else None) for along in points]
    if not (known := [step for step in steps if step]):
        raise ValueError("there is only one cell, so its size is unknown")
    axes = []
    for along, step in zip(points, steps, strict=True):
        # Two rows or columns need not be neighbours, so they too may have the other axis's step.
        if not step or (len(along) == 2 and abs((step / min(known) + 0.5) % 1 - 0.5) < _TOLERANCE):
            step = min(known)
        # Rounded coordinates, such as 0.083 for 1/12°, give a better step over the whole span.
        count = np.round(np.diff(along) / step).sum()
        width = np.ptp(along) / count if count else step
        offsets = (along - along[0]) / width
        if count > _MOST_CELLS or np.abs(offsets - np.round(offsets)).max() > _TOLERANCE:
            raise ValueError("the longitudes and latitudes are not evenly spaced")
        axes.append(Axis.around(along[0] + width * np.arange(count + 1), width))
    return Grid(*axes)


def step_with_gaps(centres: Floats) -> float | None:
    """Return the width of the cells, if they are equal, mostly adjacent, and have some gaps."""
    if len(centres) < 3:
        return None
    steps = np.diff(centres)
    # Many long steps, or equal ones side by side, are wider cells or rounded coordinates.
    is_long = steps > 1.5 * steps.min()
    is_repeated = is_long[1:] & np.isclose(steps[1:], steps[:-1], rtol=_TOLERANCE)
    if is_repeated.any() or is_long.sum() > min(len(steps) / 2, max(3, len(steps) / 10)):
        return None
    count = np.round(steps / steps.min()).sum()
    offsets = (centres - centres[0]) * count / np.ptp(centres)
    is_regular = np.abs(offsets - np.round(offsets)).max() <= _TOLERANCE
    return np.ptp(centres) / count if is_regular and len(steps) < count <= _MOST_CELLS else None


def west_to_east(longitudes: Floats) -> tuple[Floats, Indices]:
    """Return longitudes of any convention in rising order, and the original index of each.

    Plotting tools may repeat the first column 360° later. That column is left out.
    """
    wrapped, order = np.unique(np.round((longitudes + 180) % 360 - 180, 9), return_index=True)
    gaps = np.diff(wrapped, prepend=wrapped[-1] - 360)
    start = int(gaps.argmax())
    if gaps[start] <= 1.5 * gaps[0]:
        return wrapped, order
    return np.concatenate([wrapped[start:], wrapped[:start] + 360]), np.roll(order, -start)
