"""Tags, and the inputs that they keep."""

import pytest

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.editions.tags import Inputs, add_tag, remove_tag
from tests.warehouse.publisher import published, store


def tag(root, name, edition="latest", **options):
    return add_tag(store(root), store(root).find(edition), name, **options)


def test_an_input_that_has_changed_is_never_copied(survey):
    kept = survey / "editions/0001/project/eggs.csv"
    with pytest.raises(WarehouseError, match=r"not tagged[^$]*eggs\.csv[^$]*--skip-changed"):
        tag(survey, "old", "1")
    assert store(survey).find("1").tags == []
    assert tag(survey, "old", "1", skip_changed=True) == Inputs(changed=["eggs.csv"])
    assert store(survey).find("old").not_kept == ["eggs.csv"] and not kept.exists()
    (survey / "eggs.csv").write_text("eggs\n1\n")
    assert tag(survey, "OLD", "1") == Inputs(kept=["eggs.csv"])
    edition = store(survey).find("old")
    assert (edition.tags, edition.not_kept, kept.read_text()) == (["old"], [], "eggs\n1\n")


def test_inputs_from_anywhere_stay_inside_the_edition(survey, tmp_path):
    inputs = ["../a.csv", (tmp_path / "b.csv").as_posix(), "eggs.csv", "forcing.NC"]
    for name in inputs:
        (survey / name).write_text(name)
    tag(survey, "x", "2", skip_changed=True)
    published(survey, 3, inputs=inputs)
    assert tag(survey, "../Tāmaki '27") == Inputs(kept=inputs[:3], grids=inputs[3:])
    assert tag(survey, "all", grids=True) == Inputs(kept=inputs)
    edition = store(survey).find("../tāmaki '27")
    edition.verify(set())
    assert edition.foreign_files() == []
    assert {p.read_text() for p in edition.folder.rglob("*.[cN][sC]*")} == set(inputs)


def test_a_tag_names_one_edition_until_it_is_removed(survey):
    tag(survey, "advice")
    for name in ("Advice", "12", "Latest", "", "a,b", "a\nb", "x" * 101):
        with pytest.raises(WarehouseError, match=r"A tag |already the tag of edition 2"):
            tag(survey, name, "1")
    with pytest.raises(WarehouseError, match="Did you mean 'advice'"):
        store(survey).find("advise")
    with pytest.raises(WarehouseError, match="not a tag"):
        remove_tag(store(survey), "2")
    assert remove_tag(store(survey), "advice").number == 2
    assert store(survey).find("2").tags == []
