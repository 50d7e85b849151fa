"""The settings of a DBPM analysis: the run, fishing, calibration and the model's constants."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, field_validator, model_validator

from fishwell.compute.settings import BaseSettings, Label, Years

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Creep = Annotated[float, Field(ge=-0.5, le=0.5)]
Parameter = Literal["search_volume", "catchability", "creep", "min_weight_g"]
Number = TypeVar("Number")

MAX_BINS = 2000


class ByGroup(BaseSettings, Generic[Number]):
    """A value for each functional group. One number stands for both."""

    pelagic: Number
    """For the pelagic predators."""
    benthic: Number
    """For the benthic detritivores."""

    @model_validator(mode="before")
    @classmethod
    def _one_number_for_both(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError("write a number, or { pelagic = ..., benthic = ... }")
        if isinstance(given, int | float):
            return {"pelagic": given, "benthic": given}
        return given


class Catchability(ByGroup[NonNegative]):
    """Catchability of each functional group."""


class MinWeight(ByGroup[Positive]):
    """Smallest weight caught in each functional group."""


class Sector(BaseSettings):
    """How one fishing sector turns effort into fishing mortality."""

    catchability: Catchability | None = None
    """Fishing mortality per year for one unit of effort per km²: one number, or
    `{ pelagic, benthic }`. Default: the analysis's own `catchability`."""
    creep: Creep = 0.0
    """Yearly growth of catchability, from the effort table's first year. Write 0.02 for 2%."""
    max_depth_m: Positive | None = None
    """The sector fishes only in cells shallower than this. Default: 200 for `artisanal`, and no
    limit for other sectors."""
    high_seas: bool | None = None
    """Whether the sector may fish in region 0. Default: false for `artisanal`, true for others."""

    @model_validator(mode="before")
    @classmethod
    def _one_min_weight_for_all(cls, given: Any) -> Any:
        if isinstance(given, dict) and "min_weight_g" in given:
            raise ValueError(
                "min_weight_g is the same for every sector; set it for the whole analysis"
            )
        return given


class Spinup(BaseSettings):
    """Years that are repeated before the run, so that the model settles."""

    years: Years
    """The first and last year of the forcing to repeat."""
    repeats: int = Field(default=1, ge=1, le=1000)
    """How many times to run them. It is not used with `from_year`."""
    from_year: int | None = Field(default=None, ge=1, le=9999)
    """Start the spin-up in this year, as ISIMIP3a does in 1841. The climate of `years` is repeated
    until the run starts, and each year has its own real effort."""
    fished: bool = True
    """Whether there is fishing during the spin-up."""


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("the lower bound must come first and be less than the upper bound")
    return bounds


_Rising = AfterValidator(_rising)


class Bounds(BaseSettings):
    """The range in which calibration looks for each parameter."""

    search_volume: Annotated[tuple[Positive, Positive], _Rising] = (0.001, 1.0)
    """Searched on a log scale."""
    catchability: Annotated[tuple[NonNegative, Positive], _Rising] | None = None
    """Default: 0 to 1 for relative effort (a forcing table's effort column with a maximum
    between 0.1 and 1). Otherwise, 0 to the value that gives a fishing mortality of 1 per year at
    the highest effort."""
    creep: Annotated[tuple[Creep, Creep], _Rising] = (0.0, 0.05)
    """Yearly growth of catchability."""
    min_weight_g: Annotated[tuple[Positive, Positive], _Rising] = (1.0, 100.0)
    """Searched on a log scale."""


class Calibration(BaseSettings):
    """Which parameters to fit to the observed catch, region by region."""

    estimate: tuple[Parameter, ...] = Field(default=("catchability",), min_length=1)
    """Any of `search_volume`, `catchability`, `creep` and `min_weight_g`."""
    bounds: Bounds = Bounds()
    """Ranges to search, such as `bounds.creep = [0, 0.03]`."""
    last_year: int = 2004
    """The last year whose catch is fitted. Later years are the validation period."""
    seed: int = Field(default=1, ge=0)
    """Seed of the optimiser."""
    starts: int = Field(default=16, ge=1, le=128)
    """From how many points the search starts. More is slower and more thorough."""
    full_grid: bool = True
    """Whether to finish the fit on every cell of a grid. `false` is quicker, but the estimates
    can be far from the best ones, and have no standard errors."""


