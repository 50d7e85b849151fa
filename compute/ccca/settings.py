"""The settings of climate change conditioned advice."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fishwell.compute.settings import BaseSettings, Years

NO_CLIMATE = "no_climate"
BASELINE = "baseline"

Model = Literal[
    "gam", "gam.adaptive", "poly", "avg", "mpi", "mpd", "cx", "cv", "micx", "micv", "mdcx", "mdcv"
]
Family = Literal["normal", "gamma", "lognormal", "resample"]

_MOST_DRAW_YEARS = 100_000_000
_MOST_SURFACE_STEPS = 100_000_000_000


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(values)))


_Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
_Spread = Annotated[float, Field(strict=True, ge=0, le=100)]
_Rate = Annotated[float, Field(strict=True, ge=0, le=5)]
_Catch = Annotated[float, Field(strict=True, ge=0, le=1e15)]
_Factor = Annotated[float, Field(ge=1e-15, le=1e15)]
_Draws = Annotated[int, Field(ge=100, le=10_000_000)]
_Grid = Field(min_length=1, max_length=1000)


class Scenario(BaseSettings):
    """A future climate. With several variables, each setting is a table by variable."""

    shift: _Number | dict[str, _Number] = 0.0
    """Added to the environment in every projected year, in the environment's units."""
    sd_multiplier: _Spread | dict[str, _Spread] = 1.0
    """Multiplies each draw's distance from the mean; 0 removes year-to-year variation."""
    trend: _Number | dict[str, _Number] = 0.0
    """Added once in the first projected year, twice in the second, and so on."""


class Surface(BaseSettings):
    """The grid on which the probability of meeting the objective is mapped."""

    shifts: Annotated[tuple[_Number, ...], _Grid, AfterValidator(_ascending)] | None = None
    """Shifts of the environment. The default is 76, over ±3 standard deviations."""
    exploitation_rates: Annotated[tuple[_Rate, ...], _Grid, AfterValidator(_ascending)] | None = (
        None
    )
    """Exploitation rates. The default is 20, from 0 to 0.5."""
    draws: _Draws = 1000
    """Simulated futures at each point of the grid."""
    variable: str | None = None
    """The environmental variable that is shifted. The default is the first."""


