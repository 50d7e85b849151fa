"""A whole DEPM analysis, from tables to tables."""

import numpy as np
import polars as pl

from fishwell.compute.depm.adults import Adults
from fishwell.compute.depm.assessment import assess
from fishwell.compute.depm.bootstrap import Resampler
from fishwell.compute.depm.settings import Settings
from fishwell.compute.depm.tables import Result, tabulate
from fishwell.compute.depm.validation import validate
from fishwell.compute.depm.warnings import find_warnings


@np.errstate(all="ignore")
def run(
    *,
    eggs: pl.DataFrame | None = None,
    spawning: pl.DataFrame | None = None,
    sex_ratio: pl.DataFrame | None = None,
    weights: pl.DataFrame | None = None,
    fecundity: pl.DataFrame | None = None,
    areas: pl.DataFrame | None = None,
    settings: Settings | None = None,
) -> Result:
    """Estimate all that the given tables allow, or raise `MethodError` with every problem.

    | Table | Columns |
    |---|---|
    | `eggs` | `site`, `density` (eggs/m²), `age` and `hatch` (days); `stage`, `duration` (days) |
    | `spawning` | `spawning`, `total` |
    | `sex_ratio` | `female`, and `total` or `male` |
    | `weights` | `weight` (g); `gonad_free_weight` (g) |
    | `fecundity` | `weight` (g), `batch_fecundity` |
    | `areas` | `area` (m²) or `area_km2` |

    Any table may have `region` and `period`; one that lacks either applies to all its values.
    Messages count rows from 1, or quote a table's `row` and `file` columns if it has them.
    """
    given = {
        "eggs": eggs,
        "spawning": spawning,
        "sex_ratio": sex_ratio,
        "weights": weights,
        "fecundity": fecundity,
        "areas": areas,
    }
    settings = settings or Settings()
    inputs = validate({name: rows for name, rows in given.items() if rows is not None}, settings)
    resampler = Resampler(settings.bootstrap, settings.seed)
    adults = Adults(inputs, resampler)
    assessments = [assess(survey, inputs, adults, resampler) for survey in inputs.surveys]
    warnings = find_warnings(inputs, adults, assessments)
    return tabulate(inputs, adults.curves, assessments, warnings)
