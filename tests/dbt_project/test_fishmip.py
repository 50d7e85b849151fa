"""The SQL method, on inputs whose results can be worked out by hand. One refresh serves all."""

import re

import pytest

from tests.projects import refresh, rows, write_small

HOSTILE = "'; drop table x; -- {{ 1/0 }} <b>"

TOML = f"""
[fishmip.main]
coral_cover = "coral.csv"
regions = "regions.csv"
reference_region = "Reef"
interpolate_ssp245 = true
baseline_years = [2029, 2030]
periods = [[2030, 2031]]
rename = {{ GDFL = "gfdl", B_ipsll = "b_ipsl" }}
exclude = ["Junk", "nobody"]
biomass = [
    {{ file = "long.csv", unit = "g/m2" }},
    {{ file = "wide.csv", unit = "t", region = "{HOSTILE}", scenario = "SSP126" }},
]

[fishmip.months]
coral_cover = "coral.csv"
reference_region = "Reef"
biomass = {{ file = "months.csv", unit = "kg/ha", region = "Reef", scenario = "ssp126" }}

[fishmip."summed 'é'"]
coral_cover = "coral.csv"
reference_region = "Reef"
monthly_to_annual = "sum"
biomass = [
    {{ file = "months.csv", unit = "kg/ha", region = "Reef", scenario = "ssp126" }},
    {{ file = "januaries.csv", unit = "kg/ha", region = "Reef", scenario = "ssp126" }},
]

[fishmip.odd]
coral_cover = "fractions.csv"
reference_region = "Reef"
biomass = {{ file = "odd.csv", unit = "g/m2", region = "Reef" }}
"""
WITHOUT_CORAL = """
[fishmip.plain]
baseline_years = [2014, 2014]
periods = [[2050, 2050], [2090, 2099]]
biomass = { file = "plain.csv", unit = "g/m2", region = "North Sea" }

[fishmip.sized]
size_range_g = [10, 1000]
biomass = [
    { file = "plain.csv", unit = "g/m2", region = "Bay", where = { scenario = "ssp585" } },
    { file = "classes.csv", unit = "g/m2", region = "Bay", esm = "warm", scenario = "ssp585" },
]

[dbpm.own]
forcing = "forcing.csv"
search_volume = 0.5
spinup = { years = [2014, 2014], repeats = 10 }

[fishmip.part]
size_range_g = [30, 3000]
biomass = { dbpm = "own", esm = "warm", scenario = "obsclim", where = { region = "bay" } }

[fishmip.whole]
biomass = [
    { dbpm = "own", esm = "warm", scenario = "obsclim" },
    { file = "plain.csv", unit = "g/m2", region = "Bay" },
]

[fishmip.mixed]
biomass = [
    { dbpm = "own", esm = "warm", scenario = "obsclim" },
    { file = "plain.csv", unit = "g/m2", region = "Bay", fishing = "histsoc" },
]

[fishmip.merged]
biomass = { dbpm = "own", esm = "warm", scenario = "obsclim", region = "Both" }

[publish]
on_error = "keep"
"""
PLAIN = """year,scenario,alpha_warm,beta_warm,gamma_warm
2014,historical,10,20,
2050,ssp585,9,17,
2014,obsclim,40,,
2050,obsclim,32,,
2014,picontrol,,,5
2050,picontrol,,,6
"""
CLASSES = """year,model,size_class,biomass
2050,alpha,1-10g,8
2050,alpha,10-100g,4
2050,alpha,100g-1kg,2
2051,alpha,10-100g,4
2051,alpha,100g-1kg,
2050,delta,10-100g,5
"""
FORCING = "region,year,month,depth,tos,tob,phyc,phypico\n" + "".join(
    f"{region},2014,{month},100,{tos},8,0.2,0.1\n"
    for region, tos in (("Bay", 14), ("Bank", 20))
    for month in range(1, 13)
)
LONG = """year,model,esm,scenario,region,component,biomass
2029,A,gdfl,historical,Reef,total,3
2030,A,gdfl,ssp126,Reef,total,1
2031,A,gdfl,ssp126,Reef,total,3
2030,A,gdfl,ssp585,Reef,total,2
2031,A,gdfl,ssp585,Reef,total,1
2029,B,ipsll,historical,Reef,total,3
2030,B,ipsll,ssp126,Reef,total,7
2031,B,ipsll,ssp126,Reef,total,5
2030,junk,gfdl,ssp126,Reef,total,30
2030,A,gfdl,ssp126,Reef,demersal,1
2030,A,gfdl,ssp126,Reef,pelagic,3
2030,B,ipsl,ssp126,Reef,demersal,3
2030,B,ipsl,ssp126,Reef,pelagic,1
"""
MONTHS = "Year,A_GFDL,B_GFDL\n" + "".join(
    f"{year}-{month:02}-01,{10 * month},{'' if (year, month) == (2031, 5) else 20}\n"
    for year in (2030, 2031)
    for month in range(1, 13)
)
ODD = """Year,Scenario,A_GFDL,B_GFDL,C_GDFL,D_GFDL,E_GFDL
2030,ssp126,1,1,1,50,0
2030,ssp585,1,1,0.05,50,0
"""


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    folder = write_small(
        tmp_path_factory.mktemp("fishmip"),
        TOML + WITHOUT_CORAL,
        plain=PLAIN,
        classes=CLASSES,
        forcing=FORCING,
        long=LONG,
        wide="Year,A_GFDL,B_IPSL\n2030,100,300\n",
        regions=f"region,area_km2,group\n{HOSTILE},50,West\n",
        months=MONTHS,
        januaries="Year,C_GFDL\n2030-01-01,70\n2031-01-01,80\n",
        fractions="Year,ssp126\n2030,0.2\n",
        odd=ODD,
    )
    return folder, refresh(folder).problems