class Constants(BaseSettings):
    """The model's constants. The defaults are the authors'. Sizes are log10 of grams."""

    bin_width: float = Field(default=0.1, gt=0, le=1)
    """Width of a size bin."""
    plankton_min_size: float = Field(default=-12.0, ge=-20)
    """Size of the smallest plankton."""
    consumer_min_size: float = -3.0
    """Size of the smallest predators and detritivores, and of their recruits."""
    initial_max_size: float = 0.0
    """The run starts with no animal of this size or more."""
    max_size: float = Field(default=6.0, le=10)
    """Size of the largest animals."""
    initial_detritus_g_m2: NonNegative = 1e-5
    """Detritus at the start."""

    temperature_intercept: float = 25.22
    """c in the temperature factor exp(c − E / (k (T + T₀)))."""
    activation_energy_ev: NonNegative = 0.63
    """E in the temperature factor."""
    boltzmann_ev_k: Positive = 8.62e-5
    """k in the temperature factor."""
    freezing_point_k: Positive = 273.0
    """T₀ in the temperature factor."""

    benthic_preference: Share = 0.8
    """Share of the predators' search that is spent on the benthos at depth 0."""
    benthic_preference_depth_m: Positive = 250.0
    """That share is multiplied by exp(−depth / this)."""
    prey_ratio: float = Field(default=2.0, gt=0, le=6)
    """Preferred log10 ratio of predator to prey weight."""
    prey_ratio_sd: float = Field(default=1.0, ge=0.1, le=2)
    """Standard deviation of that preference."""
    pelagic_search_exponent: float = Field(default=0.82, ge=0, le=2)
    """Exponent of weight in the predators' search rate."""
    benthic_search_exponent: float = Field(default=0.75, ge=0, le=2)
    """Exponent of weight in the detritivores' search rate."""
    benthic_search_ratio: NonNegative = 0.1
    """The detritivores' search volume as a share of the predators'."""

    pelagic_defecation: Share = 0.3
    """Share of pelagic food that is not assimilated."""
    benthic_defecation: Share = 0.5
    """Share of benthic food and of detritus that is not assimilated."""
    pelagic_growth: Share = 0.3
    """Share of assimilated pelagic food that goes to growth."""
    benthic_growth: Share = 0.2
    """Share of assimilated benthic food and detritus that goes to growth."""
    pelagic_maintenance: Share = 0.5
    """Share of assimilated pelagic food that goes to maintenance. The rest is reproduction."""
    benthic_maintenance: Share = 0.7
    """The same for benthic food and detritus."""

    other_mortality: NonNegative = 0.2
    """Yearly deaths from other causes than predation, at 1 g."""
    other_mortality_exponent: float = Field(default=-0.25, ge=-2, le=2)
    """Exponent of weight in those deaths."""
    senescence: NonNegative = 0.2
    """Yearly deaths from old age at `senescence_size`."""
    senescence_size: float = 3.0
    """The size at which `senescence` applies."""
    senescence_exponent: float = Field(default=0.3, ge=-2, le=2)
    """Exponent of weight in deaths from old age."""

    burial_min: Share = 0.013
    """Share of the detritus input I that is always buried."""
    burial_gain: Share = 0.53
    """Further share buried, times I² / (`burial_half_g_m2_yr` + I)²."""
    burial_half_g_m2_yr: Positive = 7.0
    """The input I at which I / (this + I) is 0.5."""

    wet_weight_g_mol: Positive = 120.107
    """Wet weight of phytoplankton for a mole of carbon."""
    phytoplankton_sizes: tuple[float, float, float] = (-14.25, -10.184, -5.25)
    """Where small phytoplankton begin, where large ones take over, and where those end."""
    min_phytoplankton_ratio: float = Field(default=1e-3, ge=1e-9, le=1)
    """Large phytoplankton is raised to at least this share of the small. Small phytoplankton
    under this share of the large is set equal to the large, because a tiny value would make the
    spectrum rise with size."""
    export_temperature_decay: float = 0.032
    """The export ratio is multiplied by exp(−this × `tos`)."""
    export_small: Share = 0.14
    """Export ratio of small phytoplankton at 0 °C."""
    export_large: Share = 0.74
    """Export ratio of large phytoplankton at 0 °C."""
    export_protected: Share = 0.0228
    """Share of the large phytoplankton's production that sinks to any depth."""
    export_decay_per_m: NonNegative = 0.004
    """Rate at which the rest is remineralised on the way down."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sizes = self.plankton_min_size, self.consumer_min_size, self.initial_max_size, self.max_size
        if not sizes[0] < sizes[1] < sizes[2] <= sizes[3]:
            raise ValueError(
                "plankton_min_size, consumer_min_size, initial_max_size and max_size must rise"
            )
        bins = [(size - sizes[0]) / self.bin_width for size in (sizes[1], sizes[3])]
        if bins[1] > MAX_BINS:
            raise ValueError(f"that is over {MAX_BINS:,} size bins; raise bin_width")
        if any(abs(count - round(count)) > 1e-6 for count in bins):
            raise ValueError(
                "bin_width must fit a whole number of times between plankton_min_size, "
                "consumer_min_size and max_size"
            )
        small, middle, large = self.phytoplankton_sizes
        if not -20 <= small < middle < large <= 0:
            raise ValueError("phytoplankton_sizes must rise, between -20 and 0")
        for food in ("pelagic", "benthic"):
            if getattr(self, f"{food}_growth") + getattr(self, f"{food}_maintenance") > 1:
                raise ValueError(f"{food}_growth and {food}_maintenance add up to more than 1")
        if self.burial_min + self.burial_gain > 1:
            raise ValueError("burial_min and burial_gain add up to more than 1")
        return self


class Settings(BaseSettings):
    """A run of the Dynamic Benthic Pelagic Model."""

    search_volume: Positive | None = None
    """How much a predator of 1 g searches per year. It is the model's main free parameter. If you
    neither set nor calibrate it, the run uses 0.2, with a warning."""
    scheme: Literal["stable", "published"] = "stable"
    """`stable` keeps densities positive. `published` repeats the authors' R model."""
    steps_per_month: int | None = Field(default=None, ge=1, le=10_000)
    """Fixes the time step. Default: 1 for `published`; `stable` controls its own error."""
    tolerance: float = Field(default=1e-3, ge=1e-7, le=0.1)
    """The relative error that step control allows in one step."""
    years: Years | None = None
    """The first and last year to run. Default: all of the forcing."""
    spinup: Spinup | None = None
    """Years to repeat before the run, such as `{ years = [1961, 1980], repeats = 6 }`."""
    depth_m: Annotated[float, Field(gt=0, le=12_000)] | None = None
    """Replaces the depth of every cell. It does not change a supplied export ratio."""
    area_km2: Positive | dict[Label, Positive] | None = None
    """The area of a forcing table's region, or one for each region. Results in tonnes need it."""

    sectors: dict[Label, Sector] = Field(default_factory=dict)
    """Each fishing sector by name. A forcing table's effort column is the sector `all`."""
    catchability: Catchability | None = None
    """The catchability of every sector that has none of its own: one number, or
    `{ pelagic, benthic }`. A sector with neither catches nothing, unless it is calibrated."""
    min_weight_g: MinWeight = MinWeight(pelagic=10, benthic=10)
    """Smallest weight caught, in grams: one number, or `{ pelagic, benthic }`."""
    effort_split: Literal["biomass", "none"] = "biomass"
    """`biomass` shares a cell's effort between the groups by their fishable biomass. `none` gives
    all of it to each."""
    effort_after: Literal["none", "hold"] | None = None
    """What happens after the last year of the effort table. `hold` keeps that year's effort and
    catchability. `none` stops fishing. Default: fishing stops, with a warning."""

    calibration: Calibration | None = None
    """Fit parameters to the observed catch before the run."""
    constants: Constants = Constants()
    """The model's constants, such as `constants.prey_ratio = 2.5`."""

    @field_validator("sectors")
    @classmethod
    def _in_lower_case(cls, sectors: dict[str, Sector]) -> dict[str, Sector]:
        lowered = {name.strip().lower(): sector for name, sector in sectors.items()}
        if len(lowered) < len(sectors):
            raise ValueError("two sectors differ only in case; keep one")
        return lowered
