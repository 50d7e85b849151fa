"""What the name of an ISIMIP file says."""

import re
from collections.abc import Collection

SCENARIO = re.compile(r"historical|hist|picontrol|(obs|ctrl|counter)clim|(ssp|rcp)-?\d.*")
FISHING = re.compile(r"nat|(hist|no|\d{4}|ssp\d+)soc(-.+)?|(no-)?fishing")
_BIAS_ADJUSTMENTS = {"nobasd", "nobc", "none", "w5e5"}


def forcing_labels(name: str) -> tuple[str, str] | None:
    """Return the climate model and the scenario, from a name such as esm_member_scenario_..."""
    model, *words = name.lower().rsplit(".", 1)[0].split("_")
    scenario = next(filter(SCENARIO.fullmatch, words), None)
    return (model, scenario) if scenario else None


def output_labels(stem: str, variables: Collection[str]) -> tuple[str, str, str] | None:
    """Return model, ESM and scenario, from model_esm[_adjustment]_scenario_soc_sens_variable."""
    words = stem.lower().split("_")
    known = (at for at, word in enumerate(words) if at > 1 and SCENARIO.fullmatch(word))
    placed = (at - 3 for at, word in enumerate(words) if at > 4 and word in variables)
    if (at := next(known, None) or next(placed, None)) is None:
        return None
    return words[0], "-".join(w for w in words[1:at] if w not in _BIAS_ADJUSTMENTS), words[at]


def scenarios_after_climate(stem: str) -> tuple[str | None, str | None]:
    """Return the fishing scenario in a name, and the sensitivity scenario if it has that too."""
    words = stem.lower().split("_")
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        # Elsewhere in a name, "nat" may be short for national, and "fishing" may mean anything.
        follows_scenario = SCENARIO.fullmatch(before) or before.endswith("-diaz")
        if FISHING.fullmatch(word) and (follows_scenario or after == "default" or "soc" in word):
            return word, after if follows_scenario and "global" in words else None
    return None, None
