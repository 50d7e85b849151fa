"""Each region's state in the last years of the run."""

from fishwell.warehouse.report.figure import KeyResults, Tables, number

_YEARS = 10


def key_results(tables: Tables) -> KeyResults:
    rows = tables.frame(
        f"""
        select region, min(year) as first, max(year) as last,
            avg(pelagic_g_m2) as "Pelagic biomass (g/m²)",
            avg(benthic_g_m2) as "Benthic biomass (g/m²)",
            avg(pelagic_catch_g_m2_yr + benthic_catch_g_m2_yr) as "Catch (g/m² per year)",
            avg(catch_t) as "Catch (t per year)",
            any_value(calibration) as "Fit, calibration years",
            any_value(validation) as "Fit, validation years"
        from (from annual qualify year > max(year) over (partition by region) - {_YEARS})
        left join (
            select region,
                any_value(modelling_efficiency) filter (period = 'calibration') as calibration,
                any_value(modelling_efficiency) filter (period = 'validation') as validation
            from skill group by region
        ) using (region)
        group by region
        order by try_cast(region as double), region
        """,
        needs="The run has no years.",
    )
    known = [column.name for column in rows.get_columns()[3:] if column.count()]
    caption = "Means over the last years of the run."
    if any(name.startswith("Fit") for name in known):
        caption += (
            " Fit is the modelling efficiency of the catch: 1 is perfect, and 0 or less is no "
            "better than the mean observed catch."
        )
    return KeyResults(
        caption,
        ["Region", "Years", *known],
        [
            [region, f"{first}–{last}" if first < last else str(last), *map(number, values)]
            for region, first, last, *values in rows.select(
                "region", "first", "last", *known
            ).rows()
        ],
        n_labels=2,
    )
