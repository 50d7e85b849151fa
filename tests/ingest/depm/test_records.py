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
