"""Everything that one Fish-MIP analysis lands in `raw`, its settings included."""

import polars as pl

from fishwell.ingest.fishmip import labels
from fishwell.ingest.fishmip.coral import read_coral_cover
from fishwell.ingest.fishmip.regions import merge_regions, read_regions
from fishwell.ingest.fishmip.settings import Analysis
from fishwell.ingest.fishmip.sources import read_biomass
from fishwell.ingest.fishmip.validation import validate_inputs
from fishwell.ingest.reading import Reading

_CURVES = ("complexity", "nash", "reefmod_lower", "reefmod_median", "reefmod_upper")
_NO_CORAL = {"scenario": pl.String, "year": pl.Int32, "coral_cover_pct": pl.Float64}
_NAMES = pl.List(pl.String)


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    coral_cover, regions = pl.DataFrame(schema=_NO_CORAL), []
    if analysis.coral_cover:
        with reading.collecting():
            coral_cover = read_coral_cover(analysis.coral_cover, reading)
    for ref in analysis.regions:
        with reading.collecting():
            regions.append(read_regions(ref, reading))
    with reading.collecting():
        biomass, masked = read_biomass(analysis, reading)
    reading.raise_problems()
    described = merge_regions([*regions, *masked])
    validate_inputs(analysis, biomass, described, coral_cover, reading)
    return {
        "coral_cover": coral_cover,
        "biomass": biomass,
        "regions": described,
        "settings": _settings(analysis),
        "sources": _sources(analysis),
        "renames": _renames(analysis),
        "coefficients": _coefficients(analysis),
        "periods": pl.DataFrame(
            sorted(set(analysis.periods)),
            {"first_year": pl.Int32, "last_year": pl.Int32},
            orient="row",
        ),
    }


def _settings(analysis: Analysis) -> pl.DataFrame:
    first, last = analysis.years or (None, None)
    baseline_first, baseline_last = analysis.baseline_years or (None, None)
    smallest, largest = analysis.size_range_g or (None, None)
    return pl.DataFrame(
        [
            pl.Series("reference_region", [analysis.reference_region], pl.String),
            pl.Series("reference_area_km2", [analysis.reference_area_km2], pl.Float64),
            pl.Series("first_year", [first], pl.Int32),
            pl.Series("last_year", [last], pl.Int32),
            pl.Series("min_weight_g", [smallest], pl.Float64),
            pl.Series("max_weight_g", [largest], pl.Float64),
            pl.Series("fishing", [analysis.fishing], pl.String),
            pl.Series("excluded", [analysis.exclude], _NAMES),
            pl.Series("demersal_members", [analysis.demersal_members], _NAMES),
            pl.Series("monthly_to_annual", [analysis.monthly_to_annual], pl.String),
            pl.Series("bias_scenario", [analysis.bias_scenario], pl.String),
            pl.Series("interpolate_ssp245", [analysis.interpolate_ssp245], pl.Boolean),
            pl.Series("baseline_first_year", [baseline_first], pl.Int32),
            pl.Series("baseline_last_year", [baseline_last], pl.Int32),
            pl.Series("has_own_periods", ["periods" in analysis.model_fields_set], pl.Boolean),
        ]
    )


def _sources(analysis: Analysis) -> pl.DataFrame:
    texts = ("unit", "dbpm_analysis", "region", "scenario", "model", "esm", "fishing")
    rows = [
        (
            number,
            s.unit or "g/m2",
            s.dbpm,
            s.region,
            s.scenario,
            s.model,
            s.esm,
            s.fishing,
            *(s.years or (None, None)),
            [str(name).strip().lower() for name in s.where.get("region", ()) if s.dbpm],
        )
        for number, s in enumerate(analysis.biomass, start=1)
    ]
    rest = dict.fromkeys(("first_year", "last_year"), pl.Int32) | {"dbpm_regions": _NAMES}
    schema = {"source": pl.Int32, **dict.fromkeys(texts, pl.String), **rest}
    return pl.DataFrame(rows, schema, orient="row")


def _renames(analysis: Analysis) -> pl.DataFrame:
    """A new name that is not MODEL_ESM goes in both columns, as it may be a model or an ESM."""
    rows = [
        (old, *(member[:2] if (member := labels.member(new)) else (new, new)))
        for old, new in analysis.rename.items()
    ]
    return pl.DataFrame(rows, dict.fromkeys(("label", "model", "esm"), pl.String), orient="row")


def _coefficients(analysis: Analysis) -> pl.DataFrame:
    rows = [
        (curve, exponent, coefficient)
        for curve in _CURVES
        for exponent, coefficient in enumerate(getattr(analysis, f"{curve}_coefficients"))
    ]
    schema = {"curve": pl.String, "exponent": pl.Int32, "coefficient": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")
