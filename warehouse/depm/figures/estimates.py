"""The estimates of each survey, and what they are sensitive to."""

import polars as pl

from fishwell.warehouse.depm.figures import labels
from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import (
    Figure,
    NothingToShowError,
    Spec,
    Tables,
    distinct,
    paged,
    sentences,
)

_SURVEYS_IN_A_LIST = 24
_SURVEYS_IN_COLOUR = 6
_MORTALITY = "Egg mortality Z (per day)"
_PARAMETERS = {
    "p0": "Egg production",
    "spawning_fraction": "Spawning fraction",
    "sex_ratio": "Sex ratio",
    "weight": "Female weight",
    "fecundity": "Fecundity",
    "area": "Spawning area",
}
_TONNES = "biomass_kg / 1e3 as value, biomass_lower_kg / 1e3 as low, biomass_upper_kg / 1e3 as high"
_THOUSANDS = "females / 1e3 as value, females_lower / 1e3 as low, females_upper / 1e3 as high"


def biomass(tables: Tables) -> Figure:
    caption = (
        "The weight of all spawning fish in each survey. A dot is the estimate and its bar the 95% "
        "interval. Both estimators use the same samples, so they are expected to agree."
    )
    return _by_survey(tables, _TONNES, "Spawning biomass (t)", caption)


def females(tables: Tables) -> Figure:
    caption = (
        "The number of mature females that it takes to lay the eggs found in each survey. A dot is "
        "the estimate and its bar the 95% interval."
    )
    return _by_survey(tables, _THOUSANDS, "Mature females (thousands)", caption)


def p0_by_mortality(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, egg_mortality, p0 as value, p0_lower as low, p0_upper as high
        from egg_production
        where p0 is not null and egg_mortality is not null
        order by {labels.BY_SURVEY}, egg_mortality
        """,
        needs="It needs eggs and egg_mortality.",
    )
    rows = _nudged(rows)
    return Figure(
        _against_mortality(rows, "Egg production (eggs/m² per day)"),
        rows,
        "Eggs die between spawning and sampling, so the higher their mortality, the more must have "
        "been laid. Bars are 95% intervals, set a little apart where they would overlap.",
        choices={"page": "Surveys"},
        note=sentences(_gaps(tables, rows), _one_mortality(rows)),
        is_wide=False,
    )


def biomass_by_mortality(tables: Tables) -> Figure:
    rows = _estimates(tables, _TONNES)
    if rows["egg_mortality"].is_null().all():
        raise NothingToShowError("It needs egg_mortality.")
    rows = _nudged(rows)
    return Figure(
        _against_mortality(rows, "Spawning biomass (t)"),
        rows,
        "A steep line means that the answer depends much on the egg mortality, which is hard to "
        "measure. Bars are 95% intervals, set a little apart where they would overlap.",
        choices={"page": "Surveys", "estimator": "Estimator"},
        note=sentences(_gaps(tables, rows), _one_mortality(rows)),
        is_wide=False,
    )


def variance_shares(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, {labels.ESTIMATOR}, {labels.MORTALITY}, egg_mortality, parameter,
            100 * coalesce(bootstrap_share, share) as share
        from variance_shares
        where coalesce(bootstrap_share, variance_shares.share) is not null
        order by {labels.BY_SURVEY}, method desc, egg_mortality
        """,
        needs="It needs a biomass with a variance.",
    )
    rows = paged(rows, "survey", _SURVEYS_IN_A_LIST).with_columns(
        pl.col("parameter").replace(_PARAMETERS),
        place=pl.col("parameter").replace_strict(list(_PARAMETERS), range(len(_PARAMETERS))),
    )
    bars = charts.mark(
        "bar",
        {"stroke": "white", "height": {"band": 0.8}},
        x=charts.amount("share", "Share of the variance of biomass (%)", domain=[0, 100]),
        y=charts.categories("survey"),
        color=colours.colour("parameter", distinct(rows.sort("place"), "parameter")),
        order={"field": "place"},
        tips={"survey": "Survey", "parameter": "Source", "share": "Share (%)"},
    )
    return Figure(
        charts.chart(bars, height=_list_height(rows)),
        rows,
        "Each bar divides the sampling error of a survey's biomass among its sources. More samples "
        "of the longest part would narrow the interval most.",
        choices={"page": "Surveys", "mortality": "Egg mortality", "estimator": "Estimator"},
        chosen=labels.middle_mortality(rows),
        note=labels.left_out(tables, rows),
    )


