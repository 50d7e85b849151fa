"""The report in Chromium, with the network off."""

import re
from xml.etree import ElementTree

import duckdb
import pytest

from tests.outside import chromium_page
from tests.warehouse.report.reports import ANALYSES, FAILED, altered, rows, written

# Words from the title of each figure that a method must have, by the demo's analysis of it.
PROMISED = {
    "islands": ["Coral", "models behind", "Bias", "Corrected", "Change in", "Map of the change"],
    "gulf": ["Weights", "fecundity", "Spawning", "Mature", "by weight", "Egg prod", "Biomass ag"],
    "cruise": ["Map of the tows"],
    "flatfish": [
        *("history", "Kobe", "Productivity against", "distributions", "projected biomass"),
        *("Estimated biomass", "Advised exploitation rate", "status quo"),
        *("by year", "by exploitation rate", "safe fishing", "Fishing areas"),
    ],
    "coast": ["over time", "Size spectra", "observed catch", "Map of biomass", "Map of fishing"],
    "coast_ssp585_reserve": ["Compared with other runs"],
}
NAMES = [
    "<script>window.ran=1</script>",
    "=1+1",
    "'; --",
    'a.b["c"]\\ {{x}} {name} é',
    "constructor",
    "__proto__",
    "<img src=x onerror=window.ran=1>",
]
UNSEEN = "\u200b"
NONE_WAITING = """() => [...document.querySelectorAll("[data-state=waiting]")]
    .every((figure) => !figure.offsetParent)"""
SURVEY = """() => [...document.querySelectorAll("figure")].map((figure) => ({
    analysis: figure.dataset.analysis,
    title: figure.querySelector("h3").textContent,
    state: figure.dataset.state,
    marks: [...figure.querySelectorAll(".role-mark path")]
        .filter((path) => path.getBBox().width + path.getBBox().height > 0).length,
    axes: [...figure.querySelectorAll(".role-axis-title text")].map((text) => text.textContent),
    texts: [...figure.querySelectorAll("svg text, option")].map((text) => text.textContent),
    broken: /NaN|undefined/.test(figure.querySelector(".plot").innerHTML),
    caption: figure.querySelector("figcaption").firstChild.textContent.trim(),
}))"""


@pytest.fixture(scope="module")
def browser():
    with chromium_page() as page:
        yield page.context.browser


def opened(browser, path, width=1280):
    """The page, with its figures drawn. `page.noise` lists its console's output and requests."""
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    page.set_default_timeout(120_000)
    page.noise = []
    page.on("console", lambda message: page.noise.append(message.text))
    page.on("pageerror", lambda error: page.noise.append(str(error)))
    page.on("request", lambda sent: sent.url == path.as_uri() or page.noise.append(sent.url))
    page.goto(path.as_uri())
    page.wait_for_function(NONE_WAITING, polling=200)
    page.set_default_timeout(30_000)
    return page


@pytest.fixture(scope="module")
def page(browser, demo, tmp_path_factory):
    warehouse = altered(demo, tmp_path_factory.mktemp("report"), also=PROMISED)
    return opened(browser, written(warehouse)[0])


def figure(page, title):
    """The figure with this title, in the analysis that `ANALYSES` names for its method."""
    chosen = ", ".join(f"figure[data-analysis={name}]" for name in ANALYSES.values())
    return page.locator(chosen, has=page.get_by_role("heading", name=title, exact=True)).first


def tooltip_at(page, target):
    target.scroll_into_view_if_needed()
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    box = target.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    texts = page.locator("#tooltip:visible > *").all_text_contents()
    return dict(zip(texts[::2], texts[1::2], strict=True))


def test_every_figure_of_the_demo_draws_with_no_network_and_a_silent_console(page):
    figures = page.evaluate(SURVEY)
    assert page.noise == []
    for analysis, promised in PROMISED.items():
        titles = " | ".join(each["title"] for each in figures if each["analysis"] == analysis)
        assert [words for words in promised if words not in titles] == []
    for each in figures:
        assert (each["state"], each["marks"] > 0, each["broken"]) == ("drawn", True, False), each
        assert len(each["caption"]) > 40
        unitless = set(each["axes"]) - {"Year", "Longitude", "Latitude"}
        assert each["axes"] and all(re.search(r"\(.+\)|kg/ha|÷", axis) for axis in unitless), each


def test_a_tooltip_gives_the_published_number_for_the_menus_choice(page, demo):
    biomass = figure(page, "Spawning biomass")
    before = biomass.locator("svg").element_handle()
    biomass.get_by_label("Egg mortality").select_option("0.6 per day")
    before.wait_for_element_state("hidden")
    tip = tooltip_at(page, biomass.locator(".role-mark.mark-symbol path").first)
    [(region, tonnes)] = rows(
        demo / "output" / "fishwell.duckdb",
        """select region, biomass_kg / 1000 from depm.biomass
        where analysis = 'gulf' and egg_mortality = 0.6 and method = 'weight_bins'
        order by region limit 1""",
    )
    assert (tip["Survey"], tip["Estimator"]) == (region, "Weight bins")
    assert float(tip["Spawning biomass (t)"]) == pytest.approx(tonnes, rel=1e-3)


def test_a_tooltip_finds_the_nearest_point_in_any_panel(page):
    last = figure(page, "Modelled and observed catch").locator(".role-mark.mark-symbol path").last
    tip = tooltip_at(page, last)
    assert (tip["Region"], tip["Sector"], tip["Year"]) == ("South", "industrial", "2010")


