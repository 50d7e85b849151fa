"""The settings of a `[fishmip.NAME]` section."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fishwell.compute.settings import BaseSettings, Label, Years
from fishwell.ingest.fishmip import labels
from fishwell.ingest.grids import is_netcdf
from fishwell.ingest.tables import TableRef

EARTH_SURFACE_KM2 = 5.101e8


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _require_rising(weights: tuple[float, ...]) -> tuple[float, ...]:
    if weights[0] < 0 or list(weights) != sorted(set(weights)):
        raise ValueError("give body weights in grams, from small to large, such as [10, 10000]")
    return weights


def _standard_fishing(value: Any) -> Any:
    return labels.fishing(value) if isinstance(value, str) else value


Scenario = Annotated[Label, AfterValidator(labels.scenario)]
Fishing = Annotated[Literal["fished", "unfished"], BeforeValidator(_standard_fishing)]
Name = Annotated[str, AfterValidator(lambda name: name.strip().lower())]
Polynomial = Annotated[list[float], Field(min_length=1, max_length=10)]
SizeRange = Annotated[tuple[float, float], AfterValidator(_require_rising)]
SizeEdges = Annotated[tuple[float, ...], Field(min_length=2), AfterValidator(_require_rising)]


class Source(TableRef):
    """A table or NetCDF files of modelled biomass, or the results of a DBPM analysis."""

    may_be_absent = True

    file: str = ""
    """Path. It matches many files if it has `*`, `{region}`, `{scenario}`, `{model}`, `{esm}` or
    `{fishing}`."""
    dbpm: str | None = None
    """Name of a `[dbpm.NAME]` analysis to use instead of a file."""
    years: Years | None = None
    """The years to use from that analysis, so that one run can give two scenarios. Default: all."""
    unit: Literal["t", "g/m2", "kg/ha"] | None = None
    """Unit of a table's biomass: `t`, `g/m2` or `kg/ha`."""
    mask: TableRef | None = None
    """Where the regions are in NetCDF files: polygons, a table (lon, lat, region) or NetCDF."""
    region: Label | None = None
    """Region of every value, if the source does not give it."""
    scenario: Scenario | None = None
    """Scenario of every value, if the source does not give it."""
    model: Name | None = None
    """Ecosystem model of every value, if the source does not give it."""
    esm: Name | None = None
    """Earth system model of every value, if the source does not give it."""
    fishing: Fishing | None = None
    """Whether these runs are `fished` or `unfished`, if the source does not say."""
    size_range_g: SizeRange | None = None
    """The body weights that this source already counts, if it has no size classes."""
    size_classes_g: SizeEdges | None = None
    """The edges of this source's size classes, from small to large. Default: Fish-MIP's six."""

    @property
    def is_gridded(self) -> bool:
        return is_netcdf(self.file)

    @model_validator(mode="after")
    def _names_one_table(self) -> Self:
        if sum(map(bool, (self.file, self.table, self.dbpm))) != 1:
            raise ValueError("give one of `file`, `table` and `dbpm`")
        if not self.dbpm:
            return super()._names_one_table()  # type: ignore[operator]
        for name in ("column_units", "missing", "size_range_g", "size_classes_g"):
            if getattr(self, name) not in (None, {}):
                raise ValueError(f"a `dbpm` source does not take `{name}`; remove it")
        if self.where.keys() - {"region"}:
            raise ValueError("a `dbpm` source takes only where = { region = [...] }")
        return self

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.dbpm and not (self.esm and self.scenario):
            raise ValueError("give the `esm` and the `scenario` that forced this DBPM analysis")
        if self.years and not self.dbpm:
            raise ValueError("only a `dbpm` source takes `years`; give them to the analysis")
        if self.is_gridded and bool(self.mask) == bool(self.region):
            raise ValueError("give NetCDF files a `mask`, or a `region` if they cover just one")
        if self.mask and not self.is_gridded:
            raise ValueError("only NetCDF files take a `mask`; remove it")
        if self.dbpm or self.is_gridded:
            if self.unit not in (None, "g/m2"):
                raise ValueError("this source states its own unit; remove `unit`")
        elif self.unit is None:
            raise ValueError('give the table\'s `unit`: "t", "g/m2" or "kg/ha"')
        return self


