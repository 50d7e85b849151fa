from pathlib import Path

import pytest

from fishwell.warehouse import files
from fishwell.warehouse.files import atomic_write


def test_a_reader_sees_the_old_content_until_the_block_ends(tmp_path):
    target = tmp_path / "new folder" / "a.json"
    for old, new in ((None, "one"), ("one", "two")):
        with atomic_write(target) as draft:
            draft.write_text(new)
            assert (target.read_text() if target.exists() else None) == old
        assert target.read_text() == new
    assert list(target.parent.iterdir()) == [target]


def test_an_error_keeps_the_target_and_leaves_no_draft(tmp_path):
    (target := tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(target) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_two_writers_of_one_target_do_not_share_a_draft(tmp_path):
    with atomic_write(tmp_path / "a") as first, atomic_write(tmp_path / "a") as second:
        first.write_text("first")
        second.write_text("second")
    assert (tmp_path / "a").read_text() == "first"


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (3, "old")])
def test_a_rename_that_windows_refuses_is_tried_again(tmp_path, monkeypatch, refusals, content):
    (target := tmp_path / "a").write_text("old")
    rename, errors = Path.replace, [PermissionError("sharing violation")] * refusals

    def refusing(source, destination):
        if errors:
            raise errors.pop()
        return rename(source, destination)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(files, "_RETRY_SECONDS", (0, 0))
    failed = False
    try:
        with atomic_write(target) as draft:
            draft.write_text("new")
    except PermissionError:
        failed = True
    assert (failed, target.read_text()) == (content == "old", content)
