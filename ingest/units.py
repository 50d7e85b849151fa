"""Units as people and CF attributes write them, and conversion between them.

Case is ignored except where it changes the meaning: `Mg` is a tonne and `mg` a milligram. A word
with two common meanings, such as `tons`, is not a known unit.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A value in this unit is value × factor + offset in base units: g, m, days, mol and °C."""

    factor: Fraction
    dimensions: frozenset[tuple[str, int]] = frozenset()
    offset: Fraction = Fraction(0)

    @property
    def kinds(self) -> set[str]:
        """The names of the dimensions, such as mass and length. A count has none."""
        return {kind for kind, _ in self.dimensions}


def _units(kind: str | None, factors: dict[str, str], power: int = 1) -> dict[str, Unit]:
    dimensions = frozenset([(kind, power)] if kind else [])
    return {
        word: Unit(Fraction(factor), dimensions)
        for words, factor in factors.items()
        for word in words.split()
    }


_CARBON_G_PER_MOL = Fraction("12.0107")
# Fisheries agencies write metric tonnes as mt or MT.
_BY_CASE = {
    **_units("mass", {"mg": "1e-3", "Mg mt MT": "1e6", "Mt": "1e12"}),
    **_units("length", {"mm MM": "1e-3"}),
    **_units("amount", {"mmol": "1e-3"}),
}
_COUNTS = _units(
    None, {"count number n no nr num ind individual egg oocyte fish female larvae #": "1"}
)
_MULTIPLES = _units(None, {"hundred": "100", "thousand": "1e3", "million": "1e6", "billion": "1e9"})
_WORDS = {
    **_COUNTS,
    **_MULTIPLES,
    **_units(
        "mass",
        {
            "μg ug microgram": "1e-6",
            "milligram": "1e-3",
            "g gr gram gramme": "1",
            "kg kilo kilogram kilogramme": "1e3",
            "t tonne megagram": "1e6",
            "kt kilotonne ktonne gg": "1e9",
            "megatonne tg": "1e12",
            "lb pound": "453.59237",
            "oz ounce": "28.349523125",
        },
    ),
    **_units(
        "length",
        {
            "millimetre millimeter": "1e-3",
            "cm centimetre centimeter": "1e-2",
            "m metre meter": "1",
            "km kilometre kilometer": "1e3",
            "ft foot feet": "0.3048",
            "fathom fm": "1.8288",
            "nmi": "1852",
        },
    ),
    **_units("length", {"ha hectare": "1e4"}, power=2),
    **_units("length", {"l litre liter": "1e-3", "ml": "1e-6"}, power=3),
    **_units(
        "time",
        {
            "s sec second": "1/86400",
            "min minute": "1/1440",
            "h hr hour": "1/24",
            "d day": "1",
            "week wk": "7",
            "y yr year annum": "365.25",
        },
    ),
    **_units("amount", {"mol mole": "1", "millimole": "1e-3", "μmol umol micromole": "1e-6"}),
    **_units("share", {"fraction proportion": "1", "% pct percent percentage": "0.01"}),
    **_units("power", {"kw": "1"}),
    **_units("haul", {"haul tow set": "1"}),
    **_units("vessel", {"vessel boat": "1"}),
    **{w: _units(w, {w: "1"})[w] for w in ("month", "hook", "trap", "trip", "psu")},
}
_DEGREES = frozenset([("temperature", 1)])
_TEMPERATURES = {
    "(deg|o)?(c|celsius|centigrade)": Unit(Fraction(1), _DEGREES),
    "(deg)?(k|kelvin)": Unit(Fraction(1), _DEGREES, Fraction("-273.15")),
    "degf|(deg)?fahrenheit": Unit(Fraction(5, 9), _DEGREES, Fraction(-160, 9)),
}
_REWRITES = (
    (r"(?i)metric ton(ne)?s?\b", "tonne"),
    (r"(?i)nautical miles?\b", "nmi"),
    (r"\b(?:nm|NM)(?=\^?-?2)", "nmi"),
    (r"(?i)per cent\b", "%"),
    (r"(?i)\b(wet|live|round|fresh)[ -]?(weight|mass|wt)\b|\b(wwt?|wm|wet|of|in)\b", " "),
    (r"(?<=[gt])(?i:wwt?|wetweight)", " "),
    (r"(?<=[gtlC])(k?m|ha)(?=\^?-[12])", r" \1"),  # gm-2
    (r"(?:(?<=g)|(?<=mol))[Cc]\b", " C"),
    (r"(?i)\b(?:square|sq) *([a-z]+)|\b([a-z]+) (?:squared|sq)\b", r"\1\2^2"),
    (r"(?i)\b(?:cubic|cu) +([a-z]+)", r"\1^3"),
    (r"(?<![\d,])['’]?000'?s?", "1000"),
    (r"(?<=\d)[, ](?=000)", ""),
    (r"(?<=000)'?s\b|(?:^|(?<= ))[x×] ?(?=1)", " "),
)
_TERM = re.compile(
    r" *(?:(?P<per>/|per\b)|(?P<number>10\^-?\d\d?|1e[-+]?\d\d?|0\.\d{0,3}[1-9]|[1-9]\d{0,12})"
    r"|(?P<word>[^\W\d]+|[%#])(?:\^?(?P<power>[-+]?\d)(?!\d))?)",
    re.IGNORECASE,
)


