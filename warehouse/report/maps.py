"""Maps on plain axes of longitude and latitude. Longitudes run on past 180°, so nothing tears."""

from math import cos, radians
from typing import Any

import numpy as np
import polars as pl

from fishwell.warehouse.report import coastline
from fishwell.warehouse.report.charts import Tips, dots, haloed, mark
from fishwell.warehouse.report.colours import INK, LAND, PALE
from fishwell.warehouse.report.figure import Spec

# A map of the whole world is cut through Africa, which parts the least sea.
_WORLD_SEAM = 20.0
_WRAPPED = "(((datum.value + 180) % 360 + 360) % 360 - 180)"
_LONGITUDE = (
    f"format(abs({_WRAPPED}), '.2~f')"
    f" + ({_WRAPPED} % 180 == 0 ? '°' : {_WRAPPED} > 0 ? '°E' : '°W')"
)
_LATITUDE = (
    "format(abs(datum.value), '.2~f') + (datum.value == 0 ? '°' : datum.value > 0 ? '°N' : '°S')"
)
_GEOMETRY = {"field": "geometry", "type": "geojson"}
_IN_PIXELS = {"projection": {"type": "identity", "scale": 1, "translate": [0, 0]}}
_POSITION = {"longitude": "Longitude (°E)", "lat": "Latitude (°N)"}
_TRUE_LONGITUDE = {"calculate": _WRAPPED.replace("value", "lon"), "as": "longitude"}


class Frame:
    """The part of the globe that a map shows, in degrees."""

    def __init__(self, west: float, south: float, east: float, north: float) -> None:
        self._extent = [west, south, east, north]
        self.x = _axis("lon", "Longitude", west, east, _LONGITUDE)
        self.y = _axis("lat", "Latitude", south, north, _LATITUDE)
        # True to scale at the middle latitude.
        stretch = max(cos(radians((south + north) / 2)), 0.2)
        self.aspect = (north - south) / ((east - west) * stretch)

    def chart(self, *layers: Spec, canvas: bool = False) -> Spec:
        """Return a map of `layers` on top of the land.

        `canvas` draws pixels rather than SVG elements, for tens of thousands of marks.
        """
        layout = {"extent": self._extent, "aspect": self.aspect, "canvas": canvas}
        layout |= {"land": coastline.land(*self._extent), "steps": coastline.GRID}
        # The stroke hides the borders between countries, and makes a small island a dot.
        style = {"fill": LAND, "stroke": LAND, "strokeJoin": "round", "strokeCap": "round"}
        land = mark("geoshape", style | {"strokeWidth": 1.5}, data="land", shape=_GEOMETRY)
        return {"layer": [land | _IN_PIXELS, *layers], "usermeta": layout}


def outlines(regions: pl.DataFrame) -> tuple[Frame, pl.DataFrame]:
    """The frame of regions with a `name` and an `outline_geojson`, and each one's `lon` and `lat`.

    The largest come first, so that they neither cover the others nor lose their labels.
    """
    import shapely

    shapes = shapely.from_geojson(regions["outline_geojson"].to_numpy())
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    margin = 0.04 * max(east - west, north - south)
    frame = Frame(west - margin, max(south - margin, -90), east + margin, min(north + margin, 90))
    centres = []
    for shape in shapes:
        largest = shapely.Polygon(max(shapely.get_parts(shape), key=shapely.area).exterior)
        centres.append(shapely.maximum_inscribed_circle(largest, margin / 20).coords[0])
    lon, lat = np.transpose(centres)
    placed = regions.with_columns(lon=lon, lat=lat, size=shapely.area(shapes))
    return frame, placed.sort("size", descending=True, maintain_order=True).drop("size")


def shapes(tips: Tips, shade: str = PALE, **more: Spec) -> Spec:
    """The outlines in `rows`, which the browser turns into a column `geometry`, in pixels."""
    style = {"fill": shade, "stroke": "#66737d", "strokeWidth": 0.6}
    layer = mark("geoshape", style, tips=tips, shape=_GEOMETRY)
    layer["encoding"] |= more
    return layer | _IN_PIXELS


def labels(frame: Frame) -> list[Spec]:
    """The names that `layout.js` found room for, each `dy` pixels below its region's centre."""
    style = {"baseline": "top", "dy": {"expr": "datum.dy"}, "lineHeight": 11}
    return haloed(style, x=frame.x, y=frame.y)


