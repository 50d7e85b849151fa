"""The answer of a Fish-MIP analysis in a few sentences."""

from fishwell.warehouse.database import Connection
from fishwell.warehouse.display import figure, signed


def headline(connection: Connection, analysis: str) -> str:
    answer = _change(connection, analysis) or _level(connection, analysis)
    sentences = [answer, _members(connection, analysis), _bias(connection, analysis)]
    return " ".join(filter(None, sentences))


def _change(connection: Connection, analysis: str) -> str:
    rows = connection.execute(
        """
        select period, scenario, bool_or(is_interpolated),
            median(median_pct), min(median_pct), max(median_pct), count(*)
        from fishmip.period_change
        where analysis = ?
        group by period, first_year, last_year, scenario
        qualify rank() over (order by last_year desc, first_year desc) = 1
        order by scenario
        """,
        [analysis],
    ).fetchall()
    if not rows:
        return ""
    changes = [
        f"{signed(median)} under {scenario}{', interpolated' if interpolated else ''}"
        + (f" (regions from {signed(low)} to {signed(high)})" if regions > 1 else "")
        for _, scenario, interpolated, median, low, high, regions in rows
    ]
    [years] = connection.execute(
        """
        select baseline_first_year, baseline_last_year from raw.fishmip_settings
        where analysis = ?
        """,
        [analysis],
    ).fetchall()
    baseline = "-".join(map(str, dict.fromkeys(years)))
    return f"Median change in fish biomass from {baseline} to {rows[0][0]}: {'; '.join(changes)}."


def _level(connection: Connection, analysis: str) -> str:
    """Give the last year's biomass: corrected if there is a bias ratio, or else as modelled."""
    corrected = "corrected", "biomass_kg_ha", "relationship = 'reefmod_median'"
    for (table, column, chosen), what, unit in (
        (corrected, "Corrected reef fish biomass", "kg/ha"),
        (("ensemble", "biomass_g_m2", "true"), "Mean fish biomass", "g/m²"),
    ):
        rows = connection.execute(
            f"""
            select year, scenario, min({column}), max({column})
            from fishmip.{table}
            where analysis = ? and statistic = 'mean' and {chosen} and {column} is not null
            group by year, scenario
            qualify year = max(year) over ()
            order by scenario
            """,
            [analysis],
        ).fetchall()
        if levels := [f"{_span(low, high)} {unit} under {name}" for _, name, low, high in rows]:
            varies = " by region" if any(low != high for *_, low, high in rows) else ""
            return f"{what} in {rows[0][0]}{varies}: {'; '.join(levels)}."
    return ""


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys([figure(low), figure(high)]))


def _members(connection: Connection, analysis: str) -> str:
    [(count, fishing, sizes)] = connection.execute(
        """
        select count(distinct (model, esm)), list(distinct fishing),
            list(distinct (min_weight_g, max_weight_g))
        from fishmip.members
        where analysis = ? and component = 'total'
        """,
        [analysis],
    ).fetchall()
    kind = f"{fishing[0]} " if len(fishing) == 1 and fishing[0] else ""
    text = f"The ensemble has {count} {kind}member{'s' * (count > 1)}"
    if len(sizes) == 1 and sizes[0][0] is not None:
        text += " and counts animals of {} to {}".format(*map(_weight, sizes[0]))
    return f"{text}."


def _weight(grams: float) -> str:
    unit, size = ("t", 1e6) if grams >= 1e6 else ("kg", 1e3) if grams >= 1e3 else ("g", 1)
    return f"{grams / size:g} {unit}"


def _bias(connection: Connection, analysis: str) -> str:
    [(low, high, reference)] = connection.execute(
        """
        select min(mean_bias_ratio), max(mean_bias_ratio),
            (select name from fishmip.regions where analysis = $1 and is_reference)
        from fishmip.corrected
        where analysis = $1
        having count(*) > 0
        """,
        [analysis],
    ).fetchall() or [(None, None, None)]
    if reference is None:
        return ""
    if low is None:
        return f"No bias ratio could be measured in {reference}, so the biomass is not corrected."
    return (
        f"Coral cover in {reference} implies {_span(low, high)} times the ensemble's biomass, "
        "depending on the relationship of fish to coral."
    )
