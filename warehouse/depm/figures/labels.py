"""How surveys, estimators and egg mortalities are named and ordered, as parts of queries."""

import polars as pl

from fishwell.warehouse.report.figure import Tables, distinct

SURVEY = "coalesce(nullif(concat_ws(', ', region, period), ''), 'Whole area') as survey"
BY_SURVEY = "try_cast(region as double), region, try_cast(period as double), period"

ESTIMATORS = ("Weight bins", "Parker")
ESTIMATOR = f"if(method = 'parker', '{ESTIMATORS[1]}', '{ESTIMATORS[0]}') as estimator"

# Each survey estimates its own mortality, and those estimates make one choice.
MORTALITY = """
    case
        when (select count(egg_mortality_se) from egg_production) > 0 then 'as estimated'
        when egg_mortality is null then 'not needed'
        else printf('%g per day', egg_mortality)
    end as mortality
"""


def middle_mortality(rows: pl.DataFrame) -> dict[str, str]:
    """Return the egg mortality that the headline reports."""
    given = distinct(rows.sort("egg_mortality"), "mortality")
    return {"mortality": given[(len(given) - 1) // 2]}


def left_out(tables: Tables, rows: pl.DataFrame) -> str:
    """Return a note that says how many surveys have none of these rows."""
    query = f"select {SURVEY} from egg_production union select {SURVEY} from biomass"
    surveys = set(tables.frame(query)["survey"])
    lacking = len(surveys - set(rows["survey"]))
    return f"Left out for lack of data: {lacking} of {len(surveys)} surveys." * bool(lacking)
