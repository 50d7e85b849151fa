"""Regions drawn as polygons: shapefile, GeoJSON or GeoPackage."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fishwell.ingest.outlines import outlines, polygons_of
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import ColumnUse, Reading
from fishwell.ingest.rings import area_km2, valid_shape
from fishwell.ingest.tables import Column, TableRef
from fishwell.ingest.tables.columns import Chosen, headed, match_columns
from fishwell.ingest.tables.table import ROW_FILTER
from fishwell.ingest.tables.typed_files import sheet_of_frame
from fishwell.ingest.tables.values import joined_labels, labels
from fishwell.ingest.tables.where import keep_rows

MAX_BYTES = 2 * 2**30
MAX_FEATURES = 100_000
_GEOJSON = "GeoJSON:"
# GDAL chooses a driver by content, and some of its formats point to other files or to servers.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}


@dataclass(frozen=True)
class Polygons:
    ref: TableRef
    attributes: pl.DataFrame
    """A row for each feature, with the file's own columns as text."""
    shapes: tuple[Any, ...]
    """Shapely shapes, in degrees of WGS 84."""
    n_features: int
    """How many features the file has, including those that `where` removed."""

    @property
    def origin(self) -> str:
        return self.ref.origin

    def labels(self, columns: Sequence[Column], chosen: Chosen, reading: Reading) -> pl.DataFrame:
        """Return the wanted attributes that the file has, as text, with a row for each feature."""
        headers = {str(at): name for at, name in enumerate(self.attributes.columns, start=1)}
        found = {}
        quantities: dict[str, str] = {}
        for name, position in match_columns(self.origin, headers, columns, chosen).items():
            parts = [labels(self.attributes[headers[at]]) for at in position.split("+")]
            found[name] = parts[0] if len(parts) == 1 else joined_labels(parts)
            quantities |= dict.fromkeys(position.split("+"), name)
        tested = {at: ROW_FILTER for name in self.ref.where for at in headed(headers, name)}
        counts = self.n_features, len(self.shapes)
        reading.record_columns(
            ColumnUse(self.origin, header, quantities.get(at) or tested.get(at), None, *counts)
            for at, header in headers.items()
        )
        return pl.DataFrame(found)

    def regions(self, names: Sequence[str | None]) -> pl.DataFrame:
        """Return region, area_km2 and outline (GeoJSON), given each feature's region or None."""
        import shapely

        features: dict[str, list[Any]] = {}
        for name, shape in zip(names, self.shapes, strict=True):
            if name is not None:
                features.setdefault(name, []).append(shape)
        united = {name: shapely.union_all(features[name]) for name in sorted(features)}
        return pl.DataFrame(
            [list(united), list(map(area_km2, united.values())), list(outlines(united).values())],
            {"region": pl.String, "area_km2": pl.Float64, "outline": pl.String},
            orient="col",
        )


def is_polygons(name: str) -> bool:
    return Path(name).suffix.lower() in (".shp", ".gpkg", ".geojson", ".json")


def read_polygons(ref: TableRef, reading: Reading) -> Polygons:
    """Read every feature. `sheet` names the layer of a GeoPackage that has several."""
    import shapely

    if ref.table:
        raise InputError(f"{ref.origin} has no polygons. Give a shapefile, GeoJSON or GeoPackage.")
    meta, geometries, fields = _read_layer(ref, _source(ref.file, reading))
    attributes = pl.DataFrame(
        pl.Series(name, [_text(value) for value in values.tolist()], pl.String)
        for name, values in zip(meta["fields"], fields, strict=True)
    )
    numbers = _kept_features(ref, attributes, len(geometries), reading)
    shapes = shapely.from_wkb(geometries[numbers - 1], on_invalid="fix")
    if wrong := [n for n, shape in zip(numbers, shapes, strict=True) if not polygons_of(shape)]:
        raise InputError(
            f"{ref.file}: {len(wrong):,} features are not polygons. The first is number "
            f"{wrong[0]}. Keep only the regions' polygons."
        )
    shapes = _in_degrees(shapes, meta["crs"], ref.file, reading)
    is_geojson = Path(ref.file).suffix.lower() not in _SIGNATURES
    valid = tuple(
        valid_shape(shape, f"{ref.file}, feature {number}", is_geojson, reading)
        for number, shape in zip(numbers, shapes, strict=True)
    )
    kept = attributes[numbers - 1] if attributes.width else attributes
    polygons = Polygons(ref, kept, valid, len(geometries))
    polygons.labels([], {}, reading)
    return polygons


