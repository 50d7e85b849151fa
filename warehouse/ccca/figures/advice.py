"""How hard the stock can be fished, by the authors' method."""

import numpy as np
import polars as pl

from fishwell.warehouse.ccca.figures import labels
from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import Figure, NothingToShowError, Spec, Tables

_LEVELS = (10, 25, 50, 75, 90)
_STEPS = 150


def status_quo_risk(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    rows = tables.frame(
        f"""
        select scenario, {labels.DYNAMICS}, 100 * risk as risk,
            100 * incremental_risk as incremental_risk,
            100 * baseline_incremental_risk as baseline_incremental_risk,
            100 * risk_equivalent_rate as rate, round(conditioning_factor, 2)::varchar as label
        from advice order by dynamics, {labels.BY_SCENARIO}
        """,
        needs=labels.NEEDS_PAIRS,
    )
    x = charts.amount("risk", "Risk of missing the objective (%)", domain=[0, 100])
    y = charts.categories("scenario")
    tips = {
        "scenario": "Scenario",
        "risk": "Risk (%)",
        "incremental_risk": "Added to no_climate (points)",
        "baseline_incremental_risk": "Added to baseline (points)",
        "rate": "Highest acceptable rate (% per year)",
    }
    each = charts.chart(
        charts.threshold("x", x, 100 * fit["acceptable_risk"], "Acceptable"),
        charts.dots(x=x, y=y, tips=tips),
        *charts.haloed({"dx": 9, "align": "left"}, x=x, y=y),
        height=40 + 28 * rows["scenario"].n_unique(),
    )
    return Figure(
        charts.panels("dynamics", each, narrowest=280),
        rows,
        "This figure and the next ones show the method as its authors published it. It takes the "
        "survey as exact and the curve as known, so its risks differ from those of the catch "
        f"advice. A dot is the risk in {fit['horizon_year']} at the status quo rate of "
        f"{100 * fit['status_quo_rate']:.3g}%. The number is the conditioning factor: the "
        "scenario's highest acceptable rate divided by that of no_climate.",
    )


def probability_by_rate(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    rows = tables.frame(
        f"""
        select scenario, {labels.DYNAMICS}, rate, chance, is_advice
        from (
            select scenario, dynamics, 100 * exploitation_rate as rate, 100 * probability as chance
            from risk_by_rate
            union all by name
            select scenario, dynamics, 100 * risk_equivalent_rate as rate,
                100 - 100 * acceptable_risk as chance, true as is_advice
            from advice cross join fit
            where rate is not null
        )
        order by dynamics, {labels.BY_SCENARIO}, rate
        """,
        needs=labels.NEEDS_PAIRS,
    ).with_columns(on_curve=pl.when(pl.col("is_advice").is_null()).then(True))
    # The axis ends a little beyond the last rate at which any scenario has a chance.
    hopeful = rows.filter(pl.col("chance") >= 1)["rate"]
    rows = rows.filter(pl.col("rate") <= 1.2 * max(5, 100 * fit["status_quo_rate"], *hopeful))
    x = charts.amount("rate", labels.RATE, nice=False)
    y = charts.amount("chance", labels.CHANCE, domain=[0, 100])
    strokes = labels.scenario_strokes(rows)
    tips = {"scenario": "Scenario", "rate": labels.RATE, "chance": "Chance (%)"}
    advised = {"scenario": "Scenario", "rate": "Highest acceptable rate (% per year)"}
    each = charts.chart(
        charts.threshold("y", y, 100 - 100 * fit["acceptable_risk"], "Acceptable"),
        charts.threshold("x", x, 100 * fit["status_quo_rate"], "Status quo"),
        charts.mark("line", x=x, y=y, tips=tips, having="on_curve", **strokes),
        charts.dots(x=x, y=y, color=strokes["color"], tips=advised, having="is_advice"),
    )
    return Figure(
        charts.panels("dynamics", each, narrowest=280),
        rows,
        f"The harder the stock is fished, the less likely it is to meet its objective in "
        f"{fit['horizon_year']}. A dot marks the highest rate whose risk is acceptable: if it lies "
        f"left of the status quo, that scenario calls for less fishing. {labels.SCENARIOS}",
    )


def surface(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    grid = tables.frame(
        f"""
        select {labels.VARIABLE} as variable, {labels.DYNAMICS}, environment,
            100 * exploitation_rate as rate, 100 * probability as chance
        from surface inner join variables using (variable) order by dynamics, environment, rate
        """,
        needs=labels.NEEDS_CURVE,
    )
    if min(grid["environment"].n_unique(), grid["rate"].n_unique()) < 2:
        raise NothingToShowError("Contours need two or more shifts and rates in surface.")
    history = tables.frame(
        """
        select year, environment.environment, 100 * exploitation_rate as rate,
            if(year in (min(year) over (), max(year) over ()), year::varchar, null) as label
        from environment inner join productivity using (year)
        where variable = (select any_value(variable) from surface)
            and environment.environment is not null and rate is not null
        order by year
        """
    )
    acceptable = round(100 - 100 * fit["acceptable_risk"], 6)
    rows = pl.concat(
        _contours(part, acceptable).with_columns(dynamics=pl.lit(dynamics))
        for (dynamics,), part in grid.group_by("dynamics", maintain_order=True)
    )
    x = charts.amount("environment", f"Mean {grid['variable'][0]}", zero=False, nice=False)
    y = charts.amount("rate", labels.RATE, nice=False)
    each = charts.chart(*_contour_layers(x, y, grid), *_history_layers(x, y), height=300)
    return Figure(
        charts.panels("dynamics", each, narrowest=280),
        rows,
        f"Each contour joins the mean environments and the rates that give the same chance "
        f"of meeting the objective in {fit['horizon_year']}. In the shaded region that chance is "
        f"{acceptable:g}% or more, which is acceptable. The orange path is the stock's own "
        "history. Beyond the values that it covers, productivity is extrapolated.",
        extra={"history": history},
        note="No rate shown is acceptable. "
        * (max(grid["chance"]) < acceptable)
        + f"Nothing was computed beyond means of {grid['environment'][0]:.3g} to "
        f"{grid['environment'][-1]:.3g} and rates of "
        f"{grid['rate'][0]:.3g}% to {grid['rate'][-1]:.3g}%.",
    )


def _contours(grid: pl.DataFrame, acceptable: float) -> pl.DataFrame:
    """The chance falls as the rate rises, so a contour has at most one rate for each shift.

    `rate` is NULL where the contour is off the grid; `shaded` is the acceptable region's top.
    """
    shifts, rates = (grid[name].unique().sort().to_numpy() for name in ("environment", "rate"))
    coarse = _logit(grid["chance"].to_numpy()).reshape(len(shifts), len(rates))
    fine = np.union1d(shifts, np.linspace(shifts[0], shifts[-1], _STEPS))
    chances = np.column_stack([np.interp(fine, shifts, column) for column in coarse.T])
    levels = [level for level in _LEVELS if abs(level - acceptable) > 5]
    contours = []
    for level in [*levels, acceptable]:
        cut = _logit(level)
        top = np.array([np.interp(-cut, -chance, rates) for chance in chances])
        rate = np.where((chances[:, 0] >= cut) & (chances[:, -1] < cut), top, np.nan)
        (drawn,) = np.nonzero(~np.isnan(rate))
        label: list[str | None] = [None] * len(fine)
        if len(drawn):
            label[_label_place(drawn, rate, level)] = f"{level:g}%"
        contour = {
            "environment": fine,
            "rate": rate,
            "shaded": top if level == acceptable else np.nan,
        }
        contours.append(
            pl.DataFrame(contour).with_columns(
                label=pl.Series(label, dtype=pl.String), level=float(level)
            )
        )
    return pl.concat(contours).fill_nan(None)


def _logit(per_cent: np.ndarray | float) -> np.ndarray:
    """The scale on which chance is nearly straight between grid points. 0 and 100 stay finite."""
    return np.log((per_cent + 0.1) / (100.1 - per_cent))


def _label_place(drawn: np.ndarray, rate: np.ndarray, level: float) -> int:
    """Towards the higher end, where contours are farthest apart, and staggered by level."""
    inset = int(len(drawn) * (0.03 + level / 400))
    return int(max(drawn[inset], drawn[-1 - inset], key=lambda place: rate[place]))


def _contour_layers(x: Spec, y: Spec, grid: pl.DataFrame) -> list[Spec]:
    tips = {"level": "Chance (%)", "environment": "Environment", "rate": labels.RATE}
    thin = {"strokeWidth": 0.8}
    floor: Spec = {"y2": {"datum": grid["rate"][0]}}
    shade = {"color": colours.SKY, "opacity": 0.3}
    return [
        charts.mark("area", shade, x=x, y=y | {"field": "shaded"}, having="shaded", **floor),
        charts.mark("line", thin, x=x, y=y, detail={"field": "level"}, tips=tips),
        charts.mark("line", {"strokeWidth": 2.5}, x=x, y=y, having="shaded"),
        *charts.haloed({"color": colours.BLUE}, x=x, y=y),
    ]


def _history_layers(x: Spec, y: Spec) -> list[Spec]:
    tips = {"year": "Year", "environment": "Environment", "rate": labels.RATE}
    orange = {"color": colours.VERMILION}
    path = orange | {"strokeWidth": 0.8, "opacity": 0.6}
    return [
        charts.mark("line", path, data="history", x=x, y=y, order={"field": "year"}),
        charts.dots(orange | {"size": 20}, data="history", x=x, y=y, tips=tips),
        *charts.haloed({"dy": -9, "fontWeight": "bold"}, data="history", x=x, y=y),
    ]
