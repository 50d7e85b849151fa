"""The names of scenarios and members, in their standard forms."""

import re
from collections.abc import Callable
from typing import NamedTuple

from fishwell.ingest.units import parse_unit

COMPONENTS = {
    **dict.fromkeys(("total", "tcb", "tcblog10"), "total"),
    **dict.fromkeys(("demersal", "dem", "tdb"), "demersal"),
    **dict.fromkeys(("pelagic", "pelag", "tpb"), "pelagic"),
}


class Member(NamedTuple):
    model: str
    esm: str
    component: str


def standard_scenario(name: str) -> str | None:
    """Return `SSP1-2.6` for `ssp126` and its other spellings, or None if it is not standard."""
    bare = re.sub(r"[\W_]", "", name).lower()
    if found := re.fullmatch(r"s(?:sp)?([1-5])(\d)(\d)", bare):
        return "SSP{}-{}.{}".format(*found.groups())
    if found := re.fullmatch(r"rcp(\d)(\d)", bare):
        return "RCP{}.{}".format(*found.groups())
    return "historical" if bare in ("historical", "hist") else None


def scenario(name: str) -> str:
    return standard_scenario(name) or name.strip()


def fishing(name: str) -> str:
    """Return `fished` or `unfished` for a fishing scenario such as `histsoc` or `nat`.

    `histsoc`, `2015soc` and `2015soc-from-histsoc` continue one another. Other names stay.
    """
    bare = re.sub(r"[\W_]", "", name).lower()
    if bare in ("nat", "nosoc", "nofishing", "unfished", "no", "false"):
        return "unfished"
    is_fished = re.fullmatch(r"fished|fishing|yes|true|(hist|\d{4}|ssp\d+)soc.*", bare)
    return "fished" if is_fished else name.strip().lower()


def component(name: str) -> str:
    """Return `total`, `demersal` or `pelagic` for a name such as `tdb` or `tcb_tonnes`."""
    bare = name.strip().lower()
    variable = re.match(r"t[cdp]b(?=[_ .])", bare)
    return "total" if bare == "biomass" else COMPONENTS.get(variable[0] if variable else bare, name)


def without_unit(header: str) -> str:
    """Return a header without a unit in brackets at its end."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]", header)
    return found[1] if found and parse_unit(found[2]) else header


def member(header: str) -> Member | None:
    """Return what a header such as `FEISTY_GFDL_DEM` names, or None if it has another form."""
    parts = [part.strip() for part in header.lower().split("_")]
    ending = COMPONENTS[parts.pop()] if parts[-1] in COMPONENTS else "total"
    if len(parts) < 2 or not all(parts):
        return None
    return Member("_".join(parts[:-1]), parts[-1], ending)


STANDARD: dict[str, Callable[[str], str]] = {
    "region": str.strip,
    "scenario": scenario,
    "model": str.lower,
    "esm": str.lower,
    "fishing": fishing,
    "component": component,
}
