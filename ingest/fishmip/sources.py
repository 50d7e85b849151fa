"""The entries of `biomass`: the files and sheets that each matches, as labelled values."""

import re
from collections.abc import Mapping
from pathlib import PurePath

import polars as pl

from fishwell.ingest.fishmip import labels
from fishwell.ingest.fishmip.gridded import GriddedSeries, find_series, warn_of_experiments
from fishwell.ingest.fishmip.means import regional_means
from fishwell.ingest.fishmip.settings import Analysis, Source
from fishwell.ingest.fishmip.shapes import read_values
from fishwell.ingest.fishmip.sizes import SizeClass, counted_classes
from fishwell.ingest.grids.isimip import scenarios_after_climate
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import read_sheet, sheet_names

_SERIES = ("region", "scenario", "model", "esm", "component", "fishing")
_WEIGHTS = ("min_weight_g", "max_weight_g")
_VALUES = pl.Schema(
    {
        **dict.fromkeys(_SERIES, pl.String),
        **dict.fromkeys(_WEIGHTS, pl.Float64),
        "year": pl.Int32,
        "month": pl.Int32,
        "biomass": pl.Float64,
        "origin": pl.String,
        "row": pl.Int64,
        "source": pl.Int32,
    }
)
_OTHER_VARIABLES = {"tdb": "demersal biomass", "tpb": "pelagic biomass"} | dict.fromkeys(
    ("tc", "tdc", "tpc", "tic", "tclog10"), "catch"
)
_SETTABLE = ("region", "scenario", "model", "esm", "fishing")
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(_SETTABLE)})\}}")


def read_biomass(analysis: Analysis, reading: Reading) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Return the values of all sources but DBPM, and what each mask says of its regions."""
    tables = []
    gridded: list[tuple[int, Source, GriddedSeries]] = []
    for number, source in enumerate(analysis.biomass, start=1):
        with reading.collecting():
            if source.is_gridded:
                series = find_series(_matching_files(source, reading), source, analysis, reading)
                gridded += [(number, source, one) for one in series]
            elif source.is_given:
                values = _read_tables(source, analysis.size_range_g, reading)
                tables.append(values.with_columns(source=number))
    values = _stack(tables)
    if analysis.fishing or not reading.problems:
        origins = values.drop_nulls("fishing").unique("fishing", maintain_order=True)
        found = dict(origins.select("fishing", "origin").rows())
        found |= {fishing: str(one) for *_, one in gridded if (fishing := one.labels.fishing)}
        _require_one_fishing(found, analysis.fishing)
    if kept := analysis.fishing:
        values = values.filter(pl.col("fishing").fill_null(kept) == kept)
        gridded = [one for one in gridded if one[2].labels.fishing in (kept, None)]
    warn_of_experiments([one for *_, one in gridded], reading)
    means, regions = regional_means(gridded, reading)
    return _stack([values, *means]), regions


def _stack(frames: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([pl.DataFrame(schema=_VALUES), *frames], how="diagonal_relaxed").cast(_VALUES)


def _require_one_fishing(origins: Mapping[str, str], chosen: str | None) -> None:
    described = " and ".join(f"{quoted(name)} (in {origin})" for name, origin in origins.items())
    if chosen and origins and chosen not in origins:
        raise InputError(
            f'fishing = "{chosen}", but the runs are {described}. Change or remove it.'
        )
    if not chosen and len(origins) > 1:
        raise InputError(
            f"The runs have different fishing scenarios: {described}. They cannot join in one "
            'member or ensemble. Set fishing = "fished" or fishing = "unfished". To compare them, '
            "make one analysis for each."
        )


def _read_tables(source: Source, size_range: SizeClass | None, reading: Reading) -> pl.DataFrame:
    frames = []
    for file, from_file in _matching_files(source, reading).items():
        for name, from_sheet in _matching_sheets(file, source.sheet, reading):
            with reading.collecting():
                sheet = read_sheet(source.model_copy(update={"file": file, "sheet": name}), reading)
                values = read_values(sheet, source, reading)
                frames.append(_label(values, from_file | from_sheet, sheet.origin))
                _compare_with_name(frames[-1], file, reading)
    values = _stack(frames)
    _refuse_repeats(values)
    values = _select_sizes(values, size_range)
    declared = zip(_WEIGHTS, source.size_range_g or (), strict=False)
    return values.with_columns(pl.col(name).fill_null(weight) for name, weight in declared)


def _compare_with_name(values: pl.DataFrame, file: str, reading: Reading) -> None:
    """Warn if a file is named after another Fish-MIP variable than total biomass."""
    words = set(PurePath(file).stem.lower().split("_"))
    others = sorted(words & _OTHER_VARIABLES.keys())
    if others and not words & {"tcb", "tcblog10"} and (values["component"] == "total").all():
        reading.warn(
            f"{file} is read as total biomass, but {quoted(others[0])} in its name means "
            f"{_OTHER_VARIABLES[others[0]]}. Make `file` leave it out, or give it a column "
            "`component` if it is a part of the biomass."
        )


def _matching_files(source: Source, reading: Reading) -> dict[str, dict[str, str]]:
    """Return each file's name, with the labels that the settings and the name give it."""
    constants = {name: value for name in _SETTABLE if (value := getattr(source, name))}
    if source.table:
        return {"": constants}
    files = {}
    for name in reading.files(_PLACEHOLDER.sub("?*", source.file)):
        found = _capture(PurePath(source.file).as_posix(), PurePath(name).as_posix())
        if found is not None:
            files[name] = constants | found
            if soc := scenarios_after_climate(PurePath(name).stem)[0]:
                given = files[name].setdefault("fishing", labels.fishing(soc))
                if given != labels.fishing(soc):
                    raise InputError(
                        f"{name}: its name says {quoted(soc)}, but the source sets the fishing to "
                        f"{quoted(given)}. To choose runs, move `fishing` up to the analysis."
                    )
    return files


