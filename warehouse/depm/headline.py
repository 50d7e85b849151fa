"""The answer of a DEPM analysis in a sentence or two."""

from fishwell.warehouse.database import Connection
from fishwell.warehouse.display import figure

_SOURCES = {
    "p0": "egg production",
    "area": "the spawning area",
    "spawning_fraction": "the spawning fraction",
    "sex_ratio": "the sex ratio",
    "weight": "the females' weights",
    "fecundity": "fecundity",
}
_PARTIAL = {
    "egg_production": "egg production",
    "adult_parameters": "adult parameters",
    "fecundity_fit": "the fecundity curve",
}


def headline(connection: Connection, analysis: str) -> str:
    """Return the last period's total, by the estimator and at the mortality of `is_headline`."""
    totals = connection.execute(
        """
        with reported as (
            select period, method from depm.biomass_totals
            where analysis = $1 and is_headline
            order by try_cast(period as double) desc, period desc
            limit 1
        )
        select totals.period, totals.method, egg_mortality, n_regions, biomass_kg / 1000,
            biomass_lower_kg / 1000, biomass_upper_kg / 1000, is_headline
        from depm.biomass_totals as totals, reported
        where analysis = $1 and totals.method = reported.method
            and totals.period is not distinct from reported.period
        order by egg_mortality
        """,
        [analysis],
    ).fetchall()
    if not totals:
        return _without_biomass(connection, analysis)
    period, method, z, regions, tonnes, lower, upper, _ = next(row for row in totals if row[-1])
    subject = "Spawning biomass" + (f" of the {regions} regions" if regions > 1 else "")
    subject += f" in {period}" if period else ""
    if tonnes is None:
        return f"{subject} is unknown, because a survey lacks data. See the warnings."
    limits = "no interval" if lower is None else f"95% interval {figure(lower)} to {figure(upper)}"
    estimator = "Parker's estimator" if method == "parker" else "the weight-bin estimator"
    sentences = [
        f"{subject} is {figure(tonnes)} t ({limits}), by {estimator}"
        + ("." if z is None else f" at an egg mortality of {z:g} per day.")
    ]
    if len(totals) > 1:
        (_, _, z_low, _, low, *_), (_, _, z_high, _, high, *_) = totals[0], totals[-1]
        sentences.append(
            f"At a mortality of {z_low:g} it is {figure(low)} t, and at {z_high:g} it is "
            f"{figure(high)} t."
        )
    return " ".join(sentences + _main_source(connection, analysis, period, method))


def _main_source(
    connection: Connection, analysis: str, period: str | None, method: str
) -> list[str]:
    largest = connection.execute(
        """
        select parameter
        from depm.variance_shares
        where analysis = ? and period is not distinct from ? and method = ?
        group by parameter
        order by sum(coalesce(bootstrap_share, share)) desc, parameter
        limit 1
        """,
        [analysis, period, method],
    ).fetchall()
    return [f"The largest source of sampling error is {_SOURCES[name]}." for (name,) in largest]


def _without_biomass(connection: Connection, analysis: str) -> str:
    found = [
        f"{what} (depm.{table})"
        for table, what in _PARTIAL.items()
        if connection.execute(f"from depm.{table} where analysis = ?", [analysis]).fetchone()
    ]
    estimates = f" They give {', '.join(found)}." if found else ""
    return f"The tables are not enough to estimate biomass.{estimates}"
