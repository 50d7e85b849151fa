"""Open a project's dashboard in a real Superset, on DuckDB and on PostgreSQL. See `make superset`.

Each chart must draw, and show only numbers that are published. Pictures are saved in the project.
"""

import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from fishwell.dagster_project.layout import Layout
from fishwell.warehouse.export.superset import duckdb_uri, write_dashboard
from fishwell.warehouse.postgres import copy_to_postgres
from fishwell.warehouse.postgres.server import uri_without_password
from fishwell.warehouse.query import query_arrow
from tests.outside import PASSWORD, chromium_page, postgres_server

CHARTS = 6


@contextmanager
def superset(environment, folder):
    """Yield the address of a new Superset on loopback, whose user `admin` has `PASSWORD`."""
    variables = os.environ | {"SUPERSET_HOME": folder, "SUPERSET_SECRET_KEY": secrets.token_hex()}
    program = environment / "bin" / "superset"
    admin = ["--username=admin", "--firstname=A", "--lastname=B", "--email=a@example.org"]
    for step in (
        ["db", "upgrade"],
        ["fab", "create-admin", *admin, f"--password={PASSWORD}"],
        ["init"],
    ):
        subprocess.run([program, *step], env=variables, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [program, "run", "--host=127.0.0.1", f"--port={port}", "--with-threads"]
    with (
        Path(folder, "log").open("w") as log,
        subprocess.Popen(command, env=variables, stdout=log, stderr=log) as server,
    ):
        try:
            while server.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def log_in(page, address):
    page.set_default_timeout(90_000)
    page.set_viewport_size({"width": 1600, "height": 1950})
    page.goto(f"{address}/login/")
    page.locator("#username").fill("admin")
    page.locator("#password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url("**/welcome/**")


def import_bundle(page, address, bundle, has_password):
    """As the manual says: in the browser."""
    page.goto(f"{address}/dashboard/list/")
    page.locator('[aria-label="download"]').first.click()
    page.locator('input[type="file"]').set_input_files(bundle)
    page.get_by_role("button", name="Import", exact=True).click()
    if has_password:
        page.locator('input[type="password"]').fill(PASSWORD)
        page.get_by_role("button", name="Import", exact=True).click()


def check_dashboard(page, title, warehouse, picture):
    answers = {}

    def note(response):
        if "/chart/data" in response.url and "slice_id" in response.url:
            answers[response.url] = response

    page.on("response", note)
    page.get_by_role("link", name=title).click()
    deadline = time.monotonic() + 90
    while len(answers) < CHARTS and time.monotonic() < deadline:
        page.wait_for_timeout(500)
    page.mouse.move(0, 0)
    page.wait_for_timeout(5000)
    page.screenshot(path=picture)
    page.remove_listener("response", note)
    assert len(answers) == CHARTS and all(answer.ok for answer in answers.values()), answers

    history = query_arrow(warehouse, "select value, lower, upper from summary.history")
    known = {value for column in history.columns for value in column.to_pylist()}
    latest = query_arrow(warehouse, "select value from summary.key_results")["value"].to_pylist()
    rows = [row for a in answers.values() for row in json.loads(a.body())["result"][0]["data"]]
    times = ("published_at_utc", "failed_at_utc")
    shown = {v for row in rows for k, v in row.items() if isinstance(v, float) and k not in times}
    assert set(latest) - {None} <= shown <= known, (shown - known, set(latest) - shown)
    print(f"{title}: {CHARTS} charts show {len(shown)} numbers, all as published. See {picture}.")


def main(environment, project):
    warehouse = Layout.find(project).warehouse
    with (
        tempfile.TemporaryDirectory() as folder,
        postgres_server() as port,
        superset(environment, folder) as address,
        chromium_page() as page,
    ):
        url = f"postgresql://admin:{PASSWORD}@127.0.0.1:{port}/postgres"
        copy_to_postgres(warehouse, url)
        log_in(page, address)
        for name, uri in (
            ("duckdb", duckdb_uri(warehouse)),
            ("postgres", uri_without_password(url)),
        ):
            write_dashboard(warehouse, bundle := Path(folder, f"{name}.zip"), name, uri)
            import_bundle(page, address, bundle, has_password=name == "postgres")
            check_dashboard(page, f"Fishwell: {name}", warehouse, project / f"superset-{name}.png")


if __name__ == "__main__":
    main(*(Path(argument).absolute() for argument in sys.argv[1:]))
