"""Monthly forcing, and the plankton spectrum and temperature factors that follow from it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.settings import Constants
from fishwell.compute.dbpm.sizes import Floats
from fishwell.compute.errors import MethodError
from fishwell.compute.wording import month_name

PHYTOPLANKTON = ("phyc", "phypico")
SPECTRUM = ("intercept", "slope", "export_ratio")
TRACE_MOL_M2 = 1e-12
POSSIBLE = {
    "tos": (-10, 60, "Give temperatures in °C."),
    "tob": (-10, 60, "Give temperatures in °C."),
    "phyc": (-1, 100, "Give phytoplankton in mol C/m²."),
    "phypico": (-1, 100, "Give phytoplankton in mol C/m²."),
    "intercept": (-60, 20, "Give log10 of the numbers per m² at 1 g."),
    "slope": (-4, 2, "Give the slope of log10 numbers on log10 weight, which is near -1."),
    "export_ratio": (0, 1, "Give it as a share, not a percentage."),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Forcing:
    """Consecutive months from `year` and `month`, as arrays of shape (months, cells).

    Give `tos` and `tob` in °C, and either `phyc` and `phypico` in mol C/m², or `intercept`, `slope`
    and `export_ratio`. An `export_ratio` given with the phytoplankton replaces the calculated one.
    """

    year: int
    month: int = 1
    tos: Any
    tob: Any
    phyc: Any = None
    phypico: Any = None
    intercept: Any = None
    slope: Any = None
    export_ratio: Any = None

    def __post_init__(self) -> None:
        plankton = set(self.arrays) - {"tos", "tob"}
        if plankton - {"export_ratio"} != set(PHYTOPLANKTON) and plankton != set(SPECTRUM):
            raise MethodError(
                "The forcing needs either phyc and phypico, or intercept, slope and export_ratio."
            )
        shapes = {np.shape(array) for array in self.arrays.values()}
        if len(shapes) > 1 or np.ndim(self.tos) != 2 or not np.size(self.tos):
            raise MethodError(f"Forcing arrays need one shape, (months, cells), not {shapes}.")

    @property
    def arrays(self) -> dict[str, Any]:
        """The variables that were given, by name."""
        return {name: getattr(self, name) for name in POSSIBLE if getattr(self, name) is not None}

    @property
    def months(self) -> range:
        """Its months, counted from January of year 0."""
        first = self.year * 12 + self.month - 1
        return range(first, first + len(self.tos))

    def between(self, first: int, end: int) -> Self:
        """Return the months from `first` up to `end`, counted as in `months`."""
        first = max(first, self.months.start)
        part = slice(first - self.months.start, end - self.months.start)
        arrays = {name: array[part] for name, array in self.arrays.items()}
        return replace(self, year=first // 12, month=first % 12 + 1, **arrays)


def refuse_impossible(forcing: Forcing, place: Any) -> None:
    """Raise for values that no sea has. `place(column)` names a cell."""
    problems = []
    for name, given in forcing.arrays.items():
        values, (low, high, remedy) = np.asarray(given), POSSIBLE[name]
        if not (values.min() >= low and values.max() <= high):
            month, column = np.argwhere(~((values >= low) & (values <= high)))[0]
            value = values[month, column]
            where = f"in {month_name(forcing.months[month])} in {place(int(column))}"
            problems.append(
                f"The forcing has no {name} {where}. Fill it in."
                if np.isnan(value)
                else f"The forcing has {name} = {value:g} {where}, not {low} to {high}. {remedy}"
            )
    if problems:
        raise MethodError(*problems)


def pivots(constants: Constants) -> tuple[float, float]:
    """Return x_s and x_l: log10 of the mean weight of small and of large phytoplankton."""
    low, middle, high = (10**size for size in constants.phytoplankton_sizes)
    return float(np.log10((low + middle) / 2)), float(np.log10((middle + high) / 2))


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, np.float64, order="C")


def _small_and_large(phyc: ArrayLike, phypico: ArrayLike, c: Constants) -> tuple[Any, Any, Any]:
    """Return both kinds of phytoplankton, and where one was missing. A line needs two points."""
    small, ratio = _floats(phypico), c.min_phytoplankton_ratio
    large = _floats(phyc) - small
    missing = np.minimum(small, large) < np.maximum(ratio * np.maximum(small, large), TRACE_MOL_M2)
    if missing.any():
        large = np.maximum(large, np.maximum(ratio * small, TRACE_MOL_M2))
        small = np.where(small < np.maximum(ratio * large, TRACE_MOL_M2), large, small)
    return small, large, missing


def plankton_spectrum(
    phyc: ArrayLike,
    phypico: ArrayLike,
    tos: ArrayLike,
    depth_m: ArrayLike,
    constants: Constants | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Return the plankton spectrum's intercept a and slope b, and the export ratio e.

    `phyc` is all phytoplankton and `phypico` the small kind, in mol C/m². `tos` is the surface
    temperature in °C and `depth_m` the depth d in metres. Large phytoplankton is phyc − phypico.

    The line log10 U = a + b x gives the numbers per m² at x = log10 of the weight in grams. It
    passes through the numbers of small and of large phytoplankton, each of which is 120.107 g per
    mol divided by its mean weight. With l the large share of the biomass, the share of dead
    matter that reaches the sea floor is

        e = [exp(−0.032 tos) (0.14 (1 − l) + 0.74 l) + 0.0228 l · 0.004 d] / (1 + 0.004 d)

    limited to 0 to 1. This is the forcing of the authors' Fish-MIP version of the model of
    Blanchard and others (2012). The numbers are the defaults of `constants`.
    """
    c = constants or Constants()
    return _spectrum(*_small_and_large(phyc, phypico, c)[:2], tos, depth_m, c)


