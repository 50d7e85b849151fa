"""The settings of a DEPM analysis."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fishwell.compute.settings import BaseSettings

MAX_BINS = 1_000
MAX_MORTALITIES = 200
MIN_BOOTSTRAP = 20

Table = Literal["eggs", "spawning", "sex_ratio", "weights", "fecundity", "areas"]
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


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def label(value: Any) -> Any:
    """A region or period as text, so that 2018, 2018.0 and "2018" are one period."""
    if _is_number(value):
        return str(value).removesuffix(".0")
    if hasattr(value, "isoformat"):
        return value.isoformat().removesuffix("T00:00:00")
    return value.strip() if isinstance(value, str) else value


_Key = Annotated[str | None, BeforeValidator(label)]


class Override(BaseSettings):
    """An estimate from elsewhere, used in place of the one from the tables."""

    region: _Key = None
    """The region that it is for. Left out, it is for every region."""
    period: _Key = None
    """The period that it is for. Left out, it is for every period."""
    parameter: ParameterName
    """The parameter that it replaces."""
    estimate: float = Field(gt=0, lt=1e15)
    """Its value: eggs/m²/day, m², a fraction, grams or eggs in a batch."""
    se: float = Field(ge=0, lt=1e15)
    """Its standard error; 0 for a value taken as exact, which is the default for `area` alone."""

    @model_validator(mode="before")
    @classmethod
    def _read_other_names(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(name := given.get("parameter"), str):
            name = _OTHER_NAMES.get(name, name)
            return ({"se": 0} if name == "area" else {}) | given | {"parameter": name}
        return given

    @model_validator(mode="after")
    def _fractions_are_fractions(self) -> Self:
        if self.parameter in ("spawning_fraction", "sex_ratio") and max(self.estimate, self.se) > 1:
            raise ValueError(
                f"{self.parameter} is a fraction, so its estimate and se cannot exceed 1; "
                "divide percentages by 100"
            )
        return self


class Fixed(BaseSettings):
    """Parameters of the fecundity curve that are held instead of estimated."""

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
    in each survey. Required with `eggs`."""
    bin_width_g: float | None = Field(default=None, gt=0, lt=1e8)
    """The width of a weight bin. By default a round width that gives about 25 bins."""
    max_weight_g: float | None = Field(default=None, gt=0, lt=1e8)
    """The top of the last bin, rounded up to a whole bin. By default the heaviest female's."""
    bin_edges_g: tuple[float, ...] | None = None
    """Every edge of the bins, from the bottom of the first, in place of a width and a maximum."""
    fecundity_weight: Literal["total", "gonad_free"] = "total"
    """The weight of each female at which Parker's estimator predicts her fecundity."""
    fixed: Fixed = Fixed()
    """Fecundity parameters to hold, such as `{ beta = 1 }`. All four need no `fecundity` table."""
    overrides: tuple[Override, ...] = ()
    """Estimates from elsewhere, each `{ region, period, parameter, estimate, se }`."""
    pool: dict[Table, tuple[Literal["region", "period"], ...]] = Field(default_factory=dict)
    """Columns to overlook, so that a table's rows are pooled: `{ spawning = ["region"] }`."""
    bootstrap: int = Field(default=2_000, ge=0, le=100_000)
    """Bootstrap replicates behind each 95% interval; 0 gives no intervals."""
    seed: int = Field(default=1980, ge=0, lt=2**63)
    """The seed of the bootstrap."""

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
