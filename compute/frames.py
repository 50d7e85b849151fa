"""How every method checks the frames that it is given, and builds the tables that it returns.

Both work on NumPy arrays where they can. One Polars expression takes as long as several years of
a regional DBPM run, so clean input goes through without any.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.compute.errors import MethodError
from fishwell.compute.wording import listed

Kind = type[pl.DataType]
Where = pl.Expr | pl.Series | NDArray[np.bool_]
"""Which rows: a Polars condition, or one true or false for each row."""


class InputFrame:
    """One input frame with typed columns, and the problems found in it.

    `rows` has the `required` columns and those `optional` ones that were given. NaN and blank text
    become null, which is a problem except in the `nullable` columns. `rows` also has `row`, and
    `file` if it was given, so that messages still name the right place after a filter or a sort.
    Frames that are given the same list of `problems` report them together.
    """

    def __init__(
        self,
        name: str,
        given: pl.DataFrame,
        required: Mapping[str, Kind],
        optional: Mapping[str, Kind] | None = None,
        *,
        nullable: Collection[str] = (),
        max_rows: int | None = None,
        problems: list[str] | None = None,
    ) -> None:
        self.name = name
        self.problems = [] if problems is None else problems
        found = _problems_of_shape(name, given, required, max_rows)
        before = len(self.problems)
        self.problems += found
        if found:
            self.rows = pl.DataFrame()
        else:
            self._load(given, {**required, **(optional or {})}, nullable)
        self.loaded = len(self.problems) == before
        """Whether the columns are all there and valid, so that further checks make sense."""

    @property
    def origin(self) -> str:
        """The files that the rows came from, or else the name of the frame."""
        files = self.rows["file"].drop_nulls() if "file" in self.rows.columns else ()
        return listed(dict.fromkeys(files), 3) if len(files) else self.name

    def has(self, column: str) -> bool:
        """Return whether any row has a value in the column."""
        return column in self.rows.columns and self.rows[column].null_count() < len(self.rows)

    def place(self, where: Where) -> str | None:
        """Return a place such as "eggs.csv, rows 4 and 9", or None if no row is selected."""
        rows = self._selected(where)
        if rows is None:
            return None
        by_file: dict[str, dict[int, None]] = {}
        files = rows["file"] if "file" in rows.columns else [None] * len(rows)
        for file, row in zip(files, rows["row"], strict=True):
            by_file.setdefault(file or self.name, {})[row] = None
        places = [
            f"{file}, row{'s' * (len(numbers) > 1)} {listed(numbers, 5)}"
            for file, numbers in by_file.items()
        ]
        return listed(places, 3)

    def refuse(self, where: Where, problem: str, *shown: str) -> None:
        """Record a problem of some rows, with the first one's values in the `shown` columns.

        For a Polars condition, the columns shown by default are those that it tests.
        """
        rows = self._selected(where)
        if rows is None:
            return
        names = shown or (where.meta.root_names() if isinstance(where, pl.Expr) else ())
        values = ", ".join(
            f"{name} {_written(value)}"
            for name, value in rows.row(0, named=True).items()
            if name in names and value is not None
        )
        self.problems.append(f"{self.place(where)}{f' ({values})' if values else ''}: {problem}")

    def refuse_outside(self, column: str, low: float, high: float, remedy: str = "") -> None:
        """Record a problem of the rows whose value is below `low` or above `high`."""
        values = self.rows[column].to_numpy()
        problem = f"{column} must be from {low:g} to {high:g}. {remedy or 'Correct it.'}"
        self.refuse((values < low) | (values > high), problem, column)

    def reject(self, problem: str) -> None:
        """Record a problem of the whole frame."""
        self.problems.append(f"{self.origin}: {problem}")

    def checked(self) -> pl.DataFrame:
        """Return `rows`, or raise `MethodError` with every problem recorded so far."""
        if self.problems:
            raise MethodError(*self.problems)
        return self.rows

    def _load(
        self, given: pl.DataFrame, kinds: Mapping[str, Kind], nullable: Collection[str]
    ) -> None:
        columns = {column.name: column for column in given.get_columns()}
        row = columns.get("row")
        if row is not None and row.dtype.is_integer() and not row.null_count():
            place = [row, *([columns["file"].cast(pl.String)] if "file" in columns else [])]
        else:
            place = [pl.Series("row", np.arange(1, len(given) + 1))]
        wanted = [columns[name] for name in kinds if name in columns]
        self.rows = pl.DataFrame([*wanted, *place])
        typed = [self._typed(c, kinds[c.name], c.name in nullable) for c in wanted]
        self.rows = pl.DataFrame([*typed, *place])

    def _typed(self, given: pl.Series, kind: Kind, nullable: bool) -> pl.Series:
        if _is_clean(given, kind):
            return given
        name = given.name
        if given.dtype.is_float():
            given = given.fill_nan(None)
        elif given.dtype in (pl.String, pl.Categorical, pl.Enum):
            given = given.cast(pl.String).str.strip_chars().replace("", None)
        column = _cast(given, kind)
        what = {pl.Float64: "a number", pl.String: "text", pl.Date: "a date"}
        problem = f"{name} is not {what.get(kind, 'a whole number')}. Correct it."
        self.refuse(given.is_not_null() & column.is_null(), problem, name)
        if not nullable:
            self.refuse(given.is_null(), f"{name} is empty. Give every row its {name}.")
        return column

    def _selected(self, where: Where) -> pl.DataFrame | None:
        if not isinstance(where, pl.Expr) and not where.any():
            return None
        rows = self.rows.filter(where)
        return None if rows.is_empty() else rows.sort("row", maintain_order=True)


def _problems_of_shape(
    name: str, given: pl.DataFrame, required: Iterable[str], max_rows: int | None
) -> list[str]:
    if not isinstance(given, pl.DataFrame):
        return [f"{name} is not a Polars DataFrame. Convert it with pl.DataFrame(...)."]
    columns = given.columns
    problems = [
        f"{name} has no column '{column}'. Its columns are {listed(columns, 12)}. "
        "Rename one, or add it."
        for column in required
        if column not in columns
    ]
    if max_rows is not None and len(given) > max_rows:
        problems.append(f"{name} has {len(given):,} rows. The limit is {max_rows:,}.")
    return problems


def _is_clean(column: pl.Series, kind: Kind) -> bool:
    if column.dtype != kind or column.null_count():
        return False
    if kind == pl.String:
        labels = column.to_list() if len(column) < 5_000 else column.unique().to_list()
        return all(label and label == label.strip() for label in set(labels))
    return kind != pl.Float64 or bool(np.isfinite(column.to_numpy()).all())


def _cast(column: pl.Series, kind: Kind) -> pl.Series:
    """Return the column in the wanted type, with null for each value that is not of that type."""
    given = column.dtype
    if kind == pl.Date and given == pl.String:
        return column.str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False)
    if kind == pl.String and given.is_float():
        return column.cast(pl.String).str.strip_suffix(".0")
    if (kind == pl.String and not given.is_nested() and not given.is_object()) or (
        kind == pl.Date and given in (pl.Date, pl.Datetime)
    ):
        return column.cast(kind, strict=False)
    if not (kind.is_numeric() and (given.is_numeric() or given == pl.String)):
        return pl.Series(column.name, [None] * len(column), kind)
    numbers = column.cast(pl.Float64, strict=False).to_numpy()
    valid = np.isfinite(numbers) & (kind.is_float() or numbers == np.round(numbers))
    numbers = np.where(valid, numbers, np.nan)
    return pl.Series(column.name, numbers, nan_to_null=True).cast(kind, strict=False)


def _written(value: object) -> str:
    if isinstance(value, str):
        return f"{value!r:.60}"
    return f"{value:.10g}" if isinstance(value, float) else f"{value!s:.60}"


class Column(NamedTuple):
    """The values of a result's column, and their type."""

    values: Any
    kind: Kind


