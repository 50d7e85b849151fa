"""Faults that show only when an analysis's files and settings are set side by side."""

from collections.abc import Iterator

import polars as pl

from fishwell.ingest.fishmip.settings import Analysis
from fishwell.ingest.problems import listed, quoted, suggestion
from fishwell.ingest.tables import normalised


def inconsistencies(
    analysis: Analysis, biomass: pl.DataFrame, regions: pl.DataFrame, coral_cover: pl.DataFrame
) -> list[str]:
    return [
        *_spelt_two_ways(biomass, "region"),
        *_spelt_two_ways(biomass, "scenario"),
        *_spelt_two_ways(_not_renamed(analysis, biomass), "model"),
        *_spelt_two_ways(_not_renamed(analysis, biomass), "esm"),
        *_without_area(analysis, biomass, regions),
        # What a DBPM analysis brings is known only once it has run.
        *(() if analysis.needs else _not_in_biomass(analysis, biomass)),
        *_not_in_coral_cover(analysis, coral_cover),
    ]


def _not_renamed(analysis: Analysis, biomass: pl.DataFrame) -> pl.DataFrame:
    members = biomass.select("model", "esm", "origin").unique(maintain_order=True)
    names = pl.col("model"), pl.col("esm"), pl.concat_str("model", "esm", separator="_")
    return members.filter(*(~name.is_in(list(analysis.rename)) for name in names))


def _spelt_two_ways(biomass: pl.DataFrame, label: str) -> Iterator[str]:
    seen: dict[str, tuple[str, str]] = {}
    names = biomass.select(label, "origin").unique(label, keep="first", maintain_order=True)
    for name, origin in names.iter_rows():
        # 1.1 and 11 are two regions, though they have the same digits.
        key = normalised(name) if any(map(str.isalpha, name)) else name
        first, first_origin = seen.setdefault(key, (name, origin))
        if first != name:
            yield (
                f"{origin}: the {label} {quoted(name)} is spelt {quoted(first)} in {first_origin}. "
                "Spell it one way, or make the two names clearly different."
            )


def _without_area(
    analysis: Analysis, biomass: pl.DataFrame, regions: pl.DataFrame
) -> Iterator[str]:
    known = regions.drop_nulls("area_km2")["region"].to_list()
    if analysis.reference_area_km2:
        known.append(analysis.reference_region)
    in_tonnes = [number for number, s in enumerate(analysis.biomass, start=1) if s.unit == "t"]
    lacking = biomass.filter(pl.col("source").is_in(in_tonnes), ~pl.col("region").is_in(known))
    if lacking.height:
        names = lacking["region"].unique(maintain_order=True)
        remedy = (
            "Set reference_area_km2."
            if names.to_list() == [analysis.reference_region]
            else "Give `regions` a row for each, with its area_km2."
        )
        origin = lacking[0, "origin"]
        yield f"{origin}: biomass in tonnes needs an area for {listed(names)}. {remedy}"


def _not_in_biomass(analysis: Analysis, biomass: pl.DataFrame) -> Iterator[str]:
    regions = sorted(biomass["region"].unique())
    if analysis.reference_region not in regions:
        yield (
            f"reference_region {quoted(analysis.reference_region)} is in no biomass source. "
            + suggestion(analysis.reference_region, regions)
        )
    years = biomass["year"]
    for setting in ("years", "baseline_years"):
        if (span := getattr(analysis, setting)) and not years.is_between(*span).any():
            yield (
                f"{setting} = {list(span)} has none of the biomass, which runs from "
                f"{years.min()!s} to {years.max()!s}. Choose years in that span."
            )


def _not_in_coral_cover(analysis: Analysis, coral_cover: pl.DataFrame) -> Iterator[str]:
    scenarios = sorted(coral_cover["scenario"].unique())
    if analysis.bias_scenario and analysis.bias_scenario not in scenarios:
        yield (
            f"bias_scenario {quoted(analysis.bias_scenario)} is not in "
            f"{analysis.coral_cover.file}. Choose one of {listed(scenarios)}."
        )
