"""What each of the six input tables must hold."""

from collections.abc import Callable

import polars as pl

from fishwell.compute.depm.settings import Settings
from fishwell.compute.depm.sites import Sites
from fishwell.compute.depm.surveys import KEYS
from fishwell.compute.frames import InputFrame

MAX_ROWS = 1_000_000
_LARGEST = 1e15
_OCEAN_M2 = 3.7e14
_M2_PER_KM2 = 1e6
_MOST_MORTALITY = 30
_KEY_NAMES = {"region": "region", "period": "period", "year": "period", "time": "period"}
_LABELS = (*KEYS, "site", "stage")


class InputTable(InputFrame):
    """A checked table, with its warnings. `rows` has every column of the table, even if empty."""

    def __init__(
        self, name: str, given: pl.DataFrame, settings: Settings, problems: list[str]
    ) -> None:
        before = len(problems)
        required, optional, check = _definition(name, settings)
        pooled = [key for table, keys in settings.pool.items() if table == name for key in keys]
        names = [*KEYS, *required, *optional]
        kinds = {column: pl.String if column in _LABELS else pl.Float64 for column in names}
        super().__init__(
            name,
            given,
            {column: kinds[column] for column in required},
            {column: kind for column, kind in kinds.items() if column not in pooled},
            nullable=kinds,
            max_rows=MAX_ROWS,
            problems=problems,
        )
        self.warnings: list[str] = []
        if self.rows.is_empty():
            problems += [f"{name} has 0 rows. Give it at least one."] * self.loaded
            return
        self.rows = self.rows.with_columns(
            pl.lit(None, kind).alias(column)
            for column, kind in kinds.items()
            if column not in self.rows.columns
        )
        self._refuse_impossible([column for column in names if column not in _LABELS])
        # An ignored key would pool the surveys with no warning.
        problems += [
            f"{name} has a column '{column}' but none named '{key}'. "
            f"Rename it to '{key}', or drop it to pool the rows."
            for column in given.columns
            if (key := _KEY_NAMES.get(column.strip().lower())) and key not in given.columns
        ]
        if len(problems) == before:
            check(self, settings)

    def sorted_rows(self) -> pl.DataFrame:
        """Return the rows sorted by content, so that their order cannot change a random draw."""
        labels = [column for column in _LABELS if column in self.rows.columns]
        return self.rows.sort(*labels, pl.exclude(*labels, "row", "file"))

    def warn(self, where: pl.Expr, message: str) -> None:
        """Record a warning about some rows."""
        if place := self.place(where):
            self.warnings.append(f"{place}: {message}")

    def refuse_zero(self, *columns: str) -> None:
        """Record a problem of the rows that have 0 in one of these columns."""
        for name in columns:
            self.refuse(pl.col(name) < 1e-9, f"{name} is 0. Correct it, or empty it if unknown.")

    def keep_complete(self, *columns: str) -> None:
        """Leave out, and count, the rows that lack a value in one of these columns."""
        lacking = pl.any_horizontal(pl.col(columns).is_null())
        complete = self.rows.filter(~lacking)
        what = " or ".join(columns)
        if complete.is_empty():
            self.reject(f"every row lacks its {what}. Fill them in.")
        count = len(self.rows) - len(complete)
        self.warn(lacking, f"no {what}, so {count:,} of {len(self.rows):,} rows are left out.")
        self.rows = complete

    def _refuse_impossible(self, numbers: list[str]) -> None:
        for name in filter(self.has, numbers):
            values = self.rows[name]
            self.refuse(values < 0, f"{name} is negative. Correct it, or leave it empty.", name)
            self.refuse(values > _LARGEST, f"{name} is impossibly large. Correct it.", name)
        for key in filter(self.has, KEYS):
            self.refuse(self.rows[key].is_null(), f"{key} is empty. Give every row its {key}.")


def sites_of_one_survey(eggs: pl.DataFrame, settings: Settings) -> Sites:
    """Check an egg table that is passed directly to an estimator."""
    table = InputTable("eggs", eggs, settings, [])
    if table.checked().n_unique(KEYS) > 1:
        table.problems.append("eggs holds several surveys. Filter it to one, or call `run`.")
    table.checked()
    return Sites.of(table.sorted_rows())


def _definition(
    name: str, settings: Settings
) -> tuple[list[str], list[str], Callable[[InputTable, Settings], None]]:
    """Return a table's required columns, its optional columns, and the check of its rows."""
    duration = ["duration"] * (settings.egg_mortality == "estimate")
    gonad_free = ["gonad_free_weight"] * (settings.fecundity_weight == "gonad_free")
    return {
        "eggs": (["site", "density", "age", "hatch", *duration], ["stage"], _eggs),
        "spawning": (["spawning", "total"], [], _spawning),
        "sex_ratio": (["female"], ["total", "male"], _sex_ratio),
        "weights": (["weight", *gonad_free], [], _weights),
        "fecundity": (["weight", "batch_fecundity"], [], _fecundity),
        "areas": ([], ["area", "area_km2"], _areas),
    }[name]


