"""The tutorial gives what it shows, and the manual's commands, settings and links are right."""

import csv
import re
import shutil
import tomllib
from math import exp
from statistics import mean

import pytest
import typer

from fishwell.dagster_project.cli import app
from fishwell.ingest.project import load_project
from tests.conftest import ROOT
from tests.manual import PAGES, blocks, commands, follow, prose, run

README, TUTORIAL = ROOT / "README.md", ROOT / "docs" / "tutorial.md"
# The other commands are slow, serve until stopped or need the network. Each has its own tests.
RUN_ON_THE_DEMO = ("sql", "tables", "export", "dashboard", "editions", "diff")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def one_line(text):
    return " ".join(text.split())


def shown_in_the_tutorial():
    return one_line(" ".join(block.text for block in blocks(TUTORIAL, "text")))


def test_the_tutorial_prints_what_it_shows(tmp_path):
    for shown, printed in follow(TUTORIAL, tmp_path):
        assert shown.strip()
        for paragraph in re.split(r"\.\.\.|\n\n", shown):
            assert one_line(paragraph) in one_line(printed), printed
    for path in re.findall(r"`(output/[^`]+|plaice\.\w+)`", prose(TUTORIAL)):
        assert (tmp_path / "plaice" / path).is_file()


def test_the_numbers_that_the_tutorial_explains_are_in_its_output():
    amount = r"\d[\d,.]*(?:%| t\b)"
    explained = set(re.findall(amount, one_line(prose(TUTORIAL))))
    assert explained and explained <= set(re.findall(amount, shown_in_the_tutorial()))


def test_the_tutorials_egg_survey_by_hand():
    tables = {b.text.split(",")[0]: b.text.splitlines() for b in blocks(TUTORIAL, "csv")}

    def production(tow):
        _, depth, volume, temperature, young, old = map(float, tow)
        days = 108 * exp(-0.1 * temperature) / 24  # Both stages last as long.
        spawned = young * exp(0.3 * days / 2) + old * exp(0.3 * 3 * days / 2)
        return spawned * depth / volume / (2 * days)

    p0 = mean(map(production, csv.reader(tables["Station"][1:])))
    mature = [fish for fish in csv.DictReader(tables["Haul"]) if fish["Mature"] == "yes"]
    females = [fish for fish in mature if fish["Sex"] == "F"]
    grams = sum(int(fish["Weight (g)"]) for fish in females)
    ratio = grams / sum(int(fish["Weight (g)"]) for fish in mature)
    spawning = mean(fish["Spawning"] == "yes" for fish in females)
    per_gram = sum(int(fish["Batch fecundity"]) for fish in females) / grams
    tonnes = round(p0 * 2000 / (ratio * spawning * per_gram), -1)
    expected = f"{p0:.0f} × 2,000 km² / ({ratio:g} × {spawning:g} × {per_gram:g}) = {tonnes:,.0f} t"
    assert expected in prose(TUTORIAL)


def test_the_readme_quotes_the_tutorials_answer():
    quoted = one_line(" ".join(re.findall(r"^> (.*)", prose(README), re.MULTILINE)))
    assert quoted and quoted in shown_in_the_tutorial()


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(README)] == []


@pytest.mark.parametrize("page", [p for p in PAGES if p != TUTORIAL], ids=lambda page: page.name)
def test_commands(page, demo, tmp_path):
    project = tmp_path / "demo"
    for words in (words for block in blocks(page, "sh") for words in commands(block)):
        if words[0] == "cd":
            continue
        if words[1] not in RUN_ON_THE_DEMO:
            typer.main.get_command(app).commands[words[1]].make_context(words[1], words[2:])
            continue
        if not project.exists():
            shutil.copytree(demo, project)
        assert run(words, tmp_path if "--project" in words else project, "from depm.biomass;")


@each_page
def test_settings(page, tmp_path):
    for block in blocks(page, "toml"):
        assert tomllib.loads(block.text)
        (tmp_path / "fishwell.toml").write_text(block.text, encoding="utf-8")
        # A fragment may leave out what is required, but all that it shows must be right.
        problems = load_project(tmp_path).problems if block.text.startswith("[") else ()
        assert [problem for problem in problems if "is required" not in problem] == []


@each_page
def test_links(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
