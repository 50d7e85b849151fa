"""A table of estimates from elsewhere, as overrides."""

import re

from pydantic import ValidationError

from fishwell.compute.depm.inputs import InputTable
from fishwell.compute.depm.settings import Override, parameter_name
from fishwell.compute.wording import listed

_FRACTION = {"fraction": 1, "proportion": 1, "ratio": 1, "%": 0.01, "percent": 0.01}
_WEIGHT = {"g": 1.0, "gram": 1, "grams": 1, "kg": 1000}
_EGGS = {"eggs": 1.0, "eggs/batch": 1, "eggs/female": 1, "oocytes": 1, "count": 1}
_FACTORS: dict[str, dict[str, float]] = {
    "p0": {"eggs/m2/day": 1, "eggs/day/m2": 1, "eggs/m2/d": 1, "eggs/0.05m2/day": 20},
    "area": {"m2": 1, "km2": 1e6, "ha": 1e4, "nmi2": 1852**2},
    "area_km2": {"km2": 1},
    "spawning_fraction": _FRACTION | {"1/day": 1},
    "sex_ratio": _FRACTION,
    "mean_weight": _WEIGHT,
    "binned_weight": _WEIGHT,
    "mean_fecundity": _EGGS,
    "binned_fecundity": _EGGS,
}
"""For each parameter, the factor that converts each unit to the one that the estimators take."""


def overrides_in(table: InputTable) -> dict[str, Override]:
    """Return the override in each valid row, by its place. Other rows are recorded as problems."""
    overrides = {}
    for row in table.rows.drop_nulls(["parameter", "estimate"]).iter_rows(named=True):
        place = f"{row.get('file') or table.name}, row {row['row']}"
        try:
            factor = _factor(row["parameter"], row["unit"])
            scaled = {key: row[key] * factor for key in ("estimate", "se") if row[key] is not None}
            given = {key: row[key] for key in Override.model_fields}
            overrides[place] = Override.model_validate(given | scaled)
        except ValidationError as error:
            table.problems += [
                f"{place}: {''.join(f'{key}: ' for key in each['loc'])}"
                f"{each['msg'].removeprefix('Value error, ')}."
                for each in error.errors()
            ]
        except ValueError as error:
            table.problems.append(f"{place}: {error}")
    return overrides


def _factor(parameter: str, unit: str | None) -> float:
    if (factors := _FACTORS.get(parameter_name(parameter))) is None:
        raise ValueError(
            f"{parameter!r:.60} is not a parameter. Leave the row out, or rename it. The "
            f"parameters are P0, A, S, R, W, F, M and D, or by name {listed(_FACTORS, 9)}."
        )
    spelling = re.sub(r"[\s^]", "", re.sub(r"\bper\b", "/", (unit or "").lower())).replace("²", "2")
    if spelling in ("", "-"):
        return 1
    if spelling not in factors:
        raise ValueError(
            f"{unit!r:.60} is not a known unit of {parameter}. "
            f"Convert the row to one of these: {', '.join(factors)}."
        )
    return factors[spelling]
