"""Fish-MIP NetCDF files, sorted into series by their variables and names."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishwell.ingest import grids
from fishwell.ingest.fishmip import labels
from fishwell.ingest.fishmip.settings import Analysis, Source
from fishwell.ingest.fishmip.sizes import (
    SizeClass,
    counted_classes,
    named_classes,
    numbered_classes,
)
from fishwell.ingest.grids.isimip import output_labels, scenarios_after_climate
from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.reading import Reading
from fishwell.ingest.units import parse_unit

_BY_SIZE = "tcblog10"
_COMPONENTS = {"tcb": "total", "tdb": "demersal", "tpb": "pelagic", _BY_SIZE: "total"}


class RunLabels(NamedTuple):
    model: str
    esm: str
    scenario: str
    fishing: str | None
    component: str


@dataclass(frozen=True, eq=False)
class GriddedSeries:
    """One component of one member under one scenario, whose values are still in its files."""

    labels: RunLabels
    parts: list[grids.Series]
    """What to add up: the size classes that are counted, or else the one variable."""
    classes: list[SizeClass]
    """The size class of each part, from small to large. Empty if there are no classes."""

    def __str__(self) -> str:
        return str(self.parts[0])


def find_series(
    files: Mapping[str, Mapping[str, str]], source: Source, analysis: Analysis, reading: Reading
) -> list[GriddedSeries]:
    """Return the series in `files`, which gives the labels that the settings fix for each file."""
    fields: dict[RunLabels, dict[bool, list[grids.Field]]] = defaultdict(lambda: defaultdict(list))
    others = []
    for name, given in files.items():
        with reading.collecting():
            path = reading.file(name)
            if not (variables := _variables(path, source)):
                others.append(path.name)
            for theirs, ours in variables.items():
                field = _field(path, theirs, ours == _BY_SIZE, source, reading)
                fields[_labels(path, given, _COMPONENTS[ours])][ours == _BY_SIZE].append(field)
    if len(others) == len(files):
        raise InputError(
            f"There is no variable tcb, tdb, tpb or tcblog10 in {listed(others, 3)}. Give Fish-MIP "
            'files of biomass, or name the variable with columns = { tcb = "its name" }.'
        )
    if others:
        reading.warn(f"Left out {listed(others, 3)}: they have no tcb, tdb, tpb or tcblog10.")
    found = []
    for key in _chosen(list(fields), source):
        with reading.collecting():
            # With both tcb and tcblog10, the size classes are used only to select a range.
            by_size = bool(analysis.size_range_g)
            same = fields[key][by_size] or fields[key][not by_size]
            found.append(_series(key, same, source, analysis.size_range_g, reading))
    return found


def _variables(path: Path, source: Source) -> dict[str, str]:
    """Return the Fish-MIP name of each of a file's variables that holds biomass."""
    names = grids.variable_names(path)
    found = {name: name.lower() for name in names if name.lower() in _COMPONENTS}
    for ours, theirs in source.columns.items():
        if (variable := "tcb" if ours == "biomass" else ours.lower()) not in _COMPONENTS:
            raise InputError(
                f"{source.origin}: `columns` names {quoted(ours)}, which is not a variable of "
                f"biomass. {suggestion(ours, _COMPONENTS)}"
            )
        if isinstance(theirs, str) and theirs in names:
            found = {name: one for name, one in found.items() if one != variable}
            found[theirs] = variable
    return found


def _field(path: Path, name: str, by_size: bool, source: Source, reading: Reading) -> grids.Field:
    units = {name if key == "biomass" else key: unit for key, unit in source.column_units.items()}
    # A 0 may be real at some times, so the means decide which zeros are land.
    codes = None if source.missing is None else tuple(filter(None, missing_codes(source)))
    ref = source.model_copy(update={"column_units": units, "missing": codes})
    field = grids.read_header(path, name, layered=by_size, ref=ref)
    if field.months is None:
        raise InputError(f"{field} has no time axis. Give annual or monthly values.")
    if by_size and field.layers is None:
        raise InputError(f"{field} has no dimension of size classes. Give the complete file.")
    if source.unit and field.units and parse_unit(field.units) is None:
        reading.warn(f"{field}: its unit {quoted(field.units)} is unknown, so `unit` was used.")
        return replace(field, units=source.unit)
    return field