class Settings(BaseSettings):
    """One stock's objective, model and scenarios."""

    reference_years: Years | None = None
    """The years whose mean biomass is the objective. Required without `reference_biomass`."""
    reference_multiplier: _Factor = 1.0
    """Multiplies that mean. With 0.8, the objective is 80% of it."""
    reference_biomass: Annotated[float, Field(gt=0)] | None = None
    """The objective itself, in the unit of biomass. It replaces `reference_years`."""
    risk: float = Field(0.5, gt=0, lt=1)
    """The acceptable probability of missing the objective."""
    horizon_years: int = Field(10, ge=1, le=200)
    """The number of years of fishing after which biomass is compared with the objective."""
    projection_years: Annotated[int, Field(ge=1, le=200)] | None = None
    """Years in the projection table. The default is the horizon."""
    status_quo_years: Years | None = None
    """The years whose mean exploitation rate is the status quo. The default is the last five."""
    exploitation_rate: _Rate | None = None
    """The status quo rate itself, instead of `status_quo_years`; 0 is a moratorium."""
    limit_multiplier: float = Field(0.4, gt=0, le=1)
    """The limit biomass in `catch_options`, as a fraction of the objective."""
    catches: Annotated[tuple[_Catch, ...], Field(max_length=50), AfterValidator(_ascending)] = ()
    """More options for `catch_options`: constant yearly catches, in the unit of the catch."""

    environment: Annotated[tuple[str, ...], BeforeValidator(_as_list), Field(max_length=6)] = (
        "environment",
    )
    """The columns of the environmental variables. Their effects are added. `[]` means none."""
    environment_years: Years | None = None
    """The years to which the environment's distribution is fitted. Choose recent years to start
    the scenarios from today's climate. The default is the whole series."""
    catchability: _Factor = 1.0
    """q in biomass = index / q. The result must be in the unit of the catch."""
    catchability_cv: float = Field(0.0, ge=0, le=2)
    """The uncertainty of q, as a CV: 0.3 for 30%. At 0, the advice assumes that q is exact."""
    index_cv: Annotated[float, Field(ge=0, le=2)] | None = None
    """The CV of every survey: 0.2 for 20%. The default is the column `index_cv` if there is one.
    Without either, the assessment estimates it."""
    model: Model = "gam"
    """The curve of P/B against the environment."""
    degree: int = Field(2, ge=1, le=6)
    """The degree of `poly`."""
    knots: int = Field(12, ge=8, le=40)
    """The number of B-splines in `gam.adaptive`."""
    distribution: Family = "normal"
    """The distribution of the environment."""
    resample_residuals: bool = True
    """Whether each P/B that the authors' method projects gets a random residual of the fit."""

    start_multiplier: _Factor = 1.0
    """Multiplies the biomass in the year of the last survey, from which projections start."""
    capacity_multiplier: _Factor = 3.0
    """The carrying capacity K, as a multiple of the largest observed biomass."""
    theta: float = Field(1.0, gt=0, le=20)
    """The exponent θ of density dependence; 1 is logistic."""
    draws: _Draws = 20_000
    """Simulated futures of each scenario."""
    seed: int = Field(2020, ge=0, lt=2**63)
    """The seed of the random draws."""
    scenarios: Mapping[str, Scenario] = Field(default_factory=dict, max_length=100)
    """Future climates by name. `no_climate` and `baseline` always exist."""
    surface: Surface = Surface()
    """The grid of shifts and exploitation rates."""
    hindcast_years: int = Field(10, ge=0, le=100)
    """How many of the last years of P/B are predicted, each from the years before it."""
    retrospective_years: int = Field(5, ge=0, le=20)
    """How many years the retrospective removes, one after another."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := [*self._choices(), *self._names(), *self._sizes()]:
            raise ValueError("; ".join(problems))
        return self

    def _choices(self) -> list[str]:
        problems = []
        if self.reference_years is None and self.reference_biomass is None:
            problems.append("there is no objective: give reference_years or reference_biomass")
        if self.status_quo_years is not None and self.exploitation_rate is not None:
            problems.append("give status_quo_years or exploitation_rate, not both")
        return problems

    def _names(self) -> list[str]:
        problems = []
        variables = ", ".join(self.environment)
        if len({*self.environment, "year", "index", "catch"}) < len(self.environment) + 3:
            problems.append("environment must name different columns, and not year, index or catch")
        if not self.environment and (self.scenarios or self.environment_years):
            problems.append("with environment = [], remove scenarios and environment_years")
        if self.surface.variable not in (None, *self.environment):
            problems.append(f"surface.variable must be one of: {variables}")
        for name, scenario in self.scenarios.items():
            if name in (NO_CLIMATE, BASELINE):
                problems.append(f"the scenario {name} always exists; give yours another name")
            elif not re.fullmatch(r"\S[^\x00-\x1f]{0,99}", name):
                problems.append(f"the scenario {name!r} needs a name of 1 to 100 characters")
            for setting, field in Scenario.model_fields.items():
                value, place = getattr(scenario, setting), f"scenarios.{name}.{setting}"
                if isinstance(value, dict):
                    problems += [
                        f"{place} names {unknown!r}, but the variables are: {variables}"
                        for unknown in sorted(value.keys() - set(self.environment))
                    ]
                elif len(self.environment) > 1 and value != field.default:
                    example = f'{setting} = {{ "{self.environment[0]}" = {value} }}'
                    problems.append(f"{place} must be given by variable, as in {example}")
        return problems

    def _sizes(self) -> list[str]:
        problems = []
        grid = self.surface
        draws = max(self.draws, grid.draws * (1 + len(self.environment)))
        if draws * self.horizon_years > _MOST_DRAW_YEARS:
            problems.append(
                f"{draws:,} draws of {self.horizon_years} years are more than the limit of "
                f"{_MOST_DRAW_YEARS:,} draw-years; use fewer draws"
            )
        points = len(grid.shifts or range(76)) * len(grid.exploitation_rates or range(20))
        if points * grid.draws * self.horizon_years > _MOST_SURFACE_STEPS:
            problems.append(
                f"the surface's shifts × rates × draws × years are more than the limit of "
                f"{_MOST_SURFACE_STEPS:,}; use a coarser grid or fewer draws"
            )
        return problems
