"""What a reader of the results should be told."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import polars as pl

from fishwell.compute.dbpm import fishing, kernel
from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.dbpm.fishing import Effort
from fishwell.compute.dbpm.parameters import DEFAULT_SEARCH_VOLUME, Key, Value, own_values
from fishwell.compute.dbpm.settings import Sector, Settings
from fishwell.compute.dbpm.simulation import Totals
from fishwell.compute.dbpm.sizes import GROUPS
from fishwell.compute.wording import listed

COLLAPSED_G_M2, COLLAPSE_MONTHS = 0.01, 120
"""A spectrum has collapsed when its regional mean over the last ten years is under this."""

_LIKE_ARTISANAL = re.compile(r"artisan|^a$|^art$|small.?scale|subsist")
_LIKE_HIGH_SEAS = re.compile(r"high.?sea|^abnj$|^(lme.?)?0+([.,]0+)?$", re.IGNORECASE)
_LIKE_TOTAL = re.compile(r"^(all|total|sum)( sectors)?$")

Notes = Iterator[tuple[str, str]]
"""Each a region and a sentence or two. Regions with the same words share one warning."""


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run, and what it was given."""

    tables: dict[str, pl.DataFrame]
    parts: list[Totals]
    settings: Settings
    effort: Effort
    values: dict[str, dict[Key, Value]]
    parameters: pl.DataFrame | None
    catch: pl.DataFrame | None
    """As it was given."""
    observed: pl.DataFrame | None

    def each_region(self) -> Iterator[tuple[str, Totals, int]]:
        """Yield each region, the totals that hold it, and its position in them."""
        return ((r, part, k) for part in self.parts for k, r in enumerate(part.cells.regions))


def warnings_of(run: Run) -> tuple[tuple[str, ...], dict[str, list[str]]]:
    """Return the warnings of the whole run, and each region's own."""
    regions = list(run.values)
    kinds = _of_the_run, _of_values, _of_parameters, _of_sectors, _of_effort, _of_years_of_effort
    more = _of_misspelt_regions, _of_estimates, _of_the_fit
    notes = [note for kind in (*kinds, *more) for note in kind(run)]
    by_text, by_region = defaultdict(list), defaultdict(list)
    for region, text in sorted(dict.fromkeys(notes), key=lambda note: note[0]):
        by_text[text].append(region)
        by_region[region].append(text)
    warnings = [
        text
        if where == regions and (len(regions) > 1 or regions == [ALL])
        else f"Region{'s' * (len(where) > 1)} {listed(where)}: {text[0].lower()}{text[1:]}"
        for text, where in by_text.items()
    ]
    return (*warnings, *_of_the_catch(run), *_of_the_forcing(run)), by_region


def effort_column_warnings(forcing: pl.DataFrame, has_table: bool) -> Iterator[str]:
    """Yield what there is to say about a forcing table's own effort."""
    given = {c.name for c in forcing.get_columns() if c.null_count() < len(c)}
    if has_table and given & {"effort", "effort_per_km2"}:
        yield "The forcing's effort column is not used, because there is an effort table."
    elif "effort" in given and "effort_per_km2" not in given:
        yield (
            "The forcing's column effort is read as effort per km², or as relative effort. If that "
            "is right, name it effort_per_km2. If it is the total of the region, give it as an "
            "effort table instead."
        )


def field_warnings(fields: Collection[str], effort: pl.DataFrame) -> Iterator[str]:
    """Yield what there is to say about the Fish-MIP variables."""
    sectors = sorted(set(effort["sector"])) if "tic" in fields else []
    if sectors and not fishing.industrial_sectors(sectors):
        yield f"tic is 0, because no sector is named industrial. The sectors are {listed(sectors)}."


