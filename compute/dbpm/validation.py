"""All that can be found wrong with a run's inputs before a step is taken or anything compiled."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fishwell.compute.dbpm.cells import ALL, Cells
from fishwell.compute.dbpm.fishing import Effort, codes, place_codes
from fishwell.compute.dbpm.forcing import PHYTOPLANKTON, POSSIBLE, SPECTRUM
from fishwell.compute.dbpm.schedule import schedule
from fishwell.compute.dbpm.settings import Calibration, Settings
from fishwell.compute.dbpm.sizes import GROUPS
from fishwell.compute.dbpm.sources import ArraySource, Source, regions_of
from fishwell.compute.errors import MethodError
from fishwell.compute.frames import InputFrame
from fishwell.compute.wording import listed, month_name

MAX_SECTORS = 50
_PLACE = {"region": pl.String, "lat": pl.Float64, "lon": pl.Float64}
_LABELS: dict[str, Any] = {"region": pl.String, "sector": pl.String}
_SPAN = {"first_year": pl.Int32, "last_year": pl.Int32}
_PARAMETERS = {
    "search_volume": (1e-12, 1e6, ()),
    "catchability": (0, 1e30, ("sector", "functional_group")),
    "creep": (-0.5, 0.5, ("sector",)),
    "creep_from_year": (1, 9999, ("sector",)),
    "max_depth_m": (1e-9, 1e30, ("sector",)),
    "min_weight_g": (1e-20, 1e30, ("functional_group",)),
}
"""The lowest and highest value of each, and what it can depend on besides the region."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that an analysis is given, apart from its forcing."""

    settings: Settings
    effort: pl.DataFrame | None = None
    catch: pl.DataFrame | None = None
    parameters: pl.DataFrame | None = None
    closed_areas: pl.DataFrame | None = None
    awaits_parameters: bool = False
    """True if `parameters` will come from an analysis that has not run yet."""


def check_inputs(table: pl.DataFrame, sources: list[Source], inputs: Inputs) -> None:
    """Raise the problems of the cells in `table`, their forcing and the fishing together."""
    settings, parameters = inputs.settings, None
    cells = valid_cells(table, settings)
    problems: list[str] = []
    for source in sources:
        if isinstance(source, ArraySource):
            own = valid_cells(source.cells, settings) if sources[1:] else cells
            with _collecting(problems):
                own.check(next(source.read([range(source.months[0], source.months[-1] + 1)]))[0])
        names = regions_of(source)
        with _collecting(problems):
            of = "" if names == [ALL] else f" of region {listed(names)}"
            schedule(source.months, settings, f"The forcing{of}")
    with _collecting(problems):
        parameters = valid_parameters(inputs.parameters, cells.regions)
        if parameters is not None and ALL not in (named := set(parameters["region"])):
            _check_regions("table of parameters", sorted(named), cells.regions)
    with _collecting(problems):
        fleet = valid_effort(inputs.effort, cells.regions, settings, cells.has_area)
        _check_regions("effort", fleet.regions, cells.regions)
        observed = valid_catch(inputs.catch, cells.regions, fleet.sectors, cells.has_area)
        if observed is not None:
            _check_regions("catch", sorted(set(observed["region"])), cells.regions)
        if settings.calibration:
            check_calibration(settings, fleet, observed, parameters, inputs.awaits_parameters)
        closed = valid_closed_areas(inputs.closed_areas, cells, fleet.sectors)
        if closed is not None and not _in_run(closed, cells):
            problems.append("No closed cell is a cell of the run. Give the centres of its cells.")
    if problems:
        raise MethodError(*problems)


@contextmanager
def _collecting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except MethodError as error:
        problems += error.problems


def _check_regions(table: str, theirs: list[str], ours: list[str]) -> None:
    if theirs and not set(theirs) & set(ours):
        raise MethodError(
            f"The {table} is for region {listed(theirs)}, but the run's regions are "
            f"{listed(ours)}. Use the same names in both."
        )