def _eggs(eggs: InputTable, settings: Settings) -> None:
    rates = settings.egg_mortality
    if rates is None:
        eggs.problems.append(
            'egg_mortality is required with eggs. Give a rate per day, a list, or "estimate".'
        )
    estimated = rates == "estimate"
    density, age, hatch = pl.col("density"), pl.col("age"), pl.col("hatch")
    eggs.refuse(pl.col("site").is_null(), "site is empty. Name the site on each of its rows.")
    eggs.refuse(
        density.is_null(),
        "density is empty. Write 0 if the stage had no eggs, or remove the whole site.",
    )
    eggs.refuse(
        (density > 0) & (age.is_null() | (hatch.fill_null(0) < 1e-9)),
        "a stage with eggs needs its age, and a hatch time above 0. Give both in days.",
    )
    # At a given Z, the age of a stage without eggs is unused and often a filler such as 0.
    stage = pl.coalesce("stage", pl.when((density > 0) | estimated).then(pl.format("age {}", age)))
    eggs.refuse(
        stage.is_not_null() & pl.struct(*KEYS, "site", stage.alias("stage")).is_duplicated(),
        f"a site has the same {'stage' if eggs.has('stage') else 'age'} twice. Keep one row for "
        "each, name repeated tows apart, or add the region or period that separates them.",
        *KEYS,
        "site",
        "stage",
        "age",
    )
    eggs.warn(
        (density > 0) & (age > hatch * 1.25),
        "eggs are much older than their hatch time. Check that both are in days.",
    )
    if estimated:
        eggs.refuse(
            age.is_null() | (pl.col("duration").fill_null(0) < 1e-9),
            "estimating Z needs every stage's age and a duration above 0, with eggs or without.",
        )
    else:
        eggs.rows = eggs.rows.with_columns(duration=pl.lit(None, pl.Float64))
    if isinstance(rates, tuple):
        eggs.refuse(
            (density > 0) & (age * max(rates) > _MOST_MORTALITY),
            f"at Z = {max(rates):g} no egg would live to this age. Give ages in days.",
        )


def _spawning(samples: InputTable, _: Settings) -> None:
    samples.keep_complete("spawning", "total")
    samples.refuse(
        pl.col("spawning") > pl.col("total"),
        "more females are spawning than the total. Check the counts and the two headers.",
    )


def _sex_ratio(samples: InputTable, _: Settings) -> None:
    if not (samples.has("total") or samples.has("male")):
        samples.reject("it needs a column of 'total' or of 'male' weights. Add or rename one.")
        return
    female, total = pl.col("female"), pl.col("total")
    both_sexes = female + pl.col("male")
    samples.warn(
        (both_sexes - total).abs() > 0.02 * total,
        "female and male weights do not add up to the total. The total is used.",
    )
    samples.rows = samples.rows.with_columns(total=pl.coalesce(total, both_sexes)).drop("male")
    samples.keep_complete("female", "total")
    samples.refuse(
        female > total, "the females weigh more than the total. Check the units and the headers."
    )


def _weights(females: InputTable, settings: Settings) -> None:
    gonad_free = settings.fecundity_weight == "gonad_free"
    columns = ["weight", *["gonad_free_weight"] * gonad_free]
    females.keep_complete("weight")
    females.refuse_zero(*columns)
    lighter = pl.col(columns[-1])
    females.refuse(
        lighter > pl.col("weight"),
        "gonad_free_weight is above weight. Check the units and the headers.",
    )
    females.warn(
        lighter < pl.col("weight") / 2,
        "gonad_free_weight is under half of weight. Check that it is the body's weight, in grams.",
    )
    females.warn(lighter.is_null(), "no gonad_free_weight, so left out of Parker's mean fecundity.")
    females.rows = females.rows.with_columns(fecundity_weight=lighter)


def _fecundity(females: InputTable, _: Settings) -> None:
    females.keep_complete("weight", "batch_fecundity")
    females.refuse_zero("weight", "batch_fecundity")


def _areas(areas: InputTable, _: Settings) -> None:
    if not (areas.has("area") or areas.has("area_km2")):
        areas.reject("it needs an 'area' in m², or an 'area_km2'. Add or rename one.")
        return
    area, converted = pl.col("area"), pl.col("area_km2") * _M2_PER_KM2
    areas.refuse(
        (area - converted).abs() > 0.01 * area, "area (m²) and area_km2 disagree. Keep one of them."
    )
    areas.warn(
        (area > 0) & (area < _M2_PER_KM2) & converted.is_null(),
        "the area is under 1 km². If it is in km², name the column area_km2.",
    )
    areas.rows = areas.rows.with_columns(area=pl.coalesce(area, converted)).drop("area_km2")
    areas.keep_complete("area")
    areas.refuse_zero("area")
    areas.refuse(area > _OCEAN_M2, "the area is larger than the ocean. Check its unit.")