def _of_the_forcing(run: Run) -> Iterator[str]:
    if floored := run.tables["runs"]["n_floored"].sum():
        yield (
            f"In {floored:,} cell-months the forcing has no large, or no small, phytoplankton. "
            "Missing large phytoplankton is set to a trace, and missing small phytoplankton is set "
            "equal to the large. The runs table counts them by region."
        )
    if n_filled := sum(part.n_filled for part in run.parts):
        yield (
            f"{n_filled:,} monthly values of the forcing are missing in sea cells. Each is "
            "interpolated between the same cell's other months of that year."
        )


def _of_the_run(run: Run) -> Notes:
    spinup = run.settings.spinup
    asked = 12 * spinup.repeats * (spinup.years[1] + 1 - spinup.years[0]) if spinup else 0
    for region, part, k in run.each_region():
        if not part.spinup_months:
            text = "The run has no spin-up, so its first decades only show the model settling. "
            yield region, text + "Set spinup, or leave those years out of any comparison."
        elif spinup and not spinup.from_year and part.spinup_months < asked:
            text = "The forcing lacks some months of spinup.years, so the seasons jump at each "
            yield region, text + "repeat. Choose complete years."
        elif spinup and spinup.from_year and spinup.repeats > 1 and part.spinup_months != asked:
            text = f"The spin-up runs from {spinup.from_year} to the start of the run, so "
            yield region, text + "spinup.repeats is not used. Remove it."
        area = part.cells.area[part.cells.region == k].sum()
        recent = part.sums[-COLLAPSE_MONTHS:, k, :2].mean(axis=0) / area
        for group, mean in zip(GROUPS, recent, strict=True):
            if mean < COLLAPSED_G_M2:
                text = f"The {group} spectrum collapsed: its mean over the last ten years is under "
                yield region, text + f"{COLLAPSED_G_M2} g/m². Check search_volume and the fishing."
            elif mean < 2 * COLLAPSED_G_M2:
                text = f"The {group} spectrum is close to collapse: its mean over the last ten "
                yield region, text + f"years is under {2 * COLLAPSED_G_M2} g/m²."
        if part.sums[:, k, kernel.DETRITUS].min() < 0:
            text = "Detritus becomes negative, so the steps are too long for the published scheme. "
            yield region, text + 'Raise steps_per_month, or use scheme = "stable".'


def _of_values(run: Run) -> Notes:
    fished = {
        (place, name) for place, _, name, _, used, _ in run.tables["effort"].rows() if used > 0
    }
    for region, values in run.values.items():
        for key, (number, origin) in values.items():
            name = key.parameter
            if name == "search_volume" and origin == "default":
                text = (
                    "No search_volume is set or calibrated, so the run uses "
                    f"{DEFAULT_SEARCH_VOLUME}"
                )
                yield region, text + ". Biomass depends strongly on it."
            elif name == "catchability" and origin == "default" and (region, key.sector) in fished:
                partial = any(values[Key(name, key.sector, g)].origin != origin for g in GROUPS)
                which = f"{key.group} " * partial
                text = (
                    f"The sector {key.sector} has effort but no {which}catchability, so it has no "
                    f"{which}catch. "
                )
                yield region, text + f"Set sectors.{key.sector}.catchability, or calibrate it."
            elif name == "creep" and origin != "calibration" and abs(number) > 0.1:
                text = f"The creep of the sector {key.sector} is {number:.0%} per year, which is "
                yield region, text + f"unlikely. For {number:g}%, write {number / 100:g}."
            elif name == "min_weight_g" and origin != "calibration" and not 0.1 <= number <= 1e5:
                text = f"The smallest weight caught is {number:g} g, which is unlikely. "
                yield region, text + "Give min_weight_g in grams."


