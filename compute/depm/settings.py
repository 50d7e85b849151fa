"""The settings of a DEPM analysis."""

from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from fishwell.compute.settings import BaseSettings

MAX_BINS = 1_000
MAX_MORTALITIES = 200
MIN_BOOTSTRAP = 20
M2_PER_KM2 = 1e6

ADULT_TABLES = ("spawning", "sex_ratio", "weights", "fecundity")
Table = Literal["eggs", "tows", "fish", "spawning", "sex_ratio", "weights", "fecundity", "areas"]
ParameterName = Literal[
    "p0",
    "area",
    "spawning_fraction",
    "sex_ratio",
    "mean_weight",
    "mean_fecundity",
    "binned_weight",
    "binned_fecundity",
]
_OTHER_NAMES = {
    "P0": "p0",
    "A": "area",
    "S": "spawning_fraction",
    "R": "sex_ratio",
    "W": "mean_weight",
    "F": "mean_fecundity",
    "M": "binned_weight",
    "D": "binned_fecundity",
    "weight": "mean_weight",
    "fecundity": "mean_fecundity",
}
_NUMBERS = TypeAdapter(list[float])
_LARGEST_CV = 2


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def parameter_name(name: str) -> str:
    """Return the standard name of a parameter, given any of its names."""
    return _OTHER_NAMES.get(name, name.strip().lower().replace(" ", "_"))


def label(value: Any) -> Any:
    """Return a label as text, so that 2018, 2018.0 and "2018" are one period."""
    if _is_number(value):
        return str(value).removesuffix(".0")
    if hasattr(value, "isoformat"):
        return value.isoformat().removesuffix("T00:00:00")
    return value.strip() if isinstance(value, str) else value


_Key = Annotated[str | None, BeforeValidator(label)]


class Override(BaseSettings):
    """An estimate from elsewhere, used in place of the one from the tables."""

    region: _Key = None
    """The region that it is for. Without this, it is for every region."""
    period: _Key = None
    """The period that it is for. Without this, it is for every period."""
    parameter: ParameterName
    """The parameter that it replaces. `area_km2` gives the area in km²."""
    estimate: float = Field(gt=0, lt=1e15)
    """Its value: in eggs/m²/day, in m², as a fraction, in grams, or in eggs per batch."""
    se: float = Field(default=0.0, ge=0, lt=1e15)
    """Its standard error, or 0 if it is exact. All but the area need `se` or `cv`."""
    cv: float | None = Field(default=None, ge=0, exclude=True)
    """Its standard error divided by the estimate, such as 0.15, in place of `se`."""

    @model_validator(mode="before")
    @classmethod
    def _standardise(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(name := given.get("parameter"), str)):
            return given
        given = {key: value for key, value in given.items() if value is not None}
        name = parameter_name(name)
        if "cv" in given:
            cv, estimate = _NUMBERS.validate_python([given["cv"], given.get("estimate", 0)])
            if cv > _LARGEST_CV:
                raise ValueError(f"cv is {cv:g}; write it as a fraction, such as 0.15 for 15%")
            (se,) = _NUMBERS.validate_python([given.setdefault("se", cv * estimate)])
            # Published tables give both, each rounded.
            if abs(se - cv * estimate) > 0.1 * se + 0.005 * estimate:
                raise ValueError("se and cv disagree; give only one of them")
        elif "se" not in given and name in set(get_args(ParameterName)) - {"area"}:
            raise ValueError(f"{name} needs se or cv; write 0 if the estimate is exact")
        if name == "area_km2":
            keys = [key for key in ("estimate", "se") if key in given]
            km2 = _NUMBERS.validate_python([given[key] for key in keys])
            given |= {key: value * M2_PER_KM2 for key, value in zip(keys, km2, strict=True)}
        return given | {"parameter": "area" if name == "area_km2" else name}

    @model_validator(mode="after")
    def _fractions_are_fractions(self) -> Self:
        if self.parameter in ("spawning_fraction", "sex_ratio") and max(self.estimate, self.se) > 1:
            raise ValueError(
                f"{self.parameter} is a fraction, so its estimate and se cannot exceed 1; "
                "divide percentages by 100"
            )
        return self


class Fixed(BaseSettings):
    """Parameters of the fecundity curve that are fixed instead of estimated."""

    alpha: float | None = Field(default=None, gt=0)
    """Eggs in the batch of a female of 1 g."""
    beta: float | None = Field(default=None, gt=0, le=10)
    """The exponent of weight; 1 makes fecundity proportional to weight."""
    sigma0: float | None = Field(default=None, gt=0)
    """The scale of the scatter about the curve."""
    sigma1: float | None = Field(default=None, ge=-10, le=10)
    """The exponent of the scatter; 0 is a constant SD and 1 a constant CV."""


