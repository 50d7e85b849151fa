"""Tows and fish as recorded, through the reader."""

import pytest
from pydantic import ValidationError

from fishwell.ingest.depm import Analysis
from fishwell.ingest.problems import InputError
from tests.ingest.depm.test_inputs import from_files

STAGES = [{"column": "I", "end_hours": {"a": 990, "power": -1.3}}]
TOWS = "Station,Depth,Volume,Temp,I\n"
FISH = "Haul,Sex,Mat,Wt,Spawning\n"
CODES = {"female": 2, "male": 1, "mature": [2, 3], "spawning": 1, "not_spawning": 0, "missing": -9}


def test_codes_are_decoded_and_the_rest_are_counted(tmp_path):
    rows = (
        "1,2,3,300,1\n1,2.0,2,310,0\n1,2,2,320,-9\n1,1,3,280,7\n1,2,1,90,\n1,3,2,200,\n1,1,-9,5,\n"
    )
    _, tables, (warning,) = from_files(tmp_path, {"fish": FISH + rows}, codes=CODES)
    assert tables["fish"]["sex", "is_mature", "is_spawning"].rows() == [
        ("female", True, True),
        ("female", True, False),
        ("female", True, None),
        ("male", True, None),
        ("female", False, None),
        (None, True, None),
        ("male", None, None),
    ]
    assert "3 of 7 fish are left out: 1 of unknown sex ('3'), 1 immature, 1 male with no" in warning


def test_the_usual_words_need_no_codes(tmp_path):
    rows = "1,f,Mature,300,YES\n1,Female,yes,310,no\n1,M,mature,280,\n"
    _, tables, warnings = from_files(tmp_path, {"fish": FISH + rows})
    assert tables["fish"]["is_spawning"].to_list() == [True, False, None]
    assert warnings == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1,F,yes,300,no\n1,F,yes,200,yes\n", "no weighed mature male"),
        ("1,F,yes,300,no\n1,M,yes,,\n1,M,yes,200,\n", "1 of 2 mature males have no weight"),
        ("1,F,yes,300,yes\n1,F,yes,300,\n1,M,yes,200,\n", "An empty cell means not examined"),
    ],
)
def test_fish_that_may_give_a_wrong_parameter_give_a_warning(tmp_path, rows, words):
    (warning,) = from_files(tmp_path, {"fish": FISH + rows})[2]
    assert words in warning


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("fish", FISH + "1,1,yes,300,\n1,2,yes,300,\n", "no fish is known to be a female"),
        ("fish", FISH + "1,F,1,300,\n1,M,2,300,\n", "not clear which fish are mature"),
        ("fish", FISH + "1,F,I,300,\n1,F,III,300,\n", "not clear which fish are mature"),
        ("fish", FISH + "1,F,yes,300,1\n1,M,yes,300,\n", "the meaning of '1' is not known"),
        ("fish", FISH + ",F,yes,300,\n", "gives no haul"),
        ("tows", TOWS + "a,200,100,11,\n", "row 2, column E .* gives no count"),
        ("tows", TOWS + "a,200,0,11,3\n", "row 2, column C .* gives no volume"),
        ("tows", TOWS + "a,200,100,,3\nb,200,100,,0\n", r"row 2, column D [^\n]* P0 too low.$"),
        ("tows", TOWS + "a,200,100,-1,3\n", "is not above 0 °C"),
        ("tows", TOWS + "a,200,100,284,3\n", "is above 40"),
        ("tows", TOWS + "a,200,100,11,3\na,200,90,11,0\n", "the name of an earlier tow"),
        ("tows", "site,depth,volume,temp,II\na,200,100,11,3\n", "no column 'I', which `stages`"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused(tmp_path, name, text, words):
    with pytest.raises(InputError, match=words):
        from_files(tmp_path, {name: text}, stages=STAGES * (name == "tows"))


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"tows": "t.csv"}, "tows needs stages"),
        ({"tows": "t.csv", "eggs": "e.csv", "stages": STAGES}, "not both"),
        ({"tows": "t.csv", "stages": STAGES * 2}, "the same column"),
        ({"eggs": "e.csv", "areas": "a.csv", "max_distance_km": 20}, "both give the area"),
        ({"eggs": "e.csv", "boundary": "b.shp"}, "boundary needs max_distance_km"),
        ({"weights": "w.csv", "codes": {"female": 2}}, "codes is only for fish"),
        ({"fish": "f.csv", "codes": {"female": 2, "male": [1, 2]}}, "in both female and male"),
    ],
)
def test_settings_that_do_not_fit_together_are_refused(section, words):
    with pytest.raises(ValidationError, match=words):
        Analysis.model_validate(section | {"egg_mortality": 0})


