"""The published tables of a run, and their columns."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fishwell.compute.dbpm.settings import Settings
from fishwell.compute.dbpm.skill import MEASURES

MONTHLY = (
    "pelagic_g_m2",
    "benthic_g_m2",
    "detritus_g_m2",
    "pelagic_catch_g_m2_yr",
    "benthic_catch_g_m2_yr",
)

_TEXT = ("region", "sector", "functional_group", "parameter", "period", "scheme", "warnings")
_TYPES: dict[str, Any] = {
    "month": pl.Date,
    **dict.fromkeys(_TEXT, pl.String),
    **dict.fromkeys(("year", "decade", "n_years", "n_cells"), pl.Int32),
    **dict.fromkeys(("n_months", "n_spinup_months"), pl.Int32),
    **dict.fromkeys(("n_steps", "n_rejected_steps", "n_floored"), pl.Int64),
    **dict.fromkeys(("at_bound", "identified"), pl.Boolean),
}
_COLUMNS = {
    "monthly": f"month {' '.join(MONTHLY)}",
    "annual": f"year n_months {' '.join(MONTHLY)} total_g_m2 biomass_t catch_t",
    "catch": "year sector functional_group catch_g_m2_yr catch_t",
    "effort": "year sector effort allocated_effort unallocated_effort",
    "size_spectrum": "year functional_group log10_weight_g abundance_per_m2 biomass_g_m2",
    "size_classes": "year min_weight_g max_weight_g pelagic_g_m2 benthic_g_m2",
    "cells": "lat lon decade n_months depth_m area_km2 pelagic_g_m2 benthic_g_m2 catch_g_m2_yr "
    "effort_per_km2",
    "calibration": "parameter sector functional_group estimate se lower_bound upper_bound at_bound "
    "identified",
    "skill": f"period n_years {' '.join(MEASURES)}",
    "catch_fit": "year sector period observed_t modelled_t",
    "runs": "scheme n_cells area_km2 n_months n_spinup_months n_steps n_rejected_steps "
    "steps_per_month n_floored warnings",
}
SCHEMAS = {
    table: pl.Schema({name: _TYPES.get(name, pl.Float64) for name in ["region", *names.split()]})
    for table, names in _COLUMNS.items()
}
_EMPTY = {table: schema.to_frame() for table, schema in SCHEMAS.items()}


def empty(table: str) -> pl.DataFrame:
    """A table with its columns and no rows."""
    return _EMPTY[table].clone()


@dataclass(frozen=True, eq=False)
class Result:
    """The tables of one analysis. Tonnes are null where a regional table has no area."""

    monthly: pl.DataFrame
    """Area-weighted biomass at each month's end, and the month's catch rates."""
    annual: pl.DataFrame
    """Yearly means of `monthly`, and tonnes."""
    catch: pl.DataFrame
    """Yearly catch by sector and functional group."""
    effort: pl.DataFrame
    """Yearly effort by sector, and how much of it found cells to fish."""
    size_spectrum: pl.DataFrame
    """Both spectra at the end of each decade and of the run."""
    cells: pl.DataFrame
    """Each grid cell's decadal means."""
    calibration: pl.DataFrame
    """The estimates, with their bounds and whether the catches pin them down."""
    skill: pl.DataFrame
    """Six measures of fit, for the calibration and the validation period."""
    catch_fit: pl.DataFrame
    """Observed beside modelled catch."""
    runs: pl.DataFrame
    """Each region's steps and warnings."""
    warnings: tuple[str, ...]
    settings: Settings
    size_classes: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Yearly mean biomass in classes of body weight, each a factor of ten wide."""
