"""Problems that show only when an analysis's files and settings are compared."""

import re
from collections.abc import Iterator

import polars as pl

from fishwell.compute.wording import plain_name
from fishwell.ingest.fishmip.settings import Analysis
from fishwell.ingest.grids.isimip import SCENARIO
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import normalised

_NOT_MEMBERS = re.compile(
    "mean|median|average|min|max|sd|se|cv|ci|lower|upper|ensemble|area|catch|effort|tc|sst|pct"
)


def validate_inputs(
    analysis: Analysis,
    biomass: pl.DataFrame,
    regions: pl.DataFrame,
    coral_cover: pl.DataFrame,
    reading: Reading,
) -> None:
    """Raise every error together, and warn of what is only unlikely."""
    series = biomass.unique(["source", "region", "scenario", "model", "esm"], maintain_order=True)
    members = _members_as_named(analysis, series)
    problems = [
        *_spelt_two_ways(series, "region"),
        *_spelt_two_ways(series, "scenario"),
        *_spelt_two_ways(members, "model"),
        *_spelt_two_ways(members, "esm"),
        *_scenarios_as_esms(members),
        *_without_area(analysis, series, regions),
        # The regions and years of a DBPM analysis are known only after it has run.
        *(() if analysis.needs else _not_in_biomass(analysis, biomass)),
        *_not_in_coral_cover(analysis, coral_cover),
    ]
    if problems:
        raise InputError(*problems)
    for warning in (
        *_summaries_as_members(analysis, members),
        *_partly_excluded(analysis, members),
        *_regions_not_joined(series, regions),
        *_wrong_units(analysis, regions),
    ):
        reading.warn(warning)


def _members_as_named(analysis: Analysis, biomass: pl.DataFrame) -> pl.DataFrame:
    """Return the members that `rename` does not change, with their origins."""
    members = biomass.select("model", "esm", "origin").unique(maintain_order=True)
    names = pl.col("model"), pl.col("esm"), pl.concat_str("model", "esm", separator="_")
    return members.filter(*(~name.is_in(list(analysis.rename)) for name in names))


def _spelt_two_ways(biomass: pl.DataFrame, label: str) -> Iterator[str]:
    seen: dict[str, tuple[str, str]] = {}
    names = biomass.select(label, "origin").unique(label, keep="first", maintain_order=True)
    for name, origin in names.iter_rows():
        # 1.1 and 11 are two regions, though they have the same digits.
        key = normalised(name) if any(map(str.isalpha, name)) else plain_name(name)
        first, first_origin = seen.setdefault(key, (name, origin))
        if first != name:
            yield (
                f"{origin}: the {label} {quoted(name)} is spelt {quoted(first)} in {first_origin}. "
                "Spell it one way, or make the two names clearly different."
            )


def _scenarios_as_esms(members: pl.DataFrame) -> Iterator[str]:
    for esm, origin in members.select("esm", "origin").unique("esm", maintain_order=True).rows():
        is_scenario = SCENARIO.fullmatch(esm) and esm not in ("obsclim", "ctrlclim")
        if is_scenario or esm in ("nat", "histsoc", "2015soc", "fished", "unfished"):
            yield (
                f"{origin}: {quoted(esm)} was read as an ESM, but it is a scenario. Its runs would "
                "join the others as members. Name the members MODEL_ESM, and give the scenario in "
                "a column or a setting."
            )


def _summaries_as_members(analysis: Analysis, members: pl.DataFrame) -> Iterator[str]:
    for (origin,), rows in members.group_by("origin", maintain_order=True):
        if suspects := [
            f"{model}_{esm}"
            for model, esm in rows.select("model", "esm").rows()
            if any(map(_NOT_MEMBERS.fullmatch, re.split(r"[_ ]", f"{model}_{esm}")))
            and not {model, f"{model}_{esm}"} & set(analysis.exclude)
        ]:
            yield (
                f"{origin}: {listed(suspects)} joined the ensemble as members, but they look like "
                "summaries or other quantities. Leave them out with `exclude` or `cells`."
            )


def _partly_excluded(analysis: Analysis, members: pl.DataFrame) -> Iterator[str]:
    """The header DBEM_IPSL_CM6A gives the model dbem_ipsl, which `exclude = ["dbem"]` keeps."""
    for model, esm in members.select("model", "esm").unique(maintain_order=True).rows():
        first, excluded = model.partition("_")[0], set(analysis.exclude)
        if first in excluded and not {model, f"{model}_{esm}"} & excluded:
            yield (
                f"`exclude` names {quoted(first)}, but {model}_{esm} stays in the ensemble, "
                f"because its model is {quoted(model)}. To leave it out, add that name too."
            )


def _regions_not_joined(biomass: pl.DataFrame, regions: pl.DataFrame) -> Iterator[str]:
    """Warn where `regions` seems to describe a region of the biomass under another name."""
    present = set(biomass["region"])
    by_plain = {plain_name(name): name for name in sorted(present)}
    for region, name in regions.select("region", "name").rows():
        if region not in present and (match := by_plain.get(plain_name(region))):
            yield (
                f"The name and area given for the region {quoted(region)} are not used, because "
                f"the biomass spells it {quoted(match)}. Spell it one way."
            )
        elif region != name and {region, name} <= present:
            yield (
                f"{quoted(region)} and {quoted(name)} are kept as two regions of the biomass, but "
                "`regions` says that they are the same. Use one of the names in all the sources."
            )


def _wrong_units(analysis: Analysis, regions: pl.DataFrame) -> Iterator[str]:
    """Warn of numbers in the project file that seem to be in another unit."""
    if (typed := analysis.reference_area_km2) is not None:
        for known in regions.filter(region=analysis.reference_region)["area_km2"].drop_nulls():
            if typed > 50 * known:
                yield (
                    f"reference_area_km2 = {typed:,.0f} is far above the {known:,.0f} km² that "
                    "`regions` or the mask gives. Check that it is in km², and not in hectares."
                )
    if analysis.size_range_g and analysis.size_range_g[1] <= 10:
        yield (
            f"size_range_g counts only animals below {analysis.size_range_g[1]:g} g. Check that it "
            "is in grams, and not in kg or log10. For 10 g to 10 kg, write [10, 10000]."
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
    if not regions:
        yield "The biomass sources have no values. Check the files and the mask."
        return
    if analysis.reference_region is not None and analysis.reference_region not in regions:
        yield (
            f"reference_region {quoted(analysis.reference_region)} is in no biomass source. "
            + suggestion(analysis.reference_region, regions)
        )
    years = biomass["year"]
    for setting in ("years", "baseline_years"):
        if (span := getattr(analysis, setting)) and not years.is_between(*span).any():
            yield (
                f"{setting} = {list(span)} has no year of the biomass, which runs from "
                f"{years.min()!s} to {years.max()!s}. Choose years in that span."
            )


def _not_in_coral_cover(analysis: Analysis, coral_cover: pl.DataFrame) -> Iterator[str]:
    scenarios = sorted(coral_cover["scenario"].unique())
    if analysis.coral_cover and analysis.bias_scenario not in (None, *scenarios):
        yield (
            f"bias_scenario {quoted(analysis.bias_scenario)} is not in "
            f"{analysis.coral_cover.origin}. Choose one of {listed(scenarios)}."
        )