def _filled(frame: pl.DataFrame) -> pl.DataFrame:
    """Return the frame without its empty columns, which count as not given."""
    empty = [column.name for column in frame.get_columns() if column.null_count() == len(column)]
    return frame.drop(empty) if empty and len(frame) else frame


def _with(frame: pl.DataFrame, name: str, value: Any) -> pl.DataFrame:
    """Return the frame with this value in every row of a column."""
    others = [column for column in frame.get_columns() if column.name != name]
    return pl.DataFrame([*others, pl.Series(name, [value]).new_from_index(0, len(frame))])


def valid_cells(table: pl.DataFrame, settings: Settings) -> Cells:
    """Check depth_m, and any region, area_km2, lat and lon. The settings replace depth and area."""
    if table.is_empty():
        raise MethodError("There are no cells to run. Check the forcing and the mask.")
    table = _with(table, "depth_m", settings.depth_m) if settings.depth_m else table
    table = table if "region" in table.columns else _with(table, "region", ALL)
    given = InputFrame("cells", table, {"depth_m": pl.Float64}, _PLACE | {"area_km2": pl.Float64})
    rows = given.checked()
    regions = sorted(rows["region"].unique().to_list())
    if settings.area_km2:
        given.rows = rows = rows.with_columns(area_km2=_areas(rows["region"], settings.area_km2))
    given.refuse_outside("depth_m", 0, 12_000, "Give it in metres, as a positive number.")
    if has_area := given.has("area_km2"):
        given.refuse_outside("area_km2", 1e-9, 1e9, "Give it in km².")
    elif len(regions) < len(rows):
        given.reject("a region of several cells needs each cell's area. Add area_km2.")
    given.checked()
    place = [rows[name].to_numpy() for name in ("lat", "lon") if given.has(name)]
    area = rows["area_km2"].to_numpy() if has_area else np.ones(len(rows))
    region, depth = codes(rows["region"], regions), rows["depth_m"].to_numpy()
    return Cells(regions, region, depth, area, has_area, *(place if len(place) == 2 else []))


def _areas(region: pl.Series, given: float | dict[str, float]) -> pl.Series:
    if region.n_unique() < len(region):
        raise MethodError("area_km2 is for regional tables. A grid's cells have areas; remove it.")
    if not isinstance(given, dict):
        if len(region) > 1:
            raise MethodError(
                f"area_km2 is one number, but the forcing has {len(region)} regions. "
                f'Give each its own, as area_km2 = {{ "{region[0]}" = ..., "{region[1]}" = ... }}.'
            )
        return pl.Series([given], dtype=pl.Float64)
    if missing := sorted(set(region) - set(given)):
        raise MethodError(f"area_km2 has no area for region {listed(missing)}. Add it.")
    return pl.Series([given[name] for name in region], dtype=pl.Float64)


def valid_forcing(
    table: pl.DataFrame, settings: Settings
) -> tuple[list[Source], pl.DataFrame | None]:
    """Check a forcing table. Return a source for each span of months, and its effort column."""
    if table.is_empty():
        raise MethodError("The forcing table has no rows.")
    table = _filled(_with(table, "depth_m", settings.depth_m) if settings.depth_m else table)
    if "phydiat" in table.columns and "phypico" not in table.columns:
        # Diatoms are the large phytoplankton, and the rest is small.
        both = InputFrame(
            "forcing", table, dict.fromkeys(("phyc", "phydiat"), pl.Float64)
        ).checked()
        table = table.with_columns(phypico=both["phyc"] - both["phydiat"])
    if "effort_per_km2" in table.columns:
        table = table.with_columns(effort="effort_per_km2")
    given = set(table.columns)
    plankton = [*PHYTOPLANKTON, *given & {"export_ratio"}]
    if given >= set(SPECTRUM) or (given & set(SPECTRUM) and not given & set(PHYTOPLANKTON)):
        plankton = list(SPECTRUM)
    numbers = dict.fromkeys(["depth_m", "tos", "tob", *plankton], pl.Float64)
    optional = _PLACE | dict.fromkeys(["effort", "area_km2"], pl.Float64)
    rows = InputFrame("forcing", table, {"time": pl.Date, **numbers}, optional).checked()
    rows = rows if "region" in given else _with(rows, "region", ALL)
    month = rows["time"].to_numpy().astype("datetime64[M]").astype(np.int32) + 1970 * 12
    place = [name for name in _PLACE if name in rows.columns]
    rows = rows.hstack([pl.Series("month", month)]).sort(*place, "month")
    sources = _by_span(rows, place)
    if "effort" not in given:
        return sources, None
    if any(len(source.cells) > len(regions_of(source)) for source in sources):
        raise MethodError(
            "The forcing has an effort column and regions of several cells. Give the effort as a "
            "table of yearly totals instead, and the model shares it among the cells."
        )
    year, month = np.divmod(rows["month"].to_numpy(), 12)
    columns = {"year": year, "month": month + 1, "effort_per_km2": rows["effort"]}
    return sources, pl.DataFrame({"region": rows["region"], "row": rows["row"], **columns})


