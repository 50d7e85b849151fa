"""What publishing an edit costs, and how the report grows with the number of stocks.

python -m benchmarks.report [STOCKS]

The stocks are copies of the demo's, made in SQL, so that only the report is measured.
"""

import re
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import duckdb

from benchmarks.processes import FISHWELL, cost
from tests.outside import chromium_page

REFRESH = """
import sys, time
from fishwell.dagster_project.cli import main
from fishwell.warehouse import publishing

def timed(*arguments, publish=publishing.publish):
    started = time.perf_counter()
    publication = publish(*arguments)
    print("publishing took", time.perf_counter() - started)
    return publication

publishing.publish = timed
main()
"""
REPORT = """
import sys
from pathlib import Path
from fishwell.warehouse.database import published
from fishwell.warehouse.report.page import write_report

path = Path(sys.argv[1])
with published(path) as connection:
    assert not write_report(connection, path.with_suffix(".html"), path.with_suffix(".figures"))
"""


def edit(demo: Path) -> None:
    baseline = cost(sys.executable, "-c", "import dagster_dbt, great_expectations").seconds
    settings, seconds = demo / "fishwell.toml", []
    for risk in (0.2, 0.15):
        text = settings.read_text(encoding="utf-8")
        settings.write_text(re.sub(r"(?m)^risk = .*", f"risk = {risk}", text), encoding="utf-8")
        printed = cost(sys.executable, "-c", REFRESH, "refresh", "--project", demo).printed
        seconds.append(float(printed.partition("publishing took")[2].split()[0]))
    size = (demo / "output/report/index.html").stat().st_size
    print(
        f"Publishing an edit of one stock in the demo: {median(seconds):.2f} s, "
        f"{median(seconds) / baseline:.2f} x the imports. Its report: {size / 1e6:.1f} MB"
    )


def stocks(demo: Path, count: int) -> Path:
    path = shutil.copyfile(demo / "output/fishwell.duckdb", demo / f"stocks{count}.duckdb")
    tables = """select schema_name || '."' || table_name || '"' from meta.dictionary
        where column_name = 'analysis' and schema_name in ('ccca', 'meta', 'summary')"""
    with duckdb.connect(path) as connection:
        for (table,) in connection.execute(tables).fetchall():
            connection.execute(
                f"""create or replace table {table} as
                select copied.* replace (printf('stock %03d', n) as analysis)
                from {table} as copied, range({count}) as numbers(n)
                where analysis = 'flatfish' order by n"""
            )
    return path


def long_report(demo: Path, count: int) -> None:
    one = cost(sys.executable, "-c", REPORT, stocks(demo, 1))
    path = stocks(demo, count)
    drawn, cached = (cost(sys.executable, "-c", REPORT, path) for _ in range(2))
    report = path.with_suffix(".html")
    print(
        f"{count} stocks: {report.stat().st_size / 1e6:.1f} MB; {drawn.seconds:.1f} s to draw on "
        f"one core, {cached.seconds:.1f} s from the cache ({cached.seconds / drawn.seconds:.0%}); "
        f"{(drawn.peak_mb - one.peak_mb) / count:.2f} MB of memory per stock"
    )
    with chromium_page() as page:
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.get_by_label("Search").fill(f"stock {count - 1:03d}")
        opened = time.perf_counter()
        page.locator(".overview tr:visible a").last.click()
        page.locator("figure[data-state=drawn]").first.wait_for()
        print(
            f"In Chromium: {opened - started:.1f} s to open and search, "
            f"{time.perf_counter() - opened:.1f} s to show a stock's first figure"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        demo = Path(folder, "demo")
        cost(FISHWELL, "demo", demo)
        edit(demo)
        long_report(demo, int(sys.argv[1]) if sys.argv[1:] else 300)


if __name__ == "__main__":
    main()