def _spectrum(
    small: Floats, large: Floats, tos: ArrayLike, depth_m: ArrayLike, c: Constants
) -> tuple[Floats, Floats, Floats]:
    share, decay = large / (small + large), c.export_decay_per_m * _floats(depth_m)
    export = np.exp(-c.export_temperature_decay * _floats(tos))
    export = export * (c.export_small + (c.export_large - c.export_small) * share)
    export = (export + c.export_protected * decay * share) / (1 + decay)
    x_small, x_large = pivots(c)
    slope = np.log10(large / small) / (x_large - x_small) - 1
    intercept = np.log10(c.wet_weight_g_mol * large) - (1 + slope) * x_large
    return intercept, slope, np.clip(export, 0, 1)


def spectrum_of(forcing: Forcing, depth: Floats, c: Constants) -> tuple[Any, Any, Any, Any]:
    """Return intercept, slope and export ratio, whichever way the forcing gives them.

    The fourth array counts each cell's months in which small or large phytoplankton is missing.
    """
    if forcing.phyc is None:
        return _floats(forcing.intercept), _floats(forcing.slope), _floats(forcing.export_ratio), 0
    small, large, missing = _small_and_large(forcing.phyc, forcing.phypico, c)
    intercept, slope, export = _spectrum(small, large, forcing.tos, depth, c)
    export = export if forcing.export_ratio is None else _floats(forcing.export_ratio)
    return intercept, slope, export, missing.sum(axis=0) if missing.any() else 0


def fill_drivers(drivers: Floats, forcing: Forcing, depth: Floats, c: Constants) -> Any:
    """Write what the kernel takes of the forcing, and return the count of `spectrum_of`.

    The temperature factor is τ = exp(c − E / (k (T + 273))), with T in °C.
    """
    activation = c.activation_energy_ev / c.boltzmann_ev_k
    for row, celsius in (
        (kernel.TEMPERATURE_FACTOR_PELAGIC, forcing.tos),
        (kernel.TEMPERATURE_FACTOR_BENTHIC, forcing.tob),
    ):
        kelvin = _floats(celsius) + c.freezing_point_k
        np.exp(c.temperature_intercept - activation / kelvin, out=drivers[row])
    intercept, slope, drivers[kernel.EXPORT], floored = spectrum_of(forcing, depth, c)
    largest = intercept + slope * (c.consumer_min_size - c.bin_width)
    np.exp(np.log(10) * largest, out=drivers[kernel.PLANKTON])
    np.exp(-np.log(10) * c.bin_width * slope, out=drivers[kernel.RATIO])
    return floored
