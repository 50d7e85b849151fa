"""What a reader of the results should be told, in plain words."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from fishwell.compute.dbpm import kernel
from fishwell.compute.dbpm.cells import ALL
from fishwell.compute.dbpm.fishing import DEFAULT_SEARCH_VOLUME, Effort
from fishwell.compute.dbpm.settings import Sector, Settings
from fishwell.compute.dbpm.simulation import Totals
from fishwell.compute.dbpm.sizes import GROUPS
from fishwell.compute.wording import listed

COLLAPSED_G_M2, COLLAPSE_MONTHS = 0.01, 120
"""A spectrum has collapsed when its regional mean over the last ten years is under this."""

Tables = dict[str, pl.DataFrame]
Notes = Iterator[tuple[str, str]]
"""Each a region and a sentence or two. Regions with the same words share one warning."""


def warnings_of(
    tables: Tables,
    parts: list[Totals],
    settings: Settings,
    effort: Effort,
    observed: pl.DataFrame | None,
) -> tuple[tuple[str, ...], dict[str, list[str]]]:
    """The warnings of the whole run, and each region's own."""
    regions = tables["runs"]["region"].to_list()
    notes = [note for part in parts for note in _of_the_run(part)]
    notes += _of_settings(regions, tables, settings, effort)
    notes += _of_effort(regions, tables["effort"])
    if len(tables["calibration"]):
        notes += _of_estimates(tables["calibration"])
    if observed is not None:
        notes += _of_the_fit(regions, tables, settings, observed)
    by_text, by_region = defaultdict(list), defaultdict(list)
    for region, text in sorted(notes, key=lambda note: note[0]):
        by_text[text].append(region)
        by_region[region].append(text)
    warnings = [
        text
        if where == regions and (len(regions) > 1 or regions == [ALL])
        else f"Region{'s' * (len(where) > 1)} {listed(where)}: {text[0].lower()}{text[1:]}"
        for text, where in by_text.items()
    ]
    if floored := tables["runs"]["n_floored"].sum():
        warnings.append(
            f"In {floored:,} cell-months the forcing has no large, or no small, phytoplankton. "
            "Missing large phytoplankton is taken as a trace, and missing small as equal to the "
            "large. The runs table counts them by region."
        )
    if n_filled := sum(part.n_filled for part in parts):
        warnings.append(
            f"{n_filled:,} monthly values of the forcing are missing in sea cells. Each is "
            "interpolated between the same cell's other months of that year."
        )
    return tuple(warnings), by_region


def _of_the_run(part: Totals) -> Notes:
    area = part.cells.by_region(part.cells.area)
    recent = part.sums[-COLLAPSE_MONTHS:, :, :2].mean(axis=0) / area[:, None]
    for k, region in enumerate(part.cells.regions):
        if not part.spinup_months:
            text = "The run has no spin-up, so its first decades are a transient. Set spinup, "
            yield region, text + "or leave those years out of any comparison."
        for group in np.flatnonzero(recent[k] < COLLAPSED_G_M2):
            text = f"The {GROUPS[group]} spectrum collapsed: its mean over the last ten years is "
            yield (
                region,
                text + f"under {COLLAPSED_G_M2} g/m². Check search_volume and the fishing.",
            )
        for group in np.flatnonzero(
            (recent[k] >= COLLAPSED_G_M2) & (recent[k] < 2 * COLLAPSED_G_M2)
        ):
            text = (
                f"The {GROUPS[group]} spectrum is on the edge of collapse: its mean over the last "
            )
            yield region, text + f"ten years is under {2 * COLLAPSED_G_M2} g/m²."
        if part.sums[:, k, kernel.DETRITUS].min() < 0:
            text = "Detritus goes negative, so the steps are too long for the published scheme. "
            yield region, text + 'Raise steps_per_month, or use scheme = "stable".'