def _kept_features(ref: TableRef, attributes: pl.DataFrame, count: int, reading: Reading) -> Any:
    """Return the numbers, counted from 1, of the features that `where` keeps."""
    if not ref.where:
        return np.arange(1, count + 1)
    if not attributes.width:
        raise InputError(f"{ref.file}: the polygons have no attributes. Remove `where`.")
    sheet = replace(sheet_of_frame(ref.file, attributes), ref=ref)
    return keep_rows(sheet, reading).cells["row"][1:].to_numpy()


def _source(name: str, reading: Reading) -> str:
    """Return the name by which GDAL opens the file. Fingerprint it and its companion files."""
    path = reading.file(name).resolve()
    suffix = path.suffix.lower()
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{name} is larger than {MAX_BYTES >> 30} GB. Simplify its polygons.")
    if suffix not in _SIGNATURES:
        return f"{_GEOJSON}{path}"
    with path.open("rb") as file:
        if not file.read(16).startswith(_SIGNATURES[suffix]):
            raise InputError(f"{name} is not the kind of file that its name says. Export it again.")
    if suffix == ".shp":
        for ending in (".dbf", ".shx", ".prj", ".cpg"):
            companion = Path(name).with_suffix(ending if path.suffix.islower() else ending.upper())
            if (reading.root / companion).exists():
                reading.file(companion.as_posix())
            elif ending in (".dbf", ".shx"):
                raise InputError(
                    f"{name}: {companion.name} is missing. A shapefile is several files; copy "
                    "them all to one folder."
                )
    return str(path)


def _read_layer(ref: TableRef, source: str) -> tuple[dict[str, Any], Any, Any]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [name for name, kind in pyogrio.list_layers(source) if kind]
            if ref.sheet is None and len(layers) != 1:
                raise InputError(
                    f'{ref.file}: its layers are {listed(layers)}. Choose with sheet = "its name".'
                )
            if ref.sheet is not None and ref.sheet not in layers:
                raise InputError(
                    f"{ref.file} has no layer {quoted(ref.sheet)}. {suggestion(ref.sheet, layers)}"
                )
            meta, _, geometries, fields = pyogrio.raw.read(
                source,
                layer=ref.sheet or layers[0],
                encoding=ref.encoding,
                force_2d=True,
                max_features=MAX_FEATURES + 1,
            )
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        raise InputError(
            f"{ref.file}: cannot be read as polygons ({error}). Export it again."
        ) from error
    if not 0 < len(geometries) <= MAX_FEATURES:
        raise InputError(
            f"{ref.file} must have between 1 and {MAX_FEATURES:,} features. Export the regions, "
            "merged into one feature each."
        )
    return meta, geometries, fields


def _text(value: object) -> str | None:
    if isinstance(value, float):
        return None if np.isnan(value) else str(value).removesuffix(".0")
    return None if value is None else str(value).strip() or None


def _in_degrees(shapes: Any, crs: str | None, name: str, reading: Reading) -> Any:
    import pyproj
    import shapely

    if crs is None:
        reading.warn(f"{name} has no coordinate system; it is read as longitude and latitude.")
    elif (system := pyproj.CRS(crs)).is_projected or _is_unusual(system):
        # Edges are straight on the map's own plane, and so curved in degrees.
        left, bottom, right, top = shapely.total_bounds(shapes)
        shapes = shapely.segmentize(shapes, max(right - left, top - bottom) / 1000)
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    if not np.all(np.abs(shapely.total_bounds(shapes)) <= [360.001, 90.001] * 2):
        raise InputError(
            f"{name}: its coordinates are not longitudes and latitudes. Export it in WGS 84 "
            "(EPSG:4326), or with its coordinate system (a shapefile's .prj)."
        )
    return shapes


def _is_unusual(system: Any) -> bool:
    """Return whether longitudes are from another meridian, in another unit, or on a rotated globe.

    Other geographic systems differ from WGS 84 by a few hundred metres at most.
    """
    if not system.is_geographic:
        return False
    in_degrees = np.isclose(system.axis_info[0].unit_conversion_factor, np.pi / 180)
    return system.is_derived or system.prime_meridian.longitude != 0 or not in_degrees
