"""Tables whose columns have names and types: Parquet, R's `.rds` and `.rda`, and frames."""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.tables.numbers import exact_texts
from fishwell.ingest.tables.reference import TableRef
from fishwell.ingest.tables.sheet import MAX_UNPACKED_BYTES, Sheet, refuse_oversize, trim_cells

_YEAR = r"^(?:1[89]|2[0-3])\d\d$"
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}


def read_parquet(path: Path, ref: TableRef) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as file:
            about = pq.read_metadata(file)
            refuse_oversize(ref.file, about.num_rows, about.num_columns)
            groups = map(about.row_group, range(about.num_row_groups))
            _refuse_unpacked(ref.file, sum(group.total_byte_size for group in groups))
            file.seek(0)
            return _sheet(ref.file, pl.read_parquet(file).get_columns())
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError) as error:
        raise InputError(
            f"{ref.file}: this is not a readable Parquet file ({error}). Write it again."
        ) from error


def read_r_data(path: Path, ref: TableRef) -> Sheet:
    tables = dict(_data_frames("", _r_objects(path, ref.file)))
    if not tables:
        raise InputError(f"{ref.file}: it has no data frame. Save one, from as.data.frame().")
    # A frame in a list is called list$name, or by its own name alone.
    named = [name for name in tables if ref.sheet in (None, name.rpartition("$")[2])]
    if ref.sheet in tables:
        named = [ref.sheet]
    if not named:
        raise InputError(
            f"{ref.file}: it has no data frame {quoted(ref.sheet)}. "
            + suggestion(ref.sheet or "", tables)
        )
    if len(named) > 1:
        raise InputError(f"{ref.file}: it has {listed(named)}. Choose one with `sheet`.")
    table = tables[named[0]]
    refuse_oversize(ref.file, *table.shape)
    origin = f"{ref.file}, {quoted(named[0])}" if len(tables) > 1 else ref.file
    columns = [_series(str(name), column) for name, column in table.items()]
    row_names = pl.Series("row_names", list(map(str, table.index)), pl.String)
    # Years or species are often kept as row names. Row numbers are not data.
    if not row_names.str.contains(r"^\d+$").all() or row_names.str.contains(_YEAR).all():
        columns.append(row_names)
    return _sheet(origin, columns)


def _data_frames(name: str, found: Any) -> Iterator[tuple[str, Any]]:
    import pandas as pd

    if isinstance(found, pd.DataFrame):
        yield name, found
    elif isinstance(found, dict | list):
        for key, item in found.items() if isinstance(found, dict) else enumerate(found, start=1):
            yield from _data_frames(f"{name}${key}" if name else str(key), item)


def _r_objects(path: Path, name: str) -> Any:
    import rdata

    try:
        with path.open("rb") as file:
            opener = _OPENERS.get(file.read(2), open)
        with opener(path, "rb") as file:
            data = file.read(MAX_UNPACKED_BYTES + 1)
        _refuse_unpacked(name, len(data))
        classes: dict[Any, Any] = {
            **rdata.conversion.DEFAULT_CLASS_MAP,
            "Date": lambda days, _: _moments(days * 86_400.0, UTC),
            "POSIXct": lambda seconds, about: _moments(seconds, _zone(about)),
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A data.table or tibble is read as a data frame.
            parsed = rdata.parser.parse_data(data)
            return rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in the parser in many ways.
        raise InputError(
            f"{name}: this is not readable R data ({error}). Save it again with saveRDS()."
        ) from error


def _zone(attributes: Any) -> tzinfo:
    """Return the time zone of R's times, which are stored in UTC."""
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(str(attributes["tzone"][0]))
    return UTC


def _moments(seconds: Any, zone: tzinfo) -> list[str | None]:
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    values = [None if value is None or value != value else value for value in seconds.tolist()]
    # With no zone, times that are the same each day (give or take summer time) are local midnights.
    clocks = {value % 86_400 for value in values if value is not None}
    if zone is UTC and 0 < len(clocks) <= 2 and all(clock % 900 == 0 for clock in clocks):
        values = [None if v is None else -((43_200 - v) // 86_400) * 86_400 for v in values]
    moments = (
        None if v is None else (epoch + timedelta(seconds=v)).astimezone(zone) for v in values
    )
    return [str(m.replace(tzinfo=None)).removesuffix(" 00:00:00") if m else None for m in moments]


def _series(name: str, column: Any) -> pl.Series:
    values = column.astype(object).where(column.notna(), None).tolist()
    if column.dtype.kind == "f":
        return pl.Series(name, values, pl.Float64)
    if column.dtype.kind in "iub":
        return pl.Series(name, values, pl.Boolean if column.dtype.kind == "b" else pl.Int64)
    return pl.Series(name, [None if value is None else str(value) for value in values], pl.String)


def _refuse_unpacked(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
            "Save a copy with only the rows and columns that the analysis needs."
        )


def sheet_of_frame(origin: str, frame: pl.DataFrame) -> Sheet:
    refuse_oversize(origin, *frame.shape)
    return _sheet(origin, frame.get_columns())


def _sheet(origin: str, columns: list[pl.Series]) -> Sheet:
    """The names become row 0, so that the first row of data is row 1, as R counts."""
    texts = [
        pl.concat([pl.Series([column.name]), _texts(column)]).alias(str(number))
        for number, column in enumerate(columns, start=1)
    ]
    rows = pl.int_range(len(texts[0]) if texts else 0, eager=True).alias("row")
    types = {str(number): column.dtype for number, column in enumerate(columns, start=1)}
    return Sheet(origin, trim_cells(pl.DataFrame([rows, *texts])), types=types)


def _texts(column: pl.Series) -> pl.Series:
    if column.dtype.is_float() or column.dtype.is_decimal():
        return exact_texts(column)
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration, pl.Object):
        return pl.repeat(f"<{column.dtype}>", len(column), eager=True)
    return column.cast(pl.String)
