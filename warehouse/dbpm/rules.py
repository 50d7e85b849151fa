"""What DBPM inputs and results must be, and what they are likely to be."""

from fishwell.warehouse.quality import Rule, between

_SHORTER_STEPS = 'Use scheme = "stable", or raise steps_per_month.'

RULES = (
    between(
        "raw.dbpm_forcing",
        "plankton_slope_is_plausible",
        "slope",
        -1.6,
        -0.5,
        "The slope of a plankton spectrum is near -1. Check that it is of log10 numbers on log10 "
        "weight.",
        blocking=False,
    ),
    between(
        "raw.dbpm_forcing",
        "phytoplankton_is_plausible",
        "phyc",
        None,
        5,
        "Phytoplankton above 5 mol C/m² is unlikely. Check that it is not in grams or millimoles.",
        blocking=False,
    ),
    between(
        "raw.dbpm_catch",
        "observed_catch_is_in_tonnes",
        "catch_t",
        None,
        2e8,
        "A catch above 200 million tonnes is more than the world's. Check that it is in tonnes.",
        blocking=False,
    ),
    *(
        between(
            "dbpm.monthly",
            f"{group}_biomass_is_not_negative",
            f"{group}_g_m2",
            0,
            None,
            f"Biomass cannot be negative. {_SHORTER_STEPS}",
        )
        for group in ("pelagic", "benthic")
    ),
    between(
        "dbpm.catch",
        "catch_is_not_negative",
        "catch_g_m2_yr",
        0,
        None,
        f"A catch cannot be negative. {_SHORTER_STEPS}",
    ),
    between(
        "dbpm.annual",
        "biomass_is_plausible",
        "total_g_m2",
        None,
        10_000,
        "A regional biomass above 10,000 g/m² is unlikely. Check the forcing's units, "
        "search_volume and the time step.",
        blocking=False,
    ),
    between(
        "dbpm.catch",
        "catch_is_plausible",
        "catch_g_m2_yr",
        None,
        200,
        "A regional catch above 200 t/km² per year is unlikely. Check the effort and catchability.",
        blocking=False,
    ),
    *(
        Rule(
            "dbpm.calibration",
            f"estimate_is_within_{bound}",
            "An estimate must be within the bounds that were searched.",
            "ExpectColumnPairValuesAToBeGreaterThanB",
            {"column_A": larger, "column_B": smaller, "or_equal": True},
        )
        for bound, larger, smaller in (
            ("lower_bound", "estimate", "lower_bound"),
            ("upper_bound", "upper_bound", "estimate"),
        )
    ),
)
