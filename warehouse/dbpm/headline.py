"""The answer of a DBPM analysis in a few sentences, from its key results."""

from fishwell.warehouse.database import Connection
from fishwell.warehouse.display import figure, signed

Numbers = dict[str, list[tuple[str, float, str]]]
"""The period, value and unit of each row, by quantity."""


def headline(connection: Connection, analysis: str) -> str:
    query = """
        select quantity, list((replace(period, '-', '–'), value, unit) order by period)
        from summary.dbpm_key_results where analysis = ? group by quantity
    """
    numbers: Numbers = dict(connection.execute(query, [analysis]).fetchall())
    query = """
        select 'run', count(*) from dbpm.runs where analysis = $1
        union all
        select period, count(*) from dbpm.skill where analysis = $1 group by period
    """
    n_regions = dict(connection.execute(query, [analysis]).fetchall())
    return " ".join(
        [
            _state(numbers, n_regions["run"]),
            *_fit(numbers, n_regions),
            *_differences(connection, analysis),
        ]
    )


def _state(numbers: Numbers, n_regions: int) -> str:
    if "biomass" not in numbers:
        return "The regions were run over different years. See dbpm.annual."
    [(period, biomass, _)], [(_, catch, unit)] = numbers["biomass"], numbers["catch"]
    text = f"Biomass in {period}: {figure(biomass)} g/m²"
    if n_regions > 1:
        text += f", the mean of {n_regions} regions"
    for periods, change, _ in numbers.get("biomass_change", ()):
        text += f" ({signed(change)} since {periods.rpartition(' ')[2]})"
    return f"{text}. Catch: {figure(catch)} {unit}." if catch else f"{text}. There is no catch."


def _fit(numbers: Numbers, n_regions: dict[str, int]) -> list[str]:
    errors = {period: value for period, value, _ in numbers.get("catch_rmse", ())}
    verdicts = [
        f"{'yes' if better else 'no'} in the {period} years (RMSE {figure(errors[period])} t)"
        if period in errors
        else f"in {better:.0f} of {n_regions[period]} regions in the {period} years"
        for period, better, _ in numbers.get("regions_fitted_well", ())
    ]
    opening = "Does the model fit the observed catch better than the mean catch does?"
    answer = "; ".join(verdicts)
    return [f"{opening} {answer[0].upper()}{answer[1:]}."] if answer else []


def _differences(connection: Connection, analysis: str) -> list[str]:
    query = """
        select scenario, list((replace(quantity, '_difference', ''), value) order by quantity)
        from summary.dbpm_key_results where analysis = ? and ends_with(quantity, '_difference')
        group by scenario order by scenario
    """
    return [
        f"Compared with {other.removeprefix('against ')}: "
        f"{', '.join(f'{name} {signed(value)}' for name, value in values)}."
        for other, values in connection.execute(query, [analysis]).fetchall()
    ]
