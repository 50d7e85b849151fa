"""A `[depm.NAME]` section of the project file."""

from typing import Annotated, Any, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from fishwell.compute.depm.settings import Settings, Table, area_problems, label
from fishwell.compute.settings import BaseSettings, Label
from fishwell.ingest.tables import TableRef


def _as_codes(given: Any) -> Any:
    values = given if isinstance(given, list | tuple) else [given]
    return [str(value).lower() if isinstance(value, bool) else label(value) for value in values]


_Codes = Annotated[tuple[str, ...], BeforeValidator(_as_codes)]


class Hours(BaseSettings):
    """An age in hours at the temperature T in °C: a · exp(rate · T) · T^power."""

    a: float = Field(gt=0, lt=1e9)
    """The factor, in hours."""
    rate: float = Field(default=0, ge=-1, le=1)
    """The rate per °C. It is usually negative."""
    power: float = Field(default=0, ge=-10, le=10)
    """The exponent of the temperature. It is usually negative."""


class Stage(BaseSettings):
    """One stage of egg development. List the stages in order, from the youngest."""

    column: Label
    """The header of the column of `tows` that has this stage's counts."""
    end_hours: Hours
    """The age at which the stage ends, counted from spawning. It is not the length of the stage."""
    age_hours: Hours | None = None
    """The mean age of the eggs in the stage. By default it is the middle of the stage."""


class Codes(BaseSettings):
    """What the values in `fish` mean. Each is a value or a list. The usual words need no code."""

    female: _Codes = ()
    """Values of `sex` for a female. By default F and female."""
    male: _Codes = ()
    """Values of `sex` for a male. By default M and male."""
    mature: _Codes = ()
    """Values of `maturity` for a mature fish. Others are immature. By default mature and yes."""
    spawning: _Codes = ()
    """Values of `spawning` for a female that is spawning. By default spawning and yes."""
    not_spawning: _Codes = ()
    """Values of `spawning` for a female that was examined and is not spawning. By default no."""
    missing: _Codes = ()
    """Values that mean "not recorded" in any column, such as -9."""

    @model_validator(mode="after")
    def _each_has_one_meaning(self) -> Self:
        for names in (("female", "male"), ("spawning", "not_spawning")):
            first, second = ({code.casefold() for code in getattr(self, name)} for name in names)
            if both := first & second:
                raise ValueError(
                    f"{min(both)!r} is in both {' and '.join(names)}; remove it from one"
                )
        return self


class Analysis(Settings):
    """Spawning biomass from an egg survey. Any table may have `region` and `period` columns."""

    tows: TableRef | None = None
    """A row for each plankton tow: site, depth (m), volume (m³), temperature (°C) and a column of
    counts for each stage. Optional: lon and lat. Use it in place of `eggs`."""
    stages: tuple[Stage, ...] = Field(default=(), max_length=100)
    """The egg stages of `tows`, from the youngest."""
    fish: TableRef | None = None
    """A row for each adult fish: haul, sex and weight (g). Optional: maturity, spawning,
    gonad_free_weight and batch_fecundity. It gives the adult tables that you do not name."""
    codes: Codes = Codes()
    """What the values of sex, maturity and spawning in `fish` mean."""
    eggs: TableRef | None = None
    """A row for each stage at each site: site, density (eggs/m²), age, and duration or hatch
    (all three in days)."""
    spawning: TableRef | None = None
    """A row for each sample: the total number of females, and how many were spawning."""
    sex_ratio: TableRef | None = None
    """A row for each sample: the female weight, and the total or the male weight."""
    weights: TableRef | None = None
    """A row for each mature female: weight (g). Optional: haul and gonad_free_weight."""
    fecundity: TableRef | None = None
    """A row for each female: weight (g) and batch_fecundity. Optional: haul."""
    areas: TableRef | None = None
    """A row for each survey: the area that its sites cover, as area (m²) or area_km2."""
    boundary: TableRef | None = None
    """Polygons of the sea, as a shapefile, GeoJSON or GeoPackage. The sites' areas are cut to them.
    It needs `max_distance_km`."""
    parameters: TableRef | None = None
    """A row for each estimate from elsewhere: parameter, estimate, and se or cv. It works like
    `overrides`."""

    @model_validator(mode="before")
    @classmethod
    def _read_overrides_from_a_table(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(path := given.get("overrides"), str):
            if "parameters" in given:
                raise ValueError("overrides takes a list; name only one table, in parameters")
            return given | {"overrides": (), "parameters": path}
        return given

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        tables = [*get_args(Table), "parameters"]
        given = [name for name in (*tables, "boundary") if getattr(self, name)]
        columns = [stage.column.casefold() for stage in self.stages]
        problems = {
            f"give at least one of the tables {', '.join(tables)}": not (self.overrides or given),
            "egg_mortality is required with eggs or tows; give a rate per day, a list, or "
            '"estimate"': ((self.eggs or self.tows) and self.egg_mortality is None),
            "give eggs or tows, but not both": self.eggs and self.tows,
            "tows needs stages, each with its column and end_hours": self.tows and not self.stages,
            "stages is only for tows; give the table as tows": self.stages and not self.tows,
            "two stages have the same column; list each once": len(set(columns)) < len(columns),
            "codes is only for fish; for another table, choose rows with `where` and give "
            "`missing`": self.codes != Codes() and not self.fish,
        }
        found = [problem for problem, applies in problems.items() if applies]
        if found := found + area_problems(given, self):
            raise ValueError("; and ".join(problem.removesuffix(".") for problem in found))
        return self