def _of_parameters(run: Run) -> Notes:
    """Compare a table of parameters, or another analysis's, with this run's own settings."""
    rows = [] if run.parameters is None else run.parameters.rows()
    if not (rows := [row for row in rows if row[5] != "calibration"]):
        return
    own, named = own_values(run.settings, run.effort), {row[0] for row in rows}
    for region in [] if ALL in named else run.values.keys() - named:
        yield region, "The parameters have no value for it, so the run uses the settings."
    # The other two can differ from the calibration's without making its estimates wrong.
    compared = [key for key in own if key.parameter not in ("creep_from_year", "max_depth_m")]
    ignored = {
        key.parameter + (f" of the sector {key.sector}" if key.sector else "")
        for key in compared
        if own[key].origin == "setting"
        and all(values[key].origin == "parameters" for values in run.values.values())
        and any(values[key].number != own[key].number for values in run.values.values())
    }
    unknown = sorted({row[2] for row in rows} - {ALL, *run.effort.sectors})
    for region in run.values:
        for name in sorted(ignored):
            yield region, f"The setting {name} is not used, because `parameters` gives it."
        if unknown and run.effort.sectors:
            text = f"The parameters of the sector {listed(unknown)} are not used, because it has "
            yield region, text + "no effort."
    has_estimates = any(row[5] == "parameters" for row in rows)
    for place, name, sector, group, number, origin in rows if has_estimates else ():
        of_sector = sector if name in ("catchability", "creep") else None
        key = Key(name, of_sector, None if group == ALL else group)
        if origin == "setting" and key in compared:
            for region in run.values if place == ALL else run.values.keys() & {place}:
                if (used := run.values[region][key]).number != number and used.origin == "setting":
                    text = f"The run has {name} = {used.number:g}, but its other parameters were "
                    yield region, text + f"estimated with {number:g}, and may not fit the catch."


def _of_misspelt_regions(run: Run) -> Notes:
    """A table may have more regions than the run. So warn only of a similar name with new rows."""
    given = defaultdict(set)
    for region, *key, _, _ in [] if run.parameters is None else run.parameters.rows():
        given[region].add(tuple(key))
    by_lower = {region.lower(): region for region in run.values}
    for name in sorted(given.keys() - {ALL, *run.values}):
        # "LME 12" is like "12" and "lme 12", but not like "LME 1".
        numbers = _numbers(name)
        alike = [other for other in by_lower if _numbers(other) == numbers]
        cutoff = 0 if numbers and any(map(str.isdecimal, (name, *alike))) else 0.8
        for match in get_close_matches(name.lower(), alike, n=1, cutoff=cutoff):
            if given[name] - given[by_lower[match]]:
                text = f"The parameters of {name!r} are not used, because the run has no region of "
                yield by_lower[match], text + "that name. Check its spelling."


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)]


def _of_sectors(run: Run) -> Notes:
    """Limits that depend on a name are lost if the name is written in another way."""
    settings, sectors = run.settings, run.effort.sectors
    artisanal = fishing.artisanal_sector(sectors)
    inshore = [name for name in sectors if fishing.avoids_high_seas(settings, sectors, name)]
    for region, part, k in run.each_region():
        deep = part.cells.depth[part.cells.region == k].max() >= fishing.ARTISANAL_DEPTH_M
        for name in sectors if deep or region == fishing.HIGH_SEAS else ():
            given = settings.sectors.get(name, Sector())
            unset = run.values[region][Key("max_depth_m", name)].origin == "default"
            if not unset or given.high_seas is not None or name == "artisanal":
                continue
            limits = f"sectors.{name}.max_depth_m and high_seas"
            if name == artisanal:
                text = "The sectors A and I are read as the Fish-MIP codes for artisanal and "
                text += "industrial. So A fishes only in cells shallower than 200 m, and not on "
                yield region, text + f"the high seas. To confirm or change that, set {limits}."
            elif _LIKE_ARTISANAL.search(name):
                text = f"The sector {name} may fish at any depth and on the high seas. Only a "
                yield region, text + f"sector named artisanal has limits by default. Set {limits}."
        if inshore and region != fishing.HIGH_SEAS and _LIKE_HIGH_SEAS.search(region):
            text = f"Only a region named 0 counts as the high seas, so {listed(inshore)} may fish "
            yield region, text + "here. If this is the high seas, rename it."
        for name in sorted(set(settings.sectors) - set(sectors)):
            yield region, f"The sector {name} has settings but no effort, so it does not fish."
        for name in filter(_LIKE_TOTAL.match, sectors if sectors[1:] else ()):
            text = f"The effort has a sector {name} as well as others. If it is their total, "
            yield region, text + "the fishing is counted twice: remove its rows."


