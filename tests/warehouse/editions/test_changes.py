"""What changed between two editions, in the library and through the commands."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishwell.warehouse.editions import compare
from fishwell.warehouse.editions.changes import Estimate, Move
from tests.command import fishwell
from tests.warehouse.publisher import published, store


def move(old, new):
    return Move(("ccca", "cod"), ("catch", "all", "warmer", "2027"), old, new)


def test_results_settings_inputs_and_models_are_named(two_editions):
    changes = compare(*store(two_editions).editions())
    assert changes.text().splitlines()[1:] == [
        "1 key result moved, in 1 analysis.",
        "  [depm.gulf] biomass: 5,228 t -> 2,305 t, -56%",
        "What else changed:",
        "  [depm.gulf] The setting z: 0.4 -> 0.6",
        "  [depm.gulf] The input eggs.csv changed.",
        "  [project.odd] The model models/odd.sql changed.",
    ]
    assert changes.text(most=1).endswith("... and 2 more. `fishwell diff` lists them all.")
    report = (two_editions / "output/report/index.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Edition 2", "5,228 t", "-56%", "eggs.csv changed"))


def test_a_new_years_result_is_compared_with_the_one_that_it_replaces(survey):
    [move] = published(survey, 4610, period="2028")[0].changes.key_results
    assert str(move) == "[depm.gulf] biomass, 2028 (was all): 2,305 t -> 4,610 t, +100%"


def test_a_failure_moves_no_result_but_is_a_change(survey):
    changes = published(survey, 0, model=b"select 2", fails="No eggs.")[0].changes
    assert changes.key_results == [] and "[depm.gulf] Now stale" in changes.text()


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ((16, None, None, "%"), (12, None, None, "%"), "16.0% -> 12.0%"),
        ((-3, None, None, "t"), (-6, None, None, "t"), "-3.00 t -> -6.00 t"),
        ((0, None, None, "t"), (2, None, None, "t"), "0 t -> 2.00 t"),
        ((1, None, None, "kt"), (900, None, None, "t"), "1.00 kt -> 900 t"),
        ((5, 4, 6, "t"), (5, 4, 7, "t"), "5.00 t (4.00 to 6.00) -> 5.00 t (4.00 to 7.00)"),
        ((5, None, None, "t"), (None, None, None, "t"), "5.00 t -> none"),
        ((5, None, None, "t"), (6, None, None, "t"), "5.00 t -> 6.00 t, +20%"),
    ],
)
def test_a_percentage_is_given_only_where_it_has_one_meaning(old, new, text):
    assert not Estimate(*old).is_close(Estimate(*new))
    assert str(move(Estimate(*old), Estimate(*new))) == f"[ccca.cod] catch, warmer, 2027: {text}"


@given(st.floats(-1e12, 1e12), st.floats(2e-9, 1e-2))
def test_results_that_differ_never_look_the_same(value, share):
    old, new = (Estimate(each, None, None, "t") for each in (value, value * (1 + share)))
    before, after, _ = move(old, new).columns()
    assert old.is_close(new) or before != after


def test_the_commands_need_only_the_editions(survey):
    def run(*arguments, **options):
        return fishwell(*arguments, "--project", survey, **options)

    shutil.rmtree(survey / "output")
    shutil.rmtree(survey / ".fishwell")
    assert "with 1 input file" in run("tag", "advice").stdout
    assert "5,228 t -> 2,305 t" in run("diff").stdout
    assert "2,305 t -> 5,228 t" in run("diff", "advice", "1").stdout
    (survey / "editions/0001/report.html").write_text("edited")
    listing = run("editions", expect=1)
    _, _, first, second = listing.stdout.splitlines()
    assert "CANNOT BE READ" in first and "advice" in second and "report.html" in second
    assert "0001/report.html has been changed" in listing.stderr