def _matching_sheets(
    file: str, pattern: str | None, reading: Reading
) -> list[tuple[str | None, dict[str, str]]]:
    if pattern is None or not _PLACEHOLDER.search(pattern):
        return [(pattern, {})]
    names = sheet_names(file, reading)
    found = ((name, _capture(pattern, name.strip())) for name in names)
    if matched := [(name, given) for name, given in found if given is not None]:
        return list(matched)
    raise InputError(
        f"{file}: no sheet matches {quoted(pattern)}. Fix `sheet`; the sheets are {listed(names)}."
    )


def _capture(pattern: str, name: str) -> dict[str, str] | None:
    """Return the labels that a pattern's placeholders find in a name, or None for no match."""
    regex = ""
    for index, part in enumerate(_PLACEHOLDER.split(pattern)):
        if index % 2 == 0:
            regex += re.escape(part).replace(r"\*", ".*").replace(r"\?", ".")
        else:
            regex += f"(?P={part})" if f"<{part}>" in regex else f"(?P<{part}>.+?)"
    found = re.fullmatch(regex, name, re.IGNORECASE)
    return found and {key: labels.STANDARD[key](text) for key, text in found.groupdict().items()}


def _label(values: pl.DataFrame, given: Mapping[str, str], origin: str) -> pl.DataFrame:
    """Give every value its labels in their standard form, from the table or else from `given`."""
    problems, columns = [], {"origin": pl.lit(origin)}
    for label in _SETTABLE:
        if label in values.columns:
            standard = labels.STANDARD[label]
            names = {name: standard(name) for name in values[label].drop_nulls().unique()}
            columns[label] = pl.col(label).replace(names).fill_null(pl.lit(given.get(label)))
            if label in given and (others := set(names.values()) - {given[label]}):
                problems.append(
                    f"{origin}: the source sets the {label} to {quoted(given[label])}, but the "
                    f"table has {listed(sorted(others))}. Remove the setting, or choose the rows "
                    "with `where`."
                )
        elif label in given:
            columns[label] = pl.lit(given[label])
        elif label != "fishing":
            problems.append(
                f"{origin}: nothing gives the {label}. Add that column, name it with "
                f'columns = {{ {label} = "its header" }}, or give the source {label} = "...".'
            )
    if problems:
        raise InputError(*problems)
    if "component" not in values.columns:
        columns["component"] = pl.lit("total")
    values = values.with_columns(**columns)
    # As in a wide table's header, a name such as FEISTY_GFDL_DEM ends in its component.
    parts = {name: name.rpartition("_") for name in values["esm"].unique()}
    ended = {name: part for name, part in parts.items() if part[0] and part[2] in labels.COMPONENTS}
    if not ended:
        return values
    components = {name: labels.COMPONENTS[ending] for name, (*_, ending) in ended.items()}
    return values.with_columns(
        component=pl.col("esm").replace_strict(components, default=pl.col("component")),
        esm=pl.col("esm").replace({name: esm for name, (esm, *_) in ended.items()}),
    )


def _refuse_repeats(values: pl.DataFrame) -> None:
    key = (*_SERIES, *_WEIGHTS, "year", "month")
    repeats = values.filter(~pl.struct(key).is_first_distinct())
    if repeats.height:
        again = repeats.row(0, named=True)
        first = values.filter(pl.col(name).eq_missing(again[name]) for name in key).row(
            0, named=True
        )
        month = f"-{again['month']:02}" if again["month"] else ""
        series = ", ".join(quoted(again[name]) for name in _SERIES if again[name])
        raise InputError(
            f"{again['origin']}, row {again['row']}: {series} in {again['year']}{month} is also in "
            f"{first['origin']}, row {first['row']}; {repeats.height:,} values repeat in all. Keep "
            "one, choose rows with `where`, or give monthly rows their dates."
        )


def _select_sizes(values: pl.DataFrame, size_range: SizeClass | None) -> pl.DataFrame:
    """Keep the size classes that are counted, or else a series' rows for all sizes."""
    has_class = pl.col("min_weight_g").is_not_null()
    if not values.select(has_class.any()).item():
        return values
    # Some models leave the classes that they do not have empty.
    values = values.filter(pl.col("biomass").count().over(*_SERIES, *_WEIGHTS) > 0)
    by_size = has_class.any() if size_range else has_class.all()
    values = values.filter(has_class == by_size.over(_SERIES))
    parts = [values.filter(~has_class)]
    for rows in values.filter(has_class).partition_by(*_SERIES):
        holder = f"{rows[0, 'origin']}, {rows[0, 'model']}_{rows[0, 'esm']}"
        counted = counted_classes(rows.select(_WEIGHTS).unique().rows(), size_range, holder)
        parts.append(rows.filter(pl.col("min_weight_g").is_in([low for low, _ in counted])))
    return pl.concat(parts)