def tows_with(header, first, second):
    return f"{TOWS.strip()},{header}\na,80,30,11,3,{first}\nb,90,30,11,0,{second}\n"


def hauls(count, females, males=0, spawning=("no",)):
    rows = [f"F,yes,300,{spawning[k % len(spawning)]}" for k in range(females)]
    return [f"{row}\n" for row in rows + ["M,yes,200,"] * males] * count, females + males


def fish_in(*groups):
    """Number the hauls of each group that `hauls` gave."""
    numbered = (
        f"{g}-{k // size},{row}"
        for g, (rows, size) in enumerate(groups)
        for k, row in enumerate(rows)
    )
    return FISH + "".join(numbered)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("tows", tows_with("Tow depth (m)", 50, 60), "'Depth' was taken as the depth"),
        ("tows", tows_with("Bottom depth", 500, 600), None),
        ("tows", tows_with("Percent sorted", 25, 100), "those of the whole tow"),
        ("tows", tows_with("Percent sorted", 100, 100), None),
        ("tows", tows_with("Raising factor", 100, 100), "those of the whole tow"),
        ("tows", tows_with("Unstaged", 4, 0), "the eggs in 'Unstaged' are not counted"),
        ("tows", tows_with("Date", "2022-04-10", "2023-04-12"), "pooled in one survey"),
        ("tows", tows_with("Date", "2022-12-10", "2023-01-12"), None),
        ("tows", tows_with("Cruise", "2001RL", "2004SH"), None),
        ("tows", tows_with("Cruise", "2023-12-RL", "2024-01-RL"), None),
        ("tows", tows_with("Cruise", "EGG2022", "EGG2023"), "pooled in one survey"),
        ("fish", "Haul,Sex,Wt,Stage\n1,F,30,immature\n1,M,300,mature\n", "all the fish count as"),
        ("fish", "Haul,Sex,Weight,Total weight\n1,F,25,30\n1,M,25,30\n", "not 'Total weight'"),
        ("fish", fish_in(hauls(3, 10, 10), hauls(3, 20)), "3 hauls have only females"),
        ("fish", fish_in(hauls(3, 10, 10), hauls(2, 18, 2), hauls(3, 20)), None),
        ("fish", fish_in(hauls(2, 4, 2), hauls(5, 4, 2, ("yes", ""))), "in 5 hauls every examined"),
        ("parameters", "parameter,mean,se,Unidades\nW,0.3,0,kg\n", "'Unidades' are not applied"),
    ],
)
def test_records_that_may_mean_something_else_give_a_warning(tmp_path, name, text, words):
    warnings = from_files(tmp_path, {name: text}, stages=STAGES * (name == "tows"))[2]
    assert [words in warning for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize(("per_degree", "warns"), [(0.6, True), (1, False)])
def test_positions_in_degrees_and_minutes_give_a_warning(tmp_path, per_degree, warns):
    lats = [44 + k // 10 + k % 10 / 10 * per_degree for k in range(20)]
    rows = "".join(f"s{k},80,30,11,3,-5,{lat:.2f}\n" for k, lat in enumerate(lats))
    files = {"tows": f"{TOWS.strip()},lon,lat\n{rows}"}
    warnings = from_files(tmp_path, files, stages=STAGES, max_distance_km=9)[2]
    assert any("degrees and minutes" in warning for warning in warnings) == warns


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Haul,Sex,Wt,MatStage\n1,2,300,1\n", "no column is headed maturity"),
        (FISH + "1,2,3,300,1\n1,1,3,0,\n", "row 3, column D .* is not a weight"),
    ],
)
def test_fish_whose_maturity_or_weight_would_be_misread_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        from_files(tmp_path, {"fish": text}, codes=CODES)
