"""The model's rates and one step, for `LANES` cells at once.

A state is `Rows`: the detritus W, then U and V from the first consumer bin up, each followed by
zeros to a length of `span` + 1. Symbols are those of docs/dbpm-model.md.
"""

from typing import Any, NamedTuple

from fishwell.compute.dbpm.convolution import convolve
from fishwell.compute.dbpm.lanes import Lanes, Rows, clip_to_unit, gather, spread
from fishwell.compute.dbpm.sizes import (
    DYING_PLANKTON,
    FEEDING,
    PELAGIC_RISK,
    Floats,
    Records,
)
from fishwell.compute.jit import inner

PLANKTON_FOOD, FOOD, PELAGIC_PREDATORS, BENTHIC_PREDATORS, PREY = range(5)
SCRATCH_SPECTRA = 5
"""What `scratch` holds, each in `span` + 1 rows."""


class Month(NamedTuple):
    """What stays the same through a month."""

    temperature_factor_pelagic: Lanes
    """τ_p."""
    temperature_factor_benthic: Lanes
    """τ_b."""
    search_pelagic: Lanes
    """τ_p A π_p."""
    search_benthic: Lanes
    """τ_p A π_b."""
    search_detritus: Lanes
    """τ_b · 0.1 A."""
    export: Lanes
    fishing_pelagic: Lanes
    fishing_benthic: Lanes
    last_unfished_bin_pelagic: Lanes
    """The last bin too small to be caught. Calibration gives fractions, to have a slope."""
    last_unfished_bin_benthic: Lanes


class Flows(NamedTuple):
    """The rates that are sums over all sizes."""

    recruits_pelagic: Lanes
    recruits_benthic: Lanes
    detritus_input: Lanes
    """J, after burial."""
    detritus_uptake: Lanes
    """κ."""


@inner
def month_of(cells: Records, held: Any) -> Month:
    """The conditions of the cells `held` in the lanes."""
    pelagic, benthic = (
        gather(cells, held, "temperature_factor_pelagic"),
        gather(cells, held, "temperature_factor_benthic"),
    )
    return Month(
        pelagic,
        benthic,
        pelagic * gather(cells, held, "search_pelagic"),
        pelagic * gather(cells, held, "search_benthic"),
        benthic * gather(cells, held, "search_detritus"),
        gather(cells, held, "export"),
        gather(cells, held, "fishing_pelagic"),
        gather(cells, held, "fishing_benthic"),
        gather(cells, held, "last_unfished_bin_pelagic"),
        gather(cells, held, "last_unfished_bin_benthic"),
    )


@inner
def graze(model: Any, weights: Floats, largest: Lanes, ratio: Lanes, scratch: Rows) -> Lanes:
    """Fill in each predator's sum over plankton, and return the plankton's ⟨(μ + σ) U⟩.

    Plankton is a geometric series, from the density of its `largest` bin down by `ratio`. So each
    predator's sum is `ratio` times the next larger one's, with one term added and one dropped.
    """
    n, r = model.n_bins, model.n_plankton
    food = scratch + PLANKTON_FOOD * (model.span + 1)
    total, dying, dropped = spread(0.0), spread(0.0), spread(1.0)
    for k in range(r):
        total += dropped * weights[FEEDING, n + k]
        dying += dropped * weights[DYING_PLANKTON, k]
        dropped *= ratio
    for k in range(n):
        i = n - 1 - k
        total = total * ratio + (weights[FEEDING, i] - dropped * weights[FEEDING, i + r])
        food[i] = total * largest
    return dying * largest