def missing_codes(source: Source) -> list[float]:
    """Return the numbers that the source's `missing` lists."""
    declared = source.missing or ()
    codes = sum(declared.values(), ()) if isinstance(declared, dict) else declared
    return [float(code) for code in codes if not isinstance(code, str)]


def _labels(path: Path, given: Mapping[str, str], component: str) -> RunLabels:
    named = output_labels(path.stem, _COMPONENTS) or ("", "", "")
    model, esm, scenario = (
        given.get(label, name) for label, name in zip(RunLabels._fields, named, strict=False)
    )
    if not (model and esm and scenario):
        raise InputError(
            f"{path.name}: the name does not give the model, ESM and scenario, as "
            "boats_gfdl-esm4_nobasd_ssp126_nat_default_tcb_global_monthly_2015_2100.nc does. "
            "Rename the file, or give its source `model`, `esm` and `scenario`."
        )
    return RunLabels(model, esm, labels.scenario(scenario), given.get("fishing"), component)


def _chosen(keys: list[RunLabels], source: Source) -> list[RunLabels]:
    """Apply `where` to the labels of the series. Regions are chosen in the mask."""
    for header, values in source.where.items():
        if (label := header.strip().lower()) == "region" and source.mask:
            continue
        if label not in RunLabels._fields:
            raise InputError(
                f"{source.origin}: `where` names {quoted(header)}, which these files do not have. "
                + suggestion(header, [*RunLabels._fields, *["region"] * bool(source.mask)])
            )
        wanted = {labels.STANDARD[label](str(value)).casefold() for value in values}
        present = [getattr(key, label) or "" for key in keys]
        keys = [key for key, name in zip(keys, present, strict=True) if name.casefold() in wanted]
        if present and not keys:
            raise InputError(
                f"{source.origin}: `where` keeps no files. It asks for the {label} "
                f"{listed(values)}, and the files have {listed(sorted(set(present) - {''}))}."
            )
    return keys


def _series(
    key: RunLabels,
    fields: list[grids.Field],
    source: Source,
    size_range: SizeClass | None,
    reading: Reading,
) -> GriddedSeries:
    whole = grids.join_fields(reading, fields, grids.BIOMASS, source.unit)
    if (numbers := fields[0].layers) is None:
        return GriddedSeries(key, [whole], [])
    names = fields[0].layer_names
    for other in fields[1:]:
        is_same = other.layers is not None and np.array_equal(numbers, other.layers, equal_nan=True)
        if not is_same or other.layer_names != names:
            raise InputError(f"{fields[0]} and {other.path.name} have different size classes.")
    classes: list[SizeClass | None] = []
    # Names that say nothing about weight, such as A to F, are taken in the order of the file.
    with suppress(InputError):
        named = named_classes(names, source.size_classes_g, str(whole))
        classes = [named.get(name) for name in names] if named else []
    classes = classes or [*numbered_classes(numbers.tolist(), source.size_classes_g, whole)]
    counted = counted_classes(filter(None, classes), size_range, whole)
    parts = [
        replace(whole, fields=tuple(replace(field, layer=layer) for field in whole.fields))
        for layer in map(classes.index, counted)
    ]
    return GriddedSeries(key, parts, counted)


def warn_of_experiments(series: list[GriddedSeries], reading: Reading) -> None:
    """Warn if the files' names show different sensitivity experiments, such as 2015co2."""
    files = {}
    for field in (field for one in series for field in one.parts[0].fields):
        if sensitivity := scenarios_after_climate(field.path.stem)[1]:
            files[frozenset(sensitivity.split("+")) - {"default", "60arcmin"}] = field.path.name
    if len(files) > 1:
        reading.warn(
            f"The ensemble joins different sensitivity experiments: {listed(files.values(), 3)}. "
            "If you do not want that, make `file` match only one of them."
        )
