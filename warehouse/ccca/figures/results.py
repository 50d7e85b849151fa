"""Next year's catch: the table of options, the estimated biomass and the advice by scenario."""

from fishwell.warehouse.ccca.figures import labels
from fishwell.warehouse.display import chance
from fishwell.warehouse.report import charts, colours
from fishwell.warehouse.report.figure import MISSING, Figure, KeyResults, Tables, number

_OPTIONS = {
    "advice": "Advice",
    "no_fishing": "No fishing",
    "status_quo": "Status quo rate",
    "last_catch": "Last catch, every year",
}


def key_results(tables: Tables) -> KeyResults:
    fit, assessment = tables.row("from fit"), tables.row("from assessment")
    rows = tables.frame(
        f"""
        select scenario, option, catch, 100 * exploitation_rate, next_year_biomass, risk, limit_risk
        from catch_options
        where dynamics = 'density_dependent' and (
            option = 'advice' or scenario = if(
                exists (from catch_options where scenario = 'baseline'), 'baseline', 'no_climate'
            )
        )
        order by scenario != 'baseline', {labels.BY_SCENARIO}, option != 'advice', catch, option
        """
    )
    year, horizon = assessment["advice_year"], assessment["horizon_year"]
    return KeyResults(
        f"Catch options for {year}. Each keeps its rate, or its catch, until {horizon}. The "
        f"objective is a biomass of {number(assessment['objective_biomass'])}, and the limit is "
        f"{number(assessment['limit_biomass'])}. The advice is the highest rate whose risk of "
        f"missing the objective is at most {100 * fit['acceptable_risk']:g}%. Growth slows as the "
        "stock gets large (density dependence), which is the more cautious assumption. "
        + labels.SCENARIOS
        * (assessment["shows_effect"] is not None),
        [
            "Scenario",
            "Option",
            labels.weight(f"Catch in {year}", fit),
            "Share of the stock",
            labels.weight(f"Biomass in {year + 1}", fit),
            f"Risk: below the objective in {horizon}",
            f"Risk: below the limit in {horizon}",
        ],
        [
            [
                scenario,
                "Advice: no rate meets the risk"
                if catch is None
                else _OPTIONS.get(option, "This catch, every year"),
                number(catch) if catch else "0",
                number(rate, "%") if rate != 0 else "0%",
                number(biomass),
                *(MISSING if risk is None else chance(risk) for risk in risks),
            ]
            for scenario, option, catch, rate, biomass, *risks in rows.rows()
        ],
        n_labels=2,
    )


def estimated_biomass(tables: Tables) -> Figure:
    fit, assessment = tables.row("from fit"), tables.row("from assessment")
    rows = tables.frame("from biomass_estimates order by year")
    x, y = charts.years(), charts.amount("biomass_median", labels.weight("Biomass", fit))
    tips = {
        "year": "Year",
        "biomass_median": "Estimate",
        "biomass_lower": "90% interval from",
        "biomass_upper": "to",
    }
    surveys = charts.dots(
        {"size": 30, "color": colours.INK, "opacity": 0.75},
        x=x,
        y=y | {"field": "survey_biomass"},
        tips={"year": "Year", "survey_biomass": "Survey"},
        having="survey_biomass",
    )
    source = "estimated" if assessment["index_cv_is_estimated"] else "given"
    return Figure(
        charts.chart(
            charts.band(x, y, "biomass_lower", "biomass_upper"),
            charts.threshold("y", y, assessment["objective_biomass"], "Objective"),
            charts.threshold("y", y, assessment["limit_biomass"], "Limit"),
            charts.mark("line", x=x, y=y, tips=tips),
            surveys,
            height=280,
        ),
        rows,
        "The dots are the surveys, divided by the catchability. The line is the estimated biomass, "
        f"and the band its 90% interval. The last year, {assessment['advice_year']}, is predicted "
        f"from the catch and the environment of the year before. The survey's CV ({source}) is "
        f"{assessment['index_cv']:.0%}.",
    )


def advice_by_scenario(tables: Tables) -> Figure:
    fit = tables.row("from fit")
    rows = tables.frame(
        f"""
        select scenario, {labels.DYNAMICS}, 100 * coalesce(exploitation_rate, 0) as rate,
            100 * exploitation_rate_lower as low, 100 * exploitation_rate_upper as high,
            coalesce(catch, 0) as catch, conditioning_factor
        from catch_advice order by dynamics, {labels.BY_SCENARIO}
        """
    )
    x, y = charts.amount("rate", labels.RATE), charts.categories("scenario")
    tips = {
        "scenario": "Scenario",
        "rate": "Advised rate (%)",
        "catch": labels.weight("Catch", fit),
        "conditioning_factor": "Conditioning factor",
    }
    each = charts.chart(
        charts.threshold("x", x, 100 * fit["status_quo_rate"], "Status quo"),
        charts.whiskers("x", x, "low", "high", y=y),
        charts.dots(x=x, y=y, tips=tips),
        height=40 + 28 * rows["scenario"].n_unique(),
    )
    return Figure(
        charts.panels("dynamics", each, narrowest=280),
        rows,
        "A dot is the advised rate, or 0 where no rate meets the risk. Its line shows how well the "
        "data determine it: if the stock's size and productivity were known exactly, the advice "
        "would be in that range with a probability of 90%.",
    )
