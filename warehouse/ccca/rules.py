"""What a stock's inputs and advice must be, and what they are likely to be."""

from fishwell.warehouse.quality import Rule, between


def _is_a_share(table: str, column: str) -> Rule:
    message = f"A {column} lies between 0 and 1. This is an error in Fishwell; please report it."
    return between(f"ccca.{table}", f"{column}_is_a_share", column, 0, 1, message)


RULES = (
    between(
        "raw.ccca_index",
        "years_are_observed_ones",
        "year",
        1800,
        2100,
        "A survey's years lie between 1800 and 2100. Check the year column.",
        blocking=False,
        where='"index" is not null',
    ),
    between(
        "ccca.fit",
        "catch_and_biomass_share_a_unit",
        "status_quo_rate",
        0.001,
        None,
        "A status quo rate below 0.1% is unlikely in a fished stock. Check that index / "
        "catchability is in the unit of the catch.",
        blocking=False,
        where="status_quo_rate > 0",
    ),
    _is_a_share("catch_options", "risk"),
    _is_a_share("advice", "risk"),
    between(
        "ccca.biomass_estimates",
        "biomass_is_not_negative",
        "biomass_lower",
        0,
        None,
        "Biomass cannot be negative. This is an error in Fishwell; please report it.",
    ),
    between(
        "ccca.catch_advice",
        "rate_is_plausible",
        "exploitation_rate",
        None,
        1,
        "A rate above 1 takes more in a year than the stock's biomass. Check the catchability, "
        "the objective and how far the curve is extrapolated.",
        blocking=False,
    ),
    between(
        "ccca.advice",
        "risk_is_precise",
        "risk_se",
        None,
        0.01,
        "The Monte Carlo error of a risk is above 0.01. Raise `draws`.",
        blocking=False,
    ),
    between(
        "ccca.diagnostics",
        "advice_is_stable",
        "value",
        -0.2,
        0.2,
        "Mohn's rho is beyond ±0.2: with today's data, the rates of the authors' method in recent "
        "years look too high (if positive) or too low. See ccca.retrospective.",
        blocking=False,
        where="diagnostic = 'mohns_rho' and scenario = 'baseline'",
    ),
)