def _by_span(rows: pl.DataFrame, place: list[str]) -> list[Source]:
    changes = np.any([(rows[name][1:] != rows[name][:-1]).to_numpy() for name in place], axis=0)
    starts = np.flatnonzero(np.append(True, changes))
    _refuse_gaps(rows, changes)
    fixed = [name for name in ("depth_m", "area_km2") if name in rows.columns]
    for name in fixed:
        values = rows[name].to_numpy()
        if len(varies := np.flatnonzero(~np.isclose(values[1:], values[:-1], 1e-6) & ~changes)):
            region = rows["region"][int(varies[0])]
            raise MethodError(f"{name} changes over time in region {region}. Give it one value.")
    cells = pl.DataFrame([rows[name] for name in (*place, *fixed)])[starts]
    spans = np.stack([rows["month"].to_numpy()[starts], np.diff(starts, append=len(rows))], axis=1)
    sources, seen = list[Source](), set[str]()
    for first, count in sorted(set(map(tuple, spans.tolist()))):
        chosen = np.flatnonzero((spans == (first, count)).all(axis=1))
        at = np.arange(count)[:, None] + starts[chosen]
        arrays = {name: rows[name].to_numpy()[at] for name in POSSIBLE if name in rows.columns}
        sources.append(ArraySource(cells[chosen], range(first, first + count), arrays))
        if split := sorted(seen & (regions := set(regions_of(sources[-1])))):
            raise MethodError(
                f"The cells of region {split[0]} cover different months. Give them the same months."
            )
        seen |= regions
    return sources


def _refuse_gaps(rows: pl.DataFrame, changes: Any) -> None:
    month = rows["month"].to_numpy()
    jump, problems = np.where(changes, 1, np.diff(month)), []
    for wrong, text in (jump > 1, "has no row for"), (jump == 0, "has more than one row for"):
        if wrong.any():
            row = int(np.argmax(wrong))
            region, name = rows["region"][row], month_name(month[row] + min(jump[row], 1))
            problems.append(
                f"The forcing {text} {name}{'' if region == ALL else f' in region {region}'} "
                f"({np.abs(jump[wrong] - 1).sum():,} in all). Give every month exactly one row."
            )
    if problems:
        raise MethodError(*problems)


def _labelled(given: InputFrame, regions: list[str]) -> pl.DataFrame:
    """Return the rows with a sector in lower case, and a region.

    A table without regions is for the run's only region. A run without takes a table's only one.
    """
    rows = given.checked()
    sector = rows["sector"].str.to_lowercase() if given.has("sector") else None
    rows = _with(rows, "sector", ALL) if sector is None else rows.with_columns(sector)
    names = sorted(set(rows["region"].to_list())) if given.has("region") else []
    if names and (regions != [ALL] or ALL in names):
        return rows
    if len(names) > 1:
        raise MethodError(
            f"The {given.name} table has the regions {listed(names)}, but the forcing has none. "
            f"Give the forcing a mask or a region column, or keep one region's {given.name}."
        )
    if len(regions) > 1:
        raise MethodError(
            f"The {given.name} table has no region column, but the run has {len(regions)} "
            "regions. Add one."
        )
    return _with(rows, "region", regions[0])


