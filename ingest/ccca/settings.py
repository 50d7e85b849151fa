"""The settings of a `[ccca.NAME]` section."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from fishwell.compute.ccca import settings as method
from fishwell.compute.settings import BaseSettings
from fishwell.ingest.polygons import is_polygons
from fishwell.ingest.tables import TableRef, normalised

_RESERVED = ("row", "file", "year", "month", "date", "index", "index_cv", "catch")


class _Tabled(TableRef):
    """A section that names a table itself, with `file`, `sheet` and so on."""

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
    """A climate model's path, which replaces the mean: `year` and the environment, which may be
    monthly."""

    @model_validator(mode="after")
    def _has_its_file(self) -> Self:
        if not self.is_given and (self.sheet or self.cells or self.columns):
            raise ValueError("sheet, cells and columns describe a `file`; add it")
        return self


class Inputs(BaseSettings):
    """Separate tables, which are joined by year. Any that you leave out comes from `file`."""

    index: TableRef | None = None
    """The survey: `year`, `index` and, if you have it, `index_cv`."""
    catch: TableRef | None = None
    """The catches: `year` and `catch`."""
    environment: TableRef | None = None
    """The environment: `year` and the variables. Monthly values have a `month` or a `date` column,
    or a column for each month."""


class Analysis(method.Settings, _Tabled):
    may_be_absent = True

    file: str = ""
    """The stock's table, with a row for each year: year, index, catch and environment."""
    inputs: Inputs = Inputs()
    """Separate tables for the index, the catch and the environment."""
    for_each: str | None = Field(None, min_length=1)
    """A column of the index, such as `"species"`. Each of its values gets an analysis, NAME/VALUE.
    A table without that column is used for all of them."""
    months: tuple[Annotated[int, Field(strict=True, ge=1, le=12)], ...] = ()
    """The months of a monthly environment to average, in their order. `[12, 1, 2]` is a winter, and
    belongs to the year of its last month. The default is all months."""
    lag_years: int = Field(0, ge=0, le=30)
    """How many years later the environment affects the stock. It applies to climate paths too."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict, max_length=100)
    """Future climates by name. `no_climate` and `baseline` always exist."""
    areas: TableRef | None = None
    """Polygons of the fishing areas, for a map: a shapefile, GeoJSON or GeoPackage."""
    units: dict[str, str] = {}
    """Labels, such as `{ catch = "t", environment = "°C" }`. They convert nothing. The default is
    the unit in each column's header."""

    def source(self, quantity: str) -> TableRef:
        """Return the table that the index, the catch or the environment comes from."""
        return getattr(self.inputs, quantity) or self

    @field_validator("months")
    @classmethod
    def _are_in_order(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        if months and sum(a >= b for a, b in pairwise([*months, months[0]])) > 1:
            raise ValueError("list each month once, in their order, such as [11, 12, 1, 2]")
        return months

    @model_validator(mode="after")
    def _has_its_tables(self) -> Self:
        separate = [name for name, ref in self.inputs if ref]
        if self.is_given and len(separate) == 3:
            raise ValueError("inputs gives all three tables, so remove `file` or `table`")
        if not self.is_given and not {"index", "catch"} <= {*separate}:
            raise ValueError("give `file` or `table`, or both inputs.index and inputs.catch")
        if not self.is_given and (self.sheet or self.cells or self.columns):
            raise ValueError("put sheet, cells and columns in the table of `inputs` they describe")
        is_named = "environment" in self.model_fields_set and self.environment
        if (is_named or self.lag_years) and not self.source("environment").is_given:
            raise ValueError("give inputs.environment, the table of the environment")
        if self.inputs.environment and not self.environment:
            raise ValueError("with environment = [], remove inputs.environment")
        return self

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
        names = {*map(normalised, self.environment)} - {"", *map(normalised, _RESERVED)}
        if len(names) < len(self.environment):
            raise ValueError(
                "the names in environment must differ by more than case and punctuation, from each "
                f"other and from: {', '.join(_RESERVED)}. Choose short names, and give their "
                'headers with columns = { name = "its header" }'
            )
        if unknown := self.units.keys() - {"catch", *self.environment}:
            raise ValueError(
                f"units names {min(unknown)!r}; it takes catch and {', '.join(self.environment)}"
            )
        if self.areas and not is_polygons(self.areas.file):
            raise ValueError("areas must be polygons: a .shp, .geojson or .gpkg file")
        return self
