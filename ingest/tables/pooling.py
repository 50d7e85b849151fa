"""Unused columns that tell apart the rows that a method would add or pool."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import polars as pl

from fishwell.ingest.problems import listed, quoted
from fishwell.ingest.tables.columns import normalised
from fishwell.ingest.tables.values import MISSING_TEXT, labels
from fishwell.ingest.units import parse_unit

# Rows that differ in one of these are different accounts of the world, and are never parts of one.
_ALTERNATIVES = {
    "scenario": "scenario scen ssp rcp experiment forcing",
    "variable": "variable var parameter element measure measurement indicator metric quantity "
    "statistic stat quantile percentile estimate",
    "unit": "unit units uom",
    "model": "model esm gcm mem member run version revision assessmentyear dataset",
    "source": "source",
}
# Rows that differ in one of these may be added, but are not samples of one thing.
_PARTS = {
    "sex": "sex sexe sexo gender",
    "maturity": "maturity mat mature maturitystage",
    "species": "species spp sp taxon scientificname commonname espece especie art aphiaid",
    "stock": "stock fishstock stockkeylabel population",
    "gear": "gear geartype",
    "survey": "survey",
    "season": "season quarter",
    "year": "year yr annee ano",
}
_BY_VALUES = {
    "sex": r"m|f|u|males?|females?|unknown|unsexed",
    "scenario": r"(ssp|rcp)[-\d. ]+|historical|picontrol|obsclim|ctrlclim|histsoc|nat|2015soc",
    "variable": r"mean|median|lower|upper|low|high|min|max|sd|se|cv|tcb|tc|catch|biomass|effort"
    r"|nominal|effective|observed|predicted|modell?ed|raw|standardi[sz]ed",
}
_TOTAL = re.compile(r"(grand |sub ?)?totals?\b.*|.+ total|all( .+)?|sum|combined|both|annual", re.I)
_MOST_VALUES = 1_000


def mixed_rows(
    frame: pl.DataFrame,
    key: Sequence[str],
    unused: Mapping[str, pl.DataFrame],
    how: str,
    expected: Collection[str],
) -> Iterator[str]:
    """Yield a message for each column that shows rows with one key to be different things."""
    skipped = set(map(normalised, expected))
    for header, cells in unused.items():
        if normalised(header) in skipped and how != "added":
            continue
        # Units must agree in the whole table, and not only in the rows of one key.
        is_unit = normalised(header) in _ALTERNATIVES["unit"].split()
        if len(values := _differing(frame, () if is_unit else key, cells)) < 2:
            continue
        kind = _kind(header, values)
        totals = [value for value in values if _TOTAL.fullmatch(value)] if how == "added" else []
        if 0 < len(totals) < len(values):
            yield (
                f"the column {quoted(header)} has {quoted(totals[0])} beside "
                f"{listed([value for value in values if value not in totals], 4)}, so a total is "
                f"added to its parts. Keep one of them, with {_where(header, totals[0])}."
            )
        elif skipped.isdisjoint((kind, normalised(header))) and (
            kind in _ALTERNATIVES or (kind in _PARTS and how == "pooled")
        ):
            yield (
                f"rows with different values of {quoted(header)} ({listed(values, 4)}) are {how} "
                f"together. Choose the rows with {_where(header, values[0])}. To keep them all, "
                "list all the values there."
            )


def totals_among_parts(frame: pl.DataFrame, key: Sequence[str]) -> Iterator[str]:
    """Yield a message if the key's labels or the numbers show a total among rows to be added."""
    for name in (name for name in key if frame[name].dtype == pl.String):
        names = sorted(frame[name].drop_nulls().unique())
        totals = [text for text in names if _TOTAL.fullmatch(text)]
        if totals and len(names) > (1 if "total" in totals[0].lower() else 2):
            yield (
                f"the {name} {quoted(totals[0])} looks like a total of the others, so it would be "
                "counted twice. Leave it out with `where`, or give it another name."
            )
    for name in (name for name, kind in frame.schema.items() if kind == pl.Float64):
        value = pl.col(name)
        groups = (
            frame.filter(value > 0)
            .group_by(pl.struct(key) if key else pl.lit(0))
            .agg(
                n=pl.len(),
                is_total=(value.sum() / value.max() - 2).abs() < 1e-4,
                row=pl.col("row").get(value.arg_max()),
            )
            .filter(pl.col("n") >= 3)
        )
        if groups.height > 1 and groups["is_total"].sum() >= 0.8 * groups.height:
            first = groups.filter("is_total")["row"].sort()[0]
            yield (
                f"row {first} and others are the sums of the rows with the same {', '.join(key)}, "
                "so they would be counted twice. Leave the totals out with `where`."
            )
            return


def column_that_differs(
    frame: pl.DataFrame, key: Sequence[str], unused: Mapping[str, pl.DataFrame]
) -> str | None:
    """Return a sentence on the label that best tells apart rows with the same key."""
    found = {header: _differing(frame, key, cells) for header, cells in unused.items()}
    # A column of measurements differs too, but is no label.
    ranks = {
        header: (_kind(header, values) is None, len(values))
        for header, values in found.items()
        if len(values) > 1 and (_kind(header, values) or not any(map(_is_decimal, values)))
    }
    if not ranks:
        return None
    header = min(ranks, key=ranks.__getitem__)
    return (
        f"The rows differ in {quoted(header)} ({listed(found[header], 4)}). "
        f"Choose the rows with {_where(header, found[header][0])}."
    )


def _differing(frame: pl.DataFrame, key: Sequence[str], cells: pl.DataFrame) -> list[str]:
    """Return a column's values in the groups of rows that have more than one."""
    if not 1 < cells["text"].n_unique() <= _MOST_VALUES:
        return []
    text = pl.col("text")
    rows = frame.select("row", group=pl.struct(key) if key else 0).join(
        cells.filter(~text.str.contains(MISSING_TEXT)), on="row", maintain_order="left"
    )
    rows = rows.with_columns(labels(rows["text"])).with_columns(same=text.str.to_lowercase())
    mixed = rows.filter(pl.col("same").n_unique().over("group") > 1)
    return sorted(mixed.unique("same", keep="first", maintain_order=True)["text"])


def _kind(header: str, values: Sequence[str]) -> str | None:
    """Return what a column tells apart, judged by its header or else by its values."""
    name = normalised(header)
    stem = re.sub(r"(code|name|id|label|type)$", "", name)
    for kind, names in (_ALTERNATIVES | _PARTS).items():
        is_measured = kind in ("variable", "survey", "gear") and any(map(_is_decimal, values))
        if {name, stem} & set(names.split()) and not is_measured:
            return kind
    for kind, pattern in _BY_VALUES.items():
        if all(re.fullmatch(pattern, value, re.IGNORECASE) for value in values):
            return kind
    units = [parse_unit(value) for value in values]
    is_unit = all(unit and unit.kinds for unit in units) and max(map(len, values)) > 1
    return "unit" if is_unit else None


def _is_decimal(value: str) -> bool:
    return re.fullmatch(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?", value) is not None


def _where(header: str, value: str) -> str:
    """Return the setting as the user can paste it into the project file."""
    key = header if re.fullmatch(r"[A-Za-z0-9_-]+", header) else _string(header)
    return f"where = {{ {key} = {_string(value)} }}"


def _string(text: str) -> str:
    return json.dumps(text[:80], ensure_ascii=False)
