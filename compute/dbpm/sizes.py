"""The size bins, and all that the kernel can know about them before a run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.dbpm.convolution import TILE
from fishwell.compute.dbpm.settings import Constants, Settings

Floats = NDArray[np.float64]
Records = NDArray[Any]

GROUPS = ("pelagic", "benthic")
SIZE_CLASSES = 6
"""Fish-MIP's classes: from 1 g, 10 g, 100 g, 1 kg, 10 kg, and 100 kg up."""


def consumer_sizes(constants: Constants) -> Floats:
    """Return x, in log10 grams, of each bin of predators and detritivores."""
    c = constants
    count = round((c.max_size - c.consumer_min_size) / c.bin_width) + 1
    return c.consumer_min_size + c.bin_width * np.arange(count, dtype=np.float64)


def first_bin(size: Any, constants: Constants) -> Any:
    """Return the index of the first consumer bin of at least this log10 weight."""
    return np.searchsorted(consumer_sizes(constants), np.asarray(size) - 1e-9)


def class_edges(constants: Constants) -> Floats:
    """Return the edges of the classes of the `size_classes` table, in log10 grams.

    From 1 g up, each bin is a class. Below 1 g, a class is a factor of ten wide.
    """
    x = consumer_sizes(constants).round(9)
    edges = np.append(np.arange(np.floor(x[0]), min(0, x[-1])), x[x >= 0])
    return np.append(edges, round(x[-1] + constants.bin_width, 9))


def _record(**fields: Any) -> Records:
    """Return an array of one record, which compiled code reads by name."""
    layout = [(name, np.asarray(value).dtype, np.shape(value)) for name, value in fields.items()]
    return np.array([tuple(fields.values())], np.dtype(layout, align=True))


def kernel_tables(settings: Settings) -> tuple[Records, Records, Floats]:
    """Return the kernel's `model` (numbers), `bins` (by size) and `weights` (by size ratio)."""
    c = settings.constants
    x, dx = consumer_sizes(c), c.bin_width
    n_plankton = round((c.consumer_min_size - c.plankton_min_size) / dx)
    span = -(-(len(x) - 1) // TILE) * TILE
    pelagic_food, benthic_food = 1 - c.pelagic_defecation, 1 - c.benthic_defecation
    benthic_spare = 1 - c.benthic_growth - c.benthic_maintenance
    published = settings.scheme == "published"
    model = _record(
        n_bins=np.int64(len(x)),
        span=np.int64(span),
        n_plankton=np.int64(n_plankton),
        class_edges=np.append(first_bin(np.arange(SIZE_CLASSES), c), len(x)).astype(np.int64),
        published=published,
        steps=np.int64(settings.steps_per_month or published),
        split_effort=settings.effort_split == "biomass",
        tolerance=settings.tolerance,
        growth_pelagic=pelagic_food * c.pelagic_growth,
        growth_benthic=benthic_food * c.benthic_growth,
        eggs_pelagic=pelagic_food * (1 - c.pelagic_growth - c.pelagic_maintenance),
        # The authors take the pelagic defecation here.
        eggs_benthic=pelagic_food * benthic_spare,
        eggs_detritus=benthic_food * benthic_spare,
        faeces_pelagic=c.pelagic_defecation,
        faeces_benthic=c.benthic_defecation,
        burial_min=c.burial_min,
        burial_gain=c.burial_gain,
        burial_half=c.burial_half_g_m2_yr,
        per_bin=1 / (dx * np.log(10)),
    )
    return model, _bins(x, c), _weights(n_plankton, span, c)


def _deaths(x: Floats, c: Constants) -> tuple[Floats, Floats]:
    """Return μ and σ, per year."""
    return (
        c.other_mortality * 10 ** (c.other_mortality_exponent * x),
        c.senescence * 10 ** (c.senescence_exponent * (x - c.senescence_size)),
    )


def _benthic_prey_exponent(c: Constants) -> float:
    """Return the authors' 0.89, in the predation on detritivores."""
    return 2 * c.pelagic_search_exponent - c.benthic_search_exponent


def _bins(x: Floats, c: Constants) -> Records:
    w = 10**x
    mass, search = w * c.bin_width, w**c.pelagic_search_exponent
    filtering = w ** (c.benthic_search_exponent - 1)
    other, senescence = _deaths(x, c)
    columns = {
        "index": np.arange(len(x), dtype=np.float64),
        "mass": mass,
        "search": search,
        "search_mass": search * mass,
        "benthic_risk": w ** _benthic_prey_exponent(c),
        "filtering": filtering,
        "filtering_mass": filtering * mass,
        "other": other,
        "senescence": senescence,
        "dying_mass": (other + senescence) * mass,
    }
    bins = np.empty(len(x), np.dtype([(name, np.float64) for name in columns], align=True))
    for name, values in columns.items():
        bins[name] = values
    return bins


FEEDING, PELAGIC_RISK, BENTHIC_RISK, DYING_PLANKTON = range(4)
"""The rows of `weights`."""


def _weights(n_plankton: int, span: int, c: Constants) -> Floats:
    """Column k is for a predator k + 1 bins above its prey, or for plankton k + 1 bins below r.

    A predator's w_j^α is its prey's w_i^α times 10^(α q), so each risk is a convolution of U.
    """
    q = c.bin_width * np.arange(1, n_plankton + span + 2, dtype=np.float64)
    normal = np.exp(-(((q - c.prey_ratio) / c.prey_ratio_sd) ** 2) / 2)
    phi = normal / (c.prey_ratio_sd * np.sqrt(2 * np.pi)) * c.bin_width
    x = c.consumer_min_size - q
    return np.stack(
        [
            10**-q * phi,
            10 ** (c.pelagic_search_exponent * q) * phi,
            10 ** (_benthic_prey_exponent(c) * q) * phi,
            np.add(*_deaths(x, c)) * 10**x * c.bin_width,
        ]
    )