def grid(cells: pl.DataFrame) -> tuple[Frame, pl.DataFrame, tuple[float, float]]:
    """The frame of cells with a `lon` and a `lat`, the cells moved into it, and their size."""
    lon, lat = (np.unique(cells[name].to_numpy()) for name in ("lon", "lat"))
    width, height = _spacing(lon) or _spacing(lat) or 1.0, _spacing(lat) or _spacing(lon) or 1.0
    around = np.unique(lon % 360)
    gaps = np.diff(around, prepend=around[-1] - 360)
    seam = around[gaps.argmax()] - width / 2 if gaps.max() > 1.5 * width else _WORLD_SEAM
    moved = (lon - seam) % 360 + seam
    frame = Frame(
        float(moved.min()) - width / 2,
        float(lat[0]) - height / 2,
        float(moved.max()) + width / 2,
        float(lat[-1]) + height / 2,
    )
    return frame, cells.with_columns(lon=(pl.col("lon") - seam) % 360 + seam), (width, height)


def tiles(frame: Frame, size: tuple[float, float], fill: Spec, tips: Tips) -> Spec:
    """A rectangle for each cell, with a hair of overlap that hides the seams between them."""
    half_width, half_height = size[0] / 2, size[1] / 2
    edges = {
        "west": f"datum.lon - {half_width}",
        "east": f"datum.lon + {half_width}",
        "south": f"datum.lat - {half_height}",
        "north": f"datum.lat + {half_height}",
    }
    layer = mark(
        "rect",
        {"x2Offset": 0.6, "yOffset": 0.6},
        tips={**_POSITION, **tips},
        x=frame.x | {"field": "west"},
        x2={"field": "east"},
        y=frame.y | {"field": "south"},
        y2={"field": "north"},
        fill=fill,
    )
    calculated = [{"calculate": how, "as": name} for name, how in edges.items()]
    return layer | {"transform": [*calculated, _TRUE_LONGITUDE]}


def around(rows: pl.DataFrame) -> tuple[Frame, pl.DataFrame]:
    """Return the frame of points with a `lon` and a `lat`, and the points moved into it.

    Rows without a position are left out. At least one row must have a position.
    """
    rows = rows.drop_nulls(["lon", "lat"])
    circle = np.unique(rows["lon"].to_numpy() % 360)
    gaps = np.diff(circle, prepend=circle[-1] - 360)
    seam = circle[gaps.argmax()] - gaps.max() / 2
    rows = rows.with_columns(lon=(pl.col("lon") - seam) % 360 + seam)
    positions = rows.select("lon", "lat").to_numpy()
    low, high = positions.min(0), positions.max(0)
    # Wide enough to show some coast, and never a thin strip around a single transect.
    span = max(*(high - low), 0.5)
    half = np.maximum(high - low, span / 2) / 2 + 0.15 * span
    half[0] = min(half[0], 180)
    (west, south), (east, north) = ((low + high) / 2 + [-half, half]).tolist()
    return Frame(west, max(south, -90), east, min(north, 90)), rows


def points(frame: Frame, tips: Tips, style: Spec | None = None, **more: Any) -> Spec:
    """Return a dot for each row. `more` is as for `charts.mark`: `size`, `fill`, `having`..."""
    style = {"stroke": INK, "strokeWidth": 0.5, "opacity": 0.8, **(style or {})}
    layer = dots(style, x=frame.x, y=frame.y, tips={**_POSITION, **tips}, **more)
    return layer | {"transform": [*layer.get("transform", []), _TRUE_LONGITUDE]}


def _spacing(centres: np.ndarray) -> float:
    return float(np.diff(centres).min()) if len(centres) > 1 else 0.0


def _axis(field: str, title: str, low: float, high: float, label: str) -> Spec:
    """Ticks at steps that divide 180°, so that they are round on both sides of the date line."""
    steps = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
    step = next((step for step in steps if (high - low) / step <= 8), steps[-1])
    ticks = (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step).round(2).tolist()
    return {
        "field": field,
        "type": "quantitative",
        "scale": {"domain": [low, high], "nice": False, "zero": False},
        "axis": {"title": title, "values": ticks, "labelExpr": label, "labelFlush": False},
    }
