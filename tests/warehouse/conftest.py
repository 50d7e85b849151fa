import pytest

from tests.warehouse import publisher


@pytest.fixture(scope="session")
def two_editions(tmp_path_factory):
    """Biomass fell from 5,228 t to 2,305 t when a setting, an input and a model changed."""
    root = publisher.start(tmp_path_factory.mktemp("editions") / "project")
    assert publisher.published(root, 5228)[1] == []
    (root / "eggs.csv").write_text("eggs\n2\n")
    assert publisher.published(root, 2305, z=0.6, model=b"select 2")[1] == []
    return root


@pytest.fixture
def survey(two_editions, tmp_path):
    """A copy of that project, in a folder whose name DuckDB could read as a pattern or a column."""
    return publisher.copy(two_editions, tmp_path / "l'été [1] year=2")