def conversion(stated: str, wanted: str) -> tuple[float, float] | None:
    """Return the factor and offset from one unit to another, or None if there are none."""
    old, new = parse_unit(stated), parse_unit(wanted)
    if old is None or new is None or old.dimensions != new.dimensions:
        return None
    return float(old.factor / new.factor), float((old.offset - new.offset) / new.factor)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit in a text such as "kg/ha", "g m-2" or "'000 t", or None if it is unknown."""
    if len(text) > 80:
        return None
    text = re.sub("([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", r"^\1", text.replace("º", "°").replace("**", "^"))
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = re.sub(
        r"(?:[\s_*·⋅]|(?<!\b0)\.|\.(?!\d))+", " ", re.sub(r"[(){}\[\]]", "", text)
    ).strip()
    degrees = re.sub(r"degrees?|°", "deg", text.lower()).replace(" ", "")
    for pattern, unit in _TEMPERATURES.items():
        if re.fullmatch(pattern, degrees):
            return unit
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return _product(text.strip())


def _product(text: str) -> Unit | None:
    """Multiply the terms. All that follow a slash or "per" are divisors."""
    factor, sign, at, of_carbon = Fraction(1), 1, 0, False
    powers: Counter[str] = Counter()
    while at < len(text):
        if not (term := _TERM.match(text, at)):
            return None
        at, word = term.end(), term["word"]
        if term["per"]:
            sign = -1
        elif number := term["number"]:
            # "eggs/0.05 m2" is a unit, but "2019" and "35 cm" are not.
            if sign > 0 and not re.fullmatch(r"10*|10\^.*|1[eE].*", number):
                return None
            factor *= Fraction(number.replace("10^", "1e")) ** sign
        elif word.lower() in ("c", "carbon"):
            of_carbon = True
        else:
            unit, power = _word(word), sign * int(term["power"] or 1)
            # In "mol N m-2", N is nitrogen and not a number.
            if unit is None or (word.lower() in _COUNTS and power > 0 and powers):
                return None
            factor *= unit.factor**power
            powers.update({kind: power * own for kind, own in unit.dimensions})
    if of_carbon and powers["mass"] == 1:
        factor /= _CARBON_G_PER_MOL
        powers.update(mass=-1, amount=1)
    if not text.strip("/ ") or (of_carbon and powers["amount"] != 1):
        return None
    return Unit(factor, frozenset(item for item in powers.items() if item[1]))


def _word(word: str) -> Unit | None:
    lower = word.lower()
    singular = lower.removesuffix("s") if len(lower) > 2 else lower
    return _BY_CASE.get(word) or _WORDS.get(lower) or _WORDS.get(singular)