@pytest.fixture
def project(refreshed):
    return refreshed[0]


def warnings(project, analysis):
    found = rows(project, "select analysis, message from meta.warnings")
    return "\n".join(message for name, message in found if name == analysis)


def test_default_curves_are_the_published_ones(project):
    found = dict(
        rows(
            project,
            "select relationship, biomass_g_m2 from fishmip.reef_biomass "
            "where analysis = 'main' and scenario = 'SSP1-2.6' and year = 2030",
        )
    )
    complexity = 1.3892 + 0.88 - 0.4 + 0.048
    assert found == pytest.approx(
        {
            "nash": -229.46 * complexity**2 + 896.11 * complexity - 684.36,
            "reefmod_lower": 40.107,
            "reefmod_median": 100.335,
            "reefmod_upper": 161.14,
        }
    )


def test_correction_applies_the_reference_ratio_and_shares_elsewhere(project):
    # The reference mean is 4 g/m² in both years, and this region's is (2 + 6) / 2.
    [found] = rows(
        project,
        "select region, biomass_g_m2, biomass_kg_ha, biomass_t, demersal_low_t, demersal_high_t "
        "from fishmip.corrected where analysis = 'main' and region != 'Reef' "
        "and statistic = 'mean' and relationship = 'reefmod_median'",
    )
    tonnes = 100.335 * 50
    assert found == pytest.approx((HOSTILE, 100.335, 1003.35, tonnes, tonnes / 4, tonnes * 3 / 4))


def test_a_scenario_without_ratio_or_shares_is_null_and_says_why(project):
    assert rows(
        project,
        "select scenario, count(biomass_g_m2) > 0, count(demersal_low_g_m2) > 0 "
        "from fishmip.corrected where analysis = 'main' group by all order by all",
    ) == [
        ("SSP1-2.6", True, True),
        ("SSP2-4.5", False, False),
        ("SSP5-8.5", True, False),
        ("historical", False, False),
    ]
    said = warnings(project, "main")
    assert "NULL under SSP2-4.5, historical" in said and "`bias_scenario`" in said
    assert "Demersal biomass is NULL under SSP2-4.5, SSP5-8.5, historical" in said


def test_only_a_member_with_both_scenarios_is_interpolated(project):
    assert rows(
        project,
        "select model, esm, year, biomass_g_m2, is_interpolated from fishmip.members "
        "where analysis = 'main' and scenario = 'SSP2-4.5'",
    ) == [("a", "gfdl", 2030, 1.5, True), ("a", "gfdl", 2031, 2.0, True)]


def test_change_is_against_each_members_own_baseline(project):
    # The baselines are (3 + 1) / 2 and (3 + 7) / 2.
    assert rows(
        project,
        "select scenario, min_pct, median_pct, max_pct from fishmip.relative_change "
        "where analysis = 'main' and year = 2031 and scenario != 'SSP2-4.5'",
    ) == [("SSP1-2.6", 0, 25, 50), ("SSP5-8.5", -50, -50, -50)]
    assert "Only part of the baseline is covered by a_gfdl, b_ipsl" in warnings(project, "main")


def test_names_are_corrected_and_excluded_in_any_case(project):
    query = "select distinct model, esm from fishmip.members where analysis = 'main' order by all"
    assert rows(project, query) == [("a", "gfdl"), ("b", "ipsl")]
    assert "`exclude` names nobody, which no source has" in warnings(project, "main")


def test_months_are_averaged_and_a_part_year_is_dropped(project):
    query = "select model, year, biomass_g_m2 from fishmip.members where analysis = 'months'"
    assert rows(project, query) == [("a", 2030, 6.5), ("a", 2031, 6.5), ("b", 2030, 2.0)]
    assert "lack some of their twelve months, in b_gfdl" in warnings(project, "months")
    assert "Members join or leave the ensemble" in warnings(project, "months")