def valid_effort(
    table: pl.DataFrame | None, regions: list[str], settings: Settings, has_area: bool
) -> Effort:
    """Check year, effort, and any region and sector; or year, month and effort_per_km2."""
    if table is None or table.is_empty():
        return Effort([], [], 0, np.zeros((0, 0, 0)))
    name = "effort_per_km2" if "effort_per_km2" in table.columns else "effort"
    month = {} if name == "effort" else {"month": pl.Int32}
    required = {"year": pl.Int32, name: pl.Float64, **month}
    given = InputFrame("effort", _filled(table), required, _LABELS | _SPAN)
    if given.loaded:
        given.refuse_outside(name, 0, 1e30)
        given.refuse_outside("year", 1, 9999)
        if month:
            given.refuse_outside("month", 1, 12)
    rows = _labelled(given, regions)
    sectors = sorted(rows["sector"].unique().to_list())
    if len(sectors) > MAX_SECTORS:
        given.reject(f"there are over {MAX_SECTORS} sectors. Merge some of them.")
    # A misspelt sector would leave the real one without a catchability.
    unknown = sorted(set(settings.sectors) - set(sectors))
    if unknown and set(sectors) - set(settings.sectors):
        given.problems.append(
            f"The settings name the sector {listed(unknown)}, which has no effort. "
            f"The effort's sectors are {listed(sectors)}."
        )
    if not (month or has_area):
        given.problems.append("An effort table needs the region's area. Set area_km2.")
    given.checked()
    return Effort.of(rows, settings.effort_after == "hold")


def valid_catch(
    table: pl.DataFrame | None, regions: list[str], sectors: list[str], has_area: bool
) -> pl.DataFrame | None:
    """Check year, catch_t, and any region and sector. Return their sums as `observed_t`.

    The sector is `all` where either the catch or the effort is not given by sector.
    """
    if table is None or table.is_empty():
        return None
    given = InputFrame("catch", _filled(table), {"year": pl.Int32, "catch_t": pl.Float64}, _LABELS)
    if not has_area:
        given.problems.append("A catch in tonnes needs the region's area. Set area_km2.")
    if given.loaded:
        given.refuse_outside("catch_t", 0, 1e12)
    rows = _labelled(given, regions)
    rows = _with(rows, "sector", ALL) if sectors in ([], [ALL]) else rows
    if (named := set(rows["sector"])) != {ALL} and (unknown := sorted(named - set(sectors))):
        raise MethodError(
            f"The catch has the sector {listed(unknown)}, which has no effort. The effort has "
            f"{listed(sectors)}. Rename it, leave its rows out, or remove the sector column."
        )
    keys = "region", "year", "sector"
    return rows.group_by(keys).agg(observed_t=pl.col("catch_t").sort().sum()).sort(keys)


