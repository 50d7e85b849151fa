"""Missing months and empty cells in a forcing table. The rules are the same as for a grid."""

import numpy as np
import polars as pl

from fishwell.ingest.dbpm.period import gaps, needed_months
from fishwell.ingest.dbpm.settings import Analysis
from fishwell.ingest.grids import list_months
from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading

_MONTH = 12 * pl.col("time").dt.year() + pl.col("time").dt.month() - 1
_SHOWN = 10


def completed(
    forcing: pl.DataFrame, origin: str, analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    """Return the table with every value filled in, from each region's first month to its last."""
    regional = "region" in forcing.columns
    parts, problems = [], list[str]()
    for rows in forcing.sort("region").partition_by("region") if regional else [forcing]:
        holder = f"{origin}, region {quoted(rows['region'][0])}," if regional else origin
        try:
            parts.append(_fill_region(rows.sort("time"), holder, analysis, reading))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems[:_SHOWN])
    return pl.concat(parts)


def _fill_region(
    rows: pl.DataFrame, holder: str, analysis: Analysis, reading: Reading
) -> pl.DataFrame:
    held = rows.select(_MONTH).to_series().to_numpy()
    needed = np.union1d(*needed_months(held[0], held[-1], analysis))
    if len(again := held[1:][np.diff(held) == 0]):
        raise InputError(f"{holder} gives {list_months(again)} twice. Give each month once.")
    if missing := gaps(holder, held, needed):
        raise InputError(f"{missing[0]} A row with a date and no values is interpolated.")
    values = [name for name in rows.columns if name not in ("region", "time")]
    is_needed, year = _MONTH.is_in(needed.tolist()), pl.col("time").dt.year()
    filled = rows.upsample("time", every="1mo").with_columns(
        pl.col(values).interpolate().forward_fill().backward_fill().over(year)
    )
    for name in values:
        if len(empty := filled.filter(is_needed, pl.col(name).is_null())):
            raise InputError(
                f"{holder} has no {name} in all of {empty['time'][0].year}. Fill it in, or set "
                "`years` to leave that year out."
            )
    blanks = pl.sum_horizontal(pl.col(values).is_null())
    if len(patchy := rows.filter(is_needed, blanks > 0).select(month=_MONTH, blanks=blanks)):
        reading.warn(
            f"{holder} lacks {patchy['blanks'].sum():,} of its values, in "
            f"{list_months(patchy['month'].to_numpy())}. Each is interpolated between the other "
            "months of its year."
        )
    # The model needs a table without gaps. It never runs the years that are filled here.
    return filled.select(pl.all().forward_fill().backward_fill())