def test_summing_months_warns_and_leaves_dated_years_alone(project):
    query = "select biomass_g_m2 from fishmip.members where analysis like 's%' and year = 2030"
    assert rows(project, query) == [(78,), (24,), (7,)]
    assert "twelve standing stocks" in warnings(project, "summed 'é'")


def test_misfits_are_flagged_and_kept(project):
    assert rows(
        project,
        "select model, bool_or(is_outlier), bool_or(starts_apart) from fishmip.members "
        "where analysis = 'odd' group by all order by all",
    ) == [("a", False, False), ("b", False, False), ("c", True, True), ("d", True, False)]
    said = warnings(project, "odd")
    assert "gdfl and gfdl look alike" in said
    assert "empty or all zero: e_gfdl" in said


def test_an_unlikely_input_warns_its_own_analysis_only(project):
    assert "given as a fraction" in warnings(project, "odd")
    assert "given as a fraction" not in warnings(project, "main")
    [(passed, examples)] = rows(
        project, "select passed, examples from meta.checks where check_name like 'cover%'"
    )
    assert not passed and "0.2" in examples


def test_only_the_dbpm_members_that_do_not_fit_are_refused(refreshed):
    said = "\n".join(refreshed[1])
    assert set(re.findall(r"\[fishmip\.(\w+)", said)) == {"merged", "mixed"}
    assert "[fishmip.merged] A DBPM source must" in said
    assert "[fishmip.mixed] Fished and unfished runs cannot join" in said


def test_change_needs_no_coral_and_a_run_without_a_past_is_its_own_baseline(project):
    assert rows(
        project,
        "select scenario, value, lower, upper from summary.key_results where analysis = 'plain' "
        "and quantity = 'biomass_change' and period = '2050-2050' order by all",
    ) == [("SSP5-8.5", -12.5, -15, -10), ("obsclim", -20, -20, -20), ("picontrol", 20, 20, 20)]
    assert rows(project, "select * from fishmip.corrected where analysis = 'plain'") == []
    said = warnings(project, "plain")
    assert "No change is given for 2090-2099, because" in said and "NULL" not in said


def test_key_results_hold_one_variant_of_each_number(project):
    found = rows(
        project,
        "select quantity, period, value, lower, upper, unit from summary.key_results "
        "where analysis = 'main' and region = 'Reef' and scenario = 'SSP1-2.6' order by all",
    )
    # The members are 1 and 7 in 2030, and 3 and 5 in 2031. Their baselines are 2 and 5.
    ratio, by_nash = 100.335 / 4, (-229.46 * 1.9172**2 + 896.11 * 1.9172 - 684.36) / 4
    assert [row[:3] for row in found] == [
        ("bias_ratio", "all", pytest.approx(ratio)),
        ("biomass_change", "2030-2031", pytest.approx(10)),
        ("corrected_biomass", "2031", pytest.approx(1003.35)),
    ]
    assert found[0][4] == pytest.approx(by_nash)
    assert found[2][3:] == (pytest.approx(30 * ratio), pytest.approx(50 * ratio), "kg/ha")


def test_size_classes_are_added_and_what_does_not_fit_is_named(project):
    assert rows(
        project,
        "select model, year, biomass_g_m2, min_weight_g, max_weight_g from fishmip.members "
        "where analysis = 'sized' order by all",
    ) == [("alpha", 2050, 6, 10, 1000), ("beta", 2050, 17, None, None), ("delta", 2050, 5, 10, 100)]
    said = warnings(project, "sized")
    assert "`size_range_g` was not applied to beta_warm, because biomass source 1 has no" in said
    assert "delta_warm counts animals of 10 g to 100 g" in said


def test_a_dbpm_member_counts_the_sizes_that_are_asked_for(project):
    found = "select region, biomass_g_m2 from fishmip.members where component = 'total' and "
    # Bins 15 to 34 of those from 1 g weigh from 31.6 g to 2,512 g.
    [(inside,)] = rows(
        project,
        "select sum(pelagic_g_m2 + benthic_g_m2) from dbpm.size_classes "
        "where region = 'Bay' and round(10 * log10(min_weight_g)) between 15 and 34",
    )
    assert rows(project, found + "analysis = 'part'") == [("Bay", pytest.approx(inside))]
    totals = dict(rows(project, "select region, total_g_m2 from dbpm.annual"))
    whole = dict(rows(project, found + "analysis = 'whole' and model = 'dbpm'"))
    assert whole == pytest.approx(totals) and 0.1 < inside < totals["Bay"]
    assert "dbpm_warm: 0.001 g to 1000000 g; not stated" in warnings(project, "whole")


def test_the_headline_says_which_years_are_compared(project):
    headlines = dict(rows(project, "select analysis, headline from meta.analyses"))
    assert "biomass from 2029-2030 to 2030-2031: " in headlines["main"]
    assert "biomass from 2014 to 2050-2050: " in headlines["plain"]
