"""Which regions run, and which of them the rows of effort and catch belong to."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fishwell.compute.wording import plain_name
from fishwell.ingest import grids
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Table, normalised

_LIKE_REGION = re.compile(
    r"((lme|eez|fao|ices)\w*|(region|area|subarea|zone|division)(id|code|name|no|number)?)"
)


def chosen_regions(present: Sequence[str], analysis: Analysis) -> list[str]:
    """Return the forcing's regions that the `regions` setting asks for."""
    if unknown := [name for name in analysis.regions if name not in present]:
        raise InputError(
            *(
                f"`regions` names {quoted(name)}, which the forcing and its mask do not have. "
                + suggestion(name, present)
                for name in unknown
            )
        )
    return list(analysis.regions or present)


def chosen_cells(
    mask: grids.Mask, grid: grids.Grid, forcing: object, analysis: Analysis, reading: Reading
) -> grids.Cells:
    """Return the whole cells of the chosen regions. Each cell is in one region only."""
    mask = mask.only(chosen_regions(mask.names, analysis))
    cells = mask.on(grid, forcing, reading)
    cell, position, count = np.unique(cells.index, return_inverse=True, return_counts=True)
    share = np.ones(len(cells.index)) if cells.share is None else cells.share
    covered = np.bincount(position, share)
    # Neighbouring polygons often overlap by a sliver, where their borders were drawn apart.
    if len(shared := cell[(count > 1) & (covered > 1.1)]):
        raise InputError(
            f"{mask.origin}: {len(shared):,} cells are in more than one region, such as "
            f"{cells.grid.place(shared[0])}, in {listed(cells.region[cells.index == shared[0]])}. "
            "Use `regions` to choose regions that do not overlap, and run the others as a second "
            "analysis."
        )
    if cells.share is None:
        return cells
    by_share = np.argsort(-share, kind="stable")
    _, largest = np.unique(cells.index[by_share], return_index=True)
    kept = np.sort(by_share[largest][covered >= 0.5])
    if lost := sorted(set(cells.regions()[0]) - set(cells.region[kept])):
        raise InputError(
            f"{mask.origin}: the regions {listed(lost)} are too small to have a cell of their own "
            f"on the grid of {forcing}. Use finer forcing, give the mask as cells, or leave them "
            "out with `regions`."
        )
    return grids.Cells(cells.grid, cells.index[kept], cells.region[kept])


def lone_region(analysis: Analysis) -> str:
    """Return the region's name, for forcing that is not divided into regions."""
    if len(analysis.regions) > 1:
        raise InputError(
            "`regions` names several regions, but the forcing is one region. Give a grid a "
            "`mask`, or a table a `region` column."
        )
    return analysis.regions[0] if analysis.regions else "all"


def by_region(
    rows: pl.DataFrame, origin: str, regions: Sequence[str], analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """Return effort or catch with a `region` in every row, for the chosen regions only."""
    if not regions:  # The forcing could not be read, and has said why.
        return rows.with_columns(region=pl.lit(""))
    named = rows["region"].unique().sort().to_list() if "region" in rows.columns else []
    if not named and len(regions) > 1:
        raise InputError(
            f"{origin} has no region column, and the forcing has {len(regions)} regions. Add a "
            'column region or LME, or name yours with columns = { region = "its header" }.'
        )
    unnamed_forcing = regions == ["all"] and "all" not in named
    if unnamed_forcing and len(named) > 1:
        reading.warn(
            f"{origin} has the regions {listed(named)}, and the forcing is one region, so they "
            "are all added up. If it is only one of them, say which, as "
            f"regions = [{quoted(named[0])}]; or give a grid a `mask`."
        )
    if unnamed_forcing or not named:
        return rows.with_columns(region=pl.lit(regions[0]))
    if not set(named) & set(regions):
        raise InputError(
            f"{origin} has the regions {listed(named)}, and none matches a region of the forcing: "
            f"{listed(regions)}. Use the same names in both."
        )
    by_plain = {plain_name(name): name for name in regions}
    for name in named:
        if name not in regions and (match := by_plain.get(plain_name(name))):
            reading.warn(
                f"{origin}: the rows of {quoted(name)} are not used for the region "
                f"{quoted(match)}. If they are the same, spell it one way."
            )
    return rows.filter(pl.col("region").is_in(analysis.regions)) if analysis.regions else rows


def warn_of_unused_regions(table: Table, regions: Sequence[str] | None, reading: Reading) -> None:
    """Warn if a table without a region column seems to have one under another header.

    With `regions`, that column must name one of them beside others.
    """
    for header, cells in table.unused.items() if "region" not in table.places else ():
        if not _LIKE_REGION.fullmatch(normalised(header)):
            continue
        values = sorted(set(cells["text"].drop_nulls()))
        if regions is None:
            is_suspect = cells["text"].str.contains(r"^[0-9]{1,3}$|[A-DF-Za-df-z]").any()
        else:
            is_suspect = len(values) > 1 and bool(
                {*map(plain_name, regions)} & {*map(plain_name, values)}
            )
        if is_suspect:
            reading.warn(
                f"{table.origin} has no region column, so all its rows are used, but "
                f"{quoted(header)} has {listed(values, 4)}. If these are the run's regions, add "
                f"columns = {{ region = {quoted(header)} }}. Otherwise list the values to use in "
                "`where`."
            )
