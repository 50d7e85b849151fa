"""The settings of a `[fishmip.NAME]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fishwell.compute.settings import BaseSettings, Label, Years
from fishwell.ingest.fishmip import labels
from fishwell.ingest.grids import is_netcdf
from fishwell.ingest.tables import TableRef

Scenario = Annotated[Label, AfterValidator(labels.scenario)]
Name = Annotated[str, AfterValidator(lambda name: name.strip().lower())]
Polynomial = Annotated[list[float], Field(min_length=1, max_length=10)]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class Source(TableRef):
    """A table or NetCDF files of modelled biomass, or the results of a DBPM analysis."""

    may_be_absent = True

    file: str = ""
    """Path. `*`, `{region}`, `{scenario}`, `{model}` and `{esm}` match many files."""
    dbpm: str | None = None
    """Name of a `[dbpm.NAME]` analysis to take instead of a file."""
    years: Years | None = None
    """The years of that analysis to take, so that one run can give two scenarios. Default: all."""
    unit: Literal["t", "g/m2", "kg/ha"] | None = None
    """Unit of a table's biomass: `t`, `g/m2` or `kg/ha`."""
    mask: TableRef | None = None
    """The region of each cell of NetCDF files: a table (Lon, Lat, region) or NetCDF."""
    region: Label | None = None
    """Region of every value, where the source does not say."""
    scenario: Scenario | None = None
    """Scenario of every value, where the source does not say."""
    model: Name | None = None
    """Ecosystem model of every value, where the source does not say."""
    esm: Name | None = None
    """Earth system model of every value, where the source does not say."""

    @property
    def is_gridded(self) -> bool:
        return is_netcdf(self.file)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.file) == bool(self.dbpm):
            raise ValueError("give either `file` or `dbpm`")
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
    coral_cover: TableRef
    """Coral cover in per cent: year and a column a scenario, or year, scenario and cover."""
    biomass: Annotated[list[Source], BeforeValidator(_as_list), Field(min_length=1)]
    """Sources of modelled biomass. Of two with the same series, the longer wins, then the first."""
    regions: Annotated[list[TableRef], BeforeValidator(_as_list)] = []
    """A table of `region` and any of `name`, `group` and `area_km2`; polygons; or a list."""
    reference_region: Label
    """The region that the coral cover describes, where the bias is measured."""
    reference_area_km2: float | None = Field(default=None, gt=0)
    """Its area, in place of any from `regions`."""
    years: Years | None = None
    """First and last year to keep. Default: all."""
    exclude: Annotated[list[Name], BeforeValidator(_as_list)] = []
    """Models (`DBEM`) or members (`EcoTroph_GFDL`) to leave out."""
    rename: dict[Name, Name] = {}
    """Corrections to the name of a member (`BOATS_GDFL`), a model or an ESM."""
    demersal_members: Annotated[list[Name], BeforeValidator(_as_list)] = []
    """Members that set the demersal share. Default: all that have both components."""
    monthly_to_annual: Literal["mean", "sum"] = "mean"
    """How twelve months become a year: `mean`, or `sum`, only to reproduce the 2023 notebook."""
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
    """Scenario whose bias ratio corrects every scenario. Default: each its own."""
    interpolate_ssp245: bool = False
    """Add SSP2-4.5 as each member's mean of SSP1-2.6 and SSP5-8.5."""
    baseline_years: Years | None = None
    """Years against which change is measured. Without them, no change is published."""
    periods: list[Years] = [(2040, 2060), (2070, 2090)]
    """Periods over which change is summarised."""

    @property
    def needs(self) -> list[tuple[str, str]]:
        return [("dbpm", source.dbpm) for source in self.biomass if source.dbpm]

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
        return self
