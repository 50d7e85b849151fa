"""Adult fish as recorded, with a row for each fish and the lab's own codes."""

import re
from dataclasses import replace

import polars as pl

from fishwell.ingest.depm.columns import KEYS, read_columns, schema
from fishwell.ingest.depm.settings import Analysis, Codes
from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Sheet, Table, normalised

SCHEMA = {
    name: kind for name, kind in schema("fish").items() if name not in ("maturity", "spawning")
} | {"is_mature": pl.Boolean, "is_spawning": pl.Boolean}

_YES, _NO = ("yes", "y", "true", "t"), ("no", "n", "false", "f")
_USUAL = {
    "female": ("f", "female", "females", "♀"),
    "male": ("m", "male", "males", "♂"),
    "mature": ("mature", "mat", "m", "adult", *_YES),
    "immature": ("immature", "imm", "i", "juvenile", "j", *_NO),
    "spawning": ("spawning", "spawner", *_YES),
    "not_spawning": ("not spawning", "not_spawning", "non-spawning", "nonspawning", *_NO),
}


def read_fish(sheet: Sheet, analysis: Analysis, reading: Reading) -> Table:
    """Read the fish, with `sex`, `is_mature` and `is_spawning` decoded. Unknown is null."""
    codes = analysis.codes
    fish = read_columns("fish", _with_missing_codes(sheet, codes), analysis, reading)
    sex = _decoded("sex", codes, "female", "male").replace_strict({True: "female", False: "male"})
    mature = _decoded("maturity", codes, "mature", "immature")
    if "maturity" not in fish.places:
        _check_without_maturity(fish, codes, reading)
        mature = pl.lit(True)
    elif codes.mature:
        mature = pl.when(_is_recorded("maturity", codes)).then(mature.fill_null(False))
    frame = fish.frame.with_columns(
        sex=sex,
        recorded_sex="sex",
        is_mature=mature,
        is_spawning=_decoded("spawning", codes, "spawning", "not_spawning"),
    )
    _refuse_unknown_codes(fish, frame, codes)
    weighed = ["female"] if _has_other_sex_ratio(analysis) else ["female", "male"]
    decoded = replace(fish, frame=frame)
    decoded.refuse(
        pl.col("sex").is_in(weighed) & pl.col("is_mature") & (pl.col("weight") == 0),
        "weight",
        "is not a weight. If the fish was not weighed, empty the cell.",
    )
    _check_counts(fish, frame, analysis, reading)
    return decoded


def _with_missing_codes(sheet: Sheet, codes: Codes) -> Sheet:
    """Pass `codes.missing` on to the reader, for the columns of numbers."""
    own = sheet.ref.missing
    if not codes.missing:
        return sheet
    if isinstance(own, dict):
        raise InputError(
            f"{sheet.origin}: `codes.missing` and the table's `missing` by header are both given. "
            "Put all the codes in one of them."
        )
    values = [float(c) if re.fullmatch(r"-?\d+(\.\d+)?", c) else c for c in codes.missing]
    return replace(sheet, ref=sheet.ref.model_copy(update={"missing": (*(own or ()), *values)}))


def _check_without_maturity(fish: Table, codes: Codes, reading: Reading) -> None:
    if codes.mature:
        raise InputError(
            f"{fish.origin}: `codes` lists the mature stages, but no column is headed maturity. "
            'Add columns = { maturity = "its header" }. If all the fish are mature, remove those '
            "codes."
        )
    for header, cells in fish.unused.items():
        has_words = cells["text"].str.contains(r"(?i)^\s*(immature|juvenile)\s*$").any()
        is_named = re.match(r"mat(ur\w*|stage|code)|gonadstage", normalised(header))
        if has_words or (is_named and cells["text"].drop_nulls().n_unique() > 1):
            reading.warn(
                f"{fish.origin}: {quoted(header)} is not used, so all the fish count as mature. To "
                f"use it, add columns = {{ maturity = {quoted(header)} }}."
            )


def _has_other_sex_ratio(analysis: Analysis) -> bool:
    is_overridden = any(override.parameter == "sex_ratio" for override in analysis.overrides)
    return bool(analysis.sex_ratio or analysis.parameters or is_overridden)


def _is_in(column: str, values: tuple[str, ...]) -> pl.Expr:
    return pl.col(column).str.to_lowercase().is_in([value.lower() for value in values])


def _is_recorded(column: str, codes: Codes) -> pl.Expr:
    return ~_is_in(column, codes.missing).fill_null(True)


def _decoded(column: str, codes: Codes, true: str, false: str) -> pl.Expr:
    """Return true or false for the values with these two meanings. The user's codes come first."""
    own = {True: getattr(codes, true), False: getattr(codes, false, ())}
    return pl.coalesce(
        *(pl.when(_is_in(column, values)).then(meaning) for meaning, values in own.items()),
        *(
            pl.when(_is_in(column, _USUAL[name]) & _is_recorded(column, codes)).then(meaning)
            for meaning, name in ((True, true), (False, false))
            if not own[meaning]
        ),
    )