def _of_effort(run: Run) -> Notes:
    effort = run.tables["effort"]
    if not effort["unallocated_effort"].to_numpy().any():
        return
    # A run starts with no fish of catchable size, so it loses the first month's effort.
    first = pl.col("year") == pl.col("year").min().over("region")
    lost = effort.filter(
        pl.col("unallocated_effort") > 0, ~first | (pl.col("allocated_effort") == 0)
    )
    for region, sector in sorted(set(lost["region", "sector"].rows())):
        cause = "no cell that it may fish" if region in run.values else "no cell in the run"
        yield region, f"Effort of the sector {sector} has {cause}, and is published as unallocated."


def _of_years_of_effort(run: Run) -> Notes:
    """The effort table and the run may cover different years."""
    effort, settings, spinup = run.effort, run.settings, run.settings.spinup
    if effort.is_density or not effort.sectors:
        return
    years = np.arange(effort.first_year, effort.last_year + 1)
    for region, part, _ in run.each_region():
        if region not in effort.regions:
            yield region, "The effort table has no row for it, so it is not fished."
            continue
        rates = effort.rates[:, effort.regions.index(region)]
        first, last = part.months[0] // 12, part.months[-1] // 12
        endings = defaultdict(list)
        for name, series in zip(effort.sectors, rates.T, strict=True):
            given = np.flatnonzero(series >= 0)
            if len(given) and series[given[-1]] > 0 and years[given[-1]] < last:
                endings[years[given[-1]]].append(name)
        for year, names in endings.items():
            whose = "" if names == effort.sectors else f" of {listed(names)}"
            text = (
                f"The effort{whose} ends in {year}, but the run goes on to {last}, so that fishing "
                "stops. "
            )
            if year < effort.last_year and settings.effort_after != "none":
                yield (
                    region,
                    text
                    + (
                        f"Other rows go on to {effort.last_year}. Add the later years, with 0 if "
                        "there was no fishing."
                    ),
                )
            elif not settings.effort_after:
                yield (
                    region,
                    text
                    + 'Set effort_after = "hold" to keep the last effort, or "none" to confirm.',
                )
        has_row = (rates >= 0).any(axis=1)
        between = (years > years[has_row][0]) & (years < years[has_row][-1])
        if len(gaps := years[between & ~has_row & (years >= first) & (years <= last)]):
            text = f"The effort has no row for {listed(gaps, 5)}, so there is no fishing then. "
            yield region, text + "Add the missing years, with 0 if there was no fishing."
        early = years[
            (rates > 0).any(axis=1) & (years < min(first, spinup.years[0] if spinup else first))
        ]
        if len(early) and spinup and spinup.fished and not spinup.from_year:
            text = (
                f"The effort of {early[0]} to {early[-1]} is not used: the spin-up repeats the "
                "effort of spinup.years. "
            )
            yield (
                region,
                text + f"To give each year its real effort, set spinup.from_year = {early[0]}.",
            )


def _of_estimates(run: Run) -> Notes:
    calibration = run.settings.calibration
    for rows in run.tables["calibration"].partition_by("region"):
        region = rows["region"][0]
        names = [_name(*row) for row in rows["parameter", "sector", "functional_group"].rows()]
        bound = [name for name, flag in zip(names, rows["at_bound"], strict=True) if flag]
        loose = [name for name, flag in zip(names, rows["identified"], strict=True) if not flag]
        if bound:
            text = f"These estimates are on a bound: {', '.join(bound)}. The best fit may be "
            yield region, text + "outside calibration.bounds."
        if calibration and not calibration.full_grid and rows["se"].is_null().all():
            text = "The fit used only the mean forcing of a few depth strata, so the estimates can "
            yield region, text + "be far from the best ones. Remove calibration.full_grid = false."
        elif loose:
            text = f"The catches do not determine {', '.join(loose)}: quite different values fit "
            yield (
                region,
                text + "about as well. Estimate fewer parameters, or do not interpret these.",
            )