def valid_parameters(table: pl.DataFrame | None, regions: list[str]) -> pl.DataFrame | None:
    """Check parameter, value (or estimate), and any region, sector, functional_group and origin.

    Returns region, parameter, sector, functional_group, value and origin. A label that is not
    given is `all`. Rows that come with `at_bound` are estimates: their origin is `calibration`.
    """
    if table is None or table.is_empty():
        return None
    labels = "region", "sector", "functional_group", "origin"
    rows = pl.concat(
        [pl.DataFrame(schema=dict.fromkeys((*labels, "at_bound"), pl.Null)), table],
        how="diagonal_relaxed",
    )
    if "estimate" in table.columns:
        rows = rows.with_columns(
            value=pl.coalesce(sorted({"estimate", "value"} & {*table.columns}))
        )
    origin = pl.col("origin").cast(pl.String)
    rows = rows.with_columns(
        origin=pl.when(pl.col("at_bound").is_not_null())
        .then(pl.lit("calibration"))
        .when(origin.is_in(["default", "setting"]))
        .then(origin)
        .otherwise(pl.lit("parameters"))
    ).filter(origin != "default")
    required = {"parameter": pl.String, "value": pl.Float64} | dict.fromkeys(labels, pl.String)
    given = InputFrame("parameters", rows, required, nullable=labels)
    given.rows = given.checked().with_columns(
        pl.col("region").fill_null(ALL),
        pl.col("parameter", "sector", "functional_group").str.to_lowercase().fill_null(ALL),
    )
    parameter, keys = pl.col("parameter"), ["region", "parameter", "sector", "functional_group"]
    given.refuse(~parameter.is_in(list(_PARAMETERS)), f"write one of {listed(_PARAMETERS)}.")
    given.refuse(~pl.col("functional_group").is_in([ALL, *GROUPS]), "write pelagic or benthic.")
    for name, (low, high, depends) in _PARAMETERS.items():
        wrong = (parameter == name) & ~pl.col("value").is_between(low, high)
        given.refuse(wrong, f"{name} must be from {low:g} to {high:g}. Correct it.")
        for label in sorted({"sector", "functional_group"} - set(depends)):
            problem = f"{name} is the same for every {label}. Leave the {label} empty."
            given.refuse((parameter == name) & (pl.col(label) != ALL), problem)
    repeated = pl.struct(*keys, "origin").is_duplicated()
    given.refuse(repeated, "the same parameter is given more than once. Keep one row.", *keys)
    rows = given.checked().select(*keys, "value", "origin")
    if regions == [ALL] and len(set(rows["region"]) - {ALL}) == 1:
        return _with(rows, "region", ALL).select(rows.columns)
    return rows


def valid_closed_areas(
    table: pl.DataFrame | None, cells: Cells, sectors: list[str]
) -> pl.DataFrame | None:
    """Check lat, lon, and any sector and from_year. An empty one means every sector, or always."""
    if table is None or table.is_empty():
        return None
    optional = {"sector": pl.String, "from_year": pl.Int32}
    table = table.with_columns(**{name: None for name in optional if name not in table.columns})
    place = {"lat": pl.Float64, "lon": pl.Float64}
    given = InputFrame("closed_areas", table, place, optional, nullable=optional)
    rows = given.checked().with_columns(pl.col("sector").str.to_lowercase().fill_null(ALL))
    if cells.lat is None:
        given.reject("a closed area needs a grid. Give the forcing's cells a lat and a lon.")
    if sectors and (unknown := sorted(set(rows["sector"]) - {ALL, *sectors})):
        given.reject(f"the sector {listed(unknown)} has no effort. Choose from {listed(sectors)}.")
    given.checked()
    return rows


def _in_run(closed: pl.DataFrame, cells: Cells) -> bool:
    ours = place_codes(np.asarray(cells.lat), np.asarray(cells.lon))
    return bool(
        np.isin(place_codes(closed["lat"].to_numpy(), closed["lon"].to_numpy()), ours).any()
    )


def check_calibration(
    settings: Settings,
    effort: Effort,
    observed: pl.DataFrame | None,
    parameters: pl.DataFrame | None,
    awaits_parameters: bool = False,
) -> pl.DataFrame:
    """Return the observed catch. Raise if no region could have anything to fit."""
    calibration, problems = settings.calibration or Calibration(), []
    given = [settings.catchability, *(part.catchability for part in settings.sectors.values())]
    in_table = parameters is not None and "catchability" in parameters["parameter"]
    fishing = any(given) or in_table or awaits_parameters
    if not effort.sectors:
        problems.append("Calibration needs effort. Give an effort table or an effort column.")
    elif not fishing and "catchability" not in calibration.estimate:
        problems.append(
            "No sector has a catchability, so no candidate would catch anything. Set one for "
            f"{listed(effort.sectors)}, or add catchability to calibration.estimate."
        )
    if observed is None:
        problems.append("Calibration needs the observed catch. Give it, or remove calibration.")
    elif not (observed["year"] <= calibration.last_year).any():
        problems.append(
            f"The catch has no year up to {calibration.last_year}, and the fit may not use later "
            "years. Add earlier catches, or raise calibration.last_year."
        )
    if problems or observed is None:
        raise MethodError(*problems)
    return observed
