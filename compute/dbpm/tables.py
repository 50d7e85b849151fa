"""From what simulations recorded to the published tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.cells import Cells
from fishwell.compute.dbpm.fishing import Effort
from fishwell.compute.dbpm.parameters import Key, Value, values_by_region
from fishwell.compute.dbpm.settings import Calibration, Settings
from fishwell.compute.dbpm.simulation import DECADE, Totals
from fishwell.compute.dbpm.sizes import GROUPS, Floats, class_edges, consumer_sizes
from fishwell.compute.dbpm.skill import catch_fit, skill_table
from fishwell.compute.dbpm.validation import valid_catch, valid_effort, valid_parameters
from fishwell.compute.dbpm.warnings import Run, warnings_of
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import date, flag, table, text, whole

_MONTHLY = (
    "pelagic_g_m2",
    "benthic_g_m2",
    "detritus_g_m2",
    "pelagic_catch_g_m2_yr",
    "benthic_catch_g_m2_yr",
)


@dataclass(frozen=True, eq=False)
class Result:
    """The tables of one analysis. Tonnes are null where a regional table has no area."""

    monthly: pl.DataFrame
    """Area-weighted biomass at each month's end, and the month's catch rates."""
    annual: pl.DataFrame
    """Yearly means of `monthly`, and tonnes."""
    catch: pl.DataFrame
    """Yearly catch by sector and functional group."""
    effort: pl.DataFrame
    """Yearly effort by sector, and how much of it found cells to fish."""
    size_spectrum: pl.DataFrame
    """Both spectra at the end of each decade and of the run."""
    cells: pl.DataFrame
    """Each grid cell's decadal means."""
    calibration: pl.DataFrame
    """The estimates, with their bounds and whether the catches determine them."""
    skill: pl.DataFrame
    """Six measures of fit, for the calibration and the validation period."""
    catch_fit: pl.DataFrame
    """Observed and modelled catch."""
    runs: pl.DataFrame
    """Each region's steps and warnings."""
    warnings: tuple[str, ...]
    settings: Settings
    size_classes: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Yearly mean biomass in classes of body weight, one for each bin from 1 g up."""
    parameters: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The values that each region ran with. Another run can take them as its `parameters`."""
    comparison: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Yearly biomass and catch of this run and of others. It is empty until `compare` fills it."""


def tabulate(
    totals: Iterable[Totals],
    settings: Settings,
    *,
    effort: pl.DataFrame | None = None,
    catch: pl.DataFrame | None = None,
    parameters: pl.DataFrame | None = None,
) -> Result:
    """Join the `totals()` of simulations of different regions into one result.

    A region's density, in g/m², is Σ area × density / Σ area over its cells. A year's value is the
    mean of its months. Tonnes are g/m² times km². The variables are those of the Fish-MIP protocol.

    `effort` and `parameters` are those that the simulations took. If `parameters` has the rows of
    `calibrate`, they become the table `calibration`. `catch` is the observed catch.
    """
    parts = list(totals)
    regions = sorted(region for part in parts for region in part.cells.regions)
    if not parts or len(set(regions)) < len(regions):
        raise MethodError("Give the totals of at least one simulation, and each region once.")
    has_area = all(part.cells.has_area for part in parts)
    fleet = valid_effort(effort, regions, settings, has_area)
    observed = valid_catch(catch, regions, fleet.sectors, has_area)
    each = [_tables(part, settings, fleet) for part in parts]
    frames = {name: [tables[name] for tables in each] for name in each[0]}
    if elsewhere := sorted(set(fleet.regions) - set(regions)):
        months = range(min(p.months.start for p in parts), max(p.months.stop for p in parts))
        frames["effort"].append(_effort(fleet, elsewhere, months, False))
    tables = {
        name: pl.concat(pieces).sort("region", maintain_order=True) if pieces[1:] else pieces[0]
        for name, pieces in frames.items()
    }
    given = valid_parameters(parameters, regions)
    values = values_by_region(settings, fleet, regions, given)
    tables |= {"calibration": calibration_table([]), "parameters": _parameters(values)}
    if parameters is not None and "at_bound" in parameters.columns:
        estimates = parameters.drop_nulls("at_bound").select(tables["calibration"].columns)
        tables["calibration"] = estimates.sort("region", maintain_order=True)
    last_year = (settings.calibration or Calibration()).last_year
    tables["catch_fit"] = catch_fit(observed, tables["catch"], tables["annual"], last_year)
    tables["skill"] = skill_table(tables["catch_fit"])
    warnings, by_region = warnings_of(
        Run(tables, parts, settings, fleet, values, given, catch, observed)
    )
    notes = [" ".join(by_region.get(region, ())) or None for region in regions]
    tables["runs"] = tables["runs"].hstack([pl.Series("warnings", notes, pl.String)])
    return compare(Result(**tables, warnings=warnings, settings=settings), {})


def compare(result: Result, others: Mapping[str, pl.DataFrame]) -> Result:
    """Return the result with its `comparison` table, given other runs' `annual` tables by name.

    The table has each region and complete year that both runs have: biomass in g/m², and catch in
    g/m² per year. It raises `MethodError` if another run has none of them.
    """

    def series(annual: pl.DataFrame, prefix: str) -> pl.DataFrame:
        catch = annual["pelagic_catch_g_m2_yr"] + annual["benthic_catch_g_m2_yr"]
        values = (
            annual["total_g_m2"].alias(f"{prefix}total_g_m2"),
            catch.alias(f"{prefix}catch_g_m2_yr"),
        )
        return pl.DataFrame([annual["region"], annual["year"], *values]).filter(
            annual["n_months"] == 12
        )

    own, parts = series(result.annual, ""), []
    for name, annual in (others or {"": result.annual.clear()}).items():
        both = own.join(series(annual, "other_"), on=["region", "year"], maintain_order="left")
        if others and both.is_empty():
            raise MethodError(
                f"This run and {name} have no region and complete year in common, so they cannot "
                "be compared. Give them the same regions and years."
            )
        parts.append(both.insert_column(0, pl.Series("other", [name] * len(both), pl.String)))
    return replace(result, comparison=pl.concat(parts))


def calibration_table(rows: list[dict[str, Any]]) -> pl.DataFrame:
    """Return the `calibration` table of these estimates."""
    return table(
        rows,
        **{n: text(itemgetter(n)) for n in ("region", "parameter", "sector", "functional_group")},
        **{n: itemgetter(n) for n in ("estimate", "se", "lower_bound", "upper_bound")},
        **{n: flag(itemgetter(n)) for n in ("at_bound", "identified")},
    )


def _parameters(values: dict[str, dict[Key, Value]]) -> pl.DataFrame:
    """Leave out what has no effect: no limit of depth, and the first year of no creep."""
    rows = [
        (region, *key, *value)
        for region, own in values.items()
        for key, value in own.items()
        if np.isfinite(value.number)
        and (key.parameter != "creep_from_year" or own[Key("creep", key.sector)].number)
    ]
    region, parameter, sector, group, value, origin = zip(*rows, strict=True)
    return table(
        region=text(region),
        parameter=text(parameter),
        sector=text(sector),
        functional_group=text(group),
        value=value,
        origin=text(origin),
    )


def _axes(*labels: Any) -> tuple[Any, ...]:
    """Return the labels as arrays that broadcast to every combination of them."""
    return np.meshgrid(*labels, indexing="ij", sparse=True)


def _periods(months: range, length: int) -> tuple[Any, Any, Any]:
    """Return the years or decades that the months touch: number, first position and length."""
    numbers = np.arange(months[0] // length, months[-1] // length + 1)
    first = np.maximum(numbers * length, months.start)
    return numbers, first - months.start, np.minimum((numbers + 1) * length, months.stop) - first


def _yearly(values: Floats, months: range) -> Floats:
    """Turn values by month and region into means by region and year."""
    _, first, count = _periods(months, 12)
    sums = np.add.reduceat(values, first)
    return np.swapaxes(sums / count.reshape(-1, *[1] * (values.ndim - 1)), 0, 1)


def _tables(part: Totals, settings: Settings, fleet: Effort) -> dict[str, pl.DataFrame]:
    cells, months = part.cells, part.months
    area = cells.by_region(cells.area)
    means = part.sums / area[:, None]
    by_sector = means[..., kernel.SECTORS :].reshape(len(months), len(area), -1, 3)
    catch = by_sector[..., [kernel.PELAGIC_CATCH, kernel.BENTHIC_CATCH]]
    monthly = np.concatenate([means[..., : kernel.SECTORS], catch.sum(axis=2)], axis=2)
    annual, yearly_catch = _yearly(monthly, months), _yearly(catch, months)
    biomass = annual[..., 0] + annual[..., 1]
    years, _, n_months = _periods(months, 12)
    dates = (np.arange(months.start, months.stop) - 1970 * 12).astype("datetime64[M]")
    classes = np.swapaxes(part.classes / area[:, None, None] / n_months[:, None, None, None], 0, 1)
    edges = np.array([float(f"{10**x:.12g}") for x in class_edges(settings.constants)])

    def tonnes(density: Floats) -> Floats | None:
        """A gram on a square metre is a tonne on a square kilometre."""
        return (density.T * area).T if cells.has_area else None

    names = np.array(cells.regions, object)
    region, year, sector, group = _axes(names, years, fleet.sectors, GROUPS)
    return {
        "monthly": table(
            region=text(names[:, None]),
            month=date(dates),
            **dict(zip(_MONTHLY, monthly.T, strict=True)),
        ),
        "annual": table(
            region=text(names[:, None]),
            year=whole(years),
            n_months=whole(n_months),
            **dict(zip(_MONTHLY, np.moveaxis(annual, 2, 0), strict=True)),
            total_g_m2=biomass,
            biomass_t=tonnes(biomass),
            catch_t=tonnes(annual[..., 3] + annual[..., 4]),
        ),
        "catch": table(
            region=text(region),
            year=whole(year),
            sector=text(sector),
            functional_group=text(group),
            catch_g_m2_yr=yearly_catch,
            catch_t=tonnes(yearly_catch),
        ),
        "effort": _effort(fleet, cells.regions, months, by_sector[..., kernel.EFFORT_WEIGHT] > 0),
        "size_spectrum": _size_spectrum(part, settings, area),
        "size_classes": table(
            region=text(names[:, None, None]),
            year=whole(years[:, None]),
            min_weight_g=edges[:-1],
            max_weight_g=edges[1:],
            pelagic_g_m2=classes[:, :, 0],
            benthic_g_m2=classes[:, :, 1],
        ),
        "cells": cells_table(cells, months, part.maps),
        "runs": _runs(part, settings, area),
    }


def _effort(fleet: Effort, regions: list[str], months: range, placed: Any) -> pl.DataFrame:
    effort = fleet.monthly(months, regions)
    region, year, sector = _axes(regions, _periods(months, 12)[0], fleet.sectors)
    return table(
        region=text(region),
        year=whole(year),
        sector=text(sector),
        effort=_yearly(effort, months),
        allocated_effort=_yearly(np.where(placed, effort, 0), months),
        unallocated_effort=_yearly(np.where(placed, 0, effort), months),
    )


def _size_spectrum(part: Totals, settings: Settings, area: Floats) -> pl.DataFrame:
    x = consumer_sizes(settings.constants)
    _, first, count = _periods(part.months, DECADE)
    abundance = np.swapaxes(part.spectra / area[:, None, None], 0, 1)
    years = (part.months.start + first + count - 1) // 12
    region, year, group, size = _axes(part.cells.regions, years, GROUPS, x.round(9) + 0.0)
    return table(
        region=text(region),
        year=whole(year),
        functional_group=text(group),
        log10_weight_g=size,
        abundance_per_m2=abundance,
        biomass_g_m2=abundance * 10**x * settings.constants.bin_width,
    )


def cells_table(cells: Cells, months: range, maps: Floats) -> pl.DataFrame:
    """Return the `cells` table of the last decades of `months`, one for each of the `maps`."""
    lat, lon = (np.zeros(0) if axis is None else axis for axis in (cells.lat, cells.lon))
    decades, _, count = (a[len(a) - len(maps) :] for a in _periods(months, DECADE))
    order = np.lexsort((lon, lat, cells.region[: len(lat)]))
    means = maps[..., order].transpose(1, 2, 0) / count
    names = "pelagic_g_m2", "benthic_g_m2", "catch_g_m2_yr", "effort_per_km2"
    region = pl.Series("region", cells.regions).gather(cells.region[order].repeat(len(maps)))
    return table(
        lat=lat[order, None],
        lon=lon[order, None],
        decade=whole(decades * 10),
        n_months=whole(count),
        depth_m=cells.depth[order, None],
        area_km2=cells.area[order, None] if cells.has_area else None,
        **dict(zip(names, means, strict=True)),
    ).insert_column(0, region)


def _runs(part: Totals, settings: Settings, area: Floats) -> pl.DataFrame:
    n_cells = np.bincount(part.cells.region)
    steps, rejected, floored = part.counts
    return table(
        region=text(part.cells.regions),
        scheme=text(settings.scheme),
        n_cells=whole(n_cells),
        area_km2=area if part.cells.has_area else None,
        n_months=whole(len(part.months)),
        n_spinup_months=whole(part.spinup_months),
        n_steps=whole(steps, pl.Int64),
        n_rejected_steps=whole(rejected, pl.Int64),
        steps_per_month=steps / n_cells / (len(part.months) + part.spinup_months),
        n_floored=whole(floored, pl.Int64),
    )