def _name(parameter: str, sector: str | None, group: str | None) -> str:
    detail = " ".join(part for part in (sector, group) if part and part != ALL)
    return f"{parameter} ({detail})" if detail else parameter


def _of_the_fit(run: Run) -> Notes:
    tables, observed = run.tables, run.observed
    if observed is None:
        return
    if run.settings.calibration:
        last_year = run.settings.calibration.last_year
        fished = tables["effort"].filter(
            pl.col("allocated_effort") > 0, pl.col("year") <= last_year
        )
        same = (pl.col("sector") == ALL) | (pl.col("sector") == pl.col("sector_right"))
        both = tables["catch_fit"].join(fished, on=["region", "year"]).filter(same)
        for region in sorted(run.values.keys() - set(tables["calibration"]["region"])):
            cause = f"no year up to {last_year} has both effort and an observed catch"
            if region in both["region"]:
                cause = "every candidate diverged or let a spectrum collapse. Check search_volume"
                cause += " and calibration.bounds"
            yield region, f"Nothing is calibrated: {cause}. The run uses the settings' values."
        zeros = both.filter(
            pl.col("observed_t") == 0,
            pl.col("modelled_t") > 0.1 * pl.col("modelled_t").max().over("region", "sector"),
        )
        for region, years in zeros.group_by("region").agg(pl.col("year").unique().sort()).rows():
            text = f"The observed catch is 0 in {listed(years, 5)}, although there was effort. If "
            yield region, text + "0 means that the catch is unknown, leave those cells empty."
    unused = observed.join(tables["catch_fit"], on=["region", "year", "sector"], how="anti")
    for region, count in sorted(unused.group_by("region").len().rows()):
        cause = (
            "of a complete year that was run" if region in run.values else "of a region in the run"
        )
        yield region, f"{count:,} observed catches are left out, because they are not {cause}."
    poor = tables["skill"].filter(pl.col("modelling_efficiency") <= 0)
    for region, period, efficiency in poor["region", "period", "modelling_efficiency"].rows():
        text = f"The fit in the {period} period is no better than the mean catch (modelling "
        text += f"efficiency {efficiency:,.2f})."
        if period == "calibration":
            text += (
                " This effort and forcing explain these catches poorly. Do not base advice on it."
            )
        yield region, text


def _of_the_catch(run: Run) -> Iterator[str]:
    """A catch by sector is added up if the effort has no sectors, so it should be complete."""
    if run.catch is None or "sector" not in run.catch.columns or run.effort.sectors != [ALL]:
        return
    sector = pl.col("sector").cast(pl.String).str.strip_chars().str.to_lowercase()
    rows = run.catch.drop_nulls("sector").with_columns(
        sector, region=pl.coalesce(pl.col("^region$"), pl.lit(ALL))
    )
    sectors = sorted(set(rows["sector"]))
    for name in filter(_LIKE_TOTAL.match, sectors if sectors[1:] else ()):
        yield (
            f"The catch of all sectors is added up, and one of them is named {name}. If it is the "
            "total of the others, remove its rows."
        )
    count = pl.col("sector").n_unique()
    if len(partial := rows.filter(count.over("region", "year") < count.over("region"))):
        years = listed(sorted(set(partial["year"])), 5)
        yield (
            f"The catch of all sectors is added up, because the effort has no sectors. In {years} "
            "a sector has no row, so the total may be too low. Add the missing rows, or remove "
            "those years."
        )
