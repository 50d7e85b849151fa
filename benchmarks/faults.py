"""Stops a refresh at many moments, and checks what each stop leaves and that the next recovers.

python -m benchmarks.faults [MOMENTS]

The project has a tagged edition and an untagged one. The refresh adds a third and deletes the
untagged one. MOMENTS stops are spread over the whole refresh, and as many over its publishing.
"""

import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks.processes import FISHWELL, cost
from benchmarks.warehouse import ensemble
from fishwell.warehouse.editions import Store, open_edition

TOTAL = "select round(sum(biomass_g_m2), 6) from {}"


def state(project: Path) -> tuple[object, object]:
    """A total from the warehouse and from Parquet. Every table of both must be readable."""
    output = project / "output"
    with duckdb.connect(output / "fishwell.duckdb", read_only=True) as connection:
        for path in output.glob("parquet/*/*.parquet"):
            connection.read_parquet(str(path)).fetchall()
            connection.table(f'{path.parent.name}."{path.stem}"').fetchall()
        parquet = f"'{output}/parquet/fishmip/members.parquet'"
        return tuple(
            connection.sql(TOTAL.format(t)).fetchall() for t in ("fishmip.members", parquet)
        )


def editions(project: Path) -> dict[int, object]:
    """The total in each edition. `fishwell editions` fails if a file of any of them is damaged."""
    cost(FISHWELL, "editions", "--project", project)
    totals = {}
    for number in Store(project / "editions").folders():
        with open_edition(project / "editions", str(number)) as connection:
            totals[number] = connection.sql(TOTAL.format("fishmip.members")).fetchall()
    return totals


def stored_tables(project: Path) -> tuple[set[str], set[str]]:
    """The files of tables that are there, and those that an edition uses."""
    kept = Store(project / "editions").editions()
    return (
        {path.name for path in (project / "editions").rglob("*.parquet")},
        {table.file_name for edition in kept for table in edition.tables},
    )


def stopped(project: Path, stop: signal.Signals, after: str, seconds: float) -> str:
    """Signal a refresh `seconds` after it reports `after`. Returns what it printed since."""
    command = [FISHWELL, "refresh", "--project", project]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stderr if after in line)
        time.sleep(seconds)
        run.send_signal(stop)
        return run.stderr.read()


def main() -> None:
    moments = int(sys.argv[1]) if sys.argv[1:] else 12
    with tempfile.TemporaryDirectory() as folder:
        start, project = ensemble(Path(folder) / "start", 4), Path(folder) / "project"
        settings = start / "fishwell.toml"
        text = "[publish]\nkeep_editions = 1\n" + settings.read_text()
        for member, command in (("m2", ["tag", "advice"]), ("m1", ["editions"])):
            settings.write_text(f'{text}exclude = ["{member}"]\n')
            cost(FISHWELL, "refresh", "--project", start)
            cost(FISHWELL, *command, "--project", start)
        old, kept = state(start), editions(start)
        settings.write_text(f'{text}exclude = ["m0"]\n')
        shutil.copytree(start, project)
        whole = cost(FISHWELL, "refresh", "--project", project)
        new = state(project)
        after_all = {1: kept[1], 3: new[0]}
        [line] = (line for line in whole.printed.splitlines() if "Publishing" in line)
        lengths = {"Starting": whole.seconds, "Publishing": whole.seconds - float(line.split()[0])}
        faults = [
            (signal.SIGINT if step % 4 == 1 else signal.SIGKILL, after, length * step / moments)
            for after, length in lengths.items()
            for step in range(moments)
        ]
        failed = 0
        for stop, after, seconds in faults:
            shutil.rmtree(project)
            shutil.copytree(start, project)
            printed = stopped(project, stop, after, seconds)
            left = state(project)
            # A refresh that is left alone must recover too, so the listing sees a copy.
            listed = editions(shutil.copytree(project, Path(tempfile.mkdtemp(dir=folder), "copy")))
            expected = [kept] if left[0] == old[0] else [kept | after_all, after_all]
            cost(FISHWELL, "refresh", "--project", project)
            present, used = stored_tables(project)
            held = (
                left[0] in (old[0], new[0])
                and left[1] in (old[1], new[1])
                and listed in expected
                and state(project) == new
                and editions(project) == after_all
                and present == used
                and "Traceback" not in printed
            )
            failed += not held
            print(
                f"{stop.name:8}{seconds:5.1f} s after {after:11}left the "
                f"{'old' if left[0] == old[0] else 'new'} warehouse and editions {list(listed)}: "
                f"{'ok' if held else 'FAILED ' + printed}",
                flush=True,
            )
    print(f"{len(faults) - failed} passed, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
