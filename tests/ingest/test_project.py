import re

import pytest

from fishwell.ingest.methods import METHODS, template
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import load_project
from fishwell.ingest.starters import write_blank, write_demo
from tests.projects import SMALL


def load(folder, text, encoding="utf-8"):
    (folder / "fishwell.toml").write_bytes(text.encode(encoding))
    return load_project(folder)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (SMALL.replace("fishmip", "fishmp"), "Did you mean 'fishmip'?"),
        (SMALL.replace(".small", ""), "needs a name"),
        (SMALL.replace("unit =", "shete = 'a', unit ="), "line 4, [fishmip.small] biomass.shete"),
        (SMALL.replace("unit =", "shete = 'a', unit ="), "Did you mean 'sheet'?"),
        (SMALL.replace("g/m2", "kg"), "'kg' is not valid. It must be 't', 'g/m2' or 'kg/ha'."),
        (SMALL.replace(', unit = "g/m2"', ""), "give the table's `unit`"),
        (SMALL.replace('reference_region = "Reef"', ""), "coral_cover needs a reference_region"),
        (
            '[ccca.a]\nfile = "a.csv"\nreference_years = [1, 2]\ncatch = "c.csv"',
            "Did you mean 'inputs.catch' or 'catches'?",
        ),
        ("[dbpm.sea]", "forcing: this setting is required"),
        ('[tables]\n"my table" = "a.csv"', "cannot be the name of a table"),
        ('[tables]\na = { file = "a.csv", sheat = "x" }', "Did you mean 'sheet'?"),
        (SMALL + "years = [2030, 2020]", "write [2020, 2030]"),
        (SMALL + "years = [2030]", "Give both its values"),
        (SMALL + "years = 2030", "It must be a list in [ ]."),
        (SMALL + "reference_area_km2 = -1", "It must be greater than 0."),
        (SMALL + "reference_area_km2 = nan", "It must be a finite number."),
        (SMALL + "reference_area_km2 = true", "does not take true or false"),
        (SMALL + "[compute]\nthread = 2", "line 6, compute.thread: there is no such setting"),
        (
            SMALL.replace('file = "biomass.csv"', 'dbpm = "x", esm = "e", scenario = "s"'),
            "there is no [dbpm.x]",
        ),
    ],
)
def test_a_bad_setting_is_placed_and_explained(tmp_path, text, problem):
    [found] = load(tmp_path, text).problems
    assert problem in found


@pytest.mark.parametrize(
    ("text", "problem"),
    [('a = "C:\\data"', "line 1"), ("format_version = 2", "Upgrade Fishwell")],
)
def test_an_unreadable_file_is_refused_whole(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notepads_encodings(tmp_path, encoding):
    [analysis] = load(tmp_path, SMALL.replace("Reef", "Récif"), encoding).analyses
    assert analysis.settings.reference_region == "Récif"


@pytest.mark.parametrize("method", METHODS)
def test_the_commented_section_is_valid_once_uncommented(tmp_path, method):
    settings = re.findall(r"^# ?(\[.*|[\w.]+ += .*| {4}\S.*|\].*)$", template(method), re.MULTILINE)
    project = load(tmp_path, "\n".join(settings))
    assert project.problems == ()
    assert {analysis.method for analysis in project.analyses} == {method}


def test_a_new_project_is_valid_and_never_overwrites(tmp_path):
    path = write_blank(tmp_path)
    assert load_project(tmp_path).problems == ()
    path.write_text("mine")
    for write in (write_blank, write_demo):
        with pytest.raises(InputError, match="left alone"):
            write(tmp_path)
    assert path.read_text() == "mine"