class Analysis(BaseSettings):
    coral_cover: TableRef | None = None
    """Coral cover in per cent: year and a column for each scenario, or year, scenario and cover.
    Without it there is no bias correction."""
    biomass: Annotated[list[Source], BeforeValidator(_as_list), Field(min_length=1)]
    """Sources of modelled biomass. If two have the same series, Fishwell uses the one with more
    years, or the first in a tie."""
    regions: Annotated[list[TableRef], BeforeValidator(_as_list)] = []
    """A table of `region` and any of `name`, `group` and `area_km2`; polygons; or several."""
    reference_region: Label | None = None
    """The region that the coral cover describes. The bias and the demersal share are measured
    there."""
    reference_area_km2: float | None = Field(default=None, gt=0, le=EARTH_SURFACE_KM2)
    """The area of that region. It replaces an area from `regions`."""
    years: Years | None = None
    """First and last year to keep. Default: all."""
    size_range_g: SizeRange | None = None
    """Smallest and largest body weight to count, such as `[10, 10000]`. It selects the classes of
    `tcblog10` and the sizes of a DBPM member. Default: all sizes."""
    fishing: Fishing | None = None
    """Use only the `fished` or only the `unfished` runs. You need it if the sources have both."""
    exclude: Annotated[list[Name], BeforeValidator(_as_list)] = []
    """Models (`DBEM`) or members (`EcoTroph_GFDL`) to leave out."""
    rename: dict[Name, Name] = {}
    """Corrections to the name of a member (`BOATS_GDFL`), a model or an ESM."""
    demersal_members: Annotated[list[Name], BeforeValidator(_as_list)] = []
    """Members that set the demersal share. Default: all that have both components."""
    monthly_to_annual: Literal["mean", "sum"] = "mean"
    """How twelve months become a year. Use `sum` only to reproduce the authors' 2023 notebook."""
    complexity_coefficients: Polynomial = [1.3892, 0.0, 0.0022, -5e-5, 3e-7]
    """Structural complexity, in rising powers of coral cover."""
    nash_coefficients: Polynomial = [-6843.6, 8961.1, -2294.6]
    """Reef biomass in kg/ha, in rising powers of structural complexity."""
    reefmod_lower_coefficients: Polynomial = [146.75, 12.716]
    """Low reef biomass in kg/ha, in rising powers of coral cover."""
    reefmod_median_coefficients: Polynomial = [732.15, 13.56]
    """Median reef biomass in kg/ha, in rising powers of coral cover."""
    reefmod_upper_coefficients: Polynomial = [1325.7, 14.285]
    """High reef biomass in kg/ha, in rising powers of coral cover."""
    bias_scenario: Scenario | None = None
    """The scenario whose bias ratio corrects every scenario. Default: each uses its own ratio."""
    interpolate_ssp245: bool = False
    """Add SSP2-4.5 as each member's mean of SSP1-2.6 and SSP5-8.5."""
    baseline_years: Years | None = None
    """The years from which change is measured. Without them, no change is published."""
    periods: list[Years] = [(2040, 2060), (2070, 2090)]
    """The periods for which the mean change is published."""

    @property
    def needs(self) -> list[tuple[str, str]]:
        return [("dbpm", source.dbpm) for source in self.biomass if source.dbpm]

    @model_validator(mode="after")
    def _has_what_settings_need(self) -> Self:
        for name in ("coral_cover", "reference_area_km2", "demersal_members"):
            if getattr(self, name) and self.reference_region is None:
                raise ValueError(f"{name} needs a reference_region; add it")
        if self.bias_scenario and not self.coral_cover:
            raise ValueError("bias_scenario needs coral_cover; add it, or remove bias_scenario")
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for old, new in self.rename.items():
            if not new or (labels.member(old) is None) != (labels.member(new) is None):
                raise ValueError(
                    f"rename turns {old!r} into {new!r}; write both as MODEL_ESM, or neither"
                )
        if self.years and self.baseline_years:
            (first, last), (start, end) = self.years, self.baseline_years
            if start < first or end > last:
                raise ValueError("baseline_years reach outside years; widen years")
        limits = self.size_range_g if self.size_range_g and self.needs else ()
        if any(0.001 < limit < 1 and round(math.log10(limit), 9) % 1 for limit in limits):
            raise ValueError("below 1 g, size_range_g can divide DBPM only at 0.01 g or 0.1 g")
        return self
