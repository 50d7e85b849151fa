"""What each input table must hold."""

from collections.abc import Callable

import polars as pl

from fishwell.compute.depm.settings import ADULT_TABLES, M2_PER_KM2, Settings
from fishwell.compute.depm.sites import Sites
from fishwell.compute.depm.surveys import KEYS
from fishwell.compute.frames import InputFrame

MAX_ROWS = 1_000_000
_LARGEST = 1e15
_OCEAN_M2 = 3.7e14
_MOST_MORTALITY = 30
_LONGEST_INCUBATION_DAYS = 16
_KEY_NAMES = {"region": "region", "period": "period", "year": "period", "time": "period"}
_LABELS = (*KEYS, "site", "stage", "haul", "parameter", "unit", "wkt")
_POSITION = {"lon": (-180, 360), "lat": (-90, 90)}
_SITE = (*KEYS, "site")


class InputTable(InputFrame):
    """A checked table, with its warnings. `rows` has every column of the table, even if empty."""

    def __init__(
        self, name: str, given: pl.DataFrame, settings: Settings, problems: list[str]
    ) -> None:
        before = len(problems)
        required, optional, check = _definition(name, settings)
        names = [*KEYS, *required, *optional]
        kinds = {column: pl.String if column in _LABELS else pl.Float64 for column in names}
        if isinstance(given, pl.DataFrame) and not settings.max_distance_km:
            # The positions are only mapped, so one that is not a number is no error.
            given = given.cast({c: pl.Float64 for c in _POSITION if c in given}, strict=False)
        super().__init__(
            name,
            given,
            {column: kinds[column] for column in required},
            kinds,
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
        if name in ADULT_TABLES and self.has("haul"):
            self._identify_hauls()
        if pooled := settings.pooled_keys(name):
            self.rows = self.rows.with_columns(pl.lit(None, pl.String).alias(k) for k in pooled)
        self._refuse_impossible([c for c in names if c not in (*_LABELS, *_POSITION)])
        self._check_unused(given, pooled)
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

    def _identify_hauls(self) -> None:
        """Add the region and period to each haul's label, so that pooling does not merge hauls."""
        self.warn(
            pl.col("haul").is_null(),
            "haul is empty, so each of these rows counts as a haul of its own. The standard errors "
            "may be too small. Give every row its haul.",
        )
        self.rows = self.sorted_rows()
        own = pl.format("\t{}", pl.int_range(pl.len()).over(KEYS))
        parts = [pl.col(KEYS).fill_null(""), pl.coalesce("haul", own)]
        self.rows = self.rows.with_columns(haul=pl.concat_str(parts, separator="\n"))

    def _refuse_impossible(self, numbers: list[str]) -> None:
        for name in filter(self.has, numbers):
            values = self.rows[name]
            remedy = (
                "Each stage must end later than the one before it."
                if name == "duration"
                else "Correct it, or leave it empty."
            )
            self.refuse(values < 0, f"{name} is negative. {remedy}", "stage", name)
            self.refuse(values > _LARGEST, f"{name} is impossibly large. Correct it.", name)
        for key in filter(self.has, KEYS if self.name != "parameters" else ()):
            self.refuse(self.rows[key].is_null(), f"{key} is empty. Give every row its {key}.")

    def _check_unused(self, given: pl.DataFrame, pooled: set[str]) -> None:
        """Report the other columns that would tell apart the rows that are about to be pooled."""
        for column in given.columns:
            name = column.strip().lower()
            key = _KEY_NAMES.get(name)
            if key and key not in (*given.columns, *pooled) and given[column].dtype != pl.Time:
                self.problems.append(
                    f"{self.name} has a column '{column}' but none named '{key}'. "
                    f"Rename it to '{key}', or drop it to pool the rows."
                )
            if name in ("sex", "species") and given[column].drop_nulls().n_unique() > 1:
                self.warnings.append(
                    f"{self.origin}: rows with different values of '{column}' are pooled. "
                    "Filter the table, or drop the column if they belong together."
                )
            if name == "haul" != column and self.name in ADULT_TABLES and not self.has("haul"):
                self.warnings.append(
                    f"{self.origin}: the column '{column}' is not used, so the standard errors may "
                    "be too small. Rename it to 'haul'."
                )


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
    of_sites = ["stage", "hatch", "duration", *_POSITION]
    return {
        "eggs": (["site", "density", "age", *duration], of_sites, _eggs),
        "spawning": (["total"], ["spawning", "spawning_fraction", "haul"], _spawning),
        "sex_ratio": (["female"], ["total", "male", "haul"], _sex_ratio),
        "weights": (["weight", *gonad_free], ["haul"], _weights),
        "fecundity": (
            [*["weight"] * (not gonad_free), "batch_fecundity"],
            ["weight", *gonad_free, "haul"],
            _fecundity,
        ),
        "areas": ([], ["area", "area_km2"], _areas),
        "parameters": (["parameter", "estimate"], ["se", "cv", "unit"], _parameters),
    }[name]


def _eggs(eggs: InputTable, settings: Settings) -> None:
    rates = settings.egg_mortality
    if rates is None:
        eggs.problems.append(
            'egg_mortality is required with eggs. Give a rate per day, a list, or "estimate".'
        )
    estimated = rates == "estimate"
    density, age = pl.col("density"), pl.col("age")
    eggs.refuse(pl.col("site").is_null(), "site is empty. Name the site on each of its rows.")
    eggs.refuse(
        density.is_null(),
        "density is empty. Write 0 if the stage had no eggs, or remove the whole site.",
    )
    # At a given Z, the age of a stage without eggs is unused and often a filler such as 0.
    stage = pl.coalesce("stage", pl.when((density > 0) | estimated).then(pl.format("age {}", age)))
    eggs.refuse(
        stage.is_not_null() & pl.struct(*_SITE, stage.alias("stage")).is_duplicated(),
        f"a site has the same {'stage' if eggs.has('stage') else 'age'} twice. Keep one row for "
        "each, give repeated tows different names, or add the region or period that separates "
        "them.",
        *_SITE,
        "stage",
        "age",
    )
    if estimated:
        eggs.refuse(
            age.is_null() | (pl.col("duration").fill_null(0) < 1e-9),
            "estimating Z needs every stage's age and a duration above 0, with eggs or without.",
        )
    if isinstance(rates, tuple):
        eggs.refuse(
            (density > 0) & (age * max(rates) > _MOST_MORTALITY),
            f"at Z = {max(rates):g} no egg would live to this age. Give ages in days.",
        )
    _add_days_spanned(eggs)
    _check_positions(eggs, settings)


def _add_days_spanned(eggs: InputTable) -> None:
    """Add `days`, which divides a site's eggs: the sum of its durations, or else its hatch time."""
    age, hatch, duration = pl.col("age"), pl.col("hatch"), pl.col("duration")
    has_eggs, stages, ages = pl.col("density") > 0, pl.col("stages"), pl.col("ages")
    eggs.rows = eggs.rows.with_columns(
        summed=pl.when((duration.fill_null(0) > 1e-9).all()).then(duration.sum()).over(_SITE),
        stages=pl.when(has_eggs.any()).then(pl.len()).over(_SITE),
        ages=(age.max() - age.min()).over(_SITE),
        ends=((age + duration / 2).max() - (age - duration / 2).min()).over(_SITE),
    )
    summed = pl.col("summed")
    # If stages without eggs were left out, the durations that remain do not show what was sampled.
    zeros_left_out = (stages.min() < stages.max()) & (has_eggs | stages.is_null()).all()
    has_holes = (pl.col("ends") - summed > duration / 2).any()
    eggs.rows = eggs.rows.with_columns(
        uneven=zeros_left_out.over(KEYS).fill_null(False) & summed.is_not_null(),
        by_hatch=(
            summed.is_null()
            | (summed > 2 * hatch)
            | ((zeros_left_out & has_holes).over(KEYS) & hatch.is_not_null())
        ).fill_null(False),
    )
    by_hatch = pl.col("by_hatch")
    eggs.rows = eggs.rows.with_columns(days=pl.when(by_hatch).then(hatch).otherwise(summed))
    eggs.refuse(
        has_eggs & (age.is_null() | (pl.col("days").fill_null(0) < 1e-9)),
        "a stage with eggs needs its age, and a hatch time above 0 or the duration of every stage "
        "at its site. Give them in days.",
        "density",
        "age",
        "hatch",
        "duration",
    )
    spanned = pl.when(stages > 1).then(ages * stages / (stages - 1)).when(stages == 1).then(2 * age)
    too_short = summed.is_null() & ((spanned / hatch).max().over(KEYS) < 0.75)
    uneven = pl.col("uneven") & (stages < stages.max().over(KEYS))
    warnings = {
        "eggs are much older than their hatch time. Check that both are in days.": age
        > hatch * 1.25,
        "the durations of a site add up to over twice its hatch time, so the hatch time is used. "
        "Check that duration is the length of the stage, in days.": summed > 2 * hatch,
        f"the eggs take over {_LONGEST_INCUBATION_DAYS} days to develop, which happens only in "
        "very cold water. Times are read as days. If they are in hours, biomass is 24 times too "
        "low: convert them, or write the unit in the header, such as 'age (hours)'.": (
            pl.max_horizontal(hatch, "days").median().over(KEYS) > _LONGEST_INCUBATION_DAYS
        ),
        "the stages of a site span under 2 hours, which makes P0 very high. Check the unit of the "
        "times: days in `eggs`, and hours in `stages`.": pl.col("days") < 2 / 24,
        "the ages cover only a part of the hatch time, but the eggs are divided by all of it, so "
        "P0 is too low. If only some stages were counted, add the duration of each.": too_short,
        "these sites have fewer stages than others, and no stage of a site with eggs has density "
        "0. If stages without eggs were left out, give them their rows of zeros. Until then, each "
        "site is divided by its hatch time.": uneven & by_hatch,
        "these sites have fewer stages than others, and are divided by the durations of those "
        "alone. If stages without eggs were left out, P0 is too high: give them their rows of "
        "zeros.": (uneven & ~by_hatch),
    }
    for message, where in warnings.items():
        eggs.warn(has_eggs & where, message)
    eggs.rows = eggs.rows.drop("summed", "stages", "ages", "ends", "uneven", "by_hatch")


def _check_positions(eggs: InputTable, settings: Settings) -> None:
    valid = pl.all_horizontal(pl.col(c).is_between(*ends) for c, ends in _POSITION.items())
    if settings.max_distance_km:
        eggs.refuse(
            ~valid.fill_null(False),
            "max_distance_km needs the lon and lat of every site, in decimal degrees. Add them.",
        )
        eggs.refuse(
            pl.struct(*_POSITION).n_unique().over(_SITE) > 1,
            "one site has several positions. Give each tow its own name.",
            *_SITE,
        )
    eggs.rows = eggs.rows.with_columns(
        pl.when(valid).then(pl.col(*_POSITION)), area_km2=pl.lit(None, pl.Float64)
    )


def _spawning(samples: InputTable, _: Settings) -> None:
    spawning, fraction, total = pl.col("spawning"), pl.col("spawning_fraction"), pl.col("total")
    if not samples.has("spawning") and samples.has("spawning_fraction"):
        samples.refuse(fraction > 1, "spawning_fraction is above 1. Divide percentages by 100.")
        samples.rows = samples.rows.with_columns(spawning=fraction.clip(0, 1) * total)
    else:
        # Halves are counts too: the mean of two days' spawners.
        odd = (spawning * 2 % 1 > 0) & (total % 1 == 0).all()
        remedy = (
            "If the column holds a share of the females, name it spawning_fraction. "
            "For percentages in a file, name it 'spawning (%)'."
        )
        fractions = (spawning.max() <= 1) & (total.median() > 2)
        samples.refuse(odd & fractions, f"spawning must be a number of females. {remedy}")
        samples.warn(
            odd & ~fractions, f"spawning is read as a number of females, but is not whole. {remedy}"
        )
    samples.rows = samples.rows.drop("spawning_fraction")
    samples.keep_complete("spawning", "total")
    samples.refuse(
        spawning > total,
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
    """Put the weight that the curve is fitted on in `weight`."""
    weight = "gonad_free_weight" if females.has("gonad_free_weight") else "weight"
    if weight != "weight":
        females.refuse(
            pl.col(weight) > pl.col("weight"),
            "gonad_free_weight is above weight. Check the units and the headers.",
        )
    females.keep_complete(weight, "batch_fecundity")
    females.refuse_zero(weight, "batch_fecundity")
    females.rows = females.rows.with_columns(weight=weight)


def _areas(areas: InputTable, _: Settings) -> None:
    if not (areas.has("area") or areas.has("area_km2")):
        areas.reject("it needs an 'area' in m², or an 'area_km2'. Add or rename one.")
        return
    area, converted = pl.col("area"), pl.col("area_km2") * M2_PER_KM2
    areas.refuse(
        (area - converted).abs() > 0.01 * area, "area (m²) and area_km2 disagree. Keep one of them."
    )
    areas.warn(
        (area > 0) & (area < M2_PER_KM2) & converted.is_null(),
        "the area is under 1 km². If it is in km², name the column area_km2.",
    )
    areas.rows = areas.rows.with_columns(area=pl.coalesce(area, converted)).drop("area_km2")
    areas.keep_complete("area")
    areas.refuse_zero("area")
    areas.refuse(area > _OCEAN_M2, "the area is larger than the ocean. Check its unit.")


def _parameters(parameters: InputTable, _: Settings) -> None:
    parameters.keep_complete("parameter", "estimate")
