"""The females: their weights, their numbers by weight, and their eggs."""

import polars as pl

from fishwell.warehouse.depm.figures import labels
from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import Figure, Spec, Tables, distinct, paged

_PANELS = 12
_MOST_SAMPLES = 1500
_WEIGHT = "Female weight (g)"
_BIN = {"survey": "Survey", "weight_from_g": "Weight above (g)", "weight_to_g": "up to (g)"}


def weight_bins(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, weight_from_g, weight_to_g, n_samples, 100 * share as value
        from weight_bins order by {labels.BY_SURVEY}, weight_bin
        """,
        needs="It needs fish or weights.",
    )
    y = charts.amount("value", "Share of the females (%)")
    bars = _bars(y, {"n_samples": "Females weighed", "value": "Share (%)"})
    return Figure(
        charts.panels("survey", charts.chart(bars, height=160), narrowest=190),
        paged(rows, "survey", _PANELS),
        "The weighed females of each survey, sorted into bins by weight. Heavy females lay far "
        "more eggs, so even short bars on the right matter.",
        choices={"page": "Surveys"},
        note=labels.left_out(tables, rows),
    )


def females_by_weight(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, {labels.MORTALITY}, egg_mortality,
            weight_from_g, weight_to_g, weight_g, females / 1e3 as value, females_sd / 1e3 as sd,
            if(sd > value, 0, value - sd) as low, value + sd as high
        from (
            select numbers.*, bins.weight_from_g, bins.weight_to_g
            from females_by_weight as numbers
            inner join (
                select distinct weight_bin, weight_from_g, weight_to_g from weight_bins
            ) as bins using (weight_bin)
        )
        where females is not null
        order by {labels.BY_SURVEY}, egg_mortality, weight_bin
        """,
        needs="It needs eggs, areas, spawning, weights and fecundity.",
    )
    y = charts.amount("value", "Females (thousands)")
    each = charts.chart(
        _bars(y, {"value": "Females (thousands)", "sd": "Standard deviation (thousands)"}),
        charts.whiskers("y", y, "low", "high", {"strokeWidth": 1}, x=_weight("weight_g")),
        height=160,
    )
    return Figure(
        charts.panels("survey", each, narrowest=190),
        paged(rows, "survey", _PANELS),
        "The estimated number of mature females in the sea in each weight bin. The thin lines "
        "reach one standard deviation to either side, and stop at zero.",
        choices={"page": "Surveys", "mortality": "Egg mortality"},
        chosen=labels.middle_mortality(rows),
        note=labels.left_out(tables, rows),
    )


def fecundity(tables: Tables) -> Figure:
    rows = tables.frame(
        f"""
        select {labels.SURVEY}, * exclude (region, period)
        from (
            select region, period, weight_g, batch_fecundity / 1e3 as mean,
                batch_fecundity_lower / 1e3 as low, batch_fecundity_upper / 1e3 as high
            from fecundity_at_weight
            union all by name
            select region, period, weight_g, batch_fecundity / 1e3 as eggs from fecundity_samples
        )
        order by {labels.BY_SURVEY}, weight_g, eggs
        """,
        needs="It needs fecundity, or fish with batch_fecundity.",
    )
    rows, note = _thinned(rows)
    x, y = _weight("weight_g"), charts.amount("mean", "Eggs in a batch (thousands)")
    sample = {"weight_g": _WEIGHT, "eggs": "Eggs (thousands)"}
    curve = {
        "weight_g": _WEIGHT,
        "mean": "Mean eggs (thousands)",
        "low": "95% of females from",
        "high": "to",
    }
    small = {"size": 22, "color": colours.INK, "opacity": 0.5}
    each = charts.chart(
        charts.band(x, y, "low", "high", having="mean"),
        charts.dots(small, x=x, y=y | {"field": "eggs"}, tips=sample, having="eggs"),
        charts.mark("line", x=x, y=y, tips=curve, having="mean"),
        height=280 if len(distinct(rows, "survey")) <= 2 else 180,
    )
    return Figure(
        charts.panels("survey", each),
        paged(rows, "survey", _PANELS),
        "Each dot is a female whose eggs were counted. The line is the fitted mean, and the band "
        "should hold 95% of the dots. Where there are no dots, the line is an extrapolation.",
        choices={"page": "Curves"},
        note=note,
    )


def _weight(field: str) -> Spec:
    x = charts.amount(field, _WEIGHT, zero=True, nice=False)
    return x | {"axis": x["axis"] | {"grid": False}}


def _bars(y: Spec, tips: charts.Tips) -> Spec:
    return charts.mark(
        "rect",
        {"color": colours.SKY, "stroke": "white", "strokeWidth": 0.5},
        x=_weight("weight_from_g"),
        x2={"field": "weight_to_g"},
        y=y,
        y2={"datum": 0},
        tips={**_BIN, **tips},
    )


def _thinned(rows: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    """Keep every nth female, in order of weight, if a curve has too many to draw."""
    eggs = pl.col("eggs")
    step = (eggs.count() - 1).over("survey") // _MOST_SAMPLES + 1
    kept = rows.filter(eggs.is_null() | (eggs.cum_count().over("survey") % step == 0))
    if kept.height == rows.height:
        return rows, ""
    shown, counted = kept["eggs"].count(), rows["eggs"].count()
    return kept, f"It shows {shown:,} of the {counted:,} females, evenly spread by weight."
