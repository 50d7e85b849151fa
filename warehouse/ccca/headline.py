"""A stock's catch advice in a few sentences."""

from typing import Any

from fishwell.warehouse.database import Connection
from fishwell.warehouse.display import chance, figure

_MOST_SCENARIOS = 4


def headline(connection: Connection, analysis: str) -> str:
    def rows(query: str) -> list[dict[str, Any]]:
        found = connection.execute(query, {"analysis": analysis})
        names = [column[0] for column in found.description]
        return [dict(zip(names, row, strict=True)) for row in found.fetchall()]

    [stock] = rows(
        """
        select assessment.*, fit.biomass_unit, fit.acceptable_risk, fit.status_quo_rate,
            estimates.biomass_median,
            (select string_agg(variable, ' and ' order by position)
                from ccca.variables where analysis = $analysis) as variables
        from ccca.assessment as assessment
        inner join ccca.fit as fit using (analysis)
        inner join ccca.biomass_estimates as estimates using (analysis)
        where analysis = $analysis and estimates.year = assessment.advice_year
        """
    )
    main, *others = rows(
        """
        select advice.*, options.risk as unfished_risk
        from ccca.catch_advice as advice
        inner join ccca.catch_options as options using (analysis, scenario, dynamics)
        where analysis = $analysis and dynamics = 'density_dependent' and option = 'no_fishing'
        qualify scenario != 'no_climate' or count(*) over () = 1
        order by scenario != 'baseline', advice.catch nulls first, scenario
        """
    )
    return " ".join([*_advice(stock, main, others), _risks(stock, main), *_caveats(stock)])


def _advice(stock: dict[str, Any], main: dict[str, Any], others: list[dict[str, Any]]) -> list[str]:
    biomass = _weight(stock["biomass_median"], stock)
    rate = main["exploitation_rate"]
    share = "the stock is" if rate is None else f"{_per_cent(rate)} of a stock of"
    more = len(others) - _MOST_SCENARIOS
    return [
        f"Advised catch for {stock['advice_year']}: {_weight(main['catch'], stock)} "
        f"({share} about {biomass}).",
        *(
            f'In the scenario "{other["scenario"]}": {_weight(other["catch"], stock)}.'
            for other in others[:_MOST_SCENARIOS]
        ),
        *([f"Scenarios with higher catches ({more}) are in ccca.catch_advice."] * (more > 0)),
    ]


def _risks(stock: dict[str, Any], main: dict[str, Any]) -> str:
    acceptable = f"{100 * stock['acceptable_risk']:g}%"
    risk = (
        f"The risk that biomass is below {_weight(stock['objective_biomass'], stock)} in "
        f"{stock['horizon_year']} is"
    )
    if main["exploitation_rate"] is None:
        risk += f" {chance(main['unfished_risk'])} even without fishing (acceptable: {acceptable})"
    else:
        risk += f" {acceptable} at the advised rate"
    return (
        f"{risk}, and {chance(main['status_quo_risk'])} at the status quo rate of "
        f"{_per_cent(stock['status_quo_rate'])}."
    )


def _caveats(stock: dict[str, Any]) -> list[str]:
    names = stock["variables"]
    names = "the environment" if names == "environment" else names
    effect = {
        True: f"The data show an effect of {names} on the stock.",
        False: f"The data do not show an effect of {names} on the stock.",
        None: "The advice ignores the climate.",
    }
    caveats = [effect[stock["shows_effect"]]]
    if not stock["last_catch_is_known"]:
        caveats.append(
            f"The catch of {stock['advice_year'] - 1} is not known: the status quo rate was used."
        )
    if not stock["catchability_cv"]:
        caveats.append(f"The catch depends on the assumed catchability, {stock['catchability']:g}.")
    return caveats


def _weight(value: float | None, stock: dict[str, Any]) -> str:
    return f"{figure(value) if value else 0} {stock['biomass_unit'] or ''}".strip()


def _per_cent(rate: float) -> str:
    return f"{figure(100 * rate, 2) if rate else 0}%"
