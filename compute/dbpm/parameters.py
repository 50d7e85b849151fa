"""The parameters that can differ by region: their values, and where each value comes from."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.dbpm.fishing import ARTISANAL_DEPTH_M, Effort, artisanal_sector
from fishwell.compute.dbpm.settings import Sector, Settings
from fishwell.compute.dbpm.sizes import GROUPS, Floats, first_bin

DEFAULT_SEARCH_VOLUME = 0.2
_BASE_YEAR = "creep_from_year"


class Key(NamedTuple):
    """One parameter. Its sector and group are None if it does not depend on them."""

    parameter: str
    sector: str | None = None
    group: str | None = None


class Value(NamedTuple):
    """A parameter's value, and its origin: `default`, `setting`, `parameters` or `calibration`."""

    number: float
    origin: str


def own_values(settings: Settings, effort: Effort) -> dict[Key, Value]:
    """Return the value of each parameter in the settings, or its default."""

    def value(given: float | None, default: float) -> Value:
        return Value(default, "default") if given is None else Value(given, "setting")

    values = {Key("search_volume"): value(settings.search_volume, DEFAULT_SEARCH_VOLUME)}
    for group in GROUPS if effort.sectors else ():
        weight = getattr(settings.min_weight_g, group)
        is_set = "min_weight_g" in settings.model_fields_set
        values[Key("min_weight_g", None, group)] = value(weight if is_set else None, weight)
    for name in effort.sectors:
        sector = settings.sectors.get(name, Sector())
        for group in GROUPS:
            given = getattr(sector.catchability or settings.catchability, group, None)
            values[Key("catchability", name, group)] = value(given, 0)
        is_set = "creep" in sector.model_fields_set
        values[Key("creep", name)] = value(sector.creep if is_set else None, 0)
        values[Key("creep_from_year", name)] = Value(effort.first_year, "setting")
        depth = ARTISANAL_DEPTH_M if name == artisanal_sector(effort.sectors) else np.inf
        values[Key("max_depth_m", name)] = value(sector.max_depth_m, depth)
    return values


def values_by_region(
    settings: Settings, effort: Effort, regions: list[str], table: pl.DataFrame | None
) -> dict[str, dict[Key, Value]]:
    """Return the values that each region runs with.

    A row of a valid `table` replaces a setting, and an estimate of this run replaces both. A row
    that was only a setting of another analysis replaces only a default.
    """
    own = own_values(settings, effort)
    values = {region: dict(own) for region in regions}
    rows = [] if table is None else table.rows()
    # A row for every region, sector or group comes before the rows for one.
    rows.sort(key=lambda row: (row[5] == "calibration", [label != ALL for label in row[:4]]))
    with_catchability = set[tuple[str, Any]]()
    for region, parameter, sector, group, number, origin in rows:
        keys = [
            key
            for key in own
            if key.parameter == parameter
            and sector in (ALL, key.sector)
            and group in (ALL, key.group)
            and (origin != "setting" or own[key].origin == "default" or parameter == _BASE_YEAR)
        ]
        for name in regions if region == ALL else values.keys() & {region}:
            values[name] |= dict.fromkeys(keys, Value(number, origin))
            if parameter == "catchability" and origin != "calibration":
                with_catchability |= {(name, key.sector) for key in keys}
    # A catchability belongs to the year from which its creep counts, so they are taken together.
    for name, sector in {(r, s) for r in regions for s in effort.sectors} - with_catchability:
        if values[name][key := Key(_BASE_YEAR, sector)].origin == "setting":
            values[name][key] = own[key]
    return values


@dataclass(frozen=True, eq=False)
class Parameters:
    """The values as arrays. The first axis is the region, or the calibration's candidate."""

    search_volume: Floats
    catchability: Floats
    """Then by sector and group."""
    creep: Floats
    """Then by sector, as are the next two."""
    creep_from_year: Floats
    max_depth_m: Floats
    first_caught: Floats
    """Then by group: the bin of `min_weight_g`."""

    @classmethod
    def of(
        cls, settings: Settings, effort: Effort, regions: list[str], table: pl.DataFrame | None
    ) -> Self:
        """Return the arrays of `values_by_region`."""
        each = values_by_region(settings, effort, regions, table).values()

        def array(name: str, *shape: int) -> Floats:
            rows = [[v.number for key, v in one.items() if key.parameter == name] for one in each]
            return np.array(rows, np.float64).reshape(len(regions), *shape)

        count = len(effort.sectors)
        weights = array("min_weight_g", 2) if count else np.ones((len(regions), 2))
        return cls(
            array("search_volume"),
            array("catchability", count, 2),
            array("creep", count),
            array(_BASE_YEAR, count),
            array("max_depth_m", count),
            first_bin(np.log10(weights), settings.constants).astype(np.float64),
        )

    def take(self, rows: Any) -> Self:
        """Return a copy of these rows."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, name: str, sector: int | None, group: int | None, values: Floats) -> None:
        """Set one parameter in every row. A weight is given as its bin."""
        array = self.first_caught if name == "min_weight_g" else getattr(self, name)
        at: Any = (slice(None), *(k for k in (sector, group) if k is not None))
        array[at] = values

    def fleets(self, effort: Floats, years: Any) -> Floats:
        """Return the kernel's table of effort and catchability, by month, row and sector.

        In year y, catchability is q (1 + creep)^(y − creep_from_year) from that year on.
        """
        fleets = np.empty((len(effort), *self.creep.shape, 3))
        distinct, which = np.unique(years, return_inverse=True)
        gain = (1 + self.creep) ** np.maximum(distinct[:, None, None] - self.creep_from_year, 0)
        fleets[..., kernel.EFFORT] = effort
        for group, at in enumerate((kernel.ON_PELAGIC, kernel.ON_BENTHIC)):
            fleets[..., at] = (gain * self.catchability[..., group])[which]
        return fleets
