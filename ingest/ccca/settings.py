"""The settings of a `[ccca.NAME]` section."""

from typing import Any, Self

from pydantic import Field, model_validator

from fishwell.compute.ccca import settings as method
from fishwell.ingest.polygons import is_polygons
from fishwell.ingest.tables import TableRef, normalised


class _Tabled(TableRef):
    """A section that is itself a table's reference: `file`, `sheet` and so on stand in it."""

    @model_validator(mode="before")
    @classmethod
    def _unnest(cls, given: Any) -> Any:
        """`file = { file = …, sheet = … }` works here as it does for any other table."""
        if not (isinstance(given, dict) and isinstance(given.get("file"), dict)):
            return given
        outer = {name: value for name, value in given.items() if name != "file"}
        if twice := outer.keys() & given["file"].keys():
            raise ValueError(f"{min(twice)} is given both inside `file` and beside it; keep one")
        return outer | given["file"]


class Scenario(method.Scenario, _Tabled):
    may_be_absent = True

    file: str = ""
    """A climate model's path, which stands in for the mean: `year` and the environment."""

    @model_validator(mode="after")
    def _has_its_file(self) -> Self:
        if not self.is_given and (self.sheet or self.cells or self.columns):
            raise ValueError("sheet, cells and columns describe a `file`; add it")
        return self


class Analysis(method.Settings, _Tabled):
    file: str = ""
    """The stock's table, with a row a year: year, index, catch and environment."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict, max_length=100)
    """Future climates by name, beside `no_climate` and `baseline`."""
    areas: TableRef | None = None
    """Polygons of the fishing areas, for a map: a shapefile, GeoJSON or GeoPackage."""
    units: dict[str, str] = {}
    """Labels, such as `{ catch = "t", environment = "°C" }`. Nothing is converted."""

    @model_validator(mode="before")
    @classmethod
    def _several_columns(cls, given: Any) -> Any:
        """`columns = { environment = [...] }` means `environment = [...]`."""
        columns = given.get("columns") if isinstance(given, dict) else None
        if not (isinstance(columns, dict) and isinstance(columns.get("environment"), list)):
            return given
        if "environment" in given:
            raise ValueError("list the variables in environment or in columns, not in both")
        others = {ours: theirs for ours, theirs in columns.items() if ours != "environment"}
        return given | {"environment": columns["environment"], "columns": others}

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        names = {*map(normalised, self.environment), "", "row", "year", "index", "catch"}
        if len(names) < len(self.environment) + 5:
            raise ValueError(
                "the names in environment must differ from each other, and from row, year, index "
                "and catch, by more than case and punctuation. Choose short names, and give their "
                'headers with columns = { name = "its header" }'
            )
        if unknown := self.units.keys() - {"catch", *self.environment}:
            raise ValueError(
                f"units names {min(unknown)!r}; it takes catch and {', '.join(self.environment)}"
            )
        if self.areas and not is_polygons(self.areas.file):
            raise ValueError("areas must be polygons: a .shp, .geojson or .gpkg file")
        return self
