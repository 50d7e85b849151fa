"""Everything that one Fish-MIP analysis lands in `raw`, its settings included."""

import polars as pl

from fishwell.ingest.fishmip import labels
from fishwell.ingest.fishmip.validation import inconsistencies
from fishwell.ingest.fishmip.coral import read_coral_cover
from fishwell.ingest.fishmip.regions import merged, read_regions
from fishwell.ingest.fishmip.settings import Analysis
from fishwell.ingest.fishmip.sources import VALUES, read_grids, read_tables
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading

_CURVES = ("complexity", "nash", "reefmod_lower", "reefmod_median", "reefmod_upper")
_NAMES = pl.List(pl.String)


def read(analysis: Analysis, reading: Reading) -> dict[str, pl.DataFrame]:
    values = [pl.DataFrame(schema={**VALUES, "source": pl.Int32})]
    regions = []
    with reading.collecting():
        coral_cover = read_coral_cover(analysis.coral_cover, reading)
    for ref in analysis.regions:
        with reading.collecting():
            regions.append(read_regions(ref, reading))
    for number, source in enumerate(analysis.biomass, start=1):
        with reading.collecting():
            if source.is_gridded:
                means, masked = read_grids(source, reading)
                values.append(means.with_columns(source=number))
                regions.append(masked)
            elif source.file:
                values.append(read_tables(source, reading).with_columns(source=number))
    reading.raise_problems()
    biomass, described = pl.concat(values), merged(regions)
    if problems := inconsistencies(analysis, biomass, described, coral_cover):
        raise InputError(*problems)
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
    return pl.DataFrame(
        [
            pl.Series("reference_region", [analysis.reference_region], pl.String),
            pl.Series("reference_area_km2", [analysis.reference_area_km2], pl.Float64),
            pl.Series("first_year", [first], pl.Int32),
            pl.Series("last_year", [last], pl.Int32),
            pl.Series("excluded", [analysis.exclude], _NAMES),
            pl.Series("demersal_members", [analysis.demersal_members], _NAMES),
            pl.Series("monthly_to_annual", [analysis.monthly_to_annual], pl.String),
            pl.Series("bias_scenario", [analysis.bias_scenario], pl.String),
            pl.Series("interpolate_ssp245", [analysis.interpolate_ssp245], pl.Boolean),
            pl.Series("baseline_first_year", [baseline_first], pl.Int32),
            pl.Series("baseline_last_year", [baseline_last], pl.Int32),
        ]
    )


def _sources(analysis: Analysis) -> pl.DataFrame:
    texts = ("unit", "dbpm_analysis", "region", "scenario", "model", "esm")
    rows = [
        (
            number,
            s.unit or "g/m2",
            s.dbpm,
            s.region,
            s.scenario,
            s.model,
            s.esm,
            *(s.years or (None, None)),
        )
        for number, s in enumerate(analysis.biomass, start=1)
    ]
    years = dict.fromkeys(("first_year", "last_year"), pl.Int32)
    schema = {"source": pl.Int32, **dict.fromkeys(texts, pl.String), **years}
    return pl.DataFrame(rows, schema, orient="row")


def _renames(analysis: Analysis) -> pl.DataFrame:
    """A new name that is not MODEL_ESM stands in both columns: it may be either's."""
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