def _of_settings(regions: list[str], tables: Tables, settings: Settings, effort: Effort) -> Notes:
    estimated = {row[:3] for row in tables["calibration"].rows()}
    fished = {(place, name) for place, _, name, _, used, _ in tables["effort"].rows() if used > 0}
    for region in regions:
        if not settings.search_volume and (region, "search_volume", None) not in estimated:
            text = (
                f"No search_volume is set or calibrated, so the run takes {DEFAULT_SEARCH_VOLUME}"
            )
            yield region, text + ". Biomass depends strongly on it."
        for name in effort.sectors:
            given = settings.sectors.get(name, Sector()).catchability or settings.catchability
            if (region, name) in fished and not (
                given or (region, "catchability", name) in estimated
            ):
                text = f"The sector {name} has effort but no catchability, so it catches nothing. "
                yield region, text + f"Set sectors.{name}.catchability, or calibrate it."
        for name in sorted(set(settings.sectors) - set(effort.sectors)):
            yield region, f"The sector {name} has settings but no effort, so it does not fish."


def _of_effort(regions: list[str], effort: pl.DataFrame) -> Notes:
    if not effort["unallocated_effort"].to_numpy().any():
        return
    lost = effort.filter(pl.col("unallocated_effort") > 0)
    # A run starts with no fish of catchable size, which costs it the first month's effort.
    starting = (pl.col("year") == effort["year"].min()) & (pl.col("allocated_effort") > 0)
    for region, sector in sorted(set(lost.filter(~starting)["region", "sector"].rows())):
        cause = "no cell that it may fish" if region in regions else "no cell in the run"
        yield region, f"Effort of the sector {sector} has {cause}, and is published as unallocated."


def _of_estimates(calibration: pl.DataFrame) -> Notes:
    for (region,), rows in calibration.group_by("region", maintain_order=True):
        names = [_name(*row) for row in rows["parameter", "sector", "functional_group"].rows()]
        bound = [name for name, flag in zip(names, rows["at_bound"], strict=True) if flag]
        loose = [name for name, flag in zip(names, rows["identified"], strict=True) if not flag]
        if bound:
            text = f"These estimates sit on a bound: {', '.join(bound)}. The best fit may lie "
            yield region, text + "outside calibration.bounds."
        if loose:
            text = f"The catches cannot pin down {', '.join(loose)}: quite different values fit "
            yield (
                region,
                text + "about as well. Estimate fewer parameters, or do not interpret these.",
            )


def _name(parameter: str, sector: str | None, group: str | None) -> str:
    detail = " ".join(part for part in (sector, group) if part and part != ALL)
    return f"{parameter} ({detail})" if detail else parameter


def _of_the_fit(
    regions: list[str], tables: Tables, settings: Settings, observed: pl.DataFrame
) -> Notes:
    if settings.calibration:
        last_year = settings.calibration.last_year
        fished = tables["effort"].filter(
            pl.col("allocated_effort") > 0, pl.col("year") <= last_year
        )
        both = observed.join(fished, on=["region", "year"])
        same = (pl.col("sector") == ALL) | (pl.col("sector") == pl.col("sector_right"))
        informed = set(both.filter(same)["region"])
        for region in sorted(set(regions) - set(tables["calibration"]["region"])):
            cause = f"no year up to {last_year} has both effort and an observed catch"
            if region in informed:
                cause = "every candidate diverged or let a spectrum collapse. Check search_volume"
                cause += " and calibration.bounds"
            yield region, f"Nothing is calibrated: {cause}. The run takes the settings' values."
    unused = observed.join(tables["catch_fit"], on=["region", "year", "sector"], how="anti")
    for region, count in sorted(unused.group_by("region").len().rows()):
        cause = (
            "outside the years that were run and fished" if region in regions else "not in the run"
        )
        yield region, f"{count:,} observed catches are left out, being {cause}."
    poor = tables["skill"].filter(pl.col("modelling_efficiency") <= 0)
    for region, period, efficiency in poor["region", "period", "modelling_efficiency"].rows():
        text = f"The fit in the {period} period is no better than the mean catch (modelling "
        text += f"efficiency {efficiency:,.2f})."
        if period == "calibration":
            text += (
                " This effort and forcing explain these catches poorly; do not base advice on it."
            )
        yield region, text