def _refuse_unknown_codes(fish: Table, frame: pl.DataFrame, codes: Codes) -> None:
    def values(column: str, where: pl.Expr | bool = True) -> list[str]:
        return frame.filter(where)[column].drop_nulls().unique().sort().to_list()

    female, problems = pl.col("sex") == "female", []
    if not values("sex", female):
        problems.append(
            f"{fish.origin}, {fish.places['sex']}: no fish is known to be a female. The values are "
            f"{listed(values('recorded_sex'))}. Say what they mean, such as "
            "codes = { female = 2, male = 1 }."
        )
    unknown = values("maturity", _is_recorded("maturity", codes) & pl.col("is_mature").is_null())
    if unknown or not frame["is_mature"].any():
        problems.append(
            f"{fish.origin}, {fish.places['maturity']}: it is not clear which fish are mature. The "
            f"values are {listed(values('maturity'))}. List the mature ones, such as "
            "codes = { mature = [2, 3, 4] }."
        )
    examined = female & pl.col("is_mature") & _is_recorded("spawning", codes)
    if unknown := values("spawning", examined & pl.col("is_spawning").is_null()):
        problems.append(
            f"{fish.origin}, {fish.places['spawning']}: the meaning of {listed(unknown)} is not "
            "known. List each value in `codes`, under spawning, not_spawning or missing, such as "
            "codes = { spawning = 1, not_spawning = [0, 2] }."
        )
    if problems:
        raise InputError(*problems)


def _check_counts(fish: Table, frame: pl.DataFrame, analysis: Analysis, reading: Reading) -> None:
    """Count the fish that are left out, and warn of samples that cannot give a parameter."""
    sex, mature = pl.col("sex"), pl.col("is_mature")
    unsexed, sexed = frame.filter(sex.is_null()), frame.drop_nulls("sex")
    written = unsexed["recorded_sex"].drop_nulls().unique().sort()
    left_out = {
        f"of unknown sex{f' ({listed(written, 4)})' * bool(len(written))}": len(unsexed),
        "immature": len(sexed.filter(~mature)),
        "female with no maturity": len(sexed.filter(mature.is_null(), sex == "female")),
        "male with no maturity": len(sexed.filter(mature.is_null(), sex == "male")),
    }
    if total := sum(left_out.values()):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items() if count)
        reading.warn(
            f"{fish.origin}: only mature fish of a known sex count, so {total:,} of {len(frame):,} "
            f"fish are left out: {reasons}."
        )
    adults = sexed.filter(mature)
    females, males = adults.filter(sex == "female"), adults.filter(sex == "male")
    if females.is_empty():
        raise InputError(f"{fish.origin}: no female is mature. Check `codes` and `where`.")
    if adults["weight"].has_nulls():
        reading.warn(
            f"{fish.origin}: {females['weight'].null_count():,} of {len(females):,} mature females "
            f"and {males['weight'].null_count():,} of {len(males):,} mature males have no weight, "
            "so they are left out of the mean weight and the sex ratio. If one sex was weighed "
            "less often than the other, the sex ratio is wrong: fill in the weights."
        )
    weighed_males = ((sex == "male") & pl.col("weight").is_not_null()).any().over(KEYS)
    has_other_ratio = _has_other_sex_ratio(analysis)
    if not has_other_ratio and not adults.select(weighed_males.all()).item():
        reading.warn(
            f"{fish.origin}: a survey has no weighed mature male, so it gives no sex ratio. Check "
            "`codes`, or give sex_ratio in `overrides`."
        )
    hauls = adults.group_by(*KEYS, "haul").agg(n=pl.len(), males=(sex == "male").mean())
    large = hauls.filter(pl.col("n") >= 15)["males"]
    mixed = large.filter(large > 0)
    if not has_other_ratio and 0 < len(mixed) < 0.75 * len(large) and (mixed >= 0.25).all():
        reading.warn(
            f"{fish.origin}: {len(large) - len(mixed):,} hauls have only females, and the others "
            "have many males. If males were not recorded in those hauls, the sex ratio is too "
            "high and the biomass too low. In that case, give the other hauls in `sex_ratio`."
        )
    _warn_of_empty_answers(fish, females, reading)
    counted = females.drop_nulls("batch_fecundity")
    needs_gonad_free = analysis.fecundity_weight == "gonad_free" and not analysis.fecundity
    if needs_gonad_free and len(counted) and not counted["gonad_free_weight"].count():
        raise InputError(
            f"{fish.origin}: no female has both a batch_fecundity and a gonad_free_weight. Add the "
            'weights, or set fecundity_weight = "total".'
        )


def _warn_of_empty_answers(fish: Table, females: pl.DataFrame, reading: Reading) -> None:
    """Warn if empty cells seem to mean not spawning, in the whole table or in most hauls."""
    answer = pl.col("is_spawning")
    hauls = females.group_by(*KEYS, "haul").agg(
        is_examined=answer.count() > 0, only_yes=answer.all() & answer.has_nulls()
    )
    only_yes, answers = hauls.filter("is_examined")["only_yes"], females["is_spawning"]
    if answers.count() and answers.all() and answers.has_nulls():
        found = "every examined female is spawning, so the spawning fraction is 1"
    elif only_yes.sum() > max(3, len(only_yes) / 2):
        found = f"in {only_yes.sum():,} hauls every examined female is spawning"
    else:
        return
    reading.warn(
        f"{fish.origin}, {fish.places['spawning']}: {found}. An empty cell means not examined. If "
        "it means not spawning, write 'no' in it."
    )