@inner
def rates(
    model: Any,
    bins: Records,
    weights: Floats,
    month: Month,
    dying_plankton: Lanes,
    state: Rows,
    scratch: Rows,
) -> Flows:
    """Leave the three size convolutions of `state` in `scratch`, and return the flows.

    Growth needs only one convolution, of both kinds of prey together. Recruits and faeces need
    them apart, but only as totals, and what predators eat is what their prey lose.
    """
    span, length = model.span, model.span + 1
    U, V = state + 1, state + 1 + length
    plankton, prey = scratch + PLANKTON_FOOD * length, scratch + PREY * length
    predators = scratch + PELAGIC_PREDATORS * length
    for k in range(2):
        risk = weights[PELAGIC_RISK + k]
        convolve(predators + (k * length + span - 1), U + span, risk, span, -1)

    pelagic_yield = model.growth_pelagic * month.search_pelagic
    benthic_yield = model.growth_benthic * month.search_benthic
    zero = spread(0.0)
    eaten_plankton, eaten_pelagic, eaten_benthic = zero, zero, zero
    dying_pelagic, dying_benthic, filtering = dying_plankton, zero, zero
    for i in range(model.n_bins):
        size, u, v = bins[i], U[i], V[i]
        prey[i] = pelagic_yield * u + benthic_yield * v
        risk = size.search_mass * predators[i]
        eaten_pelagic += risk * u
        eaten_benthic += risk * v
        eaten_plankton += size.search_mass * u * plankton[i]
        dying_pelagic += size.dying_mass * u
        dying_benthic += size.dying_mass * v
        filtering += size.filtering_mass * v
    convolve(scratch + (FOOD * length + 1), prey, weights[FEEDING], span, 1)

    first = bins[0]
    pelagic_food = month.search_pelagic * (eaten_plankton + eaten_pelagic)
    benthic_food = month.search_benthic * eaten_benthic
    faeces = model.faeces_pelagic * pelagic_food + model.faeces_benthic * benthic_food
    rain = month.export * (faeces + month.temperature_factor_pelagic * dying_pelagic)
    rain += month.temperature_factor_benthic * dying_benthic
    saturation = rain / (model.burial_half + rain)
    # The first bin does not reproduce.
    pelagic_food -= month.search_pelagic * (first.search_mass * U[0] * plankton[0])
    detritus_food = month.search_detritus * state[0] * (filtering - first.filtering_mass * V[0])
    return Flows(
        (model.eggs_pelagic * pelagic_food + model.eggs_benthic * benthic_food) / first.mass,
        model.eggs_detritus * detritus_food / first.mass,
        rain * (1 - model.burial_min - model.burial_gain * saturation * saturation),
        month.search_detritus * filtering,
    )


@inner
def step(
    model: Any,
    bins: Records,
    month: Month,
    flows: Flows,
    scratch: Rows,
    dt: Lanes,
    state: Rows,
    out: Rows,
) -> None:
    """N'_i = (N_i + Δt γ_{i−1} N'_{i−1}) / (1 + Δt (γ_i + Z_i)). `out` may be `state`."""
    length = model.span + 1
    U, V, new_U, new_V = state + 1, state + 1 + length, out + 1, out + 1 + length
    plankton, food = scratch + PLANKTON_FOOD * length, scratch + FOOD * length
    on_U, on_V = scratch + PELAGIC_PREDATORS * length, scratch + BENTHIC_PREDATORS * length

    # Each rate is multiplied by Δt here, once.
    W, growth = state[0], dt * model.per_bin
    grazing = growth * model.growth_pelagic * month.search_pelagic
    filtering = growth * model.growth_benthic * month.search_detritus * W
    search_U, search_V = dt * month.search_pelagic, dt * month.search_benthic
    tau_U, tau_V = dt * month.temperature_factor_pelagic, dt * month.temperature_factor_benthic
    fished_U, fished_V = dt * month.fishing_pelagic, dt * month.fishing_benthic
    gain, uptake = dt * flows.detritus_input, dt * flows.detritus_uptake
    out[0] = W + gain - uptake * W if model.published else (W + gain) / (1 + uptake)

    # The smallest detritivores are not eaten.
    on_V[0] = spread(0.0)
    into_U, into_V = dt * flows.recruits_pelagic, dt * flows.recruits_benthic
    explicit = model.published
    for i in range(model.n_bins):
        size = bins[i]
        grow_U = size.search * (growth * food[i] + grazing * plankton[i])
        grow_V = size.filtering * filtering
        aged = 1 + dt * size.senescence
        lose_U = (
            aged + fished_U * clip_to_unit(size.index - month.last_unfished_bin_pelagic) + grow_U
        )
        lose_V = (
            aged + fished_V * clip_to_unit(size.index - month.last_unfished_bin_benthic) + grow_V
        )
        lose_U = lose_U + tau_U * size.other + search_U * size.search * on_U[i]
        lose_V = lose_V + tau_V * size.other + search_V * size.benthic_risk * on_V[i]
        if explicit:
            u, v = into_U + (2 - lose_U) * U[i], into_V + (2 - lose_V) * V[i]
            explicit = False
        else:
            # One division serves both spectra, and the next bin does not wait for it.
            both = 1 / (lose_U * lose_V)
            u, v = (U[i] + into_U) * (both * lose_V), (V[i] + into_V) * (both * lose_U)
        new_U[i], new_V[i] = u, v
        into_U, into_V = grow_U * u, grow_V * v


@inner
def weigh(
    model: Any, bins: Records, month: Month, state: Rows, first: Any, end: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """⟨U⟩ and ⟨V⟩ over these bins, in g/m², and then the part of each that can be caught."""
    U, V = state + 1, state + 2 + model.span
    pelagic = benthic = large_U = large_V = spread(0.0)
    for i in range(max(first, 0), end):
        size = bins[i]
        u, v = size.mass * U[i], size.mass * V[i]
        pelagic += u
        benthic += v
        large_U += u * clip_to_unit(size.index - month.last_unfished_bin_pelagic)
        large_V += v * clip_to_unit(size.index - month.last_unfished_bin_benthic)
    return pelagic, benthic, large_U, large_V