class Settings(BaseSettings):
    """How a DEPM analysis turns its tables into spawning biomass."""

    egg_mortality: tuple[float, ...] | Literal["estimate"] | None = None
    """Egg mortality Z per day: a number, a list (one result for each), or "estimate" to fit it
    in each survey. Required with `eggs` or `tows`."""
    bin_width_g: float | None = Field(default=None, gt=0, lt=1e8)
    """The width of a weight bin. By default a round width that gives about 25 bins."""
    max_weight_g: float | None = Field(default=None, gt=0, lt=1e8)
    """The top of the last bin, rounded up to a whole bin. By default the highest weight."""
    bin_edges_g: tuple[float, ...] | None = None
    """Every edge of the bins, from the bottom of the first, in place of a width and a maximum."""
    fecundity_weight: Literal["total", "gonad_free"] = "total"
    """The weight that the fecundity curve is fitted on, and that both estimators read it at."""
    spawning_days: float = Field(default=1, ge=0.1, le=10)
    """The number of days for which a female counts as spawning. The share of such females is
    divided by it. For example, 2 if `spawning` includes the follicles of both day 1 and day 2."""
    max_distance_km: float | None = Field(default=None, gt=0, le=500)
    """Compute the area from the sites' `lon` and `lat`. Each site stands for the water that is
    nearer to it than to any other site, up to this distance."""
    fixed: Fixed = Fixed()
    """Fecundity parameters with known values, such as `{ beta = 1 }`. If you fix all four, you do
    not need a `fecundity` table."""
    overrides: tuple[Override, ...] = ()
    """Estimates from elsewhere, each `{ region, period, parameter, estimate, se }`. `cv` can
    replace `se`."""
    pool: dict[Table, tuple[Literal["region", "period"], ...]] = Field(default_factory=dict)
    """Columns to ignore, so that a table's rows are pooled: `{ spawning = ["region"] }`. `fish`
    stands for all four adult tables."""
    bootstrap: int = Field(default=2_000, ge=0, le=100_000)
    """The number of bootstrap replicates for each 95% interval. 0 gives no intervals."""
    seed: int = Field(default=1980, ge=0, lt=2**63)
    """The seed of the bootstrap."""

    def pooled_keys(self, table: str) -> set[str]:
        """Return the key columns that `pool` says to ignore in a table."""
        source = "fish" if table in ADULT_TABLES else {"eggs": "tows", "tows": "eggs"}.get(table)
        return {key for name, keys in self.pool.items() if name in (table, source) for key in keys}

    @field_validator("egg_mortality", mode="before")
    @classmethod
    def _read_mortalities(cls, given: Any) -> Any:
        given = given.tolist() if hasattr(given, "tolist") else given
        if given is None or given == "estimate":
            return given
        rates = given if isinstance(given, list | tuple) else [given]
        if not rates or not all(_is_number(z) and 0 <= z <= 10 for z in rates):
            raise ValueError(
                'give a rate per day from 0 to 10, a list of such rates, or "estimate"'
            )
        if len(rates) > MAX_MORTALITIES:
            raise ValueError(f"give at most {MAX_MORTALITIES} rates")
        return tuple(sorted(set(rates)))

    @field_validator("bin_edges_g")
    @classmethod
    def _edges_rise(cls, edges: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if edges is not None:
            if not 2 <= len(edges) <= MAX_BINS + 1:
                raise ValueError(f"give from 2 to {MAX_BINS + 1:,} edges")
            if edges[0] < 0 or edges[-1] >= 1e8 or any(a >= b for a, b in pairwise(edges)):
                raise ValueError("list the edges in grams, rising from 0 or more, each once")
        return edges

    @field_validator("bootstrap")
    @classmethod
    def _enough_replicates(cls, replicates: int) -> int:
        if 0 < replicates < MIN_BOOTSTRAP:
            raise ValueError(f"a 95% interval needs at least {MIN_BOOTSTRAP}; 0 gives none")
        return replicates

    @model_validator(mode="after")
    def _bins_are_given_one_way(self) -> Self:
        if self.bin_edges_g and (self.bin_width_g or self.max_weight_g):
            raise ValueError("give bin_edges_g, or bin_width_g and max_weight_g, but not both")
        return self


def area_problems(tables: Collection[str], settings: Settings) -> list[str]:
    """Return the problems with how the area is given, from the names of the tables given."""
    if not settings.max_distance_km:
        return ["boundary needs max_distance_km. Add it."] * ("boundary" in tables)
    if "areas" in tables:
        return ["areas and max_distance_km both give the area. Remove one of them."]
    if not {"eggs", "tows"} & set(tables):
        return ["max_distance_km needs eggs or tows with lon and lat. Add them, or remove it."]
    return []
