"""From what simulations recorded to the published tables."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.cautions import cautions
from fishwell.compute.dbpm.fishing import Effort
from fishwell.compute.dbpm.preflight import NEEDS_AREA
from fishwell.compute.dbpm.result import MONTHLY, SCHEMAS, Result, empty
from fishwell.compute.dbpm.settings import Calibration, Settings
from fishwell.compute.dbpm.simulation import DECADE, Totals
from fishwell.compute.dbpm.sizes import GROUPS, Floats, consumer_sizes, decades_of_weight
from fishwell.compute.dbpm.skill import catch_fit, observed_catch, skill_rows
from fishwell.compute.errors import MethodError

_NUMPY_TYPES: dict[Any, Any] = {pl.Float64: float, pl.Int32: "i4", pl.Int64: "i8", pl.Date: "M8[D]"}


def tabulate(
    totals: Iterable[Totals],
    settings: Settings,
    *,
    effort: pl.DataFrame | None = None,
    catch: pl.DataFrame | None = None,
    parameters: pl.DataFrame | None = None,
) -> Result:
    """Join the `totals()` of simulations of different regions into one result.

    `effort` and `parameters` are those that the simulations took. `catch` is the observed one.
    """
    parts = list(totals)
    regions = sorted(region for part in parts for region in part.cells.regions)
    if not parts or len(set(regions)) < len(regions):
        raise MethodError("Give the totals of at least one simulation, and each region once.")
    fleet = Effort.of(effort, regions)
    each = [_tables(part, settings, fleet) for part in parts]
    frames = {name: [tables[name] for tables in each] for name in each[0]}
    if elsewhere := sorted(set(fleet.regions) - set(regions)):
        months = range(min(p.months.start for p in parts), max(p.months.stop for p in parts))
        frames["effort"].append(_effort(fleet, elsewhere, months, False))
    tables = {
        name: pl.concat(pieces).sort("region", maintain_order=True) if pieces[1:] else pieces[0]
        for name, pieces in frames.items()
    }
    tables |= {name: empty(name) for name in ("calibration", "skill", "catch_fit")}
    if parameters is not None:
        tables["calibration"] = parameters.sort("region", maintain_order=True)
    observed = None
    if catch is not None:
        if not all(part.cells.has_area for part in parts):
            raise MethodError(NEEDS_AREA)
        observed = observed_catch(catch, regions, fleet.sectors)
        fit = catch_fit(
            observed, tables["catch"], (settings.calibration or Calibration()).last_year
        )
        tables["catch_fit"] = fit.select(SCHEMAS["catch_fit"].names())
        tables["skill"] = pl.DataFrame(skill_rows(fit), SCHEMAS["skill"])
    warnings, by_region = cautions(tables, parts, settings, fleet, observed)
    notes = [" ".join(by_region.get(region, ())) or None for region in regions]
    tables["runs"] = tables["runs"].replace_column(-1, pl.Series("warnings", notes, pl.String))
    return Result(**tables, warnings=warnings, settings=settings)


def _long(table: str, axes: dict[str, Sequence[Any] | Any], **values: Any) -> pl.DataFrame:
    """A table with a row for each combination of the axes, the last of which runs fastest.

    Each value has the axes' shape, or can be broadcast to it. None is a column of nulls.
    """
    shape = [len(labels) for labels in axes.values()]
    schema, columns = SCHEMAS[table], []
    for axis, (name, labels) in enumerate(axes.items()):
        values[name] = np.reshape(labels, [-1 if k == axis else 1 for k in range(len(shape))])
    for name, kind in schema.items():
        value = values[name]
        if value is None:
            columns.append(pl.Series(name, [None] * int(np.prod(shape)), kind))
        elif kind == pl.String:
            columns.append(pl.Series(name, _spread(value, shape, object).tolist(), kind))
        else:
            columns.append(pl.Series(name, _spread(value, shape, _NUMPY_TYPES[kind])))
    return pl.DataFrame(columns)


def _spread(value: Any, shape: list[int], kind: Any) -> Any:
    return np.broadcast_to(np.asarray(value).astype(kind, copy=False), shape).ravel()


def _periods(months: range, length: int) -> tuple[Any, Any, Any]:
    """The years or decades that the months touch: number, first position and count of months."""
    numbers = np.arange(months[0] // length, months[-1] // length + 1)
    first = np.maximum(numbers * length, months.start)
    return numbers, first - months.start, np.minimum((numbers + 1) * length, months.stop) - first


def _yearly(values: Floats, months: range) -> Floats:
    """From month and region first, to the means by region and year first."""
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
    classes = _yearly(part.classes / area[:, None, None], months)
    edges = np.array([float(f"1e{x:.0f}") for x in decades_of_weight(settings.constants)])
    by_year = {"region": cells.regions, "year": years}

    def tonnes(density: Floats) -> Floats | None:
        """A gram on a square metre is a tonne on a square kilometre."""
        return (density.T * area).T if cells.has_area else None

    return {
        "monthly": _long(
            "monthly",
            {"region": cells.regions, "month": dates},
            **dict(zip(MONTHLY, monthly.T, strict=True)),
        ),
        "annual": _long(
            "annual",
            by_year,
            n_months=n_months,
            **dict(zip(MONTHLY, np.moveaxis(annual, 2, 0), strict=True)),
            total_g_m2=biomass,
            biomass_t=tonnes(biomass),
            catch_t=tonnes(annual[..., 3] + annual[..., 4]),
        ),
        "catch": _long(
            "catch",
            by_year | {"sector": fleet.sectors, "functional_group": GROUPS},
            catch_g_m2_yr=yearly_catch,
            catch_t=tonnes(yearly_catch),
        ),
        "effort": _effort(fleet, cells.regions, months, by_sector[..., kernel.GROUNDS] > 0),
        "size_spectrum": _size_spectrum(part, settings, area),
        "size_classes": _long(
            "size_classes",
            by_year | {"min_weight_g": edges[:-1]},
            max_weight_g=edges[1:],
            pelagic_g_m2=classes[:, :, 0],
            benthic_g_m2=classes[:, :, 1],
        ),
        "cells": _maps(part),
        "runs": _runs(part, settings, area),
    }


def _effort(fleet: Effort, regions: list[str], months: range, placed: Any) -> pl.DataFrame:
    effort = fleet.monthly(months, regions)
    return _long(
        "effort",
        {"region": regions, "year": _periods(months, 12)[0], "sector": fleet.sectors},
        effort=_yearly(effort, months),
        allocated_effort=_yearly(np.where(placed, effort, 0), months),
        unallocated_effort=_yearly(np.where(placed, 0, effort), months),
    )


def _size_spectrum(part: Totals, settings: Settings, area: Floats) -> pl.DataFrame:
    x = consumer_sizes(settings.constants)
    _, first, count = _periods(part.months, DECADE)
    abundance = np.swapaxes(part.spectra / area[:, None, None], 0, 1)
    axes = {"region": part.cells.regions, "year": (part.months.start + first + count - 1) // 12}
    return _long(
        "size_spectrum",
        axes | {"functional_group": GROUPS, "log10_weight_g": x.round(9) + 0.0},
        abundance_per_m2=abundance,
        biomass_g_m2=abundance * 10**x * settings.constants.bin_width,
    )


def _maps(part: Totals) -> pl.DataFrame:
    cells = part.cells
    if cells.lat is None or cells.lon is None:
        return empty("cells")
    decades, _, count = _periods(part.months, DECADE)
    order = np.lexsort((cells.lon, cells.lat, cells.region))
    means = part.maps[..., order].transpose(1, 2, 0) / count
    names = "pelagic_g_m2", "benthic_g_m2", "catch_g_m2_yr", "effort_per_km2"
    return _long(
        "cells",
        {"cell": order, "decade": decades * 10},
        region=np.array(cells.regions, object)[cells.region[order], None],
        lat=cells.lat[order, None],
        lon=cells.lon[order, None],
        n_months=count,
        depth_m=cells.depth[order, None],
        area_km2=cells.area[order, None] if cells.has_area else None,
        **dict(zip(names, means, strict=True)),
    )


def _runs(part: Totals, settings: Settings, area: Floats) -> pl.DataFrame:
    n_cells = np.bincount(part.cells.region)
    steps, rejected, floored = part.counts
    return _long(
        "runs",
        {"region": part.cells.regions, "scheme": [settings.scheme]},
        n_cells=n_cells[:, None],
        area_km2=area[:, None] if part.cells.has_area else None,
        n_months=len(part.months),
        n_spinup_months=part.spinup_months,
        n_steps=steps[:, None],
        n_rejected_steps=rejected[:, None],
        steps_per_month=(steps / n_cells / (len(part.months) + part.spinup_months))[:, None],
        n_floored=floored[:, None],
        warnings=None,
    )
