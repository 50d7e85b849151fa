"""Real forcing and catches, against the authors' R model and other values from outside."""

import tomllib

import polars as pl
import pytest
from numpy.testing import assert_allclose

from fishwell.compute import dbpm
from fishwell.compute.errors import MethodError


def run_case(shared, case, analysis, **changes):
    folder = shared / "cases" / case
    given = tomllib.loads((folder / "fishwell.toml").read_text())["dbpm"][analysis] | changes
    forcing = pl.read_csv(folder / given.pop("forcing")).rename({"depth": "depth_m"})
    catch = None
    if "calibration" in given:
        catch = pl.read_csv(
            folder / given["calibration"].pop("catch"), new_columns=["year", "catch_t"]
        )
    return dbpm.run(forcing, dbpm.Settings(**given), catch=catch)


def expected(shared, name, analysis):
    file = shared / "cases/southern-ocean/expected" / f"{name}.csv"
    table = pl.read_csv(file, try_parse_dates=True, infer_schema_length=None)
    return table.filter(analysis=analysis).drop("analysis")


@pytest.mark.parametrize("analysis", ["fao58", "fao88", "shelf"])
def test_the_published_scheme_repeats_the_r_model(shared, analysis):
    theirs = expected(shared, "published_scheme", analysis)
    ours = run_case(shared, "southern-ocean", analysis).monthly.join(theirs, on="month", how="semi")
    columns = theirs.columns[1:]
    assert_allclose(ours.sort("month")[columns], theirs[columns], rtol=1e-10)


@pytest.mark.parametrize("analysis", ["slow", "medium", "fast", "stiff"])
def test_step_control_reaches_the_limit_of_small_steps(shared, analysis):
    theirs = expected(shared, "converged", analysis)
    ours = run_case(shared, "southern-ocean", analysis).annual.filter(pl.col("year") > 1870)
    assert_allclose(ours[theirs.columns].mean(), theirs, rtol=0.002)


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [({"scheme": "published"}, 'scheme = "stable"'), ({"steps_per_month": 1}, "steps_per_month")],
)
def test_one_step_a_month_diverges_at_a_high_search_volume(shared, changes, remedy):
    with pytest.raises(MethodError, match=rf"diverged in region all in 18\d\d-\d\d.*{remedy}"):
        run_case(shared, "southern-ocean", "fast", **changes)


def test_calibration_beats_a_latin_hypercube_and_admits_that_the_fit_is_poor(shared):
    result = run_case(shared, "calibration", "fao58", steps_per_month=1)
    assert result.skill["n_years"].to_list() == [36, 6]
    # The best of 1,000 points in which both spectra survive.
    assert result.skill["rmse_t"][0] < 57_613
    assert result.annual.tail(10)["pelagic_g_m2", "benthic_g_m2"].mean().to_numpy().min() > 0.01
    assert not result.calibration["identified"].any()
    said = " ".join(result.warnings)
    assert "calibration period is no better than the mean catch" in said
    assert "do not determine search_volume" in said


def test_calibration_recovers_the_parameters_of_another_rendition(shared):
    result = run_case(shared, "calibration", "twin")
    assert_allclose(result.calibration["estimate"], [0.08, 0.2, 0.012], rtol=1e-3)
