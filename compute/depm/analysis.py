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
    parameters: pl.DataFrame | None = None,
    boundary: pl.DataFrame | None = None,
    settings: Settings | None = None,
) -> Result:
    """Estimate spawning biomass by the daily egg production method (Parker 1980; Lasker 1985).

        biomass = P0 · A · W / (R · S · F)

    See `egg_production`, `ratio_estimate`, `fit_fecundity`, `parker_biomass` and
    `weight_bin_biomass` for the parts. With only some of the tables, the result has the estimates
    that they allow. Raises `MethodError` with every problem in the inputs.

    | Table | Columns |
    |---|---|
    | `eggs` | `site`, `density` (eggs/m²), `age`, and `duration` or `hatch` (days) |
    | `spawning` | `total` females, and `spawning` females or `spawning_fraction` |
    | `sex_ratio` | `female` weight, and `total` or `male` weight |
    | `weights` | `weight` (g); optional `gonad_free_weight` (g) |
    | `fecundity` | `weight` or `gonad_free_weight` (g), `batch_fecundity` (eggs) |
    | `areas` | `area` (m²) or `area_km2` |
    | `parameters` | `parameter`, `estimate`, and `se` or `cv`; optional `unit` |
    | `boundary` | `wkt`: polygons as well-known text, in degrees of longitude and latitude |

    `eggs` may also have `stage`, `lon` and `lat`. The four adult tables may have `haul`, which is
    then the sampling unit. Any table except `boundary` may have `region` and `period`. A table that
    lacks one of them applies to all its values.
    Messages count rows from 1, or quote a table's `row` and `file` columns if it has them.
    """
    given = {
        "eggs": eggs,
        "spawning": spawning,
        "sex_ratio": sex_ratio,
        "weights": weights,
        "fecundity": fecundity,
        "areas": areas,
        "parameters": parameters,
        "boundary": boundary,
    }
    settings = settings or Settings()
    inputs = validate({name: rows for name, rows in given.items() if rows is not None}, settings)
    resampler = Resampler(inputs)
    adults = Adults(inputs, resampler)
    assessments = [assess(survey, inputs, adults, resampler) for survey in inputs.surveys]
    warnings = find_warnings(inputs, adults, assessments)
    return tabulate(inputs, adults.curves, assessments, warnings)