def _estimates(tables: Tables, columns: str) -> pl.DataFrame:
    query = f"""
        select {labels.SURVEY}, {labels.ESTIMATOR}, {labels.MORTALITY}, egg_mortality, {columns}
        from biomass
        where value is not null
        order by {labels.BY_SURVEY}, method desc, egg_mortality
    """
    return tables.frame(query, needs="No survey has all the tables, or overrides, that it needs.")


def _gaps(tables: Tables, rows: pl.DataFrame) -> str:
    no_bar = "A dot with no bar has no interval, which needs the setting bootstrap."
    return sentences(labels.left_out(tables, rows), no_bar * rows["low"].has_nulls())


def _by_survey(tables: Tables, columns: str, title: str, caption: str) -> Figure:
    rows = _estimates(tables, columns)
    rows = paged(rows, "survey", _SURVEYS_IN_A_LIST)
    estimators = [name for name in labels.ESTIMATORS if name in distinct(rows, "estimator")]
    x = charts.amount("value", title, zero=True)
    place = {
        "y": charts.categories("survey") | {"scale": {"paddingInner": 0.45}},
        "yOffset": {"field": "estimator", "sort": None},
        "color": colours.colour("estimator", estimators, fixed={"Parker": colours.VERMILION}),
    }
    tips = {"survey": "Survey", "estimator": "Estimator", **_with_interval(title)}
    return Figure(
        charts.chart(
            charts.whiskers("x", x, "low", "high", **place),
            charts.dots(x=x, tips=tips, **place),
            height=_list_height(rows),
        ),
        rows,
        caption,
        choices={"page": "Surveys", "mortality": "Egg mortality"},
        chosen=labels.middle_mortality(rows),
        note=_gaps(tables, rows),
        is_wide=False,
    )


def _list_height(rows: pl.DataFrame) -> int:
    return 50 + 26 * min(len(distinct(rows, "survey")), _SURVEYS_IN_A_LIST)


def _nudged(rows: pl.DataFrame) -> pl.DataFrame:
    """Divide the surveys into pages, and give each an offset in pixels that separates its bars."""
    place = pl.col("survey").rle_id().cast(pl.Float64)
    overlap = rows.n_unique(["survey", "egg_mortality"]) > rows.n_unique("egg_mortality")
    nudge = 4 * overlap * (place - place.max() / 2)
    return paged(rows, "survey", _SURVEYS_IN_COLOUR).with_columns(nudge=nudge.over("page"))


def _against_mortality(rows: pl.DataFrame, title: str) -> Spec:
    # An axis with a single value has no step, so Vega would round its label to a whole number.
    is_single = bool(_one_mortality(rows))
    x = charts.amount("egg_mortality", _MORTALITY, zero=is_single, padding=24, nice=False)
    y = charts.amount("value", title, zero=True)
    place: Spec = {"x": x, "color": colours.in_turn("survey")}
    apart = {"xOffset": {"expr": "datum.nudge"}}
    tips = {"survey": "Survey", "egg_mortality": _MORTALITY, **_with_interval(title)}
    return charts.chart(
        charts.whiskers("y", y, "low", "high", apart | {"opacity": 0.5}, **place),
        charts.mark("line", apart, y=y, **place),
        charts.dots(apart, y=y, tips=tips, **place),
    )


def _with_interval(title: str) -> dict[str, str]:
    return {"value": title, "low": "95% interval from", "high": "to"}


def _one_mortality(rows: pl.DataFrame) -> str:
    if rows.n_unique(["survey", "egg_mortality"]) > rows.n_unique("survey"):
        return ""
    return "Each survey has one mortality. List several in egg_mortality to see the trend."
