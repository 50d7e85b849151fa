import os
import time

from fishwell.ingest.fingerprints import Fingerprints, file_state, record


def test_a_file_overwritten_with_the_same_size_and_modification_time_has_changed(tmp_path):
    path = tmp_path / "pêche.csv"
    path.write_text("catch\n100\n")
    known, before = Fingerprints({path.name: record(path)}), path.stat()
    assert known.unchanged(tmp_path) and file_state(path) == known.files[path.name]["stat"]
    # The clock of a file system moves in steps.
    time.sleep(0.05)
    with path.open("r+") as file:
        file.write("catch\n900\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not known.unchanged(tmp_path)