def test_figures_are_saved_with_their_title_and_choices(page):
    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            figure(page, "Bias of the ensemble").get_by_label(f"Save as {kind}").click()
        saved[download.value.suggested_filename] = download.value.path().read_bytes()
    texts = list(ElementTree.fromstring(saved["islands-bias-of-the-ensemble.svg"]).itertext())
    assert {"Bias of the ensemble", "islands · Scenario: SSP1-2.6", "Year"} <= set(texts)
    png = saved["islands-bias-of-the-ensemble.png"]
    assert png[1:4] == b"PNG" and int.from_bytes(png[16:20]) > 1500 and len(png) > 30_000


def test_a_region_astride_the_date_line_is_one_shape_around_180_degrees(page):
    change = figure(page, "Map of the change in fish biomass")
    meridian = change.locator(".role-axis-label text", has_text=re.compile("^180°$")).bounding_box()
    middle = meridian["x"] + meridian["width"] / 2
    boxes = [
        path.bounding_box() for path in change.locator(".mark-shape").nth(1).locator("path").all()
    ]
    assert any(box["x"] < middle < box["x"] + box["width"] for box in boxes)
    assert max(box["width"] for box in boxes) < change.bounding_box()["width"] / 3


def test_printing_unfolds_the_settings_and_folds_them_again(page):
    count = "() => document.querySelectorAll('details[open]').length"
    page.evaluate("() => dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(count) == page.locator("details").count() > 0
    page.evaluate("() => dispatchEvent(new Event('afterprint'))")
    assert page.evaluate(count) == 0


def test_a_long_report_is_searched_and_shows_one_analysis_at_a_time(
    browser, demo, tmp_path, monkeypatch
):
    monkeypatch.setattr("fishwell.warehouse.report.page.MOST_ON_ONE_PAGE", 1)
    sql = f"{FAILED} where analysis = 'gulf'"
    page = opened(browser, written(altered(demo, tmp_path, sql, only=["ccca", "depm"]))[0])
    shown = page.locator(".overview tbody tr:visible a")
    assert page.locator("section.analysis:visible").count() == 0
    for words, names in (
        ("", ["flatfish", "gulf"]),
        ("FLÄT ccca", ["flatfish"]),
        ("stale", ["gulf"]),
    ):
        page.get_by_label("Search").fill(words)
        assert shown.all_text_contents() == names
    shown.click()
    assert page.locator("section:visible").count() == 1
    with page.expect_download() as download:
        page.locator("figure:visible").first.get_by_label("Save as SVG").click()
    assert "gulf · STALE" in download.value.path().read_text(encoding="utf-8")
    assert page.locator("[id='ccca.flatfish'] figure:not([data-state=waiting])").count() == 0
    page.get_by_role("link", name="All analyses").click()
    assert shown.all_text_contents() == ["gulf"] and page.noise == []


def rename_everything(path):
    """Gives `NAMES`, in turn, to the values of every column that holds users' names."""
    columns = ("analysis", "region", "name", "region_group", "scenario", "variable", "sector")
    with duckdb.connect(path) as connection:
        places = connection.execute(
            """select schema_name || '.' || table_name, column_name from meta.dictionary
            where list_contains(?, column_name)""",
            [list(columns)],
        ).fetchall()
        for table in (table for table, name in places if name == "analysis"):
            connection.execute(
                f"delete from {table} where analysis not in (select analysis from meta.analyses)"
            )
        for column in columns:
            tables = [table for table, name in places if name == column]
            every = " union ".join(f"select {column} from {table}" for table in tables)
            ours = "('no_climate', 'baseline')"
            old = [
                name
                for (name,) in connection.execute(
                    f"from ({every}) where {column} not in {ours} order by 1"
                ).fetchall()
            ]
            new = [NAMES[n % len(NAMES)] + "'" * (n // len(NAMES)) for n in range(len(old))]
            for table in tables:
                renamed = f"coalesce($2[list_position($1, {column})], {column})"
                connection.execute(f"update {table} set {column} = {renamed}", [old, new])
        connection.execute("update meta.analyses set headline = ?", [NAMES[0]])
        connection.execute("update meta.analyses set settings = json_object($1, $1)", [NAMES[-1]])
        connection.execute("update meta.inputs set path = ?", [NAMES[-1]])
        connection.execute(
            "insert into meta.warnings select method, analysis, ?, '' from meta.analyses",
            [NAMES[0]],
        )


def test_names_stay_text_and_fit_a_phone(browser, demo, tmp_path):
    warehouse = altered(demo, tmp_path)
    rename_everything(warehouse)
    path, faults = written(warehouse)
    page = opened(browser, path, width=375)
    figures = page.evaluate(SURVEY)
    assert (faults, page.noise) == ([], [])
    assert [each for each in figures if each["state"] != "drawn" or not each["marks"]] == []
    drawn = {text.strip(UNSEEN) for each in figures for text in each["texts"]}
    assert drawn >= set(NAMES)
    assert page.locator(".warnings li").first.text_content() == NAMES[0]
    change = page.locator("figure", has_text="Map of the change in fish biomass").first
    dots = change.locator(".role-mark.mark-symbol path")
    assert {tooltip_at(page, dot)["Region"].strip(UNSEEN) for dot in dots.all()} == set(NAMES[:6])
    assert page.evaluate("() => [window.ran ?? 0, document.images.length]") == [0, 0]
    assert page.evaluate("() => document.documentElement.scrollWidth") == 375
