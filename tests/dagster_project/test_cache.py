"""The files that an analysis makes, as the cache keeps them."""

from fishwell.dagster_project.cache import Entry, Outcome
from fishwell.dagster_project.layout import Layout, digest


def saved(root, version, file):
    entry = Entry(Layout(root), ("dbpm", "coast"), "coast", "computed", digest(version))
    entry.prepare()
    (entry.files / file).write_text(version)
    entry.save(Outcome({}))
    return entry


def test_a_new_version_has_only_its_own_files(tmp_path):
    old, new = saved(tmp_path, "old", "tcb.nc"), saved(tmp_path, "new", "tc.nc")
    assert old.load() is None and new.load() is not None
    assert list(new.made()) == ["tc.nc"]
    new.made()["tc.nc"].write_text("damaged")
    assert new.load() is None


def test_the_demo_leaves_room_for_a_long_folder_under_the_path_limit_of_windows(demo):
    paths = (path.relative_to(demo).as_posix() for path in demo.rglob("*"))
    assert len(longest := max(paths, key=len)) <= 115, longest