def text(values: Any) -> Column:
    """Mark a column of a `table` as text."""
    return Column(values, pl.String)


def whole(values: Any, kind: Kind = pl.Int32) -> Column:
    """Mark a column of a `table` as whole numbers."""
    return Column(values, kind)


def flag(values: Any) -> Column:
    """Mark a column of a `table` as true or false."""
    return Column(values, pl.Boolean)


def date(values: Any) -> Column:
    """Mark a column of a `table` as dates."""
    return Column(values, pl.Date)


def table(
    items: Iterable[Any] = (None,), /, **columns: Column | Callable[[Any], Any] | Any
) -> pl.DataFrame:
    """Return a result table with these columns, in this order.

    A column holds Float64 unless it is marked by `text`, `whole`, `flag` or `date`, so its type
    never depends on the data. None, NaN and infinity become null. Single values and arrays are
    broadcast together as in NumPy, and the last axis varies fastest:

        table(region=text(regions[:, None]), year=whole(years), catch_t=catch, area_km2=None)

    With `items`, each item gives its own rows, and a column can be a function of the item:

        table(surveys, region=text(lambda s: s.region), weight_g=lambda s: s.weights)
    """
    typed = [c if isinstance(c, Column) else Column(c, pl.Float64) for c in columns.values()]
    parts: list[list[NDArray[Any]]] = [[] for _ in typed]
    for item in items:
        arrays = [
            np.asarray(values(item) if callable(values) else values, _NUMPY_TYPES.get(kind, float))
            for values, kind in typed
        ]
        shape = np.broadcast_shapes(*{array.shape for array in arrays})
        for part, array in zip(parts, arrays, strict=True):
            full = array if array.size == math.prod(shape) else np.broadcast_to(array, shape)
            part.append(full.ravel())
    return pl.DataFrame(
        [_series(name, part, c.kind) for name, part, c in zip(columns, parts, typed, strict=True)]
    )


_NUMPY_TYPES: dict[Kind, Any] = {pl.String: object, pl.Boolean: object, pl.Date: "datetime64[D]"}
_NUMPY_INTEGERS: dict[Kind, Any] = {pl.Int32: np.int32, pl.Int64: np.int64}


def _series(name: str, parts: list[NDArray[Any]], kind: Kind) -> pl.Series:
    if not parts:
        return pl.Series(name, [], kind)
    values = np.concatenate(parts)
    if values.dtype == object:
        return pl.Series(name, values.tolist(), kind)
    if kind == pl.Date:
        return pl.Series(name, values)
    finite = np.isfinite(values)
    if finite.all():
        return pl.Series(name, values.astype(_NUMPY_INTEGERS.get(kind, float), copy=False), kind)
    return pl.Series(name, np.where(finite, values, np.nan), nan_to_null=True).cast(kind)
