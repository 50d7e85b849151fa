"""What the figures hold, for projects unlike the demo."""

import numpy as np
import polars as pl
import pytest

from fishwell.warehouse.report import colours, packing
from fishwell.warehouse.report.figure import Figure, NothingToShowError, distinct, paged
from tests.warehouse.report.reports import altered, figures_of, only_section, rows


@pytest.mark.parametrize("count", [1, 7, 12, 28])
def test_no_two_lines_look_alike(count):
    names = [f"s{number}" for number in range(count)]
    channels = colours.strokes("scenario", names, fixed={"s0": colours.GREEN})
    dashes = channels["strokeDash"]["scale"]["range"] if count > 7 else [None] * count
    assert (
        len(set(zip(channels["color"]["scale"]["range"], map(str, dashes), strict=True))) == count
    )


def test_pages_hold_every_region_once():
    pages = paged(pl.DataFrame({"region": [f"r{n}" for n in range(83)] * 2}), "region", 30)
    assert pages.group_by("page", maintain_order=True).n_unique().rows() == [
        ("1 to 30 of 83, from r0", 30),
        ("31 to 60 of 83, from r30", 30),
        ("61 to 83 of 83, from r60", 23),
    ]


def test_a_figure_that_is_too_large_says_what_it_leaves_out():
    large = pl.DataFrame({"region": np.repeat(["c", "a", "b"], packing.MOST_ROWS // 2)})
    cut = packing.within_limit(Figure({}, large, "", choices={"region": "Region"}))
    assert distinct(cut.rows, "region") == ["c", "a"] and "“Region” offers 2 of 3" in cut.note
    with pytest.raises(NothingToShowError, match="225,000 points"):
        packing.within_limit(Figure({}, large, ""))


def test_a_global_grid_keeps_every_cell_of_its_first_and_last_decades(demo, tmp_path):
    world = """
        delete from dbpm.cells;
        insert into dbpm.cells by name
        select 'coast' as analysis, (n % 83)::varchar as region, n // 360 - 59.5 as lat,
            n % 360 - 179.5 as lon, decade, 120 as n_months,
            n + decade as pelagic_g_m2, 1 as benthic_g_m2, 0 as effort_per_km2
        from range(41934) as cells(n), range(1960, 2020, 10) as decades(decade)
    """
    section = only_section(altered(demo, tmp_path, world, only=["dbpm"]))
    biomass = section.drawings[-1].figure
    assert dict(biomass.rows["decade"].value_counts().rows()) == {"1960s": 41934, "2010s": 41934}
    assert "2 of the 6 decades" in biomass.note
    assert section.absent["Map of fishing effort"] == "It is zero in every cell."
    assert section.absent.keys() == {"Map of fishing effort", "Compared with other runs"}


SURFACE = "The authors' method: safe fishing as the environment shifts"


def test_contours_follow_a_known_surface(demo, tmp_path):
    logistic = """update ccca.surface
        set probability = 1 / (1 + exp(30 * (exploitation_rate - 0.35 + 0.05 * environment)))"""
    surface = figures_of(altered(demo, tmp_path, logistic, only=["ccca"]))[SURFACE].rows
    assert distinct(surface.drop_nulls("shaded"), "level") == [75]
    level, shift = surface["level"].to_numpy(), surface["environment"].to_numpy()
    exact = 35 - 5 * shift - np.log(level / (100 - level)) / 0.3
    assert surface["rate"].to_numpy() == pytest.approx(exact, abs=0.01)


def test_a_surface_of_one_shift_and_an_overflowing_fan_are_explained(demo, tmp_path):
    sql = """delete from ccca.surface where shift > (select min(shift) from ccca.surface);
        update ccca.projection set biomass_upper = null where year > 2030"""
    section = only_section(altered(demo, tmp_path, sql, only=["ccca"]))
    assert "two or more shifts" in section.absent[SURFACE]
    [fans] = [each.figure for each in section.drawings if "projected biomass" in each.title]
    assert "run off the axis" in fans.note


def test_key_results_of_a_survey_are_those_of_the_headline(demo, tmp_path):
    section = only_section(altered(demo, tmp_path, only=["depm"]))
    survey, _, tonnes, *_ = section.key_results.rows[0]
    assert survey == "Total" and len(section.key_results.rows) == 5
    assert tonnes.replace(" (", " t (95% interval ") in section.headline


def test_surveys_without_a_biomass_are_counted(demo, tmp_path):
    first = "(select min(region) from depm.biomass)"
    sql = f"update depm.biomass set biomass_kg = null where region = {first}"
    figures = figures_of(altered(demo, tmp_path, sql, only=["depm"]))
    assert figures["Spawning biomass"].note == "Left out for lack of data: 1 of 4 surveys."


def test_eggs_alone_give_egg_production(demo, tmp_path):
    others = """biomass biomass_totals adult_parameters fecundity_fit fecundity_at_weight
        fecundity_samples weight_bins females_by_weight variance_shares"""
    sql = "; ".join(f"delete from depm.{table}" for table in others.split())
    section = only_section(altered(demo, tmp_path, sql, only=["depm"]))
    assert [each.title for each in section.drawings] == ["Egg production against egg mortality"]
    assert section.key_results.rows[0][1] == "egg production (eggs/m² per day) at Z = 0.2"


def test_without_a_baseline_the_key_results_are_biomass(demo, tmp_path):
    sql = "delete from fishmip.period_change; delete from fishmip.relative_change"
    warehouse = altered(demo, tmp_path, sql, only=["fishmip"])
    section = only_section(warehouse)
    assert all("baseline_years" in why for why in section.absent.values()) and section.absent
    region, *_, last = section.key_results.rows[0]
    [(expected,)] = rows(
        warehouse,
        f"""select biomass_kg_ha from fishmip.corrected
        where (region, scenario, year, statistic, relationship)
            = ('{region}', 'SSP5-8.5', 2100, 'mean', 'reefmod_median')""",
    )
    assert float(last.split()[0].replace(",", "")) == pytest.approx(expected, rel=5e-3)


def test_regions_that_share_a_name_keep_their_own_panels(demo, tmp_path):
    sql = "update fishmip.regions set name = 'Atoll', region_group = null"
    change = figures_of(altered(demo, tmp_path, sql, only=["fishmip"]))[
        "Change in fish biomass, by region"
    ]
    assert "Atoll (Long Reef)" in change.rows["name"] and change.rows["name"].n_unique() == 6
